// Compiles src/ to dist/. The code is bundled, because Node takes about a millisecond for each file that it imports.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { browserTwins } from './browser-twins.js';
import { buildPlayground } from './build-playground.js';
import { buildCommonJs } from './commonjs.js';
import { oneRuntime } from './one-runtime.js';

const { exports, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
const sourceOf = (path) => path.replace(/^(\.\/)?dist/, 'src').replace(/js$/, 'ts');
const filesOf = (condition) => Object.values(exports).flatMap((entry) => (entry[condition] ? entry.default : []));
const types = !process.argv.includes('--no-types');
// These are loaded by their paths.
const hooks = [
  'src/cli/shared/hooks.ts',
  'src/cli/shared/modules.ts',
  'src/cli/run/pieces/thread.ts',
  'src/cli/cluster/net.ts',
  'src/rules/terms/states/helper.ts',
];
// webpack loads this by its path.
const loader = 'dist/plugin/webpack-loader.js';
const common = {
  outbase: 'src',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  packages: 'external',
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (types) {
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck'], { stdio: ['ignore', 2, 2] });
  // The declarations name types such as BigInt64Array, whatever the target of the project that reads them.
  for (const file of filesOf('types').map((path) => path.replace(/js$/, 'd.ts')))
    writeFileSync(file, `/// <reference lib="es2020" />\n${readFileSync(file, 'utf8')}`);
}
await Promise.all([
  build({
    ...common,
    entryPoints: [...[...filesOf('default'), bin.lanewise, loader].map(sourceOf), ...hooks],
    outdir: 'dist',
    platform: 'node',
    target: 'node20',
    plugins: [oneRuntime],
  }),
  build({
    ...common,
    entryPoints: filesOf('browser').map(sourceOf),
    outdir: 'dist/browser',
    target: 'es2022',
    plugins: [browserTwins],
  }),
]);
await buildCommonJs([...filesOf('require'), loader], { types });
// The site takes several times as long as all the rest, so it is built only when asked for, or for a release.
const site = process.argv.includes('--site') || ['pack', 'publish'].includes(process.env.npm_command);
if (!process.argv.includes('--no-playground')) await buildPlayground({ site });
chmodSync(bin.lanewise, 0o755);
