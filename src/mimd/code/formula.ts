/**
 * Reads a plain formula straight to virtual instructions, in one pass and without allocating. It reports no errors:
 * whatever is unusual or faulty is left to the kernel compiler's front end. It folds constants and small powers as
 * that does, so a formula has the same value by either path.
 *
 * A formula has no effects, so both sides of `?:`, `&&` and `||` are computed, and one is selected.
 */
import { BOOLEAN, NUMBER } from '../../compiler/front/abstract-values.js';
import { MEANING } from '../../compiler/middle/ir/meaning.js';
import { FIRST_INPUT, OPCODE, OPERATIONS } from './instructions.js';
import type { Listing } from './listing.js';
import { BRANCHING, LETTERS, type Name, Names, ROOT } from './names.js';
import { OPERATORS, type Operator, STEPS } from './operators.js';

const byte = (character: string) => character.charCodeAt(0);
const [SPACE, TAB, NEWLINE, RETURN, OPEN, CLOSE, COMMA, COLON, SEMICOLON] = [...' \t\n\r(),:;'].map(byte);
const [PLUS, MINUS, STAR, BANG, TILDE, POINT, ZERO, NINE, LOWER_E] = [...'+-*!~.09e'].map(byte);
const LOWER_CASE = 32;

const MAX_DEPTH = 1000;
/** With this many digits, the digits and the power of ten are both exact, so their quotient is rightly rounded. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));
const MEANINGS = OPERATIONS.map((name) => MEANING[name]);
const LEADING_RETURN = /^\s*return[ (](?![ \t]*[\r\n])/;
const encoder = new TextEncoder();

export class FormulaReader {
  private readonly names: Names;
  private readonly firstTemporary: number;
  private text = '';
  /** The text in UTF-8, then a zero. */
  private bytes = new Uint8Array(1024);
  private at = 0;
  private depth = 0;
  /** Temporaries are a stack. This is the first one free. */
  private top = 0;
  private registers = 0;
  /** The JavaScript types that the operand just read may have. */
  private sort = NUMBER;
  private declined = false;

  constructor(
    private readonly listing: Listing,
    inputs: readonly string[],
  ) {
    this.names = new Names(inputs);
    this.firstTemporary = FIRST_INPUT + inputs.length;
  }

  /** Adds a program to the listing, or returns false and adds nothing. */
  read(text: string): boolean {
    if (text.length >= this.bytes.length) this.bytes = new Uint8Array(2 * text.length);
    const { written } = encoder.encodeInto(text, this.bytes);
    if (written !== text.length) return false;
    this.bytes[written] = 0;
    this.text = text;
    if (this.formula(0)) return true;
    const keyword = LEADING_RETURN.exec(text);
    return keyword !== null && this.formula(keyword[0].length - 1);
  }

  private formula(start: number): boolean {
    const { listing } = this;
    this.at = start;
    this.depth = 0;
    this.top = this.registers = this.firstTemporary;
    this.declined = false;
    const result = this.expression(1);
    if (this.peek() === SEMICOLON) this.at++;
    this.peek();
    if (this.declined || this.at !== this.text.length) {
      listing.discard();
      return false;
    }
    listing.emit(OPCODE.finish, 0, result, 0, 0);
    return listing.close(this.registers, false);
  }

  /** Moves to the end, where every caller stops. */
  private decline(): number {
    this.declined = true;
    this.at = this.text.length;
    return 0;
  }

  /** Skips white space, and gives the next byte. */
  private peek(): number {
    const { bytes } = this;
    let { at } = this;
    let next = bytes[at];
    while (next <= SPACE && (next === SPACE || next === NEWLINE || next === TAB || next === RETURN)) next = bytes[++at];
    this.at = at;
    return next;
  }

  private expect(wanted: number): void {
    if (this.peek() === wanted) this.at++;
    else this.decline();
  }

  /** Frees the temporaries from `target` up, and puts the result in that one. */
  private emit(opcode: number, target: number, a: number, b: number, c: number): number {
    this.listing.emit(opcode, target, a, b, c);
    this.top = target + 1;
    if (target >= this.registers) this.registers = target + 1;
    return target;
  }

  /** `b` is 0 for an operation with one operand. */
  private apply(opcode: number, target: number, a: number, b: number): number {
    if (a >= 0 || b > 0) return this.emit(opcode, target, a, b, 0);
    const { listing } = this;
    return listing.constant(MEANINGS[opcode](listing.constantIn(a), b < 0 ? listing.constantIn(b) : 0, 0));
  }

  private select(target: number, test: number, yes: number, no: number): number {
    if (test < 0) return this.listing.constantIn(test) ? yes : no;
    return this.emit(OPCODE.select, target, test, yes, no);
  }

  private power(target: number, base: number, exponent: number): number {
    const { listing } = this;
    switch (base > 0 && exponent < 0 ? listing.constantIn(exponent) : NaN) {
      case 0:
        return listing.constant(1);
      case 1:
        return base;
      case 2:
        return this.apply(OPCODE.mul, target, base, base);
      case 3:
        return this.apply(OPCODE.mul, target, this.apply(OPCODE.mul, this.top, base, base), base);
      case -1:
        return this.apply(OPCODE.div, target, listing.constant(1), base);
      case 0.5: {
        const isLeast = this.apply(OPCODE.eq, this.top, base, listing.constant(-Infinity));
        const unsigned = this.apply(OPCODE.add, this.top, base, listing.constant(0));
        const root = this.apply(OPCODE.sqrt, unsigned, unsigned, 0);
        return this.select(target, isLeast, listing.constant(Infinity), root);
      }
      default:
        return this.apply(OPCODE.pow, target, base, exponent);
    }
  }

  /** Reads operands joined by operators of at least this precedence, and gives the register of the result. */
  private expression(least: number): number {
    const { bytes, top: target } = this;
    let left = this.operand();
    for (;;) {
      let state = STEPS[this.peek()];
      if (state === 0) return left;
      for (let at = this.at + 1; STEPS[256 * state + bytes[at]] !== 0; at++) state = STEPS[256 * state + bytes[at]];
      if (state >= OPERATORS.length) return this.decline();
      const operator = OPERATORS[state];
      if (operator.precedence < least) return left;
      this.at += operator.length;
      if (operator.kind !== 'arithmetic') left = this.infix(operator, target, left);
      else {
        left = this.apply(operator.opcode, target, left, this.expression(operator.precedence + 1));
        this.sort = NUMBER;
      }
    }
  }

  private nested(least: number): number {
    const result = ++this.depth > MAX_DEPTH ? this.decline() : this.expression(least);
    this.depth--;
    return result;
  }

  private infix({ kind, precedence, opcode, length }: Operator, target: number, left: number): number {
    const leftSort = this.sort;
    const right = this.nested(kind === 'power' || kind === 'conditional' ? precedence : precedence + 1);
    const rightSort = this.sort;
    switch (kind) {
      case 'conditional': {
        this.expect(COLON);
        const otherwise = this.nested(precedence);
        this.sort |= rightSort;
        return this.select(target, left, right, otherwise);
      }
      case 'and':
      case 'or':
        this.sort |= leftSort;
        return kind === 'and' ? this.select(target, left, right, left) : this.select(target, left, left, right);
      case 'power':
        this.sort = NUMBER;
        return this.power(target, left, right);
      case 'equal':
      case 'unequal': {
        // `true === 1` is false, which the registers alone cannot tell.
        if (length === 3 && (leftSort | rightSort) === (NUMBER | BOOLEAN)) return this.decline();
        this.sort = BOOLEAN;
        const equal = this.apply(opcode, target, left, right);
        return kind === 'equal' ? equal : this.apply(OPCODE.not, target, this.truth(equal), 0);
      }
      default:
        this.sort = BOOLEAN;
        return kind === 'less' ? this.apply(opcode, target, left, right) : this.apply(opcode, target, right, left);
    }
  }

  /** The instruction `not` takes any number, but the meaning that folds it takes only 0 and 1. */
  private truth(value: number): number {
    return value < 0 ? this.apply(OPCODE.truthy, 0, value, 0) : value;
  }

  private operand(): number {
    const next = this.peek();
    if (next === OPEN) {
      this.at++;
      const inner = this.nested(1);
      this.expect(CLOSE);
      return inner;
    }
    if ((next >= ZERO && next <= NINE) || next === POINT) return this.number();
    return LETTERS[next] === 0 ? this.prefixed(next) : this.name();
  }

  private prefixed(sign: number): number {
    const target = this.top;
    const isSign = sign === MINUS || sign === PLUS;
    if (isSign ? this.bytes[this.at + 1] === sign : sign !== BANG && sign !== TILDE) return this.decline();
    this.at++;
    const value = ++this.depth > MAX_DEPTH ? this.decline() : this.operand();
    this.depth--;
    // JavaScript refuses `-x ** 2`.
    if (this.peek() === STAR && this.bytes[this.at + 1] === STAR) return this.decline();
    this.sort = sign === BANG ? BOOLEAN : NUMBER;
    if (sign === MINUS) return this.apply(OPCODE.neg, target, value, 0);
    if (sign === BANG) return this.apply(OPCODE.not, target, this.truth(value), 0);
    return sign === PLUS ? value : this.apply(OPCODE.xor, target, value, this.listing.constant(-1));
  }

  private number(): number {
    const { bytes, at: start } = this;
    let at = start;
    let digits = 0;
    let point = -1;
    for (; ; at++) {
      const next = bytes[at];
      if (next >= ZERO && next <= NINE) digits = digits * 10 + (next - ZERO);
      else if (next === POINT && point < 0) point = at;
      else break;
    }
    const count = at - start - (point < 0 ? 0 : 1);
    const isOctal = bytes[start] === ZERO && at > start + 1 && point !== start + 1;
    if (count === 0 || isOctal) return this.decline();
    let value = 0;
    if (count <= EXACT_DIGITS && LETTERS[bytes[at]] === 0) {
      value = point < 0 ? digits : digits / POWERS_OF_TEN[at - point - 1];
    } else {
      if ((bytes[at] | LOWER_CASE) === LOWER_E && (bytes[at + 1] === PLUS || bytes[at + 1] === MINUS)) at += 2;
      while (LETTERS[bytes[at]] !== 0) at++;
      value = Number(this.text.slice(start, at));
      if (Number.isNaN(value)) return this.decline();
    }
    this.at = at;
    this.sort = NUMBER;
    return this.listing.constant(value);
  }

  private name(): number {
    const { bytes } = this;
    const { next, meanings } = this.names;
    let { at } = this;
    let state = ROOT;
    for (let letter = LETTERS[bytes[at]]; letter !== 0; letter = LETTERS[bytes[++at]])
      state = next[state * BRANCHING + letter];
    this.at = at;
    const name = meanings[state];
    if (name === undefined) return this.decline();
    const { kind, value } = name;
    const isConstant = kind === 'number' || kind === 'boolean';
    const result = kind === 'input' ? value | 0 : isConstant ? this.listing.constant(value) : this.call(name);
    this.sort = kind === 'boolean' ? BOOLEAN : NUMBER;
    return result;
  }

  private call({ kind, value }: Name): number {
    const { listing, top: target } = this;
    const opcode = value | 0;
    this.expect(OPEN);
    let result = this.nested(1);
    if (kind === 'unary') result = this.apply(opcode, target, result, 0);
    else if (kind === 'sign') {
      const zero = listing.constant(0);
      const below = this.select(this.top, this.apply(OPCODE.lt, this.top, result, zero), listing.constant(-1), result);
      result = this.select(target, this.apply(OPCODE.lt, this.top, zero, result), listing.constant(1), below);
    } else {
      do {
        this.expect(COMMA);
        const other = this.nested(1);
        result = opcode === OPCODE.pow ? this.power(target, result, other) : this.apply(opcode, target, result, other);
      } while (kind === 'fold' && this.peek() === COMMA);
    }
    this.expect(CLOSE);
    return result;
  }
}
