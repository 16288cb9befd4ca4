import { expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { normalForm, randomSystem, show, toRec } from './reference.js';
import { seeds } from './support.js';

function lastOf(steps) {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

test('every way of reducing agrees with a naive rewriter on random rule sets', () => {
  let changed = 0;
  for (const seed of seeds(80)) {
    const system = randomSystem(seed);
    const module = loadModule(toRec(system));
    // A commutative operator around the term keeps it from WebAssembly.
    const general = loadModule(toMaude(toRec(system)));
    for (const term of system.terms) {
      const [text, wanted] = [show(term), normalForm(system, term)];
      if (wanted === undefined) continue;
      if (wanted !== text) changed++;
      const limits = { maxSteps: 100_000 };
      const found = {
        compiled: module.reduce(text, limits),
        general: general.reduce(`both(${text}, ${text})`, limits).args[0],
        translated: general.reduce(text, limits),
        traced: lastOf(module.trace(text, limits)),
        concurrent: module.reduceConcurrently(text, limits).term,
      };
      for (const [way, result] of Object.entries(found))
        expect(String(result).replaceAll(' ', ''), `${way}, seed ${seed}: ${text}`).toBe(wanted);
    }
  }
  expect(changed).toBeGreaterThan(250);
});

function toMaude(rec) {
  const lines = rec.split('\n').flatMap((line) => {
    if (line.startsWith('VARS')) return `vars${line.slice(4)} .`;
    if (line.includes(' : ')) return `op ${line} .`;
    const body = line.replace('->', '=').replaceAll('and-if', '/\\').replaceAll('<>', '=/=');
    return line.includes('->') ? `${line.includes(' if ') ? 'ceq' : 'eq'} ${body} .` : [];
  });
  return `fmod RANDOM-RULES is sort T . op both : T T -> T [comm] .\n${lines.join('\n')}\nendfm`;
}
