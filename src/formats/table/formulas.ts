/** Finds the cells that a spreadsheet would run as formulas: surely from their text, and roughly from their bytes. */
import { isNumber } from './number.js';

const FORMULA = /^\s*[=@+-]./s;
/** A phone number or an offset from UTC has no letter, so it can call nothing. */
const HARMLESS = /^\s*[+-][\d (),.:/-]+$/;
const MINUS = 0x2d;

export const isFormula = (text: string): boolean => FORMULA.test(text) && !HARMLESS.test(text) && !isNumber(text);

/** Read with another delimiter than the file's, a bare cell such as `a;=b` would hold one. */
export const hidesFormula = (text: string): boolean => /[,;|\t][=@+-]/.test(text);

/** A cell begins with a minus, as a negative number does. */
export const NEGATIVE = 1;
/** Any other sign follows something that is not a letter or a digit. */
export const SIGNED = 2;

const tables = new Map<number, Uint8Array>();

/** What each two neighbouring bytes say, as a little-endian number. `delimiter` is its last byte. */
export function pairsFor(delimiter: number): Uint8Array {
  let pairs = tables.get(delimiter);
  if (pairs) return pairs;
  pairs = new Uint8Array(2 ** 16);
  for (let before = 0; before < 256; before++) {
    if (/[\w.]/.test(String.fromCharCode(before)) && before !== delimiter) continue;
    // Spaces may pad a cell as well as end one.
    const opensCell = before === delimiter && before !== 0x20;
    for (const sign of new TextEncoder().encode('=@+-'))
      pairs[before | (sign << 8)] = opensCell && sign === MINUS ? NEGATIVE : SIGNED;
  }
  tables.set(delimiter, pairs);
  return pairs;
}

/** Whether a cell begins with a minus, and goes on with anything but digits and marks. */
export function isMoreThanNegative(bytes: Uint8Array, start: number, end: number): boolean {
  if (start === end || bytes[start] !== MINUS) return false;
  // From the comma to the 9.
  for (let at = start + 1; at < end; at++) if (bytes[at] < 0x2c || bytes[at] > 0x39) return true;
  return false;
}
