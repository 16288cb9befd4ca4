/** x64 with AVX2: 256 bits, and masks that are vectors. */
import type { Type } from '../../middle/ir/nodes.js';
import { type Code, type Expression, f64, instruction, literal, type Spot, sequence } from '../code.js';
import { BITS, type VectorOp } from '../target.js';
import { constant, integer, LETTERS, vector, X64 } from './target.js';

/** Spreads the first 16 bytes over 16-bit lanes, if both granules have them. */
const SPREAD = literal('vector', new Uint8Array(sequence(32, (k) => (k % 2 ? 0x80 : k / 2))));

export class Avx2 extends X64 {
  readonly name = 'AVX2';

  /** `memory` is the address of the kernels' memory. */
  constructor(memory: number) {
    super({ memory, hasAvx512: false });
  }

  protected compareFloats(type: Type, predicate: number, a: Expression, b: Expression): Expression {
    return instruction(type === 'f32' ? 'vcmpps' : 'vcmppd', [a, b], predicate);
  }

  protected compareIntegers(name: VectorOp, type: Type, a: Expression, b: Expression): Expression {
    const packed = (stem: string, ...args: Expression[]) => vector(stem + LETTERS[BITS[type]], ...args);
    const opposite = (mask: Expression) => vector('vpxor', mask, this.ones);
    if (name === 'lt') return packed('vpcmpgt', b, a);
    if (name === 'ltUnsigned') return opposite(this.compareIntegers('leUnsigned', type, b, a));
    if (name === 'ne') return opposite(packed('vpcmpeq', a, b));
    return packed('vpcmpeq', name === 'eq' ? a : packed(name === 'le' ? 'vpmaxs' : 'vpmaxu', a, b), b);
  }

  protected spoil(_: number, mask: Expression, value: Expression): Expression {
    return vector('vorps', value, mask);
  }

  protected unsignedToFloats(words: Expression): Expression {
    const shifter = constant(f64(2 ** 52));
    return vector('vsubpd', vector('vorpd', vector('vpmovzxdq', words), shifter), shifter);
  }

  protected upperHalf(value: Expression): Expression {
    return instruction('vextracti128', [value], 1);
  }

  protected inOrder(value: Expression): Expression {
    return instruction('vpermq', [value], 0b11011000);
  }

  protected storeGranule(spot: Spot, value: Expression): Code {
    return instruction('vextracti128', [value], 1, spot);
  }

  blend(bits: number, mask: Expression, yes: Expression, no: Expression): Expression {
    return vector(bits < 32 ? 'vpblendvb' : 'vblendvps', no, yes, mask);
  }

  blendWords(chosen: number, yes: Expression, no: Expression): Expression {
    return instruction('vpblendd', [no, yes], chosen * 0x11);
  }

  widenMask(bits: number, mask: Expression, half: number): Expression {
    return vector(`vpmovsx${LETTERS[bits]}${LETTERS[2 * bits]}`, half ? this.upperHalf(mask) : mask);
  }

  /** Saturation keeps all ones and zero as they are, whatever the width of the lanes. */
  narrowMask(_: number, low: Expression, high: Expression): Expression {
    return this.pack(32, false, low, high);
  }

  signs(bits: number, mask: Expression): Expression {
    if (bits === 16) return integer('vpmovmskb.x', vector('vpacksswb.x', mask, this.upperHalf(mask)));
    return integer(bits === 32 ? 'vmovmskps' : 'vmovmskpd', mask);
  }

  /** A shuffle within granules is quicker than `vpmovzxbw`, which crosses them. */
  override loadBytes(spot: Spot, count: number, signed: boolean): Expression {
    if (signed || count < 16) return super.loadBytes(spot, count, signed);
    return vector('vpshufb', instruction('vbroadcasti128', [], 0, spot), SPREAD);
  }

  storeMasked(spot: Spot, bits: number, value: Expression, mask: Expression): Code {
    return instruction(`vpmaskmov${LETTERS[bits]}`, [value, mask], 0, spot);
  }
}
