import { expect, test } from 'vitest';
import { lanewise } from '../../cli/support.js';
import { example } from './support.js';

const THIRTEEN = `${'s('.repeat(13)}zero${')'.repeat(13)}\n`;

test('a REC file finds its imports beside it, in any encoding, and reports concurrent steps on stderr', async () => {
  const files = {
    'a/top.rec': 'REC-SPEC Top : Fibonacci EVAL fib(s(s(s(s(s(s(s(zero)))))))) END-SPEC',
    'a/fibonacci.rec': Buffer.from(`\ufeff${example('fibonacci.rec')}`, 'utf16le'),
  };
  expect(await lanewise('rewrite a/top.rec', files)).toMatchObject({ status: 0, stdout: THIRTEEN, stderr: '' });
  const { stdout, stderr } = await lanewise('rewrite a/top.rec --concurrent', files);
  expect(stdout).toBe(THIRTEEN);
  expect(stderr).toMatch(
    /^\d+ rewrites in \d+ concurrent steps; parallelism: mean [\d.]+, peak \d+\nrewrites in each step: 1 2 4 /,
  );
});

test('--json reports results, solutions and steps', async () => {
  const { stdout } = await lanewise('rewrite bank.maude --json --trace', { 'bank.maude': example('bank.maude') });
  const { version, output } = JSON.parse(stdout);
  const of = (wanted) => output.filter(({ type }) => type === wanted);
  expect([version, of('result')[0].sort, of('solution').map(({ bindings }) => bindings.N)]).toEqual([
    1,
    'Configuration',
    ['840', '850'],
  ]);
  expect(of('step').flatMap(({ rule }) => rule?.label ?? [])).toEqual(['credit', 'transfer']);
});

test('a limit is an error with its place, and later commands still run', async () => {
  const text = 'mod M is sort S . ops a b : -> S . eq a = a . endm\nred a .\nred b .\n';
  const { status, stdout, stderr } = await lanewise('rewrite m.maude --max-steps 10', { 'm.maude': text });
  expect([status, stdout.match(/^result.*/gm)]).toEqual([1, ['result S: b']]);
  expect(stderr).toMatch(
    /^error: m.maude: M met the step limit.*\n {2}2 \| red a \.\n.*\n.*\n {2}11 times, m.maude:1: eq a = a \./,
  );
});

test('--svg draws the last counterexample, and says so if there is nothing to draw', async () => {
  const files = { 'p.maude': example('philosophers.maude'), 'sum.maude': 'red 1 + 1 .' };
  const drawn = await lanewise('rewrite p.maude --svg /dev/stdout', files);
  expect(drawn.stdout).toMatch(/result ModelCheckResult: .*<svg .*deadlock/s);
  const { status, stderr } = await lanewise('rewrite sum.maude --svg out.svg', files);
  expect([status, stderr]).toEqual([1, expect.stringContaining('no counterexample, search or path to draw')]);
});
