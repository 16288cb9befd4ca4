import { expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';

/** The last of the states that a search finds, which has been stored and read back. */
const lastState = (module, start) => [...module.search(start, 'S:[S]', { arrow: '=>!' })].map(({ term }) => term);

const BOX = `mod BOX is pr CONVERSION + QID . sorts S Any Even . subsorts Rat Float String Qid < Any .
  ops full done : Any -> S . op up : Any -> Any [iter] . op wrap : Any -> Any . op _;_ : Any Any -> Any [assoc comm] .
  rl full(X:Any) => done(X:Any) . endm`;

test('every kind of term comes back from the store as it went in', () => {
  const module = loadModule(BOX.replace('Rat Float String Qid', 'Rat Qid'));
  const long = Array.from({ length: 40_000 }, (_, k) => k);
  const terms = [
    ...['0', '32767', '-32768', '1073741823', '-1073741824', '2 ^ 53', '- (2 ^ 200)', '-7/3', "'é", 'X:Any'],
    ...[
      'up^3(X:Any)',
      'up^99999999999999999999(1)',
      '1 ; 1 ; wrap(2) ; wrap(2)',
      `${'wrap('.repeat(2000)}0${')'.repeat(2000)}`,
    ],
    module.term('_;_', long),
  ].map((text) => module.reduce(text));
  for (const term of terms) {
    const [{ args }] = lastState(module, module.term('full', term));
    expect([String(args[0]), args[0].sort]).toEqual([String(term), term.sort]);
  }
  for (const [sort, text] of [
    ['Float', '-1.5e-300'],
    ['Float', 'Infinity'],
    ['String', '"a\\000\\377"'],
    ['String', '""'],
  ]) {
    const other = loadModule(BOX.replace('Rat Float String Qid', sort));
    expect(lastState(other, `full(${text})`).map(String)).toEqual([String(other.parse(`done(${text})`))]);
  }
});

test('a stored state keeps the sorts that memberships gave, and its lazy arguments stay unreduced', () => {
  const module = loadModule(`mod M is pr NAT . sorts S Even . subsort Even < S .
    op n : Nat -> S . op later : S Nat -> S [strat (1 0)] . ops a b : S -> S . op out : Nat -> S . var N : Nat .
    cmb n(N) : Even if 2 divides N .
    rl a(S:S) => b(S:S) . rl b(later(E:Even, N)) => out(N) . endm`);
  expect(lastState(module, 'a(later(n(2), 1 + 1))').map(String)).toEqual(['out(2)']);
  expect(lastState(module, 'a(later(n(3), 1 + 1))').map(String)).toEqual(['b(later(n(3), 1 + 1))']);
});
