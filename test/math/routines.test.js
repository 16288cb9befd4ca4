import { describe, expect, test } from 'vitest';
import { ROUTINES, SINGLE_ROUTINES } from '../../src/compiler/middle/math/index.js';
import { argumentsFor, engineFunction, ulps, ulps32 } from './arguments.js';
import { evaluate } from './reference-calculator.js';

const SAMPLES = 6000;
const BIT_EXACT = ['round', 'remainder'];

const run = (name, ...operands) => evaluate(ROUTINES[name], 'f64', ...operands);
const runSingle = (name, x) => evaluate(SINGLE_ROUTINES[name], 'f32', x);
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const rowsOf = (columns) => Array.from(columns[0], (_, i) => columns.map((column) => column[i]));

/** Each case is the operands, then the exact result. */
function expectExact(name, cases) {
  expect(cases.filter((row) => !Object.is(run(name, ...row.slice(0, -1)).value, row.at(-1)))).toEqual([]);
}

describe('agreement with the engine', () => {
  test.each(Object.keys(ROUTINES))('%s', (name) => {
    const engine = engineFunction(name);
    const limit = BIT_EXACT.includes(name) ? 0 : 2;
    const rows = rowsOf(argumentsFor(name, SAMPLES, 1));
    expect(rows.filter((row) => ulps(run(name, ...row).value, engine(...row)) > limit)).toEqual([]);
  });

  test.each(Object.keys(SINGLE_ROUTINES))('%s in f32', (name) => {
    const limit = BIT_EXACT.includes(name) ? 0 : 2;
    const values = [...Float32Array.from(argumentsFor(name, SAMPLES, 2)[0])];
    expect(values.filter((x) => ulps32(runSingle(name, x).value, Math[name](x)) > limit)).toEqual([]);
  });
});

describe('results that ECMAScript fixes', () => {
  const edges = [NaN, 0, -0, Infinity, -Infinity];
  const operands = [...edges, ...[1, 0.5, 2, 2.5, 3, 5e-324, 2 ** 53 - 1, 1e308].flatMap((x) => [x, -x])];
  const isEdge = (value) => edges.includes(value);

  test.each(Object.keys(ROUTINES))('%s', (name) => {
    const engine = engineFunction(name);
    const binary = argumentsFor(name, 0, 0).length === 2;
    const rows = operands.flatMap((x) => (binary ? operands.map((y) => [x, y]) : [[x]]));
    const cases = rows.map((row) => [...row, engine(...row)]);
    expectExact(
      name,
      cases.filter((row) => row.some(isEdge)),
    );
  });

  test.each(Object.keys(SINGLE_ROUTINES))('%s in f32', (name) => {
    expect(edges.map((x) => runSingle(name, x).value)).toEqual(edges.map((x) => Math.fround(Math[name](x))));
  });
});

