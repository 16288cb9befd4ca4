/**
 * Time limits, retries and recovery. A firing may take several attempts, each on the same data. The first transition of
 * an operand is the one that counts, and an attempt that fails leaves the others open for the next.
 */
import type { Definition, Policy } from '../model/operations.js';
import { NEUTRAL, type Step } from '../model/wiring.js';
import { type Datum, sharedCopy, unpack, withCopies } from '../values/datum.js';
import { show } from '../values/show.js';
import { packThrown } from '../values/thrown.js';
import { type Failure, Firing, UNWRITTEN, type Written } from './firing.js';
import { interruptAfter } from './interrupt.js';

/** In milliseconds. */
const DEFAULT_BACKOFF = 100;
const LONGEST_BACKOFF = 60_000;
/** A time limit is counted in so many ticks, so that a spell in which others block the thread counts as one. */
export const TICKS = 8;

/** Milliseconds to wait after so many failures, or undefined if no retry is left. Chance keeps retries apart. */
export function delayAfter(
  failures: number,
  { retries = 0, backoff = DEFAULT_BACKOFF }: Policy = {},
): number | undefined {
  if (failures > retries) return undefined;
  return Math.min(backoff * 2 ** (failures - 1), Math.max(backoff, LONGEST_BACKOFF)) * (1 + Math.random() / 4);
}

/** For a failure that has no stack to go by, the message says what the operation was working on. */
export function withItem(text: string, data: readonly Datum[]): string {
  const shown = data.flatMap((datum) => (datum === undefined ? [] : show(unpack(datum), 100)));
  return shown.length > 0 ? `${text}, given ${shown.slice(0, 4).join(' and ')}` : text;
}

export function overrun({ operation }: Step, data: readonly Datum[]): Error {
  const error = new Error(withItem(`it passed its time limit of ${operation?.policy?.timeout} ms`, data));
  return Object.assign(error, { name: 'TimeoutError', code: 'ETIMEDOUT' });
}

/** A timer for this is no reason for a process to stay alive. The run is. */
function unreferenced<Timer extends { unref?(): unknown }>(timer: Timer): Timer {
  timer.unref?.();
  return timer;
}

export interface AttemptListener {
  onClose(place: number, control: number, written: Written): void;
  onEnd(failure: Failure | undefined): void;
}

type Subject = Pick<Firing, 'wiring' | 'step' | 'data' | 'controls' | 'copies'>;

export class Attempt extends Firing {
  private hasFailed = false;
  private ticker: ReturnType<typeof setInterval> | undefined;
  /** Code that may be stopped anywhere must not be stopped half way through a transition, so those wait here. */
  private deferred: Parameters<AttemptListener['onClose']>[] | undefined;

  constructor(
    { wiring, step, data, controls, copies }: Subject,
    private readonly listener: AttemptListener,
  ) {
    super(wiring, step, data, controls, copies);
  }

  protected onTransition(place: number, control: number, written: Written): void {
    if (this.deferred) this.deferred.push([place, control, written]);
    else if (!this.hasFailed) this.listener.onClose(place, control, written);
  }

  protected onRelease(place: number): void {
    this.onTransition(place, NEUTRAL, UNWRITTEN);
  }

  protected override onFailure(): void {
    this.hasFailed = true;
  }

  protected onEnd(failure: Failure | undefined): void {
    clearInterval(this.ticker);
    this.listener.onEnd(failure);
  }

  private interruptibly(timeout: number, work: () => unknown): unknown {
    const deferred: NonNullable<Attempt['deferred']> = [];
    this.deferred = deferred;
    try {
      return interruptAfter(timeout, work, () => overrun(this.step, this.data));
    } finally {
      this.deferred = undefined;
      for (const closing of deferred) this.listener.onClose(...closing);
    }
  }

  /**
   * Runs the code, or with a failure, the recovery from it. Returns whether that is still running. `isWatched`: another
   * thread will stop this one if it is blocked past the time limit.
   */
  run(failure: { readonly datum: Datum } | undefined, isWatched: boolean): boolean {
    const { code, policy } = this.step.operation as Definition;
    const chosen: typeof code = failure ? (...operands) => policy?.recover?.(unpack(failure.datum), ...operands) : code;
    const timeout = policy?.timeout;
    if (timeout === undefined) return this.start(chosen);
    if (!this.start(isWatched ? chosen : (...operands) => this.interruptibly(timeout, () => chosen(...operands))))
      return false;
    let ticks = 0;
    const tick = () => ++ticks === TICKS && this.settle({ thrown: overrun(this.step, this.data) });
    this.ticker = unreferenced(setInterval(tick, Math.ceil(timeout / TICKS)));
    return true;
  }
}

/** Makes all the attempts on this thread. */
function persevere(firing: Firing, policy: Policy, run: { readonly isStopped: boolean }): boolean {
  const open = new Set(firing.data.keys());
  // An attempt may change shared arrays in place, and so may others once it has let go of them.
  const pristine =
    policy.retries || policy.recover ? firing.data.map((datum) => withCopies(datum, (a) => a.slice())) : [];
  let [failures, hasEnded] = [0, false];

  function attempt(failure?: { readonly datum: Datum }): void {
    if (run.isStopped) return;
    const data = failures === 0 ? firing.data : pristine.map((datum) => withCopies(datum, sharedCopy));
    const { wiring, step, controls, copies } = firing;
    const listener: AttemptListener = {
      onClose: (place, control, written) => open.delete(place) && firing.close(place, control, written),
      onEnd(failed) {
        const delay = failed && !failure ? delayAfter(++failures, policy) : undefined;
        if (delay !== undefined) unreferenced(setTimeout(() => attempt(), delay));
        else if (failed && !failure && policy.recover) attempt({ datum: packThrown(failed.thrown) });
        else {
          hasEnded = true;
          firing.conclude(open, failed);
        }
      },
    };
    new Attempt({ wiring, step, data, controls, copies: copies && [] }, listener).run(failure, false);
  }

  attempt();
  return !hasEnded;
}

/** Starts a firing under its operation's policy, for as long as the run goes on. Returns whether it is still running. */
export function startFiring(firing: Firing, run: { readonly isStopped: boolean }): boolean {
  const policy = firing.step.operation?.policy;
  return policy ? persevere(firing, policy, run) : firing.start();
}
