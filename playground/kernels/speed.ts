/** Times a call against its own function in plain JavaScript, both warm, and compares the answers. */
import { type Agreement, allowanceFor, judge } from '../../src/cli/run/agreement.js';
import type { TypedArray } from '../../src/compiler/middle/ir/elements.js';
import { yieldToEvents } from '../../src/runtime/host.js';
import type { Bound, Call, Overrides } from './calls.js';
import { type Named, returned, type Snapshot } from './snapshot.js';

/** In milliseconds: how long each contender is repeated for, and the run that is long enough to have warmed itself. */
const BUDGET = 200;
const LONG = 1500;
const MIN_RUNS = 3;
/** The step of the finest clock that a browser gives. A kernel that does nothing can be timed at less. */
const TICK = 0.005;
const REASSOCIATED = { cause: 'sums may be taken in another order', share: 1e-9 };

export interface Timing {
  readonly milliseconds: number;
  /** What it left in the data that the call writes, then what it returned. */
  readonly answers: readonly Named[];
}

/** Every contender has the same arguments, and every run starts from the same contents. */
export class Contest {
  private readonly args: readonly unknown[];

  constructor(
    private readonly call: Call,
    private readonly prepared: Bound,
    private readonly snapshot: Snapshot,
  ) {
    this.args = call.args;
  }

  private async bestOf(run: () => unknown, targets: readonly TypedArray[]): Promise<Timing> {
    const begun = performance.now();
    for (let runs = 1, milliseconds = Infinity; ; runs++) {
      this.snapshot.restore(targets);
      const start = performance.now();
      const result = run();
      const end = performance.now();
      milliseconds = Math.min(milliseconds, Math.max(TICK, end - start));
      if (milliseconds > LONG || (runs >= MIN_RUNS && end - begun > BUDGET)) {
        const kept = returned(result).map(({ name, values }) => ({ name, values: values.slice() }));
        return { milliseconds, answers: [...this.snapshot.take(targets), ...kept] };
      }
      // The pool's threads start, and a worker that has been told to stop does so, only between tasks.
      await yieldToEvents();
    }
  }

  compiled(overrides: Overrides): Promise<Timing> {
    const targets = this.snapshot.written.map(({ values }) => values);
    return this.bestOf(() => this.call.run(overrides, this.args), targets);
  }

  /** The faster of the ways that one would write by hand. An argument is copied to an ordinary array, if it stands alone. */
  async plain(): Promise<Timing> {
    const alone = this.prepared.operands.filter(({ group, view }) => !group && this.args.includes(view));
    const copies = new Map<unknown, TypedArray>(alone.map(({ view }) => [view, view.slice()]));
    const targets = this.snapshot.written.map(({ values }) => copies.get(values) ?? values);
    const timings: Timing[] = [];
    for (const run of this.call.plain(this.args.map((arg) => copies.get(arg) ?? arg)))
      timings.push(await this.bestOf(run, targets));
    return timings.reduce((a, b) => (b.milliseconds < a.milliseconds ? b : a));
  }

  compare(ours: readonly Timing[], plain: Timing): Pick<Agreement, 'agree' | 'text'> {
    const shapeOf = ({ answers }: Timing) => answers.map(({ name, values }) => `${name} ${values.length}`).join();
    if (ours.some((timing) => shapeOf(timing) !== shapeOf(plain)))
      return { agree: false, text: 'The answers DISAGREE: they have different shapes.' };
    const pairsOf = ({ answers }: Timing) =>
      answers.map(({ name, values }, k) => ({ name, ours: values, plain: plain.answers[k].values }));
    const allowance = allowanceFor(this.prepared.plan) ?? (this.call.options.reassociate ? REASSOCIATED : undefined);
    const verdicts = ours.map((timing) => judge(pairsOf(timing), allowance));
    return verdicts.find(({ agree }) => !agree) ?? verdicts.find(({ exact }) => !exact) ?? verdicts[0];
  }
}
