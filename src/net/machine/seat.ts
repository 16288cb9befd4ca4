/** The loop that fires instructions: on the caller's thread in an inline run, and otherwise on each of the threads. */
import { yieldToEvents } from '../../runtime/host.js';
import { pause } from '../waiting.js';
import { NONE } from './agenda.js';
import { startFiring } from './attempts.js';
import type { Board, Claim } from './board.js';
import { BoardFiring } from './board-firing.js';

export interface Span {
  readonly step: number;
  /** The thread or worker. */
  readonly track: string;
  /** Milliseconds, on a clock that threads have in common. */
  readonly start: number;
  readonly end: number;
}

export interface SeatListener {
  onFailure(step: number, thrown: unknown): void;
  onSpan?: ((step: number, start: number, end: number) => void) | undefined;
  /** The seat is about to wait. */
  onPause?(): void;
}

/** In milliseconds: how long timers and I/O may be kept waiting, and how long an idle thread looks out for work. */
const TURN = 4;
const SPIN = 0.03;
const COURTESY = 0.2;
/**
 * Very short firings cost more to share out than they take. So when the net is lively, a seat tries napping, and goes on
 * with that if the net is no slower, or still brisk. These two are firings in a millisecond.
 */
const LIVELY = 50;
const BRISK = 400;
/** In milliseconds: how long a rate is measured for, a nap, and the time after a trial that did not pay. */
const SAMPLE = 0.5;
const NAP = 1;
const BETWEEN_TRIALS = 30;
const MOST_NAPS = 100;
/** The clock is read after this many firings, while they are lively. */
const STRIDE = 16;
/** An async function that awaits nothing real ends within a few turns of the microtask queue. */
const MICROTASKS = 4;

/** The rate at which all seats together are firing. */
class Meter {
  since = performance.now();
  private claims: number;

  constructor(private readonly board: Board) {
    this.claims = board.claims;
  }

  /** Firings in a millisecond, since the last reading. */
  read(now: number): number {
    const { claims } = this.board;
    const rate = ((claims - this.claims) | 0) / (now - this.since);
    this.claims = claims;
    this.since = now;
    return rate;
  }
}

export class Seat {
  readonly hasAdvice: boolean;
  /** An operation that has ended within `start`. The board is told when it is next locked. */
  private justEnded = NONE;
  private isFiring = false;
  private seen = 0;

  constructor(
    readonly board: Board,
    private readonly number: number,
    readonly listener: SeatListener,
    /** Whether other threads have seats too. */
    private readonly hasCompany: boolean,
  ) {
    this.hasAdvice = board.wiring.states.some(({ data }) => data);
  }

  private report(step: number): void {
    this.board.sleepers.ended(this.number, step);
    this.board.finish(step);
  }

  ended(step: number): void {
    if (this.isFiring) {
      this.justEnded = step;
      return;
    }
    this.board.lock();
    this.report(step);
    this.board.unlock();
  }

  private flush(): void {
    const step = this.justEnded;
    this.justEnded = NONE;
    if (step !== NONE) this.ended(step);
  }

  /** Fires one instruction, or marks the seat as asleep. */
  private fire(): 'ended' | 'running' | 'none' {
    const { board, number } = this;
    const { sleepers } = board;
    board.lock();
    let claim: Claim | undefined;
    try {
      sleepers.mark(false, number);
      if (this.justEnded !== NONE) this.report(this.justEnded);
      this.justEnded = NONE;
      claim = board.claim(number);
      if (claim) sleepers.began(number, claim.step);
      else {
        this.seen = sleepers.bellOf(number).rings;
        if (board.running === 0) sleepers.callSupervisor();
      }
    } finally {
      board.unlock(claim ? NONE : number);
    }
    if (!claim) return 'none';
    this.isFiring = true;
    const isRunning = startFiring(new BoardFiring(this, claim), board);
    this.isFiring = false;
    return isRunning ? 'running' : 'ended';
  }

  /** Naps for as long as the others do as well without this seat as all did with it. Returns whether they did. */
  private async standAside(rateWithThis: number): Promise<boolean> {
    const { board } = this;
    this.flush();
    const meter = new Meter(board);
    let naps = 0;
    do await pause(NAP);
    while (meter.read(performance.now()) >= Math.min(rateWithThis, BRISK) && !board.isHalted && ++naps < MOST_NAPS);
    return naps > 0;
  }

  private isBusiest(): boolean {
    const { sleepers, layout } = this.board;
    const own = sleepers.runningOn(this.number);
    for (let seat = 0; seat < layout.seats; seat++) if (sleepers.runningOn(seat) < own / 2) return true;
    return false;
  }

  /** An operation may await a file and then compute. Seats with fewer under way get the first pick, for a moment. */
  private async giveWay(): Promise<void> {
    for (let k = 0; k < MICROTASKS && this.isBusiest(); k++) await undefined;
    const until = performance.now() + COURTESY;
    while (this.isBusiest() && this.board.agenda.hasWork(this.number) && performance.now() < until)
      await yieldToEvents();
  }

  private async sleep(): Promise<void> {
    const { sleepers } = this.board;
    const bell = sleepers.bellOf(this.number);
    const { seen } = this;
    if (sleepers.runningOn(this.number) > 0)
      for (let k = 0; k < MICROTASKS && bell.rings === seen; k++) await undefined;
    else if (this.hasCompany)
      for (const until = performance.now() + SPIN; bell.rings === seen && performance.now() < until; );
    if (bell.rings !== seen) return;
    this.listener.onPause?.();
    await bell.wait(seen);
  }

  /** Resolves once the board has been stopped. Operations may then still be running. */
  async work(): Promise<void> {
    const { board, number } = this;
    const mayStandAside = number > 0 && !board.layout.homes.includes(number);
    const meter = new Meter(board);
    let last = performance.now();
    let [yielded, nextTrial] = [last, last];
    let [stride, fired] = [1, 0];
    while (!board.isStopped) {
      const outcome = this.fire();
      if (outcome === 'none') await this.sleep();
      else if (outcome === 'running' && this.hasCompany && this.isBusiest()) await this.giveWay();
      if (++fired < stride) continue;

      const now = performance.now();
      stride = fired > LIVELY * (now - last) ? STRIDE : 1;
      fired = 0;
      last = now;
      const rate = mayStandAside && now - meter.since > SAMPLE ? meter.read(now) : 0;
      if (rate > LIVELY && now > nextTrial) {
        if (!(await this.standAside(rate))) nextTrial = now + BETWEEN_TRIALS;
        meter.read(performance.now());
      } else if (now - yielded > TURN) {
        this.flush();
        this.listener.onPause?.();
        await yieldToEvents();
      } else continue;
      last = performance.now();
      yielded = last;
    }
    this.flush();
    board.sleepers.bellOf(number).silence();
  }
}
