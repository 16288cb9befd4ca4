// A contender is `{ label, run(), answer() }`. `run` is what is timed. `answer` runs once more, from the first data,
// and gives a list of arrays. Either may return a promise. Of contenders with one label, the fastest counts.
import { kernel, kernel2d, shared } from '../../dist/index.js';
import { BINDINGS, plainLoop } from './plain-loop.js';

/** A kernel's arguments, with each array passed through `place`. */
export function placedArguments(description, place = (array) => array) {
  const entries = Object.entries(description.setUp());
  return Object.fromEntries(entries.map(([name, value]) => [name, ArrayBuffer.isView(value) ? place(value) : value]));
}

/** A contender whose `run` writes the outputs among `named`, or returns the sum. */
export function inPlace(label, { outputs, method }, named, run) {
  const starts = outputs.map((name) => named[name].slice());
  const answer = async () => {
    for (const [at, name] of outputs.entries()) named[name].set(starts[at]);
    const total = await run();
    return method === 'sum' ? [[total]] : outputs.map((name) => named[name].slice());
  };
  return { label, run, answer };
}

export function plainContenders(label, description, named = placedArguments(description)) {
  const loops = BINDINGS.map((binding) => plainLoop(description, Object.values(named), binding, true));
  if (description.writtenOut) loops.push(description.writtenOut(named));
  return loops.map((loop) => inPlace(label, description, named, loop));
}

export function lanewiseContender(label, description, { isShared, ...options }, ordinary = undefined) {
  const { fn, uses, size, method = 'run' } = description;
  const named = isShared
    ? placedArguments(description, (array) => shared(array.constructor, array))
    : (ordinary ?? placedArguments(description));
  const args = Object.values(named);
  const compiled = (Array.isArray(size) ? kernel2d : kernel)(fn, { ...options, uses });
  return inPlace(label, description, named, () => compiled[method](size, ...args));
}
