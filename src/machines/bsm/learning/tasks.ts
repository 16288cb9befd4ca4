/** What there is to learn, and what counts as having learned it. */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { describe } from '../../../kernel/options.js';
import { random } from '../../../kernel/random.js';
import { between, list, oneOf } from '../../checks.js';
import { fitsChip } from './shape.js';

type Rows = readonly ArrayLike<number>[];

/** A column of inputs that strays outside 0 to 1 is scaled to fill that range. */
export type Examples =
  /** Targets are from 0 to 1. An answer is right if each output is on its target's side of a half. */
  | { readonly inputs: Rows; readonly targets: Rows }
  /** Each class has an output, and an answer is right if its own is the highest. Two classes share one output. */
  | { readonly inputs: Rows; readonly labels: ArrayLike<string | number> };

export const TASK_NAMES = ['and', 'or', 'xor', 'encoder'] as const;
export type TaskName = (typeof TASK_NAMES)[number];
export type Task = TaskName | Examples;

/** Examples as flat arrays, in the order in which each epoch shows them. */
export interface Data {
  readonly rows: number;
  readonly inputCount: number;
  readonly outputCount: number;
  readonly inputs: Float64Array;
  readonly targets: Float64Array;
  /** For each row, the output that must be the highest, or -1 if each output is judged by itself. */
  readonly winners: Int32Array;
}

export interface Lesson {
  readonly data: Data;
  /** The defaults for this task. */
  readonly layers: readonly number[];
  readonly epochs: number;
  readonly goal: number;
}

const MOST_ROWS = 1_000_000;
const MOST_COLUMNS = 255;
/** Up to this many rows are taken for a truth table, which must be learned whole. */
const FEW_ROWS = 16;

function builtIn(name: TaskName): { examples: Examples; layers: number[] } {
  const four = [0, 1, 2, 3];
  if (name === 'encoder') {
    const inputs = four.map((row) => four.map((k) => (k === row ? 1 : 0)));
    return { examples: { inputs, targets: inputs }, layers: [4, 2, 4] };
  }
  const answers = { and: [0, 0, 0, 1], or: [0, 1, 1, 1], xor: [0, 1, 1, 0] }[name];
  const examples = { inputs: four.map((row) => [row >> 1, row & 1]), targets: answers.map((answer) => [answer]) };
  return { examples, layers: name === 'xor' ? [2, 3, 1] : [2, 1] };
}

function matrix(name: string, given: unknown[], check: (place: string, value: unknown) => number): number[][] {
  const { length } = list(`${name}[0]`, given[0], 1, MOST_COLUMNS);
  return given.map((row, k) =>
    list(`${name}[${k}]`, row, length).map((value) => check(`each of ${name}[${k}]`, value)),
  );
}

function finite(place: string, value: unknown): number {
  if (Number.isFinite(value)) return value as number;
  throw new Diagnostic(`${place} must be a finite number, not ${describe(value)}`);
}

function scaleColumns(rows: number[][]): void {
  for (let column = 0; column < rows[0].length; column++) {
    const least = rows.reduce((low, row) => Math.min(low, row[column]), Infinity);
    const most = rows.reduce((high, row) => Math.max(high, row[column]), -Infinity);
    if (least >= 0 && most <= 1) continue;
    // Halves, so that the span cannot overflow.
    const span = most / 2 - least / 2;
    for (const row of rows) row[column] = span > 0 ? (row[column] / 2 - least / 2) / span : 1;
  }
}

/** In the order of their outputs: by value if all are numbers, and otherwise as text. */
export function classesOf<Label>(labels: readonly Label[]): Label[] {
  const classes = [...new Set(labels)];
  return classes.every(Number.isFinite) ? classes.sort((a, b) => Number(a) - Number(b)) : classes.sort();
}

function fromLabels(labels: unknown[]): { targets: number[][]; winners?: number[] } {
  const stray = labels.findIndex((label) => typeof label !== 'string' && !Number.isFinite(label));
  if (stray >= 0) throw new Diagnostic(`labels[${stray}] must be text or a number, not ${describe(labels[stray])}`);
  const classes = classesOf(labels);
  if (classes.length < 2 || classes.length > MOST_COLUMNS)
    throw new Diagnostic(`the labels must name from 2 to ${MOST_COLUMNS} classes, not ${classes.length}`);
  const winners = labels.map((label) => classes.indexOf(label));
  if (classes.length === 2) return { targets: winners.map((winner) => [winner]) };
  return { targets: winners.map((winner) => classes.map((_, k) => (k === winner ? 1 : 0))), winners };
}

function dataOf(examples: Examples): Data {
  if (typeof examples !== 'object' || examples === null || 'targets' in examples === 'labels' in examples)
    throw new Diagnostic(`a task is ${TASK_NAMES.join(', ')}, or an object of inputs with either targets or labels`);
  const inputs = matrix('inputs', list('inputs', examples.inputs, 1, MOST_ROWS), finite);
  scaleColumns(inputs);
  const rows = inputs.length;
  const fraction = (place: string, value: unknown) => between(place, value, 0, 1);
  const { targets, winners } =
    'labels' in examples
      ? fromLabels(list('labels', examples.labels, rows))
      : { targets: matrix('targets', list('targets', examples.targets, rows), fraction), winners: undefined };
  // One order serves every seed and epoch, so that all the lanes of a sweep read the same row.
  const keys = inputs.map((_, row) => random(0, row, 2));
  const order = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  return {
    rows,
    inputCount: inputs[0].length,
    outputCount: targets[0].length,
    inputs: Float64Array.from(order.flatMap((row) => inputs[row])),
    targets: Float64Array.from(order.flatMap((row) => targets[row])),
    winners: Int32Array.from(order, (row) => winners?.[row] ?? -1),
  };
}

export function lessonOf(task: Task): Lesson {
  const known = typeof task === 'string' ? builtIn(oneOf('the task', task, TASK_NAMES)) : undefined;
  const data = dataOf(known?.examples ?? (task as Examples));
  const { inputCount, outputCount } = data;
  // Three hidden units leave the chips above them an input for a bias.
  const layers = known?.layers ?? [inputCount, fitsChip([inputCount, outputCount]) ? 3 : 8, outputCount];
  return { data, layers, ...(data.rows <= FEW_ROWS ? { epochs: 1000, goal: 1 } : { epochs: 50, goal: 0.95 }) };
}

export function checkFit({ inputCount, outputCount }: Data, layers: readonly number[]): void {
  if (layers[0] === inputCount && layers.at(-1) === outputCount) return;
  const needs = `${count(inputCount, 'input')} and ${count(outputCount, 'output')}`;
  throw new Diagnostic(`layers of ${layers.join('-')} do not suit a task with ${needs}`, {
    hint: `The first layer is the inputs and the last the outputs, as in ${inputCount},3,${outputCount}.`,
  });
}

/** 1 if the outputs, from `values[first]` on, answer the row. A tie, or an output of just a half, is wrong. */
export function isRight(data: Data, row: number, values: ArrayLike<number>, first: number, half: number): number {
  const winner = data.winners[row];
  let right = 1;
  for (let k = 0; k < data.outputCount; k++) {
    const output = values[first + k];
    if (winner >= 0) right &= k === winner || output < values[first + winner] ? 1 : 0;
    else if (data.targets[row * data.outputCount + k] >= 0.5) right &= output > half ? 1 : 0;
    else right &= output < half ? 1 : 0;
  }
  return right;
}
