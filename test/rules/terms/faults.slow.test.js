import { expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { example, run, seeded, seeds } from './support.js';

const inModule = (body) => `mod M is pr NAT . sort S . ops a b : -> S . op f : S -> S . var X : S .\n${body}\nendm`;

test.each([
  [inModule('pr LIST .'), '`LIST` needs a view for each parameter in {X :: TRIV}'],
  [inModule('pr LIST{Nat, Nat} .'), '`LIST` has 1 parameter, but is given 2'],
  [inModule('pr LIST{S} .'), 'there is no view `S`'],
  [inModule('pr LIST{List} .'), '`List` needs a view for each parameter'],
  [
    inModule('pr SORTABLE-LIST{Nat} .'),
    '`Nat` is for the theory `TRIV`, but `SORTABLE-LIST` needs `STRICT-TOTAL-ORDER`',
  ],
  [inModule('pr TRIV .'), 'a module cannot import the theory `TRIV`'],
  ['\nfmod L{X :: NAT} is endfm', '`NAT` is a module, and a theory is needed here'],
  ['\nfmod L{X::TRIV} is endfm', 'expected `::`'],
  ['\nview V from TRIV to NAT is endv', '`NAT` has no sort `Elt`'],
  ['\nview V from TRIV to NAT is sort E to Nat . endv', 'the theory `TRIV` declares no sort `E`'],
  ['\nview V from DEFAULT to QID is sort Elt to Qid . endv', '`QID` has no operator `0 : -> Qid`'],
  [
    '\nview V from DEFAULT to NAT is sort Elt to Nat . op 0 to term N:Nat . endv',
    'the variable `N` is not on the left',
  ],
  [inModule('inc META-LEVEL .'), 'the module `META-LEVEL` is not supported'],
  ['\nsmod S is strat go @ Nat . endsm', 'the strategy module `S` is not supported'],
  ['\nsrew 1 using idle .', 'the command `srew` is not supported'],
  ['\nload smt', "Maude's library file `smt` is not supported"],
  ['\nload other.maude', 'cannot find the file `other.maude`'],
  [inModule('pr MISSING .'), 'there is no module `MISSING`'],
  [inModule('pr M .'), 'the module `M` imports itself'],
  [inModule('op g : S S -> S [asoc] .'), 'expected an attribute, but found `asoc`'],
  [inModule('eq f(c) = a .'), '`c` is not declared'],
  [inModule('eq f(a) = 1 .'), '`1` cannot come here'],
  [inModule('eq f(a) = X .'), 'the variable `X` is used before anything binds it'],
  [inModule('eq f(X) = a if X = b .'), /`if` cannot come here[\s\S]*needs `ceq`/],
  [inModule('eq f(a) = b'), 'a period is missing'],
  ['fmod M is sort S .\nrl X:S => X:S . endfm', 'a rule cannot be in this kind of module'],
  ['\nfmod M is sorts A B . subsorts A < B < A . endfm', 'the subsorts have a cycle'],
  ['\nfmod M is sort S .', 'has no `endfm`'],
  ['\n***( open', 'this comment never closes'],
  ['\nred 1 - 2 + 3 .', 'leave no way to read this'],
  ['\nshow path 1 .', 'this must follow a search'],
])('%j', async (text, message) => {
  const { error } = await run(text, { file: 'm.maude' });
  expect(error).toMatch(message);
  expect(error).toMatch(/^m.maude: .*\n {2}2 \| /);
});

test.each([
  ['op g : T -> S .', 'the sort `T` is not declared'],
  ['op _g_ : S -> S .', 'this name has 2 underscores, and the operator 1 argument'],
  ['op g : S S -> Nat [assoc] .', 'connected sorts'],
  ['subsort Nat < S . op __ : Nat S -> S [assoc] .', 'depends on the grouping'],
  ['pr INT', 'a period is missing'],
])('%s is mended with a warning, as in Maude', async (slip, message) => {
  const { result, warning, error } = await run(`${inModule(`${slip}\neq f(a) = b .`)}\nred f(a) .`);
  expect([error, result.split('\n').at(-2)]).toEqual(['', 'result S: b']);
  expect(warning).toContain(message);
});

test.each([
  'op g : S -> S [special (id-hook Any)] .',
  'op g : S S -> S [id: missing] .',
  'sort T op g : S -> S .',
  `eq ${'f('.repeat(500)}X${')'.repeat(500)} = a .`,
])(
  'no result comes from a module with a refused part, from its importers, or from what it replaced (%#)',
  async (part) => {
    const text = `${inModule('')}\nmod N is inc M . endm\n${inModule(part)}\nred a .\nred in N : a .\nred in NAT : 1 .`;
    const { result, error } = await run(text);
    expect(error).not.toBe('');
    expect(result.match(/^result.*/gm)).toEqual(['result NzNat: 1']);
  },
);

test("a search's pattern in an omod is matched as it is written", async () => {
  const { result } =
    await run(`omod PETS is pr NAT . class Pet | age : Nat . class Dog | tricks : Nat . subclass Dog < Pet .
    ops p q : -> Oid . endom
    search < p : Pet | age : 1 > < q : Dog | age : 2, tricks : 0 > =>! C:Configuration < O:Oid : Pet | age : N:Nat > .`);
  expect(result.match(/^O:Oid.*/gm)).toEqual(['O:Oid --> p']);
});

test('a fault spoils only its own statement or command', async () => {
  const { result, error } = await run(
    `${inModule('eq f(c) = a .\neq f(a) = b .')}\nred g .\nred f(a) .\nquit\nred b .`,
  );
  expect(error.match(/is not declared/g)).toHaveLength(2);
  expect(result.match(/^result.*/gm)).toEqual(['result S: b']);
});

test('an ambiguous term is shown both ways, and grouped to the left', async () => {
  const { result, warning } = await run(`${inModule('op _%_ : S S -> S .')}\nred a % b % a .`);
  expect(warning).toContain('  S: (a % b) % a\n  S: a % (b % a)\n');
  expect(result).toContain('result S: (a % b) % a');
});

test("Full Maude's parentheses are dropped, and files are loaded", async () => {
  const read = (name) => ({ 'bank.maude': example('bank.maude').replace(/endom.*/s, 'endom') })[name];
  const { result, error } = await run(
    "load full-maude\nload bank\n(rew credit('a, 1) < 'a : Account | balance : 1 > .)",
    { read },
  );
  expect([error, result.split('\n').at(-2)]).toEqual(['', "result Object: < 'a : Account | balance : 2 >"]);
});

test.each([
  [
    'eq [spin] : f(X) = f(X) .',
    'f(a)',
    { maxSteps: 1000 },
    /step limit after 1,001 rewrites\nThe busiest rules:\n {2}1,001 times, line 2: eq f\(X\) = f\(X\) \[label spin\]/,
  ],
  [
    'op g : S -> S . eq f(X) = f(g(X)) .',
    'f(a)',
    { maxMemory: 16 },
    /memory limit of 16 MB.*\n.*\n.*eq f\(X\) = f\(g\(X\)\)/,
  ],
  [
    'ceq f(X) = a if f(X) = b .',
    'f(a)',
    { maxMemory: 16 },
    /memory limit.*\nRules whose conditions use their own operator:\n.*ceq f/,
  ],
  ['op g : Nat -> S . eq g(N:Nat) = g(N:Nat + 1) .', 'g(0)', { maxSteps: 1000 }, /step limit after 1,001 rewrites/],
  ['op g : Nat -> S . eq g(N:Nat) = f(g(N:Nat + 1)) .', 'g(0)', { maxMemory: 16 }, /memory limit of 16 MB/],
  ['op g : Nat -> S . eq g(N:Nat) = g(N:Nat ^ 1000) .', 'g(2)', {}, /size of one number/],
  ['op __ : S S -> S [assoc] . eq f(X) = f(X X) .', 'f(a)', {}, /size of one number, string or list/],
  ['rl a => b . rl b => a .', 'a', { maxSteps: 50 }, /26 times, line 2: rl a => b.*\n.*25 times/],
  ['op g : S -> S [frozen] . crl g(X) => a if g(X) => b .', 'g(a)', {}, /nested rewrite conditions/],
])('%s never ends', (body, term, limits, message) => {
  const module = loadModule(inModule(body));
  expect(() => module.rewrite(term, limits)).toThrow(message);
  expect(String(module.reduce('1 + 1'))).toBe('2');
});

test('a damaged file gives results or located errors, and never a crash', async () => {
  const texts = ['fibonacci.rec', 'bank.maude', 'language.maude', 'sorting.maude', 'puzzles.maude'].map(example);
  let faults = 0;
  for (const seed of seeds(80)) {
    const { below, pick } = seeded(seed);
    const words = pick(texts).split(/(?<=[\s(),])/);
    for (let edits = 1 + below(3); edits > 0; edits--) {
      const inserted = [
        [],
        [pick(words)],
        [pick([...'()[]{}"`._:', ' id: ', '***(', ' ditto ', '\0', ' -> ', '__proto__ '])],
      ];
      words.splice(below(words.length), below(3), ...pick(inserted));
    }
    const { error } = await run(words.join(''), { file: 'damaged', maxSteps: 300 });
    if (error !== '') faults++;
    if (error !== '') expect(error, `seed ${seed}`).toMatch(/^damaged: .*\n +\d+ \| |step limit/);
  }
  expect(faults).toBeGreaterThan(40);
});
