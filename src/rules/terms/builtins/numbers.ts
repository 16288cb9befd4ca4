/** NAT, INT and RAT. Safe integers take a short path; the rest is done in bigints. */
import { freeNode } from '../core/construct.js';
import { TooLarge } from '../core/limits.js';
import { isInteger, type Literals, narrowed } from '../core/literals.js';
import { type Node, settled } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import type { Native, Natives } from './index.js';

/** The denominator is positive. */
export type Ratio = readonly [numerator: bigint, denominator: bigint];

const MOST_BITS = 1n << 28n;
/** Maude leaves a power with a greater exponent as it is. */
const GREATEST_EXPONENT = 1_000_000n;

export const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

function gcd(first: bigint, second: bigint): bigint {
  let [a, b] = [magnitude(first), magnitude(second)];
  while (b !== 0n) [a, b] = [b, a % b];
  return a;
}

/** Undefined if the term is to stay as it is. */
function power(base: bigint, exponent: bigint): bigint | undefined {
  if (magnitude(base) < 2n) return exponent === 0n ? 1n : exponent % 2n === 0n ? base * base : base;
  if (BigInt(base.toString(16).length - 1) * 4n * exponent <= MOST_BITS && exponent <= MOST_BITS)
    return base === 2n ? 1n << exponent : bySquaring(base, exponent, (value) => value);
  if (exponent > GREATEST_EXPONENT) return undefined;
  throw new TooLarge();
}

/** It avoids `**`, which a bundler for ES2015 turns into `Math.pow`. `reduced` is applied to each product. */
function bySquaring(base: bigint, exponent: bigint, reduced: (value: bigint) => bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = reduced(bit === '1' ? result * result * base : result * result);
  return result;
}

const floor = ([n, d]: Ratio): bigint => n / d - (n % d < 0n ? 1n : 0n);

export function ratioOf({ datum, symbol, children }: Node): Ratio | undefined {
  if (isInteger(datum)) return [BigInt(datum), 1n];
  if (symbol.native !== 'ratio') return undefined;
  const [n, d] = children.map((child) => child.datum);
  return isInteger(n) && isInteger(d) && d > 0 ? [BigInt(n), BigInt(d)] : undefined;
}

export function fromRatio(literals: Literals, [n, d]: Ratio): Node {
  const divisor = d === 1n ? d : d < 0n ? -gcd(n, d) : gcd(n, d);
  const items = [n, d].map((part) => literals.integer(narrowed(part / divisor)));
  return d === divisor ? items[0] : settled(freeNode(literals.ratio as Operator, items));
}

/** The outputs of MT19937 from seed 0, which is what Maude's `random` gives. */
function twister(): (index: number) => number {
  const words = [0];
  return (index) => {
    for (let k = words.length; k <= index + 624; k++) {
      const mixed = (words[k - 624] & 0x80000000) | (words[k - 623] & 0x7fffffff);
      if (k < 624) words.push((Math.imul(1812433253, words[k - 1] ^ (words[k - 1] >>> 30)) + k) | 0);
      else words.push(words[k - 227] ^ (mixed >>> 1) ^ (mixed & 1 ? 0x9908b0df : 0));
    }
    let word = words[index + 624];
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  };
}

const LAST_RANDOM = 1n << 26n;

