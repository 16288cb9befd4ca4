import { test } from 'vitest';
import { inStep, randomCase } from './generate.js';

const FIRST = Number(process.env.GRAPH_FIRST_SEED ?? 0);
const SEEDS = Number(process.env.GRAPH_SEEDS ?? 28);

test.each(Array.from({ length: SEEDS }, (_, k) => FIRST + k))('random rules agree with the interpreter: %i', (seed) => {
  const { kind, vertices, roll, values, ruleSet } = randomCase(seed);
  // Checking finds indices out of range and dependent iterations, which the engine's kernels promise not to have.
  inStep(ruleSet, { check: seed % 5 === 0 && vertices < 100 }, (both) => {
    const edit = (name, first, count) => {
      const data = values(name, count);
      both((graph) => graph.write(name, data, first));
    };
    for (const name of Object.keys(ruleSet.fields)) edit(name, 0, vertices);
    for (let round = 0; round < 2; round++) {
      if (kind === 'flow') both((graph) => graph.settle());
      both((graph) => graph.run(2));
      const first = roll.below(vertices);
      edit('a', first, Math.min(3, vertices - first));
    }
  });
});
