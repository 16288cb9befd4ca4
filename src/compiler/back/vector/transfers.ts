/**
 * Moves a step's elements between memory and lanes. The places are known to be safe, and nothing is touched before the
 * lowest element or after the highest. A *record* is the elements that one lane uses near each other, and its *fields*
 * are their distances from the first, in rising order.
 */
import type { Element } from '../../middle/ir/elements.js';
import { laneType } from '../../middle/passes/represent.js';
import { type Cell, type Code, type Expression, i32, pairs, past, type Spot, sequence } from '../code.js';
import { BITS, GRANULE, type Pick } from '../target.js';
import type { Lanes } from './lanes.js';

/** A value, as the vectors that hold it. */
type Parts = readonly Expression[];

const laneBytes = (element: Element) => BITS[laneType(element)] / 8;
const vectorBytes = ({ target }: Lanes) => target.bits / 8;

export function cellOf({ holds, bytes }: Element): Cell {
  if (holds === 'float') return bytes === 4 ? 'f32' : 'f64';
  return bytes === 4 ? 'i32' : `${holds === 'signed' ? 'i' : 'u'}${bytes === 1 ? 8 : 16}`;
}

/** Bytes arrive in the low half of 16-bit lanes, with zeros above. */
function withSign(lanes: Lanes, element: Element, part: Expression): Expression {
  const extended = () => lanes.apply('shr', 'i16', lanes.apply('shl', 'i16', part, i32(8)), i32(8));
  return lanes.hold(cellOf(element) === 'i8' ? extended() : part);
}

function gather(lanes: Lanes, element: Element, spotOf: (lane: number) => Spot): Parts {
  const width = laneBytes(element);
  const perVector = Math.min(lanes.count, vectorBytes(lanes) / width);
  return sequence(lanes.count / perVector, (k) => {
    const spots = sequence(perVector, (lane) => spotOf(k * perVector + lane));
    return withSign(lanes, element, lanes.target.gather(spots, element.bytes, width));
  });
}

/** The lanes are stored in rising order. */
export function scatter(lanes: Lanes, element: Element, parts: Parts, spotOf: (lane: number) => Spot): Code {
  const size = vectorBytes(lanes);
  return sequence(lanes.count, (lane) => {
    const place = lane * laneBytes(element);
    return lanes.target.storePiece(spotOf(lane), element.bytes, parts[Math.floor(place / size)], place % size);
  });
}

/**
 * Loads a piece of `size` bytes for each lane, and transposes. Returns a function that gives the element so many bytes
 * into the pieces, for the lanes of one vector. Each halving of the pieces costs one shuffle for each vector.
 */
function transposed(lanes: Lanes, element: Element, size: number, spotOf: (lane: number) => Spot) {
  const { target } = lanes;
  const width = laneBytes(element);
  const perGranule = GRANULE / width;
  /** A byte of a lane's piece, among vectors whose granules hold the pieces of that granule's lanes in order. */
  const pick = (vectors: Parts, position: number): Pick => [
    vectors[Math.floor(position / GRANULE)],
    position % GRANULE,
  ];
  const known = new Map<number, Parts>();
  const piecesAt = (offset: number, bytes: number): Parts => {
    const key = offset * 32 + bytes;
    const half = offset % (2 * bytes);
    const halve = (whole: Parts, k: number) =>
      target.rearrange(
        sequence(vectorBytes(lanes), (byte) => {
          const position = k * GRANULE + (byte % GRANULE);
          return pick(whole, 2 * position - (position % bytes) + half);
        }),
      );
    const fetch = (k: number) => {
      const each = GRANULE / size;
      const laneAt = (piece: number) => Math.floor(piece / each) * perGranule + k * each + (piece % each);
      const spots = sequence(vectorBytes(lanes) / size, (piece) => spotOf(laneAt(piece)));
      return target.gather(spots, size, size);
    };
    const make = (k: number) => lanes.hold(bytes === size ? fetch(k) : halve(piecesAt(offset - half, 2 * bytes), k));
    const vectors = known.get(key) ?? sequence(bytes / width, make);
    known.set(key, vectors);
    return vectors;
  };
  return (offset: number): Expression => {
    const bytes = Math.min(size, Math.max(4, width));
    const pieces = piecesAt(offset - (offset % bytes), bytes);
    if (bytes === element.bytes) return pieces[0];
    const picks = sequence(vectorBytes(lanes), (byte) => {
      const lane = Math.floor((byte % GRANULE) / width);
      return byte % width < element.bytes ? pick(pieces, lane * bytes + (offset % bytes) + (byte % width)) : undefined;
    });
    return withSign(lanes, element, target.rearrange(picks));
  };
}

