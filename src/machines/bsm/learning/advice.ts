/** After a failure on the pins: a short search, in the kernel, for a run of the same course that would succeed. */
import type { Outline } from './course.js';
import { shapeOf } from './shape.js';
import { type Setting, sweep } from './sweep.js';
import type { Task } from './tasks.js';

const SEARCH = { bits: [4], eta: [1, 2, 4, 8, 12, 15], spread: [1, 4, 8], seeds: 16 };

export interface Advice {
  /** The networks that were tried with each rounding. */
  readonly tried: number;
  /** The best setting for each rounding with which some seed learned. */
  readonly found: readonly Setting[];
  /** Some units have all four inputs in use, and so no bias. */
  readonly lacksBias: boolean;
}

export async function advise(
  task: Task,
  { layers, bias, epochs, goal }: Outline,
  onProgress?: (done: number, total: number) => void,
): Promise<Advice> {
  const { best } = await sweep(task, {
    ...SEARCH,
    rounding: ['truncate', 'stochastic'],
    layers,
    bias,
    epochs,
    goal,
    onProgress,
  });
  return {
    tried: SEARCH.eta.length * SEARCH.spread.length * SEARCH.seeds,
    found: best.filter(({ learned }) => learned.length > 0),
    lacksBias: shapeOf(layers, 'spare').levels.some(({ fanIn, sources }) => fanIn === sources),
  };
}
