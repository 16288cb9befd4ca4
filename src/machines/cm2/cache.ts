/** Section 2.3.2 and Figure 2.7: an emulated instruction cache, in the paper's own time units. */
import { gaps } from './chance.js';
import { PROCESSORS } from './units.js';

const CACHE_ACCESS = 3;
const SHARED_ACCESS = 50;
const EXECUTION = 80;
const MISS_RATE = 0.05;
/** Two operands, the execution and the result. */
const AFTER_FETCH = 3 * SHARED_ACCESS + EXECUTION;

const PERIODS = 4;
const LONGEST_PERIOD = 64;

export interface CacheTime {
  readonly cycle: number;
  /** The time for each instruction that a processor completes. One that waits for its miss completes none. */
  readonly instruction: number;
}

export const UNCACHED: CacheTime = { cycle: SHARED_ACCESS + AFTER_FETCH, instruction: SHARED_ACCESS + AFTER_FETCH };

/** The time for so many cycles, in `refills` of which misses are served. */
export const timeWithCache = (cycles: number, refills: number): number =>
  cycles * (CACHE_ACCESS + AFTER_FETCH) + refills * SHARED_ACCESS;

/** Misses are served on the last cycle of each period, in time for that cycle's execution. */
export function cacheTime(period: number): CacheTime {
  const cycle = timeWithCache(period, 1) / period;
  const completed = (1 - (1 - MISS_RATE) ** period) / MISS_RATE;
  return { cycle, instruction: (cycle * period) / completed };
}

export function bestPeriod(): number {
  const times = Array.from({ length: LONGEST_PERIOD }, (_, k) => cacheTime(k + 1).instruction);
  return 1 + times.indexOf(Math.min(...times));
}

/** No program runs here: each instruction misses by chance. */
export function simulateCache(period: number, processors = PROCESSORS, seed = 1): CacheTime {
  const nextRun = gaps(MISS_RATE, seed);
  const hitsLeft = Int32Array.from({ length: processors }, nextRun);
  let [time, completed] = [0, 0];
  for (let cycle = 1; cycle <= PERIODS * period; cycle++) {
    let served = false;
    for (let processor = 0; processor < processors; processor++) {
      if (hitsLeft[processor] > 0) hitsLeft[processor]--;
      else if (cycle % period === 0) {
        hitsLeft[processor] = nextRun();
        served = true;
      } else continue;
      completed++;
    }
    time += timeWithCache(1, +served);
  }
  return { cycle: time / (PERIODS * period), instruction: (time * processors) / completed };
}
