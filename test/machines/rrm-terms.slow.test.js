import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { rrmFibonacci, rrmRewrite } from '../../src/machines/rrm/index.js';
import { expectReachable, expectSame } from './rrm-oracles.js';
import { dice, seeds, sharedFile } from './rrm-support.js';

/** A function calls only earlier ones, or itself on a part of its first argument, so every term has a normal form. */
function randomRules(seed, repeats) {
  const { below, pick, list } = dice(seed);
  const constructors = [
    ['a', 0],
    ['b', 0],
    ['s', 1],
    ['p', 2],
    ['w', 5],
  ];
  const functions = list(2 + below(3), (k) => [`f${k}`, pick([1, 1, 2, 3, 4])]);
  const apply = ([name, arity], make) => (arity === 0 ? name : `${name}(${list(arity, make).join()})`);
  const term = (depth, symbols, leaves) =>
    depth === 0 || below(4) === 0 ? pick(leaves) : apply(pick(symbols), () => term(depth - 1, symbols, leaves));
  const VARIABLES = list(12, (k) => `X${k}`);
  const rules = functions.flatMap((defined, k) =>
    list(1 + below(3), () => {
      const usable = [...constructors.slice(0, 4), ...functions.slice(0, k)];
      const recurs = below(3) === 0;
      const left = apply(defined, (at) => (recurs && at === 0 ? 's(X0)' : term(below(3), constructors, VARIABLES)));
      const leaves = [
        ...(left.match(/X\d+/g) ?? []),
        'a',
        ...(recurs ? [apply(defined, (at) => (at ? 'b' : 'X0'))] : []),
      ];
      const part = term(1, usable, leaves);
      const test = () => `${term(1, usable, leaves)} ${pick(['=', '<>'])} ${term(1, usable, leaves)}`;
      const conditions = below(2) ? '' : ` if ${list(1 + below(2), test).join(' and-if ')}`;
      return `${left} -> ${term(below(3), [...usable, constructors[4]], [...leaves, part, part])}${conditions}`;
    }),
  );
  const declare = (symbols) => symbols.map(([name, arity]) => `${name} : ${'T '.repeat(arity)}-> T`).join('\n');
  const terms = list(6, () =>
    apply(pick(functions), () => term(2, [...constructors, ...functions], ['a', 'a', 'b', 's(a)'])),
  );
  // Working a term out over and over fills the cells with garbage.
  const again = `again(s(X0), X1) -> again(X0, ${terms[0]})`;
  const times = `again(${'s('.repeat(repeats)}a${')'.repeat(repeats)}, b)`;
  return `REC-SPEC R SORTS T CONS ${declare(constructors)} OPNS ${declare([...functions, ['again', 2]])}
    VARS ${VARIABLES.join(' ')} : T RULES ${rules.join('\n')} ${again} EVAL ${terms.join('\n')} ${times} ${times} END-SPEC`;
}

test("random rules give the software engine's normal forms", () => {
  const outcomes = seeds(4).map((seed) =>
    expectSame(randomRules(seed, seed % 4 ? 1 : 60), { nodes: seed % 4 ? 9 : 2, buses: 1 + (seed % 3) }),
  );
  expect(outcomes.some(({ collections }) => collections > 0)).toBe(true);
});

test('Fibonacci runs in fewer cells than it allocates, on one node and across several', () => {
  expect([0, 1, 2, 7].map((n) => rrmFibonacci(n).result)).toEqual([0, 1, 1, 13]);
  expect(() => rrmFibonacci(30)).toThrow('fib(30) does not fit: it needs 832,041 cells');
  for (const [n, nodes, expected] of [
    [12, 1, 144],
    [13, 2, 233],
  ]) {
    const { result, collections, traffic } = rrmFibonacci(n, { nodes });
    expect([result, collections > 0, traffic.betweenNodes > 0]).toEqual([expected, true, nodes > 1]);
  }
});

const PEANO = 'fmod P is sort N . op z : -> N . op s : N -> N . ops f g : N -> N . op h : N N -> N . vars X Y : N .';
const maude = (statements, term = 'f(s(z))') => `${PEANO}\n${statements}\nendfm\nred ${term} .`;

const numbers = (statements, ...terms) =>
  `fmod I is protecting INT + QID . ops f g : Nat -> Nat . op h : Int -> Int . vars N M : Nat . var I : Int .
  ${statements} endfm ${terms.map((term) => `red ${term} .`).join('\n')}`;

