import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { folderWith, node, ROOT } from '../cli/support.js';

test('the symbolic-regression example recovers the formula, on rows that it has not seen', async () => {
  const { stdout } = await node(['--import', 'tsx', 'examples/symbolic-regression.ts'], ROOT);
  const found = new Function('mass', 'velocity', 'height', `return ${/^energy = (.+)$/m.exec(stdout)[1]}`);
  for (const [mass, velocity, height] of [
    [70, 3, 1000],
    [0.01, 900, 2],
  ]) {
    expect(found(mass, velocity, height) / (mass * (velocity ** 2 / 2 + 9.81 * height))).toBeCloseTo(1, 9);
  }
});

test('a minified bundle runs where code cannot be made from strings', async () => {
  const contents = `
    import { processors, programs } from './src/mimd/index.ts';
    const many = programs(['Math.exp(x)', 'let s = 0; while (s < x) s += 2; return s'], { inputs: ['x'] });
    const double = (value) => 2 * value;
    const pair = processors((self, { send, receive }) => (self ? double(receive()) : send(1, 4)), { uses: () => [double] });
    console.log([...many.each({ x: [0, 3] }), ...many.all({ x: 0 }), pair.run(2).results[1]].join());`;
  const folder = folderWith({});
  const options = { bundle: true, minify: true, platform: 'node', format: 'esm', outfile: join(folder, 'main.mjs') };
  await build({ stdin: { contents, resolveDir: ROOT }, ...options });
  expect((await node(['--disallow-code-generation-from-strings', 'main.mjs'], folder)).stdout).toBe('1,4,1,0,8\n');
});
