import { disagreement } from './answers.js';

export const ROUNDS = 9;

// Long enough for V8's optimising tiers to finish, for native code to be made, and for workers to start.
const WARM_UP_MS = 250;
const WARM_UP_CALLS = 4;
const SAMPLE_MS = 10;

/** Milliseconds for one call, averaged over `calls`. */
async function sample(run, calls) {
  const start = performance.now();
  for (let call = 0; call < calls; call++) {
    const result = run();
    if (result instanceof Promise) await result;
  }
  return (performance.now() - start) / calls;
}

/** Warms `run` up, and returns how many calls fill a sample. */
async function warmUp(run) {
  const end = performance.now() + WARM_UP_MS;
  let calls = 1;
  for (let batch = 0; batch < WARM_UP_CALLS || performance.now() < end; batch++) {
    calls = Math.min(calls * 4, Math.ceil(SAMPLE_MS / (await sample(run, calls))));
  }
  return calls;
}

/** The best time of each function, in milliseconds. They take turns, so that a slow spell of the machine hits all. */
export async function bestTimes(runs) {
  const calls = [];
  for (const run of runs) calls.push(await warmUp(run));
  const best = runs.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, run] of runs.entries()) best[at] = Math.min(best[at], await sample(run, calls[at]));
  }
  return best;
}

/**
 * Times the contenders and checks each against the first, both cold and once warm.
 * Returns `{ ms }` or `{ problem }` for each label.
 */
export async function race(contenders, tolerance) {
  const expected = await contenders[0].answer();
  const problems = {};
  const check = async ({ label, answer, accuracy = { tolerance } }) => {
    try {
      problems[label] ??= disagreement(await answer(), expected, accuracy);
    } catch (error) {
      problems[label] = firstLine(error);
    }
  };
  for (const contender of contenders) await check(contender);
  const runners = contenders.filter(({ label }) => !problems[label]);
  const times = await bestTimes(runners.map(({ run }) => run));
  for (const contender of runners) await check(contender);
  const outcome = (label) =>
    problems[label]
      ? { problem: problems[label] }
      : { ms: Math.min(...times.filter((_, at) => runners[at].label === label)) };
  return Object.fromEntries(contenders.map(({ label }) => [label, outcome(label)]));
}

export const firstLine = (error) => String(error?.message ?? error).split('\n')[0];

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
