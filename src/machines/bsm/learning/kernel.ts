/**
 * Back-propagation as a kernel: an iteration trains one network. Every index but the sigmoid table's is the same in
 * all lanes, and a network's weights are a local array, so the lanes never part and each load is one vector.
 */
import { type Kernel, kernel } from '../../../kernel/kernel.js';
import { type Arithmetic, fixedPoint, floatingPoint, type Narrow, roll } from './arithmetic.js';
import { type Data, isRight } from './tasks.js';
import { toValue, type Words } from './words.js';

/** What a call is given. Level k's figures are at index k, and network n's at index n. */
export interface Job {
  readonly data: Data;
  readonly levels: Readonly<Record<'units' | 'sources' | 'fanIn' | 'firstWeight' | 'firstValue', Int32Array>>;
  readonly weightCount: number;
  readonly valueCount: number;
  /** The length of the local arrays. Each new one is compiled for, so it is a round number. */
  readonly room: number;
  readonly firstRow: number;
  readonly updates: number;
  readonly networks: number;
  /** Weight k of network n is at `k * networks + n`. They are read at the start and written at the end. */
  readonly weights: Int32Array | Float64Array;
  readonly rates: Int32Array | Float64Array;
  /** How many rows each network answers at the end. */
  readonly right: Int32Array;
}

function teach(network: number, job: Job, arithmetic: Arithmetic): void {
  const { data, levels, weightCount, valueCount, networks } = job;
  const { add, value } = arithmetic;
  const weights = arithmetic.array(job.room);
  const values = arithmetic.array(job.room);
  const errors = arithmetic.array(job.room);
  const firstOutput = valueCount - data.outputCount;

  const forward = (row: number) => {
    for (let k = 0; k < data.inputCount; k++) values[k] = value(data.inputs[(Math.imul(row, data.inputCount) + k) | 0]);
    for (let level = 0; level < levels.units.length; level++) {
      const first = levels.firstValue[level];
      const end = (first + levels.fanIn[level]) | 0;
      let at = levels.firstWeight[level];
      for (let unit = 0; unit < levels.units[level]; unit++) {
        let sum = 0;
        for (let k = first; k < end; k++, at = (at + 1) | 0) sum = add(sum, arithmetic.term(weights[at], values[k]));
        values[(end + unit) | 0] = arithmetic.activate(sum);
      }
    }
  };

  const backward = (row: number) => {
    for (let k = 0; k < data.outputCount; k++) {
      const target = value(data.targets[(Math.imul(row, data.outputCount) + k) | 0]);
      errors[(firstOutput + k) | 0] = arithmetic.miss(target, values[(firstOutput + k) | 0]);
    }
    for (let level = levels.units.length - 1; level >= 0; level--) {
      const first = levels.firstValue[level];
      const end = (first + levels.fanIn[level]) | 0;
      // Nothing listens for the error of an input or of a bias.
      const listeners = level > 0 ? (first + levels.sources[level]) | 0 : first;
      for (let k = first; k < listeners; k++) errors[k] = 0;
      let at = levels.firstWeight[level];
      for (let unit = 0; unit < levels.units[level]; unit++) {
        const correction = arithmetic.correction(values[(end + unit) | 0], errors[(end + unit) | 0]);
        for (let k = first; k < end; k++, at = (at + 1) | 0) {
          const old = weights[at];
          const weight = arithmetic.adjust(correction, old, values[k]);
          weights[at] = weight;
          if (k < listeners) errors[k] = add(errors[k], arithmetic.blame(correction, old, weight));
        }
      }
    }
  };

  // The bias inputs are the values that nothing overwrites.
  for (let k = 0; k < valueCount; k++) values[k] = value(1);
  for (let k = 0; k < weightCount; k++) weights[k] = job.weights[k * networks + network];
  for (let update = 0, row = job.firstRow; update < job.updates; update++) {
    forward(row);
    backward(row);
    row = row + 1 < data.rows ? (row + 1) | 0 : 0;
  }
  for (let k = 0; k < weightCount; k++) job.weights[k * networks + network] = weights[k];

  let right = 0;
  for (let row = 0; row < data.rows; row++) {
    forward(row);
    right = (right + isRight(data, row, values, firstOutput, arithmetic.half)) | 0;
  }
  job.right[network] = right;
}

export interface Kernels {
  readonly fixed: Kernel<[job: Job, words: Words, narrow: Narrow, states: Int32Array]>;
  readonly float: Kernel<[job: Job]>;
}

function makeKernels(threads: number | undefined): Kernels {
  const options = { uses: () => [teach, isRight, toValue, fixedPoint, floatingPoint, roll], threads };
  return {
    fixed: kernel((network: number, job: Job, words: Words, narrow: Narrow, states: Int32Array) => {
      const dice = { state: states[network] };
      teach(network, job, fixedPoint(words, narrow, job.rates[network], dice));
      states[network] = dice.state;
    }, options),
    float: kernel((network: number, job: Job) => teach(network, job, floatingPoint(job.rates[network])), options),
  };
}

const made = /* @__PURE__ */ new Map<number | undefined, Kernels>();

export function kernelsFor(threads: number | undefined): Kernels {
  const kernels = made.get(threads) ?? makeKernels(threads);
  made.set(threads, kernels);
  return kernels;
}
