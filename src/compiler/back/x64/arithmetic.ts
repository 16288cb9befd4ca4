/** Instruction selection: scalar arithmetic, tests and conversions. */
import { type Arithmetic, convert, type Expression, literal, op, type ScalarOp, type ValueType } from '../code.js';
import { CC, type Condition } from './emitter.js';
import { Operands } from './operands.js';
import { Block, NONE, SIZE } from './routine.js';

/** The immediates of `vcmp` and `vround`. The latter keep quiet about inexact results. */
export const PREDICATES: Partial<Record<string, number>> = { eq: 0, lt: 1, le: 2, unordered: 3, ne: 4 };
export const ROUNDINGS: Partial<Record<string, number>> = { nearest: 8, floor: 9, ceil: 10, trunc: 11 };

/** The condition after `cmp a, b`, and after `cmp b, a`. */
const TESTS: Partial<Record<ScalarOp, readonly [number, number]>> = {
  eq: [CC.e, CC.e],
  ne: [CC.ne, CC.ne],
  lt: [CC.l, CC.g],
  le: [CC.le, CC.ge],
  ltUnsigned: [CC.b, CC.a],
  leUnsigned: [CC.be, CC.ae],
};
const EXTREMES: Partial<Record<ScalarOp, number>> = { min: CC.l, max: CC.g, minUnsigned: CC.b, maxUnsigned: CC.a };
const SHIFTS: Partial<Record<ScalarOp, string>> = { shl: 'shl', shr: 'sar', ushr: 'shr' };
const UNARY: Partial<Record<ScalarOp, string>> = {
  neg: 'neg',
  clz: 'lzcnt',
  ctz: 'tzcnt',
  extend8: 'movsx.8',
  extend16: 'movsx.16',
};
const ON_BITS: Partial<Record<ScalarOp, string>> = {
  add: 'vpaddq.x',
  sub: 'vpsubq.x',
  and: 'vpand.x',
  or: 'vpor.x',
  xor: 'vpxor.x',
  shl: 'vpsllq.x',
  ushr: 'vpsrlq.x',
};

const numberIn = (node: Expression | undefined) => (node?.kind === 'literal' ? Number(node.value) : undefined);
const argsOf = (node: Expression, name: ScalarOp) =>
  node.kind === 'arithmetic' && node.op === name ? node.args : undefined;
const isTest = (node: Expression): node is Arithmetic => node.kind === 'arithmetic' && node.op in TESTS;
const suffixOf = ({ type }: Expression) => (type === 'f32' ? 'ss' : 'sd');
const isInteger = ({ type }: Expression) => type === 'i32' || type === 'long';
/** The ending of an instruction's name. */
const widthOf = ({ type }: Expression) => (type === 'i32' ? '' : '.q');
/** The operand, if an instruction can hold it. */
function immediateOf(node: Expression | undefined): number | undefined {
  const known = numberIn(node);
  return known === undefined || node?.type === 'i32' || Math.abs(known) < 2 ** 31 ? known : undefined;
}
const ZERO = literal('i64', 0n);

export class Arithmetician extends Operands {
  private int(name: string, operands: readonly number[], immediate = 0): number {
    return this.compute(name, SIZE.integer, operands, immediate).out;
  }

  private float(name: string, operands: readonly number[], immediate = 0): number {
    return this.compute(name, SIZE.float, operands, immediate).out;
  }

  /** Sets the flags. Nothing else may be emitted before they are read. */
  private condition(given: Expression): Condition {
    const test = this.resolve(given);
    const [opposite] = argsOf(test, 'not') ?? [];
    if (opposite) {
      const { op: flags, holds } = this.condition(opposite);
      return { op: flags, holds: holds ^ 1 };
    }
    if (isTest(test) && isInteger(test.args[0])) return this.comparison(test);
    if (isTest(test) && (test.op === 'lt' || test.op === 'le')) {
      // An unordered pair reads as below.
      const [a, b] = test.args.map((arg) => this.value(arg));
      return this.compare(`vucomi${suffixOf(test.args[0])}`, b, a, test.op === 'lt' ? CC.a : CC.ae);
    }
    const value = this.value(given);
    return this.compare('test', value, value, CC.ne);
  }

  private comparison({ op: name, args }: Arithmetic): Condition {
    const side = +(args[0].kind === 'literal');
    const holds = (TESTS[name] as readonly number[])[side];
    const [left, known] = [this.value(args[side]), immediateOf(args[1 - side])];
    const width = widthOf(args[0]);
    if (known === undefined) return this.compare(`cmp${width}`, left, this.value(args[1 - side]), holds);
    if (known === 0) return this.compare(`test${width}`, left, left, holds);
    return { op: this.emit(`cmp.imm${width}`, NONE, [left], known), holds };
  }

