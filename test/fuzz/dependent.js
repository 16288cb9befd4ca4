// Runs kernels whose iterations may depend on each other. Each must give JavaScript's bits, or the conflict error.
import { generateDependent, SCRATCH } from './dependent-kernels.js';
import { Random } from './random.js';

const LONGEST = 2 ** 18;
const NOISE = new Uint8Array(4 * LONGEST + 512).map((_, k) => Math.imul(k, 0x9e3779b1) >>> 24);
const evaluate = (text, at) => new Function('at', `'use strict'; return ${text}`)(at);

/** The kernel as plain JavaScript, in which `at(name, index, writes)` sees each index into `a` and `b`. */
export function watched({ marked }, at) {
  const text = marked.replace(/([ab])\[<(.*?)>\]( \+?= )?/g, (_, name, index, operator = '') => {
    return `${name}[at('${name}', o + ${index}, ${operator !== ''})]${operator}`;
  });
  return evaluate(text, at);
}

export function eachIteration({ is2d }, { size: [width, height] }, fn, args, before = () => {}) {
  const results = [];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      before(x, y);
      results.push(is2d ? fn(x, y, ...args) : fn(x, ...args));
    }
  }
  return results;
}

function keysFor(random, { n, keys }) {
  const inOrder = Array.from({ length: n }, (_, k) => k);
  if (keys === 'random' || keys === 'few')
    return inOrder.map(() => random.int(0, Math.min(n - 1, keys === 'few' ? 5 : n)));
  const shuffled = random.shuffled(inOrder);
  if (keys === 'nearly') for (let k = 0; k < 8; k++) shuffled[random.int(0, n - 1)] = random.pick(shuffled);
  return shuffled;
}

/** Gives the function that makes a call's arguments, with `make(type, length)` for memory. Undefined if too large. */
export function argumentsFor(trial, call) {
  const { type, overlap } = trial;
  const { n, w, p, q } = call;
  const random = new Random(call.seed);
  const c = Uint8Array.from({ length: n }, () => random.int(0, 255));
  const keys = Int32Array.from(keysFor(random, call));
  let [least, most] = [0, 0];
  const measure = watched(trial, (_, index) => {
    [least, most] = [Math.min(least, index || 0), Math.max(most, index || 0)];
    return 0;
  });
  eachIteration(trial, call, measure, [type.of(99), type.of(9), new type(SCRATCH), c, keys, n, w, p, q, 0]);
  const length = Math.ceil(most - least) + random.pick([1, 1, 64]);
  if (length > LONGEST) return undefined;

  return (make) => {
    const filled = (kind, size) => {
      const array = make(kind, size);
      array.set(NOISE.subarray(size % 64, (size % 64) + size));
      return array;
    };
    const memory = filled(type, overlap ? 4 * (length + overlap.shift) : length);
    const a = memory.subarray(0, length);
    const offset = overlap && memory.byteOffset + overlap.shift * overlap.type.BYTES_PER_ELEMENT;
    const b = overlap ? new overlap.type(memory.buffer, offset, length) : filled(type, length + 1);
    return [a, b, filled(type, SCRATCH), c, keys, n, w, p, q, Math.ceil(-least) + 0];
  };
}

function expectedOutcome(trial, call, args) {
  const strict = watched(trial, (name, index) => {
    if (args['ab'.indexOf(name)][index + 0] === undefined) throw new RangeError();
    return index;
  });
  try {
    return eachIteration(trial, call, strict, args);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function difference(name, actual, expected) {
  const at = expected.findIndex((value, k) => !Object.is(value, actual[k]));
  return at < 0 ? undefined : `${name}[${at}] is ${actual[at]}, but should be ${expected[at]}`;
}

const differences = (ours, theirs) => [...'abt'].map((name, k) => difference(name, ours[k], theirs[k])).find(Boolean);

function compareCall(library, trial, call, kernel, count) {
  const makeArguments = argumentsFor(trial, call);
  if (!makeArguments) return undefined;
  const ordinary = (type, length) => new type(length);
  const owned = [];
  const inShared = (type, length) => owned[owned.push(library.shared(type, length)) - 1];
  const [ours, theirs] = [makeArguments(trial.isShared ? inShared : ordinary), makeArguments(ordinary)];
  const expected = expectedOutcome(trial, call, theirs);
  const size = trial.is2d ? call.size : call.n;
  try {
    const results = trial.method === 'map' ? kernel.map(Float64Array, size, ...ours) : kernel.run(size, ...ours);
    if (!expected) return 'nothing was thrown, but an index is out of range';
    count?.(kernel.explain(size, ...ours));
    return differences(ours, theirs) ?? (results && difference('result', results, expected));
  } catch (error) {
    if (/two iterations conflict/.test(error.message)) return differences(ours, makeArguments(ordinary));
    return !expected && /is out of range/.test(error.message) ? undefined : error.stack;
  } finally {
    library.free(...owned);
  }
}

/** Returns a report if the seed's kernel fails. `count` hears how each call that succeeded was run. */
export function checkDependent(library, seed, options = {}, count = undefined) {
  const trial = generateDependent(seed);
  const kernel = (trial.is2d ? library.kernel2d : library.kernel)(evaluate(trial.text), {
    ...trial.options,
    ...options,
  });
  for (const call of trial.calls) {
    const problem = compareCall(library, trial, call, kernel, count);
    if (!problem) continue;
    const { text, type, overlap, isShared, method } = trial;
    const facts = {
      method,
      type: type.name,
      overlap: overlap && [overlap.type.name, overlap.shift],
      isShared,
      ...call,
    };
    return `Dependent kernel ${seed}: ${problem}\n${text}\n${JSON.stringify(facts)}`;
  }
  return undefined;
}
