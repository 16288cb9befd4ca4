import { createRequire } from 'node:module';
import { describe, test } from 'vitest';
import { nativeBackend } from '../../src/kernel/native.js';

const backend = nativeBackend();

/** `describe`, where native code can run. Elsewhere its tests are skipped with the reason, and in CI they fail. */
export function describeNative(name, tests) {
  if (typeof backend !== 'string' || process.env.CI) describe(name, tests);
  else test.skip(`${name}: ${backend}`, () => {});
}

export const requireHere = createRequire(import.meta.url);
