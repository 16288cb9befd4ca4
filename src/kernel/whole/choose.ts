/** Chooses the cheapest scheme for a loop that is right for the values at hand. */
import { entryOf } from '../../compiler/memo.js';
import { type Extent, extentAssumptions, magnitude } from '../../compiler/middle/analysis/assumptions.js';
import type { Dependence } from '../../compiler/middle/analysis/dependence/dependences.js';
import { findIncrements, type Increment } from '../../compiler/middle/analysis/increments.js';
import { findRanges } from '../../compiler/middle/analysis/ranges.js';
import { totalWork } from '../../compiler/middle/analysis/work.js';
import { INT32, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Access, Storage } from '../../compiler/middle/ir/nodes.js';
import { liveValues } from '../../compiler/middle/ir/walk.js';
import { Parameters } from '../../compiler/middle/parameters.js';
import type { Plan } from '../../compiler/middle/plan.js';
import { nestOf } from '../../compiler/middle/verdict.js';
import { expand, mayDistribute, piecesOf } from '../../compiler/middle/whole/distribute.js';
import { findLoops } from '../../compiler/middle/whole/loops.js';
import { type Candidate, candidatesFor, type Rounds, scalarCost } from '../../compiler/middle/whole/mappings.js';
import { findReductions, type Reduction } from '../../compiler/middle/whole/reductions.js';
import { tally } from '../../compiler/middle/whole/tally.js';
import { locate } from '../operands.js';
import { Inquiry } from '../prover.js';
import { Counts } from './counts.js';
import { type Execution, LAUNCH } from './execution.js';
import { type Launch, Part } from './part.js';
import { extended, type Histogram, MOST_EXPANDED, type Scheme } from './scheme.js';
import { planOf, type Whole } from './signatures.js';

/** What threads are taken to gain, if there are several. */
const THREADS = 1.6;
/** A scheme must cost less than this share of the scalar loop. */
const MARGIN = 0.85;
/** What a nest costs in vectors, as a share of its scalar cost, beyond which it is worth splitting. */
const GOOD = 0.25;
/** Variables that rounds pass on go through memory in a kernel. */
const CARRYING = 4;
const MAX_PIECES = 8;
const MAX_CANDIDATES = 4;

/** With `reassociate` a choice shows in the result, so it must be the same on every machine. */
export const threadGain = ({ reassociate }: Whole, { threads }: Execution): number =>
  threads.count > 1 || reassociate ? THREADS : 1;

/** Why a loop stays in order. */
export interface Obstacle {
  readonly plan: Plan;
  readonly dependence: Dependence | undefined;
}

export interface Choice {
  readonly scheme: Scheme | undefined;
  readonly scalar: number;
  readonly obstacle: Obstacle | undefined;
}

interface Priced {
  readonly part: Part;
  readonly cost: number;
}

/** All that has been made from one plan of a loop's rounds, so that choices for other sizes can share it. */
export class Chooser {
  private readonly made = new Map<string, unknown>();
  private obstacle: Obstacle | undefined;
  private gain = 1;

  constructor(
    private readonly whole: Whole,
    readonly rounds: Plan,
    private readonly cells: readonly Storage[],
  ) {}

  private once<T>(key: string, make: () => T): T {
    return entryOf(this.made, key, make) as T;
  }

  /** With `reassociate` the choice shows in the result. It serves all counts of one magnitude, so it may depend on no more. */
  private roundsIn(name: string, plan: Plan, extent: Extent): Rounds {
    const { rounds } = this.once(`${name} counts`, () => new Counts(plan)).measure(extent);
    if (!this.whole.reassociate) return rounds;
    const rounded = (count: number) => (count >= 1 ? Math.ceil(0.75 * (2 ** magnitude(count) - 1)) : count);
    return (loop) => ({ typical: rounded(rounds(loop).typical), most: rounded(rounds(loop).most) });
  }

  private cellsOf(plan: Plan): Storage[] {
    return this.cells.filter((cell) => plan.usage.some(({ array }) => array === cell));
  }

