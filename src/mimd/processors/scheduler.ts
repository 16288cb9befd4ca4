/**
 * Runs communicating processors in rounds. In a round every ready processor computes, on any lane of any thread, until
 * its next request. Then the requests are served on this thread, in order of processor. So communication is a delayed
 * instruction whose long slot comes when every lane is blocked, and nothing depends on timing.
 *
 * A processor that must wait joins a queue and costs nothing until it is woken. Collins's retry in a busy loop is free
 * on a machine with a lane for each processor, but here it would make the time quadratic.
 */

import { detailsOf } from '../../compiler/front/source.js';
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { formatDiagnostic } from '../../diagnostic.js';
import type { Bank } from '../bank.js';
import { OPCODE } from '../code/instructions.js';
import { type Request, SELF, SENDER } from './compile.js';
import { LAYOUTS, type Layout } from './machine.js';
import { NOBODY, Queues } from './queues.js';
import type { Wait } from './report.js';

const BUSY = 0;
const RECEIVING = 1;
const ENDED = 2;

/** The processors that are waiting for an element to stop being `value`. */
interface Watch {
  readonly queue: number;
  value: number;
}

/** Kept for each array that a loop may wait on. */
interface Watched {
  readonly watches: Map<number, Watch>;
  /** The processor that last changed each element. */
  readonly writers: Int32Array;
}

/** Returns what the element held. */
function perform({ action, array }: Request, index: number, value: number, replacement: number): number {
  const before = array[index];
  if (action === 'store' || action === 'exchange') array[index] = value;
  else if (action === 'compareExchange') Atomics.compareExchange(array as Int32Array, index, value, replacement);
  else if (action !== 'load' && action !== 'send' && action !== 'receive')
    Atomics[action](array as Int32Array, index, value);
  return before;
}

export class Scheduler {
  readonly results: Float64Array;
  readonly stopped: number[] = [];
  rounds = 0;
  messages = 0;
  remoteAccesses = 0;

  private readonly count: number;
  private readonly states: Uint8Array;
  /** What each processor's latest access to shared memory gave. */
  private readonly seen: Float64Array;
  private readonly queues: Queues;
  private readonly watched = new Map<TypedArray, Watched>();
  private readonly owner: (length: number, index: number, count: number) => number;
  private woken: Int32Array;
  private wokenCount: number;
  private isInOrder = true;

  /** `homes` says where in the bank each processor is. */
  constructor(
    private readonly bank: Bank,
    private readonly homes: Int32Array,
    private readonly requests: readonly (Request | undefined)[],
    layout: Layout,
  ) {
    const count = homes.length;
    this.count = this.wokenCount = count;
    this.results = new Float64Array(count).fill(NaN);
    this.states = new Uint8Array(count);
    this.seen = new Float64Array(count);
    this.queues = new Queues(count);
    this.owner = LAYOUTS[layout].owner;
    this.woken = new Int32Array(count);
    for (let self = 0; self < count; self++) {
      this.woken[self] = self;
      bank.doubles[homes[self] + SELF] = self;
      bank.doubles[homes[self] + SENDER] = NOBODY;
    }
    for (const request of requests) {
      if (!request?.isRetry || this.watched.has(request.array)) continue;
      this.watched.set(request.array, {
        watches: new Map(),
        writers: new Int32Array(request.array.length).fill(NOBODY),
      });
    }
  }

  /** Returns when no processor can go on. */
  run(): void {
    const { bank, homes } = this;
    let spare: Int32Array = new Int32Array(this.count);
    while (this.wokenCount > 0) {
      const { woken: ready, wokenCount: count } = this;
      if (!this.isInOrder) sort(ready, count);
      this.woken = spare;
      this.wokenCount = 0;
      this.isInOrder = true;
      spare = ready;
      for (let k = 0; k < count; k++) bank.ready[k] = 8 * homes[ready[k]];
      bank.run(count);
      for (let k = 0; k < count; k++) this.serve(ready[k]);
      this.rounds++;
      if (this.wokenCount > 0) continue;
      // A store through another view of the same bytes has woken nobody.
      for (const [array, { watches }] of this.watched) for (const index of watches.keys()) this.release(array, index);
    }
  }

  private wake(self: number, answer: number): void {
    this.bank.resume(this.homes[self], answer);
    if (this.wokenCount > 0 && this.woken[this.wokenCount - 1] > self) this.isInOrder = false;
    this.woken[this.wokenCount++] = self;
  }

  private requestOf(self: number): Request {
    return this.requests[this.bank.position(this.homes[self])] as Request;
  }

  private read(self: number, register: number): number {
    return this.bank.doubles[this.homes[self] + register];
  }

