// Each suite takes the library and a seed, and returns a report if that seed's program fails.
import { compare } from './compare.js';
import { checkDependent } from './dependent.js';
import { generate } from './generator/index.js';
import { checkReferences } from './references.js';
import { report } from './report.js';
import { checkWhole } from './whole.js';

function checkIndependent(library, seed) {
  const trial = generate(seed);
  const failure = compare(library, trial);
  return failure && report(library, trial, failure);
}

export const SUITES = {
  independent: checkIndependent,
  dependent: checkDependent,
  whole: checkWhole,
  references: checkReferences,
};
