// The files of project/ in a page, as each bundler makes it, with the plugin and without.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire, SourceMap } from 'node:module';
import { join, parse } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as esbuild from 'esbuild';
import { minify } from 'terser';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ISOLATION, lacksChromium, launch, serve } from '../browser/support.js';
import {
  AGREED,
  BARE_SOURCES,
  compiled,
  lacks,
  lacksTools,
  node,
  own,
  project,
  SOURCES,
  tool,
  write,
} from './support.js';

const FIREFOX = process.env.FIREFOX ?? '/usr/bin/firefox-esr';
const OPTIONS = { include: ['gl-matrix', 'simplex-noise'] };
const pageOf = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;
const requireTool = createRequire(tool('.'));
const load = (path) => import(pathToFileURL(path).href);

/** A loader for TypeScript that makes source maps, as ts-loader and babel-loader do. */
const LOADER = `module.exports = function (text) {
  const options = { loader: 'ts', sourcemap: true, sourcefile: this.resourcePath };
  const { code, map } = require(${JSON.stringify(own('esbuild'))}).transformSync(text, options);
  this.callback(null, code, JSON.parse(map));
};`;

let cwd;
let lanewise;
let browser;
beforeAll(async () => {
  const plain = Object.entries(compiled()).map(([name, text]) => [`js/${name}`, text]);
  cwd = project({ ...SOURCES, ...Object.fromEntries(plain), 'index.html': pageOf('./main.ts'), 'loader.cjs': LOADER });
  lanewise = createRequire(join(cwd, 'package.json'))('./node_modules/lanewise/dist/cjs/plugin/index.cjs');
  if (!lacksChromium) browser = await launch();
}, 120_000);
afterAll(() => browser?.close());

/** What the page prints as its report. Playwright's pages and Puppeteer's both do. */
async function reportAt(server, from = browser) {
  const page = await from.newPage();
  try {
    const printed = new Promise((resolve, reject) => {
      page.on('console', (message) => message.text().startsWith('{') && resolve(JSON.parse(message.text())));
      page.on('pageerror', reject);
    });
    const [report] = await Promise.all([printed, page.goto(server.url)]);
    return report;
  } finally {
    await page.close();
    await server.close();
  }
}

const served = (folder) => serve(join(cwd, folder), ISOLATION);

/** Serves a folder that has only a main.js. */
function servedScript(folder) {
  write(cwd, { [`${folder}/index.html`]: pageOf('./main.js') });
  return served(folder);
}

/** The map must lead from a number, which follows a function that the plugin has wrapped, to its place as written. */
function expectSourceMap(folder, source, { columns = true } = {}) {
  const name = readdirSync(join(cwd, folder)).find((each) => /^(main|index).*\.js$/.test(each));
  const read = (path) => readFileSync(join(cwd, path), 'utf8');
  const placeIn = (text) => {
    const lines = text.slice(0, text.search(/\b16807\b/)).split('\n');
    return [lines.length - 1, lines.at(-1).length];
  };
  const payload = JSON.parse(read(join(folder, `${name}.map`)));
  const entry = new SourceMap(payload).findEntry(...placeIn(read(join(folder, name))));
  expect(entry.originalSource).toContain(parse(source).base);
  const [line, column] = placeIn(read(source));
  expect([entry.originalLine, entry.originalColumn]).toEqual([line, columns ? column : expect.any(Number)]);
  expect(payload.sourcesContent[payload.sources.indexOf(entry.originalSource)]).toBe(read(source));
}

async function byEsbuild(outdir, options) {
  const settings = { entryPoints: ['main.ts'], absWorkingDir: cwd, bundle: true, format: 'esm', sourcemap: true };
  expect((await esbuild.build({ ...settings, outdir, ...options })).warnings).toEqual([]);
  return servedScript(outdir);
}

