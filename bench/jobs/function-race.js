// Races whole functions. A contender is `{ label, fn }`, and all are called on the same arrays. Some functions change
// those, so the first data is put back before each call, outside the timing.
import { isDeepStrictEqual } from 'node:util';
import { disagreement } from '../harness/answers.js';
import { firstLine } from '../harness/timing.js';

const ROUNDS = 5;

// Long enough for V8's optimising tiers to finish, for workers to start, and for native code to replace WebAssembly.
const WARM_UP = { ms: 300, calls: 3 };
const ROUND = { ms: 10, calls: 1 };

const copyOf = (value) => (ArrayBuffer.isView(value) ? value.slice() : value);

/** A result's parts, by name. A lone array or number has the empty name. */
export function partsOf(result) {
  if (result === undefined) return {};
  return typeof result === 'number' || ArrayBuffer.isView(result) ? { '': result } : result;
}

/** Says how `{ result, args }` differs from what is expected, or returns nothing if every bit is the same. */
export function difference(outcome, expected) {
  if (isDeepStrictEqual(outcome, expected)) return undefined;
  const lists = ({ result, args }) =>
    [...Object.values(partsOf(result)), ...args].map((value) => (ArrayBuffer.isView(value) ? value : [value]));
  const [got, wanted] = [lists(outcome), lists(expected)];
  return (got.length === wanted.length && disagreement(got, wanted, {})) || 'wrong answer: the result has another type';
}

/** One set of arguments, and the calls made on it. */
export class Trial {
  #start;
  #changed;

  constructor(args) {
    this.args = args;
    this.#start = args.map(copyOf);
    this.#changed = [...args.keys()].filter((at) => ArrayBuffer.isView(args[at]));
  }

  #restore(positions) {
    for (const at of positions) this.args[at].set(this.#start[at]);
  }

  /** What `fn` returns, and what it leaves in the arguments. */
  outcome(fn) {
    this.#restore([...this.args.keys()].filter((at) => ArrayBuffer.isView(this.args[at])));
    const result = fn(...this.args);
    // Writing an array that is only read would take it out of the other core's cache before every call.
    this.#changed = [...this.args.keys()].filter((at) => !isDeepStrictEqual(this.args[at], this.#start[at]));
    return { result, args: this.args };
  }

  /** The quickest of at least so many calls, over at least so many milliseconds. */
  best(fn, { ms, calls } = ROUND) {
    let best = Number.POSITIVE_INFINITY;
    for (let call = 0, total = 0; call < calls || total < ms; call++) {
      this.#restore(this.#changed);
      const start = performance.now();
      fn(...this.args);
      const time = performance.now() - start;
      best = Math.min(best, time);
      total += time;
    }
    return best;
  }
}

/**
 * Times the contenders in turns, and checks each against the first, both cold and once warm.
 * Returns `{ ms }` or `{ problem }` for each label.
 */
export function raceFunctions(contenders, args) {
  const trial = new Trial(args);
  const expected = structuredClone(trial.outcome(contenders[0].fn));
  const results = Object.fromEntries(contenders.map(({ label }) => [label, { ms: Number.POSITIVE_INFINITY }]));
  const forEach = (action) => {
    for (const { label, fn } of contenders) {
      try {
        if (!results[label].problem) action(fn, results[label]);
      } catch (error) {
        results[label] = { problem: firstLine(error) };
      }
    }
  };
  const check = (fn) => {
    const problem = difference(trial.outcome(fn), expected);
    if (problem) throw new Error(problem);
  };
  forEach(check);
  forEach((fn) => trial.best(fn, WARM_UP));
  for (let round = 0; round < ROUNDS; round++) {
    forEach((fn, result) => {
      result.ms = Math.min(result.ms, trial.best(fn));
    });
  }
  forEach(check);
  return results;
}
