/**
 * A term as a record: a list of numbers below 2^31, each in one 16-bit unit if it is below 2^15, and otherwise in two.
 * The first is the operator's index times eight, plus the form, which says what follows.
 */
import type { Float, Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { isLongPower } from '../core/power.js';

/** The items' numbers among the subterms. */
export const FREE = 0;
/** Twice the magnitude, plus one if it is negative. */
export const SMALL_INTEGER = 1;
/** Any other literal, or a variable: the length of its text, and the characters. */
const TEXT = 2;
/** The count of applications, as text, and then the base's number. */
export const LONG_POWER = 3;
/** The count of items, and their numbers. */
export const LIST = 4;
/** The same, for a multiset in which no item comes twice. */
export const SET = 5;
/** For any other multiset: the count of items, and then each distinct one's number and the count of its copies. */
export const BAG = 6;

export const FORM_BITS = 3;
export const formOf = (head: number): number => head & 7;

/** From here up, a number is a helper's name for a subterm that it has made. No other number in a record is as large. */
export const FRESH = 2 ** 30;

const WIDE = 0x8000;
const LARGEST_SMALL = FRESH / 2 - 1;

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

/** The most units that a record with so many runs of items can take. */
export const roomFor = (runs: number, text: string | undefined): number =>
  4 + 4 * runs + (text === undefined ? 0 : 2 * text.length);

/** Starts the record of an operator applied to so many items, in so many runs. */
export function putOperator(units: Uint16Array, start: number, symbol: Operator, count: number, runs: number): number {
  const head = symbol.index << FORM_BITS;
  if (!symbol.assoc) return put(units, start, head + FREE);
  return put(units, put(units, start, head + (symbol.comm ? (runs === count ? SET : BAG) : LIST)), count);
}

/** Writes all of a record but its items' numbers, and gives the place after that. */
export function putHead(
  units: Uint16Array,
  start: number,
  { symbol, datum, items }: Node,
  text: string | undefined,
  runs: number,
): number {
  const head = symbol.index << FORM_BITS;
  if (text !== undefined) {
    let place = put(units, put(units, start, head + (datum === undefined ? LONG_POWER : TEXT)), text.length);
    for (let k = 0; k < text.length; k++) place = put(units, place, text.charCodeAt(k));
    return place;
  }
  if (typeof datum === 'number')
    return put(units, put(units, start, head + SMALL_INTEGER), 2 * Math.abs(datum) + Number(datum < 0));
  return putOperator(units, start, symbol, items.length, runs);
}

/** A multiset's hash is the sum of these for its items, and of its operator's index, so a small change to it costs little. */
export function hashOfItem(number: number): number {
  const mixed = Math.imul(number + 1, 0x9e3779b1);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return again ^ (again >>> 14);
}

function hashOfMultiset(units: Uint16Array, start: number, end: number): number {
  const isBag = formOf(units[start]) === BAG;
  let hash = numberAt(units, start) >> FORM_BITS;
  for (let k = after(units, after(units, start)); k < end; k = after(units, k)) {
    let part = hashOfItem(numberAt(units, k));
    if (isBag) {
      k = after(units, k);
      part = Math.imul(part, numberAt(units, k));
    }
    hash = (hash + part) | 0;
  }
  return hash;
}

export function hashOfUnits(units: Uint16Array, start: number, end: number): number {
  if (formOf(units[start]) >= SET) return hashOfMultiset(units, start, end);
  let hash = 0;
  let k = start;
  for (; k + 1 < end; k += 2) {
    hash = Math.imul(hash ^ units[k] ^ (units[k + 1] << 16), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(k < end ? hash ^ units[k] : hash, 0x85ebca6b);
  return hash ^ (hash >>> 14);
}
