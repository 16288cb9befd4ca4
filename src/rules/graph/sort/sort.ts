import { Diagnostic } from '../../../diagnostic.js';
import { describe } from '../../../kernel/options.js';
import type { RewriterMaker } from '../language/rule-set.js';
import { checkList } from '../language/shapes.js';
import { engineFor, type GraphOptions } from '../rewriter.js';
import { type Mesh, meshFor, snakeVertex, sortRules } from './rules.js';

export interface ShearSortResult extends Mesh {
  /** In the order that `Float64Array.prototype.sort` gives. */
  readonly sorted: Float64Array;
  readonly steps: number;
}

const GREATEST = 2 ** 31 - 1;
const STEPS_BETWEEN_REPORTS = 64;

/** Two signed words that compare as the number does. A negative number's magnitude must count downwards. */
function encode(value: number, bits: DataView): [high: number, low: number] {
  if (Number.isNaN(value)) return [GREATEST, 0];
  bits.setFloat64(0, value);
  const sign = bits.getInt32(0) >> 31;
  return [bits.getInt32(0) ^ (sign & GREATEST), bits.getInt32(4) ^ sign ^ ~GREATEST];
}

function decode(high: number, low: number, bits: DataView): number {
  const sign = high >> 31;
  bits.setInt32(0, high ^ (sign & GREATEST));
  bits.setInt32(4, low ^ sign ^ ~GREATEST);
  return bits.getFloat64(0);
}

/** `report` hears of the steps so far, and about how many there can be. */
export function sortOnMesh(
  values: ArrayLike<number>,
  make: RewriterMaker,
  report?: (done: number, total: number) => void,
): ShearSortResult {
  const numbers = Float64Array.from(values);
  const isNarrow = numbers.every((value) => Object.is(value, value | 0));
  const mesh = meshFor(numbers.length);
  const { width, height } = mesh;
  const bits = new DataView(new ArrayBuffer(8));
  const names = isNarrow ? ['value'] : ['value', 'low'];
  const keys = names.map(() => new Int32Array(width * height).fill(GREATEST));
  if (isNarrow) keys[0].set(numbers);
  else for (const [at, value] of numbers.entries()) [keys[0][at], keys[1][at]] = encode(value, bits);

  const graph = make(sortRules(mesh, isNarrow ? 32 : 64));
  try {
    for (const [k, name] of names.entries()) graph.write(name, keys[k]);
    let steps = 0;
    for (let isSettled = false; !isSettled; ) {
      const progress = graph.run(STEPS_BETWEEN_REPORTS);
      steps += progress.steps;
      isSettled = progress.settled;
      report?.(steps, (Math.ceil(Math.log2(height)) + 1) * width + 2 * height);
    }
    const [high, low] = names.map((name) => graph.read(name));
    const sorted = numbers.map((_, rank) => {
      const vertex = snakeVertex(mesh, rank);
      return isNarrow ? high[vertex] : decode(high[vertex], low[vertex], bits);
    });
    return { sorted, steps, width, height };
  } finally {
    graph.free();
  }
}

/** Sorts by swaps between neighbours on a mesh. It shows the rules at work; `TypedArray.prototype.sort` is faster. */
export function shearSort(values: ArrayLike<number>, options: GraphOptions = {}): ShearSortResult {
  checkList(values, 'the values to sort');
  const stray = Array.prototype.findIndex.call(values, (value: unknown) => typeof value !== 'number');
  if (stray >= 0) throw new Diagnostic(`value ${stray} must be a number, not ${describe(values[stray])}`);
  return sortOnMesh(values, engineFor(options, 'shearSort'));
}
