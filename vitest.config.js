import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const SLOW = 'test/**/*.slow.test.js';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'slow' ? SLOW : 'test/**/*.test.js'],
    exclude: ['**/node_modules/**', ...(mode === 'slow' ? [] : [SLOW])],
    testTimeout: 240_000,
    hookTimeout: 240_000,
    // Tests of browsers, servers and commands spend time waiting, which one more worker can use.
    maxWorkers: Math.min(8, availableParallelism() + 1),
    server: { deps: { external: [/\/dist\//] } },
  },
}));
