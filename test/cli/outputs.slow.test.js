import { execFileSync } from 'node:child_process';
import { linkSync, lstatSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BIN, folderWith, moduleOf, node } from './support.js';

const TABLE = 'x,keep\n2,a\n1,b\n';
const setUp = () => folderWith({ 'in.csv': TABLE, log: 'earlier\n', 'k.js': moduleOf('kernel((i, x) => x[i] * 2)') });
const textOf = (folder, name) => readFileSync(join(folder, name), 'utf8');
const shell = (folder, line) =>
  execFileSync('sh', ['-c', line.replaceAll('lanewise', `"${process.execPath}" "${BIN}"`)], {
    cwd: folder,
    stdio: 'pipe',
  });

test.each([
  'run k.js --data in.csv --reduce sum --out in.csv',
  'run k.js --data in.csv --size 1 --out hard.csv',
  'graph sort in.csv --column x --out soft.csv',
  'graph sort soft.csv --column x --out hard.csv',
])('%s keeps the input', async (line) => {
  const folder = setUp();
  symlinkSync('in.csv', join(folder, 'soft.csv'));
  linkSync(join(folder, 'in.csv'), join(folder, 'hard.csv'));
  const { status, stderr } = await node([BIN, ...line.split(' ')], folder);
  expect([status, stderr]).toEqual([1, expect.stringContaining('this is an input')]);
  expect([textOf(folder, 'in.csv'), textOf(folder, 'hard.csv')]).toEqual([TABLE, TABLE]);
});

test('a file on standard input is an input', () => {
  const folder = setUp();
  expect(() => shell(folder, 'lanewise graph sort - --column x --out in.csv < in.csv')).toThrow('this is an input');
  expect(textOf(folder, 'in.csv')).toBe(TABLE);
});

test('a table is rewritten in place with its own results, and a link stays a link', () => {
  const folder = setUp();
  symlinkSync('in.csv', join(folder, 'soft.csv'));
  shell(folder, 'lanewise run k.js --data in.csv --out soft.csv');
  expect(textOf(folder, 'in.csv')).toBe('x,keep,result\n2,a,4\n1,b,2\n');
  expect(lstatSync(join(folder, 'soft.csv')).isSymbolicLink()).toBe(true);
});

test('descriptors and pipes are written to', () => {
  const folder = setUp();
  const sort = 'lanewise graph sort in.csv --column x --out';
  shell(folder, `${sort} /dev/stdout >> log; ${sort} /dev/fd/3 3>> log`);
  shell(folder, `mkfifo pipe; cat pipe >> log & ${sort} pipe; wait`);
  expect(textOf(folder, 'log')).toBe(`earlier\n${'1\n2\n'.repeat(3)}`);
  expect(lstatSync(join(folder, 'pipe')).isFIFO()).toBe(true);
  expect(readdirSync(folder).sort()).toEqual(['in.csv', 'k.js', 'log', 'pipe']);
});

test('gzip goes around text, in and out', () => {
  const folder = folderWith({ 'in.csv.gz': gzipSync(TABLE), 'k.js': moduleOf('kernel((i, x) => x[i] * 2)') });
  shell(folder, 'lanewise run k.js --data in.csv.gz --out out.tsv.gz');
  expect(String(gunzipSync(readFileSync(join(folder, 'out.tsv.gz'))))).toBe('x\tkeep\tresult\n2\ta\t4\n1\tb\t2\n');
});
