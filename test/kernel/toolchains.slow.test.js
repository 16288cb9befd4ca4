import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { minify } from 'terser';
import { afterAll, expect, test } from 'vitest';
import { node } from './support.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const tool = (path) => join(root, 'node_modules', path);

/** A user's project. `agrees` is true if the kernels match the plain loop, on a worker thread too. */
const PROJECT = {
  'package.json': '{ "type": "module" }',
  'finance.ts': `
    export const RATE = 0.02;
    export const TIERS = [1, 1.5, 2.25];
    export let fee = 1;
    export const setFee = (value: number) => { fee = value; };
    export const square = (v: number) => v * v;
    export function discount(t: number, floor = 0.1) { return Math.max(floor, 1 - RATE * square(t)); }
    export default function split(v: number) { return { whole: Math.floor(v), part: v % 1 }; }`,
  'price.ts': `
    import { kernel, random } from 'lanewise';
    import split, { discount, fee, RATE, setFee, square, TIERS } from './finance.js';
    enum Kind { Bond, Share }
    const LIMIT = 40;
    const once = (v: number) => v + LIMIT;
    const price = (i: number, out: Float64Array, { years, bonus }: { years: Float64Array; bonus?: number }) => {
      const clamp = (v: number) => (v > LIMIT ? LIMIT : v);
      function scaled(v: number, by = 2) { return v * by; }
      const tools = { half: (v: number) => v / 2 };
      const { whole, part } = split(years[i]);
      let value = bonus ?? 3;
      for (const tier of TIERS) value += clamp(tier * whole);
      switch (i % 3) {
        case Kind.Bond: value *= discount(part); break;
        case Kind.Share: value = scaled(value) ** 2; break;
        default: if (whole > 2 && part !== undefined) value = tools.half(value) + RATE;
      }
      out[i] = once(value) + fee + random(1, i);
    };
    const priced = kernel(price, {
      uses: () => [split, discount, fee, RATE, square, TIERS, Kind, LIMIT, once, random],
      threads: 2,
    });
    export async function agrees() {
      const years = Float64Array.from({ length: 5000 }, (_, k) => k / 97);
      const [ours, theirs] = [new Float64Array(5000), new Float64Array(5000)];
      priced.run(5000, ours, { years });
      setFee(2.5);
      await priced.runAsync(5000, ours, { years });
      for (let i = 0; i < 5000; i++) price(i, theirs, { years });
      return ours.every((value, i) => value === theirs[i]);
    }`,
  'main.ts': "import { agrees } from './price.js'; agrees().then(console.log);",
  'price.test.ts': `
    import { expect, test } from 'vitest';
    import { agrees } from './price.js';
    test('agrees', async () => expect(await agrees()).toBe(true));`,
  'types.ts': `
    import { kernel, kernel2d, shared } from 'lanewise';
    const x: Float64Array = shared(Float64Array, 4);
    const scale = kernel((i, out: Float64Array, by: number) => { out[i] *= by; });
    scale.run(4, x, 2);
    const done: Promise<void> = scale.runAsync(4, x, 2, { onProgress: (count, total) => count / total });
    const mapped: Uint8Array = scale.map(Uint8Array, 4, x, 2);
    const sum: number = kernel2d((column, row, bias = 1) => column + row + bias).sum([2, 2]);
    // @ts-expect-error the wrong type of array
    scale.run(4, new Float32Array(4), 2);
    // @ts-expect-error a missing argument
    scale.sum(4, x);
    // @ts-expect-error options are only for runAsync
    scale.run(4, x, 2, {});
    // @ts-expect-error no such option
    scale.runAsync(4, x, 2, { progress: 1 });
    // @ts-expect-error the size is a pair
    kernel2d((column, row) => column + row).sum(4);
    // @ts-expect-error the result has the type that was asked for
    const wrong: Int8Array = scale.map(Uint8Array, 4, x, 2);
    // @ts-expect-error BigInt arrays are not supported
    shared(BigInt64Array, 4);
    // @ts-expect-error no such precision
    kernel((i) => i, { precision: 'f16' });`,
};

const cwd = mkdtempSync(join(tmpdir(), 'lanewise-toolchains-'));
afterAll(() => rmSync(cwd, { recursive: true }));
for (const [name, text] of Object.entries(PROJECT)) writeFileSync(join(cwd, name), text);
mkdirSync(join(cwd, 'node_modules'));
symlinkSync(root, join(cwd, 'node_modules/lanewise'), 'junction');
for (const name of ['acorn', 'vitest', '@vitest']) symlinkSync(tool(name), join(cwd, 'node_modules', name), 'junction');

async function bundle(options) {
  const settings = { entryPoints: [join(cwd, 'main.ts')], bundle: true, platform: 'node', format: 'esm', write: false };
  return (await build({ ...settings, logLevel: 'error', ...options })).outputFiles[0].text;
}

function run(text, format) {
  const file = join(cwd, format === 'cjs' ? 'bundle.cjs' : 'bundle.mjs');
  writeFileSync(file, text);
  return node([file]);
}

test.each([
  { minify: true },
  { keepNames: true },
  { minify: true, keepNames: true },
  { format: 'cjs' },
  { format: 'cjs', minify: true, keepNames: true, target: 'es2017' },
  { target: 'es2015' },
])('an esbuild bundle with %j', async (options) => {
  expect(await run(await bundle(options), options.format)).toBe('true');
});

test.each([
  [{ external: ['lanewise'] }, { toplevel: true, compress: { passes: 3 } }],
  [{ external: ['acorn'], keepNames: true }, { module: true }],
])('a bundle with %j, through terser with %j', async (bundling, options) => {
  const { code } = await minify(await bundle(bundling), options);
  expect(await run(code)).toBe('true');
});

test('tsx', async () => {
  expect(await node([tool('tsx/dist/cli.mjs'), 'main.ts'], { cwd })).toBe('true');
});

test.each(['v8', 'istanbul'])('Vitest with %s coverage', async (provider) => {
  const flags = ['--coverage.enabled', `--coverage.provider=${provider}`, '--coverage.reporter=text'];
  const env = { PATH: process.env.PATH, NO_COLOR: '1' };
  expect(await node([tool('vitest/vitest.mjs'), 'run', ...flags], { cwd, env })).toMatch(/1 passed[\s\S]*finance\.ts/);
});

test("TypeScript infers the arguments' types", async () => {
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', '--skipLibCheck'];
  const output = await node([tool('typescript/bin/tsc'), ...flags, 'types.ts'], { cwd }).catch(({ stdout }) => stdout);
  expect(output).toBe('');
});
