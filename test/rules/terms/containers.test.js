import { expect, test } from 'vitest';
import { answers, lacksMaude, maude, run, seeded, seeds } from './support.js';

/** The operators that give each type, by the types of their arguments. */
const OPERATORS = {
  N: ['size(L)', '| S |', 'head(L N)', 'last(N L)', 'A[N]', 'if B then N else N fi'],
  B: ['N in S', 'S subset S', 'S psubset S', 'occurs(N, L)', '$hasMapping(A, N)'],
  L: [
    'L L',
    'append(L, L)',
    'reverse(L)',
    'sort(L)',
    'tail(L N)',
    'front(L N)',
    'makeList(S)',
    'filter(L, S)',
    'filterOut(L, S)',
    'merge(sort(L), sort(L))',
  ],
  S: ['union(S, S)', 'intersection(S, S)', 'S \\ S', 'insert(N, S)', 'delete(N, S)', 'makeSet(L)'],
  A: ['insert(N, N, A)'],
};

test.skipIf(lacksMaude)('random uses of lists, sets and arrays give what maude does (needs it installed)', async () => {
  const commands = seeds(150).map((seed) => {
    const { below, pick, times } = seeded(seed);
    const some = (sign, none) => times(below(5), () => below(7)).join(sign) || none;
    const leaves = {
      N: () => below(7),
      B: () => pick([true, false]),
      L: () => some(' ', 'nil'),
      S: () => some(', ', 'empty'),
      A: () => 'zeros',
    };
    const term = (type, depth) =>
      depth === 0
        ? leaves[type]()
        : pick(OPERATORS[type]).replace(/\b[NBLSA]\b/g, (part) => `(${term(part, depth - 1)})`);
    return `red ${term(pick([...'NBLSA']), 1 + below(3))} .\n`;
  });
  const text = `fmod ALL is pr SORTABLE-LIST-AND-SET{Nat<} + ARRAY{Nat, Nat0} * (op empty to zeros) . endfm\n${commands.join('')}`;
  const theirs = answers(maude(text));
  expect(theirs).toHaveLength(commands.length);
  expect(answers(await run(text))).toEqual(theirs);
});
