/** Lists the ways to spread a nest over lanes and threads, with a guess at what each would cost. */
import { workOnce } from '../analysis/work.js';
import { isFailure, type Value } from '../ir/nodes.js';
import { liveValues, originsOf, reachedFrom, sourcesOf } from '../ir/walk.js';
import type { Plan } from '../plan.js';
import { findLoops, type LoopInfo } from './loops.js';
import type { Reduction } from './reductions.js';
import { BAND_WIDTH, canSpread, MAX_BAND, type Mapping } from './spread.js';
import { ownWork, totalOf } from './survey.js';

export interface Candidate extends Mapping {
  /** In simple scalar operations, on one thread. */
  readonly cost: number;
  /** Whether its iterations come in the order of the nest's rounds. */
  readonly keepsOrder: boolean;
  /** Set if rows are so short that steps should be too. */
  readonly lanes: 8 | 16 | undefined;
}

/** How often a loop typically goes round, and the most. The root is `undefined`. */
export type Rounds = (loop: LoopInfo | undefined) => { readonly typical: number; readonly most: number };

/** For each lane, against 1 for a scalar operation. */
const COSTS = { uniform: 0.1, operation: 0.25, contiguous: 0.3, strided: 0.8, gather: 1.3, scatter: 2.2 };
/** Lanes that leave a loop at different times wait for each other. */
const DIVERGENCE = 1.6;
/** What it costs to begin a row, and the fewest iterations that fill a step. */
export const ROW = 120;
const STEP = 8;
const NEAR = 4;

const lanesFor = (width: number) => (width < 64 ? 8 : width < 256 ? 16 : undefined);

const varyingWith = (plan: Plan, loop: LoopInfo | undefined) =>
  reachedFrom(plan.program, (value) =>
    loop ? loop.inductions.has(value as never) : value.kind === 'input' && value.role === 'x',
  );

/** Gives how far a value moves from one round of the loop to the next, or NaN if that is not a constant. */
function stridesIn(plan: Plan, loop: LoopInfo | undefined, varying: ReadonlySet<Value>): (value: Value) => number {
  const origins = originsOf(plan.program);
  const known = new Map<Value, number>();
  const constant = (value: Value) => (value.kind === 'constant' ? value.value : NaN);
  const find = (value: Value): number => {
    if (value.kind === 'input') return 1;
    const own = value.kind === 'phi' && loop?.inductions.get(value);
    if (own) return own.reduce((sum, { value: term, sign }) => sum + sign * constant(term), 0);
    const parts = sourcesOf(value, origins).map(strideOf);
    if (value.kind === 'phi') return parts.find((part) => part !== 0) ?? 0;
    if (value.kind !== 'operation') return NaN;
    const [a, b, c] = parts;
    const factor = constant(value.args.at(-1) as Value);
    if (value.op === 'add' || value.op === 'sub') return value.op === 'add' ? a + b : a - b;
    if (value.op === 'mul' || value.op === 'imul') return a * factor;
    if (value.op === 'shl') return a * 2 ** factor;
    if (value.op === 'select') return b || c;
    // A clamp or a wrap takes effect only at the borders.
    return /^(min|max|remainder)$/.test(value.op) || (value.op === 'or' && factor === 0) ? a || b : NaN;
  };
  const strideOf = (value: Value): number => {
    if (!varying.has(value)) return 0;
    if (!known.has(value)) known.set(value, 0).set(value, find(value));
    return known.get(value) as number;
  };
  return strideOf;
}

export function scalarCost({ program }: Plan, rounds: Rounds): number {
  const loops = [...findLoops(program).values()];
  return rounds(undefined).typical * totalOf(loops, ownWork(program, loops), (loop) => rounds(loop).typical);
}