export function numberNatives(literals: Literals): Natives {
  type Result = Ratio | bigint | boolean | undefined;
  const toNode = (result: Result) => {
    if (typeof result === 'boolean') return literals.boolean(result);
    return typeof result === 'bigint' ? literals.integer(narrowed(result)) : result && fromRatio(literals, result);
  };
  const rational =
    (compute: (...values: Ratio[]) => Result): Native =>
    (...args) => {
      const values = args.map(ratioOf);
      return values.includes(undefined) ? undefined : toNode(compute(...(values as Ratio[])));
    };
  const whole =
    (compute: (...values: bigint[]) => Result): Native =>
    (...args) =>
      args.every(({ datum }) => isInteger(datum))
        ? toNode(compute(...args.map(({ datum }) => BigInt(datum as number))))
        : undefined;
  const natural = (compute: (...values: bigint[]) => Result) =>
    whole((...values) => (values.some((value) => value < 0n) ? undefined : compute(...values)));
  /** Compares or combines two numbers over their common denominator. */
  const aligned = (compute: (a: bigint, b: bigint, denominator: bigint) => Result) =>
    rational(([a, b], [c, d]) => compute(a * d, c * b, b * d));

  const slow = {
    add: aligned((a, b, d) => [a + b, d]),
    subtract: aligned((a, b, d) => [a - b, d]),
    multiply: rational(([a, b], [c, d]) => [a * c, b * d]),
    quotient: aligned((a, b) => (b === 0n ? undefined : a / b)),
    remainder: aligned((a, b, d) => (b === 0n ? undefined : [a % b, d])),
    less: aligned((a, b) => a < b),
    atMost: aligned((a, b) => a <= b),
    distance: natural((a, b) => magnitude(a - b)),
    divides: aligned((a, b) => (a === 0n ? undefined : b % a === 0n)),
    abs: rational(([n, d]) => [magnitude(n), d]),
    // A negative integer is this operator's own term, and so is already normal.
    minus: rational(([n, d]) => (n > 0n && d === 1n ? undefined : [-n, d])),
  };
  const safe = (value: number) => (Number.isSafeInteger(value) ? literals.integer(value) : undefined);
  // These are written out one by one, so that the engine compiles each with its own arithmetic in place.
  const less: Native = (a, b) =>
    typeof a.datum === 'number' && typeof b.datum === 'number' ? literals.boolean(a.datum < b.datum) : slow.less(a, b);
  const atMost: Native = (a, b) =>
    typeof a.datum === 'number' && typeof b.datum === 'number'
      ? literals.boolean(a.datum <= b.datum)
      : slow.atMost(a, b);
  const lesser = (a: Node, b: Node, wanted: boolean) => {
    const isLess = less(a, b);
    return isLess && (isLess === literals.boolean(wanted) ? a : b);
  };
  const random = twister();
  return {
    add: (a, b) =>
      (typeof a.datum === 'number' && typeof b.datum === 'number' && safe(a.datum + b.datum)) || slow.add(a, b),
    subtract: (a, b) =>
      (typeof a.datum === 'number' && typeof b.datum === 'number' && safe(a.datum - b.datum)) || slow.subtract(a, b),
    multiply: (a, b) =>
      (typeof a.datum === 'number' && typeof b.datum === 'number' && safe(a.datum * b.datum)) || slow.multiply(a, b),
    quotient: (a, b) =>
      (typeof a.datum === 'number' && typeof b.datum === 'number' && safe((a.datum - (a.datum % b.datum)) / b.datum)) ||
      slow.quotient(a, b),
    remainder: (a, b) =>
      (typeof a.datum === 'number' && typeof b.datum === 'number' && safe(a.datum % b.datum)) || slow.remainder(a, b),
    distance: (a, b) =>
      typeof a.datum === 'number' && typeof b.datum === 'number' && a.datum >= 0 && b.datum >= 0
        ? literals.integer(Math.abs(a.datum - b.datum))
        : slow.distance(a, b),
    less,
    atMost,
    greater: (a, b) => less(b, a),
    atLeast: (a, b) => atMost(b, a),
    min: (a, b) => lesser(a, b, true),
    max: (a, b) => lesser(a, b, false),
    divides: (a, b) =>
      typeof a.datum === 'number' && typeof b.datum === 'number' && a.datum !== 0
        ? literals.boolean(b.datum % a.datum === 0)
        : slow.divides(a, b),
    abs: (a) => (typeof a.datum === 'number' ? literals.integer(Math.abs(a.datum)) : slow.abs(a)),
    minus: (a) => (typeof a.datum === 'number' && a.datum > 0 ? undefined : slow.minus(a)),
    ratio: aligned((a, b) => (b === 0n ? undefined : [a, b])),
    power: rational((base, [e, one]) => {
      const [n, d] = one === 1n && e >= 0n ? base.map((part) => power(part, e)) : [];
      return n === undefined || d === undefined ? undefined : [n, d];
    }),
    powerModulo: natural((base, exponent, modulus) =>
      modulus > 0n ? bySquaring(base, exponent, (value) => value % modulus) : undefined,
    ),
    gcd: aligned((a, b, d) => [gcd(a, b), d]),
    lcm: aligned((a, b, d) => (a === 0n || b === 0n ? 0n : [magnitude(a * b) / gcd(a, b), d])),
    bitNot: whole((a) => ~a),
    bitAnd: whole((a, b) => a & b),
    bitOr: whole((a, b) => a | b),
    bitXor: whole((a, b) => a ^ b),
    shiftRight: whole((a, b) => (b < 0n ? undefined : a >> b)),
    shiftLeft: whole((a, b) => {
      const factor = b < 0n ? undefined : a === 0n ? a : power(2n, b);
      return factor && a * factor;
    }),
    truncate: rational(([n, d]) => n / d),
    fraction: rational(([n, d]) => [n % d, d]),
    floor: rational(floor),
    ceiling: rational(([n, d]) => -floor([-n, d])),
    random: natural((index) => (index > LAST_RANDOM ? undefined : BigInt(random(Number(index))))),
  };
}
