/** What can be seen of a number from the operations that make it, before any analysis. */
import { operandsOf, type Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import { sliceOf } from '../middle/ir/walk.js';
import type { Context } from './context.js';
import { evaluate } from './traps.js';

const leavesOf = (value: Value): Value[] =>
  [...sliceOf([value], new Map(), (part) => part.kind === 'operation')].filter((part) => part.kind !== 'operation');

const uniform = new WeakMap<Value, boolean>();

/** Whether a value follows from the call alone. */
export function isUniform(value: Value): boolean {
  if (value.kind !== 'operation')
    return (
      value.kind === 'constant' || (value.kind === 'input' && (value.role === 'number' || value.role === 'length'))
    );
  if (!uniform.has(value)) uniform.set(value, value.args.every(isUniform));
  return uniform.get(value) as boolean;
}

/** Asks that the next attempt treat the call's numbers in this value as constants. */
export function pin({ binder }: Context, value: Value): void {
  for (const part of leavesOf(value)) if (part.kind === 'input' && isUniform(part)) binder.pin(part.slot);
}

/**
 * A test that depends only on the call is left to run time, so that one compilation serves every call. If the function
 * cannot be compiled that way, such tests are settled now, and their outcomes join the signature.
 */
export function decide(context: Context, test: Value): Value {
  const { binder, speculation, counts, definition } = context;
  if (test.kind === 'constant' || !definition.marshals || !isUniform(test)) return test;
  counts.undecided++;
  if (!speculation.knows('decided')) return test;
  const slots = leavesOf(test).flatMap((part) => (part.kind === 'input' ? part.slot : []));
  const read = (_: unknown, inputs: unknown[]) => {
    const values: unknown[] = [];
    for (const [k, slot] of slots.entries()) values[slot] = inputs[k];
    return evaluate(test, { index: 0, x: 0, y: 0, values }) !== 0;
  };
  const inputs = slots.map((slot) => binder.paths[slot]);
  return context.build.boolean(
    binder.fixed(binder.roots.call.derive(`test ${speculation.fresh()}`, 'a test', read, inputs)),
  );
}

/** A value as a base plus a constant. */
function split(value: Value): [base: Value | undefined, offset: number] {
  if (value.kind === 'constant') return [undefined, value.value];
  const sum = operandsOf(value, 'add');
  const [base, amount] = sum ?? operandsOf(value, 'sub') ?? [];
  if (amount?.kind !== 'constant') return [value, 0];
  const [inner, offset] = split(base);
  return [inner, offset + (sum ? amount.value : -amount.value)];
}

/** `end - begin` of two whole numbers, as a constant or a single term where it is one. */
export function distance(build: NumberBuilder, begin: Value, end: Value): Value {
  const [[from, low], [to, high]] = [split(begin), split(end)];
  if (from === to) return build.constant(high - low);
  const sum = operandsOf(end, 'add');
  if (sum?.includes(begin)) return sum[1 - sum.indexOf(begin)];
  const [before, after] = [operandsOf(begin, 'mul'), operandsOf(end, 'mul')];
  for (const factor of before ?? []) {
    if (!before || !after?.includes(factor)) continue;
    const steps = distance(build, before[1 - before.indexOf(factor)], after[1 - after.indexOf(factor)]);
    if (steps.kind === 'constant') return build.apply('mul', factor, steps);
  }
  return build.apply('sub', end, begin);
}

/** A constant that a length cannot exceed, or Infinity. */
export function upperBound(value: Value): number {
  if (value.kind === 'constant') return value.value;
  if (value.kind !== 'operation') return Infinity;
  const bounds = (args: readonly Value[]) => args.map(upperBound);
  if (value.op === 'min') return Math.min(...bounds(value.args));
  if (value.op === 'max') return Math.max(...bounds(value.args));
  if (value.op === 'add') return upperBound(value.args[0]) + upperBound(value.args[1]);
  return value.op === 'select' ? Math.max(...bounds(value.args.slice(1))) : Infinity;
}

/** `0 <= index < length`, with a clamped length taken apart, so that each test is linear. */
export function within(build: NumberBuilder, index: Value, length: Value): Value {
  const below = (limit: Value): Value => {
    const [most, least] = [operandsOf(limit, 'min'), operandsOf(limit, 'max')];
    if (most) return build.apply('both', below(most[0]), below(most[1]));
    if (least?.[1].kind === 'constant' && least[1].value === 0) return below(least[0]);
    return limit.kind === 'constant' && limit.value <= 0 ? build.boolean(false) : build.apply('lt', index, limit);
  };
  return build.apply('both', build.apply('le', 0, index), below(length));
}

export const isWhole = (build: NumberBuilder, value: Value): Value =>
  build.apply('eq', build.apply('trunc', value), value);

/** Runs `round` for each whole number from `from` up to `to`. It must not assign to a variable. */
export function count({ build }: Context, from: Value, to: Value, round: (index: Value) => void): void {
  if (from.kind === 'constant' && to.kind === 'constant' && to.value - from.value <= 8) {
    for (let k = from.value; k < to.value; k++) round(build.constant(k));
    return;
  }
  build.block((done) =>
    build.loop([from], ['f64'], ([k]) => {
      build.block((go) =>
        build.branch(
          build.apply('lt', k, to),
          () => build.jump(go),
          () => build.jump(done),
        ),
      );
      round(k);
      return [build.apply('add', k, 1)];
    }),
  );
}
