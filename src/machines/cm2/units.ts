/** What the model assumes of the machine. docs/papers/cm2.md gives the reasoning behind each figure. */
import { describe } from '../../kernel/options.js';

export const PROCESSORS = 2 ** 16;

export interface Units {
  /** Clocks for the front end and the sequencer to start an instruction. */
  readonly issue: number;
  /** Clocks to read or write one bit, at the same address in every processor. */
  readonly memory: number;
  /** Clocks to move one bit to or from an address that differs among processors. */
  readonly indirect: number;
  /** Clocks for each pair of bits in a multiplication, division or square root. */
  readonly product: number;
  /** How many times as slow as a local access one through the router is. */
  readonly router: number;
  /** How often each loop is taken to go round. */
  readonly rounds: number;
  /** Turns clocks into seconds, and affects no comparison. */
  readonly megahertz: number;
}

export const DEFAULT_UNITS: Units = {
  issue: 20,
  memory: 1,
  indirect: 4,
  product: 3,
  router: 110,
  rounds: 8,
  megahertz: 7,
};

export function unitsWith(changes: Partial<Units> = {}): Units {
  for (const [name, value] of Object.entries(changes)) {
    if (!Object.hasOwn(DEFAULT_UNITS, name))
      throw new TypeError(`there is no unit cost \`${name}\`. There are ${Object.keys(DEFAULT_UNITS).join(', ')}`);
    // Everything else divides something, or would make whole kernels free.
    const mayBeFree = name === 'issue';
    if (!Number.isFinite(value) || value < 0 || (value === 0 && !mayBeFree))
      throw new RangeError(
        `\`${name}\` must be a number ${mayBeFree ? 'from 0 up' : 'above 0'}, not ${describe(value)}`,
      );
  }
  return { ...DEFAULT_UNITS, ...changes };
}
