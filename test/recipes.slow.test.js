// Follows the tutorial and the recipes as a reader would: saves each file, and types each command.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readJpeg, writeJpeg } from '../src/formats/image/jpeg.js';
import { readWav, writeWav } from '../src/formats/wav.js';
import { BIN, folderWith, node, ROOT } from './cli/support.js';
import { lacksRedis, redisServer, start } from './net/support.js';

const pageOf = (name) => readFileSync(join(ROOT, 'docs/start', name), 'utf8');
const blocksOf = (page, language) =>
  [...pageOf(page).matchAll(/^```(\w*)\n(.*?)^```/gms)].flatMap(([, own, code]) => (own === language ? code : []));

const rows = Array.from({ length: 2000 }, (_, k) => `${k / 4},${k % 7}\n`).join('');
const click = Float64Array.from({ length: 8000 }, (_, k) => (k === 0 ? 0.5 : 0));
const folder = folderWith({
  ...Object.fromEntries(
    blocksOf('recipes.md', 'js').flatMap((code) => code.match(/(?<=^\/\/ )\S+/)?.map((name) => [name, code]) ?? []),
  ),
  'photo.jpg': writeJpeg(
    { width: 64, height: 48, channels: 3, depth: 8, data: new Uint8Array(64 * 48 * 3).fill(200) },
    90,
  ),
  'voice.wav': writeWav({ rate: 8000, channels: 1, bits: 16, isFloat: false, samples: click }).bytes,
  'sales.csv': `price,qty\n${rows}`,
});
const read = (name) => readFileSync(join(folder, name));
const commands = blocksOf('recipes.md', 'sh').flatMap((block) => block.trim().split('\n'));
const commandWith = (word) => [
  BIN,
  ...commands
    .find((line) => line.includes(word))
    .split(' ')
    .slice(1),
];

async function type(args) {
  const { status, stdout, stderr } = await node(args, folder);
  expect([status, stderr]).toEqual([0, stderr]);
  return stdout + stderr;
}

test('the photograph is darker at its corners', async () => {
  await type(commandWith('darker.jpg'));
  const { data, channels } = readJpeg(read('darker.jpg'));
  expect(data[0]).toBeLessThan(80);
  expect(data[channels * (24 * 64 + 32)]).toBeGreaterThan(190);
});

test('the click has an echo, and the loop is vectorised', async () => {
  expect(await type(commandWith('echo.wav'))).toMatch(/let i = delay.*\n\s+vectorised/);
  expect(readWav(read('echo.wav')).samples[800]).toBeCloseTo(Math.tanh(0.2), 3);
});

test('the table gains its totals', async () => {
  await type(commandWith('sales.parquet'));
  await type([BIN, ...'run totals.js --data sales.parquet --out again.csv'.split(' ')]);
  expect(String(read('again.csv')).split('\n')[11]).toBe('2.5,3,9');
});

test.skipIf(lacksRedis)('the cluster gives them too', async () => {
  const { url } = await redisServer();
  const here = (word) => commandWith(word).flatMap((arg) => (arg === '&' ? [] : arg.startsWith('redis:') ? url : arg));
  const worker = start(process.execPath, here(' worker '), { cwd: folder });
  await type(here('spread.csv')).finally(() => worker.child.kill('SIGTERM'));
  expect(String(read('spread.csv')).split('\n')[11]).toBe('2.5,3,9');
});

test("the tutorial's steps run, and explain what it says they do", async () => {
  const [first, ...others] = blocksOf('tutorial.md', 'js');
  const steps = [first, ...others.filter((code) => code.includes('fastNearest'))].join('\n');
  const { stdout } = await node(['--input-type=module', '-e', steps], ROOT);
  const anyWidth = (text) => text.replace(/\d+ rounds/g, 'some rounds');
  expect(anyWidth(stdout)).toContain(anyWidth(blocksOf('tutorial.md', '')[0]));
  expect(stdout).toMatch(/100%\n$/);
});

test('each message under Troubleshooting is one that the source has', () => {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const source = files.map((name) => readFileSync(join(ROOT, 'src', name), 'utf8')).join('\n');
  const quoted = pageOf('troubleshooting.md').match(/(?<=^\| `)[^`]+|(?<=\*\*")[^"*]+(?="\*\*)/gm);
  expect(quoted.length).toBeGreaterThan(15);
  expect(quoted.filter((text) => !source.includes(text))).toEqual([]);
});
