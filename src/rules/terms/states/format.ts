/**
 * A term as a record: a list of numbers below 2^31, each in one 16-bit unit if it is below 2^15, and otherwise in two.
 * The first is the operator's index times four, plus the form, which says what follows.
 */
import type { Float, Node } from '../core/node.js';
import { isLongPower } from '../core/power.js';

/** The count of items if the operator is associative, and then the items' numbers among the subterms. */
export const APPLICATION = 0;
/** Twice the magnitude, plus one if it is negative. */
export const SMALL_INTEGER = 1;
/** Any other literal, or a variable: the length of its text, and the characters. */
const TEXT = 2;
/** The count of applications, as text, and then the base's number. */
export const LONG_POWER = 3;

const WIDE = 0x8000;
const LARGEST_SMALL = 2 ** 30 - 1;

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

/** The text that is a part of a term's record, if any. */
export function textOf(term: Node): string | undefined {
  const { datum } = term;
  if (datum === undefined) return isLongPower(term) ? String(term.times) : undefined;
  if (typeof datum === 'number' && Math.abs(datum) <= LARGEST_SMALL) return undefined;
  return String(typeof datum === 'object' ? (datum as Float).float : datum);
}

/** The most units that a record can take. */
export const roomFor = (items: readonly Node[], text: string | undefined): number =>
  4 + 2 * items.length + (text === undefined ? 0 : 2 * text.length);

/** Writes all of a record but its items' numbers, and gives the place after that. */
export function putHead(
  units: Uint16Array,
  start: number,
  { symbol, datum, items }: Node,
  text: string | undefined,
): number {
  const head = 4 * symbol.index;
  if (text !== undefined) {
    let place = put(units, put(units, start, head + (datum === undefined ? LONG_POWER : TEXT)), text.length);
    for (let k = 0; k < text.length; k++) place = put(units, place, text.charCodeAt(k));
    return place;
  }
  if (typeof datum === 'number')
    return put(units, put(units, start, head + SMALL_INTEGER), 2 * Math.abs(datum) + Number(datum < 0));
  return symbol.assoc ? put(units, put(units, start, head), items.length) : put(units, start, head);
}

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
