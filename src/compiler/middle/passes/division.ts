/** Division of a non-negative integer by a positive constant, without dividing. */
import type { Value } from '../ir/nodes.js';
import { lowBits } from './conversions.js';
import type { MachineBuilder } from './machine.js';

/** Whether a function that never falls equals `floor(a / divisor)` from 0 to `most`. Its steps are enough to test. */
function divides(candidate: (a: number) => number, divisor: number, most: number): boolean {
  for (let q = 0; q * divisor <= most; q++) {
    if (candidate(q * divisor) !== q || candidate(Math.min(most, (q + 1) * divisor - 1)) !== q) return false;
  }
  return true;
}

function inShortLanes(build: MachineBuilder, a: Value, divisor: number, most: number): Value | undefined {
  for (let shift = 0; 2 ** shift < divisor; shift++) {
    const factor = Math.ceil(2 ** (15 + shift) / divisor);
    // The instruction rounds to nearest, so about half a step is taken off first.
    const bias = Math.floor(2 ** 14 / factor);
    if (factor < 2 ** 15 && divides((x) => ((x - bias) * factor + 2 ** 14) >> (15 + shift), divisor, most)) {
      return build.apply('shr', build.apply('mulRound', build.apply('sub', a, bias), factor), shift);
    }
  }
  return undefined;
}

/** `a` is an `i16` or an `i32`, read as unsigned, and is at most `most`. */
export function floorDivide(build: MachineBuilder, a: Value, divisor: number, most: number): Value {
  if (divisor > most) return build.number(0, a.type);
  if ((divisor & (divisor - 1)) === 0) return build.apply('ushr', a, Math.log2(divisor));
  const short = a.type === 'i16' && most < 2 ** 15 ? inShortLanes(build, a, divisor, most) : undefined;
  if (short) return short;
  const wide = build.convert(a, 'i32', true);
  const [by, largest] = [BigInt(divisor), BigInt(most)];
  for (let shift = 1, power = 2n; shift < 63; shift++, power *= 2n) {
    // The factor is too large by `excess / divisor`, which must not add up to a whole step.
    const factor = (power + by - 1n) / by;
    const excess = factor * by - power;
    const isShort = shift < 32 && largest * factor < 1n << 32n;
    if (largest * excess >= power || !(isShort || (build.hasLongs && largest * factor < 1n << 64n))) continue;
    const product = build.apply('mul', isShort ? wide : build.convert(wide, 'long', true), Number(factor));
    return build.convert(build.apply('ushr', product, shift), 'i32');
  }
  // (a + 0.5) / divisor is at least 0.5 / divisor from an integer, far more than the error of this product.
  const scaled = build.apply('mul', build.apply('add', build.convert(wide, 'f64', most >= 2 ** 31), 0.5), 1 / divisor);
  return lowBits(build, build.apply('floor', scaled));
}
