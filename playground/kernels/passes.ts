/** Lays iterations out on lanes as each strategy does. */
import type { Design } from '../../src/compiler/middle/strategies/design.js';

export const IDLE = -1;

/** A stretch of time in which the same lanes are busy. */
export interface Pass {
  readonly length: number;
  /** For each lane: the arm that it is working on, or IDLE. */
  readonly arms: readonly number[];
}

/** The passes of one group of iterations, which go through the kernel side by side. */
export type Step = readonly Pass[];

/** `arms` has IDLE for an iteration that does not come to the statement. */
function passFor(arms: readonly number[], isBusy: (arm: number) => boolean): Pass {
  return { length: 1, arms: arms.map((arm) => (arm !== IDLE && isBusy(arm) ? arm : IDLE)) };
}

const isUsed = ({ arms }: Pass) => arms.some((arm) => arm !== IDLE);

/** Each arm that some lane takes runs in turn. */
export function selected(arms: readonly number[], among: (arm: number) => boolean = () => true): Step {
  const taken = [...new Set(arms)].filter((arm) => arm !== IDLE && among(arm)).sort((a, b) => a - b);
  return taken.map((arm) => passFor(arms, (other) => other === arm));
}

/** Arms that have no program, and the peeled starts of long ones, run under masks. Then come the machine's cycles. */
export function emulated(arms: readonly number[], { programs, peeled, cycles }: Design): Step {
  const hasProgram = (arm: number) => programs.some((program) => program.arm === arm);
  const masked = selected(arms, (arm) => !hasProgram(arm) || peeled.has(arm));
  const together = passFor(arms, hasProgram);
  if (!isUsed(together)) return masked;
  if (cycles.length === 0) return [...masked, together];
  const run = cycles.flatMap(({ issued, guarded }) => {
    const pass = passFor(arms, (arm) => issued.has(arm));
    return guarded && !isUsed(pass) ? [] : [pass];
  });
  return [...masked, ...run];
}

/** The loop goes on until its last lane leaves. */
export function looped(rounds: readonly number[]): Step {
  const ends = [...new Set(rounds)].filter((end) => end > 0).sort((a, b) => a - b);
  return ends.map((end, k) => ({
    length: end - (ends[k - 1] ?? 0),
    arms: rounds.map((own) => (own >= end ? 0 : IDLE)),
  }));
}

/** Cuts a list into steps of `used` iterations, on a vector of `lanes`. */
export function inSteps(items: readonly number[], used: number, lanes: number, nothing: number): number[][] {
  return Array.from({ length: Math.ceil(items.length / used) }, (_, step) =>
    Array.from({ length: lanes }, (_, lane) => (lane < used ? (items[step * used + lane] ?? nothing) : nothing)),
  );
}
