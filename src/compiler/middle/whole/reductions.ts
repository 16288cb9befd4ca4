/**
 * Recognises the variables that rounds pass on and whose final value does not depend on the order of the rounds. Each
 * is an array of one element, which a round loads at its start and stores at its end.
 */
import { findPaths } from '../analysis/dependence/paths.js';
import { findLookahead } from '../analysis/lookahead.js';
import { ANY, type Range, union } from '../analysis/range.js';
import type { Ranges } from '../analysis/ranges.js';
import {
  type Access,
  isConstant,
  type Operation,
  operandsOf,
  type Phi,
  type Program,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import { liveValues, originsOf, sourcesOf, usersOf, walk } from '../ir/walk.js';

export type Operator = 'add' | 'mul' | 'min' | 'max' | 'and' | 'or' | 'xor';

export type Reduction = {
  readonly cell: Storage;
  /** The variable's values within a round, and those of them at which it changes. */
  readonly chain: ReadonlySet<Value>;
  readonly updates: readonly Value[];
  /** What each lane starts from: a value that changes no result, as narrow as can be. */
  readonly start: number;
} & (
  | {
      readonly kind: 'fold';
      readonly operator: Operator;
      /** Set if each result is cut to 32 bits, by `| 0` or by `>>> 0`. */
      readonly wrap: 'or' | 'ushr' | undefined;
      /** For a sum that must be exact, the largest term of each update. */
      readonly terms: readonly number[] | undefined;
    }
  /** `if (v < best) best = v`, in which the first winner stays. */
  | { readonly kind: 'best'; readonly isLeast: boolean }
  /** Set whenever `leader` is. */
  | { readonly kind: 'companion'; readonly leader: Storage }
);

/** A place where a value from outside the chain takes over. */
interface Replacement {
  readonly node: Value;
  readonly position: number;
  readonly by: Value;
  readonly kept: readonly Value[];
}

interface Chain {
  readonly cell: Storage;
  readonly chain: Set<Value>;
  readonly steps: Operation[];
  readonly comparisons: Operation[];
  readonly replacements: Replacement[];
}

const OPERATORS: Partial<Record<string, Operator>> = {
  add: 'add',
  sub: 'add',
  mul: 'mul',
  min: 'min',
  max: 'max',
  and: 'and',
  or: 'or',
  xor: 'xor',
};

const isWrap = ({ op, args }: Operation) => (op === 'or' || op === 'ushr') && isConstant(args[1], 0);

/** Greater than all these values, or with `isLeast` false less than them. */
function beyond(ranges: readonly Range[], isLeast: boolean): number {
  const { whole, nan, lo, hi } = ranges.reduce(union);
  const edge = isLeast ? hi + 1 : lo - 1;
  return whole && !nan && Math.abs(edge) < 2 ** 31 ? edge : isLeast ? Infinity : -Infinity;
}

/** Follows a variable from its load to its store. Undefined if anything else uses it. */
function chainOf(program: Program, cell: Storage): Chain | undefined {
  const [users, origins] = [usersOf(program), originsOf(program)];
  const accesses = findPaths(program).sites.flatMap(({ access }) => (access.array === cell ? access : []));
  const [load, store] = accesses;
  if (accesses.length !== 2 || load.action !== 'load') return undefined;
  const found: Chain = { cell, chain: new Set([load]), steps: [], comparisons: [], replacements: [] };
  const { chain } = found;
  for (const member of chain) {
    for (const user of users.get(member) ?? []) {
      if (user === store) continue;
      if (user.kind === 'operation' && user.op === 'lt') found.comparisons.push(user);
      else if (
        user.kind === 'phi' ||
        (user.kind === 'operation' && (user.op === 'select' || user.op === 'ushr' || OPERATORS[user.op]))
      )
        chain.add(user);
      else return undefined;
    }
  }
  let isSteered = false;
  walk(program, (node) => {
    isSteered ||= node.kind === 'switch' && chain.has(node.selector);
  });
  if (isSteered || !chain.has(store.args[1])) return undefined;
  for (const node of chain) {
    if (node.kind === 'operation' && node.op !== 'select') {
      const [a, b] = node.args.map((arg) => chain.has(arg));
      if (a === b || (b && (node.op === 'sub' || node.op === 'ushr')) || (node.op === 'ushr' && !isWrap(node)))
        return undefined;
      found.steps.push(node);
    } else if (node !== load) {
      const sources = sourcesOf(node, origins).slice(node.kind === 'phi' ? 0 : 1);
      const kept = sources.filter((source) => chain.has(source));
      sources.forEach((by, position) => {
        if (!chain.has(by)) found.replacements.push({ node, position, by, kept });
      });
    }
  }
  return found;
}

function foldOf(
  program: Program,
  { cell, chain, steps }: Chain,
  ranges: Ranges,
  reassociate: boolean,
): Reduction | undefined {
  const updates = steps.filter((step) => !isWrap(step));
  const wraps = steps.filter(isWrap);
  const operator = OPERATORS[updates[0]?.op];
  const wrap = wraps[0]?.op as 'or' | 'ushr' | undefined;
  if (!operator || updates.some(({ op }) => OPERATORS[op] !== operator) || wraps.some(({ op }) => op !== wrap))
    return undefined;
  const isWrapped = (update: Value) =>
    usersOf(program)
      .get(update)
      ?.every((user) => wraps.includes(user as Operation));
  if (wrap && (/^m/.test(operator) || !updates.every(isWrapped))) return undefined;
  const operands = updates.map((update) => ranges.operands(update)?.[+chain.has(update.args[0])] ?? ANY);
  const start = /min|max/.test(operator)
    ? beyond(operands, operator === 'min')
    : operator === 'and'
      ? -1
      : +(operator === 'mul');
  const fold = { kind: 'fold', cell, chain, updates: steps, start, operator, wrap, terms: undefined } as const;
  if (operator !== 'add') return operator !== 'mul' || reassociate ? fold : undefined;

  const terms = operands.map(({ whole, nan, lo, hi }) => (whole && !nan ? Math.max(-lo, hi) : Infinity));
  const isExact = terms.every((term) => term <= 2 ** (wrap ? 52 : 44));
  if (wrap) return isExact ? fold : undefined;
  return isExact ? { ...fold, terms } : reassociate ? fold : undefined;
}

/** The values that are equal exactly where two variables are replaced together. */
const siteOf = (program: Program, { node, position }: Replacement) =>
  [node.kind === 'operation' ? node.args[0] : originsOf(program).get(node as Phi)?.owner, position] as const;

function bestOf(program: Program, leader: Chain, others: readonly Chain[], ranges: Ranges): Reduction[] | undefined {
  const origins = originsOf(program);
  const [[comparison], [replacement]] = [leader.comparisons, leader.replacements];
  if (leader.comparisons.length !== 1 || leader.replacements.length !== 1 || leader.steps.length > 0) return undefined;
  const isLeast = comparison.args[0] === replacement.by;
  const current = comparison.args[+isLeast];
  if (comparison.args[+!isLeast] !== replacement.by || replacement.kept.some((kept) => kept !== current))
    return undefined;

  const implies = (test: Value): boolean => {
    const owner = test.kind === 'phi' ? origins.get(test) : undefined;
    if (owner && 'jumps' in owner.owner)
      return owner.sources.every((source) => isConstant(source, 0) || implies(source));
    return test === comparison || (operandsOf(test, 'both')?.some(implies) ?? false);
  };
  const [site, position] = siteOf(program, replacement);
  const steps = site && 'jumps' in site ? findPaths(program).stepsTo(site.jumps[position]) : undefined;
  const isGuarded =
    replacement.node.kind === 'operation'
      ? position === 0 && implies(site as Value)
      : steps?.some((step) => step.kind === 'test' && step.outcome && implies(step.test));
  if (!isGuarded) return undefined;

  const companions = others.filter(({ steps, comparisons, replacements }) => {
    const [theirs, at] = replacements.length === 1 ? siteOf(program, replacements[0]) : [];
    return steps.length + comparisons.length === 0 && theirs === site && at === position;
  });
  // Lanes see other values of the variable than JavaScript does, so nothing else may depend on the comparison.
  const group = [leader, ...companions];
  const cells = new Set(group.map(({ cell }) => cell));
  const isOwn = (value: Value) => group.some(({ chain }) => chain.has(value));
  const { late, unsure } = findLookahead(program, ({ array }) => cells.has(array));
  const isAffected = (value: Value) =>
    unsure.has(value as Access) || sourcesOf(value, origins).some((source) => late.has(source));
  for (const value of liveValues(program)) {
    if (isOwn(value) || !late.has(value)) continue;
    if (
      value.kind === 'access' ? !cells.has(value.array) && isAffected(value) : value.kind === 'phi' && !implies(value)
    )
      return undefined;
  }
  if (unsure.has(comparison) || late.has(replacement.by)) return undefined;
  const common = ({ cell, chain, replacements }: Chain) => ({ cell, chain, updates: [replacements[0].node] });
  return [
    { ...common(leader), kind: 'best', isLeast, start: beyond([ranges.of(replacement.by)], isLeast) },
    ...companions.map(
      (companion) => ({ ...common(companion), kind: 'companion', leader: leader.cell, start: 0 }) as const,
    ),
  ];
}

/** Those of the cells that are reductions. */
export function findReductions(
  program: Program,
  cells: readonly Storage[],
  ranges: Ranges,
  reassociate: boolean,
): Reduction[] {
  const chains = cells.flatMap((cell) => chainOf(program, cell) ?? []);
  return chains.flatMap((chain) => {
    const isFold = chain.comparisons.length + chain.replacements.length === 0;
    return (isFold ? foldOf(program, chain, ranges, reassociate) : bestOf(program, chain, chains, ranges)) ?? [];
  });
}
