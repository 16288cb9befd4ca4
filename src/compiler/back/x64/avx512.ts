/** x64 with AVX-512 (F, VL, DQ, BW and CD): 512 bits, and masks in registers of their own. */
import type { Type } from '../../middle/ir/nodes.js';
import { at, type Code, type Expression, instruction, literal, type Spot } from '../code.js';
import { BITS, type Indexing, type Predication, type VectorOp } from '../target.js';
import { BITWISE, integer, LETTERS, vector, X64 } from './target.js';

/** The immediates of `vpcmp`. */
const ORDERS: Partial<Record<VectorOp, number>> = { eq: 0, lt: 1, ltUnsigned: 1, le: 2, leUnsigned: 2, ne: 4 };
const BLENDS: Record<number, string> = { 16: 'vpblendmw', 32: 'vblendmps', 64: 'vblendmpd' };
/** By the width of a lane, the letter of the instructions on a mask for one vector. */
const MASK_LETTERS: Record<number, string> = { 16: 'd', 32: 'w', 64: 'b' };
/** What AVX2 has no instruction for. */
const EXTRAS: Partial<Record<string, string>> = {
  'clz i32': 'vplzcntd',
  'truncate f64': 'vcvttpd2qq',
  'min i64': 'vpminsq',
};
const IN_ORDER = literal('vector', new Uint8Array(BigInt64Array.of(0n, 2n, 4n, 6n, 1n, 3n, 5n, 7n).buffer));

const mask = (name: string, args: readonly Expression[], immediate = 0) =>
  instruction(name, args, immediate, undefined, 'mask');

export class Avx512 extends X64 {
  readonly name = 'AVX-512';
  readonly indexing: Indexing | undefined;

  readonly predication: Predication = {
    maskOf: (flags) => (flags.kind === 'literal' ? literal('mask', flags.value) : mask('kmovd.in', [flags])),
    load: (spot, bits, signed, active) => {
      const loaded = instruction(`vmovdqu${bits}`, [active], 0, spot);
      return bits === 8 ? this.whole(signed ? 'vpmovsxbw' : 'vpmovzxbw', [loaded]) : loaded;
    },
    store: (spot, bits, value, active) => instruction(`vmovdqu${bits}.out`, [value, active], 0, spot),
  };

  /** `memory` is the address of the kernels' memory. */
  constructor(memory: number, gathersQuickly: boolean) {
    super({ memory, hasAvx512: true });
    const spotOf = ({ base, offset, index, scale }: Spot, half: number) =>
      at(base, offset, half ? this.upperHalf(index as Expression) : index, scale);
    const indexing: Indexing = {
      gather: (spot, half, bits, active) =>
        instruction(`vpgatherd${LETTERS[bits]}`, [this.zero, active], 0, spotOf(spot, half)),
      scatter: (spot, half, bits, value, active) =>
        instruction(`vpscatterd${LETTERS[bits]}`, [value, active], 0, spotOf(spot, half)),
    };
    this.indexing = gathersQuickly ? indexing : undefined;
  }

  override apply(name: VectorOp, type: Type, a: Expression, b = a): Expression | undefined {
    if (a.type !== 'mask' && b.type !== 'mask') {
      const extra = EXTRAS[`${name} ${type}`];
      return extra ? vector(extra, ...(name === 'min' ? [a, b] : [a])) : super.apply(name, type, a, b);
    }
    if (name === 'not') return mask('knotd', [a]);
    if (a.type === b.type) return mask(`k${BITWISE[name]}d`, name === 'andNot' ? [b, a] : [a, b]);
    if (name === 'andNot') return this.blend(BITS[type], b, this.zero, a);
    return vector(`vmovdqu${BITS[type]}`, ...(a.type === 'mask' ? [a, b] : [b, a]));
  }

  protected compareFloats(type: Type, predicate: number, a: Expression, b: Expression): Expression {
    return mask(type === 'f32' ? 'vcmpps.z' : 'vcmppd.z', [a, b], predicate);
  }

  protected compareIntegers(name: VectorOp, type: Type, a: Expression, b: Expression): Expression {
    return mask(`vpcmp${name.endsWith('Unsigned') ? 'u' : ''}${LETTERS[BITS[type]]}`, [a, b], ORDERS[name]);
  }

  protected spoil(bits: number, lanes: Expression, value: Expression): Expression {
    return this.blend(bits, lanes, this.ones, value);
  }

  protected unsignedToFloats(words: Expression): Expression {
    return vector('vcvtudq2pd', words);
  }

  protected upperHalf(value: Expression): Expression {
    return instruction('vextracti64x4', [value], 1);
  }

  protected inOrder(value: Expression): Expression {
    return vector('vpermq.index', IN_ORDER, value);
  }

  protected storeGranule(spot: Spot, value: Expression, granule: number): Code {
    return instruction('vextracti32x4', [value], granule, spot);
  }

  blend(bits: number, lanes: Expression, yes: Expression, no: Expression): Expression {
    return vector(BLENDS[bits], no, yes, lanes);
  }

  blendWords(chosen: number, yes: Expression, no: Expression): Expression {
    return this.blend(32, literal('mask', chosen * 0x1111), yes, no);
  }

  widenMask(bits: number, lanes: Expression, half: number): Expression {
    return half ? mask('kshiftrd', [lanes], this.bits / bits / 2) : lanes;
  }

  narrowMask(bits: number, low: Expression, high: Expression): Expression {
    return low === high ? low : mask(bits === 64 ? 'kunpckbw' : 'kunpckwd', [high, low]);
  }

  signs(bits: number, lanes: Expression): Expression {
    return integer(`kmov${MASK_LETTERS[bits]}.bits`, lanes);
  }
}
