import { expect, test } from 'vitest';
import { kernel } from '../../dist/index.js';
import { evaluate, expectSame } from '../kernel/support.js';
import { generate } from './generator.js';

/** WHERE_SEEDS=5000 runs more. */
const SEEDS = Number(process.env.WHERE_SEEDS ?? 45);

test('every strategy gives what plain JavaScript does', { timeout: 0 }, () => {
  const used = { select: 0, emulate: 0, regroup: 0 };
  for (let seed = 0; seed < SEEDS; seed++) {
    const { text, size, makeArguments } = generate(seed);
    const fn = evaluate(text);
    const expected = makeArguments();
    const returned = Float64Array.from({ length: size }, (_, i) => fn(i, ...expected));
    for (const strategy of ['select', 'emulate', 'regroup', 'auto']) {
      try {
        const compiled = kernel(fn, { strategy });
        const actual = makeArguments();
        expectSame(compiled.map(Float64Array, size, ...actual), returned);
        for (let k = 0; k < 6; k++) expectSame(actual[k], expected[k]);
        if (seed < 40 && compiled.explain(size, ...actual).branches.some((branch) => branch.strategy === strategy))
          used[strategy]++;
      } catch (error) {
        throw new Error(`seed ${seed}, strategy ${strategy}:\n${text}\n${error.message}`, { cause: error });
      }
    }
  }
  // The strategies were really in use, and not refused.
  for (const count of Object.values(used)) expect(count).toBeGreaterThan(15);
});
