/** How the rounds of one loop are run as kernels: its parts in turn, with the arrays that they share. */
import type { Extent } from '../../compiler/middle/analysis/assumptions.js';
import { FLOAT64, INT32, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Storage } from '../../compiler/middle/ir/nodes.js';
import type { Execution, Steps } from './execution.js';
import type { Launch, Part } from './part.js';

/** An array that is only added to. The parts count into `tally`, and that is added at the end. */
export interface Histogram {
  readonly array: Storage;
  readonly tally: Storage;
  /** The most that a round can add to its elements in all. */
  readonly most: number;
}

export interface Scheme {
  readonly parts: readonly Part[];
  readonly cost: number;
  readonly histograms: readonly Histogram[];
  /** The arrays with an element for each round. */
  readonly expansions: readonly Storage[];
  /** Whether the parts may run one after another. */
  isLegal(extent: Extent): boolean;
}

/** Arrays with an element for each round stay this short. */
export const MOST_EXPANDED = 2 ** 20;
/** A launch that exactness cuts shorter than this is not worth making. */
const LEAST_ROUNDS = 2 ** 12;

export function extended(
  execution: Execution,
  { histograms, expansions }: Pick<Scheme, 'histograms' | 'expansions'>,
  width: number,
  given: readonly unknown[],
): Extent {
  const values = [...given];
  for (const { array, tally } of histograms) {
    const { length } = given[array.slot] as TypedArray;
    values[tally.slot] = execution.scratch(tally, INT32, length).subarray(0, length);
  }
  for (const array of expansions) values[array.slot] = execution.scratch(array, FLOAT64, width);
  return { width, height: 1, values };
}

/** Whole numbers add up exactly in any order, for as long as they fit. */
function histogramLimit({ array, most }: Histogram, values: readonly unknown[]): number {
  if (array.element.holds !== 'float') return Infinity;
  let largest = 0;
  for (const value of values[array.slot] as TypedArray) {
    if (!Number.isInteger(value) || Object.is(value, -0)) return 0;
    largest = Math.max(largest, Math.abs(value));
  }
  return Math.floor(Math.min(2 ** 31 - 1, 2 ** (array.element.bytes === 4 ? 24 : 53) - largest) / most);
}

export interface Planned {
  readonly scheme: Scheme;
  readonly extent: Extent;
  readonly launches: readonly Launch[];
}

/** Plans up to `rounds` rounds. Undefined if the scheme does not suit these values. */
export function plan(
  execution: Execution,
  scheme: Scheme,
  rounds: number,
  values: readonly unknown[],
): Planned | undefined {
  const { parts, histograms, expansions } = scheme;
  let extent = extended(execution, scheme, expansions.length > 0 ? Math.min(rounds, MOST_EXPANDED) : rounds, values);
  let limit = Infinity;
  for (const part of parts) limit = Math.min(limit, part.limit(extent));
  for (const histogram of histograms) limit = Math.min(limit, histogramLimit(histogram, values));
  if (limit < extent.width) {
    if (limit < Math.min(LEAST_ROUNDS, rounds / 16) || limit < 1) return undefined;
    extent = { ...extent, width: limit };
  }
  if (!scheme.isLegal(extent)) return undefined;
  const launches: Launch[] = [];
  for (const part of parts) {
    const launch = part.plan(execution, extent);
    if (!launch) return undefined;
    launches.push(launch);
  }
  return { scheme, extent, launches };
}

export function* run(
  execution: Execution,
  { scheme, extent: { values }, launches }: Planned,
  work: number,
): Steps<void> {
  const { parts, histograms } = scheme;
  for (const { tally } of histograms) (values[tally.slot] as TypedArray).fill(0);
  for (let k = 0; k < parts.length; k++) {
    const launch = launches[k];
    launch.call ??= parts[k].prepare(launch);
    yield* execution.launch(launch.call, work / parts.length);
    parts[k].finish(launch.extent);
  }
  for (const { array, tally } of histograms) {
    const [totals, counts] = [values[array.slot], values[tally.slot]] as TypedArray[];
    for (let k = 0; k < counts.length; k++) totals[k] += counts[k];
  }
}
