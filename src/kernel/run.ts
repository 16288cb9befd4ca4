/** Runs a call's iterations: on the caller's thread while they are few, and with the pool once that pays. */
import type { TypedArray } from '../compiler/middle/ir/elements.js';
import { crowding } from '../runtime/crowding.js';
import { roundUp } from '../runtime/heap.js';
import { Crew, startWorkers, workerCount } from '../runtime/pool.js';
import type { Prepared } from './cache.js';
import { Frame } from './frame.js';

export type Result = TypedArray | number | undefined;

export interface Threads {
  readonly count: number;
  /** The user asked for them, so they are started without waiting to see whether the work adds up. */
  readonly explicit: boolean;
}

/** All times are in milliseconds. A guess at one operation, before anything has been measured. */
const OPERATION_COST = 2e-7;
/** Work that is surely shorter than this is not even timed. */
const TRIVIAL = 0.004;
/** V8 compiles a function when it is first called, which is no part of its cost. */
const FIRST_USE = { fixed: 3, operation: 0.05 };
/** Code without loops that seems slower than this for each operation has been compiled or preempted meanwhile. */
const SLOWEST_OPERATION = 1e-4;
/** Work is shared from about three times the cost of waking a thread. */
const WORTH_SHARING = 0.02;
/** The pool starts once this much work could have been shared, which is about what starting it costs the caller. */
const WORTH_STARTING = 3;
/** V8 swaps in optimised code only between calls, so none should be long. Short chunks also even out the threads. */
const CHUNK = 0.05;
const CHUNKS_PER_SEAT = 8;
/** So few iterations that, if they were quick last time, they are run in one go. */
const FEW = 2048;
/** The iterations in a round, for each seat, when arrays pass through windows. */
const WINDOW = 8192;
/** In the background each round costs a turn of the event loop, so it has this many in all. */
const BACKGROUND_WINDOW = 2 ** 19;
/** What it costs to copy a byte to or from the kernels' memory. */
const STAGING_COST = 1e-7;
/** Code that is waiting to become native gives the pool about this much at a time, so that it can change in between. */
const STRETCH = 10;
/** And this share of a call, if nothing is known of the cost. */
const FIRST_SHARE = 1 / 64;

let unshared = 0;

const guess = ({ compiled, width, height }: Prepared) => width * height * compiled.tier.operations * OPERATION_COST;

export const isTrivial = (call: Prepared): boolean => !call.compiled.tier.hasLoops && guess(call) < TRIVIAL;

/** A step cannot be divided. Fewer iterations than that run one at a time, so those can. */
const isOneStep = (iterations: number, { compiled }: Prepared) => iterations === 1 || iterations === compiled.lanes;

export const lostWorkerError = (): Error =>
  new Error(
    'a worker thread died during the run, so the arrays are only partly written. The next call starts a new one',
  );

export class Run {
  readonly frame: Frame;
  /** The iterations before this are done. */
  position = 0;
  private roundStart = 0;
  private roundEnd = 0;
  /** The run pauses here. */
  private limit: number;
  /** Whether the iterations up to the limit run one at a time. */
  private scalar = false;
  /** Set if a fault is to end the run quietly, and once one has. */
  private isSpeculative = false;
  hasFailed = false;
  private crew: Crew | undefined;
  /** When the crew was offered its work, and where that ends. */
  private offered = { time: 0, end: 0 };
  /** How many iterations this call has timed. */
  private timed = 0;

  constructor(
    private readonly call: Prepared,
    private readonly threads: Threads,
    seats: number,
    inBackground = false,
  ) {
    this.frame = new Frame(call, seats, inBackground ? BACKGROUND_WINDOW : WINDOW * seats, inBackground);
    call.compiled.spend(this.frame.stagedBytes * STAGING_COST, 0, call);
    this.limit = this.frame.total;
  }

  /** Sets where the run pauses next. With `scalar`, it gets there in order, one iteration at a time. */
  until(limit: number, scalar = false): this {
    const { frame } = this;
    this.limit = Math.min(limit, frame.total);
    this.scalar = scalar;
    frame.useVersion(scalar ? frame.tier.scalarVersion : frame.tier.tuner.leader);
    return this;
  }

  /** Leaves out the iterations before `position`. The run must not have begun. */
  skipTo(position: number): this {
    this.position = this.roundStart = this.roundEnd = position;
    return this;
  }

  speculate(): this {
    this.isSpeculative = true;
    return this;
  }

