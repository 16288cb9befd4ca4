/**
 * Expressions over int32, as code over 16-bit words. A half is computed only when something asks for it, and the range
 * of a value often settles its high half. The cells that are active stay so.
 */
import {
  constant,
  type Expression,
  operation,
  type Probe,
  type Write,
} from '../../../../rules/graph/language/program.js';
import { type Code, lines, type Piece, type Word } from '../code.js';
import type { Layout } from './layout.js';
import { bitsIn, isSigned, isUnsigned, isWithin, type Range, rangeOfBits, TRUTH } from './ranges.js';

export type Half = 0 | 1;
type Operation = Extract<Expression, { kind: 'operation' }>;

const TESTS: Readonly<Record<string, Record<'unsigned' | 'signed', string>>> = {
  eq: { unsigned: 'ifeq', signed: 'ifeq' },
  ne: { unsigned: 'ifne', signed: 'ifne' },
  lt: { unsigned: 'ifltu', signed: 'iflt' },
  le: { unsigned: 'ifgeu', signed: 'ifge' },
};

export class Values {
  private readonly words = new Map<number, Word>();
  private readonly expansions = new Map<number, Expression>();

  constructor(
    private readonly layout: Layout,
    private readonly code: Code,
    /** Gives a half of a probe whose value is not fixed. */
    private readonly probe: (probe: Probe, half: Half) => Word,
  ) {}

  private range(expression: Expression): Range {
    return this.layout.graph.range(expression);
  }

  /** Says where a half is, so that it is not computed. */
  provide(expression: Expression, half: Half, word: Word): void {
    this.words.set(2 * this.layout.graph.identity(expression) + half, word);
  }

  /** The instruction by which cells drop out unless a test holds. Its operands are computed now. */
  keepIf(test: Expression): Piece[] {
    const { code } = this;
    const isComparison = test.kind === 'operation' && Object.hasOwn(TESTS, test.operator);
    const narrowness = isComparison && this.narrowness(test.args[0], test.args[1]);
    if (!narrowness) return lines`ifne ${code.variable(this.truth(test))}, 0`;
    const [a, b] = (test.operator === 'le' ? test.args.toReversed() : test.args).map((arg) => this.half(arg, 0));
    return lines`${TESTS[test.operator][narrowness]} ${code.variable(a)}, ${b}`;
  }

  /** The words that a write stores where the tests hold, and whether they then always differ from the old ones. */
  written(tests: readonly Expression[], { path, field, value }: Write): { words: Word[]; differs: boolean } {
    const { graph } = this.layout;
    const { bits } = graph.program.fields[field];
    const own: Expression = { kind: 'read', path, field };
    const says = (test: Expression) => tests.some((one) => graph.isSame(one, test));
    const isLower = says(operation('lt', value, own));
    const [least, most] = this.range(value);
    const fits = isWithin([least, isLower ? least : most], rangeOfBits(bits));
    const differs = fits && (isLower || says(operation('lt', own, value)) || says(operation('ne', own, value)));
    return { words: this.stored(value, bits, fits), differs };
  }

  half(expression: Expression, half: Half): Word {
    const range = this.range(expression);
    if (range[0] === range[1]) return (range[0] >> (16 * half)) & 0xffff;
    if (half === 1 && isUnsigned(range)) return 0;
    if (half === 1 && isSigned(range)) return this.code.op('sar', this.half(expression, 0), 15);
    const key = 2 * this.layout.graph.identity(expression) + half;
    const word = this.words.get(key) ?? this.compute(expression, half, range);
    this.words.set(key, word);
    return word;
  }

  /** The words of a value as a field of so many bits keeps it. */
  stored(expression: Expression, bits: number, fits = isWithin(this.range(expression), rangeOfBits(bits))): Word[] {
    const value = fits ? expression : operation('and', expression, constant(2 ** bits - 1));
    return bits > 16 ? [this.half(value, 0), this.half(value, 1)] : [this.half(value, 0)];
  }