  /** Ends the block. */
  protected branch(given: Expression, yes: Block, no: Block): void {
    const test = this.resolve(given);
    const name = test.kind === 'arithmetic' ? test.op : undefined;
    const { 0: a, 1: b } = (test as Arithmetic).args ?? [];
    if (test.kind === 'literal') this.block.successors = [test.value ? yes : no];
    else if (name === 'not') this.branch(a, no, yes);
    else if (name === 'both' || name === 'either') {
      const next = new Block();
      this.branch(a, name === 'both' ? next : yes, name === 'both' ? no : next);
      this.begin(next);
      this.branch(b, yes, no);
    } else if (name === 'eq' && (a.type === 'f32' || a.type === 'f64')) {
      // An unordered pair reads as equal, with parity.
      const next = new Block();
      const same = this.compare(`vucomi${suffixOf(a)}`, this.value(a), this.value(b), CC.e);
      this.split(same, next, no);
      this.begin(next);
      this.split({ op: same.op, holds: CC.p }, no, yes);
    } else this.split(this.condition(given), yes, no);
  }

  /** Compares floats or their bits. The low lane is all ones or all zeros, or with AVX-512 the lowest bit of a mask. */
  private floatMask(name: string, operands: readonly number[], predicate = 0): number {
    return this.compute(name, this.routine.hasAvx512 ? SIZE.mask : SIZE.float, operands, predicate).out;
  }

  /** A test as such a mask, if that is how it is computed. */
  private maskOf(given: Expression, isSingle: boolean): number | undefined {
    const test = this.resolve(given);
    if (!isTest(test) || isInteger(test.args[0])) return undefined;
    if (test.args[0].type === 'f32' && !isSingle && !this.routine.hasAvx512) return undefined;
    const operands = test.args.map((arg) => this.value(arg));
    if (test.args[0].type === 'i64') return this.floatMask('vpcmpeqq.x', operands);
    return this.floatMask(`vcmp${suffixOf(test.args[0])}`, operands, PREDICATES[test.op]);
  }

  private blend(type: ValueType, mask: number, yes: number, no: number): number {
    const name = `vblend${this.routine.hasAvx512 ? 'm' : 'v'}p${type === 'f32' ? 's' : 'd'}.x`;
    return this.float(name, [no, yes, mask]);
  }

  private select({ type, args: [test, first, second] }: Arithmetic): number {
    const [yes, no] = [this.value(first), this.value(second)];
    if (isInteger(first) || type === 'address') return this.choose(this.condition(test), yes, no, widthOf(first));
    const [less, more] = argsOf(this.resolve(test), 'lt') ?? [];
    if (less?.type === type) {
      const [a, b] = [this.value(less), this.value(more)];
      if (a === yes && b === no) return this.float(`vmin${suffixOf(first)}`, [a, b]);
      if (b === yes && a === no) return this.float(`vmax${suffixOf(first)}`, [b, a]);
    }
    const { hasAvx512 } = this.routine;
    let mask = this.maskOf(test, type === 'f32');
    if (mask === undefined) {
      const truth = this.truth(this.condition(test));
      mask = hasAvx512 ? this.floatMask('kmovd.in', [truth]) : this.floatMask('vmovq', [this.int('neg.q', [truth])]);
    }
    if (!hasAvx512 && Object.is(numberIn(second), 0)) return this.float('vandps.x', [mask, yes]);
    if (!hasAvx512 && Object.is(numberIn(first), 0)) return this.float('vandnps.x', [mask, no]);
    return this.blend(type, mask, yes, no);
  }

  /** ToInt32. A conversion to 64 bits has the right low half, unless it overflows. */
  private wrap(source: Expression): number {
    const [huge, done] = [new Block(), new Block()];
    const wide = source.type === 'f32' ? convert('f64', source) : source;
    const whole = this.copy(this.int(`vcvtt${suffixOf(source)}2si.q`, [this.value(source)]));
    this.split({ op: this.emit('cmp.imm.q', NONE, [whole], 1), holds: CC.o }, huge, done);
    this.seldom(huge, () => {
      const rest = op('sub', wide, op('mul', op('floor', op('mul', wide, 2 ** -32)), 2 ** 32));
      this.move(whole, this.int('vcvttsd2si.q', [this.value(rest)]));
    });
    this.jump(done, done);
    return this.int('mov', [whole]);
  }

  private conversion({ op: name, type, args: [source] }: Arithmetic): number {
    if (name === 'wrap') return this.wrap(source);
    const value = this.value(source);
    if (name === 'truncate') return this.int(`vcvtt${suffixOf(source)}2si`, [value]);
    if (type === 'long' && source.type === 'f64') return this.int('vcvttsd2si.q', [value]);
    // An `i32` has zeros above it.
    if (type === 'long' || type === 'address') return name === 'convertUnsigned' ? value : this.int('movsxd', [value]);
    if (type === 'i32') return this.int(source.type === 'long' ? 'mov' : 'vmovd.out', [value]);
    if (name === 'reinterpret') return source.type === 'i32' ? this.float('vmovd', [value]) : value;
    // These keep the upper lanes of their first operand, so it must not be a register that is still being computed.
    if (!isInteger(source)) return this.float(type === 'f64' ? 'vcvtss2sd' : 'vcvtsd2ss', [this.value(ZERO), value]);
    const width = name === 'convertUnsigned' ? '.q' : widthOf(source);
    return this.float(`vcvtsi2${type === 'f32' ? 'ss' : 'sd'}${width}`, [this.value(ZERO), value]);
  }