  private serve(self: number): void {
    const { bank, queues, states } = this;
    const position = bank.position(this.homes[self]);
    const request = this.requests[position];
    if (request === undefined) this.end(self, position);
    else if (request.action === 'receive') {
      if (queues.isEmpty(self)) states[self] = RECEIVING;
      else this.deliver(queues.take(self), self);
    } else if (request.action === 'send') {
      const to = this.read(self, request.index);
      if (!isIndex(to, this.count))
        throw new RangeError(`processor ${self} sends to ${to}, but the processors are 0 to ${this.count - 1}`);
      if (states[to | 0] === RECEIVING) this.deliver(self, to | 0);
      else queues.join(to | 0, self);
    } else this.access(self, request);
  }

  private end(self: number, position: number): void {
    const opcode = this.bank.opcodeAt(position);
    this.states[self] = ENDED;
    if (opcode === OPCODE.finish) this.results[self] = this.bank.result(this.homes[self], position);
    else if (opcode === OPCODE.repeat) this.stopped.push(self);
    else throw new RangeError(`processor ${self} uses an index outside one of its local arrays`);
  }

  private deliver(from: number, to: number): void {
    this.states[to] = BUSY;
    this.bank.doubles[this.homes[to] + SENDER] = from;
    this.wake(to, this.read(from, this.requestOf(from).value));
    this.wake(from, 0);
    this.messages++;
  }

  private access(self: number, request: Request): void {
    const { array } = request;
    const wanted = this.read(self, request.index);
    if (!isIndex(wanted, array.length)) throw outOfRange(self, request, wanted);
    const index = wanted | 0;
    const watched = this.watched.size > 0 ? this.watched.get(array) : undefined;
    const before = perform(request, index, this.read(self, request.value), this.read(self, request.replacement));
    const changed = !Object.is(before, array[index]);
    const isRetry = request.isRetry !== 0 && this.read(self, request.isRetry) === 1;
    if (watched && isRetry && !changed && Object.is(before, this.seen[self])) {
      // Its loop would only bring it back here, until the element changes.
      const watch = watched.watches.get(index) ?? { queue: this.queues.open(), value: before };
      watched.watches.set(index, watch);
      if (this.queues.isEmpty(watch.queue)) watch.value = before;
      if (Object.is(watch.value, before)) {
        this.queues.join(watch.queue, self);
        return;
      }
    }
    this.answer(self, array, index, before);
    if (!watched) return;
    if (changed) watched.writers[index] = self;
    this.release(array, index);
  }

  private answer(self: number, array: TypedArray, index: number, value: number): void {
    if (this.owner(array.length, index, this.count) !== self) this.remoteAccesses++;
    this.seen[self] = value;
    this.wake(self, value);
  }

  /** Serves an element's waiters in turn, until one puts back the value that they are waiting to see gone. */
  private release(array: TypedArray, index: number): void {
    const { watches, writers } = this.watched.get(array) as Watched;
    const watch = watches.get(index);
    while (watch && !this.queues.isEmpty(watch.queue) && !Object.is(array[index], watch.value)) {
      const self = this.queues.take(watch.queue);
      const request = this.requestOf(self);
      const before = perform(request, index, this.read(self, request.value), this.read(self, request.replacement));
      if (!Object.is(before, array[index])) writers[index] = self;
      this.answer(self, array, index, before);
    }
  }

  /** What each processor that has not ended is waiting for. */
  waits(): Wait[] {
    const waits: Wait[] = [];
    for (let processor = 0; processor < this.count; processor++) {
      if (this.states[processor] === ENDED) continue;
      const { action, array, name, index: register } = this.requestOf(processor);
      const index = this.read(processor, register);
      if (action === 'receive') waits.push({ processor, to: 'receive', on: undefined });
      else if (action === 'send') waits.push({ processor, to: 'send', on: index });
      else {
        const writer = this.watched.get(array)?.writers[index];
        waits.push({ processor, to: 'change', on: writer === NOBODY ? undefined : writer, array: name, index });
      }
    }
    return waits;
  }
}

const isIndex = (value: number, length: number) => value >>> 0 === value && value < length;

function outOfRange(self: number, { array, name, place }: Request, index: number): RangeError {
  const text = `\`${name}[${index}]\` is out of range in processor ${self}: its length is ${array.length}`;
  return new RangeError(formatDiagnostic(text, place ? { ...detailsOf(place), file: undefined } : {}));
}

/** Most rounds of a chain of messages wake two or three processors, for which the built-in sort is slow to start. */
function sort(numbers: Int32Array, count: number): void {
  if (count > 16) numbers.subarray(0, count).sort();
  else {
    for (let k = 1; k < count; k++) {
      const number = numbers[k];
      let place = k;
      for (; place > 0 && numbers[place - 1] > number; place--) numbers[place] = numbers[place - 1];
      numbers[place] = number;
    }
  }
}
