/** Runs a prepared call in the way that its dependences allow. */
import { type AsyncOptions, runLater } from './background.js';
import type { Prepared } from './cache.js';
import { wholeCall } from './job.js';
import { type Result, runNow, type Threads } from './run.js';

export const perform = (call: Prepared, threads: Threads): Result => runNow(call, threads);

export const performLater = (call: Prepared, threads: Threads, options: AsyncOptions): Promise<Result> =>
  runLater(wholeCall(call), threads, options);