  /** 1 or 0. */
  truth(expression: Expression): Word {
    if (isWithin(this.range(expression), TRUTH)) return this.half(expression, 0);
    return this.code.op('sne', this.difference(expression, constant(0)), 0);
  }

  /** Says how two values can be compared by their low halves alone, if they can. */
  private narrowness(a: Expression, b: Expression): 'unsigned' | 'signed' | undefined {
    const ranges = [this.range(a), this.range(b)];
    return ranges.every(isUnsigned) ? 'unsigned' : ranges.every(isSigned) ? 'signed' : undefined;
  }

  private difference(a: Expression, b: Expression): Word {
    const differs = (half: Half) => this.code.op('xor', this.half(a, half), this.half(b, half));
    return this.narrowness(a, b) ? differs(0) : this.code.op('or', differs(0), differs(1));
  }

  private isLess(a: Expression, b: Expression): Word {
    const { code } = this;
    const narrowness = this.narrowness(a, b);
    const low = code.op(narrowness === 'signed' ? 'slt' : 'sltu', this.half(a, 0), this.half(b, 0));
    if (narrowness) return low;
    const [one, other] = [this.half(a, 1), this.half(b, 1)];
    return code.op('or', code.op('and', low, code.op('seq', one, other)), code.op('slt', one, other));
  }

  private fromTable(expression: Expression, half: Half, [least, most]: Range): Word {
    const { layout, code } = this;
    const values = layout.graph.table(expression).map((value) => value >> (16 * half));
    if (least < 0 || most > 255) return layout.word(values);
    const { variable, shift, mask } = layout.pack(values, bitsIn(most));
    return code.op('and', code.op('shr', variable, shift), mask >> shift);
  }

  private compute(expression: Expression, half: Half, range: Range): Word {
    if (expression.kind === 'constant' || this.layout.graph.isFixed(expression))
      return this.fromTable(expression, half, range);
    if (expression.kind !== 'operation') return this.probe(expression, half);
    const { code } = this;
    const { operator, args } = expression;
    const [a, b, c] = args;
    switch (operator) {
      case 'and':
      case 'or':
      case 'xor':
        return code.op(operator, this.half(a, half), this.half(b, half));
      case 'add':
      case 'sub': {
        const plain = code.op(operator, this.half(a, half), this.half(b, half));
        if (half === 0) return plain;
        const [one, other] = operator === 'add' ? [expression, a] : [a, b];
        return code.op(operator, plain, code.op('sltu', this.half(one, 0), this.half(other, 0)));
      }
      case 'shl':
        return this.shiftedLeft(a, this.range(b)[0], half);
      case 'shr':
        return this.shiftedRight(a, this.range(b)[0], half);
      case 'eq':
      case 'ne': {
        const name = operator === 'eq' ? 'seq' : 'sne';
        if (this.narrowness(a, b)) return code.op(name, this.half(a, 0), this.half(b, 0));
        return code.op(name, this.difference(a, b), 0);
      }
      case 'lt':
        return this.isLess(a, b);
      case 'le':
        return code.op('xor', this.isLess(b, a), 1);
      case 'both':
      case 'either':
        return operator === 'both'
          ? code.both(this.truth(a), this.truth(b))
          : code.op('or', this.truth(a), this.truth(b));
      case 'select':
        return code.choose(this.truth(a), this.half(b, half), this.half(c, half));
      case 'min':
      case 'max':
      case 'mul':
      case 'div':
      case 'rem': {
        const narrowness = (operator === 'min' || operator === 'max') && !code.isMasked && this.narrowness(a, b);
        if (narrowness) return this.extreme(TESTS[operator === 'min' ? 'le' : 'lt'][narrowness], a, b);
        const identity = this.layout.graph.identity(expression);
        const simpler = this.expansions.get(identity) ?? this.expand(expression);
        this.expansions.set(identity, simpler);
        return this.half(simpler, half);
      }
    }
  }

