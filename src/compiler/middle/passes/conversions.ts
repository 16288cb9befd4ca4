/**
 * Conversions between the types that lanes hold. An integer lane holds the low bits of its number. Whether they are
 * to be read as signed is not in the type: the number's range says.
 */
import { fits, INT32_MAX, type Range, within } from '../analysis/range.js';
import { isFloat, operandsOf, type Type, type Value } from '../ir/nodes.js';
import type { MachineBuilder } from './machine.js';

/** Adding this leaves a number, rounded half to even, in the low bits of the float. */
const SHIFTER = { f64: 1.5 * 2 ** 52, f32: 1.5 * 2 ** 23 };

/** The low 32 bits of the nearest integer to a float within 2 ** 51, or to an `f32` within 2 ** 22. */
export function lowBits(build: MachineBuilder, value: Value): Value {
  if (value.type === 'f64') return build.convert(build.reinterpret(build.apply('add', value, SHIFTER.f64)), 'i32');
  return build.apply('sub', build.reinterpret(build.apply('add', value, SHIFTER.f32)), 0x4b400000);
}

function toInt32(build: MachineBuilder, value: Value, known: Range): Value {
  const bounded = (limit: number) => known.lo >= -limit && known.hi <= limit;
  if (build.truncates && within(known, -INT32_MAX, INT32_MAX)) return build.operation('truncate', 'i32', [value]);
  if (build.truncates && (known.nan || !bounded(2 ** 51))) return build.operation('wrap', 'i32', [value]);
  let whole = value.type === 'f32' && !bounded(2 ** 22) ? build.convert(value, 'f64') : value;
  if (!known.whole) whole = build.apply('trunc', whole);
  if (!bounded(2 ** 51)) {
    whole = build.apply(
      'sub',
      whole,
      build.apply('mul', build.apply('floor', build.apply('mul', whole, 2 ** -32)), 2 ** 32),
    );
  }
  // An infinity has become NaN by now, and a NaN must give 0.
  const sure = !known.nan && Number.isFinite(known.lo) && Number.isFinite(known.hi);
  return lowBits(
    build,
    sure ? whole : build.select(build.apply('eq', whole, whole), whole, build.number(0, whole.type)),
  );
}

/**
 * To an integer type this is ToInt32, cut to the width; to `f32` it is Math.fround. `known` is the number's range
 * at this place.
 */
export function convert(build: MachineBuilder, value: Value, known: Range, type: Type): Value {
  if (value.type === type) return value;
  if (value.type === 'bool') return build.select(value, build.number(1, type), build.number(0, type));
  if (value.type === 'long') return build.convert(build.convert(value, isFloat(type) ? 'f64' : 'i32'), type);
  if (isFloat(value.type)) {
    if (type === 'long') return build.convert(build.convert(value, 'f64'), type);
    return isFloat(type) || value.kind === 'constant'
      ? build.convert(value, type)
      : build.convert(toInt32(build, value, known), type);
  }
  const wide = value.type === 'i16' ? build.convert(value, 'i32', known.lo >= 0) : value;
  if (type === 'long') return build.convert(wide, type, known.lo >= 0);
  if (!isFloat(type)) return build.convert(wide, type);
  if (known.hi <= INT32_MAX) return build.convert(wide, type);
  return build.convert(build.convert(wide, 'f64', true), type);
}

/** What a Uint8ClampedArray stores for the number, as an integer. */
export function clampToByte(build: MachineBuilder, value: Value, known: Range): Value {
  if (isFloat(value.type)) {
    const low = within(known, 0, Infinity) ? value : build.apply('atLeast', 0, value);
    return lowBits(build, known.hi <= 255 ? low : build.apply('atMost', low, 255));
  }
  if (fits(known, 0, 255)) return value;
  if (known.lo >= 0) return build.apply('minUnsigned', value, 255);
  return build.apply('min', build.apply('max', value, 0), 255);
}

/** The number as an `i32` if it is one, and otherwise `fallback`. */
export function exactInt32(build: MachineBuilder, wide: Value, fallback: number): Value {
  const bits = build.truncates ? build.operation('truncate', 'i32', [wide]) : lowBits(build, wide);
  return build.select(build.apply('eq', build.convert(bits, 'f64'), wide), bits, build.number(fallback, 'i32'));
}

/** What stands for a number that is no index is still negative after this is added. */
export const MAX_FIELD = 2 ** 16;

/** The number as an `i32` if it can be an index, and otherwise an `i32` that cannot. */
export function asIndex(build: MachineBuilder, wide: Value, known: Range): Value {
  if (wide.type === 'long') {
    const fallback = build.number(-2 * MAX_FIELD, 'i32');
    const isNear = build.apply('leUnsigned', build.apply('add', wide, MAX_FIELD), INT32_MAX + MAX_FIELD);
    return build.select(isNear, build.convert(wide, 'i32'), fallback);
  }
  if (!known.whole) return exactInt32(build, wide, -1);
  const [unrounded] = operandsOf(wide, 'trunc') ?? [wide];
  if (build.truncates) return build.operation('truncate', 'i32', [unrounded]);
  return lowBits(build, build.apply('atMost', build.apply('atLeast', -2 * MAX_FIELD, wide), INT32_MAX));
}
