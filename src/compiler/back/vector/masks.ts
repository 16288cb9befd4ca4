/** Sets of lanes, and the changes between the ways in which they are held. */
import { type Expression, i32, op, type ValueType } from '../code.js';
import type { Target, VectorOp } from '../target.js';

/** Its width is that of the values that were compared. At a width of 1 it is a single `i32`, with a bit for each lane. */
export interface Mask {
  readonly bits: number;
  readonly parts: readonly Expression[];
}

/** A control mask is at most an `i32`. */
export const MOST_STEERED = 32;

/** For the instructions that every target has. */
const bitwise = (target: Target, name: VectorOp, a: Expression, b?: Expression): Expression =>
  target.apply(name, 'i64', a, b) as Expression;

/** Steers control flow. A *control mask* holds all the lanes of a step in one value, and has nothing set beyond them. */
export class Steering {
  readonly bits: number;
  readonly type: ValueType;
  readonly none: Expression;
  readonly every: Expression;

  constructor(
    private readonly target: Target,
    private readonly count: number,
  ) {
    const inBits = target.steersByBits;
    this.bits = inBits ? 1 : target.bits / count;
    this.type = inBits ? 'i32' : 'vector';
    this.none = inBits ? i32(0) : target.zero;
    this.every = inBits ? i32(2 ** count - 1) : target.ones;
  }

  mask(value: Expression): Mask {
    if (this.count > MOST_STEERED) throw new Error('lanewise: a step is too long for a control mask');
    return { bits: this.bits, parts: [value] };
  }

  /** These serve masks of any width. */
  combine(name: 'and' | 'or' | 'xor' | 'andNot', a: Expression, b: Expression): Expression {
    if (a.type !== 'i32') return bitwise(this.target, name, a, b);
    return name === 'andNot' ? op('and', a, op('xor', b, -1)) : op(name, a, b);
  }

  not(mask: Expression): Expression {
    return mask.type !== 'i32' ? bitwise(this.target, 'not', mask) : op('xor', mask, this.every);
  }

  blend(bits: number, mask: Expression, yes: Expression, no: Expression): Expression {
    const { target } = this;
    if (bits === 1) return op('or', op('and', yes, mask), this.combine('andNot', no, mask));
    const type = bits === 64 ? 'i64' : bits === 32 ? 'i32' : 'i16';
    if (no === target.zero) return target.apply('and', type, yes, mask) as Expression;
    if (yes === target.zero) return target.apply('andNot', type, no, mask) as Expression;
    return target.blend(bits, mask, yes, no);
  }

  any(mask: Expression): Expression {
    return this.bits === 1 ? op('ne', mask, 0) : this.target.any(this.bits, mask);
  }

  isEmpty(mask: Expression): Expression {
    return op('not', this.any(mask));
  }

  all(mask: Expression): Expression {
    return this.bits === 1 ? op('eq', mask, this.every) : this.target.all(this.bits, mask);
  }

  asBits(mask: Expression): Expression {
    return this.bits === 1 ? mask : this.target.signs(this.bits, mask);
  }
}
