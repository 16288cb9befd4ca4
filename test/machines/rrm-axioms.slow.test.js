// Associativity, commutativity, identities and rules on the RRM, against the software engine.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { rrmRewrite } from '../../src/machines/rrm/index.js';
import { loadModule } from '../../src/rules/terms/index.js';
import { expectReachable, expectSame } from './rrm-oracles.js';
import { dice, seeds } from './rrm-support.js';

const example = (name) => readFileSync(new URL(`../../examples/rewrite/${name}.maude`, import.meta.url), 'utf8');
const reducing = (terms) => terms.map((term) => `\nred ${term} .`).join('');

const AXIOMS = ['assoc', 'comm', 'id: e', 'assoc comm', 'assoc id: e', 'comm id: e', 'assoc comm id: e'];

test.each(AXIOMS)('whether random patterns match, and terms are equal, modulo %s', (axioms) => {
  const answers = seeds(2).flatMap((seed) => {
    const { below, pick, list } = dice(100 * seed + AXIOMS.indexOf(axioms));
    const joined = (length, make) =>
      list(length, make).reduce((a, b) => (below(2) ? `(${a} ; ${b})` : `(${b} ; ${a})`));
    const term = (leaves, depth, least = 1) =>
      joined(least + below(3), () => (depth > 0 && below(5) === 0 ? `g(${term(leaves, depth - 1)})` : pick(leaves)));
    const patterns = list(4, () => term(['a', 'b', 'X', 'X', 'Y', 'L', 'L', 'M'], 1, 2));
    const ground = () => term(['a', 'a', 'b', 'e'], 1);
    const near = (pattern) => {
      const values = {
        X: pick(['a', 'b']),
        Y: pick(['a', 'g(b)']),
        L: pick(['a', '(b ; a)', 'g(a ; b)', 'e']),
        M: pick(['e', 'b']),
      };
      return pattern.replace(/[XYLM]/g, (name) => (below(6) ? values[name] : pick(['a', 'e'])));
    };
    const text = `fmod M is sorts Item List . subsort Item < List . ops a b : -> Item . op e : -> List .
      op g : List -> Item . op _;_ : List List -> List [${axioms}] . vars X Y : Item . vars L M : List .
      ${patterns.map((pattern, k) => `op m${k} : List -> Bool . eq m${k}(${pattern}) = true . eq m${k}(L) = false [owise] .`).join('\n')}
      endfm
      ${reducing(patterns.flatMap((pattern, k) => [near(pattern), near(pattern), ground()].map((one) => `m${k}(${one})`)))}
      ${reducing(list(3, () => `${joined(3, (k) => 'abe'[k])} == ${joined(3, (k) => 'abe'[k])}`))}`;
    return expectSame(text, { nodes: 2 }).result.map(String);
  });
  expect(new Set(answers)).toEqual(new Set(['true', 'false']));
});

test('equations match a part of a list or a set, and what they bind is reduced', () => {
  const text = `fmod M is protecting NAT . sorts List Set . subsort Nat < List Set .
    op nil : -> List . op _;_ : List List -> List [assoc id: nil] . op _U_ : Set Set -> Set [assoc comm] .
    op size : Set -> Nat . op box : List -> List . vars I J : Nat . var S : Set . var L : List .
    ceq I ; J = J ; I if J < I . eq 9 ; 9 ; 9 ; L = box(L) . eq I U I = I .
    eq size(I) = 1 . eq size(I U S) = s size(S) . endfm`;
  expectSame(
    text + reducing(['4 ; 1 ; nil ; 3 ; 2', 'size(3 U 1 U 3 U 2 U 1)', '(1 + 1) U 2', '9 ; 9 ; 9 ; box(2 ; 1)']),
  );
});

test("the prelude's lists and sets", () => {
  const terms = ['reverse(1 2 3)', 'size(append(4 5, 6))', 'head(tail(7 8 9))', 'occurs(2, 1 2)', 'last(1 2 3)'];
  expectSame(`fmod M is protecting LIST{Nat} . endfm ${reducing(terms)}`);
  const sets = ['union((1, 2), (2, 3))', '2 in (1, 2)', '| (1, 2, 1) |', 'delete(2, (1, 2, 3))'];
  expectSame(`fmod M is protecting SET{Nat} . endfm ${reducing(sets)}`);
});

