// The programs that are made from others, for stages and for the parts of a whole function, must keep the IR's rules.
import { expect, test, vi } from 'vitest';
import * as library from '../src/index.js';
import { SUITES } from './fuzz/suites.js';

const made = vi.hoisted(() => []);
vi.mock('../src/compiler/middle/plan.js', async (original) => {
  const plans = await original();
  const derive = (plan, program, ...rest) => made.push(program) && plans.derive(plan, program, ...rest);
  return { ...plans, derive };
});
const { verify } = await import('./fuzz/invariants.js');

/** INVARIANT_SEEDS=5000 runs more. */
const SEEDS = Number(process.env.INVARIANT_SEEDS ?? 60);

test.each(['whole', 'dependent', 'references'])('%s programs keep every value in scope', { timeout: 0 }, (suite) => {
  let verified = 0;
  for (let seed = 2000; seed < 2000 + SEEDS; seed++) {
    expect(SUITES[suite](library, seed)).toBeFalsy();
    verified += made.length;
    for (const program of made.splice(0)) verify(program);
  }
  expect(verified).toBeGreaterThan(0);
});
