/** Success against bits: every seed at every setting, in every number format. */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { checkNames } from '../../../kernel/options.js';
import { between, list, oneOf, whole } from '../../checks.js';
import { ROUNDINGS, type Rounding } from './arithmetic.js';
import { Batch, type Format, startOf } from './batch.js';
import {
  COURSE_OPTIONS,
  type Course,
  type CourseOptions,
  checkSpread,
  courseOf,
  LAST_SEED,
  type Outline,
  outlineOf,
} from './course.js';
import { shapeOf } from './shape.js';
import type { Task } from './tasks.js';
import { MOST_BITS, toRate, type Widths, widthsOf, wordsOf } from './words.js';

export interface SweepOptions extends CourseOptions {
  /** The widths to try, each from 2 to 16. */
  readonly bits?: readonly number[] | undefined;
  /** These hold one kind of word at a width, whatever `bits` is. */
  readonly weightBits?: number | undefined;
  readonly valueBits?: number | undefined;
  readonly temporaryBits?: number | undefined;
  /** `'float'` is back-propagation in 64-bit floating point, which has no widths. */
  readonly rounding?: readonly (Rounding | 'float')[] | undefined;
  /** Each from 0 to 15, as the chip's register has it. Wider words can hold fractions. */
  readonly eta?: readonly number[] | undefined;
  /** The first weights lie within this of 0. */
  readonly spread?: readonly number[] | undefined;
  /** How many seeds to try, counting up from `seed`. */
  readonly seeds?: number | undefined;
  readonly seed?: number | undefined;
  /** Gives every network's last weights too. */
  readonly keepWeights?: boolean | undefined;
  readonly threads?: number | undefined;
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

export interface Setting {
  /** 64 for floating point. */
  readonly bits: number;
  readonly widths?: Widths;
  readonly rounding: Rounding | 'float';
  /** As the word holds it, which may be coarser than was asked for. */
  readonly eta: number;
  readonly spread: number;
  /** The share of the seeds that learned. */
  readonly success: number;
  /** The share of the examples answered, over all seeds. */
  readonly accuracy: number;
  /** The seeds that learned. */
  readonly learned: readonly number[];
  /** For each seed. They are whole numbers of steps, except in floating point. */
  readonly weights?: readonly number[][];
}

export interface Sweep extends Outline {
  readonly seed: number;
  readonly seeds: number;
  readonly networks: number;
  readonly settings: readonly Setting[];
  /** For each width and rounding, the setting with the most success, and among those the best accuracy. */
  readonly best: readonly Setting[];
}

export const SWEEP_DEFAULTS = {
  bits: [2, 3, 4, 5, 6, 8, 10, 12, 16],
  rounding: [...ROUNDINGS, 'float'],
  eta: [0.5, 1, 2, 4, 8, 15],
  spread: [1, 4],
  seeds: 64,
  seed: 1,
} as const;

// biome-ignore format: a list of names
const OPTIONS = [
  'bits', 'weightBits', 'valueBits', 'temporaryBits', 'rounding', 'eta', 'spread', 'seeds', 'seed', 'keepWeights',
  'threads', 'onProgress',
];
const MOST_CHOICES = 256;
/** The networks of one format are in memory together. */
const MOST_NETWORKS = 2 ** 20;
const MOST_WEIGHTS = 2 ** 25;

function choices<Value>(name: string, given: unknown, check: (value: unknown) => Value): Value[] {
  return [...new Set(list(name, given, 1, MOST_CHOICES).map(check))];
}

function readGrid(options: SweepOptions) {
  const { bits, rounding, eta, spread, seeds, seed } = SWEEP_DEFAULTS;
  const roundings = choices('rounding', options.rounding ?? rounding, (one) => oneOf('rounding', one, rounding));
  const sizes = choices('bits', options.bits ?? bits, (one) => whole('bits', one, 2, MOST_BITS)).sort((a, b) => a - b);
  const etas = choices('eta', options.eta ?? eta, (one) => between('eta', one, 0, 15));
  const spreads = choices('spread', options.spread ?? spread, checkSpread);
  const seedCount = whole('seeds', options.seeds ?? seeds, 1, MOST_NETWORKS);
  const { weightBits, valueBits } = options;
  // With both widths held, `bits` would change nothing.
  const swept = weightBits !== undefined && valueBits !== undefined ? [weightBits] : sizes;
  return {
    sizes: swept.map((size) => ({ bits: size, widths: widthsOf(size, options) })),
    fixed: roundings.filter((one) => one !== 'float'),
    hasFloat: roundings.includes('float'),
    pairs: etas.flatMap((one) => spreads.map((other) => ({ eta: one, spread: other }))),
    seeds: seedCount,
    seed: whole('seed', options.seed ?? seed, 0, LAST_SEED - seedCount + 1),
  };
}

type Grid = ReturnType<typeof readGrid>;

function* formatsOf({ sizes, fixed, hasFloat }: Grid): Generator<[Pick<Setting, 'bits' | 'widths'>, Format]> {
  for (const size of fixed.length > 0 ? sizes : []) {
    const words = wordsOf(size.widths);
    for (const rounding of fixed) yield [size, { rounding, ...size.widths, words }];
  }
  if (hasFloat) yield [{ bits: 64 }, { rounding: 'float' }];
}

function checkSize(networks: number, held: number, { shape }: Course): void {
  if (networks <= MOST_NETWORKS && held * shape.weights <= MOST_WEIGHTS) return;
  const limits = `${count(MOST_NETWORKS, 'network')} and ${count(MOST_WEIGHTS, 'weight')}`;
  throw new Diagnostic(`${count(held, 'network')} of ${count(shape.weights, 'weight')} are too many to hold at once`, {
    hint: `The limits are ${limits}. Sweep fewer seeds, and go on from another first seed.`,
  });
}

const better = (a: Setting, b: Setting) => ((b.success - a.success || b.accuracy - a.accuracy) > 0 ? b : a);

export async function sweep(task: Task, options: SweepOptions = {}): Promise<Sweep> {
  checkNames(options, 'bsmSweep', [...COURSE_OPTIONS, ...OPTIONS]);
  const { keepWeights, threads, signal, onProgress } = options;
  // The encoder's inputs are one-hot, so a bias would add nothing, and without one it is the chips' own network.
  const bias = options.bias ?? (task === 'encoder' ? 'spare' : 'all');
  const course = courseOf(task, options, (layers) => shapeOf(layers, bias));
  const { data, shape, epochs, goal } = course;
  const grid = readGrid(options);
  const { pairs, seed, seeds } = grid;
  const perFormat = pairs.length * seeds;
  const networks = perFormat * (grid.sizes.length * grid.fixed.length + Number(grid.hasFloat));
  checkSize(perFormat, keepWeights ? networks : perFormat, course);

  const starts = Array.from({ length: seeds }, (_, k) => startOf(seed + k, shape));
  const trials = pairs.flatMap(({ eta, spread }) => starts.map((start) => ({ start, eta, spread })));
  const groups: Setting[][] = [];
  for (const [size, format] of formatsOf(grid)) {
    const batch = new Batch(data, shape, format, trials, threads);
    const report = (done: number, total: number) =>
      onProgress?.(Math.floor((groups.length + done / total) * perFormat), networks);
    await batch.train(epochs * data.rows, { signal, onProgress: report });
    const settingOf = ({ eta, spread }: Grid['pairs'][number], position: number): Setting => {
      const accuracies = starts.map((_, k) => batch.accuracy(position * seeds + k));
      const learned = accuracies.map((_, k) => seed + k).filter((_, k) => accuracies[k] >= goal);
      const accuracy = accuracies.reduce((sum, one) => sum + one) / seeds;
      const kept = keepWeights ? { weights: starts.map((_, k) => batch.weights(position * seeds + k)) } : {};
      const success = learned.length / seeds;
      const held = format.rounding === 'float' ? eta : toRate(eta, format.valueBits) * 2 ** (4 - format.valueBits);
      return { ...size, rounding: format.rounding, eta: held, spread, success, accuracy, learned, ...kept };
    };
    groups.push(pairs.map(settingOf));
  }
  const best = groups.map((group) => group.reduce(better));
  return { ...outlineOf(course), seed, seeds, networks, settings: groups.flat(), best };
}
