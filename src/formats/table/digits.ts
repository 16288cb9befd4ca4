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

/** The text of each number below 10,000, with zeros in front, as a little-endian word. */
const FOURS = new Int32Array(10_000);
for (let four = 0; four < FOURS.length; four++)
  FOURS[four] = four === 0 ? 0x30303030 : (FOURS[(four / 10) | 0] >>> 8) | ((ZERO + (four % 10)) << 24);

/** A double that is passed to a function is boxed, so the size of the number at hand is kept here. */
const current = new Float64Array(1);
const currentWords = new Uint32Array(current.buffer);
/** Up to 24 digits, ending at DIGITS. */
const scratch = new DataView(new ArrayBuffer(32));
const DIGITS = 24;

function setEight(at: number, eight: number): void {
  const high = (eight / 10_000) | 0;
  scratch.setInt32(at, FOURS[high], true);
  scratch.setInt32(at + 4, FOURS[eight - 10_000 * high], true);
}

function copyDigits(view: DataView, at: number, from: number, to: number): number {
  for (let k = from; k < to; k += 4) view.setInt32(at + k - from, scratch.getInt32(k, true), true);
  return at + to - from;
}

/** Writes `(high * 1e8 + low) / 10 ** decimals`, less any zeros at the end of its fraction. Both parts are int32s. */
function writeScaled(view: DataView, start: number, high: number, low: number, decimals: number, mark: number) {
  const top = (high / 1e8) | 0;
  setEight(0, top);
  setEight(8, high - 1e8 * top);
  setEight(16, low);
  const point = DIGITS - decimals;
  let first = Math.min(point - 1, 7);
  while (first < point - 1 && scratch.getUint8(first) === ZERO) first++;
  let last = low === 0 ? Math.max(point, DIGITS - 8) : DIGITS;
  while (last > point && scratch.getUint8(last - 1) === ZERO) last--;
  const at = copyDigits(view, start, first, point);
  if (last === point) return at;
  view.setUint8(at, mark);
  return copyDigits(view, at + 1, point, last);
}

/** Far more than the error in the distances that `writeLong` compares. */
const NEAR = 1e-5;

/** For a number that 15 digits cannot tell from its neighbours. `decimals` gives it 17. */
function writeLong(view: DataView, start: number, decimals: number, mark: number): number {
  const size = current[0];
  // Below a power of two, the neighbour is nearer.
  if (currentWords[0] === 0 && (currentWords[1] & 0xfffff) === 0) return -1;
  currentWords[0] = 0;
  currentWords[1] &= 0x7ff00000;
  const power = POWERS[decimals];
  const reach = (current[0] / 9_007_199_254_740_992) * power;
  const scaled = size * power;
  const high = Math.floor(scaled / 1e8);
  const low = scaled - high * 1e8 + productError(size, power, scaled);
  let digits = 10 * Math.floor(low / 10 + 0.5);
  const distance = Math.abs(digits - low);
  if (distance > reach + NEAR) {
    digits = Math.floor(low + 0.5);
    if (Math.abs(digits - low) > 0.5 - NEAR) return -1;
  } else if (distance > reach - NEAR || distance > 5 - NEAR) return -1;
  const carry = Math.floor(digits / 1e8);
  return writeScaled(view, start, (high + carry) | 0, (digits - carry * 1e8) | 0, decimals, mark);
}

function writeCurrent(view: DataView, start: number, mark: number): number {
  const size = current[0];
  if (!(size >= 1e-5 && size < 1e15)) return -1;
  // The binary exponent gives the decimal one, or one less. 1233 / 4096 is log10(2).
  let decimals = EXACT_DIGITS - 1 - ((((currentWords[1] >>> 20) - 1023) * 1233) >> 12);
  if (size * POWERS[decimals] >= 1e15) decimals--;
  const digits = Math.floor(size * POWERS[decimals] + 0.5);
  if (digits / POWERS[decimals] !== size)
    return digits > 1e14 && digits < 1e15 ? writeLong(view, start, decimals + 2, mark) : -1;
  const high = Math.floor(digits / 1e8);
  return writeScaled(view, start, high | 0, (digits - high * 1e8) | 0, decimals, mark);
}

function writeText(view: DataView, start: number, text: string, mark: number): number {
  for (let k = 0; k < text.length; k++) view.setUint8(start + k, text[k] === '.' ? mark : text.charCodeAt(k));
  return start + text.length;
}

/** The room that a number is given. Whole words are written, so some bytes after it may be spoilt. */
export const DECIMAL_ROOM = 32;

/**
 * Writes the prices and counts: whole numbers of hundredths, below 2 ** 31. What is written for any other number is wrong,
 * and its place is added to `others`, whose count is returned. Nothing branches, since data would keep it guessing.
 */
function writeCents(values: Float64Array, mark: number, view: DataView, ends: Int32Array, others: Int32Array): number {
  const fours = FOURS;
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    const value = values[k];
    const size = Math.abs(value);
    const cents = (size * 100 + 0.5) & 0x7fffffff;
    others[count] = k;
    count += +(cents / 100 !== size);
    const whole = (cents / 100) | 0;
    const fraction = cents - 100 * whole;
    const high = (whole / 10_000) | 0;
    const low = whole - 10_000 * high;
    const isLong = +(high > 0);
    const first = high + (low & (isLong - 1));
    const zeros = +(first < 10) + +(first < 100) + +(first < 1000);
    let at = k * DECIMAL_ROOM;
    view.setUint8(at, MINUS);
    at += +(1 / value < 0) | +(value < 0);
    view.setInt32(at, fours[first] >>> (8 * zeros), true);
    at += 4 - zeros;
    view.setInt32(at, fours[low], true);
    at += 4 * isLong;
    const digits = fours[fraction] >>> 16;
    view.setInt32(at, (digits << 8) | mark, true);
    ends[k] = at + 2 * +(fraction !== 0) + +(digits >>> 8 !== ZERO);
  }
  return count;
}

/** The text of some numbers. That of number `k` starts at `k * DECIMAL_ROOM`. */
export class Decimals {
  readonly view: DataView;
  readonly ends: Int32Array;
  private readonly others: Int32Array;

  constructor(
    most: number,
    private readonly mark: number,
  ) {
    this.view = new DataView(new ArrayBuffer((most + 1) * DECIMAL_ROOM));
    this.ends = new Int32Array(most);
    this.others = new Int32Array(most);
  }

  /** Writes what `String` would, but with -0's sign and the mark for the point. */
  write(values: Float64Array): void {
    const { view, ends, others, mark } = this;
    const count = writeCents(values, mark, view, ends, others);
    for (let other = 0; other < count; other++) {
      const k = others[other];
      view.setUint8(k * DECIMAL_ROOM, MINUS);
      const at = k * DECIMAL_ROOM + +(values[k] < 0);
      current[0] = Math.abs(values[k]);
      const end = writeCurrent(view, at, mark);
      ends[k] = end >= 0 ? end : writeText(view, at, String(Math.abs(values[k])), mark);
    }
  }
}
