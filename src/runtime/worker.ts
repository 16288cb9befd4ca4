/**
 * The pool's threads, and the mailbox through which each is offered work.
 *
 * The mailbox's state is IDLE, WORKING, FAILED, or the id of the program on offer:
 *
 *   IDLE -> id        the caller offers, having written the frame, the seat and any address of code
 *   id -> WORKING     the worker accepts, by compare-and-exchange
 *   id -> IDLE        the caller withdraws, by compare-and-exchange
 *   WORKING -> IDLE   the worker has found no chunk left
 *
 * Exactly one of accepting and withdrawing succeeds, so the caller waits only for workers that really took part, never
 * for one that is asleep or still starting. No wake-up is lost: a sleeper waits on the state itself, which the other
 * side changes before it notifies.
 *
 * A thread can also be *lent* to JavaScript (`lease.ts`). Its state is then LENT, which no program has as its id, so it
 * leaves its wait and reads its messages. Afterwards it stays in its event loop until a message tells it to serve.
 * That message comes before the offer, so the state must be IDLE again by then, or the thread would leave for good.
 *
 * koffi aborts the process if a thread is stopped while it sets koffi up. So a worker does that only through its *gate*,
 * which is OPEN, BUSY or SHUT. Whoever is about to stop the worker first shuts the gate, waiting while it is busy.
 *
 * A caller that is blocked cannot hear a thread's exit event. So each worker leaves *beacons*, waits that nothing but
 * a probe ends and that the engine drops when the thread dies. A probe that wakes none has found a dead worker.
 */

import { POOL_GATE, POOL_MEMORY } from './thread.js';

export const IDLE = 0;
export const WORKING = -1;
export const FAILED = -2;
export const LENT = 2 ** 31 - 1;

export const GATE = { open: 0, busy: 1, shut: 2 } as const;

/** What a lent thread sends. */
export interface FromThread {
  readonly lease: number;
  readonly kind: 'message' | 'returned' | 'threw';
  readonly value?: unknown;
}

export const MAILBOX = {
  state: 0,
  frame: 1,
  seat: 2,
  probes: 3,
  beacon: 4,
  started: 5,
  entry: 6,
  gate: 8,
  words: 32,
} as const;

const BEACONS = 128;
/** Calls often come in quick succession, and waking a thread costs ten times what finding it awake does. */
const SPIN_MILLISECONDS = 0.3;

/** What compiled code may import. Written twice, because a worker cannot be sent a function. */
export const ENGINE = { sin: Math.sin, cos: Math.cos, tan: Math.tan, remainder: (a: number, b: number) => a % b };

/** Text, not a function's `toString()`, so that no minifier or coverage tool can change it. */
export const WORKER_SOURCE = `(host) => {
  const { memory, box, bell } = host.data;
  globalThis[Symbol.for('${POOL_MEMORY}')] = memory;
  const env = { memory, sin: Math.sin, cos: Math.cos, tan: Math.tan, remainder: (a, b) => a % b };
  const programs = new Map();
  let beacons = 0;
  Atomics.store(box, ${MAILBOX.started}, 1);

  function gated(work) {
    while (Atomics.compareExchange(box, ${MAILBOX.gate}, ${GATE.open}, ${GATE.busy}) !== ${GATE.open})
      Atomics.wait(box, ${MAILBOX.gate}, ${GATE.shut});
    try {
      return work();
    } finally {
      Atomics.store(box, ${MAILBOX.gate}, ${GATE.open});
    }
  }
  globalThis[Symbol.for('${POOL_GATE}')] = gated;

  function serve() {
    for (;;) {
      let id = Atomics.load(box, ${MAILBOX.state});
      for (const until = performance.now() + ${SPIN_MILLISECONDS}; id <= 0 && performance.now() < until; ) {
        for (let k = 0; k < 64 && id <= 0; k++) id = Atomics.load(box, ${MAILBOX.state});
      }
      if (id <= 0) {
        Atomics.wait(box, ${MAILBOX.state}, id);
        continue;
      }
      // A program is always sent before it is offered, so its message is waiting and will call this again.
      const step = programs.get(id);
      if (!step) return;
      for (; beacons < box[${MAILBOX.probes}] + ${BEACONS}; beacons++) Atomics.waitAsync?.(box, ${MAILBOX.beacon}, 0);
      if (Atomics.compareExchange(box, ${MAILBOX.state}, id, ${WORKING}) !== id) continue;
      let state = ${IDLE};
      try {
        const frame = box[${MAILBOX.frame}], seat = box[${MAILBOX.seat}];
        while (step(frame, seat));
      } catch {
        state = ${FAILED};
      }
      Atomics.store(box, ${MAILBOX.state}, state);
      Atomics.add(bell, 0, 1);
      Atomics.notify(bell, 0);
    }
  }

  // The counterpart of machine-code.ts. Only Node sends for this.
  function machineCode({ path, enter, layout, context, callbacks }) {
    const koffi = require(path);
    koffi.load(null);
    const call = koffi.decode(BigInt(enter), koffi.proto('int', ['intptr_t']));
    const callback = koffi.pointer(koffi.proto('double', ['double', 'double']));
    const pause = () => (context[layout.answered / 4] = 1);
    for (const name of callbacks)
      new BigUint64Array(context.buffer)[layout[name] / 8] = koffi.register(env[name] ?? pause, callback);
    const address = Number(koffi.address(context)), entry = layout.entry / 4, args = layout.args / 4;
    return (frame, seat) => {
      context[entry] = box[${MAILBOX.entry}];
      context[entry + 1] = box[${MAILBOX.entry + 1}];
      context[args] = frame;
      context[args + 1] = seat;
      return call(address);
    };
  }

  let guest;
  async function visit({ lease, source, data, surroundings }) {
    const waiting = [];
    const own = (guest = { lease, handle: (value) => waiting.push(value) });
    let outcome = { lease, kind: 'returned' };
    try {
      await (await host.enter(source, surroundings))({
        data,
        load: host.load,
        post: (value, transfer) => host.post({ lease, kind: 'message', value }, transfer),
        onMessage(handle) {
          own.handle = handle;
          for (const value of waiting.splice(0)) own.handle(value);
        },
      });
    } catch (value) {
      outcome = { lease, kind: 'threw', value };
    }
    guest = undefined;
    await host.leave();
    try {
      host.post(outcome);
    } catch {
      host.post({ ...outcome, value: new Error(String(outcome.value?.stack ?? 'it threw what cannot be copied')) });
    }
  }

  host.onMessage((message) => {
    const { id, module, native, lease } = message;
    if (message.source) visit(message);
    else if (lease) lease === guest?.lease && guest.handle(message.value);
    else if (message.forget) programs.delete(id);
    else {
      if (module) programs.set(id, new WebAssembly.Instance(module, { env }).exports.step);
      else if (native) programs.set(id, gated(() => machineCode(native)));
      serve();
    }
  });
}`;