test('integers are as in the software engine, to 32 bits', () => {
  const { below, pick, list } = dice(7);
  const number = (bits) => pick([1, -1]) * pick([below(2 ** bits), 2 ** below(bits), 2 ** below(bits + 1) - 1]);
  const terms = list(seeds(5).length, () => {
    const bits = below(31);
    const [a, b] = [number(30), number(pick([3, 17, 30])) || 1];
    const natural = `${Math.abs(a)} ${pick(['&', '|', 'xor'])} ${Math.abs(b)}`;
    const binary = ['+', '-', 'quo', 'rem', '<', '<=', '>', '>=', '==', '=/='].map(
      (op) => `${a} ${op} ${pick([b, b, a || 1])}`,
    );
    return [
      ...binary,
      natural,
      `${number(bits)} * ${number(31 - bits)}`,
      `min(${a}, ${b})`,
      `max(${a}, ${b})`,
      `abs(${a})`,
    ];
  }).flat();
  const others = [
    'gcd(84, -120) + 3 ^ 7 + sd(3, 9)',
    '3 divides 9 and not 5 <= 4',
    "'a == 'b or 'a =/= 'a",
    '- (2 - 5)',
  ];
  expectSame(numbers('', ...terms, ...others), { nodes: Math.ceil(terms.length / 60) });
});

test('patterns of integers, sorts, conditions and `if`', () => {
  const statements = `
    eq f(0) = 0 . eq f(1) = 1 . eq f(s s N) = f(N) + f(s N) .
    ceq g(N) = M if s M := N quo 2 /\\ M > 1 . ceq g(N) = 77 if N - 1 : Nat /\\ N =/= 2 .
    eq h(Z:Zero) = 100 . eq h(N:NzNat) = if N:NzNat > 2 then h(- N:NzNat) else h(N:NzNat - 1) fi . eq h(-3) = 7 .`;
  expectSame(numbers(statements, 'f(6)', ...[0, 1, 2, 4, 9].map((n) => `g(${n})`), 'h(2)', 'h(3)', 'h(4)'), {
    nodes: 1,
  });
});

