/** The options that training on the pins and the sweep have in common. */
import { between, whole } from '../../checks.js';
import type { Bias, Shape } from './shape.js';
import { checkFit, type Data, lessonOf, type Task } from './tasks.js';

export interface CourseOptions {
  /** The number of inputs, then the units in each level. */
  readonly layers?: readonly number[] | undefined;
  readonly bias?: Bias | undefined;
  /** Passes over the examples. */
  readonly epochs?: number | undefined;
  /** A network has learned if it answers this share of the examples after the last epoch. */
  readonly goal?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Course {
  readonly data: Data;
  readonly shape: Shape;
  readonly epochs: number;
  readonly goal: number;
}

/** The course, as results repeat it. */
export interface Outline {
  readonly layers: readonly number[];
  readonly bias: Bias;
  readonly rows: number;
  readonly epochs: number;
  readonly goal: number;
}

export const COURSE_OPTIONS = ['layers', 'bias', 'epochs', 'goal', 'signal'];

export const LAST_SEED = 2 ** 31 - 1;
const MOST_EPOCHS = 1_000_000;
const MOST_UPDATES = 2 ** 31 - 1;

export function courseOf(task: Task, options: CourseOptions, shapeOf: (layers: unknown) => Shape): Course {
  const lesson = lessonOf(task);
  const { data } = lesson;
  const shape = shapeOf(options.layers ?? lesson.layers);
  checkFit(data, shape.layers);
  const mostEpochs = Math.min(MOST_EPOCHS, Math.floor(MOST_UPDATES / data.rows));
  return {
    data,
    shape,
    epochs: whole('epochs', options.epochs ?? lesson.epochs, 0, mostEpochs),
    goal: between('goal', options.goal ?? lesson.goal, 0, 1),
  };
}

export function outlineOf({ data, shape, epochs, goal }: Course): Outline {
  return { layers: shape.layers, bias: shape.bias, rows: data.rows, epochs, goal };
}

export const checkSpread = (spread: unknown): number => between('spread', spread, 0, 8);
