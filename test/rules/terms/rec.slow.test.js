import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { sourceOf } from '../../../src/rules/terms/load.js';
import { runSource } from '../../../src/rules/terms/program.js';
import { example, lacksRec, REC, run } from './support.js';

const read = (name) => (existsSync(join(REC, name)) ? readFileSync(join(REC, name), 'utf8') : undefined);

describe.skipIf(lacksRec)('the REC benchmarks (need ../shared/data/rec)', () => {
  const expected = lacksRec
    ? []
    : read('expected.tsv')
        .trim()
        .split('\n')
        .slice(1)
        .map((line) => line.split('\t'));

  async function digest(name, options) {
    const hash = createHash('sha256');
    const [source, reader] = sourceOf(read(`${name}.rec`), { read });
    for await (const { type, pieces } of runSource(source, { read: reader, ...options }))
      if (type !== 'note') for (const piece of pieces) hash.update(piece);
    return hash.digest('hex');
  }

  test.each(expected)('%s', async (name, _, hash) => expect(await digest(name)).toBe(hash));

  const short = expected.filter(
    ([name]) =>
      !/add8|(sym|expr)2|bench(tree|expr)|fibonacci(19|2)|sort(100|720)|hanoi(16|20)|revnat1000|tak36|factorial[89]/.test(
        name,
      ),
  );
  test.each(short)('%s, in concurrent steps', async (name, _, hash) =>
    expect(await digest(name, { concurrent: true })).toBe(hash),
  );
});

const spec = (rules, terms = '') =>
  `REC-SPEC T\nSORTS N B\nCONS z : -> N  s : N -> N  t : -> B\nOPNS f : N N -> N\nVARS X Y : N\nRULES\n${rules}\nEVAL\n${terms}\nEND-SPEC\n`;

test('names may hold quotes, a space may precede a parenthesis, and semicolons separate arguments', async () => {
  const text = `REC-SPEC T # comment\nSORTS N\nCONS 0 : -> N  s' : N -> N  __proto__ : -> N\nOPNS a_"b : N N -> N\nVARS X Y : N
    RULES a_"b (X ; Y) -> s' (Y) if X <> Y and-if X = 0\nEVAL a_"b(0; __proto__)  a_"b(0, 0)\nEND-SPEC`;
  expect((await run(text)).result).toBe(`s'(__proto__)\na_"b(0,0)\n`);
  expect((await run(`\ufeff${text.replaceAll('\n', '\r\n')}`)).result).toBe(`s'(__proto__)\na_"b(0,0)\n`);
});

test('imports are read once, in order, and their EVAL terms are not run', async () => {
  const files = {
    'fibonacci.rec': example('fibonacci.rec'),
    'more.rec': 'REC-SPEC More : Fibonacci OPNS two : -> Nat RULES two -> s(s(zero)) END-SPEC',
  };
  const { result } = await run('REC-SPEC Top : More Fibonacci EVAL add(two, two) END-SPEC', {
    read: (name) => files[name],
  });
  expect(result).toBe('s(s(s(s(zero))))\n');
});

test('a repeated subterm is reduced once, on a right side and in the input', async () => {
  const text = spec('f(z, Y) -> Y\nf(s(X), Y) -> f(f(X, z), f(X, z))', '');
  const forty = `${'s('.repeat(40)}z${')'.repeat(40)}`;
  expect(String(loadModule(text).reduce(`f(f(${forty}, z), f(${forty}, z))`, { maxSteps: 82 }))).toBe('z');
});

test.each([
  [spec('f(X, Y) -> g(X)'), 7, '`g` is not declared'],
  [spec('f(X) -> X'), 7, '`f` takes 2 arguments, but has 1'],
  [spec('f(X, t) -> X'), 7, 'argument 2 of `f` must be a N, but is a B'],
  [spec('f(X, X) -> t'), 7, 'this side is a B, but the other is a N'],
  [spec('f(X, X) -> Y'), 7, 'the variable `Y` is used before anything binds it'],
  [spec('X -> z'), 7, "a rule's left side cannot be a variable"],
  [spec('f(X, Y) -> X if X'), 8, 'expected `=` or `<>`, but found `EVAL`'],
  [spec('', 's(z'), 10, 'expected `,` or `)`, but found `END-SPEC`'],
  [spec('', 'z\nMETA\nsystem("false")\nEND-META'), 10, /awk script, which is never run[\s\S]*awk -f/],
  ['REC-SPEC T : Missing\nEND-SPEC', 1, 'cannot find missing.rec'],
  ['REC-SPEC T\nCONS z : -> N\nEND-SPEC', 2, 'the sort `N` is not declared'],
  [spec(`f(${'s('.repeat(400)}X${')'.repeat(400)}, Y) -> X`), 7, 'the limit is 400'],
])('fault %#', async (text, line, message) => {
  const { error, result } = await run(text, { file: 't.rec' });
  expect(error).toMatch(message);
  expect(error).toMatch(new RegExp(`^t.rec: .*\n  ${line} \\| `));
  expect(result).toBe('');
});
