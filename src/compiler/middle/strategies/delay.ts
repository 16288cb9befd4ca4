/**
 * Delayed execution, after section 2.2.3 of Collins, "Multiple Instruction Multiple Data Emulation on the Connection
 * Machine". An interpreter runs `n` short slots, then one long slot for a slow instruction. `q` is the chance that the
 * next instruction is the slow one, and `r` is its cost over that of a short slot.
 */

const LONGEST_DELAY = 1024;

/** Equation 2.4: the share of the interpreter's time in which a processor does useful work. */
export function utilisation(q: number, r: number, n: number): number {
  const p = 1 - q;
  return (p - (1 + q * r) * p ** (n + 1) + q * r) / (q * (n + r));
}

/** The number of short slots between long ones at which Equation 2.4 peaks. It has one peak. */
export function bestDelay(q: number, r: number): number {
  if (!(q > 0)) return LONGEST_DELAY;
  let n = 1;
  while (n < LONGEST_DELAY && utilisation(q, r, n + 1) > utilisation(q, r, n)) n++;
  return n;
}
