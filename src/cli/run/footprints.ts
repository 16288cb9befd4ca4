/** Finds how a kernel indexes its arrays, by interpreting a sample of its iterations with the data unknown. */

import { extentAssumptions, inputValue } from '../../compiler/middle/analysis/assumptions.js';
import { findRanges } from '../../compiler/middle/analysis/ranges.js';
import { Interpreter } from '../../compiler/middle/ir/interpreter.js';
import type { Access, Storage } from '../../compiler/middle/ir/nodes.js';
import { walk } from '../../compiler/middle/ir/walk.js';
import type { Parameter } from './parameters.js';
import { countOf, type Size } from './request.js';
import type { Survey } from './survey.js';

export interface Footprint {
  /** One more than the highest index that was seen. */
  reach: number;
  /** Every access moves by multiples of this between iterations: 4 for `a[4 * i + c]`. It is 0 if none moves. */
  stride: number;
  /** Some index that was seen is 3 more than a multiple of 4. */
  touchesAlpha: boolean;
  /** Set if the data chooses some index: the most that the reach can then be, which may be infinite. */
  bound: number | undefined;
}

/** The steps for which loops are followed: in every sample, and in two more if that left an index unknown. */
const BRIEF = 2000;
const THOROUGH = 2_000_000;

const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));

/** Both ends, points just inside any border that the kernel skips, and some neighbours in the middle. */
function samples(side: number): number[] {
  const fromEnd = [0, 1, 2, 5, 16, side >> 3, side >> 1];
  return [...new Set(fromEnd.flatMap((k) => [k, side - 1 - k]))].filter((k) => k >= 0 && k < side);
}

export function findFootprints(
  { plan, values, arrays }: Survey,
  size: Size,
  lengthOf: (parameter: Parameter) => number,
): Map<Parameter, Footprint> {
  const footprints = new Map<Parameter, Footprint>();
  const byStorage = new Map<Storage, Footprint>();
  const lengths = [...values];
  for (const [parameter, usage] of arrays) {
    const footprint = { reach: 0, stride: 0, touchesAlpha: false, bound: undefined };
    footprints.set(parameter, footprint);
    if (usage) byStorage.set(usage.array, footprint);
    const slot = plan.bindings.findIndex(({ name }) => name === parameter.label);
    if (slot >= 0) lengths[slot] = { length: lengthOf(parameter) };
  }

  // A whole function has no iterations to sample.
  if (plan.definition.dimensions === 0) {
    for (const footprint of footprints.values()) footprint.bound = Infinity;
    return footprints;
  }

  const firstIndex = new Map<Access, number>();
  const unknown = new Set<Access>();
  const [width, height = 1] = size;
  const isFlat = plan.definition.dimensions === 1;

  function visit(x: number, y: number, patience: number): void {
    const met = new Set<Access>();
    new Interpreter(plan.program, {
      rounds: Infinity,
      patience,
      input: (input) => inputValue(input, lengths),
      access(node, [index]) {
        const footprint = byStorage.get(node.array);
        if (!footprint) return undefined;
        if (index === undefined) unknown.add(node);
        if (index === undefined || !Number.isInteger(index)) return undefined;
        footprint.reach = Math.max(footprint.reach, index + 1);
        footprint.touchesAlpha ||= index % 4 === 3;
        // Only an access's first index in an iteration counts, so that a loop over channels hides nothing.
        if (!met.has(node)) footprint.stride = gcd(footprint.stride, index - (firstIndex.get(node) ?? index));
        if (!firstIndex.has(node)) firstIndex.set(node, index);
        met.add(node);
        return undefined;
      },
    }).run(isFlat ? y * width + x : x, isFlat ? 0 : y);
  }

  if (countOf(size) === 0) return footprints;
  for (const y of samples(height)) for (const x of samples(width)) visit(x, y, BRIEF);
  if ([...unknown].some((node) => plan.usage.some(({ array, scattered }) => array === node.array && !scattered))) {
    unknown.clear();
    visit(0, 0, THOROUGH);
    visit(width - 1, height - 1, THOROUGH);
  }

  const extent = { width: isFlat ? width * height : width, height: isFlat ? 1 : height, values: lengths };
  const ranges = findRanges(plan.program, extentAssumptions(plan.bindings, extent, false));
  walk(plan.program, (node) => {
    const footprint = node.kind === 'access' && unknown.has(node) && byStorage.get(node.array);
    if (footprint) footprint.bound = Math.max(footprint.bound ?? 0, Math.floor(ranges.of(node.args[0]).hi) + 1);
  });
  return footprints;
}
