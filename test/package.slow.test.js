// Packs a copy of the built package, and unpacks it beside only the dependencies that it declares.
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { folderWith, node, ROOT } from './cli/support.js';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const project = folderWith({
  'package.json': '{ "type": "module" }',
  'use.js': "import { kernel } from 'lanewise'; console.log(kernel((i) => i).sum(101));",
  'use.ts': `import { kernel, shared } from 'lanewise';
const fill = kernel((i: number, out: Float32Array, value: number) => { out[i] = value; });
fill.run(4, shared(Float32Array, 4), 1);
// @ts-expect-error
fill.run(4, shared(Int32Array, 4), 1);
export const mapped: Uint8Array = kernel((i) => i).map(Uint8Array, 4);
`,
});
const installed = join(project, 'node_modules/lanewise');

beforeAll(() => {
  // Without its scripts, so that packing does not build again.
  const copy = folderWith({});
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  for (const name of manifest.files) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  const archive = execSync('npm pack --silent', { cwd: copy, encoding: 'utf8' }).trim();
  execSync(`tar -xzf ${archive}`, { cwd: copy });
  mkdirSync(join(project, 'node_modules'));
  renameSync(join(copy, 'package'), installed);
  for (const name of new Set(Object.keys(manifest.dependencies).map((each) => each.split('/')[0])))
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name), 'junction');
}, 120_000);

const lanewise = (...args) => node([join(installed, manifest.bin.lanewise), ...args], project);

test('the library runs', async () => {
  expect((await node(['use.js'], project)).stdout).toBe('5050\n');
});

test('the command runs an example that came with it', async () => {
  expect((await lanewise('--version')).stdout).toBe(`${manifest.version}\n`);
  expect((await lanewise('run', '--help')).stdout).toContain('Examples:');
  const result = await lanewise('run', join(installed, 'examples/mandelbrot.ts'), '--size', '32x24', '--out', 'm.png');
  expect(await result.png('m.png')).toMatchObject({ width: 32, height: 24, channels: 4 });
});

test('TypeScript infers the types of the arguments', async () => {
  const flags = '--noEmit --strict --module nodenext --target es2022 --lib es2022,dom --skipDefaultLibCheck use.ts';
  const result = await node([join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags.split(' ')], project);
  expect(result).toMatchObject({ status: 0, stdout: '' });
});
