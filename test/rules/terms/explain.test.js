import { expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { example, run } from './support.js';

const SHOP = `mod SHOP is pr INT . sorts Item Shop . subsort Item < Shop .
  op __ : Shop Shop -> Shop [assoc comm] . ops stock order : Int Int -> Item . op closed : -> Item .
  op safe : Shop -> Item [frozen] . op only : Shop -> Item . op half : Nat -> Nat .
  vars K N M : Nat .
  crl [sell] : order(K, N) stock(K, M) => stock(K, M - N) if N > 0 /\\ M - N : Nat .
  rl [lock] : only(closed stock(K, 0)) => closed .
  crl [split] : order(K, N) => order(K, M) if s M := half(N) .
  eq [even] : half(s s N) = s half(N) .
  eq half(0) = 0 .
endm`;
const shop = loadModule(SHOP);

test.each([
  ['sell', 'order(1, 2) stock(2, 9) stock(1, 5)', 'applies', []],
  ['sell', 'order(1, 0) stock(1, 5)', 'condition', ['`N > 0` is `false`']],
  [
    'sell',
    'order(2, 0) stock(2, 1) order(1, 7) stock(1, 5)',
    'condition',
    ['`M - N` is `-2`, whose sort is NzInt and not Nat'],
  ],
  ['sell', 'order(1, 2) stock(3, 5)', 'mismatch', ['`K` is `3` in one place and `1` in another']],
  ['sell', 'order(1, 2) stock(1, -5)', 'mismatch', ['`M` needs the sort Nat, but `-5` has NzInt']],
  ['sell', 'order(1, 2)', 'mismatch', ['nothing is left that matches `stock(K, M)`']],
  ['sell', 'closed safe(order(1, 2) stock(1, 5))', 'frozen', ['this place is under a frozen argument']],
  ['lock', 'only(closed stock(1, 4))', 'mismatch', ['`0` does not match `4`']],
  ['lock', 'only(closed closed stock(1, 0))', 'mismatch', [expect.stringContaining('leaves no room')]],
  ['lock', 'closed', 'absent', ['no part of the term has the operator `only`']],
  ['split', 'order(1, 0)', 'condition', ['`half(N)` is `0`, which does not match `s M`']],
  ['even', 'half(5)', 'mismatch', ['`s N` does not match `0`']],
])('%s on %s', (label, term, outcome, causes) => {
  expect(shop.why(term, { label })).toMatchObject([{ rule: { label }, outcome, causes }]);
});

test('the command gives the place and the bindings', async () => {
  const { result, error } = await run(`${SHOP}\nwhy [sell] : only(order(1, 0) stock(1, 5)) .\nwhy [sold] : closed .`);
  expect(result).toContain('rule sell (line:5) matches at 1, but a condition fails\n  `N > 0` is `false`\n  K --> 1\n');
  expect(error).toContain('SHOP has no statement with the label `sold`');
  expect(shop.why('order(1, half(1))').map(({ rule }) => rule.line)).toEqual([5, 6, 7, 8, 9]);
});

const shapes = (svg) => ['node', 'edge'].map((shape) => svg.split(`class="${shape}"`).length - 1);

test('a counterexample is drawn with its cycle', async () => {
  const { counterexample } = loadModule(example('philosophers.maude')).modelCheck(
    'start(2)',
    '[] <> (eats(0) \\/ eats(1))',
  );
  const svg = await counterexample.draw();
  expect(shapes(svg)).toEqual([3, 3]);
  expect(svg).toContain('deadlock');
});

test("a search graph is drawn with its solutions marked, and a user's text stays text", async () => {
  const module = loadModule(`mod M is pr STRING . sort S . op box : String -> S . var T : String .
    crl [<b>&amp;] : box(T) => box(T + "\\\\N\\"</text><script>") if length(T) < 30 . endm`);
  const svg = await module.drawSearch('box("")', 'S:S', { arrow: '=>!' });
  expect(shapes(svg)).toEqual([3, 2]);
  expect(svg.match(/fill="#fde7c4"/g)).toHaveLength(1);
  expect(svg).toContain('&lt;b&gt;&amp;amp;');
  expect(svg).toContain('\\\\N\\&quot;&lt;/text&gt;&lt;script&gt;');
  const endless = loadModule('mod M is pr NAT . sort S . op at : Nat -> S . rl at(N:Nat) => at(s N:Nat) . endm');
  await expect(endless.drawSearch('at(0)', 'at(0)')).rejects.toThrow('more than 1,000 states');
});
