/** Figures 2.5 and 2.6: how busy a processor is if a slow instruction gets one slot after every `n` short ones. */
import { bestDelay, utilisation } from '../../compiler/middle/strategies/delay.js';
import { gaps } from './chance.js';

const PERIODS = 40_000;
const DELAYS = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200];

export interface DelayPoint {
  readonly delay: number;
  readonly equation: number;
  readonly simulated: number;
}

export interface DelayCurve {
  /** The chance that an instruction is the slow one, and its cost over that of a short slot. */
  readonly q: number;
  readonly r: number;
  /** Where Equation 2.4 peaks. */
  readonly best: DelayPoint;
  readonly points: readonly DelayPoint[];
}

/** Processors are independent and the slots are fixed, so one processor over many periods stands for all. */
export function simulateSlots(q: number, r: number, delay: number, seed = 1): number {
  const nextRun = gaps(q, seed);
  let shortLeft = nextRun();
  let busy = 0;
  for (let period = 0; period < PERIODS; period++) {
    const filled = Math.min(delay, shortLeft);
    busy += filled;
    shortLeft -= filled;
    if (shortLeft > 0) continue;
    busy += r;
    shortLeft = nextRun();
  }
  return busy / (PERIODS * (delay + r));
}

export function delayCurve(q: number, r: number): DelayCurve {
  const at = (delay: number) => ({ delay, equation: utilisation(q, r, delay), simulated: simulateSlots(q, r, delay) });
  return { q, r, best: at(bestDelay(q, r)), points: DELAYS.map(at) };
}
