/** The largest call that the user's code has made, kept so that it can be made again. */
import type { Bound, Call, Overrides } from './calls.js';
import type { Frame, Grid } from './picture.js';
import { plot } from './plot.js';
import { returned, Snapshot } from './snapshot.js';
import type { Subject } from './subject.js';

export class Recording implements Subject {
  static largest: Recording | undefined;

  readonly moves = false;
  private readonly before: Snapshot;

  /** It is made just before the call runs. */
  constructor(
    readonly call: Call,
    readonly prepared: Bound,
    private readonly grid: Grid,
  ) {
    this.before = new Snapshot(call.args, prepared);
  }

  paint(overrides: Overrides): Frame {
    const targets = this.before.written.map(({ values }) => values);
    this.before.restore(targets);
    const answers = [...returned(this.call.run(overrides)), ...this.before.take(targets)];
    const [longest = { name: 'result', values: new Float64Array() }] = answers.sort(
      (a, b) => b.values.length - a.values.length,
    );
    return plot(longest, this.grid);
  }

  get size(): number {
    return this.grid[0] * this.grid[1];
  }

  snapshot(): Snapshot {
    return this.before;
  }
}

/** Does the user's call, and records it if it is larger than any before, and does not throw. */
export function watch<T>(prepare: () => [Bound, Grid], describe: () => Call, run: () => T): T {
  const { largest } = Recording;
  let recording: Recording | undefined;
  try {
    const [prepared, grid] = prepare();
    if (grid[0] * grid[1] > (largest?.size ?? 0)) recording = new Recording(describe(), prepared, grid);
  } catch {
    // The call itself reports the fault, in its own way.
  }
  const result = run();
  Recording.largest = recording ?? largest;
  return result;
}
