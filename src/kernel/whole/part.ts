/** A nest, or a piece of one, with one way of spreading it over lanes and threads. */
import { type Extent, MAX_SIZE } from '../../compiler/middle/analysis/assumptions.js';
import type { Dependence } from '../../compiler/middle/analysis/dependence/dependences.js';
import { totalWork } from '../../compiler/middle/analysis/work.js';
import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { liveValues } from '../../compiler/middle/ir/walk.js';
import { Parameters } from '../../compiler/middle/parameters.js';
import { type Plan, writtenBy } from '../../compiler/middle/plan.js';
import { INDEPENDENT, type Verdict } from '../../compiler/middle/verdict.js';
import { findLoops, type LoopInfo } from '../../compiler/middle/whole/loops.js';
import type { Candidate } from '../../compiler/middle/whole/mappings.js';
import type { Reduction } from '../../compiler/middle/whole/reductions.js';
import { keepInRegisters } from '../../compiler/middle/whole/registers.js';
import { BAND_WIDTH, hasRounds, MAX_BAND, spread } from '../../compiler/middle/whole/spread.js';
import { TALLY_RATIO } from '../frame.js';
import { locate, type Operand } from '../operands.js';
import { type Prepared, Variants } from '../variants.js';
import { Counts } from './counts.js';
import type { Execution } from './execution.js';
import { combine, exactRounds } from './partials.js';
import { planOf, type Whole } from './signatures.js';
import { Strips } from './strips.js';

/** A lane of a band does about this much work, and a launch leaves at most this many partial results. */
const BAND_WORK = 4000;
const MAX_PARTIALS = 2 ** 18;

export interface Launch {
  readonly extent: Extent;
  readonly operands: readonly Operand[];
  readonly verdict: Verdict;
  /** Set once it has been made. */
  call?: Prepared;
}

export class Part {
  readonly variants: Variants;
  private readonly counts: Counts;
  private strips: Strips | undefined;
  private readonly band: number;
  /** The loops around each update of each reduction. */
  private readonly enclosing: readonly (readonly LoopInfo[])[][];
  /** Whether it loads, outside the target, from an array that it writes. Each lane does such a load for itself. */
  private readonly reloads: boolean;
  private readonly partials: readonly object[];
  /** What stood in the way at the last attempt. */
  obstacle: Dependence | undefined;

  constructor(
    private readonly whole: Whole,
    readonly nest: Plan,
    readonly candidate: Candidate,
    aliased: boolean,
  ) {
    const { root, target, digits, reductions } = candidate;
    const parameters = new Parameters(nest.bindings);
    const program = root === 'lanes' ? nest.program : spread(nest.program, candidate, parameters);
    const dimensions = root === 'lanes' || (root === 'sunk' && digits.length === 0) ? 1 : 2;
    const plain = planOf(whole, program, parameters.bindings, { dimensions, lanes: candidate.lanes });
    this.variants = new Variants(
      aliased ? plain : planOf(whole, keepInRegisters(plain.program), plain.bindings, plain.definition),
    );

    const loops = [...findLoops(nest.program).values()];
    this.enclosing = reductions.map(({ updates }) =>
      updates.map((update) => loops.filter(({ nodes }) => nodes.has(update))),
    );
    this.counts = new Counts(nest, [...(target ? [target] : []), ...digits, ...this.enclosing.flat(2)]);
    const live = liveValues(nest.program);
    this.band = target ? MAX_BAND : Math.min(MAX_BAND, Math.ceil(BAND_WORK / totalWork(live)));
    const written = writtenBy(nest);
    this.reloads =
      target !== undefined &&
      [...live].some(
        (value) => value.kind === 'access' && !target.nodes.has(value) && (aliased || written.has(value.array)),
      );
    this.partials = reductions.flatMap((reduction) => (hasRounds(reduction) ? [{}, {}] : {}));
  }

  private cellIn(values: readonly unknown[]): (reduction: Reduction) => TypedArray {
    return ({ cell }) => values[cell.slot] as TypedArray;
  }

  /** The most rounds that one launch can do exactly. */
  limit(nest: Extent): number {
    const { reductions, target } = this.candidate;
    if (reductions.length === 0) return Infinity;
    const counts = this.counts.measure(nest);
    const limits = reductions.map((reduction, k) => {
      const repeats = this.enclosing[k].map((loops) => loops.reduce((product, loop) => product * counts.most(loop), 1));
      return exactRounds(reduction, this.cellIn(nest.values)(reduction)[0], repeats);
    });
    const width = target ? counts.most(target) : 1;
    return Math.min(...limits, Math.ceil(MAX_PARTIALS / width) * this.band);
  }

  private extentFor(execution: Execution, nest: Extent): Extent | undefined {
    const { root, target, digits } = this.candidate;
    if (root === 'lanes') return nest;
    const count = nest.width;
    const counts = this.counts.measure(nest);
    if (target && !(counts.countsExactly(target) && digits.every((loop) => counts.countsExactly(loop))))
      return undefined;
    const width = target ? counts.most(target) : BAND_WIDTH;
    const radices = digits.map((loop) => counts.most(loop));
    const rows = target ? count : Math.ceil(count / BAND_WIDTH);
    const band = Math.min(rows, this.band);
    const height = radices.reduce(
      (a, b) => a * b,
      root === 'digit' ? count : root === 'sunk' ? 1 : Math.ceil(rows / band),
    );
    if (!(width * height > 0 && width * height <= MAX_SIZE)) return undefined;
    const partials = this.partials.map((owner) => execution.scratch(owner, FLOAT64, width * height));
    return { width, height, values: [...nest.values, count, band, width, ...radices, ...partials] };
  }

  /** Undefined if this way would not give JavaScript's result for these values. */
  plan(execution: Execution, nest: Extent): Launch | undefined {
    const { variants } = this;
    const extent = this.extentFor(execution, nest);
    if (!extent) return undefined;
    const operands = locate(variants.plan, extent.values);
    const verdict = variants.prover.verdict(extent, operands);
    [this.obstacle] = verdict.dependences;
    const isLegal = verdict === INDEPENDENT || (this.candidate.keepsOrder && !this.reloads);
    const room = (extent.width * extent.height) / (TALLY_RATIO * execution.threads.count);
    return isLegal && operands.every(({ usage, view }) => !usage.tally || view.length <= room)
      ? { extent, operands, verdict }
      : undefined;
  }

  prepare({ extent, operands, verdict }: Launch): Prepared {
    this.strips ??= new Strips(this.whole, this.variants.plan);
    return (verdict === INDEPENDENT && this.strips.prepare(extent)) || this.variants.prepare(extent, operands, verdict);
  }

  finish({ width, height, values }: Extent): void {
    const { reductions } = this.candidate;
    if (reductions.length === 0) return;
    combine(reductions, this.cellIn(values), values.slice(-this.partials.length) as TypedArray[], width * height);
  }
}
