/** The memory of one call to an interpreter, and the sharing of its work with the pool. */
import { lostWorkerError } from '../kernel/run.js';
import { roundUp, theHeap } from '../runtime/heap.js';
import { Crew, type Runnable, startWorkers, workerCount } from '../runtime/pool.js';
import { JOB } from './emit/common.js';
import type { Settings } from './options.js';

/** In milliseconds. Work is shared from a few times the cost of waking a thread. */
const WORTH_SHARING = 0.05;
/** The pool starts once this much work has been done without it, which is about what starting it costs. */
const WORTH_STARTING = 3;

let unshared = 0;

export class Job {
  readonly address: number;
  readonly seats: number;
  private readonly heap = theHeap();
  private readonly held: [address: number, bytes: number][] = [];
  private readonly step: (job: number, seat: number) => number;

  /** `seatBytes` of each seat start as zeros if `zeroed`. Call `release` afterwards. */
  constructor(
    private readonly runnable: Runnable,
    private readonly settings: Settings,
    words: number,
    seatBytes: number,
    zeroed = false,
  ) {
    const [ownBytes, stride] = [roundUp(4 * words, 64), roundUp(seatBytes, 64)];
    this.step = runnable.exports.step as Job['step'];
    this.address = this.allocate(ownBytes + stride * settings.threads, zeroed);
    this.seats = this.address + ownBytes;
    this.set(JOB.seats, this.seats);
    this.set(JOB.seatBytes, stride);
  }

  allocate(bytes: number, zeroed = false): number {
    const address = this.heap.allocate(bytes, zeroed);
    this.held.push([address, bytes]);
    return address;
  }

  /** Copies the first `length` elements of an array into the memory. */
  copy(array: Int16Array | Int32Array | Float64Array, length = array.length): number {
    const bytes = length * array.BYTES_PER_ELEMENT;
    const address = this.allocate(bytes);
    new Uint8Array(this.heap.buffer, address, bytes).set(new Uint8Array(array.buffer, array.byteOffset, bytes));
    return address;
  }

  set(word: number, value: number): void {
    this.heap.words[(this.address >>> 2) + word] = value;
  }

  private recruit(): Crew | undefined {
    const { threads, threadsAreExplicit } = this.settings;
    if (threadsAreExplicit || unshared > WORTH_STARTING) startWorkers(threads - 1);
    return workerCount() > 0 ? new Crew(this.runnable, this.address, threads - 1) : undefined;
  }

  /**
   * Does the units, `grain` at a time. The caller does `meanwhile` first, while the pool starts on them, and `between`
   * after each of its own shares.
   */
  run(units: number, grain: number, meanwhile?: () => void, between?: () => void): void {
    const { address, step } = this;
    const canShare = this.settings.threads > 1 && units > grain;
    this.set(JOB.next, 0);
    this.set(JOB.end, units);
    this.set(JOB.grain, grain);
    let since = canShare ? performance.now() : 0;
    let crew = canShare && meanwhile ? this.recruit() : undefined;
    let isWhole = true;
    try {
      meanwhile?.();
      while (step(address, 0)) {
        between?.();
        if (crew || !canShare) continue;
        const now = performance.now();
        if (now - since < WORTH_SHARING) continue;
        unshared += now - since;
        since = now;
        crew = this.recruit();
      }
    } finally {
      isWhole = crew?.join() ?? true;
    }
    if (!isWhole) throw lostWorkerError();
  }

  release(): void {
    for (const [address, bytes] of this.held.splice(0).reverse()) this.heap.release(address, bytes);
  }
}
