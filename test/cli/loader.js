// Takes the place of src/cli/run/load.ts, so that a kernel needs no file. Each load makes a new engine, as a file would.
import { Engine, engineOf } from '../../src/kernel/kernel.js';
import { wholeEngineOf } from '../../src/kernel/whole/compile.js';

export const kernels = new Map();

export async function loadKernel(file, { threads, check }) {
  const { fn, options, definition } = engineOf(kernels.get(file));
  return new Engine(fn, { ...options, threads, check }, definition.dimensions, file);
}

export const loadEngine = async (file, flags) => wholeEngineOf(kernels.get(file)) ?? loadKernel(file, flags);
