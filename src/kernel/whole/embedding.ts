/**
 * Weighs two ways to vectorise the loops inside one that runs in order. Embedded in its code, a kernel costs little to
 * launch. Launched by the interpreter, it can use threads, and any scheme.
 */
import type { Embedded } from '../../compiler/middle/plan.js';
import { FEWEST_ROUNDS, mayEmbed } from '../../compiler/middle/whole/embed.js';
import type { LoopInfo } from '../../compiler/middle/whole/loops.js';
import { ROW } from '../../compiler/middle/whole/mappings.js';
import type { Survey } from '../../compiler/middle/whole/survey.js';
import { threadGain } from './choose.js';
import { type Execution, LAUNCH } from './execution.js';
import type { Whole } from './signatures.js';

/** One loop of a nest. */
export interface Member {
  readonly info: LoopInfo;
  /** Where the survey puts its count. */
  readonly cell: number;
  /** The work that it does directly in a round, and the positions of the loops that it holds directly. */
  readonly own: number;
  readonly inner: readonly number[];
}

/** The rounds that an embedded kernel leaves to scalar code, and the fewest that a loop of unknown count is given. */
const [LEFT_OVER, UNTOLD_ROUNDS] = [8, 64];
/** A launch from the interpreter, with its planning; and the cost from which threads gain anything by it. */
const [PLANNED_LAUNCH, WORTH_SHARING] = [8 * LAUNCH, 12 * LAUNCH];
/** What good vector code costs, as a share of scalar code. */
const VECTORS = 0.25;

export class Embedding {
  private candidates: readonly number[] | undefined;
  /** By the last measure, for each loop inside. */
  private readonly rounds: number[] = [];
  private readonly work: number[] = [];

  /** The nest has the innermost loops first, and the one that runs in order last. */
  constructor(
    private readonly whole: Whole,
    private readonly nest: readonly Member[],
    private readonly survey: Survey<Float64Array>,
  ) {}

  private isTold(k: number): boolean {
    return this.survey.hi[this.nest[k].cell] >= 0;
  }

  /** Gives the loops inside that are long enough for kernels of their own, by the survey's last measure. */
  measure({ entries }: Execution): LoopInfo[] {
    const { nest, rounds, work } = this;
    this.candidates ??= nest.slice(0, -1).flatMap(({ info }, k) => (mayEmbed(this.whole.plan, info) ? k : []));
    for (let k = 0; k < nest.length - 1 && this.candidates.length > 0; k++) {
      const { info, cell, own, inner } = nest[k];
      rounds[k] = this.isTold(k) ? this.survey.typical(cell) : Math.max(entries.get(info)?.longest ?? 0, UNTOLD_ROUNDS);
      work[k] = rounds[k] * inner.reduce((sum, child) => sum + work[child], own);
    }
    return this.candidates.filter((k) => rounds[k] >= FEWEST_ROUNDS && work[k] >= 2 * ROW).map((k) => nest[k].info);
  }

  private cost(k: number, shareOf: (info: LoopInfo) => number | undefined): number {
    const { info, own, inner } = this.nest[k];
    const share = shareOf(info);
    if (share !== undefined) return ROW + this.work[k] * (share + LEFT_OVER / this.rounds[k]);
    return this.rounds[k] * inner.reduce((sum, child) => sum + this.cost(child, shareOf), own);
  }

  /** Whether a round is cheaper with the kernels that `make` embeds for the `long` loops. */
  pays(execution: Execution, long: readonly LoopInfo[], make: () => readonly Embedded[]): boolean {
    const { nest, rounds, work } = this;
    const { inner } = nest[nest.length - 1];
    if (inner.some((k) => nest[k].info.count && !this.isTold(k) && !execution.entries.has(nest[k].info))) return false;
    const launched = inner.reduce((sum, k) => {
      const alone = VECTORS * work[k] + (nest[k].inner.length > 0 ? rounds[k] * ROW : 0);
      const gain = alone > WORTH_SHARING ? threadGain(this.whole, execution) : 1;
      return sum + Math.min(work[k] + LAUNCH, PLANNED_LAUNCH + alone / gain);
    }, 0);
    const wins = (shareOf: (info: LoopInfo) => number | undefined) =>
      inner.reduce((sum, k) => sum + this.cost(k, shareOf), 0) <= launched;
    // Kernels are not made just to learn that even good ones would lose.
    const kernels = wins((info) => (long.includes(info) ? VECTORS : undefined)) ? make() : [];
    return kernels.length > 0 && wins(({ loop }) => kernels.find(({ place }) => place === loop.place)?.share);
  }
}
