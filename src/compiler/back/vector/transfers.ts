/** Moves a step's elements between memory and lanes. Addresses are given, and known to be safe. */
import type { Element } from '../../middle/ir/elements.js';
import type { AtomicAction } from '../../middle/ir/nodes.js';
import { laneType } from '../../middle/passes/represent.js';
import { atomic, type Code, i32, memory, op } from '../wasm/code.js';
import { BITS, type Lanes, pairs, sequence, ZERO } from './lanes.js';

/** Where one lane's element is: `offset` bytes after `address`. */
export interface Spot {
  readonly address: Code;
  readonly offset: number;
}

const laneBytes = (element: Element) => BITS[laneType(element)] / 8;
const sizeSuffix = ({ bytes }: Element) => (bytes < 4 ? String(8 * bytes) : '');
const scalarPrefix = (element: Element) => (element.holds === 'float' ? laneType(element) : 'i32');

export function loadOne(element: Element, address: Code): Code {
  const sign = element.bytes >= 4 ? '' : element.holds === 'signed' ? '_s' : '_u';
  return memory(`${scalarPrefix(element)}.load${sizeSuffix(element)}${sign}`, 0, address);
}

export const storeOne = (element: Element, address: Code, value: Code): Code =>
  memory(`${scalarPrefix(element)}.store${sizeSuffix(element)}`, 0, address, value);

const ATOMIC_NAMES: Partial<Record<AtomicAction, string>> = { exchange: 'xchg', compareExchange: 'cmpxchg' };

/** Leaves the old value on the stack. */
export function updateOne(element: Element, action: AtomicAction, address: Code, operands: readonly Code[]): Code {
  const { bytes, holds } = element;
  const old = atomic(
    `i32.atomic.rmw${sizeSuffix(element)}.${ATOMIC_NAMES[action] ?? action}${bytes < 4 ? '_u' : ''}`,
    bytes,
    0,
    address,
    ...operands,
  );
  return bytes === 1 && holds === 'signed' ? op('i32.extend8_s', old) : old;
}

/** Bytes arrive in the low half of 16-bit lanes, with zeros above. */
function withSign(element: Element, part: Code): Code {
  return element.bytes === 1 && element.holds === 'signed'
    ? op('i16x8.shr_s', op('i16x8.shl', part, i32(8)), i32(8))
    : part;
}

export function gather(lanes: Lanes, element: Element, spot: (lane: number) => Spot): Code[] {
  const { bytes } = element;
  const perVector = 16 / laneBytes(element);
  return sequence(lanes.count / perVector, (k) => {
    let vector = ZERO;
    for (let lane = 0; lane < perVector; lane++) {
      const { address, offset } = spot(k * perVector + lane);
      if (lane === 0 && bytes >= 4) vector = memory(`v128.load${8 * bytes}_zero`, offset, address);
      else vector = [memory(`v128.load${8 * bytes}_lane`, offset, address, vector), bytes === 1 ? 2 * lane : lane];
    }
    return withSign(element, vector);
  });
}

export function scatter(lanes: Lanes, element: Element, parts: readonly Code[], spot: (lane: number) => Spot): Code {
  const { bytes } = element;
  const perVector = 16 / laneBytes(element);
  return sequence(lanes.count, (lane) => {
    const { address, offset } = spot(lane);
    const store = memory(`v128.store${8 * bytes}_lane`, offset, address, parts[Math.floor(lane / perVector)]);
    return [store, (lane % perVector) * (bytes === 1 ? 2 : 1)];
  });
}

/** Builds a vector from bytes of others. `source` gives each byte's vector and place there, or undefined for zero. */
function assemble(lanes: Lanes, source: (byte: number) => readonly [vector: Code, byte: number] | undefined): Code {
  const picks = new Map<Code, number[]>();
  for (let byte = 0; byte < 16; byte++) {
    const [vector, place] = source(byte) ?? [];
    if (vector === undefined || place === undefined) continue;
    const pick = picks.get(vector) ?? sequence(16, () => 0x80);
    pick[byte] = place;
    picks.set(vector, pick);
  }
  return [...picks]
    .map(([vector, pick]) => op('i8x16.swizzle', vector, lanes.pattern(pick)))
    .reduce((a, b) => op('v128.or', a, b));
}

/** The offset of a lane's element from the lowest of the step's. */
export const offsetOf = (lanes: Lanes, stride: number, bytes: number, lane: number): number =>
  Math.abs(stride) * bytes * (stride < 0 ? lanes.count - 1 - lane : lane);

/** `lowest` is the address of the lowest element. */
export function loadStrided(lanes: Lanes, element: Element, lowest: Code, stride: number): Code[] {
  const { bytes, holds } = element;
  const width = laneBytes(element);
  const count = lanes.vectorCount(8 * width);
  if (stride === 1) {
    const name = bytes > 1 ? 'v128.load' : `v128.load8x8_${holds === 'signed' ? 's' : 'u'}`;
    return sequence(count, (k) => memory(name, (k * 16 * bytes) / width, lowest));
  }
  if (Math.abs(stride) * bytes > 8 || bytes === 8) {
    return gather(lanes, element, (lane) => ({ address: lowest, offset: offsetOf(lanes, stride, bytes, lane) }));
  }
  const loads = sequence(Math.ceil((lanes.count * Math.abs(stride) * bytes) / 16), (k) =>
    lanes.hold('v128', memory('v128.load', 16 * k, lowest)),
  );
  return sequence(count, (k) => {
    const vector = assemble(lanes, (byte) => {
      const at = offsetOf(lanes, stride, bytes, Math.floor((16 * k + byte) / width)) + (byte % width);
      return byte % width < bytes ? [loads[at >> 4], at & 15] : undefined;
    });
    return withSign(element, vector);
  });
}

export function storeStrided(
  lanes: Lanes,
  element: Element,
  lowest: Code,
  stride: number,
  parts: readonly Code[],
): Code {
  const { bytes } = element;
  if (stride !== 1)
    return scatter(lanes, element, parts, (lane) => ({
      address: lowest,
      offset: offsetOf(lanes, stride, bytes, lane),
    }));
  if (bytes > 1) return parts.map((part, k) => memory('v128.store', 16 * k, lowest, part));
  const low = parts.map((part) =>
    element.holds === 'clamped' ? part : op('v128.and', part, lanes.integers(sequence(4, () => 0x00ff00ff))),
  );
  if (low.length === 1) return [memory('v128.store64_lane', 0, lowest, op('i8x16.narrow_i16x8_u', low[0], ZERO)), 0];
  return pairs(low, (a, b) => op('i8x16.narrow_i16x8_u', a, b)).map((part, k) =>
    memory('v128.store', 16 * k, lowest, part),
  );
}

/** Stores the fields of consecutive records, such as the four channels of pixels, as whole vectors. */
export function storeInterleaved(
  lanes: Lanes,
  element: Element,
  lowest: Code,
  fields: readonly (readonly Code[])[],
): Code {
  const { bytes } = element;
  const total = lanes.count * fields.length * bytes;
  return sequence(Math.ceil(total / 16), (k) => {
    const vector = assemble(lanes, (byte) => {
      const position = Math.floor((16 * k + byte) / bytes);
      const at = Math.floor(position / fields.length) * laneBytes(element) + (byte % bytes);
      return 16 * k + byte < total ? [fields[position % fields.length][at >> 4], at & 15] : undefined;
    });
    return 16 * (k + 1) <= total
      ? memory('v128.store', 16 * k, lowest, vector)
      : [memory('v128.store64_lane', 16 * k, lowest, vector), 0];
  });
}