  /** `a`, but `b` in the cells where `a` and `b` pass the test. All cells must be active. */
  private extreme(test: string, a: Expression, b: Expression): Word {
    const [first, second] = [this.half(a, 0), this.half(b, 0)];
    const result = this.code.copy(first);
    this.code.add(lines`${test} ${result}, ${second}\nmov ${result}, ${second}\nall`, { changes: [result] });
    return result;
  }

  private shiftedLeft(a: Expression, by: number, half: Half): Word {
    const { code } = this;
    if (by >= 16) return half === 0 ? 0 : code.op('shl', this.half(a, 0), by - 16);
    const own = code.op('shl', this.half(a, half), by);
    return half === 0 || by === 0 ? own : code.op('or', own, code.op('shr', this.half(a, 0), 16 - by));
  }

  private shiftedRight(a: Expression, by: number, half: Half): Word {
    const { code } = this;
    if (half === 1 || by >= 16) return code.op('sar', this.half(a, 1), Math.min(15, half === 1 ? by : by - 16));
    const own = code.op('shr', this.half(a, 0), by);
    return by === 0 ? own : code.op('or', own, code.op('shl', this.half(a, 1), 16 - by));
  }

  /** What the ALU lacks, in terms of what it has. */
  private expand({ operator, args: [a, b] }: Operation): Expression {
    if (operator === 'mul') return this.product(a, b);
    if (operator === 'div' || operator === 'rem') return this.division(a, this.range(b)[0])[operator];
    const isLess = operation('lt', a, b);
    return operator === 'min' ? operation('select', isLess, a, b) : operation('select', isLess, b, a);
  }

  /** Works out both halves now. Asked for one after the other, a long chain would keep all its low halves alive. */
  private settle(expression: Expression): Expression {
    this.half(expression, 0);
    if (!isSigned(this.range(expression))) this.half(expression, 1);
    return expression;
  }

  /** Shift and add, over the bits that the simpler factor can have. A sign bit counts negatively. */
  private product(a: Expression, b: Expression): Expression {
    const [aBits, bBits] = [a, b].map((factor) => {
      const [least, most] = this.range(factor);
      const width = bitsIn(Math.max(most, ~least)) + (least < 0 ? 1 : 0);
      return Array.from({ length: width }, (_, bit) => bit).filter((bit) => least !== most || (least >> bit) & 1);
    });
    const [factor, other, bits] = aBits.length < bBits.length ? [a, b, aBits] : [b, a, bBits];
    return bits.reduce((sum: Expression, bit) => {
      const isSet = operation('and', operation('shr', factor, constant(bit)), constant(1));
      const term = operation('select', isSet, operation('shl', other, constant(bit)), constant(0));
      const isSign = this.range(factor)[0] < 0 && bit === bits.at(-1);
      return this.settle(operation(isSign ? 'sub' : 'add', sum, term));
    }, constant(0));
  }

  /** Long division. It works on the negated magnitude, which an int32 always holds. */
  private division(a: Expression, divisor: number): Record<'div' | 'rem', Expression> {
    const [least, most] = this.range(a);
    if (least >= 0 && (divisor & (divisor - 1)) === 0)
      return {
        div: operation('shr', a, constant(bitsIn(divisor) - 1)),
        rem: operation('and', a, constant(divisor - 1)),
      };
    const negated = (value: Expression) => operation('sub', constant(0), value);
    const isNegative = least >= 0 ? constant(0) : operation('lt', a, constant(0));
    let rest = operation('select', isNegative, a, negated(a));
    let quotient: Expression = constant(0);
    for (let bit = 31; bit >= 0; bit--) {
      if (divisor * 2 ** bit > Math.max(most, -least)) continue;
      const part = constant(-divisor * 2 ** bit);
      const goes = operation('le', rest, part);
      rest = this.settle(operation('sub', rest, operation('select', goes, part, constant(0))));
      quotient = this.settle(operation('or', quotient, operation('shl', goes, constant(bit))));
    }
    return {
      div: operation('select', isNegative, negated(quotient), quotient),
      rem: operation('select', isNegative, rest, negated(rest)),
    };
  }
}
