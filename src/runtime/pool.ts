/** The one pool of threads. It starts on demand, and replaces threads that die. `worker.ts` has the protocol. */
import { theHeap } from './heap.js';
import { hasLoaders, machineCores, mayBlock, startThread, threadObstacle } from './host.js';
import { inheritedMemory, type Listeners, type Thread } from './thread.js';
import { ENGINE, FAILED, GATE, IDLE, LENT, MAILBOX, WORKER_SOURCE, WORKING } from './worker.js';

/** Loaded code, whose `step(frame, seat)` does some work and returns 0 when there is none left. */
export interface Runnable {
  readonly id: number;
  /** What a worker must be sent before it is first offered this id. */
  readonly message: object;
  /** For machine code, the address of `step`. */
  readonly entry: number;
  readonly exports: Readonly<Record<string, unknown>>;
}

export interface Member {
  readonly thread: Thread;
  readonly box: Int32Array;
  /** The programs that it has been sent. */
  readonly knows: Set<number>;
  /** It was started with the user's loaders. */
  readonly loads: boolean;
  engaged: boolean;
  /** It has been lent, and is in its event loop instead of watching its mailbox. */
  away: boolean;
  dead: boolean;
  tenant?: Listeners | undefined;
}

const members: Member[] = [];
/** Rung by a worker that finishes, and when one exits. */
let bell: Int32Array;
let lastId = 0;
/** Threads that could not start, or died before doing anything. Past a few, no more are tried. */
let failedStarts = 0;
const MAX_FAILED_STARTS = 8;

const forgotten = new FinalizationRegistry<number>((id) => {
  for (const member of members) if (member.knows.delete(id)) member.thread.post({ id, forget: true });
});

export const newProgramId = (): number => ++lastId;

/** The module must have been encoded for the heap's kind of memory. */
export function load(bytes: Uint8Array<ArrayBuffer>): Runnable {
  const module = new WebAssembly.Module(bytes);
  const { exports } = new WebAssembly.Instance(module, { env: { memory: theHeap().memory, ...ENGINE } });
  const runnable = { id: newProgramId(), message: { module }, entry: 0, exports };
  forgotten.register(runnable, runnable.id);
  return runnable;
}

/** How many threads work may be spread over. The pool's own threads keep to themselves. */
export const coreCount = (): number => (inheritedMemory() ? 1 : machineCores());
/** The threads that kernels can count on. */
export const workerCount = (): number => members.reduce((count, { tenant }) => count + (tenant ? 0 : 1), 0);

/** Why work must stay on this thread, if it must. */
export function whyNoWorkers(): string | undefined {
  if (inheritedMemory()) return 'this is already a thread of the pool';
  return threadObstacle() ?? (failedStarts < MAX_FAILED_STARTS ? undefined : 'worker threads cannot be started here');
}

function ring(): void {
  Atomics.add(bell, 0, 1);
  Atomics.notify(bell, 0);
}

function retire(member: Member): void {
  if (members.includes(member)) members.splice(members.indexOf(member), 1);
  member.dead = true;
  ring();
}

const GATE_MILLISECONDS = 2000;

/** Only workers on Node are ever busy there. */
function shutGate({ box }: Pick<Member, 'box'>): void {
  const until = performance.now() + GATE_MILLISECONDS;
  while (Atomics.compareExchange(box, MAILBOX.gate, GATE.open, GATE.shut) === GATE.busy && performance.now() < until);
}

function addMember(loads: boolean): Member | undefined {
  if (!bell) {
    bell = new Int32Array(new SharedArrayBuffer(4));
    globalThis.process?.once?.('exit', () => members.forEach(shutGate));
  }
  const box = new Int32Array(new SharedArrayBuffer(4 * MAILBOX.words));
  const listeners: Listeners = {
    onMessage: (message) => member.tenant?.onMessage(message),
    onExit(failure) {
      if (!member.dead && Atomics.load(box, MAILBOX.started) === 0) failedStarts++;
      retire(member);
      member.tenant?.onExit(failure);
    },
  };
  let thread: Thread;
  try {
    thread = startThread(WORKER_SOURCE, { memory: theHeap().memory, box, bell }, listeners, loads);
  } catch {
    failedStarts = MAX_FAILED_STARTS;
    return undefined;
  }
  const terminate = () => {
    shutGate({ box });
    return thread.terminate();
  };
  const member: Member = {
    thread: { ...thread, terminate },
    box,
    knows: new Set(),
    loads,
    engaged: false,
    away: false,
    dead: false,
  };
  members.push(member);
  return member;
}

/** Returns at once. The threads start in the background, and join in whatever is on offer when they are ready. */
export function startWorkers(count: number): void {
  while (members.length < count && !whyNoWorkers()) addMember(false);
}

