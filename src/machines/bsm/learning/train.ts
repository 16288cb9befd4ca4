/** Training a network of chips through its pins. */
import { checkNames } from '../../../kernel/options.js';
import { yieldToEvents } from '../../../runtime/host.js';
import { oneOf, whole } from '../../checks.js';
import { Network } from '../board/network.js';
import { ROUNDINGS, type Rounding } from './arithmetic.js';
import { Batch, startOf } from './batch.js';
import {
  COURSE_OPTIONS,
  type CourseOptions,
  checkSpread,
  courseOf,
  LAST_SEED,
  type Outline,
  outlineOf,
} from './course.js';
import { chipShape } from './shape.js';
import { type Data, isRight, type Task } from './tasks.js';
import { CHIP_WIDTHS, toValue, wordsOf } from './words.js';

export interface TrainOptions extends CourseOptions {
  /** The register: a whole number from 0 to 15. */
  readonly eta?: number | undefined;
  /** The first weights lie within this of 0. */
  readonly spread?: number | undefined;
  readonly seed?: number | undefined;
  /** The chip truncates, which is the default. The others are a what-if. */
  readonly rounding?: Rounding | undefined;
  /** Runs the sweep's kernel alongside, and throws if any weight differs after any update. */
  readonly check?: boolean | undefined;
  /** Called with each point of the curve, and the number of epochs. */
  readonly onEpoch?: ((point: CurvePoint, epochs: number) => void) | undefined;
}

/** How the network does on all the examples, after so many epochs. */
export interface CurvePoint {
  readonly epoch: number;
  /** The mean of (T - O) squared. */
  readonly error: number;
  readonly right: number;
}

export interface Training extends Outline {
  readonly eta: number;
  readonly spread: number;
  readonly seed: number;
  readonly rounding: Rounding;
  readonly learned: boolean;
  readonly curve: readonly CurvePoint[];
  /** For each update, its forward pass included. */
  readonly cycles: readonly number[];
  readonly weights: readonly number[];
}

export const TRAIN_DEFAULTS = { eta: 15, spread: 1, seed: 1 } as const;

const ONE = 15;
const HALF = 8;
/** In milliseconds, between turns of the event loop. */
const TURN = 20;

function examplesOf({ rows, inputs, targets }: Data) {
  const rowOf = (all: Float64Array, row: number, length = all.length / rows) =>
    Array.from(all.subarray(row * length, (row + 1) * length), (fraction) => toValue(fraction, ONE));
  return Array.from({ length: rows }, (_, row) => ({ inputs: rowOf(inputs, row), targets: rowOf(targets, row) }));
}

export async function train(task: Task, options: TrainOptions = {}): Promise<Training> {
  checkNames(options, 'bsmTrain', [...COURSE_OPTIONS, 'eta', 'spread', 'seed', 'rounding', 'check', 'onEpoch']);
  const course = courseOf(task, options, (layers) => chipShape(layers, options.bias));
  const { data, shape, epochs, goal } = course;
  const eta = whole('eta', options.eta ?? TRAIN_DEFAULTS.eta, 0, 15);
  const spread = checkSpread(options.spread ?? TRAIN_DEFAULTS.spread);
  const seed = whole('seed', options.seed ?? TRAIN_DEFAULTS.seed, 0, LAST_SEED);
  const rounding = oneOf('rounding', options.rounding ?? 'truncate', ROUNDINGS);

  const format = { rounding, ...CHIP_WIDTHS, words: wordsOf(CHIP_WIDTHS) } as const;
  const twin = new Batch(data, shape, format, [{ start: startOf(seed, shape), eta, spread }], 1);
  const network = new Network({
    layers: shape.layers,
    bias: shape.bias,
    weights: twin.weights(0),
    eta,
    rounding,
    seed,
  });
  const examples = examplesOf(data);
  const curve: CurvePoint[] = [];
  const cycles: number[] = [];

  const measure = (epoch: number) => {
    let [squares, right] = [0, 0];
    for (const [row, { inputs, targets }] of examples.entries()) {
      const { outputs } = network.forward(inputs);
      right += isRight(data, row, outputs, 0, HALF);
      for (const [k, output] of outputs.entries()) squares += ((targets[k] - output) / 16) ** 2;
    }
    curve.push({ epoch, error: squares / data.targets.length, right });
    options.onEpoch?.(curve[epoch], epochs);
  };
  const compare = async () => {
    await twin.train(1);
    const [pins, kernel] = [network.weights().join(), twin.weights(0).join()];
    if (pins !== kernel)
      throw new Error(`after update ${cycles.length} the chips hold ${pins}, but the kernel ${kernel}`);
  };

  let due = performance.now() + TURN;
  measure(0);
  for (let epoch = 1; epoch <= epochs; epoch++) {
    for (const { inputs, targets } of examples) {
      options.signal?.throwIfAborted();
      cycles.push(network.update(inputs, targets).cycles);
      if (options.check) await compare();
      if (performance.now() < due) continue;
      await yieldToEvents();
      due = performance.now() + TURN;
    }
    measure(epoch);
  }
  const learned = curve[epochs].right / data.rows >= goal;
  return { ...outlineOf(course), eta, spread, seed, rounding, learned, curve, cycles, weights: network.weights() };
}
