/** x64 with AVX2. Everything is done on whole 256-bit registers, but for moves to and from memory. */
import type { Type } from '../../middle/ir/nodes.js';
import {
  at,
  type Cell,
  type Code,
  convert,
  type Expression,
  f64,
  i32,
  instruction,
  type Literal,
  literal,
  load,
  op,
  pairs,
  type Spot,
  sequence,
  store,
} from '../code.js';
import { BITS, GRANULE, type Target, type VectorOp } from '../target.js';
import { PREDICATES, ROUNDINGS } from './arithmetic.js';
import { assemble } from './assemble.js';
import { repeated } from './operands.js';
import { rearrange, ZERO } from './shuffles.js';

const BYTES = 32;
const ONES = literal('vector', new Uint8Array(BYTES).fill(255));
/** After an instruction that works on granules, this puts the four quarters of its two operands in order. */
const IN_ORDER = 0b11011000;

const LETTERS: Record<number, string> = { 8: 'b', 16: 'w', 32: 'd', 64: 'q' };
const BITWISE: Partial<Record<VectorOp, string>> = { and: 'and', or: 'or', xor: 'xor', not: 'xor', andNot: 'andn' };
const SHIFTS: Partial<Record<VectorOp, string>> = { shl: 'vpsll', shr: 'vpsra', ushr: 'vpsrl' };
const STEMS: Partial<Record<VectorOp, string>> = {
  add: 'vpadd',
  sub: 'vpsub',
  mul: 'vpmull',
  mulRound: 'vpmulhrs',
  eq: 'vpcmpeq',
  min: 'vpmins',
  max: 'vpmaxs',
  minUnsigned: 'vpminu',
  maxUnsigned: 'vpmaxu',
};
const PIECES: Record<number, Cell> = { 1: 'u8', 2: 'u16', 4: 'i32', 8: 'address' };

const vector = (name: string, ...args: Expression[]) => instruction(name, args);
const fetch = (name: string, spot: Spot) => instruction(name, [], 0, spot);
const integer = (name: string, arg: Expression) => instruction(name, [arg], 0, undefined, 'i32');
const upper = (value: Expression) => instruction('vextracti128', [value], 1);
const halfOf = (value: Expression, half: number) => (half ? upper(value) : value);
const joined = ([low, high]: readonly Expression[]) => (high ? instruction('vinserti128', [low, high], 1) : low);
const inOrder = (value: Expression) => instruction('vpermq', [value], IN_ORDER);
const constant = (value: Literal) => literal('vector', repeated(value, BYTES));

function splat(type: Type, value: Expression): Expression {
  if (value.kind === 'literal') return constant(type === 'i16' ? i32((Number(value.value) & 0xffff) * 0x10001) : value);
  const move = value.type === 'i32' ? 'vmovd' : value.type === 'address' ? 'vmovq' : undefined;
  return vector(`vpbroadcast${LETTERS[BITS[type]]}`, move ? vector(move, value) : value);
}

function onFloats(name: VectorOp, type: 'f32' | 'f64', a: Expression, b: Expression): Expression | undefined {
  const suffix = type === 'f32' ? 'ps' : 'pd';
  const packed = (stem: string, ...args: Expression[]) => vector(`v${stem}${suffix}`, ...args);
  const compare = (predicate: string) => instruction(`vcmp${suffix}`, [a, b], PREDICATES[predicate]);
  if (name in PREDICATES) return compare(name);
  if (name in ROUNDINGS) return instruction(`vround${suffix}`, [a], ROUNDINGS[name]);
  switch (name) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
      return packed(name, a, b);
    case 'sqrt':
      return packed(name, a);
    case 'neg':
      return vector('vxorps', a, constant(literal(type, -0)));
    case 'abs':
      return vector('vandps', a, constant(type === 'f32' ? i32(2 ** 31 - 1) : literal('i64', 2n ** 63n - 1n)));
    case 'atMost':
      return packed('min', b, a);
    case 'atLeast':
      return packed('max', b, a);
    // The two orders differ only for NaN and for zeros of both signs.
    case 'min':
      return vector('vorps', packed(name, a, b), packed(name, b, a));
    case 'max':
      return vector('vorps', vector('vandps', packed(name, a, b), packed(name, b, a)), compare('unordered'));
    case 'truncate':
      return vector('vcvttps2dq', a);
    default:
      return undefined;
  }
}

