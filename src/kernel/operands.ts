/** The arrays of one call: where each is, and which of them overlap. */

import { MAX_SIZE } from '../compiler/middle/analysis/assumptions.js';
import type { Usage } from '../compiler/middle/analysis/usage.js';
import type { TypedArray } from '../compiler/middle/ir/elements.js';
import type { Plan } from '../compiler/middle/plan.js';
import { areOneMemory, isSharedBuffer } from '../runtime/shared-memory.js';
import { type Allocation, allocationOf } from './allocations.js';

export interface Operand {
  readonly usage: Usage;
  readonly view: TypedArray;
  /** Set if it is in the kernels' memory, and so needs no copy. */
  readonly allocation: Allocation | undefined;
  /** Identifies the memory that it is in. */
  readonly store: object;
  readonly isShared: boolean;
  readonly start: number;
  readonly end: number;
  /** It and the operands that it overlaps, directly or through others, if any of them is written. */
  group: Operand[] | undefined;
}

export function overlap(a: Operand, b: Operand): boolean {
  if (a.start >= b.end || b.start >= a.end) return false;
  if (a.store === b.store) return true;
  if (!a.isShared || !b.isShared || (a.allocation && b.allocation)) return false;
  const [one, other] = [a.view.buffer, b.view.buffer];
  return isSharedBuffer(one) && isSharedBuffer(other) && areOneMemory(one, other, Math.max(a.start, b.start));
}

export const clash = (a: Operand, b: Operand): boolean => (a.usage.writes || b.usage.writes) && overlap(a, b);

/** A view of such a buffer may grow with it. */
const isElastic = (buffer: object) => Reflect.get(buffer, 'resizable') || Reflect.get(buffer, 'growable');

export function locate({ usage: all }: Plan, values: readonly unknown[]): Operand[] {
  const operands: Operand[] = [];
  for (const usage of all) {
    const { slot, name, element } = usage.array;
    let view = values[slot] as TypedArray;
    const allocation = allocationOf(view);
    if (allocation?.freed) throw new TypeError(`\`${name}\` has been freed, and can no longer be used`);
    const { length, byteOffset: start } = view;
    if (length > MAX_SIZE)
      throw new RangeError(`\`${name}\` has more than ${MAX_SIZE} elements. Pass it in parts, with subarray()`);
    const store = allocation ?? view.buffer;
    if (!allocation && isElastic(view.buffer)) view = new element.create(view.buffer, start, length);
    const operand: Operand = {
      usage,
      view,
      allocation,
      store,
      isShared: allocation ? true : isSharedBuffer(store as ArrayBufferLike),
      start,
      end: start + length * element.bytes,
      group: undefined,
    };
    for (const other of operands) {
      if (!clash(operand, other) || (operand.group && operand.group === other.group)) continue;
      const group = [...(other.group ?? [other]), ...(operand.group ?? [operand])];
      for (const member of group) member.group = group;
    }
    operands.push(operand);
  }
  return operands;
}

/** The stretch of memory that a group covers, starting where every member would stay aligned. */
export function spanOf(group: readonly Operand[]): { start: number; end: number } {
  const start = Math.min(...group.map((member) => member.start));
  return { start: start - (start % 8), end: Math.max(...group.map((member) => member.end)) };
}
