/**
 * What AVX2 and AVX-512 have in common, which is all but their masks and the moves between granules. Everything is done
 * on whole registers, but for moves to and from memory.
 */
import type { Type } from '../../middle/ir/nodes.js';
import {
  at,
  type Cell,
  type Code,
  convert,
  type Expression,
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
  type Unit,
} from '../code.js';
import { type Assembly, BITS, GRANULE, type Pick, type Target, type VectorOp } from '../target.js';
import { PREDICATES, ROUNDINGS } from './arithmetic.js';
import { assemble } from './assemble.js';
import type { Machine } from './convention.js';
import { rearrange, type Shuffler } from './shuffles.js';

export const LETTERS: Record<number, string> = { 8: 'b', 16: 'w', 32: 'd', 64: 'q' };
export const BITWISE: Partial<Record<VectorOp, string>> = { and: 'and', or: 'or', xor: 'xor', andNot: 'andn' };
const SHIFTS: Partial<Record<VectorOp, string>> = { shl: 'vpsll', shr: 'vpsra', ushr: 'vpsrl' };
const STEMS: Partial<Record<VectorOp, string>> = {
  add: 'vpadd',
  sub: 'vpsub',
  mul: 'vpmull',
  mulRound: 'vpmulhrs',
  min: 'vpmins',
  max: 'vpmaxs',
  minUnsigned: 'vpminu',
  maxUnsigned: 'vpmaxu',
};
const COMPARISONS: ReadonlySet<VectorOp> = new Set(['eq', 'ne', 'lt', 'le', 'ltUnsigned', 'leUnsigned']);
/** By their size in bytes. */
const PIECES: Record<number, Cell> = { 1: 'u8', 2: 'u16', 4: 'i32', 8: 'address' };
const LOADS: Record<number, string> = {
  2: 'vpbroadcastw.x',
  4: 'vmovd',
  8: 'vmovq',
  16: 'vmovups.x',
  32: 'vmovups',
  64: 'vmovups.z',
};
const STORES: Record<number, string> = {
  4: 'vmovd.out',
  8: 'vmovq.out',
  16: 'vmovups.out.x',
  32: 'vmovups.out',
  64: 'vmovups.out.z',
};

export const vector = (name: string, ...args: Expression[]): Expression => instruction(name, args);
export const integer = (name: string, arg: Expression): Expression => instruction(name, [arg], 0, undefined, 'i32');
/** A literal in every lane. */
export const constant = (value: Literal): Expression => vector('constant', value);

const follows = (low: Spot, high: Spot, bytes: number) =>
  high.base === low.base && high.index === low.index && high.offset === low.offset + bytes;

export abstract class X64 implements Target, Shuffler {
  abstract readonly name: string;
  readonly bits: number;
  readonly truncates = true;
  readonly isThorough = true;
  readonly addressType = 'i64';
  readonly scalesIndices = true;
  readonly steersByBits = true;
  readonly shiftsByLane = true;
  readonly zero = literal('vector', new Uint8Array(4));
  readonly ones = literal('vector', new Uint8Array(4).fill(255));

  constructor(private readonly machine: Machine) {
    this.bits = machine.hasAvx512 ? 512 : 256;
  }

  abstract blend(bits: number, mask: Expression, yes: Expression, no: Expression): Expression;
  abstract blendWords(chosen: number, yes: Expression, no: Expression): Expression;
  abstract widenMask(bits: number, mask: Expression, half: number): Expression;
  abstract narrowMask(bits: number, low: Expression, high: Expression): Expression;
  abstract signs(bits: number, mask: Expression): Expression;
  protected abstract compareFloats(type: Type, predicate: number, a: Expression, b: Expression): Expression;
  protected abstract compareIntegers(name: VectorOp, type: Type, a: Expression, b: Expression): Expression;
  /** Makes a NaN of each lane of the mask. */
  protected abstract spoil(bits: number, mask: Expression, value: Expression): Expression;
  protected abstract unsignedToFloats(words: Expression): Expression;
  protected abstract upperHalf(value: Expression): Expression;
  /** After an instruction that works on granules, puts all the halves from its first operand ahead of the others. */
  protected abstract inOrder(value: Expression): Expression;
  protected abstract storeGranule(spot: Spot, value: Expression, granule: number): Code;

  /** An instruction on whole registers. */
  whole(name: string, args: readonly Expression[], immediate?: number): Expression {
    return instruction(this.machine.hasAvx512 ? `${name}.z` : name, args, immediate);
  }

