import { expect, test, vi } from 'vitest';
import { Cache } from '../../../src/rules/terms/js/cache.js';
import { answers, lacksMaude, maude, run, seeded, seeds } from './support.js';

const SIGNATURE = `pr NAT . sorts Thing Bag List State . subsort Thing < Bag List .
  ops a b : Nat -> Thing . op none : -> Bag . op nil : -> List . op st : Nat Bag List -> State .
  op __ : Bag Bag -> Bag [assoc comm id: none] . op _;_ : List List -> List [assoc id: nil] .
  op weight : Bag -> Nat . op length : List -> Nat . op next : Nat -> Nat . op top : -> Nat .
  vars I J N : Nat . var T : Thing . var B : Bag . vars L M : List .
  eq top = 3 . eq next(I) = s I rem top .
  eq weight(none) = 0 . eq weight(T B) = s weight(B) . eq length(nil) = 0 . eq length(T ; L) = s length(L) .`;

const LEFTS = [
  ['st(N, a(I) b(J) B, L)', 'B', 'L'],
  ['st(N, a(I) a(J) B, L ; T ; M)', 'B', 'M ; L'],
  ['st(J, b(I) B, L ; a(N) ; M)', 'B', 'L'],
  ['st(I, T B, b(J) ; L ; b(N) ; M)', 'B T', 'M'],
];

/** Rules that keep the states few, and whose right sides use runs of both kinds. */
function system(seed) {
  const { pick, times } = seeded(seed);
  const number = () => pick(['I', 'J', 'N', 'next(I)', 'next(next(J))', 'next(weight(B))', 'next(length(L) + N)']);
  const thing = () => `${pick('ab')}(${number()})`;
  const rules = times(4, () => {
    const [left, bag, list] = pick(LEFTS);
    const right = `st(${number()}, ${thing()} ${bag} ${pick(['', thing()])}, ${thing()} ; ${list})`;
    return `crl ${left} => ${right} if weight(B) < 3 /\\ length(${list}) < ${pick([2, 3])} .`;
  });
  return `mod M is ${SIGNATURE}\n${rules.join('\n')} endm
    search [150] st(0, a(0) a(1) b(2), b(0) ; a(1) ; b(1)) =>* S:State .\n`;
}

const SYSTEMS = seeds(8).map(system).join('');

test('the caches of a search change nothing, not even its count of rewrites', async () => {
  const find = vi.spyOn(Cache.prototype, 'find');
  const cached = await run(SYSTEMS);
  expect(find.mock.results.filter(({ value }) => value !== undefined).length).toBeGreaterThan(1000);
  find.mockReturnValue(undefined);
  expect(await run(SYSTEMS)).toEqual(cached);
  find.mockRestore();
});

test.skipIf(lacksMaude)('searches that use caches find what maude does (needs it installed)', async () => {
  expect(answers(await run(SYSTEMS))).toEqual(answers(maude(SYSTEMS)));
});