/** Loads records from wherever they are, each in as few pieces as will cover its fields. */
export function loadRecords(
  lanes: Lanes,
  element: Element,
  fields: readonly number[],
  spotOf: (lane: number) => Spot,
): Parts[] {
  const { bytes } = element;
  const perVector = vectorBytes(lanes) / laneBytes(element);
  const span = (fields[fields.length - 1] + 1) * bytes;
  const largest = lanes.count < perVector ? bytes : Math.min(GRANULE, 2 ** Math.floor(Math.log2(span)));
  const loaded: Parts[] = [];
  while (loaded.length < fields.length) {
    const first = fields[loaded.length] * bytes;
    const offsets = fields.map((field) => field * bytes).filter((at) => at >= first && at < first + largest);
    const size = 2 ** Math.ceil(Math.log2(offsets[offsets.length - 1] + bytes - first));
    const start = Math.min(first, span - size);
    if (offsets.length === 1) loaded.push(gather(lanes, element, (lane) => past(spotOf(lane), first)));
    else {
      const vectors = sequence(lanes.count / perVector, (k) =>
        offsets
          .map((offset) => offset - start)
          .map(transposed(lanes, element, size, (lane) => past(spotOf(k * perVector + lane), start))),
      );
      loaded.push(...offsets.map((_, field) => vectors.map((vector) => vector[field])));
    }
  }
  return loaded;
}

/** The distance in elements of a lane's record from the lowest of the step's. */
const rank = ({ count }: Lanes, stride: number, lane: number): number =>
  Math.abs(stride) * (stride < 0 ? count - 1 - lane : lane);

function loadContiguous(lanes: Lanes, { bytes, holds }: Element, lowest: Spot): Parts {
  const { target } = lanes;
  const each = Math.min(lanes.count * bytes, vectorBytes(lanes) / (bytes === 1 ? 2 : 1));
  return sequence((lanes.count * bytes) / each, (k) => {
    const spot = past(lowest, k * each);
    return lanes.hold(bytes === 1 ? target.loadBytes(spot, each, holds === 'signed') : target.load(spot, each));
  });
}

/** Records that lie close together: whole granules are loaded, and the fields are picked out of them. */
function loadDense(lanes: Lanes, element: Element, fields: readonly number[], lowest: Spot, stride: number): Parts[] {
  const { target, count } = lanes;
  const { bytes } = element;
  const [width, size] = [laneBytes(element), vectorBytes(lanes)];
  const perGranule = Math.min(count, GRANULE / width);
  const granules = Math.min(size / GRANULE, count / perGranule);
  const extent = (records: number) => ((records - 1) * Math.abs(stride) + fields[fields.length - 1] + 1) * bytes;
  const vectors = sequence(lanes.vectorCount(8 * width), (k) => {
    const firstOf = (granule: number) => (k * granules + granule) * perGranule;
    const lowOf = (granule: number) =>
      bytes * rank(lanes, stride, firstOf(granule) + (stride < 0 ? perGranule - 1 : 0));
    const startOf = (granule: number, load: number) =>
      Math.min(lowOf(granule) + load * GRANULE, extent(count) - GRANULE);
    const loads: Expression[] = [];
    const pick = (granule: number, position: number): Pick => {
      const load = Math.floor((position - lowOf(granule)) / GRANULE);
      const spots = () => sequence(granules, (one) => past(lowest, startOf(one, load)));
      loads[load] ??= lanes.hold(target.gather(spots(), GRANULE, GRANULE));
      return [loads[load], position - startOf(granule, load)];
    };
    return fields.map((field) => {
      const picks = sequence(size, (byte) => {
        const [granule, lane] = [Math.floor(byte / GRANULE), Math.floor((byte % GRANULE) / width)];
        if (granule >= granules || lane >= perGranule || byte % width >= bytes) return undefined;
        return pick(granule, (rank(lanes, stride, firstOf(granule) + lane) + field) * bytes + (byte % width));
      });
      return withSign(lanes, element, target.rearrange(picks));
    });
  });
  return fields.map((_, field) => vectors.map((vector) => vector[field]));
}

