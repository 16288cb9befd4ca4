import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lanewise, node, png, ROOT } from './support.js';

const example = (name) => ({ [name]: readFileSync(join(ROOT, 'examples', name)) });

test('mandelbrot', async () => {
  const result = await lanewise(
    'run mandelbrot.ts --size 160x120 --out m.png --compare --explain',
    example('mandelbrot.ts'),
  );
  expect(result.stderr).toMatch(/Vectorised with (128|256|512)-bit SIMD.*Speed-up: .*The answers agree/s);
  const { data } = await result.png('m.png');
  const inside = 4 * (60 * 160 + 110);
  expect([...data.subarray(inside, inside + 4)]).toEqual([0, 0, 0, 255]);
  expect(data[2]).toBeGreaterThan(0);
});

test('sobel', async () => {
  const files = { ...example('sobel.ts'), 'step.png': png(6, 3, 1, (k) => (k % 6 < 3 ? 0 : 10)) };
  const result = await lanewise('run sobel.ts --data step.png --out edges.png --compare', files);
  expect(result.stderr).toContain('bit for bit');
  expect([...(await result.png('edges.png')).data.subarray(6, 12)]).toEqual([0, 0, 40, 40, 0, 0]);
});

test('option prices', async () => {
  const files = { ...example('option-prices.ts'), ...example('options.csv') };
  const { stdout } = await lanewise('run option-prices.ts --data options.csv', files);
  expect(stdout).toMatch(/^ACME-100-1y,100,100,1,0\.2,10\.450\d+,5\.573\d+$/m);
});

test('monte carlo', async () => {
  const { stdout } = await node(['--import', 'tsx', 'examples/monte-carlo.ts'], ROOT);
  const lines = [...stdout.matchAll(/simulated (\S+), exact (\S+)/g)];
  expect(lines).toHaveLength(3);
  for (const [, simulated, exact] of lines) expect(Number(simulated)).toBeCloseTo(Number(exact), 2);
});
