/** Tells the user when a run has no workers, and when it has some again. */
import type { Job } from '../run/job.js';
import { keysOf } from './protocol.js';
import type { Store } from './store.js';

/** How many looks in a row must find nobody: at the start, and once there have been workers. */
const LOOKS = { first: 5, later: 2 };

export class Roster {
  private looks = 0;
  private hasTold = false;

  constructor(
    private readonly store: Store,
    private readonly job: Job,
  ) {}

  /** To be called every second or so. */
  async update(isWaiting: boolean): Promise<void> {
    const { runs, listing } = this.store;
    const { notice, cluster } = this.job;
    const { workers, gone } = await runs.survey(listing);
    cluster?.onWorkers?.(workers.reduce((total, { threads }) => total + threads, 0));
    this.looks = workers.length === 0 && isWaiting ? this.looks + 1 : 0;
    const last = gone.at(-1);
    if (workers.length > 0) {
      if (this.hasTold) notice(`the worker ${workers[0].name} has joined`);
      this.hasTold = false;
      const forgotten = gone.filter(({ isForgotten }) => isForgotten).map(({ id }) => id);
      if (forgotten.length > 0)
        await runs.server.persist(() => runs.client.hdel(keysOf(listing.key).workers, ...forgotten));
    } else if (!this.hasTold && this.looks >= (last ? LOOKS.later : LOOKS.first)) {
      this.hasTold = true;
      const state = last
        ? `the last worker, ${last.name}, has gone, and the run is waiting`
        : 'no worker has answered yet';
      notice(`${state}. Start one with: lanewise worker FILE --redis ${runs.server.name}`);
    }
  }
}
