/**
 * Ways to get parallel work out of a call whose iterations are not independent as they stand. Each gives the same
 * result as running them in order.
 */
import type { Extent } from '../compiler/middle/analysis/assumptions.js';
import { dominates, findPaths } from '../compiler/middle/analysis/dependence/paths.js';
import { findLookahead } from '../compiler/middle/analysis/lookahead.js';
import { totalWork } from '../compiler/middle/analysis/work.js';
import { type Element, INT32, type TypedArray } from '../compiler/middle/ir/elements.js';
import type { Access, Storage } from '../compiler/middle/ir/nodes.js';
import { liveValues } from '../compiler/middle/ir/walk.js';
import { Parameters } from '../compiler/middle/parameters.js';
import { FISSION_ROUND, type Stage, split } from '../compiler/middle/passes/fission.js';
import { inspect } from '../compiler/middle/passes/inspector.js';
import { extentOf, privatise } from '../compiler/middle/passes/privatise.js';
import { derive, type Plan } from '../compiler/middle/plan.js';
import type { Verdict } from '../compiler/middle/verdict.js';
import type { Open } from './job.js';
import { locate, type Operand } from './operands.js';
import type { Result, Run } from './run.js';
import { free, shared } from './shared.js';
import type { Prepared, Variants } from './variants.js';

type Steps = Generator<Run, Result>;

export interface Method {
  readonly name: 'journal' | 'fission' | 'inspection';
  /** The work that it takes out of order, for each iteration. */
  readonly saved: number;
  steps(call: Prepared, scope: Scope): Steps;
  /** A call that is compiled like the one that does the work, if that is not the call itself. It is not to be run. */
  preview?(call: Prepared): Prepared;
  /** The same, for the work that is done ahead of the call itself. */
  previewAhead?(call: Prepared): Prepared;
}

/** Stages are worth their runs from this much work saved in a call. */
const WORTH_STAGING = 100_000;
const INSPECTED_ROUND = 2 ** 15;
/** With stretches shorter than this on average, a round runs in order. After so many such rounds, all the rest does. */
const SHORT_STRETCH = 64;
const MAX_POOR_ROUNDS = 2;

/** The runs and arrays of one job, which are all given back together. */
export class Scope {
  private readonly runs: Run[] = [];
  private readonly arrays: TypedArray[] = [];

  constructor(private readonly opener: Open) {}

  open(call: Prepared): Run {
    return this.runs[this.runs.push(this.opener(call)) - 1];
  }

  array({ create }: Element, length: number): TypedArray {
    return this.arrays[this.arrays.push(shared(create, length)) - 1];
  }

  release(): void {
    for (const run of this.runs) run.release();
    free(...this.arrays);
  }
}

const extended = ({ width, height, values }: Extent, ...arrays: TypedArray[]): Extent => ({
  width,
  height,
  values: [...values, width, height, ...arrays],
});

/** A stage uses the arrays as the call found them, though they may since have been resized or freed. */
function stageOperands(plan: Plan, { values }: Extent, call: Pick<Prepared, 'operands'>): Operand[] {
  const known = new Map<Operand, Operand>();
  const others = plan.usage.filter((usage) => {
    const operand = call.operands.find((one) => one.usage.array === usage.array);
    if (operand) known.set(operand, { ...operand, usage });
    return !operand;
  });
  const groups = new Map([...known.keys()].map(({ group }) => [group, group?.flatMap((one) => known.get(one) ?? [])]));
  for (const operand of known.values()) operand.group = groups.get(operand.group);
  return [...known.values(), ...locate({ ...plan, usage: others }, values)];
}

const inParallel = (variants: Variants, extent: Extent, call: Pick<Prepared, 'operands'>) =>
  variants.given(extent, stageOperands(variants.plan, extent, call), undefined);

export class Stages {
  private readonly methods = new Map<string, Method | undefined>();
  private private: (ReturnType<typeof privatise> & { variants: Variants }) | undefined;
  /** The most work that any method could save in an iteration. */
  private readonly work: number;
  /** Whether one run serves, once the scratch arrays are private. */
  readonly isPrivate: boolean;

