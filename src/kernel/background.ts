/**
 * Calls that leave the event loop free. They run one at a time, in the order they were made. A blocking call that
 * shares an array with some of them first finishes those itself, so all calls take effect in order.
 */
import { yieldToEvents } from '../runtime/host.js';
import { type Crew, startWorkers, workerCount } from '../runtime/pool.js';
import { blockingOpen, finishSteps, type Job } from './job.js';
import { clash, type Operand } from './operands.js';
import { describe } from './options.js';
import { lostWorkerError, Run, type Threads } from './run.js';

export interface AsyncOptions {
  /** Stops the run. The promise rejects with the signal's reason, once no thread is writing any more. */
  readonly signal?: AbortSignal | undefined;
  /** Called now and then with the number of iterations done, and last with all of them. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/** In milliseconds: between reports of progress, between turns of the event loop, and before a chunk is cut short. */
const REPORT = 50;
const TURN = 4;
const GRACE = 200;

const queue: Task[] = [];

class Task {
  private steps: Generator<Run, unknown> | undefined;
  private run: Run | undefined;
  private crew: Crew | undefined;
  private settled = false;
  private readonly cancel = () => (this.run ? this.run.frame.stop() : this.finishNow());

  constructor(
    readonly job: Job<unknown>,
    private readonly threads: Threads,
    private readonly options: AsyncOptions,
    private readonly resolve: (result: unknown) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    for (const { allocation } of job.operands) allocation?.hold();
    options.signal?.addEventListener('abort', this.cancel);
  }

  /** Ends the task with what `outcome` returns or throws, and lets the next one begin. */
  private settle(outcome: () => unknown): void {
    if (this.settled) return;
    this.settled = true;
    const { job, options } = this;
    let conclude: () => void;
    try {
      const result = outcome();
      conclude = () => {
        options.onProgress?.(...job.progress(undefined));
        this.resolve(result);
      };
    } catch (error) {
      conclude = () => this.reject(error);
    }
    options.signal?.removeEventListener('abort', this.cancel);
    this.steps?.return(undefined);
    for (const { allocation } of job.operands) allocation?.letGo();
    queue.splice(queue.indexOf(this), 1);
    // The callback may make calls of its own, so it waits until the queue is in order and nothing is in mid-call.
    Promise.resolve()
      .then(conclude)
      .catch(this.reject)
      .then(() => queue[0]?.begin());
  }

  finishNow(): void {
    this.settle(() => {
      if (this.options.signal?.aborted) this.crew?.join(GRACE);
      this.options.signal?.throwIfAborted();
      return finishSteps(this.steps ?? this.job.steps(blockingOpen(this.threads)), this.run);
    });
  }

  begin(): void {
    if (this.steps || this.settled) return;
    if (this.job.isTrivial) this.finishNow();
    else {
      this.drive().catch((error) =>
        this.settle(() => {
          throw error;
        }),
      );
    }
  }

  private async drive(): Promise<void> {
    const { job, threads } = this;
    const staysHere = threads.explicit && threads.count === 1;
    const workers = (inOrder: boolean) => (staysHere ? 0 : inOrder ? 1 : threads.count);
    const steps = job.steps((call) => new Run(call, threads, workers(call.ordering !== undefined) + 1, true));
    this.steps = steps;
    for (let next = steps.next(); !this.settled; next = steps.next()) {
      if (next.done) {
        const { value } = next;
        this.settle(() => value);
        return;
      }
      this.run = next.value;
      await this.bringToLimit(next.value, workers(next.value.isOrdered));
    }
  }

  private async bringToLimit(run: Run, workers: number): Promise<void> {
    const { signal } = this.options;
    while (!this.settled && run.advance()) {
      startWorkers(workers);
      if (workers > 0 && workerCount() > 0) {
        this.crew = run.offer(false);
        await this.watch(run, this.crew);
        if (this.settled) return;
        signal?.throwIfAborted();
        run.collect();
      } else {
        for (const until = performance.now() + TURN; performance.now() < until && run.advance(); ) run.slice();
      }
      this.report(run);
      await yieldToEvents();
      if (!this.settled) signal?.throwIfAborted();
    }
  }

  private report(run: Run): void {
    const [done, total] = this.job.progress(run);
    if (done < total) this.options.onProgress?.(done, total);
  }

  /** Returns when no worker is at work any more. */
  private async watch(run: Run, crew: Crew): Promise<void> {
    let failure: { error: unknown } | undefined;
    let deadline = Infinity;
    for (let seen = crew.changes; !this.settled; seen = crew.changes) {
      if (!failure && !this.options.signal?.aborted && crew.isBroken) {
        failure = { error: lostWorkerError() };
        run.frame.stop();
      }
      const stopping = failure !== undefined || this.options.signal?.aborted;
      if ((stopping || crew.isWindingDown) && !crew.withdraw()) break;
      if (stopping) deadline = Math.min(deadline, performance.now() + GRACE);
      await (performance.now() > deadline ? crew.terminate() : crew.change(seen, REPORT));
      try {
        if (!this.settled && !stopping) this.report(run);
      } catch (error) {
        failure = { error };
        if (!this.settled) run.frame.stop();
      }
    }
    if (failure) throw failure.error;
  }
}

function checkAsyncOptions({ signal, onProgress }: AsyncOptions): void {
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw new TypeError(`\`signal\` must be an AbortSignal, not ${describe(signal)}`);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new TypeError(`\`onProgress\` must be a function, not ${describe(onProgress)}`);
}

export function runLater<T>(job: Job<T>, threads: Threads, options: AsyncOptions): Promise<T> {
  return new Promise<unknown>((resolve, reject) => {
    checkAsyncOptions(options);
    options.signal?.throwIfAborted();
    if (queue.push(new Task(job, threads, options, resolve, reject)) === 1) queue[0].begin();
  }) as Promise<T>;
}

export const isIdle = (): boolean => queue.length === 0;

/** Finishes the background calls up to the last one that this call must come after. */
export function finishEarlier({ operands }: { readonly operands: readonly Operand[] }): void {
  if (queue.length === 0) return;
  const last = queue.findLastIndex(({ job }) =>
    job.operands.some((theirs) => operands.some((ours) => clash(ours, theirs))),
  );
  for (const task of queue.slice(0, last + 1)) task.finishNow();
}