  private onIntegers({ op: name, args: [first, second] }: Arithmetic): number {
    if (name === 'divUnsigned') {
      // Exact, and it needs no particular registers.
      const [a, b] = [first, second].map((arg) => convert('f64', arg, 'convertUnsigned'));
      return this.int('vcvttsd2si.q', [this.value(op('div', a, b))]);
    }
    const [excluded, ones] = (name === 'and' && argsOf(second, 'xor')) || [];
    if (numberIn(ones) === -1) return this.int('andn', [this.value(excluded), this.value(first)]);
    const a = this.value(first);
    const [known, width] = [immediateOf(second), widthOf(first)];
    const [unary, shift, extreme] = [UNARY[name], SHIFTS[name], EXTREMES[name]];
    const bits = this.widths.get(a) ?? 32;
    if (name === 'extend16' ? bits < 16 : name === 'and' && known === 0xffff && bits <= 16) return a;
    if (unary) return this.int(unary + width, [a]);
    if (name === 'abs') {
      const negation = this.compute(`neg${width}`, SIZE.integer, [a]);
      return this.choose({ op: negation, holds: CC.s }, a, negation.out, width);
    }
    if (shift)
      return known === undefined
        ? this.int(`${shift}x`, [a, this.value(second)])
        : this.int(shift + width, [a], known & (width ? 63 : 31));
    const plain = { both: 'and', either: 'or', mul: 'imul' }[name as string] ?? name;
    if (known === undefined || extreme !== undefined) {
      const b = this.value(second);
      return extreme === undefined
        ? this.int(plain + width, [a, b])
        : this.choose(this.compare(`cmp${width}`, b, a, extreme), b, a, width);
    }
    const isSum = name === 'add' || name === 'sub';
    if (isSum || (name === 'mul' && (known === 3 || known === 5 || known === 9))) {
      const sum = this.compute(`lea${width}`, SIZE.integer, []);
      sum.base = a;
      if (isSum) sum.offset = (name === 'add' ? known : -known) | 0;
      else [sum.index, sum.scale] = [a, known - 1];
      return sum.out;
    }
    if (name === 'and' && (known === 0xff || known === 0xffff))
      return this.int(known === 0xff ? 'movzx.8' : 'movzx.16', [a]);
    return this.int(`${plain}.imm${width}`, [a], known);
  }

  private onFloats({ op: name, type, args: [first, second] }: Arithmetic): number {
    const suffix = suffixOf(first);
    const [a, b] = [this.value(first), second && this.value(second)];
    const scalar = (stem: string, ...operands: number[]) => this.float(`v${stem}${suffix}`, operands);
    const sign = () => this.value(literal(type, -0));
    switch (name) {
      case 'neg':
        return this.float('vxorps.x', [a, sign()]);
      case 'abs':
        return this.float('vandnps.x', [sign(), a]);
      case 'sqrt':
        return scalar(name, a, a);
      case 'atMost':
        return scalar('min', b, a);
      case 'atLeast':
        return scalar('max', b, a);
      // The two orders differ only for NaN and for zeros of both signs.
      case 'min':
        return this.float('vorps.x', [scalar(name, a, b), scalar(name, b, a)]);
      case 'max': {
        const greater = this.float('vandps.x', [scalar(name, a, b), scalar(name, b, a)]);
        const unordered = this.floatMask(`vcmp${suffix}`, [a, b], PREDICATES.unordered);
        if (this.routine.hasAvx512) return this.blend(type, unordered, this.value(literal(type, NaN)), greater);
        return this.float('vorps.x', [greater, unordered]);
      }
      default:
        return name in ROUNDINGS ? this.float(`vround${suffix}`, [a, a], ROUNDINGS[name]) : scalar(name, a, b);
    }
  }

  protected override arithmetic(node: Arithmetic): number {
    const { op: name, type, args } = node;
    if (name === 'select') return this.select(node);
    if (name === 'not') return this.truth(this.condition(node));
    if (name in TESTS) {
      const mask = name === 'eq' || name === 'ne' ? this.maskOf(node, true) : undefined;
      if (mask === undefined) return this.truth(this.condition(node));
      return this.int('and.imm', [this.int(this.routine.hasAvx512 ? 'kmovd.bits' : 'vmovd.out', [mask])], 1);
    }
    if (type !== args[0].type) return this.conversion(node);
    if (type === 'i32') {
      const [value, mask] = [this.onIntegers(node), name === 'and' ? numberIn(args[1]) : undefined];
      if (mask !== undefined && !this.widths.has(value)) this.widths.set(value, 32 - Math.clz32(mask));
      return value;
    }
    if (type === 'long') return this.onIntegers(node);
    if (type !== 'i64') return this.onFloats(node);
    const [a, count] = [this.value(args[0]), name in SHIFTS ? numberIn(args[1]) : undefined];
    return this.float(ON_BITS[name] as string, count === undefined ? [a, this.value(args[1])] : [a], count);
  }
}
