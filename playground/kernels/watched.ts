/** What the user's code gets as `lanewise`: the library, with its calls recorded for the panels. */
import type { TypedArray } from '../../src/compiler/middle/ir/elements.js';
import type { Outcome } from '../../src/compiler/middle/plan.js';
import * as library from '../../src/index.js';
import { owners } from '../../src/kernel/allocations.js';
import { engineOf } from '../../src/kernel/kernel.js';
import { elementFor } from '../../src/kernel/shared.js';
import { wholeEngineOf } from '../../src/kernel/whole/compile.js';
import { FunctionCall, KernelCall } from './calls.js';
import { Recording, watch } from './recording.js';

export * from '../../src/index.js';

type Method = (...args: unknown[]) => unknown;

const OUTCOMES: Record<string, Outcome | undefined> = {
  run: 'run',
  runAsync: 'run',
  sum: 'sum',
  min: 'min',
  max: 'max',
  // This one is the type that it is given first.
  map: undefined,
};

function watched<Made extends object>(made: Made): Made {
  const engine = engineOf(made);
  if (!engine) return made;
  for (const [name, fixed] of Object.entries(OUTCOMES)) {
    const method = Reflect.get(made, name) as Method;
    Reflect.set(made, name, (...given: unknown[]) => {
      const [size, ...args] = fixed ? given : given.slice(1);
      const outcome = fixed ?? elementFor(given[0], 'map()');
      return watch(
        () => {
          const prepared = engine.prepare(outcome, size, args);
          return [prepared, [prepared.width, prepared.height]];
        },
        () => new KernelCall(engine, outcome, structuredClone(size) as number | [number, number], args),
        () => method(...given),
      );
    });
  }
  return made;
}

export const kernel: typeof library.kernel = (fn, options) => watched(library.kernel(fn, options));
export const kernel2d: typeof library.kernel2d = (fn, options) => watched(library.kernel2d(fn, options));

/** The size of a function's call is the length of its longest array. */
export const compile: typeof library.compile = (fn, options = {}) => {
  const made = library.compile(fn, options);
  const engine = wholeEngineOf(made);
  if (!engine) return made;
  const watching =
    (method: Method) =>
    (...args: unknown[]) =>
      watch(
        () => {
          const [, bound] = engine.prepare(args);
          return [bound, [Math.max(1, ...bound.operands.map(({ view }) => view.length)), 1]];
        },
        () => new FunctionCall(fn as Method, options, args),
        () => method(...args),
      );
  return Object.assign(watching(made as unknown as Method), made, {
    async: watching(made.async as Method),
  }) as typeof made;
};

/** The recorded call still needs its arrays. */
export const free: typeof library.free = (...arrays) => {
  const operands = Recording.largest?.prepared.operands ?? [];
  const isNeeded = (array: TypedArray) =>
    owners.has(array) && operands.some((one) => one.allocation === owners.get(array));
  library.free(...arrays.filter((array) => !isNeeded(array)));
};
