import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { judge } from '../../src/cli/run/agreement.js';
import { BIN, folderWith, lanewise, moduleOf, run } from './support.js';

const files = { 't.csv': 'a,b\n1,2\n3,x\n' };

test.each([
  [
    'kernel((i: number) => {\nconst b = 1 +;\n})',
    '--size 1',
    /k\.ts: syntax error.*\n {2}3 \| const b = 1 \+;\n.* {13}\^/,
  ],
  ['kernel((i) => i +)', '--size 1', /k\.ts: syntax error.*\n {2}2 \|/],
  ['kernel(\n(i: number) => i * rate)', '--size 1', /k\.ts: `rate` is not visible.*\n {2}3 \|/],
  ['kernel(missing())', '--size 1', /k\.ts:2: missing is not defined/],
  ['(i) => i', '--size 1', /plain function, not a kernel\nWrap it/],
  ['kernel((i) => i)', '--size 1 --set k=1', /--set names `k`/],
  ['kernel((i) => i)', '--data none.csv', /none\.csv: cannot be read/],
  ['kernel((i, c) => c[i])', '--data t.csv', /nothing gives `c` a value.*"a", "b"/s],
  ['kernel((i, b) => b[i])', '--data t.csv', /t\.csv:3: column "b"/],
  ['kernel((i, a) => a[i + 1])', '--data t.csv --out o.csv', /`a\[2\]` is out of range at i = 1/],
])('%s %s', async (source, flags, message) => {
  const { status, stdout, stderr, folder } = await run(source, flags, files);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([status, stdout, readdirSync(folder).sort()]).toEqual([1, '', ['k.ts', 't.csv']]);
});

test('imports resolve in a CommonJS package, and a helper is blamed at its own line', async () => {
  const { stderr } = await lanewise('run k.js --size 1', {
    'package.json': '{ "type": "commonjs" }',
    'k.js': `import { helper } from './lib/helper.js';\n${moduleOf('kernel((i) => helper(i), { uses: () => [helper] })')}`,
    'lib/helper.ts': 'type T = number;\n\nexport const helper = (x: T) => x * Math.random();\n',
  });
  expect(stderr).toMatch(/lib.helper\.ts, in helper: .*\n {2}3 \|/);
});

const start = (folder, flags) => spawn(process.execPath, [BIN, 'run', 'k.ts', ...flags.split(' ')], { cwd: folder });

test('a closed pipe ends the command quietly', async () => {
  const child = start(folderWith({ 'k.ts': moduleOf('kernel((i) => i)') }), '--size 1000000');
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  child.stdout.once('data', () => child.stdout.destroy());
  expect((await once(child, 'close'))[0]).toBe(141);
  expect(stderr).not.toMatch(/error/i);
});

test.skipIf(process.platform === 'win32')('Ctrl-C during a write leaves the old file and no other', async () => {
  const folder = folderWith({ 'k.ts': moduleOf('kernel((i) => i / 7)'), 'o.csv': 'old' });
  const child = start(folder, '--size 10000000 --out o.csv');
  await expect.poll(() => readdirSync(folder).length, { interval: 5, timeout: 60_000 }).toBe(3);
  child.kill('SIGINT');
  expect((await once(child, 'close'))[1]).toBe('SIGINT');
  expect([readdirSync(folder).length, readFileSync(join(folder, 'o.csv'), 'utf8')]).toEqual([2, 'old']);
});

test('a difference counts as agreement only where it has a cause, and is small', () => {
  const agrees = (ours, plain, allowance) =>
    judge([{ name: 'out', ours: Float64Array.of(ours), plain: Float64Array.of(plain) }], allowance).agree;
  const allowance = { cause: 'of rounding', share: 1e-9 };
  expect([agrees(NaN, NaN), agrees(1 + 1e-15, 1, allowance)]).toEqual([true, true]);
  expect([agrees(0, -0), agrees(1 + 1e-15, 1), agrees(1.1, 1, allowance), agrees(NaN, 1, allowance)]).not.toContain(
    true,
  );
});
