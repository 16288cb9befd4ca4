// Maude itself is the oracle here.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { randomPair, SIGNATURE } from './axioms.js';
import { answers, example, lacksMaude, maude, run, seeded, seeds } from './support.js';

const PROGRAMS = new URL('programs/', import.meta.url);

/** Each solution's bindings, in no order. */
const solutionSet = (lines) =>
  [
    ...new Set(
      lines
        .join('\n')
        .split(/^(?:Solution|Matcher) .*/m)
        .map((solution) =>
          solution
            .match(/^.*(-->|portion).*/gm)
            ?.sort()
            .join(),
        ),
    ),
  ].sort();

describe.skipIf(lacksMaude)('beside maude (needs it installed)', () => {
  const files = [
    ...['puzzles', 'mutex', 'sorting', 'language', 'events', 'philosophers'].map((name) => [
      name,
      example(`${name}.maude`),
    ]),
    ...readdirSync(PROGRAMS).map((name) => [name, readFileSync(new URL(name, PROGRAMS), 'utf8')]),
  ];

  test.each(files)('%s: the same results, solutions, state numbers and paths', async (_, text) => {
    const ours = await run(text);
    expect(ours.error).toBe('');
    expect(answers(ours).length).toBeGreaterThan(1);
    expect(answers(ours)).toEqual(answers(maude(text)));
  });

  test('an omod behaves as its translation into CONFIGURATION', async () => {
    const text = example('bank.maude');
    const object = (name, sort, attributes) =>
      `< ${name} : ${name}V:${sort} | ${attributes}, ${name}Rest:AttributeSet >`;
    const translated = text
      .replace('omod BANK is', 'mod BANK is including CONFIGURATION .')
      .replace('endom', 'endm')
      .replace(
        'class Account | balance : Int .',
        'sort Account . subsort Account < Cid . op Account : -> Account . op balance :_ : Int -> Attribute [gather (&)] .',
      )
      .replace(
        'class Savings | percent : Nat .',
        'sort Savings . op Savings : -> Savings . op percent :_ : Nat -> Attribute [gather (&)] .',
      )
      .replace('subclass Savings', 'subsort Savings')
      .replace(/\bmsg(s?) (.*) \./g, 'op$1 $2 [msg] .')
      .replace('quo 100 >', 'quo 100, percent : Percent >')
      .replace(/< ([AB]) : (\w+) \| (.*?) >(?!=)/g, (_, ...parts) => object(...parts));
    const theirs = maude(translated);
    expect(theirs.warning).toBe('');
    expect(answers(await run(text))).toEqual(answers(theirs));
  });

  test('random rules modulo axioms have the same successors', async () => {
    const cases = seeds(150).map((seed) => {
      const { pattern, subject } = randomPair(seed);
      const right = [...new Set(pattern.match(/[A-Z]/g))].reduce((term, name) => `pair(${term}, ${name})`, 'c');
      return `mod M${seed} is ${SIGNATURE}\nrl ${pattern} => w(${right}) .\nendm\nsearch ${subject} =>1 X .\n`;
    });
    const [ours, theirs] = [answers(await run(cases.join(''))), answers(maude(cases.join('')))];
    expect(theirs.filter((lines) => lines.length > 8).length).toBeGreaterThan(10);
    for (const [k, text] of cases.entries())
      expect(solutionSet(ours[k]), text.replace(SIGNATURE, '')).toEqual(solutionSet(theirs[k]));
  });

  test('random terms over random syntax are printed alike', async () => {
    const forms = [
      '_+_',
      '_*_',
      '__',
      '-_',
      '_!',
      '[_]',
      '_[_]',
      '{_}_',
      '_,_',
      'if_then_',
      '<_;_>',
      '_?_:_',
      'f',
      '_._',
    ];
    const cases = seeds(20).map((seed) => {
      const { below, pick, times } = seeded(seed);
      const operators = forms.map((name) => ({ name, arity: name.split('_').length - 1 || 2 }));
      const declarations = operators.map(({ name, arity }) => {
        const axioms = arity === 2 ? pick(['', '', 'assoc', 'comm', 'assoc comm']) : '';
        // A tighter comma would give the prefix form two readings.
        const level = name === '_,_' ? 100 : pick([10, 20, 41, 50, 100]);
        const precedence = name === '_,_' || (name !== 'f' && below(2) === 0) ? `prec ${level}` : '';
        const gather =
          name !== 'f' && below(3) === 0 ? `gather (${times(arity, () => pick(['e', 'E', '&'])).join(' ')})` : '';
        return `op ${name} : ${'S '.repeat(arity)}-> S [ctor ${axioms} ${precedence} ${gather}] .`;
      });
      const term = (depth) => {
        const { name, arity } = pick(operators);
        if (depth === 0 || below(5) === 0) return pick(['a', 'b', 'c']);
        return `${name.replace(/[[\]{},]/g, '`$&')}(${times(arity, () => `(${term(depth - 1)})`).join(', ')})`;
      };
      const commands = times(10, () => `red ${term(3)} .`);
      return `fmod M${seed} is sort S . ops a b c : -> S .\n${declarations.join('\n')}\nendfm\n${commands.join('\n')}\n`;
    });
    expect(answers(await run(cases.join('')))).toEqual(answers(maude(cases.join(''))));
  });
});