describe('objects and messages', () => {
  const example = (name) => readFileSync(new URL(`../../examples/rewrite/${name}.maude`, import.meta.url), 'utf8');

  test('the bank example', () => {
    expect(expectReachable(example('bank'), { nodes: 1 })[0]).toMatch(
      /^debit\('a, 500\) < 'a : Account \| balance : 350 >/,
    );
  });

  test('the ring of stations', () => void expectReachable(example('events'), { nodes: 1, terms: ['ring(2)'] }));

  test('messages that contend for objects, wait for each other, or can never be taken', () => {
    for (const seed of seeds(1)) {
      const { below, pick, list } = dice(seed);
      const name = () => pick(["'a", "'a", "'b", "'b", "'c", "'nobody"]);
      const message = () =>
        pick([
          `credit(${name()}, ${below(90)})`,
          `debit(${name()}, ${below(150)})`,
          `interest(${name()})`,
          ...list(3, () => `(transfer ${below(120)} from ${name()} to ${name()})`),
        ]);
      const accounts =
        "< 'a : Account | balance : 70000 > < 'b : Savings | balance : 50, percent : 9 > < 'c : Account | balance : 0 >";
      expectReachable(example('bank'), { nodes: 1 + (seed % 3), terms: [`${accounts} ${list(7, message).join(' ')}`] });
    }
  });

  const cells = (rules, term) => `omod M is protecting NAT . subsort Nat < Oid . class Cell | value : Nat .
    msgs make drop bump : Nat -> Msg . vars A B N : Nat . ${rules} endom rew ${term} .`;

  test('objects are made and dropped, and a later rule takes what an earlier one does not', () => {
    const rules = `rl make(A) => < A : Cell | value : 0 > bump(A) .
      crl bump(A) < A : Cell | value : N > => < A : Cell | value : s N > bump(A) if N < A .
      rl bump(A) < A : Cell | value : A > => < A : Cell | > drop(A quo 2) .
      rl drop(A) < A : Cell | value : A > => none .`;
    expectReachable(cells(rules, 'make(1) make(3)'), { nodes: 1 });
  });

  test.each([
    ['rl make(A) => < 0 : Cell | value : A > .', 'make(1) make(2)', 'two objects have the name `0`'],
    ['op box : Configuration -> Msg . rl make(A) => none .', 'box(make(1))', 'a configuration is left inside `box`'],
  ])('refusal %#', (rules, term, message) =>
    expect(() => rrmRewrite(cells(rules, term), { nodes: 1 })).toThrow(message),
  );
});

test('a Maude module runs too, with `owise` last', () => {
  const { result } = expectSame(maude('eq f(X) = z [owise] . eq f(s(X)) = h(g(X), f(X)) .'));
  expect(String(result[0])).toBe('h(g(z), z)');
});

test('a repeated subterm is reduced once', () => {
  const deep = `f(${'s('.repeat(40)}z${')'.repeat(40)})`;
  expectSame(maude('eq f(z) = z . eq f(s(X)) = h(f(X), f(X)) . eq h(X, Y) = s(Y) .', deep), { nodes: 1 });
});

test.each([
  [maude('op _+_ : N N -> N [idem] . eq f(X) = X + z .'), /2: `eq f.*` cannot run: `_\+_` is idempotent/],
  [maude('op _+_ : N N -> N [id: z] . eq s(X) + Y = Y .'), 'can match a term without `_+_`'],
  [numbers('', '2147483647 + 1'), 'a result of `_+_` does not fit in 32 bits'],
  [numbers('', '-2147483647 - 2'), 'a result of `_-_` does not fit'],
  [numbers('', '65536 * 32768'), 'a result of `_*_` does not fit'],
  [numbers('', '(-2147483647 - 1) quo -1'), 'a result of `_quo_` does not fit'],
  [numbers('', '4294967296 + 1'), '`4294967296` does not fit in 32 bits'],
  [numbers('', '1 rem 0'), '`_rem_` is applied to 0'],
  [numbers('', 'f(1) + 1'), '`_+_` is applied to a term that is not an integer'],
  [numbers('eq f(N) = f(N - 2) .', 'f(3)'), 'a term that must have the sort Nat does not'],
  [numbers('', '1 << 2'), '`_<<_` is built in'],
  [numbers('eq f(N) + 0 = 0 .', 'f(1) + 0'), 'adds to a built-in operator'],
  [maude('op k : N ~> N . eq f(X) = k(X) .'), '`k` is partial'],
  ['mod M is protecting NAT . rl 0 => 7 . endm rew sd(1, 1) .', 'adds to a built-in operator'],
  ['mod M is sort N . ops a b : -> N . rl a => b . endm rew [3] a .', 'cannot stop after 3 steps'],
  [maude('sort E . subsort E < N . op s : E -> E . eq f(Z:E) = z .'), 'has the sort E depends on its arguments'],
  [maude('', 'f(X:N)'), 'the term has the variable'],
  [`${PEANO} endfm`, 'there is no term to rewrite'],
  [maude('eq f(X) = h(f(s(X)), f(g(X))) .'), 'does not fit in 576 cells'],
  [maude('', `${'s('.repeat(600)}z${')'.repeat(600)}`), 'the term does not fit in 576 cells'],
])('refusal %#', (text, message) => {
  expect(() => rrmRewrite(text, { nodes: 1 })).toThrow(message);
});

test('rules that never end meet the limit', () => {
  expect(() => rrmRewrite(maude('eq f(X) = f(X) .'), { maxCycles: 5000 })).toThrow('still running after 5,000 cycles');
});

const rec = sharedFile('rec/');

describe.skipIf(!rec)('REC (needs ../shared)', () => {
  const read = (file) => (existsSync(new URL(file, rec)) ? readFileSync(new URL(file, rec), 'utf8') : undefined);
  const names = rec ? read('expected.tsv').match(/^\w+(?=\t\d)/gm) : [];
  const SMALL =
    `bubblesort10 calls check1 check2 confluence empty factorial5 fibonacci05 garbagecollection hanoi4 logic3
    mergesort10 natlist order revelt searchinconditions soundnessofparallelengines tricky`.split(/\s+/);

  test.each(SMALL)("%s gives the software engine's normal forms", (name) => {
    expectSame(read(`${name}.rec`), { read }, name);
  });

  const unary = (n) => `${'s('.repeat(n)}d0${')'.repeat(n)}`;
  test.each([
    ['add8', 'addOctetSum(xFF, xFA, x1)'],
    ['benchexpr10', 'benchevalexp17(three)'],
    ['benchsym10', 'benchevalsym17(three)'],
    ['benchtree10', 'benchevaltree17(two)'],
    ['revnat100', `rev(gen(${unary(12)}))`],
    ['tak18', `tak(${[6, 3, 1].map((n) => `Pos(${unary(n)})`)})`],
  ])('%s does so on a smaller input, %#', (name, term) => {
    expectSame(read(`${name}.rec`).replace(/^EVAL.*/ms, `EVAL\n${term}\nEND-SPEC`), { read }, name);
  });

  test.each(names.filter((name) => !SMALL.includes(name)))('%s compiles and starts', (name) =>
    expect(() => rrmRewrite(read(`${name}.rec`), { read, maxCycles: 500 })).toThrow('still running after 500 cycles'),
  );
});

test('powers of an iter operator are written out, in terms and on both sides of an equation', () => {
  expectSame(`fmod P is sort N . op z : -> N . op s : N -> N [iter] . ops p q : N -> N . var X : N .
    eq p(s(X)) = X . eq q(s^300(X)) = s^130(X) . endfm
    red p(s^200(z)) .
    red q(s^301(z)) .
    red q(s^299(z)) .`);
});

test('terms that do not fit together take turns', () => {
  const numeral = (n) => `${'s('.repeat(n)}z${')'.repeat(n)}`;
  const rules = 'eq f(z) = z . eq f(s(X)) = h(f(X), g(X)) . eq g(X) = s(s(s(s(s(s(s(s(X)))))))) . eq h(X, Y) = s(X) .';
  const terms = [200, 201, 202].map((n) => `g(${numeral(n)})`).concat([30, 31, 32].map((n) => `f(${numeral(n)})`));
  expectSame(maude(rules, terms.join(' .\nred ')), { nodes: 1 });
});
