/** The arrays of one call of a whole function: the caller's, and those that the function makes. */

import { MAX_SIZE } from '../../compiler/middle/analysis/assumptions.js';
import type { Element, TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Storage } from '../../compiler/middle/ir/nodes.js';
import { type Allocation, allocate } from '../allocations.js';
import type { Operand } from '../operands.js';
import { type Copy, copyTogether, viewAt } from '../staging.js';

const FIRST_CAPACITY = 64;

export class Memory {
  private readonly views = new Map<Storage, TypedArray>();
  private readonly grown = new Set<Storage>();
  private readonly copies: Copy[] = [];
  private readonly allocations = new Map<object, Allocation>();
  /** Whether an array that is written overlaps another. */
  readonly aliased: boolean;

  /**
   * Unless the code can reach the caller's arrays where they are, they are copied into the kernels' memory once for
   * all its launches. `reaches` is undefined if it can reach none.
   */
  constructor(
    operands: readonly Operand[],
    private readonly reaches: 'all' | 'shared' | undefined,
  ) {
    this.aliased = operands.some(({ group }) => group);
    try {
      for (const operand of operands) this.place(operand);
    } catch (error) {
      this.release();
      throw error;
    }
  }

  private place(operand: Operand): void {
    const { usage, view, allocation, group = [operand] } = operand;
    if (allocation || this.reaches === 'all' || (this.reaches && operand.isShared)) {
      this.views.set(usage.array, view);
      return;
    }
    if (operand !== group[0]) return;
    const copies = copyTogether(group, (bytes) => {
      const room = allocate(bytes, false);
      this.allocations.set(group, room);
      return room.address;
    });
    this.copies.push(...copies);
    for (const [k, member] of group.entries()) {
      const { array } = member.usage;
      const room = this.allocations.get(group) as Allocation;
      this.views.set(array, this.adopted(room, array.element, copies[k].address, member.view.length));
    }
  }

  private adopted(room: Allocation, element: Element, address: number, length: number): TypedArray {
    const view = viewAt(element, address, length);
    room.adopt(view, false);
    return view;
  }

  /** A temporary has no elements until it is allocated. */
  view(array: Storage): TypedArray {
    return this.views.get(array) ?? this.replace(array, array.home === 'temporary' ? 0 : array.length);
  }

  private replace(array: Storage, length: number, keeps = false): TypedArray {
    const { element } = array;
    if (!(length >= 0 && length <= MAX_SIZE)) throw new RangeError(`Invalid typed array length: ${length}`);
    const [old, before] = [this.views.get(array), this.allocations.get(array)];
    const room = this.reaches === 'all' ? undefined : allocate(length * element.bytes, true);
    const view = room ? this.adopted(room, element, room.address, length) : new element.create(length);
    if (keeps && old) view.set(old);
    if (array.home === 'binding') this.grown.add(array);
    before?.free();
    if (room) this.allocations.set(array, room);
    this.views.set(array, view);
    return view;
  }

  allocate(array: Storage, length: number): void {
    const old = this.views.get(array);
    if (old?.length === length) old.fill(0);
    else this.replace(array, length);
  }

  reserve(array: Storage, least: number): void {
    const { length } = this.view(array);
    if (least > length)
      this.replace(array, Math.max(least, Math.min(MAX_SIZE, Math.max(FIRST_CAPACITY, 2 * length))), true);
  }

  /** The first elements of a temporary, as an array that outlives the call. */
  take(array: Storage, length: number): TypedArray {
    const view = this.view(array);
    return this.allocations.has(array) || view.length !== length ? view.slice(0, length) : view;
  }

  /** A gathered list that has outgrown its memory gets the new one among the call's values. */
  writeBack(values: unknown[]): void {
    for (const copy of this.copies) copy.takeOut(0, Infinity);
    for (const array of this.grown) values[array.slot] = this.take(array, this.view(array).length);
  }

  release(): void {
    for (const allocation of this.allocations.values()) allocation.free();
    this.allocations.clear();
  }
}