function onIntegers(name: VectorOp, type: Type, a: Expression, b: Expression): Expression | undefined {
  const letter = LETTERS[BITS[type]];
  const packed = (stem: string, ...args: Expression[]) => vector(stem + letter, ...args);
  const [stem, shift] = [STEMS[name], SHIFTS[name]];
  if (stem) return packed(stem, a, b);
  if (shift && b.type === 'i32')
    return instruction(shift + letter, [a], Number((b as Literal).value) & (BITS[type] - 1));
  if (shift) return packed(`${shift}v`, a, vector('vpand', b, constant(i32(31))));
  switch (name) {
    case 'abs':
      return packed('vpabs', a);
    case 'neg':
      return packed('vpsub', ZERO, a);
    case 'lt':
      return packed('vpcmpgt', b, a);
    case 'le':
      return packed('vpcmpeq', packed('vpmaxs', a, b), b);
    case 'leUnsigned':
      return packed('vpcmpeq', packed('vpmaxu', a, b), b);
    case 'ltUnsigned':
      return vector('vpxor', packed('vpcmpeq', packed('vpmaxu', a, b), a), ONES);
    case 'convert':
      return vector('vcvtdq2ps', a);
    default:
      return undefined;
  }
}

function apply(name: VectorOp, type: Type, a: Expression, b: Expression = name === 'not' ? ONES : a) {
  const bitwise = BITWISE[name];
  // Masks and the bits of floats stay with the float units, which saves a cycle on some processors.
  if (bitwise)
    return vector(BITS[type] === 64 ? `v${bitwise}ps` : `vp${bitwise}`, ...(name === 'andNot' ? [b, a] : [a, b]));
  return type === 'f32' || type === 'f64' ? onFloats(name, type, a, b) : onIntegers(name, type, a, b);
}

function widen(from: Type, to: Type, unsigned: boolean, value: Expression, half: number): Expression {
  const source = halfOf(value, half);
  const extended = vector(`vpmov${unsigned ? 'z' : 's'}x${LETTERS[BITS[from]]}${LETTERS[BITS[to]]}`, source);
  if (to !== 'f64') return extended;
  if (!unsigned) return vector(from === 'f32' ? 'vcvtps2pd' : 'vcvtdq2pd', source);
  const shifter = constant(f64(2 ** 52));
  return vector('vsubpd', vector('vorps', extended, shifter), shifter);
}

function loadWhole(spot: Spot, bytes: number): Expression {
  return fetch({ 2: 'vpbroadcastw', 4: 'vmovd', 8: 'vmovq', 16: 'vmovups.x' }[bytes] ?? 'vmovups', spot);
}

/** A piece is read back from the vector's home on the stack, which costs less than extracting it. */
function storePiece(spot: Spot, bytes: number, value: Expression, place: number): Code {
  if (bytes === GRANULE && place > 0) return instruction('vextracti128', [value], 1, spot);
  if (place > 0 || bytes < 4) return store(PIECES[bytes], spot, load(PIECES[bytes], at(value, place)));
  return instruction({ 4: 'vmovd.out', 8: 'vmovq.out', 16: 'vmovups.out.x' }[bytes] ?? 'vmovups.out', [value], 0, spot);
}