/** Loads records that are `stride` elements apart. */
export function loadStrided(
  lanes: Lanes,
  element: Element,
  fields: readonly number[],
  lowest: Spot,
  stride: number,
): Parts[] {
  const { bytes } = element;
  if (stride === 1) return fields.map((field) => loadContiguous(lanes, element, past(lowest, field * bytes)));
  const distance = Math.abs(stride);
  const isDense = distance === 1 || (distance * bytes <= 8 && bytes < 8) || (fields.length > 1 && distance <= 4);
  if (isDense && ((lanes.count - 1) * distance + 1) * bytes >= GRANULE)
    return loadDense(lanes, element, fields, lowest, stride);
  return loadRecords(lanes, element, fields, (lane) => past(lowest, rank(lanes, stride, lane) * bytes));
}

function storeReversed(lanes: Lanes, bytes: number, lowest: Spot, parts: Parts): Code {
  const { target } = lanes;
  const size = vectorBytes(lanes);
  const mirrored = (byte: number) => GRANULE - bytes - (byte % GRANULE) + 2 * (byte % bytes);
  return lanes.nested(() => {
    for (const [k, part] of parts.entries()) {
      const vector = lanes.hold(target.rearrange(sequence(size, (byte): Pick => [part, mirrored(byte)])));
      for (let place = 0; place < size; place += GRANULE)
        lanes.emit(
          target.storePiece(past(lowest, (parts.length - k) * size - place - GRANULE), GRANULE, vector, place),
        );
    }
  });
}

/** The lanes as they lie in memory. */
export function packed(lanes: Lanes, { bytes, holds }: Element, parts: Parts): Parts {
  if (bytes > 1) return parts;
  const lowByte = (part: Expression) => {
    const mask = lanes.words(() => 0x00ff00ff);
    return lanes.apply('and', 'i16', part, mask);
  };
  return pairs(holds === 'clamped' ? parts : parts.map(lowByte), (a, b) => lanes.target.pack(16, true, a, b));
}

export function storeStrided(lanes: Lanes, element: Element, lowest: Spot, stride: number, parts: Parts): Code {
  const { target } = lanes;
  const { bytes } = element;
  if (stride === -1 && bytes > 1 && lanes.fills(8 * bytes)) return storeReversed(lanes, bytes, lowest, parts);
  if (stride !== 1) return scatter(lanes, element, parts, (lane) => past(lowest, rank(lanes, stride, lane) * bytes));
  const each = Math.min(lanes.count * bytes, vectorBytes(lanes));
  return packed(lanes, element, parts).map((part, k) => target.store(past(lowest, k * each), each, part));
}

/** Whether `storeInterleaved` can be used: the lanes must fill whole granules. */
export const canInterleave = (lanes: Lanes, element: Element): boolean => lanes.count * laneBytes(element) >= GRANULE;

/** Stores all the fields of consecutive records, such as the four channels of pixels, as whole granules. */
export function storeInterleaved(lanes: Lanes, element: Element, lowest: Spot, fields: readonly Parts[]): Code {
  const { target } = lanes;
  const { bytes } = element;
  const width = laneBytes(element);
  const granules = Math.min(vectorBytes(lanes), lanes.count * width) / GRANULE;
  /** The bytes that the lanes of one granule make. */
  const share = (GRANULE / width) * fields.length * bytes;
  return lanes.nested(() => {
    for (let k = 0; k < fields[0].length; k++) {
      for (let from = 0; from < share; from += GRANULE) {
        const picks = sequence(vectorBytes(lanes), (byte): Pick => {
          const position = Math.floor(((from + (byte % GRANULE)) % share) / bytes);
          return [fields[position % fields.length][k], Math.floor(position / fields.length) * width + (byte % bytes)];
        });
        const vector = lanes.hold(target.rearrange(picks));
        for (let granule = 0; granule < granules; granule++) {
          const spot = past(lowest, (k * granules + granule) * share + from);
          lanes.emit(target.storePiece(spot, Math.min(GRANULE, share - from), vector, granule * GRANULE));
        }
      }
    }
  });
}
