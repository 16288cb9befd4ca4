import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
// Node loads the build itself, and runs it faster than Vitest runs the source.
import { compile } from '../../dist/index.js';
import { evaluate } from './support.js';

const copies = (args) => args.map((arg) => (typeof arg === 'object' ? structuredClone(arg) : arg));

/** Compiles a whole function, compares results and effects, bit for bit, and gives the explanation as text. */
export function agree(given, args, options = {}) {
  const fn = typeof given === 'string' ? evaluate(given) : given;
  const compiled = compile(fn, { threads: 2, ...options });
  const [ours, theirs] = [copies(args), copies(args)];
  const explanation = String(compiled.explain(...ours));
  expect(isDeepStrictEqual(ours, args)).toBe(true);
  expect(isDeepStrictEqual([compiled(...ours), ours], [fn(...theirs), theirs])).toBe(true);
  return explanation;
}