  constructor(
    private readonly whole: Variants,
    private readonly verdict: Verdict,
    private readonly variantsOf: (plan: Plan) => Variants,
  ) {
    this.work = totalWork(liveValues(whole.plan.program));
    this.isPrivate = verdict.scratches.every(({ always }) => always);
  }

  /** Verdicts with one key can share their stages. */
  static keyOf({ dependences, scratches }: Verdict): string {
    return JSON.stringify([
      dependences.map(({ first, second, lanes, isIrregular }) => [first.array.id, second.array.id, lanes, isIrregular]),
      scratches.map(({ array, cells, always, length }) => [array.id, cells, always, length]),
    ]);
  }

  private stage({ program, parameters }: Stage, returns: boolean): Variants {
    return this.variantsOf(derive(this.whole.plan, program, parameters.bindings, returns));
  }

  private withPrivateScratch() {
    if (this.private) return this.private;
    const { program, bindings, definition } = this.whole.plan;
    const parameters = new Parameters(bindings);
    const made = privatise(program, this.verdict.scratches, parameters, definition.dimensions);
    this.private = { ...made, variants: this.stage({ program: made.program, parameters }, true) };
    return this.private;
  }

  privatised(extent: Extent, operands: readonly Operand[]): Prepared {
    return inParallel(this.withPrivateScratch().variants, extended(extent), { operands });
  }

  /** Undefined if the call is best run as it stands. */
  methodFor(call: Pick<Prepared, 'width' | 'height' | 'plan' | 'operands'>): Method | undefined {
    const total = call.width * call.height;
    if (total * this.work < WORTH_STAGING || call.plan.strategy === 'scalar') return undefined;
    const overlapping = call.operands.flatMap(({ group, usage }) => (group ? usage.array : []));
    const key = overlapping.map(({ id }) => id).join();
    if (!this.methods.has(key)) this.methods.set(key, this.choose(overlapping));
    const method = this.methods.get(key);
    return method && total * method.saved >= WORTH_STAGING ? method : undefined;
  }

  private choose(overlapping: readonly Storage[]): Method | undefined {
    const { plan } = this.whole;
    const { dependences, scratches } = this.verdict;
    if (dependences.length === 0) return this.journal();
    const conflicts = [...dependences, ...scratches.map(({ dependence }) => dependence)];
    const contested = new Set(conflicts.flatMap(({ first, second }) => [first.array, second.array]));
    const { sites } = findPaths(plan.program);
    // An array in which each iteration keeps to its own elements can be read ahead, up to the iteration's first store.
    const isLate = (load: Access) => {
      if (contested.has(load.array) || overlapping.includes(load.array)) return true;
      const own = sites.find(({ access }) => access === load);
      const stores = sites.filter(({ access }) => access.array === load.array && access.action !== 'load');
      return stores.some((site) => !own || own.loops.length > 0 || !dominates(own, site));
    };
    const lookahead = findLookahead(plan.program, isLate);
    const fission = split(plan, lookahead);
    const isInspectable =
      overlapping.length + scratches.length === 0 &&
      !plan.reduction &&
      dependences.every(({ isIrregular }) => isIrregular) &&
      !plan.usage.some(({ atomic, tally }) => atomic && !tally);
    const inspector = isInspectable ? inspect(plan, contested, lookahead) : undefined;
    if (inspector && inspector.saved > (fission?.saved ?? 0)) return this.inspection(inspector, contested);
    return fission && this.fission(fission);
  }

