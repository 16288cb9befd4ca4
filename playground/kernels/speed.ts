/** Times a kernel against its own function in a plain loop, both warm, and compares the answers. */
import { type Agreement, allowanceFor, judge } from '../../src/cli/run/agreement.js';
import { type Loop, plainLoops } from '../../src/cli/run/plain-loop.js';
import type { TypedArray } from '../../src/compiler/middle/ir/elements.js';
import { yieldToEvents } from '../../src/runtime/host.js';
import type { Painting } from './painting.js';

/** In milliseconds: how long each contender is repeated for, and the run that is long enough to have warmed itself. */
const BUDGET = 200;
const LONG = 1500;
const MIN_RUNS = 3;
/** The step of the finest clock that a browser gives. A kernel that does nothing can be timed at less. */
const TICK = 0.005;

export interface Timing {
  readonly milliseconds: number;
  /** What it left in each array that the kernel writes, then what it returned. */
  readonly answers: readonly TypedArray[];
}

/** Every contender runs at one moment of the animation, and every run starts from the same contents. */
export class Contest {
  private readonly args: readonly unknown[];
  private readonly written: readonly { name: string; array: TypedArray; initial: TypedArray }[];
  private readonly allowance;

  constructor(private readonly painting: Painting) {
    const { operands, plan } = painting.prepare();
    // The picture so far is the kernel's own answer, which would hide a pixel that only one side writes.
    painting.out.fill(0);
    this.args = painting.args;
    this.allowance = allowanceFor(plan);
    this.written = operands
      .filter(({ usage }) => usage.writes)
      .map(({ usage, view }) => ({ name: usage.array.name, array: view, initial: view.slice() }));
  }

  private async bestOf(loop: Loop, targets: readonly TypedArray[]): Promise<Timing> {
    const begun = performance.now();
    for (let runs = 1, milliseconds = Infinity; ; runs++) {
      for (const [k, target] of targets.entries()) target.set(this.written[k].initial);
      const start = performance.now();
      const returned = loop();
      const end = performance.now();
      milliseconds = Math.min(milliseconds, Math.max(TICK, end - start));
      if (milliseconds > LONG || (runs >= MIN_RUNS && end - begun > BUDGET)) {
        const answers = targets.map((target) => target.slice());
        return { milliseconds, answers: typeof returned === 'object' ? [...answers, returned] : answers };
      }
      // The pool's threads start, and a worker that has been told to stop does so, only between tasks.
      await yieldToEvents();
    }
  }

  kernel(threads?: number): Promise<Timing> {
    const { outcome, size } = this.painting;
    const engine = this.painting.engine(threads);
    const targets = this.written.map(({ array }) => array);
    return this.bestOf(() => engine.now(outcome, size, this.args), targets);
  }

  /** The faster of the loops that one would write by hand, on ordinary arrays. */
  async plain(): Promise<Timing> {
    const { written, outcome, size } = this.painting;
    const args = this.args.map((arg) => (arg instanceof Uint8ClampedArray ? arg.slice() : arg));
    const targets = this.written.map(({ array }) => (args[this.args.indexOf(array)] ?? array) as TypedArray);
    const timings: Timing[] = [];
    for (const loop of plainLoops(written, outcome, [size].flat(), args))
      timings.push(await this.bestOf(loop, targets));
    return timings.reduce((a, b) => (b.milliseconds < a.milliseconds ? b : a));
  }

  compare(ours: readonly Timing[], plain: Timing): Agreement {
    const pairsOf = ({ answers }: Timing) =>
      answers.map((answer, k) => ({ name: this.written[k]?.name ?? 'result', ours: answer, plain: plain.answers[k] }));
    const verdicts = ours.map((timing) => judge(pairsOf(timing), this.allowance));
    return verdicts.find(({ agree }) => !agree) ?? verdicts.find(({ exact }) => !exact) ?? verdicts[0];
  }
}
