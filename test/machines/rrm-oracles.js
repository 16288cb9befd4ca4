/** The RRM's results for term rules, against the software engine's. */
import { expect } from 'vitest';
import { rrmRewrite } from '../../src/machines/rrm/index.js';
import { loadModule } from '../../src/rules/terms/index.js';

export function expectSame(text, options = {}, what = text) {
  const module = loadModule(text, { read: options.read });
  const outcome = rrmRewrite(text, options);
  expect(outcome.result.map(String), what).toEqual(module.terms.map((term) => String(module.reduce(term))));
  return outcome;
}

/** The machine's order of rewriting is its own, so its result must be among those that a search finds. */
export function expectReachable(text, options, sort = 'Configuration') {
  const module = loadModule(text);
  const { result } = rrmRewrite(text, options);
  for (const [k, term] of (options.terms ?? module.terms).entries()) {
    const ends = [...module.search(term, `End:${sort}`, { arrow: '=>!' })].map((end) => String(end.term));
    expect(ends).toContain(String(result[k]));
  }
  return result.map(String);
}