  private reductionsOf(plan: Plan, extent: Extent): Reduction[] {
    const cells = this.cellsOf(plan);
    if (cells.length === 0) return [];
    const ranges = findRanges(plan.program, extentAssumptions(plan.bindings, extent, true));
    return findReductions(plan.program, cells, ranges, this.whole.reassociate);
  }

  private price({ variants, candidate, nest }: Part, { extent, operands, verdict }: Launch, scalar: number): number {
    const [tightest] = verdict.dependences;
    if (!tightest) return candidate.cost / this.gain;
    const work = totalWork(liveValues(variants.plan.program));
    const inOrder = scalar * (1 + (CARRYING * this.cellsOf(nest).length) / work);
    const method = variants.stagesFor(verdict).methodFor({ ...extent, operands, plan: variants.plan });
    if (method && method.saved > work / 3)
      return (
        inOrder - scalar * Math.min(1, method.saved / work) * (1 - Math.min(0.5, candidate.cost / scalar) / this.gain)
      );
    return tightest.lanes >= 8
      ? candidate.cost
      : tightest.lanes > 1
        ? Math.max(candidate.cost, (1.5 * scalar) / tightest.lanes)
        : inOrder;
  }

  /** `name` stands for the plan. */
  private best(execution: Execution, name: string, plan: Plan, extent: Extent): Priced | undefined {
    const { aliased } = execution.memory;
    const rounds = this.roundsIn(name, plan, extent);
    const found = this.reductionsOf(plan, extent);
    const reductions = found.length === this.cellsOf(plan).length ? found : [];
    const scalar = scalarCost(plan, rounds);
    const candidates = candidatesFor(plan, reductions, rounds);
    const keyOf = ({ target, root, digits, lanes }: Candidate) =>
      JSON.stringify([
        name,
        aliased,
        root,
        lanes,
        [target, ...digits].map((loop) => loop?.loop.phis[0].id),
        reductions.map((one) => [one.kind, String(one.start), 'terms' in one && one.terms]),
      ]);
    let best: Priced | undefined;
    // The root's own candidate is always looked at, as it says what stands in the way.
    for (const candidate of candidates.filter(({ target }, k) => !target || k < MAX_CANDIDATES)) {
      if (best && best.cost <= candidate.cost / this.gain) break;
      const part = this.once(keyOf(candidate), () => new Part(this.whole, plan, candidate, aliased));
      const launch = part.limit(extent) > 0 ? part.plan(execution, extent) : undefined;
      if (!candidate.target) this.obstacle ??= { plan, dependence: part.obstacle };
      const cost = launch ? this.price(part, launch, scalar) + LAUNCH : Infinity;
      if (cost < (best?.cost ?? Infinity)) best = { part, cost };
    }
    return best;
  }

  /** The rounds with their histograms counted apart. */
  private tallied({ memory }: Execution, extent: Extent): { name: string; plan: Plan; histograms: Histogram[] } {
    const { rounds } = this;
    const loops = [...findLoops(rounds.program).values()];
    const counts = this.once('rounds counts', () => new Counts(rounds)).measure(extent);
    const found = rounds.usage.flatMap(({ array, scattered }) => {
      const increments =
        scattered && !memory.aliased && array.element.holds !== 'clamped' && findIncrements(rounds.program, array);
      if (!increments) return [];
      const sizes = increments.map(({ amount, store }) => {
        const { whole, nan, lo, hi } = rounds.ranges.of(amount);
        // A choice serves calls whose typical counts have one magnitude, and their longest may be four times this one's.
        const repeats = loops.reduce(
          (product, loop) =>
            loop.nodes.has(store) ? product * 2 ** Math.ceil(Math.log2(4 * counts.most(loop) + 1)) : product,
          1,
        );
        return whole && !nan ? Math.max(-lo, hi) * (array.element.holds === 'float' ? repeats : 1) : NaN;
      });
      const most = sizes.reduce((a, b) => a + b);
      const isSmall = (extent.values[array.slot] as TypedArray).length <= scalarCost(rounds, counts.rounds) / 64;
      return most <= 2 ** 32 && isSmall ? { array, increments, most } : [];
    });
    if (found.length === 0) return { name: 'rounds', plan: rounds, histograms: [] };
    const name = `tallied ${found.map(({ array, most }) => [array.id, most])}`;
    return this.once(name, () => {
      const parameters = new Parameters(rounds.bindings);
      const histograms = found.map((one) => ({ ...one, tally: parameters.array(one.array.name, INT32) }));
      const tallies = new Map(
        histograms.flatMap(({ increments, tally }) => increments.map((one): [Increment, Storage] => [one, tally])),
      );
      return { name, plan: planOf(this.whole, tally(rounds.program, tallies), parameters.bindings), histograms };
    });
  }