  private journal(): Method {
    const { variants, journals, round } = this.withPrivateScratch();
    return {
      name: 'journal',
      saved: this.work,
      preview(call) {
        const pages = journals.flatMap(({ scratch }) => [new scratch.array.element.create(0), new Int32Array(0)]);
        const prepared = inParallel(variants, extended(call, ...pages), call);
        return { ...prepared, operands: call.operands };
      },
      *steps(call, scope) {
        const total = call.width * call.height;
        const pages = journals.map(({ scratch }) =>
          [scratch.array.element, INT32].map((element) => scope.array(element, extentOf(scratch) * round)),
        );
        const run = scope.open(inParallel(variants, extended(call, ...pages.flat()), call));
        const last = journals.map(() => new Map<number, number>());
        for (let from = 0; from < total; from += round) {
          const to = Math.min(total, from + round);
          yield run.until(to);
          journals.forEach(({ scratch }, k) => {
            const [values, stamps] = pages[k];
            for (const cell of scratch.cells) {
              let at = cell * round + to - from - 1;
              while (at >= cell * round && stamps[at] <= from) at--;
              if (at >= cell * round) last[k].set(cell, values[at]);
            }
          });
        }
        const result = run.frame.finish();
        journals.forEach(({ scratch }, k) => {
          for (const [cell, value] of last[k]) (call.values[scratch.array.slot] as TypedArray)[cell] = value;
        });
        return result;
      },
    };
  }

  private fission(made: NonNullable<ReturnType<typeof split>>): Method {
    const [pure, ordered] = [this.stage(made.pure, false), this.stage(made.ordered, true)];
    return {
      name: 'fission',
      saved: made.saved,
      previewAhead: (call) =>
        inParallel(pure, extended(call, ...made.windows.map(({ create }) => new create(0))), call),
      *steps(call, scope) {
        const total = call.width * call.height;
        const extent = extended(call, ...made.windows.map((element) => scope.array(element, FISSION_ROUND)));
        const ahead = scope.open(inParallel(pure, extent, call)).speculate();
        const operands = stageOperands(ordered.plan, extent, call);
        const behind = scope.open(ordered.given(extent, operands, call.ordering, call.compiled.maxLanes));
        for (let from = 0; from < total; from += FISSION_ROUND) {
          yield ahead.until(from + FISSION_ROUND);
          if (ahead.hasFailed) {
            // The kernel itself will fail in this round, perhaps earlier.
            behind.frame.finish();
            yield scope.open(call).skipTo(from).until(total, true);
            throw new Error('lanewise: a stage failed where its kernel does not');
          }
          yield behind.until(from + FISSION_ROUND);
        }
        return behind.frame.finish();
      },
    };
  }

  private inspection(made: NonNullable<ReturnType<typeof inspect>>, contested: ReadonlySet<Storage>): Method {
    const { whole } = this;
    const inspector = this.stage(made, false);
    return {
      name: 'inspection',
      saved: made.saved,
      *steps(call, scope) {
        const total = call.width * call.height;
        const longest = Math.max(...[...contested].map(({ slot }) => (call.values[slot] as TypedArray).length));
        if (longest > SHORT_STRETCH * total) {
          const run = scope.open(call);
          yield run;
          return run.frame.finish();
        }
        const [stamps, state, cuts] = [longest, 2, INSPECTED_ROUND].map((length) => scope.array(INT32, length));
        const extent = extended(call, stamps, state, cuts);
        const ahead = scope
          .open(inspector.given(extent, stageOperands(inspector.plan, extent, call), call.ordering, 1))
          .speculate();
        const run = scope.open(whole.given(call, call.operands, undefined));
        for (let from = 0, poor = 0; from < total && poor < MAX_POOR_ROUNDS; from += INSPECTED_ROUND) {
          const to = Math.min(total, from + INSPECTED_ROUND);
          state.set([from, 0]);
          yield ahead.until(to);
          if (ahead.hasFailed) break;
          poor = state[1] * SHORT_STRETCH > to - from ? poor + 1 : 0;
          if (poor > 0) yield run.until(to, true);
          else for (const cut of [...cuts.subarray(0, state[1]), to]) yield run.until(cut);
        }
        yield run.until(total, true);
        return run.frame.finish();
      },
    };
  }
}