  private onFloats(name: VectorOp, type: 'f32' | 'f64', a: Expression, b: Expression): Expression | undefined {
    const suffix = type === 'f32' ? 'ps' : 'pd';
    const packed = (stem: string, ...args: Expression[]) => this.whole(`v${stem}${suffix}`, args);
    if (name in PREDICATES) return this.compareFloats(type, PREDICATES[name] as number, a, b);
    if (name in ROUNDINGS) return this.whole(`vround${suffix}`, [a], ROUNDINGS[name]);
    switch (name) {
      case 'add':
      case 'sub':
      case 'mul':
      case 'div':
        return packed(name, a, b);
      case 'sqrt':
        return packed(name, a);
      case 'neg':
        return packed('xor', a, constant(literal(type, -0)));
      case 'abs':
        return packed('and', a, constant(type === 'f32' ? i32(2 ** 31 - 1) : literal('i64', (1n << 63n) - 1n)));
      case 'atMost':
        return packed('min', b, a);
      case 'atLeast':
        return packed('max', b, a);
      // The two orders differ only for NaN and for zeros of both signs.
      case 'min':
        return packed('or', packed(name, a, b), packed(name, b, a));
      case 'max': {
        const unordered = this.compareFloats(type, PREDICATES.unordered as number, a, b);
        return this.spoil(BITS[type], unordered, packed('and', packed(name, a, b), packed(name, b, a)));
      }
      case 'truncate':
        return type === 'f32' ? this.whole('vcvttps2dq', [a]) : undefined;
      default:
        return undefined;
    }
  }

  private onIntegers(name: VectorOp, type: Type, a: Expression, b: Expression): Expression | undefined {
    const letter = LETTERS[BITS[type]];
    const stem = STEMS[name];
    const shift = SHIFTS[name];
    if (stem) return this.whole(stem + letter, [a, b]);
    if (COMPARISONS.has(name)) return this.compareIntegers(name, type, a, b);
    // More of a processor's units can add than can shift.
    if (name === 'shl' && b.kind === 'literal' && b.value === 1) return this.whole(`vpadd${letter}`, [a, a]);
    if (shift && b.type === 'i32')
      return this.whole(shift + letter, [a], Number((b as Literal).value) & (BITS[type] - 1));
    if (shift) return this.whole(`${shift}v${letter}`, [a, this.whole('vpand', [b, constant(i32(31))])]);
    if (name === 'abs') return this.whole(`vpabs${letter}`, [a]);
    if (name === 'neg') return this.whole(`vpsub${letter}`, [this.zero, a]);
    return name === 'convert' ? this.whole('vcvtdq2ps', [a]) : undefined;
  }

  apply(name: VectorOp, type: Type, a: Expression, b = a): Expression | undefined {
    if (name === 'not') return this.apply('xor', type, a, this.ones);
    const bitwise = BITWISE[name];
    // Masks and the bits of floats stay with the float units, which saves a cycle on some processors.
    if (bitwise)
      return this.whole(BITS[type] === 64 ? `v${bitwise}pd` : `vp${bitwise}`, name === 'andNot' ? [b, a] : [a, b]);
    return type === 'f32' || type === 'f64' ? this.onFloats(name, type, a, b) : this.onIntegers(name, type, a, b);
  }

  splat(type: Type, value: Expression): Expression {
    if (value.kind === 'literal')
      return constant(type === 'i16' ? i32((Number(value.value) & 0xffff) * 0x10001) : value);
    const move = value.type === 'i32' ? 'vmovd' : value.type === 'address' ? 'vmovq' : undefined;
    return this.whole(`vpbroadcast${LETTERS[BITS[type]]}`, [move ? vector(move, value) : value]);
  }

  lane(type: Type, value: Expression, lane: number): Expression {
    const cell = type === 'i64' || type === 'long' ? 'address' : type === 'i16' || type === 'bool' ? 'u16' : type;
    return load(cell, at(value, (lane * BITS[type]) / 8));
  }

  /** Puts pieces of so many bytes side by side. */
  private joined(pieces: readonly Expression[], bytes: number): Expression {
    if (pieces.length === 1) return pieces[0];
    const name = bytes === GRANULE ? 'vinserti128' : 'vinserti64x4';
    return this.joined(
      pairs(pieces, (low, high) => instruction(name, [low, high], 1)),
      2 * bytes,
    );
  }

