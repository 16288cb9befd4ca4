// Checks the dependence analysis against brute force: a list of every element that each iteration uses.
import { argumentsFor, eachIteration, watched } from './dependent.js';
import { generateDependent } from './dependent-kernels.js';

/** Each pair of iterations that use one byte of `a` or `b`, one of them writing, as `[earlier, later]`. */
function conflictsIn(trial, call, args) {
  const bytes = new Map();
  const conflicts = [];
  let now;
  const fn = watched(trial, (name, index, writes) => {
    const array = args['ab'.indexOf(name)];
    if (array[index + 0] === undefined) throw new RangeError();
    const start = array.byteOffset + index * array.BYTES_PER_ELEMENT;
    for (let byte = start; byte < start + array.BYTES_PER_ELEMENT; byte++) {
      const key = `${trial.overlap ? '' : name} ${byte}`;
      const touch = { ...now, name, writes };
      const earlier = bytes.get(key) ?? [];
      for (const other of earlier)
        if ((other.x !== now.x || other.y !== now.y) && (writes || other.writes)) conflicts.push([other, touch]);
      bytes.set(key, [...earlier.slice(-8), touch]);
    }
    return index;
  });
  try {
    eachIteration(trial, call, fn, args, (x, y) => {
      now = { x, y };
    });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return conflicts;
}

/** `verdictOf(trial, size, args)` is the analysis. Gives what it missed, and how its verdicts compare with the truth. */
export function compareFootprints(seed, verdictOf) {
  const trial = generateDependent(seed, true);
  return trial.calls.flatMap((call) => {
    const args = argumentsFor(trial, call)?.((type, length) => new type(length));
    if (!args) return [];
    const { dependences, harmless } = verdictOf(trial, trial.is2d ? call.size : call.n, args);
    const lanes = Math.min(...dependences.map((dependence) => dependence.lanes));
    const conflicts = conflictsIn(trial, call, args).filter(
      ([one, other]) => one.name !== other.name || !harmless.includes(one.name),
    );
    // Within a step, a later lane's load would miss an earlier lane's store.
    const missed = conflicts.find(
      ([one, other]) =>
        dependences.length === 0 || (one.writes && !other.writes && one.y === other.y && other.x - one.x < lanes),
    );
    return {
      missed: missed && `seed ${seed}: ${JSON.stringify({ missed, lanes, call })}\n${trial.text}`,
      isIndependent: conflicts.length === 0,
      isProved: !dependences.some(({ first }) => first.array.name !== 't'),
    };
  });
}
