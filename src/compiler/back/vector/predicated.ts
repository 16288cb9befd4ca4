/**
 * Accesses on targets whose masks have registers of their own. An idle lane touches no memory there, so it needs no
 * other place to go.
 */
import type { Element } from '../../middle/ir/elements.js';
import { laneType } from '../../middle/passes/represent.js';
import { at, type Code, type Expression, i32, past, type Spot } from '../code.js';
import { BITS, type Indexing, type Predication } from '../target.js';
import type { Lanes } from './lanes.js';
import type { Mask } from './masks.js';
import { packed } from './transfers.js';

type Parts = readonly Expression[];

/** Calls `each` for every vector of the elements, with its mask, and with its distance from the first if they adjoin. */
function byVector<T>(
  lanes: Lanes,
  element: Element,
  mask: Mask,
  each: (active: Expression, k: number, offset: number) => T,
) {
  const bits = BITS[laneType(element)];
  return lanes.resize(mask, bits).map((active, k) => each(active, k, ((k * lanes.target.bits) / bits) * element.bytes));
}

export function loadActive(lanes: Lanes, element: Element, first: Spot, mask: Mask): Parts {
  const { load } = lanes.target.predication as Predication;
  return byVector(lanes, element, mask, (active, _, offset) =>
    lanes.hold(load(past(first, offset), 8 * element.bytes, element.holds === 'signed', active)),
  );
}

/** A step with a mask has too few lanes for bytes to need two vectors. */
export function storeActive(lanes: Lanes, element: Element, first: Spot, parts: Parts, mask: Mask): Code {
  const { store } = lanes.target.predication as Predication;
  const values = packed(lanes, element, parts);
  return byVector(lanes, element, mask, (active, k, offset) =>
    store(past(first, offset), 8 * element.bytes, values[k], active),
  );
}

/** Whether the target has instructions that take such elements from anywhere. */
export const canIndex = ({ target }: Lanes, { bytes }: Element): boolean => target.indexing !== undefined && bytes >= 4;

/** Calls `each` for every vector of the elements, with its places and its mask. `origin` has the scale of an index. */
function byIndices<T>(
  lanes: Lanes,
  { bytes }: Element,
  { base, offset, scale }: Spot,
  indices: Parts,
  mask: Mask | undefined,
  each: (spot: Spot, half: number, active: Expression, k: number) => T,
): T[] {
  const { maskOf } = lanes.target.predication as Predication;
  const every = () => maskOf(i32(2 ** Math.min(lanes.count, lanes.target.bits / (8 * bytes)) - 1));
  const masks = mask ? lanes.resize(mask, 8 * bytes) : Array.from({ length: lanes.vectorCount(8 * bytes) }, every);
  const share = bytes / 4;
  return masks.map((active, k) => each(at(base, offset, indices[Math.floor(k / share)], scale), k % share, active, k));
}

export function gatherActive(
  lanes: Lanes,
  element: Element,
  origin: Spot,
  indices: Parts,
  mask: Mask | undefined,
): Parts {
  const { gather } = lanes.target.indexing as Indexing;
  return byIndices(lanes, element, origin, indices, mask, (spot, half, active) =>
    lanes.hold(gather(spot, half, 8 * element.bytes, active)),
  );
}

export function scatterActive(
  lanes: Lanes,
  element: Element,
  origin: Spot,
  indices: Parts,
  parts: Parts,
  mask: Mask | undefined,
): Code {
  const { scatter } = lanes.target.indexing as Indexing;
  return byIndices(lanes, element, origin, indices, mask, (spot, half, active, k) =>
    scatter(spot, half, 8 * element.bytes, parts[k], active),
  );
}
