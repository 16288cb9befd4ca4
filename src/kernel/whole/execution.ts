/** One call of a whole function, as it runs. */
import type { Element, TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Open } from '../job.js';
import { type Result, type Run, runAtOnce, type Threads } from '../run.js';
import { jobFor, perform } from '../schedule.js';
import type { Prepared } from '../variants.js';
import type { Memory } from './memory.js';

export type Steps<T> = Generator<Run, T>;

/** Work is counted in simple scalar operations, of about a third of a nanosecond. This is that of a launch. */
export const LAUNCH = 8000;
/** In milliseconds. */
const OPERATION = 3e-7;
/** Launches this small are neither timed nor shared. In the background they go on until it is time for a turn. */
const [SMALL, TURN] = [150_000, 5_000_000];

const ONE_THREAD: Threads = { count: 1, explicit: false };

export class Execution {
  /** The work done so far, and how much of it parallel code has saved. */
  done = 0;
  saved = 0;
  /** The work of the launch that is under way. */
  launched = 0;
  /** What each loop last planned in this call. */
  readonly lastPlans = new Map<unknown, unknown>();
  /** How often the interpreter has entered each inner loop in this call, and with how many rounds at most. */
  readonly entries = new Map<unknown, { times: number; longest: number }>();
  /** Set while the work that is given for a launch may be far too little. */
  isGuessing = false;
  private held = 0;

  /** `spare` holds small arrays from call to call. `open` is set for a call in the background. */
  constructor(
    readonly registers: Float64Array,
    private readonly spare: Map<unknown, TypedArray>,
    readonly memory: Memory,
    readonly values: readonly unknown[],
    readonly threads: Threads,
    private readonly isNative: boolean,
    private readonly open?: Open,
  ) {}

  /** An array of at least this length for the owner's own use. It holds whatever was last left there. */
  scratch(owner: unknown, element: Element, length: number): TypedArray {
    let array = this.spare.get(owner);
    if (!array || array.length < length) {
      array = new element.create(length);
      this.spare.set(owner, array);
    }
    return array;
  }

  ready(call: Prepared): Prepared {
    if (this.isNative && call.compiled.isWaiting) call.compiled.promote(call);
    return call;
  }

  *launch(call: Prepared, work: number): Steps<Result> {
    this.ready(call);
    this.launched = work;
    this.held += work + LAUNCH;
    let result: Result;
    if (work < SMALL && !this.isGuessing && (!this.open || this.held < TURN))
      result = runAtOnce(call, work * OPERATION);
    else if (!this.open) result = perform(call, call.width * call.height === 1 ? ONE_THREAD : this.threads);
    else {
      this.held = 0;
      result = yield* jobFor(call).steps(this.open);
    }
    this.done += work;
    return result;
  }
}
