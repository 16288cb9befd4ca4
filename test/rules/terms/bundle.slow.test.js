import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';

test('powers of integers survive a bundle for ES2015, where ** becomes Math.pow', async () => {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('../../../src/rules/terms/index.ts', import.meta.url))],
    ...{ bundle: true, platform: 'node', format: 'esm', target: 'es2015', write: false, logLevel: 'error' },
  });
  const { loadModule } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  const numbers = loadModule('fmod M is pr INT . endfm');
  expect(['3 ^ 100', '-1 ^ 7', '5 << 70'].map((text) => numbers.reduce(text).value)).toEqual([
    3n ** 100n,
    -1n,
    5n << 70n,
  ]);
});
