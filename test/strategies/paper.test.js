// The optimisations of Collins's chapter 3, each on the figure that introduces it.
import { describe, expect, test } from 'vitest';
import { paysOff } from '../../src/compiler/middle/strategies/compounds.js';
import { bestDelay, utilisation } from '../../src/compiler/middle/strategies/delay.js';
import { schedule } from '../../src/compiler/middle/strategies/schedule.js';
import { kernel } from '../../src/index.js';
import { Random } from '../fuzz/random.js';
import { evaluate, expectAgreement, filled } from '../kernel/support.js';

const N = 600;

/** Checks the emulated switch against plain JavaScript, and gives its explanation. */
function emulate(arms, weights = arms.map(() => 1)) {
  const fn = evaluate(`(i, which, whole, real) => {
    let a = whole[3 * i], b = whole[3 * i + 1], c = whole[3 * i + 2], x = real[3 * i], y = real[3 * i + 1], z = real[3 * i + 2];
    switch (which[i]) { ${arms.map((arm, k) => `case ${k}: ${arm}; break;`).join('\n')} }
    whole[3 * i] = a; whole[3 * i + 1] = b; whole[3 * i + 2] = c; real[3 * i] = x; real[3 * i + 1] = y; real[3 * i + 2] = z;
  }`);
  const makeArguments = () => {
    const random = new Random(1);
    const which = filled(Uint8Array, N, () => random.choose(...weights.map((weight, k) => [weight, () => k])));
    return [
      which,
      filled(Int32Array, 3 * N, () => random.uint32()),
      filled(Float64Array, 3 * N, () => random.fraction()),
    ];
  };
  expectAgreement(fn, N, makeArguments, { strategy: 'emulate' });
  const explanation = kernel(fn, { strategy: 'emulate' }).explain(N, ...makeArguments());
  return { ...explanation.branches[0], text: String(explanation) };
}

const INTEGER = ['a = Math.imul(a, b)', 'c = Math.imul(c, a)', 'b = Math.imul(b, c)'];
const REAL = ['x *= y', 'z *= x', 'y *= z'];

test('the instruction set has only what the arms need (Figure 3.8)', () => {
  expect(emulate(INTEGER)).toMatchObject({ strategy: 'emulate', instructions: ['mul.i32'], occupancy: 1 });
});

test('arms of two classes are split (Figures 3.4 and 3.5)', () => {
  const { text, occupancy } = emulate([...INTEGER, ...REAL]);
  expect(text).toContain('2 cycles for programs of up to 1 instruction, split by class: i32, then f64');
  expect(occupancy).toBeCloseTo(0.5);
});

test('each arm is split by class, in whichever order it was written (Figures 3.6 and 3.7)', () => {
  const { text, occupancy } = emulate(
    REAL.map((real, k) => (k === 1 ? `${INTEGER[k]}; ${real}` : `${real}; ${INTEGER[k]}`)),
  );
  expect(text).toMatch(/2 cycles for programs of up to 2 instructions, split by class/);
  expect(occupancy).toBeCloseTo(1);
});

test('an odd long arm is peeled (Figures 3.10 and 3.11)', () => {
  const { text } = emulate(['x *= y; y *= z; z *= x;'.repeat(4), ...REAL, ...REAL]);
  expect(text).toMatch(/arm 1 is unusually long, so \d+ instructions of it are peeled off/);
  expect(text).toContain('1 cycle for programs of up to 1 instruction');
});

describe('Inequality 2.1', () => {
  test('agrees with timing both instruction streams', () => {
    const random = new Random(2);
    for (let trial = 0; trial < 200; trial++) {
      const [c, t, p, k] = [5 * random.fraction(), 1 + 9 * random.fraction(), random.fraction(), random.int(2, 5)];
      expect(paysOff(c, t, p, k)).toBe(t + c < (1 - p + p * k) * t);
    }
  });

  test('admits a compound that every arm uses', () => {
    expect(emulate(['x = x * 2.5 + y', 'y = z * 3.5 + x', 'z = y * 1.5 + z']).instructions).toEqual([
      'add.f64(mul.f64, _)',
    ]);
  });

  test('refuses one that a single arm uses', () => {
    const others = Array.from({ length: 30 }, (_, k) => ['x *= y', 'y += z'][k % 2]);
    expect(emulate(['x = x * y + z', ...others]).instructions.toSorted()).toEqual(['add.f64', 'mul.f64']);
  });
});

describe('delayed execution', () => {
  test.each([
    [0.01, 0.1, 4, 0.9527],
    [0.01, 1, 14, 0.8756],
    [0.01, 10, 41, 0.7231],
    [0.1, 1, 4, 0.7009],
    [0.001, 1, 44, 0.9571],
  ])('Equation 2.4 at q = %f, c/t = %f peaks at %i', (q, r, n, peak) => {
    expect(bestDelay(q, r)).toBe(n);
    expect(utilisation(q, r, n)).toBeCloseTo(peak, 4);
  });

  test('reordering fills the delay (Figures 3.2 and 3.3)', () => {
    const [add, mul] = ['add', 'mul'].map((name) => ({ name, type: 'i32', cost: 1 }));
    const [a, b, c, d, c1, a1, d1, d2, a2] = Array.from({ length: 9 }, () => ({}));
    const instructions = [
      [add, c1, c, b],
      [mul, a1, a, c1],
      [add, d1, d, b],
      [add, d2, d1, c1],
      [add, a2, a1, d2],
    ].map(([opcode, result, ...operands]) => ({ opcode, result, operands }));
    // A second arm keeps the short slots coming, as the paper's other processors do.
    const busy = [{}, {}, {}].map((result) => ({ opcode: add, result, operands: [] }));
    const programs = [instructions, busy].map((list, arm) => ({ arm, instructions: list }));
    const cycles = (reorders) =>
      schedule(programs, new Map([[mul, 3]]), reorders).map(({ issued }) => issued.get(0)?.opcode.name ?? 'delay');
    expect(cycles(false)).toEqual(['add', 'delay', 'delay', 'mul', 'add', 'add', 'add']);
    expect(cycles(true)).toEqual(['add', 'add', 'add', 'mul', 'add']);
  });

  test('the delay follows how often the data needs the slow instruction', () => {
    const steps = ['x += y', 'y -= z', 'z *= x', 'x -= z', 'y *= x', 'z += y'];
    const withRemainder = steps.map((_, at) => steps.toSpliced(at, 0, `${'xyz'[at % 3]} %= 0.3`).join('; '));
    const arms = [...withRemainder, ...steps.map((_, at) => [...steps.slice(at), ...steps.slice(0, at)].join('; '))];
    const delay = (weight) =>
      Number(
        /remainder.f64 is slow, so it is delayed: it waits for up to (\d+)/.exec(
          emulate(
            arms,
            arms.map((_, k) => (k < 6 ? weight : 1)),
          ).text,
        )[1],
      );
    expect(delay(0.1)).toBeGreaterThan(delay(10));
  });
});
