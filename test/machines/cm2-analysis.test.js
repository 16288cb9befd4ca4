// The closed forms and simulations, against the paper's figures and against derivations made another way.
import { describe, expect, test } from 'vitest';
import { random } from '../../src/kernel/random.js';
import { bestPeriod, cacheTime, simulateCache, UNCACHED } from '../../src/machines/cm2/cache.js';
import { crossoverOf } from '../../src/machines/cm2/crossovers.js';
import { delayCurve, simulateSlots } from '../../src/machines/cm2/delays.js';
import { additions, cycleTime, loopedTime } from '../../src/machines/cm2/interpreter.js';
import { pipeline } from '../../src/machines/cm2/pipeline.js';
import { Prices } from '../../src/machines/cm2/prices.js';
import { clocksFor, PROGRAMS } from '../../src/machines/cm2/runs.js';
import { sequence } from '../../src/machines/cm2/sequencer.js';
import { trace } from '../../src/machines/cm2/traces.js';
import { unitsWith } from '../../src/machines/cm2/units.js';

test.each([
  [0.01, 0.1, 4, 0.9527, 0.962],
  [0.01, 1, 14, 0.8756, 0.882],
  [0.01, 10, 41, 0.7231, 0.727],
  [0.1, 1, 4, 0.7009, 0.736],
  [0.001, 1, 44, 0.9571, 0.958],
])('at q = %d and c/t = %d the best delay is %d', (q, r, delay, equation, simulated) => {
  const { best } = delayCurve(q, r);
  expect(best.delay).toBe(delay);
  expect(best.equation).toBeCloseTo(equation, 4);
  expect(Math.abs(best.simulated - simulated)).toBeLessThan(0.003);
});

test.each([
  [0.2, 3, 1],
  [0.1, 1, 4],
  [0.02, 10, 30],
])('skipping from one slow instruction to the next agrees with running every slot (%d, %d, %d)', (q, r, n) => {
  let [drawn, busy, time] = [0, 0, 0];
  for (let slot = 0; slot < 400_000; slot++) {
    const isLong = slot % (n + 1) === n;
    time += isLong ? r : 1;
    if (random(9, drawn) < q !== isLong) continue;
    busy += isLong ? r : 1;
    drawn++;
  }
  expect(Math.abs(simulateSlots(q, r, n) - busy / time)).toBeLessThan(0.01);
});

test("Figure 2.7's totals", () => {
  expect([UNCACHED, cacheTime(1), cacheTime(16)].map(({ cycle }) => cycle)).toEqual([280, 283, 236.125]);
});

test.each([1, 3, 16])('a cache with period %d is simulated as it is computed', (period) => {
  const simulated = simulateCache(period);
  expect(simulated.cycle).toBeCloseTo(cacheTime(period).cycle, 9);
  expect(simulated.instruction / cacheTime(period).instruction).toBeCloseTo(1, 2);
});

test('once waiting is counted, a period of 16 loses and a short one gains', () => {
  expect(simulateCache(16).instruction).toBeGreaterThan(UNCACHED.instruction);
  expect(simulateCache(bestPeriod()).instruction).toBeLessThan(UNCACHED.instruction);
});

test('an emulated pipeline pays for a restart on every cycle of a wide machine, and seldom on one processor', () => {
  const stages = { fetch: 100, execute: 300 };
  expect(pipeline(stages, 0.1, 65_536)).toMatchObject({
    unpipelined: 400,
    hardware: 310,
    computed: 500,
    simulated: 500,
  });
  expect(pipeline(stages, 0.1, 1).computed).toBeCloseTo(410);
  for (const processors of [1, 4, 16]) {
    const { computed, simulated } = pipeline(stages, 0.1, processors);
    expect(Math.abs(computed - simulated)).toBeLessThan(1.5);
  }
});

