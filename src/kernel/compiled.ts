/** Generated code, loaded and ready to run, with what has been measured of it. */
import type { Generated } from '../compiler/back/generate.js';
import { keepWith } from '../runtime/heap.js';
import { load, type Runnable } from '../runtime/pool.js';
import { Autotuner } from './autotuner.js';

export interface Compiled extends Generated {
  readonly runnable: Runnable;
  readonly tableAddress: number;
  readonly range: (frame: number, seat: number, from: number, to: number) => number;
  readonly step: (frame: number, seatNumber: number) => number;
  readonly fold: (address: number, count: number) => number;
  /** Milliseconds for each iteration on one thread, as last measured. */
  cost: number | undefined;
  readonly tuner: Autotuner;
}

/** About how many milliseconds V8 takes to optimise one byte of a module, in the background. */
const OPTIMISING_COST = 0.0015;

export function instantiate(generated: Generated): Compiled {
  const runnable = load(generated.bytes);
  const { range, step, fold } = runnable.exports as unknown as Pick<Compiled, 'range' | 'step' | 'fold'>;
  return {
    ...generated,
    runnable,
    tableAddress: keepWith(runnable, generated.tables),
    range,
    step,
    fold,
    cost: undefined,
    tuner: new Autotuner(generated.contenders, generated.bytes.length * OPTIMISING_COST),
  };
}
