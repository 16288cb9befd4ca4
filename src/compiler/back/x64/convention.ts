/**
 * How generated functions call each other and the host.
 *
 * A frame starts with the address of the thread's *context*, which each function copies from its caller's. Then come
 * the arguments of its calls, of which the first is replaced by the result, and then its spilled values. The stack is
 * aligned to SLOT at every call.
 */

export const SLOT = 64;
export const argumentOffset = (position: number): number => SLOT * (position + 1);

/** In bytes. The host fills in all but `stack`. Its functions follow the System V convention. */
export const CONTEXT = {
  /** The function to call, and its `i32` arguments. */
  entry: 0,
  args: 8,
  /** Where the way back to the host is. */
  stack: 24,
  /** `pause` sets this. If it doesn't, the thread is being stopped, and the call must end at once. */
  answered: 32,
  pause: 40,
  sin: 48,
  cos: 56,
  tan: 64,
  remainder: 72,
  bytes: 128,
} as const;

/** What code is made for. */
export interface Machine {
  /** The address of the kernels' memory. */
  readonly memory: number;
  readonly hasAvx512: boolean;
}

export const MAX_ARGUMENTS = 4;

/** Loops call `pause` after about this many instructions. */
export const FUEL = 2 ** 24;
