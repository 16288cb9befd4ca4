/** Networks of one shape and number format, which one call of the kernel trains side by side. */
import type { AsyncOptions } from '../../../kernel/background.js';
import { random } from '../../../kernel/random.js';
import { NARROW, type Rounding } from './arithmetic.js';
import { type Job, kernelsFor } from './kernel.js';
import { MOST_WEIGHTS, type Shape } from './shape.js';
import type { Data } from './tasks.js';
import { toRate, toWeight, type Words } from './words.js';

export type Format =
  | { readonly rounding: 'float' }
  | { readonly rounding: Rounding; readonly weightBits: number; readonly valueBits: number; readonly words: Words };

/** What a seed settles, whatever the format and the settings. */
export interface Start {
  /** One for each weight, from -1 up to 1. */
  readonly draws: Float64Array;
  readonly dice: number;
}

export interface Trial {
  readonly start: Start;
  readonly eta: number;
  /** The first weights lie within this of 0. */
  readonly spread: number;
}

/** The most iterations that a step of a kernel runs. Idle networks fill the last step, which is cheaper than a tail. */
const LANES = 16;
const ROOMS = [64, 512, MOST_WEIGHTS];

export const diceOf = (seed: number): number => (random(seed, 0, 1) * 2 ** 32) | 0;

export const startOf = (seed: number, shape: Shape): Start => ({
  draws: new Float64Array(shape.weights).map((_, k) => 2 * random(seed, k) - 1),
  dice: diceOf(seed),
});

export class Batch {
  private readonly job: Omit<Job, 'firstRow' | 'updates'>;
  private readonly states: Int32Array;
  private row = 0;

  constructor(
    data: Data,
    shape: Shape,
    private readonly format: Format,
    trials: readonly Trial[],
    private readonly threads?: number,
  ) {
    const networks = trials.length === 1 ? 1 : LANES * Math.ceil(trials.length / LANES);
    const fixed = format.rounding === 'float' ? undefined : format;
    const Numbers = fixed ? Int32Array : Float64Array;
    const [weights, rates] = [new Numbers(shape.weights * networks), new Numbers(networks)];
    this.states = new Int32Array(networks);
    for (let n = 0; n < trials.length; n++) {
      const { start, eta, spread } = trials[n];
      for (let k = 0; k < shape.weights; k++) {
        const real = start.draws[k] * spread;
        weights[k * networks + n] = fixed ? toWeight(real, fixed.weightBits) : real;
      }
      rates[n] = fixed ? toRate(eta, fixed.valueBits) : 2 * eta;
      this.states[n] = start.dice;
    }
    const each = (name: keyof Job['levels']) => Int32Array.from(shape.levels, (level) => level[name]);
    const levels = {
      units: each('units'),
      sources: each('sources'),
      fanIn: each('fanIn'),
      firstWeight: each('firstWeight'),
      firstValue: each('firstValue'),
    };
    const room = ROOMS.find((length) => length >= Math.max(shape.weights, shape.values)) as number;
    const sizes = { weightCount: shape.weights, valueCount: shape.values, room, networks };
    this.job = { data, levels, ...sizes, weights, rates, right: new Int32Array(networks) };
  }

  /** Goes on from where the last call stopped. */
  train(updates: number, options: AsyncOptions = {}): Promise<void> {
    const { format, states } = this;
    const job = { ...this.job, firstRow: this.row, updates };
    this.row = (this.row + updates) % job.data.rows;
    const { fixed, float } = kernelsFor(this.threads);
    return format.rounding === 'float'
      ? float.runAsync(job.networks, job, options)
      : fixed.runAsync(job.networks, job, format.words, NARROW[format.rounding], states, options);
  }

  /** The share of the rows that a trial's network answered after the last call. */
  accuracy(trial: number): number {
    return this.job.right[trial] / this.job.data.rows;
  }

  weights(trial: number): number[] {
    const { weights, weightCount, networks } = this.job;
    return Array.from({ length: weightCount }, (_, k) => weights[k * networks + trial]);
  }
}
