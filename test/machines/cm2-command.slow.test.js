import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lanewise, moduleOf } from '../cli/support.js';

const cm2 = (line, files) => lanewise(`machine cm2 ${line}`.trim(), files);

const SHAPES = moduleOf(`kernel((i: number, kind: Uint8Array, size, scale) => {
  const s = size[i] * scale;
  switch (kind[i]) {
    case 0: return s / 3;
    case 1: return 5 / s;
    default: return s / (s + 1);
  }
})`);

test("a user's file is costed without data, in the types that are given", async () => {
  const files = { 'k.ts': SHAPES };
  const { selection, emulation, branches } = JSON.parse((await cm2('k.ts --type size=float32 --json', files)).stdout);
  expect(selection.kinds.divide.instructions).toBe(3);
  expect(emulation.kinds.divide.instructions).toBeLessThan(3);
  expect(selection.kinds.transfer.clocks).toBe(3 * 20 + 2 * (8 + 32 + 64));
  expect(branches).toMatchObject([{ line: 4, arms: 3 }]);
});

test('an example is costed in words', async () => {
  const { stdout } = await cm2('--example product --arms 32 --without all --unit issue=5');
  expect(stdout).toContain('issue=5');
  expect(stdout).toMatch(/Emulation is [\d.]+ times as fast/);
});

test('the report sets the figures side by side, and draws its charts', async () => {
  const { stdout, folder } = await cm2('report --charts charts');
  expect(stdout).toMatch(/every 16 cycles +236.125 +236.125 +337.4/);
  expect(stdout).toMatch(/long, naive +37 +\d+ +\d+/);
  expect(stdout).not.toMatch(/NaN|undefined/);
  expect(readdirSync(join(folder, 'charts'))).toHaveLength(3);
});

test.each([
  ['', 'there is nothing to cost'],
  ['report --unit issue', '--unit issue cannot be understood'],
  ['report --arms 4', '--arms does not apply to the report'],
  ['report --charts k.ts', 'k.ts: cannot be made a folder'],
  ['k.ts --set other=1', 'no such parameter'],
])('`%s` is refused', async (line, message) => {
  const { status, stdout, stderr } = await cm2(line, { 'k.ts': SHAPES });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toContain(message);
});