/** Takes a thread out of the kernels' reach until `giveBack`. */
export function reserveMember(): Member | undefined {
  if (threadObstacle()) return undefined;
  const loads = hasLoaders();
  const idle = members.filter(({ engaged }) => !engaged);
  let member = idle.find((one) => one.loads || !loads);
  if (!member && idle.length > 0) {
    retire(idle[0]);
    void idle[0].thread.terminate();
  }
  member ??= addMember(loads);
  if (!member) return undefined;
  member.engaged = true;
  member.away = true;
  member.thread.keepAlive(true);
  Atomics.store(member.box, MAILBOX.state, LENT);
  Atomics.notify(member.box, MAILBOX.state);
  return member;
}

export function giveBack(member: Member): void {
  Atomics.store(member.box, MAILBOX.state, IDLE);
  member.tenant = undefined;
  member.engaged = false;
  member.thread.keepAlive(false);
}

const SPIN_MILLISECONDS = 0.2;
const FIRST_PROBE_MILLISECONDS = 50;
const stateOf = ({ box }: Member) => Atomics.load(box, MAILBOX.state);

/** The workers that have been offered one frame. */
export class Crew {
  private readonly crew: Member[] = [];
  private readonly id: number;

  /** Offers the seats from 1 to `count`, or as many of them as there are free workers. */
  constructor(
    /** It is held, so that its code is not freed while a worker runs it. */
    readonly runnable: Runnable,
    frame: number,
    count: number,
  ) {
    const { id, message, entry } = runnable;
    this.id = id;
    for (const member of members) {
      if (this.crew.length === count) break;
      if (member.engaged) continue;
      const { box, knows } = member;
      member.engaged = true;
      if (!knows.has(id)) member.thread.post({ id, ...message });
      else if (member.away) member.thread.post({ id });
      member.away = false;
      knows.add(id);
      box[MAILBOX.entry] = entry;
      box[MAILBOX.entry + 1] = entry / 2 ** 32;
      box[MAILBOX.frame] = frame;
      box[MAILBOX.seat] = this.crew.push(member);
      Atomics.store(box, MAILBOX.state, id);
      Atomics.notify(box, MAILBOX.state);
    }
  }

  /** Whether a worker has been lost with work unfinished. */
  get isBroken(): boolean {
    return this.crew.some((member) => stateOf(member) === FAILED || (member.dead && stateOf(member) === WORKING));
  }

  /** Whether a worker has found nothing left to start, or none is going to. */
  get isWindingDown(): boolean {
    return this.crew.some((member) => stateOf(member) === IDLE) || this.crew.every((member) => member.dead);
  }

  /** Withdraws the offers that have not been taken up. Returns whether a worker is still at work. */
  withdraw(): boolean {
    let busy = false;
    for (const member of this.crew) {
      if (Atomics.compareExchange(member.box, MAILBOX.state, this.id, IDLE) === WORKING && !member.dead) busy = true;
    }
    return busy;
  }

  /** Resolves when a worker finishes or dies, or after a while. */
  async change(seen: number, milliseconds: number): Promise<void> {
    if (!Atomics.waitAsync) return new Promise((resolve) => setTimeout(resolve, 1));
    // Waiting alone would not keep the process alive.
    const keepAlive = setTimeout(() => {}, 2 ** 30);
    await Atomics.waitAsync(bell, 0, seen, milliseconds).value;
    clearTimeout(keepAlive);
  }

  /** To be read before looking at the workers, and passed to `change`. */
  get changes(): number {
    return bell ? Atomics.load(bell, 0) : 0;
  }

  /** Stops the workers in the middle of whatever they are doing. */
  async terminate(): Promise<void> {
    const working = this.crew.filter((member) => stateOf(member) === WORKING);
    await Promise.all(working.map((member) => member.thread.terminate()));
    working.forEach(retire);
  }

  /**
   * Waits until no worker is using the frame, and stops those still at work after `grace` milliseconds. Returns false
   * if one was lost with work unfinished.
   */
  join(grace = Infinity): boolean {
    if (this.withdraw()) {
      const spinUntil = performance.now() + SPIN_MILLISECONDS;
      let patience = FIRST_PROBE_MILLISECONDS;
      for (let seen = this.changes; this.withdraw(); seen = this.changes) {
        // A page's main thread may not sleep. It looks again until the workers' last chunks, which are short, are done.
        if (performance.now() < spinUntil || !mayBlock()) continue;
        if (Atomics.wait(bell, 0, seen, patience) !== 'timed-out') continue;
        // Probes grow further apart, so that a worker's beacons outlast any chunk.
        patience *= 1.2;
        for (const member of this.crew) {
          if (stateOf(member) !== WORKING) continue;
          if (performance.now() > spinUntil + grace) void member.thread.terminate();
          Atomics.add(member.box, MAILBOX.probes, 1);
          if ('waitAsync' in Atomics && Atomics.notify(member.box, MAILBOX.beacon, 1) === 0) retire(member);
        }
      }
    }
    let whole = true;
    for (const member of this.crew) {
      whole &&= stateOf(member) === IDLE;
      Atomics.store(member.box, MAILBOX.state, IDLE);
      member.engaged = false;
    }
    this.crew.length = 0;
    return whole;
  }
}
