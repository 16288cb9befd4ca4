/** One line of assembly as tokens, and the operands that they spell. */
import { Diagnostic } from '../../../diagnostic.js';
import { quote } from '../../../formats/wording.js';
import { REGISTERS } from './instructions.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Token extends Span {
  readonly text: string;
}

export type Value = Span & { readonly kind: 'number' | 'cell' | 'controller' | 'label'; readonly value: number };

export interface Address extends Span {
  readonly kind: 'address';
  readonly base: Value;
  readonly offset: Value | undefined;
  /** The register before the colon. */
  readonly node: Value | undefined;
  /** The register after the dot. */
  readonly register: Value | undefined;
}

export type Names = ReadonlyMap<string, Pick<Value, 'kind' | 'value'>>;

const TOKEN = /[;#].*|\/\/.*|[\p{L}\p{N}_]+|\S/gsu;
const NUMBER = /^(\d+|0x[\da-f]+|0b[01]+)$/i;
const MAX_NESTING = 64;

export const isName = (text: string): boolean => /^[\p{L}_]/u.test(text);
export const isRegister = (text: string): boolean => /^[rc]\d+$/i.test(text);

export class Line {
  readonly tokens: Token[] = [];
  position = 0;
  private depth = 0;

  constructor(
    readonly text: string,
    readonly number: number,
    private readonly file: string | undefined,
    private readonly names: Names,
  ) {
    for (const { 0: token, index } of text.matchAll(TOKEN)) {
      if (/^([;#]|\/\/)/.test(token)) break;
      this.tokens.push({ text: token, start: index, end: index + token.length });
    }
  }

  fault(text: string, { start, end }: Span, hint?: string): Diagnostic {
    const excerpt = this.text.replace(/[^\P{Cc}\t]/gu, ' ');
    return new Diagnostic(text, {
      file: this.file,
      line: this.number,
      column: start + 1,
      length: end - start,
      excerpt,
      hint,
    });
  }

  peek(ahead = 0): string {
    return this.tokens[this.position + ahead]?.text ?? '';
  }

  accept(text: string): boolean {
    const found = this.peek() === text;
    if (found) this.position++;
    return found;
  }

  private get consumed(): number {
    return this.tokens[this.position - 1]?.end ?? 0;
  }

  private expected(what: string): Diagnostic {
    const token = this.tokens[this.position];
    if (token) return this.fault(`expected ${what}, not ${quote(token.text)}`, token);
    return this.fault(`expected ${what}, but the line ends`, { start: this.consumed, end: this.consumed + 1 });
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`\`${text}\``);
  }

  name(what: string): Token {
    if (!isName(this.peek())) throw this.expected(what);
    return this.tokens[this.position++];
  }

  /** All that is left of the line. */
  operands(): (Value | Address)[] {
    const operands = [];
    while (this.peek() !== '') {
      if (operands.length > 0) this.expect(',');
      operands.push(this.peek() === '[' ? this.address() : this.sum());
    }
    return operands;
  }

  private address(): Address {
    const { start } = this.tokens[this.position++];
    const first = this.factor();
    const node = this.accept(':') ? first : undefined;
    const base = node ? this.factor() : first;
    const offset = !node && (this.accept('+') || this.peek() === '-') ? this.sum() : undefined;
    this.expect(']');
    const register = this.accept('.') ? this.factor() : undefined;
    return { kind: 'address', base, offset, node, register, start, end: this.consumed };
  }

  private combine(left: Value, right: Value, value: number): Value {
    const stray = [left, right].find(({ kind }) => kind !== 'number');
    if (stray) throw this.fault('the assembler does arithmetic on numbers only', stray);
    const span = { start: left.start, end: right.end };
    if (!Number.isSafeInteger(value)) throw this.fault('this number is too large', span);
    return { kind: 'number', value, ...span };
  }

  private sum(): Value {
    let left = this.product();
    while (this.peek() === '+' || this.peek() === '-') {
      const sign = this.tokens[this.position++].text === '+' ? 1 : -1;
      const right = this.product();
      left = this.combine(left, right, left.value + sign * right.value);
    }
    return left;
  }

  private product(): Value {
    let left = this.factor();
    while (this.accept('*')) {
      const right = this.factor();
      left = this.combine(left, right, left.value * right.value);
    }
    return left;
  }

  private factor(): Value {
    const token = this.tokens[this.position];
    if (this.accept('-') || this.accept('(')) {
      if (++this.depth > MAX_NESTING) throw this.fault(`this is nested more than ${MAX_NESTING} deep`, token);
      const inner = token.text === '-' ? this.factor() : this.sum();
      this.depth--;
      if (token.text === '-') return { ...this.combine(inner, inner, 0 - inner.value), start: token.start };
      this.expect(')');
      return { ...inner, start: token.start, end: this.consumed };
    }
    if (!isName(this.peek()) && !NUMBER.test(this.peek())) throw this.expected('a register, a number or a name');
    this.position++;
    return { ...this.meaning(token), start: token.start, end: token.end };
  }

  private meaning(token: Token): Pick<Value, 'kind' | 'value'> {
    const { text } = token;
    if (NUMBER.test(text)) return { kind: 'number', value: Number(text) };
    if (isRegister(text)) {
      const value = Number(text.slice(1));
      if (value < REGISTERS) return { kind: /^r/i.test(text) ? 'cell' : 'controller', value };
      const hint = 'A cell has r0 to r15, and the controller has c0 to c15.';
      throw this.fault(`there is no register ${quote(text)}`, token, hint);
    }
    const known = this.names.get(text);
    if (known) return known;
    throw this.fault(`${quote(text)} is not defined`, token, nearest(text, this.names.keys()));
  }
}

/** A hint that offers the name that is one slip of the fingers from `text`, if there is one. */
export function nearest(text: string, names: Iterable<string>): string | undefined {
  const typed = text.toLowerCase();
  for (const name of names) {
    const known = name.toLowerCase();
    let same = 0;
    while (same < typed.length && typed[same] === known[same]) same++;
    const [one, other] = [typed.slice(same), known.slice(same)];
    const slips = [one.slice(1), other[0] + one, other[0] + one.slice(1), one[1] + one[0] + one.slice(2)];
    if (one === other || slips.includes(other)) return `Did you mean ${name}?`;
  }
  return undefined;
}
