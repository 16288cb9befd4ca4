// A search writes most successors as records, without making their terms. Maude is the oracle.
import { expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { answers, lacksMaude, maude, run, seeded, seeds } from './support.js';

const NET = `sorts Marking State . ops a b c d : -> Marking . op none : -> Marking .
  op __ : Marking Marking -> Marking [assoc comm id: none] . op net : Marking -> State .`;

function net(seed) {
  const { below, pick, times } = seeded(seed);
  const tokens = (count) => times(count, () => pick('abcd')).join(' ') || 'none';
  const rules = times(5, () => `rl ${tokens(1 + below(4))} => ${tokens(below(5))} .`);
  const start = tokens(pick([3, 31, 34, 300]));
  const search = below(2) ? `${start} =>* X:Marking` : `net(${start}) =>* X:State`;
  return `mod M is ${NET} ${rules.join('\n')} endm\nsearch [, 4] ${search} .\n`;
}

const NESTED = `pr NAT . sorts Thing Small Bag List Heap Top . subsorts Small < Thing < Bag List Heap .
  ops a b : Nat -> Thing . op c : -> Thing . op box : Bag -> Thing . op cold : Bag -> Thing [frozen] .
  op norm : Bag -> Thing . op later : Bag -> Thing [strat (0) frozen] . op up : Thing -> Thing [iter] .
  op row : List -> Thing . op heap : Heap -> Thing . op top : Thing Bag -> Top .
  op none : -> Bag . op __ : Bag Bag -> Bag [assoc comm id: none] . op _;_ : List List -> List [assoc] .
  op _&_ : Heap Heap -> Heap [assoc comm] . op size : Bag -> Nat .
  vars I J : Nat . vars T U : Thing . var S : Small . vars B C : Bag . var H : Heap .
  eq size(none) = 0 . eq size(T B) = s size(B) . eq norm(c c B) = norm(B) . eq T & T = T . mb a(0) : Small .`;

const LEFTS = ['a(I)', 'b(I)', 'a(I) c', 'a(I) a(I)', 'b(I) c c', 'a(I) & b(J)', 'a(I) ; T', 'up(a(I))'];
const WIDE_LEFTS = ['box(a(I) B)', 'box(b(I) b(I) B)', 'box(a(I) a(J) a(J) B)', 'norm(b(I) S B)', 'box(a(I) B) box(C)'];

function nested(seed) {
  const { below, pick, times } = seeded(seed);
  const thing = (depth, number, rest) => {
    const [inner, bag] = [() => thing(depth - 1, number, rest), () => things(depth - 1, number, rest)];
    if (depth === 0 || below(2) === 0) return pick([`a(${number()})`, `b(${number()})`, 'c']);
    return pick([
      () => `${pick(['box', 'box', 'box', 'cold', 'norm', 'later'])}(${bag()})`,
      () => `row(${inner()} ; ${inner()})`,
      () => `heap(${inner()} & ${inner()} & ${inner()})`,
      () => `up(${inner()})`,
      () => `(if ${number()} > 0 then ${inner()} else ${inner()} fi)`,
    ])();
  };
  const things = (depth, number, rest) =>
    [...times(below(4), () => thing(depth, number, rest)), below(3) ? rest : ''].join(' ').trim() || 'none';
  const rules = times(6, () => {
    const left = pick([...LEFTS, ...WIDE_LEFTS, 'top(T, a(I) B)', 'top(box(B), b(I) C)']);
    const rest = left.includes('B') ? 'B' : '';
    const number = () => pick(['I', 'I', '0', 's I rem 2', rest ? 'size(B) rem 2' : '1']);
    if (left.startsWith('top')) return `rl ${left} => top(${thing(2, number, rest)}, ${things(1, number, rest)}) .`;
    return `rl ${left} => ${(/[&;]|up/.test(left) || below(2) ? thing : things)(2, number, rest)} .`;
  });
  const digit = () => pick('01');
  const start = `top(${thing(3, digit, 'a(1) a(1)')}, ${things(2, digit, 'b(0) b(0)')} a(0) c)`;
  return `mod M is ${NESTED}\n${rules.join('\n')} endm\nsearch [, 2] ${start} =>* X:[Top] .\n`;
}

const statesIn = (lines) => lines.filter((line) => line.includes('-->')).sort();

test.skipIf(lacksMaude).each([
  ['Petri nets', net],
  ['rules under every kind of operator', nested],
])('random %s reach the states that they do in maude (needs it installed)', async (_, make) => {
  const cases = seeds(30).map(make);
  const [ours, theirs] = [await run(cases.join('')), maude(cases.join(''))].map((output) =>
    answers(output).map(statesIn),
  );
  for (const [k, text] of cases.entries()) expect(ours[k], text).toEqual(theirs[k]);
  expect(theirs.flat().length).toBeGreaterThan(8 * cases.length);
});

test('equal tokens take no more room in a state than two do', () => {
  const module =
    loadModule(`mod M is pr NAT . ${NET} op twice : Nat Marking -> Marking . var N : Nat . var M : Marking .
    eq twice(0, M) = M . eq twice(s N, M) = twice(N, M M) . rl a a => b . rl b => c . rl c b => d . endm`);
  const [found] = module.search('twice(15, a)', 'd d d d d d d d d d M', { maxMemory: 60 });
  // With two bytes for each token, so many states would pass the limit.
  expect(found.state).toBeGreaterThan(1500);
  expect(found.term.args.length).toBe(2 ** 15 - 30);
});

test('a multiset that is stored unreduced is not taken for a normal one', () => {
  const module = loadModule(`mod M is ${NESTED} rl a(0) & b(0) => a(1) . endm`);
  const [{ term }] = module.search('top(heap(a(0) & a(1) & b(0) & c), later(heap(a(1) & a(1) & c)))', 'X:Top', {
    arrow: '=>1',
  });
  expect(String(term)).toBe('top(heap(c & a(1)), later(heap(c & a(1) & a(1))))');
});
