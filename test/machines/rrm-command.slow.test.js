import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readIntegers } from '../../src/cli/machine/rrm-integers.js';
import { Diagnostic } from '../../src/diagnostic.js';
import { folderWith, lanewise, png, ROOT } from '../cli/support.js';
import { readVcd } from '../formats/vcd-reader.js';
import { dice, seeds } from './rrm-support.js';

const example = (name) => readFileSync(join(ROOT, 'examples/rrm', name));
const integers = (contents) => readIntegers(join(folderWith({ 'n.txt': contents }), 'n.txt'), undefined, -1e9, 1e9);

test('sort gives its result and cycles as JSON, and saves a picture, a listing and waveforms', async () => {
  const flags = '--nodes 2 --json --picture p.png --listing l.rrm --vcd w.vcd --vcd-cycles 50';
  const { stdout, png: picture, folder } = await lanewise(`machine rrm sort n.txt ${flags}`, { 'n.txt': '3\n-1\n2\n' });
  const { result, cycles, seconds } = JSON.parse(stdout);
  expect([result, cycles > 50, seconds]).toEqual([[-1, 2, 3], true, cycles / 1e8]);
  expect(await picture('p.png')).toMatchObject({ width: 771, height: 386 });
  expect(readFileSync(join(folder, 'l.rrm'), 'utf8')).toContain('; evenInRow');
  const waves = readVcd(readFileSync(join(folder, 'w.vcd'), 'utf8'));
  expect([waves.get('rrm.node1.halted'), waves.get('rrm.node0.address').at(-1)[0]]).toEqual([[[10, '1']], 500]);
});

test('regions prints a table, with the figures on stderr', async () => {
  const picture = png(20, 20, 1, (k) => (k % 20 >= 5 && k % 20 < 15 && k >= 100 && k < 220 ? 200 : 0));
  const { stdout, stderr } = await lanewise('machine rrm regions p.png', { 'p.png': picture });
  expect(stdout.split('\n').slice(1)).toEqual(['0,340,0,0,19,19,,,,,', '1,60,5,5,14,10,9.5,7.5,10,6,0', '']);
  expect(stderr).toMatch(/cycles on 1 node.*\nTraffic: .* distant.*\nBusy: /);
});

test('rewrite prints a normal form on each line', async () => {
  const { stdout } = await lanewise('machine rrm rewrite l.rec', { 'l.rec': example('lists.rec') });
  expect(stdout).toBe('cons(b,cons(b,cons(a,nil)))\ncons(a,cons(b,cons(a,nil)))\n');
});

test('run gives each node its own program, and fails on a hazard and a deadlock', async () => {
  const files = { 'a.rrm': example('squares.rrm'), 'b.rrm': 'ld r1, [r0]\nmov r2, r1\nidle', 'n.txt': '3\n12\n' };
  const { status, stdout, stderr } = await lanewise('machine rrm run a.rrm b.rrm --input n.txt', files);
  expect([status, stdout]).toEqual([1, '9\n144\n']);
  expect(stderr).toMatch(
    /hazard: b\.rrm:2: `mov r2, r1`.*\nerror: deadlock.*\n {2}node 0 halted\n {2}node 1 at b\.rrm:3: `idle`\n$/,
  );
});

test('integers are read as people save them', async () => {
  const utf16 = Buffer.from('\ufeffWert\r\n"1"\r\n\r\n \u22122 ;;\r\n+3,0 # note\r\n4\u00a0000\r\n5.00,', 'utf16le');
  expect(await integers(utf16)).toEqual([1, -2, 3, 4000, 5]);
  for (const cell of ['1,000', '1.000', '2.5', '1 2', '1,2', '1e3', 'x'])
    await expect(integers(`7\n${cell}\n`)).rejects.toThrow(`n.txt:2: "${cell}" is not an integer`);
  await expect(integers('2000000000')).rejects.toThrow('is not from -1000000000 to 1000000000');
});

test('damaged integers give a located error, or a number for each line', async () => {
  for (const seed of seeds(60)) {
    const { below, pick } = dice(seed);
    const text = '5\n12\n-345\n6\n';
    const at = 2 + below(text.length - 2);
    const damaged = text.slice(0, at) + pick([...'-.,;x"9\t\0']) + text.slice(at + below(2));
    const outcome = await integers(damaged).catch((error) => error);
    if (outcome instanceof Diagnostic) expect(outcome.details.line, damaged).toBeGreaterThan(1);
    else expect(outcome.length, damaged).toBe(damaged.split('\n').filter((line) => /\d/.test(line)).length);
  }
});
