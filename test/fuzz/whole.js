// Compares compiled whole functions with the functions themselves: their results, their effects and what they throw.
import { isDeepStrictEqual } from 'node:util';
import { Random } from './random.js';
import { generateWhole, SLACK } from './whole-functions.js';

const evaluate = (text) => new Function(`'use strict'; return ${text}`)();

function argumentsFor({ types, overlap }, { n, m, k, seed }) {
  const random = new Random(seed);
  const length = n * m + 2 * (n + m) + SLACK;
  // Now and then the integers are large, so that their sums leave 32 bits.
  const shift = random.chance(0.2) ? 0 : 24;
  const filled = (type, size) => {
    const array = new type(size);
    for (let at = 0; at < size; at++) array[at] = random.uint32() >>> shift;
    return array;
  };
  const memory = filled(types.a, length + (overlap ?? 0));
  const b = overlap === undefined ? filled(types.a, length) : memory.subarray(overlap);
  return [
    memory.subarray(0, length),
    b,
    filled(types.f, length),
    filled(Uint8Array, length),
    filled(types.h, 16),
    n,
    m,
    k,
  ];
}

function outcomeOf(fn, args) {
  try {
    return { result: fn(...args) };
  } catch (error) {
    return { error };
  }
}

/** NaNs are all one, whatever their bits. */
const plain = (value) => (ArrayBuffer.isView(value) ? [value.constructor.name, ...value] : value);

function difference(ours, theirs) {
  for (const name of new Set([...Object.keys(ours), ...Object.keys(theirs)])) {
    if (ArrayBuffer.isView(ours[name]) && isDeepStrictEqual(ours[name], theirs[name])) continue;
    const [got, wanted] = [plain(ours[name]), plain(theirs[name])];
    if (isDeepStrictEqual(got, wanted)) continue;
    if (!Array.isArray(got) || !Array.isArray(wanted)) return `${name} is ${got}, but should be ${wanted}`;
    const at = wanted.findIndex((value, k) => !Object.is(value, got[k]));
    return `${name} has ${got[at]} at ${at} of ${got.length}, but should have ${wanted[at]} of ${wanted.length}`;
  }
  return undefined;
}

/** Whether the function uses an index that is out of range, which compiled code refuses. */
function strays(text, args) {
  const watched = text.replace(/\b(a|b|f|c|kept|now|next)\[/g, 'watch($1)[');
  let found = false;
  const check = (array, key) => {
    found ||= array[key] === undefined;
  };
  const watch = (array) =>
    new Proxy(
      {},
      {
        get: (_, key) => check(array, key) ?? array[key],
        set: (_, key, value) => check(array, key) ?? Reflect.set(array, key, value),
      },
    );
  outcomeOf(new Function('watch', `return ${watched}`)(watch), args);
  return found;
}

function compareCall(trial, call, compiled) {
  const [ours, theirs] = [argumentsFor(trial, call), argumentsFor(trial, call)];
  const [got, wanted] = [outcomeOf(compiled, ours), outcomeOf(evaluate(trial.text), theirs)];
  if (/is out of range/.test(got.error?.message) && strays(trial.text, argumentsFor(trial, call))) return undefined;
  if (got.error?.message !== wanted.error?.message)
    return `${got.error?.stack ?? 'nothing'} was thrown, not ${wanted.error}`;
  const arrays = ([a, b, f, , h]) => ({ a, b, f, h });
  return difference(got.result ?? {}, wanted.result ?? {}) ?? difference(arrays(ours), arrays(theirs));
}

/** Returns a report if the seed's function fails. `count` hears how each call was run. */
export function checkWhole(library, seed, count = undefined) {
  const trial = generateWhole(seed);
  const compiled = library.compile(evaluate(trial.text), trial.options);
  for (const call of trial.calls) {
    const problem = compareCall(trial, call, compiled);
    const types = Object.values(trial.types).map(({ name }) => name);
    if (problem)
      return `Function ${seed}: ${problem}\n${trial.text}\n${JSON.stringify({ ...call, types, overlap: trial.overlap })}`;
    count?.(compiled.explain(...argumentsFor(trial, call)));
  }
  return undefined;
}
