import { type Extent, inputValue } from '../../compiler/middle/analysis/assumptions.js';
import { isSafe } from '../../compiler/middle/analysis/range.js';
import type { Plan } from '../../compiler/middle/plan.js';
import { findLoops, type LoopInfo } from '../../compiler/middle/whole/loops.js';
import type { Rounds } from '../../compiler/middle/whole/mappings.js';
import { Survey } from '../../compiler/middle/whole/survey.js';

/** Follows the inner loops of a nest whose root has `width` rounds. */
export class Counts {
  private readonly survey: Survey<Extent>;
  private readonly cells: ReadonlyMap<LoopInfo, number>;
  /** Those of the counters that are not known to stay below 2 ** 53 in every call. */
  private readonly doubtful = new Map<LoopInfo, number[]>();
  private count = 0;

  constructor({ program, ranges }: Plan, wanted?: readonly LoopInfo[]) {
    const loops = [...findLoops(program).values()];
    this.survey = new Survey<Extent>(
      loops,
      (value) => {
        if (value.kind !== 'input') return undefined;
        if (value.role === 'x') return [() => 0, ({ width }) => width - 1];
        return value.role === 'y' ? [() => 0, ({ height }) => height - 1] : [({ values }) => inputValue(value, values)];
      },
      undefined,
      (value) => ranges.of(value).whole,
    );
    this.cells = new Map((wanted ?? loops).map((loop) => [loop, this.survey.roundsCell(loop)]));
    for (const loop of wanted ?? []) {
      const counters = [...loop.inductions.keys()].filter((phi) => ranges.of(phi).whole && !isSafe(ranges.of(phi)));
      this.doubtful.set(
        loop,
        counters.map((phi) => this.survey.cellOf(phi)),
      );
    }
  }

  measure(extent: Extent): this {
    this.count = extent.width;
    this.survey.measure(extent);
    return this;
  }

  most(loop: LoopInfo): number {
    return this.survey.hi[this.cells.get(loop) as number];
  }

  /** Whether multiplying by the round gives what the loop's additions would. */
  countsExactly(loop: LoopInfo): boolean {
    const { lo, hi } = this.survey;
    return this.doubtful.get(loop)?.every((cell) => Math.max(-lo[cell], hi[cell]) < 2 ** 52) ?? false;
  }

  readonly rounds: Rounds = (loop) =>
    loop
      ? { typical: this.survey.typical(this.cells.get(loop) as number), most: this.most(loop) }
      : { typical: this.count, most: this.count };
}
