/** Decides in what order a call's iterations may run. */
import { type Extent, extentAssumptions, inputValue, magnitude } from './analysis/assumptions.js';
import { type Dependence, findDependences } from './analysis/dependence/dependences.js';
import { Nest, type Placement } from './analysis/dependence/nest.js';
import { findPaths } from './analysis/dependence/paths.js';
import { exactly } from './analysis/range.js';
import { findRanges } from './analysis/ranges.js';
import { findScratch, MAX_SCRATCH, type Scratch } from './analysis/scratch.js';
import { isAtomic, type Usage } from './analysis/usage.js';
import type { Input, Storage } from './ir/nodes.js';
import { usersOf } from './ir/walk.js';
import { isArgument, type Plan } from './plan.js';

export interface Verdict {
  /** What keeps the iterations in order, the tightest first. They are independent if there is nothing. */
  readonly dependences: readonly Dependence[];
  /** The arrays that are no obstacle if each iteration has its own. */
  readonly scratches: readonly (Scratch & { readonly dependence: Dependence })[];
}

export const INDEPENDENT: Verdict = { dependences: [], scratches: [] };

/** The arrays that share memory with others in a call, where one of them is written. */
export type Overlaps = ReadonlyMap<Storage, Placement>;

/** Whether something is still to be shown of an array that overlaps no other. */
export const isDoubtful = ({ definition }: Plan, { separate, atomic, mayBeScratch }: Usage): boolean =>
  !separate && (!definition.independent || atomic || mayBeScratch);

const scratchLength = ({ array, mayBeScratch }: Usage, { values }: Extent) =>
  mayBeScratch ? Math.min((values[array.slot] as unknown[]).length, MAX_SCRATCH + 1) : 0;

/**
 * All that `judge` reads of a call, but for its overlaps. A rough verdict knows only the magnitude of each number and
 * how it compares with the call's size, so it serves many calls.
 */
export function keyOf(plan: Plan, extent: Extent, rough: boolean): number[] {
  const { width, height, values } = extent;
  const key = rough ? [magnitude(width), magnitude(height)] : [width, height];
  for (const input of plan.bounds) {
    const value = inputValue(input, values);
    key.push(rough ? 4 * magnitude(value) + 2 * +(value >= width) + +(value >= height) : value);
  }
  for (const usage of plan.usage) if (usage.mayBeScratch) key.push(scratchLength(usage, extent));
  return key;
}

/** Lanes cannot do these side by side, whichever elements they use. */
function sequentialAtomics({ program, usage, definition }: Plan): Dependence[] {
  const untallied = new Set(usage.flatMap(({ array, atomic, tally }) => (atomic && !tally ? array : [])));
  const { access } =
    findPaths(program).sites.find(({ access: node }) => {
      if (!isAtomic(node.action) || !untallied.has(node.array)) return false;
      return !definition.independent || usersOf(program).has(node) || /exchange/i.test(node.action);
    }) ?? {};
  return access ? [{ first: access, second: access, lanes: 1, isIrregular: true }] : [];
}

export function nestOf(plan: Plan, extent: Extent, overlaps: Overlaps, rough: boolean) {
  const { program, bindings, usage, bounds } = plan;
  const general = extentAssumptions(bindings, extent, rough);
  const lengths = new Map(usage.map((use) => [use.array.slot, scratchLength(use, extent)]));
  const lengthOf = (slot: number) => {
    const length = lengths.get(slot) ?? 0;
    return length > MAX_SCRATCH ? { ...exactly(length), hi: Infinity } : exactly(length);
  };
  const input = (node: Input) => {
    const isFlag = node.role === 'number' && bindings[node.slot].expected.kind === 'boolean';
    const isShort = node.role === 'length' && lengths.get(node.slot) && lengthOf(node.slot).hi < Infinity;
    return isFlag || isShort ? exactly(inputValue(node, extent.values)) : general.input(node);
  };
  const ranges = findRanges(program, { ...general, input });
  const placement = (array: Storage) => overlaps.get(array) ?? { space: array, byteOffset: 0 };
  const written = new Set(usage.flatMap(({ array, writes }) => (writes ? array : [])));
  const axes = [extent.width, extent.height].map((size) => ({
    most: (rough ? 2 ** magnitude(size) - 1 : size) - 1,
    below: rough ? bounds.filter((bound) => inputValue(bound, extent.values) >= size) : [],
  }));
  const neverChanges = (array: Storage) => array.home === 'binding' && !written.has(array) && !overlaps.has(array);
  return { nest: new Nest(program, { ranges, axes, placement, neverChanges }), ranges, placement, lengthOf };
}

export function judge(plan: Plan, extent: Extent, overlaps: Overlaps, rough: boolean): Verdict {
  const { program, usage, definition } = plan;
  const { nest, ranges, placement, lengthOf } = nestOf(plan, extent, overlaps, rough);
  const doubtful = new Set(usage.flatMap((use) => (isDoubtful(plan, use) ? use.array : [])));
  const concerns = (one: Storage, other: Storage) =>
    definition.independent ? one === other && doubtful.has(one) : one !== other || doubtful.has(one);
  const found = findDependences(nest, { dimensions: definition.dimensions === 2 ? 2 : 1, placement, concerns });

  const scratches = usage.flatMap(({ array, mayBeScratch }) => {
    const dependence = found.find(({ first }) => first.array === array);
    if (!mayBeScratch || overlaps.has(array) || !dependence) return [];
    const scratch = findScratch(program, ranges, array, lengthOf(array.slot), isArgument(plan, array));
    return scratch ? { ...scratch, dependence } : [];
  });
  const remaining = found.filter(({ first }) => !scratches.some(({ array }) => array === first.array));
  const dependences = [...sequentialAtomics(plan), ...(definition.independent ? [] : remaining)];
  return dependences.length + scratches.length > 0 ? { dependences, scratches } : INDEPENDENT;
}
