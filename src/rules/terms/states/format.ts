/**
 * A term as a record: a list of numbers below 2^31, each in one 16-bit unit if it is below 2^15, and otherwise in two.
 * The first is the operator's index times four, plus the form, which says what follows.
 */

/** The count of items if the operator is associative, and then the items' numbers among the subterms. */
export const APPLICATION = 0;
/** Twice the magnitude, plus one if it is negative. */
export const SMALL_INTEGER = 1;
/** Any other literal, or a variable: the length of its text, and the characters. */
export const TEXT = 2;
/** The count of applications, as text, and then the base's number. */
export const LONG_POWER = 3;

export const WIDE = 0x8000;
export const LARGEST_SMALL = 2 ** 30 - 1;

/** Writes a number, and gives the place after it. */
export function put(units: Uint16Array, place: number, number: number): number {
  if (number < WIDE) {
    units[place] = number;
    return place + 1;
  }
  units[place] = number | WIDE;
  units[place + 1] = number >>> 15;
  return place + 2;
}

export const numberAt = (units: Uint16Array, place: number): number =>
  units[place] < WIDE ? units[place] : (units[place] - WIDE) | (units[place + 1] << 15);

export const after = (units: Uint16Array, place: number): number => place + 1 + (units[place] >> 15);

export function hashOfUnits(units: Uint16Array, start: number, end: number): number {
  let hash = 0;
  let k = start;
  for (; k + 1 < end; k += 2) {
    hash = Math.imul(hash ^ units[k] ^ (units[k + 1] << 16), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(k < end ? hash ^ units[k] : hash, 0x85ebca6b);
  return hash ^ (hash >>> 14);
}
