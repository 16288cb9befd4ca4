/** Finds the dependences between a kernel's iterations, and how many iterations can still share a step. */
import type { Access, Storage } from '../../ir/nodes.js';
import { MAX_LANES } from '../shapes.js';
import { isAtomic } from '../usage.js';
import type { Nest, Placement } from './nest.js';
import { dominates, type Site } from './paths.js';
import { ITERATION, ROW } from './terms.js';

/** `second` may use an element that `first` has used in an earlier iteration, and one of them writes. */
export interface Dependence {
  readonly first: Access;
  readonly second: Access;
  /** How many neighbouring iterations can run as one step despite it: a power of two. */
  readonly lanes: number;
  /** Whether one of the indices follows no rule that the analysis knows. */
  readonly isIrregular: boolean;
}

export interface Question {
  readonly dimensions: 0 | 1 | 2;
  placement(array: Storage): Placement;
  /** Whether the accesses to these two arrays, which may be one, need to be looked at. */
  concerns(one: Storage, other: Storage): boolean;
}

const writes = ({ access }: Site) => access.action !== 'load';

/**
 * A step does each access for all its lanes, the lowest first, before it goes on to the next. So outside loops it keeps
 * the order of a store and itself, and of a load and a store that comes after it.
 */
export function stepKeepsOrder(first: Site, second: Site): boolean {
  if (first.loops.length + second.loops.length > 0 || isAtomic(second.access.action)) return false;
  return first === second || (!writes(first) && dominates(first, second));
}

/** For each pair of arrays, the dependence that allows the fewest lanes. The tightest of all comes first. */
export function findDependences(nest: Nest, { dimensions, placement, concerns }: Question): Dependence[] {
  const bySpace = new Map<unknown, Site[]>();
  for (const site of nest.sites) {
    if (site.access.array.home !== 'binding') continue;
    const { space } = placement(site.access.array);
    if (!bySpace.get(space)?.push(site)) bySpace.set(space, [site]);
  }

  const tightest = new Map<string, Dependence>();
  let isScalar = false;
  const examine = (first: Site, second: Site) => {
    const [one, other] = [first.access.array, second.access.array];
    if (!concerns(one, other)) return;
    const key = [one.id, other.id].sort().join();
    const known = tightest.get(key)?.lanes ?? Infinity;
    if (known === 1 || (isScalar && known < Infinity)) return;
    const inRow = nest.meets(first, second, ITERATION);
    if (!inRow && (known < Infinity || dimensions === 1 || !nest.meets(first, second, ROW))) return;
    let lanes = Math.min(known, MAX_LANES);
    if (inRow && !stepKeepsOrder(first, second)) {
      if (isScalar || nest.meets(first, second, ITERATION, 1)) lanes = 1;
      else while (lanes > 2 && nest.meets(first, second, ITERATION, lanes - 1)) lanes /= 2;
    }
    isScalar ||= lanes === 1;
    const isIrregular = nest.isIrregular(first) || nest.isIrregular(second);
    if (lanes < known) tightest.set(key, { first: first.access, second: second.access, lanes, isIrregular });
  };
  for (const sites of bySpace.values()) {
    // What a later iteration reads makes the clearest reason, so those pairs come first.
    const [stores, loads] = [sites.filter(writes), sites.filter((site) => !writes(site))];
    for (const store of stores) for (const other of [...loads, ...stores]) examine(store, other);
    for (const store of stores) for (const load of loads) examine(load, store);
  }
  return [...tightest.values()].sort((a, b) => a.lanes - b.lanes);
}