function gather(spots: readonly Spot[], bytes: number, pitch: number): Expression {
  if (bytes === GRANULE) {
    const [low, high] = spots;
    if (!high) return loadWhole(low, bytes);
    const follows = high.base === low.base && high.index === low.index && high.offset === low.offset + GRANULE;
    return follows ? loadWhole(low, BYTES) : instruction('vinserti128', [loadWhole(low, bytes)], 1, high);
  }
  const each = GRANULE / pitch;
  const insert = (rest: Expression, spot: Spot, k: number) => {
    if (k === 0 && bytes >= 4) return loadWhole(spot, bytes);
    return instruction(bytes === 8 ? 'vmovhps' : `vpinsr${LETTERS[8 * bytes]}`, [rest], (k * pitch) / bytes, spot);
  };
  return joined(
    sequence(Math.ceil(spots.length / each), (k) => spots.slice(k * each, (k + 1) * each).reduce(insert, ZERO)),
  );
}

function fromLanes(type: Type, values: readonly Expression[]): Expression {
  if (BITS[type] === 64) return joined(pairs(values, (a, b) => vector('vunpcklpd.x', a, b)));
  const each = (8 * GRANULE) / BITS[type];
  const insert = (rest: Expression, value: Expression, lane: number) =>
    instruction(
      `vpinsr${LETTERS[BITS[type]]}`,
      [rest, type === 'f32' ? convert('i32', value, 'reinterpret') : value],
      lane,
    );
  return joined(
    sequence(Math.ceil(values.length / each), (k) => values.slice(k * each, (k + 1) * each).reduce(insert, ZERO)),
  );
}

/** `memory` is the address of the kernels' memory. */
export const avx2 = (memory: number): Target => ({
  name: 'AVX2',
  bits: 8 * BYTES,
  truncates: true,
  isThorough: true,
  addressType: 'i64',
  scalesIndices: true,
  steersByBits: true,
  shiftsByLane: true,
  zero: ZERO,
  ones: ONES,

  apply,
  blend: (bits, mask, yes, no) => vector(bits < 32 ? 'vpblendvb' : 'vblendvps', no, yes, mask),
  splat,
  lane(type, value, lane) {
    const cell = type === 'i64' || type === 'long' ? 'address' : type === 'i16' || type === 'bool' ? 'u16' : type;
    return load(cell, at(value, (lane * BITS[type]) / 8));
  },
  fromLanes,

  widen,
  widenMask: (bits, mask, half) => vector(`vpmovsx${LETTERS[bits]}${LETTERS[2 * bits]}`, halfOf(mask, half)),
  narrow(from, to, low, high) {
    if (from === 'i64') return inOrder(instruction('vshufps', [low, high], 0b10001000));
    return joined(
      (low === high ? [low] : [low, high]).map((half) => vector(to === 'f32' ? 'vcvtpd2ps' : 'vcvttpd2dq', half)),
    );
  },
  pack: (bits, unsigned, low, high) =>
    inOrder(vector(`vpack${unsigned ? 'us' : 'ss'}${LETTERS[bits]}${LETTERS[bits / 2]}`, low, high)),
  rearrange,

  signs: (bits, mask) =>
    bits === 16
      ? integer('vpmovmskb.x', vector('vpacksswb.x', mask, upper(mask)))
      : integer(bits === 32 ? 'vmovmskps' : 'vmovmskpd', mask),
  any: (mask) => op('ne', integer('vpmovmskb', mask), 0),
  all: (_, mask) => op('eq', integer('vpmovmskb', mask), -1),

  load: loadWhole,
  store: (spot, bytes, value) => storePiece(spot, bytes, value, 0),
  loadBytes: (spot, count, signed) => vector(signed ? 'vpmovsxbw' : 'vpmovzxbw', loadWhole(spot, count)),
  gather,
  storePiece,
  storeMasked: (spot, bits, value, mask) => instruction(`vpmaskmov${LETTERS[bits]}`, [value, mask], 0, spot),

  assemble: (unit) => assemble(unit, memory),
});