  /** Splits a nest by its inner loops, or with `finely` by its arrays too. */
  private distributed(
    execution: Execution,
    name: string,
    plan: Plan,
    histograms: Histogram[],
    given: Extent,
    finely: boolean,
  ): Scheme | undefined {
    const reductions = this.reductionsOf(plan, given).map(({ cell }) => cell);
    const key = `${name} split ${finely} ${reductions.map(({ id }) => id)}`;
    const { nest, arrays, pieces, inquiry } = this.once(key, () => {
      const parameters = new Parameters(plan.bindings);
      const { program, arrays } = expand(plan.program, parameters);
      const nest = planOf(this.whole, program, parameters.bindings);
      const groupOf = ({ array }: Access) =>
        this.cells.includes(array) ? reductions.includes(array) : finely ? array : undefined;
      const all = piecesOf(nest.program, groupOf);
      const inquiry = new Inquiry(
        nest,
        (extent, overlaps, grain) => {
          const { nest: accesses, placement } = nestOf(nest, extent, overlaps, grain);
          return mayDistribute(accesses, all, placement);
        },
        (isLegal) => (isLegal ? Infinity : 0),
      );
      return { nest, arrays, pieces: all.length > 1 && all.length <= MAX_PIECES ? all : [], inquiry };
    });
    const isLegal = (extent: Extent) => inquiry.ask(extent, locate(nest, extent.values));
    const extent = extended(
      execution,
      { histograms, expansions: arrays },
      arrays.length > 0 ? Math.min(given.width, MOST_EXPANDED) : given.width,
      given.values,
    );
    if (pieces.length === 0 || !isLegal(extent)) return undefined;
    const priced = pieces.map(({ program }, k) =>
      this.best(
        execution,
        `${key} ${k}`,
        this.once(`${key} ${k}`, () => planOf(this.whole, program, nest.bindings)),
        extent,
      ),
    );
    if (!priced.every((one) => one !== undefined)) return undefined;
    const cost = (priced.reduce((sum, one) => sum + one.cost, 0) * given.width) / extent.width;
    return { parts: priced.map(({ part }) => part), cost, histograms, expansions: arrays, isLegal };
  }

  choose(execution: Execution, given: Extent): Choice {
    this.obstacle = undefined;
    this.gain = threadGain(this.whole, execution);
    const scalar = scalarCost(this.rounds, this.roundsIn('rounds', this.rounds, given));
    let best: Scheme | undefined;
    const consider = (scheme: Scheme | undefined) => {
      if (scheme && scheme.cost < (best?.cost ?? MARGIN * scalar + LAUNCH)) best = scheme;
    };
    const tallied = this.tallied(execution, given);
    const forms = [
      tallied,
      ...(tallied.histograms.length > 0 ? [{ name: 'rounds', plan: this.rounds, histograms: [] }] : []),
    ];
    for (const { name, plan, histograms } of forms) {
      if (best) break;
      const extent = extended(execution, { histograms, expansions: [] }, given.width, given.values);
      const whole = this.best(execution, name, plan, extent);
      consider(whole && { parts: [whole.part], cost: whole.cost, histograms, expansions: [], isLegal: () => true });
      for (const finely of [false, true]) {
        const cost = (best as Scheme | undefined)?.cost ?? Infinity;
        if (cost > GOOD * scalar + LAUNCH)
          consider(this.distributed(execution, name, plan, histograms, extent, finely));
      }
    }
    return { scheme: best, scalar, obstacle: this.obstacle };
  }
}
