/** WebAssembly's 128-bit SIMD. */
import { isFloat, type Type } from '../../middle/ir/nodes.js';
import { type Expression, instruction, literal, type Spot, sequence, type ValueType } from '../code.js';
import type { Pick, Target, VectorOp } from '../target.js';
import { assemble, INTEGER_NAMES } from './assemble.js';
import { hasInstruction } from './code.js';

const SHAPE: Partial<Record<Type, string>> = { i16: 'i16x8', i32: 'i32x4', i64: 'i64x2', f32: 'f32x4', f64: 'f64x2' };

const NAMES: Partial<Record<VectorOp, string>> = { atMost: 'pmin', atLeast: 'pmax', mulRound: 'q15mulr_sat_s' };
const WHOLE_NAMES: Partial<Record<VectorOp, string>> = {
  and: 'v128.and',
  or: 'v128.or',
  xor: 'v128.xor',
  not: 'v128.not',
  andNot: 'v128.andnot',
  convert: 'f32x4.convert_i32x4_s',
  convertUnsigned: 'f32x4.convert_i32x4_u',
};

const ZERO = literal('vector', new Uint8Array(16));

const vector = (name: string, ...args: Expression[]) => instruction(name, args);
const scalar = (type: ValueType, name: string, arg: Expression, lane?: number) =>
  instruction(name, [arg], lane, undefined, type);
const access = (name: string, spot: Spot, args: Expression[] = [], lane?: number) =>
  instruction(`v128.${name}`, args, lane, spot);
const integers = (bits: number) => `i${bits}x${128 / bits}`;

/** Picks lanes of `bytes` bytes from two vectors. */
const shuffle = (a: Expression, b: Expression, bytes: number, lanes: readonly number[]) =>
  instruction(
    'i8x16.shuffle',
    [a, b],
    sequence(16, (k) => lanes[Math.floor(k / bytes)] * bytes + (k % bytes)),
  );

const load = (spot: Spot, bytes: number) =>
  access(bytes === 16 ? 'load' : bytes === 2 ? 'load16_splat' : `load${8 * bytes}_zero`, spot);

const storePiece = (spot: Spot, bytes: number, value: Expression, place: number) =>
  bytes === 16 ? access('store', spot, [value]) : access(`store${8 * bytes}_lane`, spot, [value], place / bytes);

const pack = (bits: number, unsigned: boolean, low: Expression, high: Expression) =>
  vector(`${integers(bits / 2)}.narrow_${integers(bits)}_${unsigned ? 'u' : 's'}`, low, high);

function rearrange(picks: readonly (Pick | undefined)[]): Expression {
  const sources = [...new Set(picks.flatMap((pick) => (pick ? [pick[0]] : [])))];
  const movesWords = picks.every((pick, k) => pick && pick[1] % 4 === k % 4 && pick[0] === picks[k & ~3]?.[0]);
  if (movesWords && sources.length === 2) {
    const places = (picks as Pick[]).map(([source, place]) => 16 * sources.indexOf(source) + place);
    return shuffle(sources[0], sources[1], 1, places);
  }
  return sources
    .map((source): Expression => {
      const pattern = Uint8Array.from(picks, (pick) => (pick?.[0] === source ? pick[1] : 0x80));
      return vector('i8x16.swizzle', source, literal('vector', pattern));
    })
    .reduce((a, b) => vector('v128.or', a, b));
}

export const WASM: Target = {
  name: 'WebAssembly',
  bits: 128,
  truncates: false,
  isThorough: false,
  addressType: 'i32',
  scalesIndices: false,
  steersByBits: false,
  shiftsByLane: false,
  zero: ZERO,
  ones: literal('vector', new Uint8Array(16).fill(255)),

  // The V8 of Node 20 moves a computation to its use, even into a loop, and rebuilds a constant vector with three
  // instructions each time.
  pin: (value, spare) => instruction('pin', [value], undefined, spare, value.type),

  apply(op, type, a, b) {
    const name =
      WHOLE_NAMES[op] ?? `${SHAPE[type]}.${NAMES[op] ?? (isFloat(type) ? undefined : INTEGER_NAMES[op]) ?? op}`;
    return hasInstruction(name) ? instruction(name, b ? [a, b] : [a]) : undefined;
  },
  blend: (_, mask, yes, no) => vector('v128.bitselect', yes, no, mask),
  splat: (type, value) => vector(`${SHAPE[type]}.splat`, value),
  lane: (type, from, lane) =>
    type === 'i16' || type === 'bool'
      ? scalar('i32', 'i16x8.extract_lane_u', from, lane)
      : scalar(type, `${SHAPE[type]}.extract_lane`, from, lane),
  fromLanes: (type, values) =>
    values.reduce((rest, value, lane) => instruction(`${SHAPE[type]}.replace_lane`, [rest, value], lane), ZERO),

  widen(from, to, unsigned, value, half) {
    const sign = unsigned ? 'u' : 's';
    if (!isFloat(to)) return vector(`${SHAPE[to]}.extend_${half ? 'high' : 'low'}_${SHAPE[from]}_${sign}`, value);
    const name = from === 'f32' ? 'f64x2.promote_low_f32x4' : `f64x2.convert_low_i32x4_${sign}`;
    return vector(name, half ? shuffle(value, value, 8, [1, 1]) : value);
  },
  widenMask(bits, mask, half) {
    const count = 128 / bits;
    const lanes = sequence(count, (k) => (half * count + k) >> 1);
    return shuffle(mask, mask, bits / 8, lanes);
  },
  narrow: (from, _, low, high) =>
    isFloat(from)
      ? shuffle(vector('f32x4.demote_f64x2_zero', low), vector('f32x4.demote_f64x2_zero', high), 8, [0, 2])
      : shuffle(low, high, 4, [0, 2, 4, 6]),
  // Saturation keeps all ones and zero as they are, whatever the width of the lanes.
  narrowMask: (bits, low, high) => pack(Math.min(bits, 32), false, low, high),
  pack,
  rearrange,

  signs: (bits, mask) => scalar('i32', `${integers(bits)}.bitmask`, mask),
  any: (_, mask) => scalar('i32', 'v128.any_true', mask),
  all: (bits, mask) => scalar('i32', `${integers(bits)}.all_true`, mask),

  load,
  store: (spot, bytes, value) => storePiece(spot, bytes, value, 0),
  loadBytes: (spot, count, signed) =>
    count === 8
      ? access(`load8x8_${signed ? 's' : 'u'}`, spot)
      : vector(`i16x8.extend_low_i8x16_${signed ? 's' : 'u'}`, load(spot, count)),
  gather: (spots, bytes, pitch) =>
    spots.reduce<Expression>(
      (rest, spot, k) =>
        k === 0 && bytes >= 4 ? load(spot, bytes) : access(`load${8 * bytes}_lane`, spot, [rest], (k * pitch) / bytes),
      ZERO,
    ),
  storePiece,

  assemble,
};
