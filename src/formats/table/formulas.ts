/** Finds the cells that a spreadsheet would run as formulas: surely from their text, and roughly from their bytes. */
import { readDecimal } from './digits.js';
import type { Grid } from './grid.js';
import { isNumber } from './number.js';
import { firstByte, QUOTE } from './scanner.js';

const FORMULA = /^\s*[=@+-]./s;
/** A phone number or an offset from UTC has no letter, so it can call nothing. */
const HARMLESS = /^\s*[+-][\d (),.:/-]+$/;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

export const isFormula = (text: string): boolean => FORMULA.test(text) && !HARMLESS.test(text) && !isNumber(text);

/** Read with another delimiter than the file's, a bare cell such as `a;=b` would hold one. */
export const hidesFormula = (text: string): boolean => /[,;|\t][=@+-]/.test(text);

/** What a byte may be. LEADING is any part of a quote or a space, and INERT is harmless after a plus or a minus. */
const SIGN = 1;
const SEPARATOR = 2;
const LEADING = 4;
const INERT = 8;
const KINDS = new Uint8Array(256).fill(LEADING, 0, 0x21).fill(LEADING, 0x80, 0xc0);
for (const byte of [QUOTE, 0xc2, 0xe1, 0xe2, 0xe3, 0xef]) KINDS[byte] = LEADING;
for (const [kind, characters] of [
  [SIGN, '=@+-'],
  [SEPARATOR, ',;|\t'],
  [INERT, '0123456789 (),.:/-'],
] as const)
  for (const character of characters) KINDS[character.charCodeAt(0)] |= kind;

/** The first sign from `start` on, or else `end`. It looks at four bytes at a time. */
export function nextSign(bytes: Uint8Array, words: DataView, start: number, end: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = words.getInt32(at, true);
    // A minus and an equals sign differ in one bit.
    const dashes = ((word | 0x10101010) ^ 0x3d3d3d3d) - 0x01010101;
    const marks = (dashes | ((word ^ 0x2b2b2b2b) - 0x01010101) | ((word ^ 0x40404040) - 0x01010101)) & ~word;
    if (marks & 0x80808080) return at + firstByte(marks & 0x80808080);
  }
  while (at < end && !(KINDS[bytes[at]] & SIGN)) at++;
  return at;
}

/** False only if the sign at `at` surely makes no formula of the cell from `start` to `end`. */
function isSuspect(bytes: Uint8Array, at: number, start: number, end: number): boolean {
  const isQuoted = bytes[start] === QUOTE && bytes[end - 1] === QUOTE;
  if (at > start && KINDS[bytes[at - 1]] & SEPARATOR) return true;
  for (let before = at - 1; before >= start; before--) if (!(KINDS[bytes[before]] & LEADING)) return false;
  if (bytes[at] !== MINUS && bytes[at] !== PLUS) return true;
  const last = isQuoted ? end - 1 : end;
  let rest = at + 1;
  while (rest < last && KINDS[bytes[rest]] & INERT) rest++;
  return rest < last && Number.isNaN(readDecimal(bytes, at, last, POINT));
}

/** 1 for each row that may have a cell for which `isFormula` or `hidesFormula` holds. */
export function suspectRows({ source: { bytes }, scanner: { words, step }, starts, pitch, rows }: Grid): Uint8Array {
  const suspects = new Uint8Array(rows);
  const end = rows > 0 ? starts[starts.length - 1] - step : 0;
  let cell = 0;
  for (let at = nextSign(bytes, words, 0, end); at < end; at = nextSign(bytes, words, at + 1, end)) {
    // A digit is never a delimiter, so this is within a date or the like.
    if (at > 0 && (bytes[at - 1] - ZERO) >>> 0 <= 9) continue;
    while (starts[cell + 1] - step <= at) cell++;
    if (isSuspect(bytes, at, starts[cell], starts[cell + 1] - step)) suspects[(cell / pitch) | 0] = 1;
  }
  return suspects;
}
