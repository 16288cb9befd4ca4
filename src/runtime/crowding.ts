/**
 * Notices when sharing short work is *futile*, as it is while other processes want the cores. Either a thread is
 * preempted, and holds the call up for a whole time slice. Or caller and worker have one core between them, so one does
 * all the work, and the other only takes time from it. While that is common, short work stays on its own thread.
 */

/** All times are in milliseconds. Longer work is always shared, and work that overruns by more has been preempted. */
const SHORT = 1;
/** How much futile time each millisecond of good sharing makes up for; and the credit at most, and after a rest. */
const TOLERANCE = 0.25;
const [FULL_CREDIT, TRIAL_CREDIT] = [10, 2];
/** A rest is twice as long as the last, unless the credit has been full since. */
const [FIRST_REST, LONGEST_REST] = [10, 160];

export class Crowding {
  private credit = FULL_CREDIT;
  private rest = FIRST_REST;
  private restsUntil = 0;

  /** For work that was offered, and `expected` to take so long on one thread. `share` is the caller's, from 0 to 1. */
  record(expected: number, share: number, since: number, now: number): void {
    const elapsed = now - since;
    const isFutile = share === 0 || share === 1 || (expected < SHORT && elapsed > expected + SHORT);
    this.credit = Math.min(FULL_CREDIT, this.credit + (isFutile ? -elapsed : TOLERANCE * elapsed));
    if (this.credit === FULL_CREDIT) this.rest = FIRST_REST;
    if (this.credit >= 0) return;
    this.credit = TRIAL_CREDIT;
    this.restsUntil = now + this.rest;
    this.rest = Math.min(2 * this.rest, LONGEST_REST);
  }

  forbids(expected: number, now: number): boolean {
    return expected < SHORT && now < this.restsUntil;
  }
}

export const crowding = new Crowding();
