import { createRequire } from 'node:module';
import { getEnvironmentData } from 'node:worker_threads';
import { describe, test } from 'vitest';
import { nativeBackend } from '../../src/kernel/native.js';

export const backend = nativeBackend();

/** Whether machine code runs in Bochs, at about a thousandth of its speed. */
export const isEmulated = getEnvironmentData('emulator') !== undefined;

/** `describe`, where native code can run. Elsewhere its tests are skipped with the reason, and in CI they fail. */
export function describeNative(name, tests) {
  if (typeof backend !== 'string' || process.env.CI) describe(name, tests);
  else test.skip(`${name}: ${backend}`, () => {});
}

export const requireHere = createRequire(import.meta.url);
