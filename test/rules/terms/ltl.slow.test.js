import { describe, expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { answers, example, lacksMaude, maude, run, seeded, seeds } from './support.js';

const UNARY = ['~', 'O', '<>', '[]', '[] <>', '<> []'];
const BINARY = ['/\\', '\\/', 'U', 'R', '->', '<->', 'W', '|->', '=>', '<=>'];

/** A graph of a few states, some of them deadlocks, with three propositions, and formulas as trees. */
function randomSystem(seed) {
  const { below, pick, times } = seeded(seed);
  const size = 1 + below(7);
  const arcs = times(size, () => times(below(8) === 0 ? 0 : 1 + below(2), () => below(size)));
  const labels = times(size, () => ['p', 'q', 'r'].filter(() => below(3) > 0));
  const formula = (depth) => {
    if (depth === 0) return [below(12) === 0 ? pick(['True', 'False']) : pick(['p', 'q', 'r'])];
    return below(2) === 0
      ? [pick(UNARY), formula(depth - 1)]
      : [pick(BINARY), formula(below(depth)), formula(depth - 1)];
  };
  const text = `mod M${seed} is inc MODEL-CHECKER . ${seed % 3 === 0 ? 'inc LTL-SIMPLIFIER .' : ''}
    op at : Nat -> State . ops p q r : -> Prop .
    ${arcs.flatMap((targets, from) => targets.map((to) => `rl [to${to}] : at(${from}) => at(${to}) .`)).join('\n')}
    ${labels.flatMap((names, state) => names.map((name) => `eq at(${state}) |= ${name} = true .`)).join('\n')}
    endm\n`;
  return { text, arcs, labels, formulas: times(12, () => formula(1 + below(4))) };
}

const written = ([op, a, b]) => (b ? `(${written(a)} ${op} ${written(b)})` : a ? `(${op} ${written(a)})` : op);

/** The meaning of a formula at each place of a run that goes back to `loop` after its last place. */
function truths([op, first, second], labels, loop) {
  const next = (k) => (k + 1 < labels.length ? k + 1 : loop);
  const each = (holds) => labels.map((_, k) => holds(k));
  const ahead = (k) => labels.reduce((places) => [...places, next(places.at(-1))], [k]);
  const of = (formula) => formula && truths(formula, labels, loop);
  if (op.includes(' ')) return of([op.slice(0, 2), [op.slice(3), first]]);
  const [a, b] = [of(first), of(second)];
  const always = (holds) => each((k) => ahead(k).every(holds));
  const stop = (k, ends) => ahead(k).find(ends) ?? -1;
  const meanings = {
    True: () => each(() => true),
    False: () => each(() => false),
    '~': () => each((k) => !a[k]),
    O: () => each((k) => a[next(k)]),
    '<>': () => each((k) => ahead(k).some((later) => a[later])),
    '[]': () => always((k) => a[k]),
    '/\\': () => each((k) => a[k] && b[k]),
    '\\/': () => each((k) => a[k] || b[k]),
    '->': () => each((k) => !a[k] || b[k]),
    '<->': () => each((k) => a[k] === b[k]),
    U: () => each((k) => b[stop(k, (j) => b[j] || !a[j])] ?? false),
    W: () => each((k) => b[stop(k, (j) => b[j] || !a[j])] ?? true),
    R: () => each((k) => b[stop(k, (j) => a[j] || !b[j])] ?? true),
    '|->': () => always((k) => !a[k] || ahead(k).some((later) => b[later])),
    '=>': () => always((k) => !a[k] || b[k]),
    '<=>': () => always((k) => a[k] === b[k]),
  };
  return meanings[op]?.() ?? each((k) => labels[k].includes(op));
}

test('each counterexample is a run of the system that breaks the formula', () => {
  let found = 0;
  for (const seed of seeds(15)) {
    const { text, arcs, labels, formulas } = randomSystem(seed);
    const module = loadModule(text);
    for (const formula of formulas) {
      const { holds, counterexample } = module.modelCheck('at(0)', written(formula));
      expect(holds).toBe(counterexample === undefined);
      if (holds) continue;
      found++;
      const { prefix, cycle } = counterexample;
      const steps = [...prefix, ...cycle];
      const states = steps.map(({ term }) => Number(term.args[0].value));
      const context = `seed ${seed}: ${written(formula)}`;
      expect(states[0], context).toBe(0);
      for (const [k, { rule }] of steps.entries()) {
        const [from, to] = [states[k], states[k + 1] ?? states[prefix.length]];
        expect(arcs[from].length > 0 ? arcs[from] : [from], context).toContain(to);
        expect(rule?.label, context).toBe(arcs[from].length > 0 ? `to${to}` : undefined);
      }
      const run = states.map((state) => labels[state]);
      expect(truths(formula, run, prefix.length)[0], context).toBe(false);
    }
  }
  expect(found).toBeGreaterThan(50);
});

describe.skipIf(lacksMaude)('beside maude (needs it installed)', () => {
  test('random systems and formulas get the same verdicts', async () => {
    const cases = seeds(20).map((seed) => {
      const { text, formulas } = randomSystem(seed);
      return text + formulas.map((formula) => `red modelCheck(at(0), ${written(formula)}) == true .\n`).join('');
    });
    const text = `load model-checker\n${cases.join('')}`;
    const theirs = answers(maude(text));
    expect(theirs.filter(([line]) => line === 'result Bool: true').length).toBeGreaterThan(60);
    expect(answers(await run(text))).toEqual(theirs);
  });

  test('formulas are reduced and printed alike', async () => {
    const formulas = seeds(4).flatMap((seed) => randomSystem(seed).formulas);
    const text = `in model-checker.maude\nfmod F is inc LTL . ops p q r : -> Formula . endfm
      ${formulas.map((formula) => `red ${written(formula)} .\n`).join('')}`;
    expect(answers(await run(text))).toEqual(answers(maude(text)).slice(-formulas.length));
  });
});

const COUNTING = `mod COUNTING is inc MODEL-CHECKER . op at : Nat -> State . op is : Nat -> Prop . vars M N : Nat .
  eq at(N) |= is(M) = N == M . crl at(N) => at(0) if N == 5 . rl at(N) => at(s N) . endm`;

test('a counterexample is found in a system that has no end of states, and a proof meets the memory limit', () => {
  const module = loadModule(COUNTING);
  const { counterexample, states } = module.modelCheck('at(0)', '<> is(9)');
  expect([counterexample.prefix.length, counterexample.cycle.length, states]).toEqual([0, 6, 7]);
  expect(module.modelCheck('at(0)', '<> is(3)')).toEqual({ holds: true, states: 4, counterexample: undefined });
  expect(() => module.modelCheck('at(0)', '[] (is(1) -> O is(2))', { maxMemory: 2 })).toThrow('memory limit of 2 MB');
});

test('forty assumptions of fairness make no more work than one', () => {
  const module = loadModule(COUNTING.replace(/crl.*s N\)/, 'rl at(N) => at(s N rem 40)'));
  const fair = Array.from({ length: 40 }, (_, k) => `[] <> is(${k})`).join(' /\\ ');
  expect(module.modelCheck('at(0)', `${fair} -> <> is(39)`).holds).toBe(true);
  expect(module.modelCheck('at(0)', `${fair} -> <> is(40)`).counterexample.cycle).toHaveLength(40);
});

test('the library says what is wrong with its arguments', () => {
  expect(() => loadModule(example('mutex.maude')).modelCheck('start(1)', 'True')).toThrow(
    'does not include MODEL-CHECKER',
  );
  const module = loadModule(COUNTING);
  expect(() => module.modelCheck(module.parse('1'), 'True')).toThrow('expected a State, but `1` has the sort NzNat');
});