  /** Builds a vector a granule at a time, each from so many items. */
  private inserted<T>(items: readonly T[], each: number, insert: (rest: Expression, item: T, k: number) => Expression) {
    const granule = (k: number) => items.slice(k * each, (k + 1) * each).reduce<Expression>(insert, this.zero);
    return this.joined(sequence(Math.ceil(items.length / each), granule), GRANULE);
  }

  fromLanes(type: Type, values: readonly Expression[]): Expression {
    if (BITS[type] === 64)
      return this.joined(
        pairs(values, (a, b) => vector('vunpcklpd.x', a, b)),
        GRANULE,
      );
    return this.inserted(values, (8 * GRANULE) / BITS[type], (rest, value, lane) => {
      const word = type === 'f32' ? convert('i32', value, 'reinterpret') : value;
      return instruction(`vpinsr${LETTERS[BITS[type]]}`, [rest, word], lane);
    });
  }

  widen(from: Type, to: Type, unsigned: boolean, value: Expression, half: number): Expression {
    const source = half ? this.upperHalf(value) : value;
    if (to !== 'f64')
      return this.whole(`vpmov${unsigned ? 'z' : 's'}x${LETTERS[BITS[from]]}${LETTERS[BITS[to]]}`, [source]);
    return unsigned ? this.unsignedToFloats(source) : this.whole(from === 'f32' ? 'vcvtps2pd' : 'vcvtdq2pd', [source]);
  }

  narrow(from: Type, to: Type, low: Expression, high: Expression): Expression {
    if (from === 'i64') return this.inOrder(this.whole('vshufps', [low, high], 0b10001000));
    const converted = (half: Expression) => this.whole(to === 'f32' ? 'vcvtpd2ps' : 'vcvttpd2dq', [half]);
    return this.joined((low === high ? [low] : [low, high]).map(converted), this.bits / 16);
  }

  pack(bits: number, unsigned: boolean, low: Expression, high: Expression): Expression {
    return this.inOrder(this.whole(`vpack${unsigned ? 'us' : 'ss'}${LETTERS[bits]}${LETTERS[bits / 2]}`, [low, high]));
  }

  rearrange(picks: readonly (Pick | undefined)[]): Expression {
    return rearrange(this, picks);
  }

  any(bits: number, mask: Expression): Expression {
    return op('ne', this.signs(bits, mask), 0);
  }

  all(bits: number, mask: Expression): Expression {
    return op('eq', this.signs(bits, mask), i32(2 ** (this.bits / bits) - 1));
  }

  load(spot: Spot, bytes: number): Expression {
    return instruction(LOADS[bytes], [], 0, spot);
  }

  store(spot: Spot, bytes: number, value: Expression): Code {
    return this.storePiece(spot, bytes, value, 0);
  }

  loadBytes(spot: Spot, count: number, signed: boolean): Expression {
    return this.whole(signed ? 'vpmovsxbw' : 'vpmovzxbw', [this.load(spot, count)]);
  }

  gather(spots: readonly Spot[], bytes: number, pitch: number): Expression {
    if (bytes === GRANULE) {
      if (spots.every((spot, k) => follows(spots[0], spot, k * bytes)))
        return this.load(spots[0], spots.length * bytes);
      const pair = (k: number) => instruction('vinserti128', [this.load(spots[2 * k], bytes)], 1, spots[2 * k + 1]);
      return this.joined(sequence(spots.length / 2, pair), 2 * bytes);
    }
    return this.inserted(spots, GRANULE / pitch, (rest, spot, k) => {
      if (k === 0 && bytes >= 4) return this.load(spot, bytes);
      return instruction(bytes === 8 ? 'vmovhps' : `vpinsr${LETTERS[8 * bytes]}`, [rest], (k * pitch) / bytes, spot);
    });
  }

  /** A piece is read back from the vector's home on the stack, which costs less than extracting it. */
  storePiece(spot: Spot, bytes: number, value: Expression, place: number): Code {
    if (bytes === GRANULE && place > 0) return this.storeGranule(spot, value, place / GRANULE);
    if (place > 0 || bytes < 4) return store(PIECES[bytes], spot, load(PIECES[bytes], at(value, place)));
    return instruction(STORES[bytes], [value], 0, spot);
  }

  assemble(unit: Unit): Assembly {
    return assemble(unit, this.machine);
  }
}
