/** Decides in what order a call's iterations may run. */
import { type Extent, extentAssumptions, inputValue, magnitude } from './analysis/assumptions.js';
import { type Dependence, findDependences } from './analysis/dependence/dependences.js';
import { Nest, type Placement } from './analysis/dependence/nest.js';
import { findPaths } from './analysis/dependence/paths.js';
import { exactly, type Range, range } from './analysis/range.js';
import { type Assumptions, findRanges } from './analysis/ranges.js';
import { findScratch, MAX_SCRATCH, type Scratch } from './analysis/scratch.js';
import { isAtomic, type Usage } from './analysis/usage.js';
import type { Input, Storage } from './ir/nodes.js';
import { usersOf } from './ir/walk.js';
import { isArgument, neverChangesIn, type Plan } from './plan.js';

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
 * How closely a call is looked at. A `rough` look knows only the magnitude of each number and how it compares with the
 * call's size, so it serves many calls. A `broad` one knows only the signs and the greatest magnitude, so it also serves
 * all the launches of a loop whose bounds keep moving.
 */
export type Grain = 'broad' | 'rough' | 'exact';

const greatestMagnitude = ({ bounds }: Plan, { width, height, values }: Extent) =>
  magnitude(
    bounds.reduce((most, input) => Math.max(most, Math.abs(inputValue(input, values))), Math.max(width, height)),
  );

/** All that `judge` reads of a call, but for its overlaps. */
export function keyOf(plan: Plan, extent: Extent, grain: Grain): number[] {
  const { width, height, values } = extent;
  const key =
    grain === 'exact'
      ? [width, height]
      : grain === 'rough'
        ? [magnitude(width), magnitude(height)]
        : [greatestMagnitude(plan, extent)];
  const sizeOf = grain === 'broad' ? Math.sign : magnitude;
  for (const input of plan.bounds) {
    const value = inputValue(input, values);
    key.push(grain === 'exact' ? value : 4 * sizeOf(value) + 2 * +(value >= width) + +(value >= height));
  }
  for (const usage of plan.usage) if (usage.mayBeScratch) key.push(scratchLength(usage, extent));
  return key;
}

/** What a look knows of each input, and the most that `x` and `y` can be. */
function lookAt(plan: Plan, extent: Extent, grain: Grain): { general: Assumptions; most: number[] } {
  const general = extentAssumptions(plan.bindings, extent, grain !== 'exact');
  const sizes = [extent.width, extent.height];
  if (grain !== 'broad')
    return { general, most: sizes.map((size) => (grain === 'rough' ? 2 ** magnitude(size) - 1 : size) - 1) };
  const top = 2 ** greatestMagnitude(plan, extent) - 1;
  const most = [top - 1, plan.definition.dimensions === 2 ? top - 1 : 0];
  const input = (node: Input): Range => {
    if (node.role === 'x' || node.role === 'y') return range(0, Math.max(0, most[+(node.role === 'y')]));
    if (!plan.bounds.includes(node)) return general.input(node);
    const sign = Math.sign(inputValue(node, extent.values));
    return range(Math.min(sign, sign * top), Math.max(sign, sign * top));
  };
  return { general: { ...general, input }, most };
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

export function nestOf(plan: Plan, extent: Extent, overlaps: Overlaps, grain: Grain) {
  const { program, bindings, usage, bounds } = plan;
  const { general, most } = lookAt(plan, extent, grain);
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
  const isOnlyRead = neverChangesIn(plan, false);
  const axes = [extent.width, extent.height].map((size, axis) => ({
    most: most[axis],
    below: grain !== 'exact' ? bounds.filter((bound) => inputValue(bound, extent.values) >= size) : [],
  }));
  const neverChanges = (array: Storage) => isOnlyRead(array) && !overlaps.has(array);
  return { nest: new Nest(program, { ranges, axes, placement, neverChanges }), ranges, placement, lengthOf };
}

export function judge(plan: Plan, extent: Extent, overlaps: Overlaps, grain: Grain): Verdict {
  const { program, usage, definition } = plan;
  const { nest, ranges, placement, lengthOf } = nestOf(plan, extent, overlaps, grain);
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
