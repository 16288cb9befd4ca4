/**
 * Plain decimals, straight from bytes and to bytes. Each function gives exactly what `Number` or `String` would, or
 * gives up. They rest on two facts: a whole number of 15 digits and a power of ten up to 1e22 are both exact doubles,
 * and the rounding error of a product can itself be had exactly (Dekker, 1971).
 */

const ZERO = 0x30;
const MINUS = 0x2d;
const PLUS = 0x2b;
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const SPLITTER = 2 ** 27 + 1;

/** `a * b - product`, where `product` is `a * b` as it was rounded. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** `(high * 10 ** lowDigits + low) / 10 ** decimals`, or NaN if that lies too near half way between two doubles. */
function longQuotient(high: number, low: number, lowDigits: number, decimals: number): number {
  const whole = high * POWERS[lowDigits];
  const rest = productError(high, POWERS[lowDigits], whole) + low;
  const divisor = POWERS[decimals];
  const quotient = whole / divisor;
  const back = quotient * divisor;
  const correction = (whole - back - productError(quotient, divisor, back) + rest) / divisor;
  const doubt = quotient * 1e-27;
  const value = quotient + (correction + doubt);
  return value === quotient + (correction - doubt) ? value : Number.NaN;
}

function readExponent(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  if (first >= end || end - first > 3) return Number.NaN;
  let exponent = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    exponent = exponent * 10 + digit;
  }
  return bytes[start] === MINUS ? -exponent : exponent;
}

/** Up to 22 significant digits, and an exponent. */
function readLong(bytes: Uint8Array, start: number, end: number, mark: number): number {
  let high = 0;
  let low = 0;
  let lowDigits = 0;
  let point = -1;
  let at = start;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) {
      if (bytes[at] !== mark || point >= 0) break;
      point = at;
    } else if (high < 1e14) high = high * 10 + digit;
    else {
      low = low * 10 + digit;
      lowDigits++;
    }
  }
  if (at - start === (point < 0 ? 0 : 1) || lowDigits > 7) return Number.NaN;
  const exponent = at === end ? 0 : (bytes[at] | 0x20) === 0x65 ? readExponent(bytes, at + 1, end) : Number.NaN;
  const decimals = (point < 0 ? 0 : at - point - 1) - exponent;
  if (!(Math.abs(decimals) < POWERS.length)) return Number.NaN;
  if (lowDigits === 0) return decimals < 0 ? high * POWERS[-decimals] : high / POWERS[decimals];
  return decimals < 0 ? Number.NaN : longQuotient(high, low, lowDigits, decimals);
}

/** The value of text such as `-12.5` or `1.25e-3`, where `mark` is the decimal mark's byte. Anything else gives NaN. */
export function readDecimal(bytes: Uint8Array, start: number, end: number, mark: number): number {
  const isNegative = start < end && bytes[start] === MINUS;
  const first = isNegative ? start + 1 : start;
  let digits = 0;
  let point = -1;
  let at = first;
  if (end - first <= EXACT_DIGITS) {
    for (; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >>> 0 <= 9) digits = digits * 10 + digit;
      else if (bytes[at] === mark && point < 0) point = at;
      else break;
    }
  }
  let value: number;
  if (at < end || end - first <= (point < 0 ? 0 : 1)) value = readLong(bytes, first, end, mark);
  else value = point < 0 ? digits : digits / POWERS[end - point - 1];
  return isNegative ? -value : value;
}

function digitCount(whole: number): number {
  let count = 1;
  while (whole >= POWERS[count]) count++;
  return count;
}

/** Writes `(high * 1e8 + low) / 10 ** decimals`, less any zeros at the end of its fraction. Both parts are int32s. */
function writeScaled(bytes: Uint8Array, start: number, high: number, low: number, decimals: number, mark: number) {
  const count = Math.max(high > 0 ? 8 + digitCount(high) : digitCount(low), decimals + 1);
  let end = start + count + (decimals > 0 ? 1 : 0);
  let rest = low;
  for (let place = 0, at = end; place < count; place++) {
    if (place === 8 && high > 0) rest = high;
    if (place === decimals && place > 0) bytes[--at] = mark;
    const tenth = (rest / 10) | 0;
    bytes[--at] = ZERO + rest - 10 * tenth;
    rest = tenth;
  }
  if (decimals === 0) return end;
  while (bytes[end - 1] === ZERO) end--;
  return bytes[end - 1] === mark ? end - 1 : end;
}

const double = new Float64Array(1);
const words = new Uint32Array(double.buffer);
/** Far more than the error in the distances that `writeLong` compares. */
const NEAR = 1e-5;

/** For a value that 15 digits cannot tell from its neighbours. `decimals` gives it 17. */
function writeLong(bytes: Uint8Array, start: number, size: number, decimals: number, mark: number): number {
  double[0] = size;
  // Below a power of two, the neighbour is nearer.
  if (words[0] === 0 && (words[1] & 0xfffff) === 0) return -1;
  words[0] = 0;
  words[1] &= 0x7ff00000;
  const reach = double[0] * 2 ** -53 * POWERS[decimals];
  const scaled = size * POWERS[decimals];
  const high = Math.floor(scaled / 1e8);
  const low = scaled - high * 1e8 + productError(size, POWERS[decimals], scaled);
  let digits = 10 * Math.floor(low / 10 + 0.5);
  const distance = Math.abs(digits - low);
  if (distance > reach + NEAR) {
    digits = Math.floor(low + 0.5);
    if (Math.abs(digits - low) > 0.5 - NEAR) return -1;
  } else if (distance > Math.min(reach, 5) - NEAR) return -1;
  const carry = Math.floor(digits / 1e8);
  return writeScaled(bytes, start, (high + carry) | 0, (digits - carry * 1e8) | 0, decimals, mark);
}

function writeSize(bytes: Uint8Array, start: number, size: number, mark: number): number {
  if (size < 2e7) {
    const cents = (size * 100 + 0.5) | 0;
    if (cents / 100 === size) return writeScaled(bytes, start, 0, cents, 2, mark);
  }
  if (!(size >= 1e-5 && size < 1e15)) return -1;
  let decimals = EXACT_DIGITS - digitCount(size);
  while (size * POWERS[decimals] < 1e14) decimals++;
  const digits = Math.floor(size * POWERS[decimals] + 0.5);
  if (digits / POWERS[decimals] === size) {
    const high = Math.floor(digits / 1e8);
    return writeScaled(bytes, start, high | 0, (digits - high * 1e8) | 0, decimals, mark);
  }
  return digits > 1e14 && digits < 1e15 ? writeLong(bytes, start, size, decimals + 2, mark) : -1;
}

/** The most bytes that `writeDecimal` uses. */
export const LONGEST_DECIMAL = 26;

/** Writes what `String` would, but with the sign of -0 and with `mark` for the point. Returns where it ends. */
export function writeDecimal(bytes: Uint8Array, start: number, value: number, mark: number): number {
  let at = start;
  if (value < 0 || (value === 0 && 1 / value < 0)) bytes[at++] = MINUS;
  const size = Math.abs(value);
  const end = writeSize(bytes, at, size, mark);
  if (end >= 0) return end;
  const text = String(size);
  for (let k = 0; k < text.length; k++) bytes[at++] = text[k] === '.' ? mark : text.charCodeAt(k);
  return at;
}
