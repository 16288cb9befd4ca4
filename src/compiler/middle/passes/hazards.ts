/**
 * Lets iterations share a step where their independence shows only at run time. Each pair of accesses that might meet
 * becomes a condition on the span: that they stay a step apart, or that the span ends where they meet.
 */
import { stepKeepsOrder } from '../analysis/dependence/dependences.js';
import { findPaths, type Site } from '../analysis/dependence/paths.js';
import type { Program, Value } from '../ir/nodes.js';
import type { NumberBuilder } from '../ir/numbers.js';
import type { Forms } from './forms.js';
import { allNeeds, hasCounter, type Linear, type Need } from './linear.js';

/** The pairs grow as the square of the accesses. */
const MAX_PAIRS = 64;

/** For arrays that don't overlap, and steps of at most `lanes` iterations that are taken in order. */
export function findHazards(program: Program, forms: Forms, build: NumberBuilder, lanes: number): Need[] {
  const { algebra } = forms;
  const never = [{ ok: build.boolean(false) }];
  const slopeOf = (form: Linear) => {
    const slope = form.terms.get('x') ?? algebra.zero;
    return slope.kind === 'constant' && !hasCounter(form) ? slope.value : NaN;
  };

  const between = (store: Site, other: Site): Need[] => {
    const [to, from] = [store, other].map(({ access }) => forms.linear(access.args[0]));
    const slope = to && slopeOf(to);
    if (!to || !from || !slope || store.access.action !== 'store') return never;
    const gap =
      from.base === to.base
        ? build.constant(from.constant - to.constant)
        : build.apply('sub', algebra.fixedPart(from), algebra.fixedPart(to));
    // How many iterations after the other access the store comes to its element.
    const lag = Math.abs(slope) > 1 ? build.apply('div', gap, slope) : slope > 0 ? gap : build.apply('neg', gap);
    if (slopeOf(from) === 0) {
      const limit = build.apply(
        'select',
        build.apply('le', algebra.start, lag),
        build.apply('floor', lag),
        algebra.end,
      );
      return [...allNeeds(to, from), { limit }];
    }
    if (slopeOf(from) !== slope) return never;
    const harmless: Value[] = [
      build.apply('le', lanes, build.apply('abs', lag)),
      stepKeepsOrder(other, store) ? build.apply('le', 0, lag) : build.apply('eq', lag, 0),
      ...(Math.abs(slope) > 1 ? [build.apply('lt', build.apply('floor', lag), lag)] : []),
    ];
    return [...allNeeds(to, from), { ok: harmless.reduce((a, b) => build.apply('either', a, b)) }];
  };

  const sites = findPaths(program).sites.filter(({ access }) => access.array.home === 'binding');
  const pairs = sites
    .filter(({ access }) => access.action !== 'load')
    .flatMap((store) => sites.flatMap((other) => (other.access.array === store.access.array ? { store, other } : [])));
  return pairs.length > MAX_PAIRS ? never : pairs.flatMap(({ store, other }) => between(store, other));
}
