/** Runs a prepared call in the way that its dependences allow. */
import { type AsyncOptions, runLater } from './background.js';
import { blockingOpen, finishSteps, type Job, jobOver, wholeCall } from './job.js';
import { type Result, runNow, type Threads } from './run.js';
import { Scope } from './stages.js';
import type { Prepared } from './variants.js';

export function jobFor(call: Prepared, method = call.stages?.methodFor(call)): Job<Result> {
  if (!method) return wholeCall(call);
  return jobOver(call, function* (open) {
    const scope = new Scope(open);
    try {
      return yield* method.steps(call, scope);
    } finally {
      scope.release();
    }
  });
}

export function perform(call: Prepared, threads: Threads): Result {
  const method = call.stages?.methodFor(call);
  return method ? finishSteps(jobFor(call, method).steps(blockingOpen(threads))) : runNow(call, threads);
}

export const performLater = (call: Prepared, threads: Threads, options: AsyncOptions): Promise<Result> =>
  runLater(jobFor(call), threads, options);