test("an interpreter's cycle grows by a selection and an addition for each opcode", () => {
  const prices = new Prices(unitsWith({ issue: 0 }));
  expect(cycleTime(additions(1, 2, prices), prices)).toEqual({ fetch: 128 + 28 + 64, execute: 3 * 128 + 8 + 96 });
  expect(cycleTime(additions(11, 2, prices), prices).execute).toBe(3 * 128 + 11 * (8 + 96));
});

test('a crossover is found between the widths, and an early win does not count', () => {
  const widths = [2, 8, 32];
  for (let from = 2; from <= 32; from++) expect(crossoverOf(widths, (arms) => arms >= from)).toBe(from);
  expect(crossoverOf(widths, (arms) => arms === 2 || arms >= 20)).toBe(20);
  expect(crossoverOf(widths, () => false)).toBeUndefined();
});

describe('real programs', () => {
  test('give what JavaScript does, an instruction at a time', () => {
    const texts = Object.values(PROGRAMS);
    const inputs = Array.from({ length: 60 }, (_, k) => 1 + 16 * k);
    const { code, paths, results } = trace(texts, inputs);
    expect(results).toEqual(inputs.map((x, k) => new Function('x', texts[k % texts.length])(x)));
    expect(paths.map((path) => code[path.at(-1)])).toEqual(inputs.map(() => 'finish'));
  });

  test('a path has a round for each round of the loop', () => {
    const { code, paths } = trace([PROGRAMS['bit count']], [1, 5, 1000]);
    expect(paths.map((path) => path.filter((at) => code[at] === 'shr').length)).toEqual([1, 3, 10]);
  });

  // One processor runs add, div, finish over and over, and another jumps straight to the finish.
  const traces = {
    code: ['add', 'div', 'finish'],
    paths: [
      [0, 1, 2],
      [0, 2],
    ],
  };

  test('a delayed opcode holds up only the processors that are at it', () => {
    // The first takes cycles 1, 4, 5, 6, 8, 9, 10 and 12.
    const { instructions, opcodes } = sequence(traces, { cycles: 12, delay: { opcode: 'div', period: 4 } });
    expect([instructions, opcodes.get('div')]).toEqual([8 + 12, { issues: 3, instructions: 3 }]);
  });

  test('a miss waits for the end of its period, and a line may push out another', () => {
    const run = (cache) => sequence(traces, { cycles: 6, cache });
    expect(run({ lines: 1, lineLength: 4, period: 3 })).toMatchObject({ instructions: 8, misses: 2, refills: 1 });
    expect(run({ lines: 2, lineLength: 1, period: 1 })).toMatchObject({ instructions: 12, misses: 5 + 6, refills: 6 });
    expect(sequence(traces, { cycles: 3 })).toMatchObject({ branches: 1 + 3, restarts: 3 });
  });

  test('what is issued is priced bit by bit', () => {
    const prices = new Prices(unitsWith({ issue: 0 }));
    // An instruction of 46 bits, the counter, and its fields; then four operands of two words.
    const everyCycle = 2 * 128 + 28 + 2 * 46 + 4 * 2 * 128;
    const [add, div, finish] = [192 + 2 * 636, 192 + 3 * 53 * 53, 128].map((work) => 8 + work);
    const issued = sequence(traces, { cycles: 12, delay: { opcode: 'div', period: 4 } });
    expect(clocksFor(issued, prices).total).toBe(12 * (everyCycle + add + finish) + 3 * div);
  });
});

test('the looped interpreter pays for a fetch in each cycle of the longest program', () => {
  const prices = new Prices(unitsWith({ issue: 0 }));
  const word = { kind: 'input', type: 'i32' };
  const add = {
    opcode: { build: (build, [a, b]) => build.apply('add', a, b) },
    operands: [word, word],
    result: word,
  };
  const design = { programs: [{ instructions: [add] }, { instructions: [add, add, add] }], peeled: new Map() };
  const [fetch, execute] = [128 + 28 + 64, 3 * 128 + 8 + 96];
  expect(loopedTime(design, prices)).toBe(128 + 3 * (fetch + execute));
});
