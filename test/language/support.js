import { expect } from 'vitest';
import { kernel } from '../../src/index.js';
import { plainLoop } from '../kernel/support.js';

export function outcomeOf(run) {
  try {
    return { value: run() };
  } catch (error) {
    return { error: `${error.name}: ${error.message}` };
  }
}

/** `make` gives a function and its arguments, anew each time. The kernel must leave them as the plain loop does. */
export function expectSameEffects(size, make, options = {}) {
  const [[ours, ...ourArguments], [theirs, ...theirArguments]] = [make(), make()];
  const { error } = outcomeOf(() => plainLoop(theirs, size, ...theirArguments));
  expect(outcomeOf(() => kernel(ours, options).run(size, ...ourArguments)).error).toBe(error);
  if (!error) expect(ourArguments).toStrictEqual(theirArguments);
}
