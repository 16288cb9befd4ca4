import { expect, test } from 'vitest';
import { kernel, kernel2d, shared } from '../../src/index.js';
import { Autotuner } from '../../src/kernel/autotuner.js';
import { Random } from '../fuzz/random.js';
import { evaluate, expectSame, filled, plainLoop, thrownBy } from '../kernel/support.js';

const STRATEGIES = ['auto', 'select', 'emulate', 'regroup', 'scalar'];
const cases = (count, arm) => Array.from({ length: count }, (_, k) => `case ${k}: ${arm(k)}; break;`).join('\n');
const selectors = (length, count) => {
  const random = new Random(count);
  return filled(Uint8Array, length, () => random.int(0, count - 1));
};
const wide = (arm, count = 48) =>
  evaluate(`(i, out, which, x) => { let r = 0; switch (which[i]) { ${cases(count, arm)} } out[i] = r; }`);
const branchOf = (fn, which, strategy) =>
  kernel(fn, { strategy }).explain(which.length, new Float64Array(which.length), which, new Float64Array(which.length))
    .branches[0];

const mixture = (k) => `r = (x[i] ${'+*'[k % 2]} ${k + 0.5}) ${'+-*'[k % 3]} ${k % 5 ? 'x[i]' : 'r'}`;
const short = wide(mixture);
const looping = wide((k) => `for (let j = 0; j < ${20 + k}; j++) r += Math.sqrt(x[i] + j)`, 12);

test('auto goes by the arms and by the data', () => {
  expect(branchOf(short, selectors(4096, 48)).strategy).toBe('emulate');
  expect(branchOf(short, selectors(4096, 48).sort()).strategy).toBe('select');
  expect(branchOf(looping, selectors(4096, 12)).strategy).toBe('regroup');
});

test('auto chooses branch by branch', () => {
  const two = evaluate(`(i, out, mixed, sorted, x) => {
    let r = x[i];
    switch (mixed[i]) { ${cases(48, (k) => `r *= ${k + 0.5}`)} }
    switch (sorted[i]) { ${cases(48, mixture)} }
    out[i] = r;
  }`);
  const { branches } = kernel(two).explain(
    4096,
    new Float64Array(4096),
    selectors(4096, 48),
    selectors(4096, 48).sort(),
    new Float64Array(4096),
  );
  expect(branches.map(({ strategy }) => strategy)).toEqual(['emulate', 'select']);
});

test('the occupancy of selection is that of the data', () => {
  const alternating = filled(Uint8Array, 4096, (k) => k % 4);
  expect(branchOf(short, alternating, 'select').occupancy).toBe(1 / 4);
  expect(branchOf(short, new Uint8Array(4096), 'select').occupancy).toBe(1);
});

test('a strategy that cannot apply says why', () => {
  const args = [64, new Float64Array(64), selectors(64, 12), new Float64Array(64)];
  expect(String(kernel(looping, { strategy: 'emulate' }).explain(...args))).toContain(
    'not emulated, as fewer than two arms are free of loops',
  );
  const inLoop = evaluate(
    `(i, out, which) => { for (let j = 0; j < which.length; j++) switch (which[j] ^ i) { ${cases(4, (k) => `out[i] += ${k}`)} } }`,
  );
  expect(String(kernel(inLoop, { strategy: 'regroup' }).explain(...args))).toContain(
    'not regrouped, as it is inside a loop',
  );
});

test('Math functions in the arms give the same bits under every strategy, on any number of threads', () => {
  const fn = wide(
    (k) => `r = Math.${['exp', 'log', 'sin', 'atan'][k % 4]}(x[i] * ${k + 1}) + ${k % 3 ? k : `x[i] ** ${k / 4}`}`,
    16,
  );
  const size = 200_003;
  const [which, x] = [selectors(size, 17), filled(Float64Array, size, (k) => k / 4096)];
  const [first, ...others] = STRATEGIES.flatMap((strategy) =>
    [1, 3].map((threads) => {
      const out = shared(Float64Array, size);
      kernel(fn, { strategy, threads }).run(size, out, which, x);
      return out;
    }),
  );
  for (const other of others) expectSame(other, first);
});

test.each(STRATEGIES)('%s works on a grid with borders, and in a sum', (strategy) => {
  const fn = evaluate(`(x, y, image, width) => {
    const i = y * width + x;
    let r = 0;
    if (x > 0) switch (image[i] & 15) { ${cases(16, (k) => `r = image[i - 1] * ${k + 2}`)} }
    return r;
  }`);
  const [width, height] = [1501, 41];
  const image = selectors(width * height, 200);
  let total = 0;
  plainLoop((i) => (total += fn(i % width, Math.floor(i / width), image, width)), image.length);
  expect(kernel2d(fn, { strategy }).sum([width, height], image, width)).toBe(total);
});

test.each(STRATEGIES)('%s reports the first index that is out of range', (strategy) => {
  const fn = wide((k) => `r = x[which[i] * 2 + (i > ${700 - k} ? 1e6 : 0)]`, 24);
  const which = selectors(3000, 24);
  const first = which.findIndex((k, i) => i > 700 - k);
  const error = thrownBy(() => kernel(fn, { strategy }).run(3000, new Float64Array(3000), which, new Float64Array(48)));
  expect(error.message).toContain(`\`x[${which[first] * 2 + 1e6}]\` is out of range at i = ${first}:`);
});

test('the autotuner finds the fastest version, follows a change, and spends little on the losers', () => {
  const tuner = new Autotuner([0, 1, 2]);
  const run = (paces) => {
    let spent = 0;
    for (let chunk = 0; chunk < 20_000; chunk++) {
      spent += paces[tuner.next];
      tuner.record(1000, paces[tuner.next]);
    }
    return spent / (20_000 * Math.min(...paces));
  };
  expect(run([0.3, 0.05, 0.2])).toBeLessThan(1.06);
  expect(tuner.leader).toBe(1);
  expect(run([0.3, 0.1, 0.05])).toBeLessThan(1.1);
  expect(tuner.leader).toBe(2);
});
