import { describe, expect, test } from 'vitest';
// Node loads the build itself, and runs it faster than Vitest runs the source.
import * as library from '../dist/index.js';
import { SUITES } from './fuzz/suites.js';

const BATCH = 20;

describe.each([
  ['independent', 120],
  ['dependent', 60],
  ['whole', 40],
])('random %s programs agree with plain JavaScript', (suite, seeds) => {
  for (let from = 0; from < seeds; from += BATCH) {
    test(`seeds ${from} to ${from + BATCH - 1}`, () => {
      for (let seed = from; seed < from + BATCH; seed++) expect(SUITES[suite](library, seed)).toBeFalsy();
    });
  }
});