describe.skipIf(lacksChromium)('in Chromium', () => {
  test('without the plugin, `uses` works, and a kernel that lacks it is told of the plugin', async () => {
    const seen = await reportAt(await byEsbuild('bare', { minify: true }));
    expect(seen).toMatchObject({ listed: 'true', closures: expect.stringContaining('lanewise/plugin') });
  });

  test('a package that is not included is left alone', async () => {
    const seen = await reportAt(await byEsbuild('own', { plugins: [lanewise.esbuild()] }));
    expect(seen).toMatchObject({ closures: 'true', library: expect.stringContaining('lanewise/plugin') });
  });

  test.each([false, true])('esbuild, minify: %s', async (minify) => {
    const server = await byEsbuild(`esbuild-${minify}`, { minify, plugins: [lanewise.esbuild(OPTIONS)] });
    expectSourceMap(`esbuild-${minify}`, 'library.ts');
    expect(await reportAt(server)).toEqual(AGREED);
  });

  describe.for([
    ['Vite 7', own('vite'), false],
    ['Vite 8', tool('vite-8'), lacksTools],
  ])('%s', ([name, folder, skip]) => {
    const settings = () => ({
      root: cwd,
      cacheDir: `node_modules/.${name.replace(' ', '')}`,
      configFile: false,
      logLevel: 'error',
      plugins: [lanewise.vite(OPTIONS)],
    });

    test.skipIf(skip)('builds', async () => {
      const { build } = await load(join(folder, 'dist/node/index.js'));
      await build({ ...settings(), build: { outDir: name, sourcemap: true, reportCompressedSize: false } });
      expectSourceMap(join(name, 'assets'), 'library.ts');
      expect(await reportAt(await served(name))).toEqual(AGREED);
    });

    test.skipIf(skip)('serves', async () => {
      const { createServer } = await load(join(folder, 'dist/node/index.js'));
      const options = { host: '127.0.0.1', port: 0, headers: ISOLATION, watch: null };
      const server = await createServer({ ...settings(), optimizeDeps: { entries: 'index.html' }, server: options });
      await server.listen();
      expect(await reportAt({ url: server.resolvedUrls.local[0], close: () => server.close() })).toEqual(AGREED);
    });
  });

  test.skipIf(lacksTools)('Rollup, and then terser', async () => {
    const { rollup } = await import('rollup');
    const { nodeResolve } = requireTool('@rollup/plugin-node-resolve');
    const plugins = [lanewise.rollup(OPTIONS), nodeResolve({ browser: true })];
    const bundle = await rollup({ input: join(cwd, 'js/main.js'), plugins });
    // The library has a chunk of its own, as webpack's production mode puts it through terser already.
    const manualChunks = (path) => (path.includes('/lanewise/dist/') ? 'lanewise' : undefined);
    const { output } = await bundle.write({ dir: join(cwd, 'rollup'), sourcemap: true, manualChunks });
    expectSourceMap('rollup', 'js/library.js');
    expect(await reportAt(await servedScript('rollup'))).toEqual(AGREED);
    write(cwd, {
      'rollup/main.js': (
        await minify(output.find(({ isEntry }) => isEntry).code, { module: true, compress: { passes: 2 } })
      ).code,
    });
    expect(await reportAt(await served('rollup'))).toEqual(AGREED);
  });

  test.skipIf(lacksTools).each([
    ['development', 'js/main.js', 'js/library.js'],
    ['production', 'main.ts', 'library.ts'],
  ])('webpack in %s mode, from %s', async (mode, entry, source) => {
    const settings = {
      mode,
      context: cwd,
      entry: `./${entry}`,
      output: { path: join(cwd, mode) },
      devtool: 'source-map',
      performance: false,
      resolve: { extensionAlias: { '.js': ['.js', '.ts'] } },
      module: { rules: [{ test: /\.ts$/, loader: join(cwd, 'loader.cjs') }] },
      plugins: [lanewise.webpack(OPTIONS)],
    };
    const stats = await new Promise((resolve, reject) =>
      requireTool('webpack')(settings, (error, done) => (error ? reject(error) : resolve(done))),
    );
    expect(stats.toString('errors-warnings')).toBe('webpack compiled successfully');
    // With the plugin or without, webpack's minifier maps a number to the start of its statement.
    expectSourceMap(mode, source, { columns: mode === 'development' });
    expect(await reportAt(await servedScript(mode))).toEqual(AGREED);
  });

  test.skipIf(lacksTools)('Next.js, on the server and in the page', async () => {
    // The tools are linked in from elsewhere, and Turbopack reads nothing outside its root.
    const settings = {
      output: 'export',
      turbopack: { root: parse(cwd).root },
      typescript: { ignoreBuildErrors: true },
    };
    const files = {
      ...BARE_SOURCES,
      'next.config.js': `export default ${JSON.stringify(settings)};`,
      'app/layout.jsx': 'export default ({ children }) => <html><body>{children}</body></html>;',
      'app/page.jsx': `import { report } from '../report'; import Client from './client';
        export default async function Page() { return <Client server={await report()} />; }`,
      'app/client.jsx': `'use client'; import { useEffect } from 'react'; import { listed } from '../listed';
        export default function Client({ server }) {
          useEffect(() => { listed().catch(String).then((page) => console.log(JSON.stringify({ ...JSON.parse(server), page }))); }, []);
          return null;
        }`,
    };
    const folder = project(files, ['next', 'react', 'react-dom'].map(tool));
    await node([tool('next/dist/bin/next'), 'build'], folder);
    expect(await reportAt(await serve(join(folder, 'out'), ISOLATION))).toEqual({ ...AGREED, page: true });
  });
});

test.skipIf(lacksTools || lacks(FIREFOX, 'Install it, or set FIREFOX.'))('in Firefox', async () => {
  const firefox = await requireTool('puppeteer-core').launch({ browser: 'firefox', executablePath: FIREFOX });
  try {
    const server = await byEsbuild('firefox', { minify: true, plugins: [lanewise.esbuild(OPTIONS)] });
    expect(await reportAt(server, firefox)).toEqual(AGREED);
  } finally {
    await firefox.close();
  }
});
