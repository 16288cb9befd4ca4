import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ISOLATION, lacksChromium, launch, makeProject, serve } from './support.js';

const ANSWERS = {
  formulas: [2, 17, -1, 2],
  rules: ['s(s(z))', String(2n ** 70n), '1,3,5,9'],
  neural: [true, 'low', 'high'],
};

/** As in a browser that has no shared memory of any kind. */
function removeSharedMemory() {
  const { Memory } = WebAssembly;
  delete globalThis.SharedArrayBuffer;
  WebAssembly.Memory = new Proxy(Memory, {
    construct(_, [options]) {
      if (options.shared) throw new TypeError('shared memory is disabled');
      return new Memory(options);
    },
  });
}

describe.skipIf(lacksChromium)('in Chromium', () => {
  let browser;
  let project;
  beforeAll(async () => {
    project = makeProject();
    browser = await launch();
  }, 60_000);
  afterAll(async () => {
    await browser?.close();
    rmSync(project, { recursive: true });
  });

  async function visit(server, { prepare, only } = {}) {
    const page = await browser.newPage();
    const complaints = [];
    let workers = 0;
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => /warning|error/.test(message.type()) && complaints.push(message.text()));
    page.on('worker', () => workers++);
    try {
      if (prepare) await page.addInitScript(prepare);
      await page.goto(server.url);
      const check = (name) => page.evaluate((chosen) => globalThis.checks[chosen](), name);
      const kernels = await check('kernels');
      expect(kernels).toMatchObject({ agrees: true, isVectorised: true });
      for (const name of only ?? Object.keys(ANSWERS)) expect(await check(name)).toEqual(ANSWERS[name]);
      if (!only)
        expect(await check('nets')).toEqual({
          cluster: expect.stringContaining('a browser cannot connect to Redis'),
          totals: [1, 5, 14],
          isOnThreads: kernels.threads > 1,
        });
      return { ...kernels, workers, complaints };
    } finally {
      await page.close();
      await server.close();
    }
  }

  async function expectThreads(server) {
    const { threads, workers, complaints } = await visit(server);
    expect({ threads, complaints }).toEqual({ threads: 2, complaints: [] });
    expect(workers).toBeGreaterThan(0);
  }

  function byEsbuild(minify) {
    const outdir = join(project, `esbuild-${minify}`);
    if (existsSync(outdir)) return outdir;
    buildSync({
      entryPoints: ['main.js', 'stages.js'],
      absWorkingDir: project,
      outdir,
      bundle: true,
      format: 'esm',
      minify,
      splitting: minify,
    });
    cpSync(join(project, 'index.html'), join(outdir, 'index.html'));
    return outdir;
  }

  test.each([false, true])('bundled by esbuild, minify: %s', async (minify) => {
    await expectThreads(await serve(byEsbuild(minify), ISOLATION));
  });

  test('built by Vite', async () => {
    const rollupOptions = {
      input: ['index.html', 'stages.js'].map((name) => join(project, name)),
      preserveEntrySignatures: 'exports-only',
      output: { entryFileNames: '[name].js' },
    };
    await vite.build({
      root: project,
      configFile: false,
      logLevel: 'error',
      build: { rollupOptions, reportCompressedSize: false },
    });
    await expectThreads(await serve(join(project, 'dist'), ISOLATION));
  });

  test("under Vite's development server", async () => {
    const options = { host: '127.0.0.1', port: 0, headers: ISOLATION };
    const server = await vite.createServer({ root: project, configFile: false, logLevel: 'error', server: options });
    await server.listen();
    await expectThreads({ url: server.resolvedUrls.local[0], close: () => server.close() });
  });

  test.each([
    ['without isolation', {}, undefined, 'not cross-origin isolated'],
    ['with no shared memory at all', ISOLATION, removeSharedMemory, 'has no SharedArrayBuffer'],
  ])('%s, it runs on one thread and says why', async (_, headers, prepare, reason) => {
    const seen = await visit(await serve(byEsbuild(true), headers), { prepare });
    expect(seen).toMatchObject({ threads: 1, workers: 0, complaints: [], summary: expect.stringContaining(reason) });
  });

  test('a policy that forbids workers and eval leaves the answers right', async () => {
    const policy = { 'Content-Security-Policy': "script-src 'self' 'wasm-unsafe-eval'; worker-src 'none'" };
    const { complaints } = await visit(await serve(byEsbuild(true), { ...ISOLATION, ...policy }), {
      only: ['formulas'],
    });
    expect(complaints.join()).toContain('worker-src');
  });
});

test('a page that imports only `kernel` carries under 170 kB gzipped', () => {
  const project = makeProject();
  const stdin = { contents: "import { kernel } from 'lanewise'; globalThis.kernel = kernel;", resolveDir: project };
  const [{ contents }] = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false }).outputFiles;
  rmSync(project, { recursive: true });
  expect(gzipSync(contents).length).toBeLessThan(170_000);
});
