/** Work that is made of runs, written once for callers that block and callers that don't. */
import type { Prepared } from './cache.js';
import type { Operand } from './operands.js';
import { isTrivial, Run, type Threads } from './run.js';

/** Begins a run. Whoever opens one releases it. */
export type Open = (call: Prepared) => Run;

export interface Job<T> {
  /** The caller's arrays, which no other job may write meanwhile. */
  readonly operands: readonly Operand[];
  /** Whether it is surely too short to be worth leaving the caller's thread. */
  readonly isTrivial: boolean;
  /** Yields each run that must be brought to its limit before the job can go on. */
  steps(open: Open): Generator<Run, T>;
  /** How far it has got, and how far it has to go. `run` is the one last yielded, or undefined at the end. */
  progress(run: Run | undefined): readonly [done: number, total: number];
}

/** A job with the progress of the call's own iterations. */
export function jobOver<T>(call: Prepared, steps: Job<T>['steps']): Job<T> {
  const total = call.width * call.height;
  return {
    operands: call.operands,
    isTrivial: isTrivial(call),
    steps,
    progress: (run) => [run?.progress ?? total, total],
  };
}

export const wholeCall = (call: Prepared) =>
  jobOver(call, function* (open) {
    const run = open(call);
    try {
      yield run;
      return run.frame.finish();
    } finally {
      run.release();
    }
  });

export const blockingOpen =
  (threads: Threads): Open =>
  (call) =>
    new Run(call, threads, call.ordering ? 1 : threads.count);

/** Does what remains of a job on this thread, with the pool's help. `current` is the run that it has last yielded. */
export function finishSteps<T>(steps: Generator<Run, T>, current?: Run): T {
  try {
    current?.work();
    for (;;) {
      const next = steps.next();
      if (next.done) return next.value;
      next.value.work();
    }
  } finally {
    steps.return(undefined as T);
  }
}
