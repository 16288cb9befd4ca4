import { expect, test } from 'vitest';
import { kernel } from '../../src/index.js';
import { FormulaReader } from '../../src/mimd/code/formula.js';
import { Listing } from '../../src/mimd/code/listing.js';
import { programs } from '../../src/mimd/index.js';
import { body, formula, mutated } from './generate.js';
import { allByEach, dice, EDGE_ROWS, expectAgreement, expectMatrix, INPUTS, plain, plainAll } from './support.js';

const everyNth = (n) => ({
  x: EDGE_ROWS.x.filter((_, row) => row % n === 0),
  y: EDGE_ROWS.y.filter((_, row) => row % n === 0),
});
const ROWS = { x: [...everyNth(13).x, 5, 6, 1.5, -3], y: [...everyNth(13).y, 7, 2, 4.5, 6] };

const isPlainFormula = (text) => new FormulaReader(new Listing(1), INPUTS).read(text);
/** A comment is enough to send a formula through the front end. */
const byFrontEnd = (text) => `${text} // `;

test('every exact operation, on every pair of edge values, by both paths', () => {
  const texts = [
    ...'+ - * / % < <= > >= == != === !== && || & | ^ << >> >>>'.split(' ').map((operator) => `x ${operator} y`),
    ...[...'-+!~'].map((operator) => `${operator}x`),
    ...'abs sqrt floor ceil trunc round sign fround clz32'.split(' ').map((name) => `Math.${name}(x)`),
    ...['min', 'max', 'imul'].map((name) => `Math.${name}(x, y)`),
    'x ? y : 3',
  ];
  expect(texts.filter((text) => !isPlainFormula(text))).toEqual([]);
  expectAgreement([...texts, ...texts.map(byFrontEnd)], EDGE_ROWS);
});

test('the approximated functions are those of kernels, in both interpreters, and within 2 ulp', () => {
  const unary = 'exp expm1 log log2 log10 log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh cbrt';
  const texts = [
    ...unary.split(' ').map((name) => `Math.${name}(x)`),
    ...['pow', 'atan2', 'hypot'].map((name) => `Math.${name}(x, y)`),
    ...[0, 1, 2, 3, -1, 0.5].map((power) => `x ** ${power}`),
  ];
  const { chance } = dice(1);
  const more = () => Array.from({ length: 200 }, () => (chance() - 0.4) * 10 ** (4 * chance() - 2));
  const rows = { x: [...EDGE_ROWS.x, ...more()], y: [...EDGE_ROWS.y, ...more()] };
  const many = programs(texts, { inputs: INPUTS });
  const matrix = many.all(rows);
  const isClose = (a, b) =>
    Object.is(a, b) || Math.abs(a - b) <= 2 * Math.max(2 ** -1074, 2 ** (Math.floor(Math.log2(Math.abs(a))) - 52));
  expectMatrix(matrix, plainAll(texts, rows), texts, rows, isClose);
  expectMatrix(allByEach(many, rows), matrix, texts, rows);
  for (const text of ['Math.sin(x)', 'Math.log(x)', 'Math.pow(x, y)']) {
    const fn = new Function('i', 'xs', 'ys', `const x = xs[i], y = ys[i]; return ${text}`);
    const expected = kernel(fn).map(Float64Array, rows.x.length, rows.x, rows.y);
    expectMatrix(programs([text], { inputs: INPUTS }).all(rows), expected, [text], rows);
  }
});

test('spellings that a quick reader could get wrong', () => {
  const texts = [
    ...['010', '08', '0.10', '1_000', '0b11', '0o17', '0xe+1', '1e+2', '5.', '9007199254740993', '1e400'],
    ...['x- -y', 'x+ +y', 'x--', '--x', 'x++ + x', 'x-- > y', 'x?.5:1', 'x ?? y', 'x, y', '(x = 3) + x', 'x<!--y\n'],
    ...['2 ** 3 ** 2', '(-2) ** 2', '2 ** -1', '!2', '!NaN', '-0', '1 / -0', 'x /* y */ + 1', 'x\n+\ty', 'x + 1;'],
    ...['(x < y) === 1', '(x < y) == 1', '(x || true) === 1', '(x < 1) !== (y < 1)', 'true ? x + 1 : y * 2'],
    ...['Math.max()', 'Math.min(x)', 'Math.max(x, y,)', 'Math.abs(x, y)', 'Math . abs(x)', 'Number.EPSILON'],
    ...['return x + y', 'return(x)', ' return -x;', '"use strict"; return x', 'isNaN(x)', '{ return y }'],
  ];
  expectAgreement(texts, ROWS);
});

test('random formulas equal plain JavaScript', () => {
  const random = dice(2);
  const texts = Array.from({ length: 1500 }, () => formula(random, 4));
  expect(texts.filter(isPlainFormula).length).toBeGreaterThan(1000);
  expectAgreement(texts, ROWS);
});

test('the formula reader and the front end agree bit for bit, approximations included', () => {
  const random = dice(3);
  const texts = Array.from({ length: 1200 }, () => formula(random, 4, { approximate: true })).filter(isPlainFormula);
  expect(texts.map(byFrontEnd).some(isPlainFormula)).toBe(false);
  const quick = programs(texts, { inputs: INPUTS });
  const expected = programs(texts.map(byFrontEnd), { inputs: INPUTS }).all(ROWS);
  expectMatrix(quick.all(ROWS), expected, texts, ROWS);
  expectMatrix(allByEach(quick, ROWS), expected, texts, ROWS);
});

test('bodies', () => {
  expectAgreement(
    [
      'let n = (x & 63) + 1, steps = 0; while (n !== 1) { n = n % 2 ? 3 * n + 1 : n / 2; steps++; } return steps',
      'let a = 0, b = 1; for (let k = 0; k < (y & 31); k++) [a, b] = [b, a + b]; return a',
      'outer: for (let i = 0; i < 40; i++) for (let j = 0; j < 40; j++) { if (j > i) continue outer; if (i * j > x) return i - j; } return -1',
      'const seen = new Int8Array(100); for (let k = 0; k < 300; k++) seen[((x & 15) * k) % 100] += 50; return seen[y & 63]',
      'const p = { x, y }, flip = ({ x, y }) => ({ x: y, y: x }); return flip(p).x - p.x',
      'return [(v) => v + 1, (v) => v * y][x & 1](3)',
      'let total = 0; for (const v of [x, y, 2]) total += v; return total',
    ],
    ROWS,
  );
});

test('random bodies equal plain JavaScript', () => {
  const random = dice(4);
  expectAgreement(
    Array.from({ length: 200 }, () => body(random)),
    ROWS,
  );
});

test('a mutated program gives the right result or a located error', () => {
  const random = dice(5);
  const rows = everyNth(71);
  const outcomes = { ran: 0, refused: 0 };
  for (let trial = 0; trial < 2000; trial++) {
    const text = mutated(random, trial % 15 === 0 ? body(random) : formula(random, 3));
    let many;
    try {
      many = programs(['x', text], { inputs: INPUTS, steps: 2000 });
    } catch (error) {
      expect(error.message, text).toMatch(/^program 1, (line \d+, )?column \d+: /);
      outcomes.refused++;
      continue;
    }
    const matrix = many.all(rows).subarray(rows.x.length);
    if (many.stopped.length > 0 || text.includes('**')) continue;
    expect(() => plain(text), text).not.toThrow();
    expectMatrix(matrix, plainAll([text], rows), [text], rows);
    outcomes.ran++;
  }
  expect(Math.min(outcomes.ran, outcomes.refused)).toBeGreaterThan(200);
});
