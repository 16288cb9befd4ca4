/** Verilog's expressions of bits: names, selections, constants, concatenation and the logical operators. */
import { count, quote } from '../wording.js';
import { type Expression, type Logic, MAX_WIDTH, type Range } from './design.js';
import type { Tokens } from './verilog-tokens.js';

export const MAX_NESTING = 200;

const REDUCTIONS: Readonly<Record<string, readonly [Logic, boolean]>> = {
  '&': ['and', false],
  '|': ['or', false],
  '^': ['xor', false],
  '~&': ['and', true],
  '~|': ['or', true],
  '~^': ['xor', true],
  '^~': ['xor', true],
  '!': ['or', true],
};

/** From the loosest to the tightest. */
const LEVELS: readonly (readonly [Logic, ...string[]])[] = [
  ['or', '||'],
  ['and', '&&'],
  ['or', '|'],
  ['xor', '^', '~^', '^~'],
  ['and', '&'],
];

const PREFIXES: Readonly<Record<string, readonly [prefix: string, allOnes: string]>> = {
  b: ['0b', '1'],
  o: ['0o', '7'],
  d: ['', '1'],
  h: ['0x', 'f'],
};

export const isNonZero = (operand: Expression): Expression => ({
  kind: 'reduce',
  logic: 'or',
  inverts: false,
  operand,
});

function integer(tokens: Tokens): number {
  const sign = tokens.accept('-') ? -1 : 1;
  if (!/^\d{1,9}$/.test(tokens.next.text)) throw tokens.unexpected('a whole number');
  return sign * Number(tokens.take().text);
}

/** `[7:0]` or `[3]`, if one comes next. */
export function parseRange(tokens: Tokens): Range | undefined {
  if (!tokens.accept('[')) return undefined;
  const left = integer(tokens);
  const right = tokens.accept(':') ? integer(tokens) : left;
  if (Math.abs(left - right) >= MAX_WIDTH) throw tokens.fault(`a vector may have at most ${count(MAX_WIDTH, 'bit')}`);
  tokens.expect(']');
  return [left, right];
}

function constant(tokens: Tokens): Expression {
  const { text, line } = tokens.take();
  const [size, based] = text.toLowerCase().replace(/[\s_]/g, '').split("'");
  const [prefix, allOnes] = PREFIXES[based?.[0] ?? 'd'] ?? ['signed'];
  const digits = (based?.slice(1) ?? size).replace(/[z?]/g, 'x');
  const known = prefix + digits.replaceAll('x', '0');
  const width = based === undefined || size === '' ? 32 : Number(size);
  const isValid = /^(0b[01]+|0o[0-7]+|0x[\da-f]+|\d+)$/.test(known) && digits.length <= MAX_WIDTH;
  if (!isValid || width < 1 || width > MAX_WIDTH || (prefix === '' && /.x|x./.test(digits))) {
    const hint = `Constants are unsigned, and have 1 to ${count(MAX_WIDTH, 'bit')}.`;
    throw tokens.fault(`${quote(text)} cannot be simulated`, hint, line);
  }
  const mask = BigInt(prefix + digits.replace(/[^x]/g, '0').replaceAll('x', allOnes));
  // An x at the left fills the bits above it.
  const unknown = digits[0] === 'x' ? BigInt.asIntN(mask.toString(2).length, mask) : mask;
  return {
    kind: 'constant',
    value: BigInt.asUintN(width, BigInt(known)),
    width,
    unknown: BigInt.asUintN(width, unknown),
  };
}

export function parsePrimary(tokens: Tokens, depth = 0): Expression {
  if (depth > MAX_NESTING) throw tokens.fault(`this expression nests over ${MAX_NESTING} deep`);
  const { line, kind } = tokens.next;
  if (tokens.seesName) return { kind: 'net', name: tokens.name(), range: parseRange(tokens), line };
  if (kind === 'number') return constant(tokens);
  if (tokens.accept('~')) return { kind: 'not', operand: parsePrimary(tokens, depth + 1) };
  if (tokens.sees(...Object.keys(REDUCTIONS))) {
    const [logic, inverts] = REDUCTIONS[tokens.take().text];
    return { kind: 'reduce', logic, inverts, operand: parsePrimary(tokens, depth + 1) };
  }
  if (tokens.accept('(')) {
    const inner = parseExpression(tokens, depth + 1);
    tokens.expect(')');
    return inner;
  }
  if (!tokens.accept('{')) throw tokens.unexpected('a net');
  const parts = tokens.list(() => parseExpression(tokens, depth + 1));
  const [first] = parts;
  const isRepeat = parts.length === 1 && first.kind === 'constant' && first.value > 0n && tokens.sees('{');
  const joined = isRepeat
    ? { parts: [parsePrimary(tokens, depth + 1)], times: Number(first.value) }
    : { parts, times: 1 };
  tokens.expect('}');
  return { kind: 'join', ...joined };
}

function parseLevel(tokens: Tokens, level: number, depth: number): Expression {
  if (level === LEVELS.length) return parsePrimary(tokens, depth);
  const [logic, ...symbols] = LEVELS[level];
  const operands = [parseLevel(tokens, level + 1, depth)];
  let inverts = false;
  while (tokens.sees(...symbols)) {
    if (tokens.take().text.includes('~')) inverts = !inverts;
    operands.push(parseLevel(tokens, level + 1, depth));
  }
  if (operands.length === 1) return operands[0];
  const isLogical = symbols[0] === '&&' || symbols[0] === '||';
  const joined: Expression = { kind: 'bitwise', logic, operands: isLogical ? operands.map(isNonZero) : operands };
  return inverts ? { kind: 'not', operand: joined } : joined;
}

export function parseExpression(tokens: Tokens, depth = 0): Expression {
  const test = parseLevel(tokens, 0, depth);
  if (!tokens.accept('?')) return test;
  const ifOne = parseExpression(tokens, depth + 1);
  tokens.expect(':');
  return { kind: 'choice', test: isNonZero(test), ifOne, ifZero: parseExpression(tokens, depth + 1) };
}
