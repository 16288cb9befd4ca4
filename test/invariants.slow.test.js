import { expect, test } from 'vitest';
import * as library from '../src/index.js';
import { compare } from './fuzz/compare.js';
import { generate } from './fuzz/generator/index.js';
import { verifyCall } from './fuzz/invariants.js';
import { evaluate, expectAgreement } from './kernel/support.js';
import { generate as generateWhere } from './strategies/generator.js';

/** INVARIANT_SEEDS=5000 runs more. */
const SEEDS = Number(process.env.INVARIANT_SEEDS ?? 30);

test('random kernels keep every value in scope', { timeout: 0 }, () => {
  let verified = 0;
  const verifying = (make) => (fn, options) => {
    const made = make(fn, options);
    const run = (size, ...args) => {
      verifyCall(made, size, args);
      verified++;
      made.run(size, ...args);
    };
    return { ...made, run };
  };
  const watched = { ...library, kernel: verifying(library.kernel), kernel2d: verifying(library.kernel2d) };
  for (let seed = 0; seed < SEEDS; seed++) expect(compare(watched, generate(seed)), `seed ${seed}`).toBeFalsy();
  expect(verified).toBeGreaterThan(SEEDS);
});

test('so do emulated and regrouped ones', { timeout: 0 }, () => {
  for (let seed = 0; seed < SEEDS / 5; seed++) {
    const { text, size, makeArguments } = generateWhere(seed);
    for (const strategy of ['emulate', 'regroup']) {
      expect(() => verifyCall(library.kernel(evaluate(text), { strategy }), size, makeArguments())).not.toThrow();
    }
  }
});

test('a boolean that is first read on one path can be used on another', () => {
  const fn = evaluate(`(i, out, options) => {
    for (let j = i & 3; j > 0; j--) out[i] += j === 1 ? options.on : 5;
    out[i] += 2 << options.on;
  }`);
  const makeArguments = () => [new Float64Array(40), { on: true }];
  verifyCall(library.kernel(fn), 40, makeArguments());
  expectAgreement(fn, 40, makeArguments);
});