  private heedFault(): void {
    if (this.isSpeculative) this.hasFailed ||= this.frame.hasFault;
    else this.frame.throwFault();
  }

  /** Whether only one thread may work at a time, taking the iterations as they come. */
  get isOrdered(): boolean {
    return this.scalar || this.call.ordering !== undefined;
  }

  private get pause(): number {
    return Math.min(this.roundEnd, this.limit);
  }

  /** Moves on to the next round if this one is done. Returns false at the limit. */
  advance(): boolean {
    const { frame, position } = this;
    if (this.hasFailed) return false;
    const isOutdated = frame.tier !== this.call.compiled.tier && position < this.limit;
    if (position < this.roundEnd && !isOutdated) return position < this.limit;
    frame.endRound(this.roundStart, position);
    if (isOutdated) {
      frame.renew();
      this.until(this.limit, this.scalar);
    }
    this.roundStart = position;
    this.roundEnd = Math.min(frame.total, position + frame.roundSize);
    if (position === frame.total) return false;
    frame.beginRound(position, this.roundEnd);
    return position < this.limit;
  }

  private get cost(): number {
    const { tier } = this.frame;
    return tier.cost ?? tier.operations * OPERATION_COST;
  }

  /** About `wanted` iterations, in whole vectors, rows or blocks. */
  private chunk(wanted: number): number {
    const { frame, call } = this;
    const { lanes } = frame.tier;
    if (frame.alignment > 1) return roundUp(Math.max(1, wanted), frame.alignment);
    return roundUp(
      Math.max(1, wanted),
      call.height > 1 && wanted >= call.width / 2 ? call.width : frame.total < lanes ? 1 : lanes,
    );
  }

  /** Times `work`, which returns how many iterations it ran, in the version whose turn it is. */
  private measure(work: () => number): number {
    const { frame } = this;
    const { tier } = frame;
    const { tuner } = tier;
    const { leader, next } = tuner;
    if (!this.scalar) frame.useVersion(next, 1);
    const since = performance.now();
    const iterations = work();
    const isFirstUse = tier.cost === undefined && !tier.backend.addressOf;
    const elapsed =
      performance.now() - since - (isFirstUse ? FIRST_USE.fixed + FIRST_USE.operation * tier.operations : 0);
    if (iterations === 0) return 0;
    const most = tier.hasLoops ? Infinity : tier.operations * SLOWEST_OPERATION;
    if (next === leader) tier.cost = elapsed > 0 ? Math.min(most, elapsed / iterations) : this.cost;
    if (this.scalar || elapsed <= 0) return iterations;
    tuner.record(iterations, elapsed);
    if (tuner.leader !== leader) frame.useVersion(tuner.leader);
    return iterations;
  }

  /** The cost of a loop can depend on the data, so slices start small, and each is a fraction of the whole. */
  private get trusted(): number {
    const { hasLoops, cost } = this.frame.tier;
    if (!hasLoops) return Infinity;
    if (cost === undefined) return 1;
    if (this.frame.total <= FEW && this.frame.total * cost < WORTH_SHARING) return FEW;
    return Math.min(this.frame.total / CHUNKS_PER_SEAT, 16 * (this.timed || 4));
  }

  /** Runs one short stretch on this thread. */
  slice(): void {
    const { frame, position } = this;
    const { tier } = frame;
    const size = this.chunk(Math.min((tier.tuner.isOn ? CHUNK : 4 * CHUNK) / this.cost, this.trusted));
    const to = Math.min(this.pause, position + size);
    this.timed += this.measure(() => {
      if (tier.range(frame.address, frame.seat(0), position, to)) this.heedFault();
      return to - position;
    });
    this.arrive(to, (to - position) * this.cost);
  }

  /** Notes that the iterations up to here are done, and took so long. */
  private arrive(position: number, elapsed: number): void {
    const { call } = this;
    const ahead = (elapsed * (this.frame.total - position)) / (position - this.position);
    this.position = position;
    call.compiled.spend(elapsed, ahead, call);
  }

  /** Where the next stretch that is offered to the pool ends. */
  private get stretchEnd(): number {
    const { frame, position, pause } = this;
    if (!this.call.compiled.isWaiting) return pause;
    const isUnknown = frame.tier.cost === undefined && frame.tier.hasLoops;
    const wanted = isUnknown ? Math.max(position, frame.total * FIRST_SHARE) : (STRETCH * frame.seats) / this.cost;
    return Math.min(pause, position + this.chunk(Math.max(wanted, frame.seats * CHUNKS_PER_SEAT * frame.tier.lanes)));
  }