describe('results that people expect to be exact', () => {
  test('2 ** k, and log2 of it', () => {
    const cases = [];
    for (let k = -1074, power = Number.MIN_VALUE; k <= 1023; k++, power *= 2) cases.push([k, power]);
    expectExact(
      'pow',
      cases.map(([k, power]) => [2, k, power]),
    );
    expectExact(
      'log2',
      cases.map(([k, power]) => [power, k]),
    );
  });

  test('10 ** k, and log10 of it', () => {
    expectExact(
      'pow',
      range(0, 22).map((k) => [10, k, Number(`1e${k}`)]),
    );
    expectExact(
      'log10',
      range(-307, 308).map((k) => [Number(`1e${k}`), k]),
    );
  });

  test('whole powers of whole numbers', () => {
    const cases = [];
    for (const base of range(2, 400)) {
      for (let n = 1, power = base; power < 2 ** 53; n++, power *= base) {
        cases.push([base, n, power], [-base, n, n % 2 ? -power : power]);
      }
    }
    expectExact('pow', cases);
  });

  test('x ** 1 and 1 ** y', () => {
    const values = [...argumentsFor('log', 2000, 3)[0]].filter(Number.isFinite);
    expectExact(
      'pow',
      values.flatMap((x) => [
        [x, 1, x],
        [1, x, 1],
      ]),
    );
  });

  test('roots of squares and cubes', () => {
    const roots = range(1, 300).flatMap((n) => [n, n * 691, n / 64]);
    expectExact(
      'pow',
      roots.map((n) => [n * n, 0.5, n]),
    );
    expectExact(
      'cbrt',
      roots.flatMap((n) => [
        [n * n * n, n],
        [-n * n * n, -n],
      ]),
    );
  });

  test('Pythagorean triples', () => {
    const triples = range(2, 40).flatMap((m) => range(1, m - 1).map((n) => [m * m - n * n, 2 * m * n, m * m + n * n]));
    expectExact('hypot', triples);
  });

  test('landmark angles', () => {
    const quarter = Math.PI / 2;
    expectExact('sin', [
      [quarter, 1],
      [-quarter, -1],
      [3 * quarter, -1],
      [Math.PI, Math.sin(Math.PI)],
    ]);
    expectExact(
      'cos',
      range(-20, 20).map((k) => [k * Math.PI, k % 2 ? -1 : 1]),
    );
    expectExact('asin', [
      [1, quarter],
      [-1, -quarter],
    ]);
    expectExact('acos', [
      [0, quarter],
      [-1, Math.PI],
    ]);
    expectExact('atan', [[1, Math.PI / 4]]);
    expectExact('atan2', [
      [1, 1, Math.PI / 4],
      [1, -1, (3 * Math.PI) / 4],
    ]);
    expectExact('exp', [[1, Math.E]]);
    expectExact('log', [
      [Math.E, 1],
      [2, Math.LN2],
    ]);
    expect([runSingle('sin', quarter).value, runSingle('cos', Math.PI).value]).toEqual([1, -1]);
  });
});

test('pow follows the true value for exponents beyond 2 ** 31', () => {
  // The results are from mpmath at 60 digits.
  const cases = [
    [0.9999997669212167, -2940352614.804583, 4.33238025673653e297],
    [1.000000229044305, -2720948211.750161, 2.1878936130042473e-271],
    [1.0000000000000002, 3e18, 1.98719262165461e289],
    [0.9999999999999999, 6e18, 5.0322248034881087e-290],
    [1.000000000001, 1000000000000.0, 2.7185234960372378],
  ];
  for (const [x, y, result] of cases) expect(ulps(run('pow', x, y).value, result)).toBeLessThanOrEqual(1);
});

test('sin, cos and tanh never pass 1', () => {
  for (const offset of range(-300, 300)) {
    expect(run('cos', offset * 1e-10).value).toBeLessThanOrEqual(1);
    expect(run('sin', Math.PI / 2 + offset * 1e-10).value).toBeLessThanOrEqual(1);
    expect(run('tanh', 19 + offset / 100).value).toBeLessThanOrEqual(1);
    expect(runSingle('cos', offset * 3e-6).value).toBeLessThanOrEqual(1);
  }
});

describe('cost', () => {
  test.each([
    ['exp', [-700], 23],
    ['exp', [0], 23],
    ['log', [1], 32],
    ['log', [1e-300], 32],
    ['sin', [0], 37],
    ['sin', [-12345.678], 37],
    ['cos', [0], 39],
    ['tan', [0], 40],
    ['pow', [0.7, 2.2], 97],
    ['pow', [0.71, 64], 97],
    ['pow', [1.004, 360], 97],
    ['hypot', [0, 1], 8],
    ['remainder', [2 ** 53 - 1, 7], 23],
    ['remainder', [-1234567.89, 2 * Math.PI], 23],
    ['remainder', [1e12 + 0.5, 1], 23],
  ])('%s of %j stays on the usual path, in at most %i operations', (name, operands, limit) => {
    const { rarePaths, operations } = run(name, ...operands);
    expect(rarePaths).toBe(0);
    expect(operations).toBeLessThanOrEqual(limit);
  });

  test.each([
    ['pow', [0, 2.2]],
    ['pow', [-1.5, 3]],
    ['log', [0]],
    ['exp', [-1000]],
    ['cbrt', [0]],
    ['hypot', [0, 0]],
    ['atan2', [0, 0]],
  ])('%s of %j takes only a short rare path', (name, operands) => {
    const usual = run(name, ...operands.map(() => 1.5));
    const { operations, engineCalls } = run(name, ...operands);
    expect(operations - usual.operations).toBeLessThanOrEqual(30);
    expect(engineCalls).toBe(0);
  });
});
