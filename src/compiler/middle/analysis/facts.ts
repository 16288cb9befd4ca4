/** What the outcome of a test tells about the values that it compared. */
import { operandsOf, type Value } from '../ir/nodes.js';
import { intersection, onlyValue, type Range, range, union } from './range.js';

/** Ranges that hold on one path, and are tighter than the values' own. Never changed once made. */
export type Facts = ReadonlyMap<Value, Range>;

export const NO_FACTS: Facts = new Map();

/** Keeps the most recent facts, so that a long chain of tests takes linear time. */
const MAX_FACTS = 32;

export function commonFacts(paths: readonly Facts[]): Facts {
  if (paths.every((facts) => facts === paths[0])) return paths[0] ?? NO_FACTS;
  const common = new Map<Value, Range>();
  for (const value of paths[0].keys()) {
    const known = paths.map((facts) => facts.get(value));
    if (known.every((one) => one !== undefined)) common.set(value, known.reduce(union));
  }
  return common;
}

export interface Knowledge {
  rangeOf(value: Value, facts: Facts): Range;
  /** What holds on the paths that give a boolean phi this outcome. */
  behind(phi: Value, outcome: boolean): Facts;
}

const between = (lo: number, hi: number, nan: boolean) => range(lo, hi, false, nan, true);
const below = (bound: number, r: Range, strict: boolean) => (strict && r.whole ? Math.ceil(bound) - 1 : bound);
const above = (bound: number, r: Range, strict: boolean) => (strict && r.whole ? Math.floor(bound) + 1 : bound);
const isModest = (bound: number) => Math.abs(bound) < 2 ** 52;

export function assume(test: Value, outcome: boolean, facts: Facts, knowledge: Knowledge): Facts {
  let result: Map<Value, Range> | undefined;
  const now = (value: Value) => knowledge.rangeOf(value, result ?? facts);
  const narrow = (value: Value, to: Range) => {
    if (value.kind === 'constant') return;
    result ??= new Map(facts.size > MAX_FACTS ? [...facts].slice(-MAX_FACTS) : facts);
    result.set(value, intersection(now(value), to));
  };
  const exclude = (value: Value, point: number | undefined) => {
    const r = now(value);
    if (point === undefined || !r.whole || !isModest(point)) return;
    if (r.lo === point) narrow(value, between(point + 1, Infinity, true));
    else if (r.hi === point) narrow(value, between(-Infinity, point - 1, true));
  };
  // `sure` is false when a NaN could explain the outcome instead.
  const order = (low: Value, high: Value, strict: boolean, sure: boolean) => {
    const [a, b] = [now(low), now(high)];
    if (sure || !b.nan) narrow(low, between(-Infinity, below(b.hi, a, strict && isModest(b.hi)), !sure));
    if (sure || !a.nan) narrow(high, between(above(a.lo, b, strict && isModest(a.lo)), Infinity, !sure));
  };

  const learn = (value: Value, holds: boolean, depth: number): void => {
    if (value.kind === 'phi') for (const [known, to] of knowledge.behind(value, holds)) narrow(known, to);
    if (value.kind !== 'operation' || depth > 8) return;
    const [a, b] = value.args;
    if (value.op === 'not') learn(a, !holds, depth + 1);
    else if (value.op === (holds ? 'both' : 'either')) for (const arg of value.args) learn(arg, holds, depth + 1);
    else if (value.op === 'lt' || value.op === 'le') {
      if (holds) order(a, b, value.op === 'lt', true);
      else order(b, a, value.op === 'le', false);
      const size = holds ? operandsOf(a, 'abs')?.[0] : undefined;
      if (size) narrow(size, between(-now(a).hi, now(a).hi, false));
      // As in `d * d <= n`. The extra 1 covers the rounding of the square and of its root.
      const [root, again] = (holds && operandsOf(a, 'mul')) || [];
      const most = Math.sqrt(Math.max(0, now(a).hi)) + 1;
      if (root && root === again && isModest(most * most)) narrow(root, between(-most, most, false));
    } else if (value.op === 'eq' && holds) {
      for (const [one, other] of [value.args, [b, a]]) narrow(one, between(now(other).lo, now(other).hi, false));
    } else if (value.op === 'eq') {
      exclude(a, onlyValue(now(b)));
      exclude(b, onlyValue(now(a)));
    } else if (value.op === 'truthy' && holds) {
      narrow(a, between(-Infinity, Infinity, false));
      exclude(a, 0);
    }
  };
  learn(test, outcome, 0);
  return result ?? facts;
}