test('a membership is passed over, unless a sort depends on it', () => {
  const text = (sort) => `fmod M is sorts Even N . subsort Even < N . op z : -> Even . ops s f : N -> N .
    mb s(s(E:Even)) : Even . eq f(X:${sort}) = z . endfm red f(s(s(z))) .`;
  expectSame(text('N'));
  expect(() => rrmRewrite(text('Even'))).toThrow('whether a term has the sort Even depends on a membership');
});

describe('rules', () => {
  const COINS = `mod M is protecting NAT . sorts Coin Purse . subsort Coin < Purse . op coin : Nat -> Coin .
    op empty : -> Purse . op __ : Purse Purse -> Purse [assoc comm id: empty] . vars N : Nat . var P : Purse .
    op bag : Purse -> Coin . op safe : Purse -> Coin [frozen] . op pair : Purse Purse -> Coin [comm] .
    op isOdd : Purse -> Bool . eq isOdd(coin(1) P) = true . eq isOdd(P) = false [owise] . eq bag(coin(4)) = coin(4) .
    rl coin(N) coin(N) => coin(2 * N) . crl coin(N) => coin(N quo 3) if N > 8 . endm`;

  test('they apply at any depth but not under `frozen`, and equations apply between them', () => {
    const terms = ['coin(4) bag(coin(1) coin(1) coin(2)) safe(coin(1) coin(1))', 'pair(coin(30), coin(9) coin(3))'];
    expectReachable(COINS, { terms }, 'Purse');
  });

  test('`reduce` and the arguments of equations see no rule', () => {
    const { result } = rrmRewrite(
      `${COINS} red coin(1) coin(1) .\nrew isOdd(coin(1) coin(1)) .\nrew coin(1) coin(1) .`,
    );
    expect(result.map(String)).toEqual(['coin(1) coin(1)', 'true', 'coin(2)']);
  });

  test('an equation over two messages applies before a rule takes either', () => {
    const text = `omod M is protecting NAT . subsort Nat < Oid . class Cell | value : Nat . msg bump : Nat -> Msg .
      vars A N : Nat . eq bump(A) bump(A) = bump(A) .
      rl bump(A) < A : Cell | value : N > => < A : Cell | value : s N > . endom`;
    expectReachable(text, { terms: ['bump(1) bump(1) < 1 : Cell | value : 0 >'] });
  });

  test('rules for two messages, or for objects that no message names, match the whole configuration', () => {
    const text = `omod M is protecting NAT . subsort Nat < Oid . class Cell | value : Nat . msgs ask give : Nat -> Msg .
      vars A B N M : Nat . rl ask(A) give(N) => < A : Cell | value : N > .
      crl < A : Cell | value : N > < B : Cell | value : M > => < A : Cell | value : N + M > if A < B . endom`;
    expectReachable(text, { terms: ['ask(1) ask(2) ask(3) give(5) give(7)'] });
  });
});

describe('the examples', () => {
  test('sorting', () => {
    const { result, notes } = rrmRewrite(example('sorting'));
    expect(result.map(String)).toEqual(['1 ; 2 ; 3 ; 4 ; 5 ; 6 ; 7 ; 8']);
    expect(notes).toEqual(['`3 ; 1 ; 2` is left out: a search by =>+ looks at many states']);
    const terms = ['sort(5 ; -2 ; 9 ; 0)', 'unique(3 ; 1 ; 3 ; 2)'];
    const lists = example('sorting')
      .split('mod SWAPS')[0]
      .replace(/^reduce.*/gm, '');
    expectSame(lists + reducing(terms));
  });

  test('puzzles', () => void expectReachable(example('puzzles'), {}, 'Board'));

  test('an equation over a configuration', () => {
    const terms = [
      'served(< station(0) : Station | served: 2, clock: 1 > < station(1) : Station | served: 5 >)',
      'ring(1) == ring(1)',
    ];
    const module = loadModule(example('events'));
    expect(rrmRewrite(example('events'), { terms }).result.map(String)).toEqual(
      terms.map((term) => String(module.reduce(term))),
    );
  });

  test.each([
    ['language', 'has a condition that rewrites'],
    ['mutex', 'a search by =>* looks at many states'],
    ['philosophers', 'the term asks for model checking'],
  ])('%s needs a search', (name, message) => expect(() => rrmRewrite(example(name))).toThrow(message));
});
