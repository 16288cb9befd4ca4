/**
 * What an operation means to the interpreter. Whether a round of a loop is interpreted or compiled must not show in the
 * result, so inside loops the approximated `Math` functions are the compiler's, and not the engine's.
 */
import { MEANING } from '../../compiler/middle/ir/meaning.js';
import type { NumberOp, Operation } from '../../compiler/middle/ir/nodes.js';
import { ROUTINES } from '../../compiler/middle/math/index.js';
import { type Kernel, kernelFromText } from '../kernel.js';

const kernels = new Map<string, Kernel<[number, number]>>();

export function meaningOf({ op, level, args }: Operation): (a: number, b: number, c: number) => number {
  if (level < 2 || !(op in ROUTINES) || op === 'round' || op === 'remainder') return MEANING[op as NumberOp];
  return (a, b) => {
    const made =
      kernels.get(op) ??
      kernelFromText(`(i, a, b) => Math.${op}(${['a', 'b'].slice(0, args.length)})`, {
        backend: 'wasm',
        strategy: 'scalar',
        threads: 1,
      });
    kernels.set(op, made);
    return made.min(1, a, b);
  };
}