  /** Offers the rest of the round, or a stretch of it, to the pool. The caller's seat gets a share if it is going to work. */
  offer(callerWorks: boolean): Crew {
    const { frame, position, stretchEnd: end } = this;
    const { tier } = frame;
    const grain = this.chunk(
      Math.min(
        tier.cost === undefined && tier.hasLoops ? 64 : CHUNK / this.cost,
        (end - position) / (frame.seats * CHUNKS_PER_SEAT),
      ),
    );
    const seats = this.isOrdered ? 2 : frame.seats;
    frame.divide(position, end, grain, callerWorks ? 0 : 1, seats);
    this.crew = new Crew(tier.runnable, frame.address, seats - 1);
    this.offered = { time: this.call.compiled.isWaiting ? performance.now() : 0, end };
    return this.crew;
  }

  /** How many iterations are done, counting those of the workers. */
  get progress(): number {
    let done = this.position;
    if (this.crew) for (let seat = 0; seat < this.frame.seats; seat++) done += this.frame.doneBy(seat);
    return done;
  }

  /** Sees the offer through: works beside the crew, waits for it, and does whatever it left. */
  collect(): void {
    const { frame, crew } = this;
    const chunk = () => {
      const before = frame.doneBy(0);
      frame.tier.step(frame.address, 0);
      return frame.doneBy(0) - before;
    };
    const work = () => {
      while (this.measure(chunk) > 0);
    };
    if (!this.isOrdered) work();
    this.crew = undefined;
    if (crew && !crew.join()) throw lostWorkerError();
    if (this.isOrdered) work();
    this.heedFault();
    const { time, end } = this.offered;
    this.arrive(end, time && performance.now() - time);
  }

  private paysToShare(): boolean {
    const { frame, threads, call } = this;
    if (frame.seats === 1 || this.isOrdered || frame.tier.cost === undefined) return false;
    if (isOneStep(this.pause - this.position, call) && call.width >= call.compiled.lanes) return false;
    const round = (this.pause - this.position) * this.cost;
    // A thread that was preempted has timed itself wrongly, so the estimate counts only if this call has made it.
    if (round < WORTH_SHARING || crowding.forbids(this.timed > 0 ? round : 0, performance.now())) return false;
    if (workerCount() < threads.count - 1) {
      unshared += Math.min(round, 4 * CHUNK);
      if (threads.explicit || unshared + (frame.total - this.position) * this.cost > WORTH_STARTING)
        startWorkers(threads.count - 1);
    }
    return workerCount() > 0;
  }

  private share(): void {
    const { position, cost } = this;
    const since = performance.now();
    this.offer(true);
    this.collect();
    const iterations = this.position - position;
    crowding.record(iterations * cost, this.frame.doneBy(0) / iterations, since, performance.now());
  }

  /** Does all that remains before the limit. */
  work(): void {
    if (this.crew) this.collect();
    while (this.advance()) {
      if (this.paysToShare()) this.share();
      else this.slice();
    }
  }

  /** Gives the memory back, once no worker can still be using it. */
  release(): void {
    if (this.crew) {
      this.frame.stop();
      this.crew.join();
    }
    this.frame.release();
  }
}

/** Runs a short call in one go on this thread. `time` is about how long that takes. */
export function runAtOnce(call: Prepared, time: number): Result {
  const frame = new Frame(call, 1, Infinity);
  try {
    frame.beginRound(0, frame.total);
    if (frame.total > 0 && frame.tier.range(frame.address, frame.seat(0), 0, frame.total)) frame.throwFault();
    frame.endRound(0, frame.total);
    if (call.compiled.isWaiting) call.compiled.spend(time + frame.stagedBytes * STAGING_COST, 0, call);
    return frame.finish();
  } finally {
    frame.release();
  }
}

export function runNow(call: Prepared, threads: Threads): Result {
  const needsNoTiming =
    call.height === 1 &&
    isOneStep(call.width, call) &&
    call.compiled.tier.contenders.length === 1 &&
    !call.compiled.isWaiting;
  if (needsNoTiming || isTrivial(call)) return runAtOnce(call, guess(call));
  const run = new Run(call, threads, call.ordering ? 1 : threads.count);
  try {
    run.work();
    return run.frame.finish();
  } finally {
    run.release();
  }
}
