// The files of project/, as each compiler, bundler, test runner and runtime makes and runs them outside a browser.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { minify } from 'terser';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  AGREED,
  BARE_SOURCES,
  compiled,
  lacksTools,
  node,
  own,
  project,
  run,
  SOURCES,
  tool,
  write,
} from './support.js';

const COMMONJS = { 'package.json': '{}' };
const SPEC = `import { report } from './report';
test('agrees', () => report().then((text) => expect(JSON.parse(text)).toEqual(${JSON.stringify(AGREED)})));`;

const requireTool = createRequire(tool('.'));
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

let cwd;
beforeAll(() => {
  cwd = project({ ...SOURCES, ...under('js', compiled()), 'main.test.ts': SPEC }, [own('vitest'), own('@vitest')]);
}, 120_000);

/** Runs the first of these files, from a folder of their own. */
async function expectAgreement(main, files) {
  const folder = expect.getState().currentTestName.replace(/\W+/g, '-');
  write(cwd, under(folder, files));
  expect(JSON.parse(await node([join(folder, main)], cwd))).toEqual(AGREED);
}

async function bundle(options) {
  const settings = { entryPoints: [join(cwd, 'main.ts')], bundle: true, platform: 'node', format: 'esm', write: false };
  const { outputFiles, metafile } = await build({ ...settings, metafile: true, logLevel: 'error', ...options });
  expect(Object.keys(metafile.inputs).filter((path) => /koffi|koromix/.test(path))).toEqual([]);
  return outputFiles[0].text;
}

test.each([
  { minify: true },
  { keepNames: true },
  { minify: true, keepNames: true },
  { format: 'cjs' },
  { format: 'cjs', minify: true, keepNames: true, target: 'es2018' },
  { target: 'es2015' },
])('an esbuild bundle with %j', async (options) => {
  const name = options.format === 'cjs' ? 'main.cjs' : 'main.mjs';
  await expectAgreement(name, { [name]: await bundle(options) });
});

test('a helper for object spread that has lost its name is refused', async () => {
  write(cwd, { 'nameless.js': await bundle({ minify: true, target: 'es2017' }) });
  const closures = expect.stringContaining('cannot be used in a kernel');
  expect(JSON.parse(await node(['nameless.js'], cwd))).toEqual({ ...AGREED, closures });
});

// webpack's production mode, below, puts the library itself through terser.
test.each([
  [{ external: ['lanewise'] }, { toplevel: true, compress: { passes: 3 } }],
  [{ external: ['lanewise'], keepNames: true }, { module: true }],
])('a bundle with %j, through terser with %j', async (bundling, options) => {
  await expectAgreement('main.js', { 'main.js': (await minify(await bundle(bundling), options)).code });
});

test.each(['es2016', 'es2022'])('tsc, to CommonJS and %s', async (target) => {
  const compilerOptions = { module: 'commonjs', target, esModuleInterop: true };
  const files = compiled((text) => ts.transpileModule(text, { compilerOptions }).outputText);
  await expectAgreement('main.js', { ...files, ...COMMONJS });
});

test('tsx', async () => {
  expect(JSON.parse(await node([own('tsx/dist/cli.mjs'), 'main.ts'], cwd))).toEqual(AGREED);
});

test.each(['v8', 'istanbul'])('Vitest with %s coverage', async (provider) => {
  const flags = ['--globals', '--coverage.enabled', `--coverage.provider=${provider}`, '--coverage.reporter=text'];
  expect(await node([own('vitest/vitest.mjs'), 'run', ...flags], cwd)).toMatch(/1 passed[\s\S]*finance\.ts/);
});

describe.skipIf(lacksTools)('with the tools of this folder', () => {
  const presets = (options) => [[tool('@babel/preset-env'), options], tool('@babel/preset-typescript')];

  test('Babel, to ES5', async () => {
    const { transformSync } = requireTool('@babel/core');
    const files = compiled((text, filename) => transformSync(text, { filename, presets: presets({}) }).code);
    expect(files['listed.js']).not.toMatch(/=>|const /);
    await expectAgreement('main.js', { ...files, ...COMMONJS });
  });

  test('SWC, to ES5', async () => {
    const { transformSync } = requireTool('@swc/core');
    const options = { jsc: { parser: { syntax: 'typescript' }, target: 'es5' }, module: { type: 'commonjs' } };
    await expectAgreement('main.js', { ...compiled((text) => transformSync(text, options).code), ...COMMONJS });
  });

  test.each([
    ['production', []],
    ['production', ['--no-optimization-minimize']],
    ['development', []],
  ])('webpack in %s mode %j', async (mode, flags) => {
    const out = `webpack-${mode}-${flags.length}`;
    const args = ['./js/main.js', '--mode', mode, '--target', 'node', '-o', out, '--fail-on-warnings', ...flags];
    await node([tool('webpack-cli/bin/cli.js'), ...args], cwd);
    const made = readdirSync(join(cwd, out)).map((name) => readFileSync(join(cwd, out, name), 'latin1'));
    expect(made.some((text) => text.includes('koromix'))).toBe(false);
    write(cwd, under(out, COMMONJS));
    expect(JSON.parse(await node([join(out, 'main.js')], cwd))).toEqual(AGREED);
  });

  const babel = { 'babel.config.json': JSON.stringify({ presets: presets({ targets: { node: 'current' } }) }) };
  const tsconfig = { compilerOptions: { target: 'es2022', module: 'commonjs', strict: true, esModuleInterop: true } };

  let folder;
  beforeAll(() => {
    const settings = { ...COMMONJS, ...babel, 'tsconfig.json': JSON.stringify(tsconfig) };
    const tools = ['jest', 'ts-jest', 'jest-environment-jsdom', '@types/jest'].map(tool);
    folder = project({ ...BARE_SOURCES, ...settings, 'main.test.ts': SPEC }, tools);
  });

  test.each([
    ['babel-jest', []],
    ['babel-jest and coverage', ['--coverage']],
    ['babel-jest in jsdom', ['--env', 'jsdom']],
    ['ts-jest', ['--preset', 'ts-jest']],
  ])('Jest with %s', async (_, flags) => {
    const args = [tool('jest/bin/jest.js'), '--json', '--cacheDirectory', join(folder, 'cache'), ...flags];
    const output = await node([...args, '--coverageReporters', 'none'], folder);
    expect(JSON.parse(output)).toMatchObject({ success: true, numPassedTests: 1 });
  });

  const binary = (scope, path) => tool(join(scope, readdirSync(tool(scope))[0], path));

  test('Bun', async () => {
    const seen = JSON.parse(await run(binary('@oven', 'bin/bun'), ['--no-install', 'main.ts'], cwd));
    expect(seen).toMatchObject({ listed: 'true', closures: expect.stringContaining('uses') });
  });

  test('Deno', async () => {
    const seen = JSON.parse(await run(binary('@deno', 'deno'), ['run', '-A', '--cached-only', 'js/main.js'], cwd));
    expect(seen).toMatchObject({ listed: 'true', closures: expect.stringContaining('uses') });
  });
});