function vectorCost(plan: Plan, target: LoopInfo | undefined, rounds: Rounds): number {
  const loops = [...findLoops(plan.program).values()];
  const varying = varyingWith(plan, target);
  const strideOf = stridesIn(plan, target, varying);
  const width = rounds(target).typical;
  const weigh = (value: Value) => {
    // What stands outside the target is done again at each step.
    const repeats = target && !target.nodes.has(value) ? width : 1;
    if (value.kind !== 'access')
      return repeats * workOnce(value) * (varying.has(value) ? COSTS.operation : COSTS.uniform);
    const stride = Math.abs(strideOf(value.args[0]));
    if (value.array.home === 'local' && stride === 0) return COSTS.contiguous;
    const far = value.action === 'load' ? COSTS.gather : COSTS.scatter;
    return (
      repeats * (stride === 0 ? COSTS.uniform : stride === 1 ? COSTS.contiguous : stride <= NEAR ? COSTS.strided : far)
    );
  };
  const diverges = (info: LoopInfo) =>
    info !== target &&
    (!target || target.nodes.has(info.loop)) &&
    (!info.count || info.exits.length > 0 || varying.has(info.count.guard.branch.test));
  const work = totalOf(
    loops,
    ownWork(plan.program, loops, weigh),
    (loop) => rounds(loop).typical * (diverges(loop) ? DIVERGENCE : 1),
  );
  // The iterations that fill no step run one at a time.
  const rest = Math.min(1, (width < 2 * STEP ? width % STEP : STEP / 2) / width);
  return rounds(undefined).typical * work * (1 - rest) + scalarCost(plan, rounds) * rest;
}

/** What a nest costs with its root across the lanes, as a share of its scalar cost, if its loops are of middling length. */
export function vectorShare(plan: Plan): number {
  const rounds: Rounds = (loop) => ({ typical: loop ? 2 * STEP : 2 ** 10, most: NaN });
  return vectorCost(plan, undefined, rounds) / scalarCost(plan, rounds);
}

/** `reductions` are all the variables that the rounds pass on. The cheapest candidate comes first. */
export function candidatesFor(plan: Plan, reductions: readonly Reduction[], rounds: Rounds): Candidate[] {
  const { program } = plan;
  const reduces = reductions.length > 0;
  const cells = new Set(reductions.map(({ cell }) => cell));
  const stores = [...liveValues(program)].filter(
    (value) => value.kind === 'access' && value.action !== 'load' && !cells.has(value.array) && !isFailure(value),
  );
  const effects = [...stores, ...reductions.flatMap(({ updates }) => updates)];
  const count = rounds(undefined).typical;
  const own = Math.min(vectorCost(plan, undefined, rounds), scalarCost(plan, rounds));
  const candidates: Candidate[] = [
    {
      target: undefined,
      root: reduces ? 'bands' : 'lanes',
      digits: [],
      reductions,
      keepsOrder: !reduces,
      lanes: reduces ? undefined : lanesFor(count),
      cost: own + (reduces ? ROW * Math.ceil(count / BAND_WIDTH / MAX_BAND) : 0),
    },
  ];

  for (const target of findLoops(program).values()) {
    const around: LoopInfo[] = [];
    for (let loop = target.parent; loop; loop = loop.parent) around.unshift(loop);
    const isUsable = (loop: LoopInfo) => canSpread(plan, loop, reductions) && rounds(loop).most >= 0;
    if (effects.length === 0 || !effects.every((effect) => target.nodes.has(effect)) || !isUsable(target)) continue;
    const cost = vectorCost(plan, target, rounds);
    const add = (root: Mapping['root'], digits: readonly LoopInfo[], penalty = 1) => {
      const rows = digits.reduce((product, loop) => product * rounds(loop).most, root === 'digit' ? count : 1);
      const keepsOrder = root === 'digit' && digits.length === around.length;
      if (rows * rounds(target).most < 2 ** 31)
        candidates.push({
          target,
          root,
          digits,
          reductions,
          keepsOrder,
          lanes: lanesFor(rounds(target).typical),
          cost: cost * penalty + rows * ROW,
        });
    };
    if (reduces) {
      if (around.length === 0 || reductions.every(({ kind }) => kind === 'fold')) add('bands', []);
      continue;
    }
    // A loop that keeps storing to the same elements must sink, and then they can stay in registers.
    const moves = (loop: LoopInfo | undefined) => {
      const varying = varyingWith(plan, loop);
      return stores.every(
        (store) => store.kind === 'access' && (store.array.home === 'local' || varying.has(store.args[0])),
      );
    };
    const digits = around.filter((loop) => isUsable(loop) && moves(loop));
    add(moves(undefined) ? 'digit' : 'sunk', digits);
    if ((digits.length < around.length || !moves(undefined)) && around.every(isUsable)) add('digit', around, 1.01);
  }
  return candidates.sort((a, b) => a.cost - b.cost);
}
