/**
 * Brings arrays that are not in the kernels' memory into it, and back. An array that each iteration uses only at its
 * own index passes through a window, a round at a time, so its copy stays in the cache and takes little room.
 */
import type { Usage } from '../compiler/middle/analysis/usage.js';
import type { Element, TypedArray } from '../compiler/middle/ir/elements.js';
import type { Plan } from '../compiler/middle/plan.js';
import { theHeap } from '../runtime/heap.js';
import { isSharedBuffer } from '../runtime/shared-memory.js';
import type { Backend } from './backend.js';
import { type Operand, spanOf } from './operands.js';

/** Memory that lasts as long as the call. */
export type Reserve = (bytes: number) => number;

/** Whether it is as long as when the call was made. */
const isIntact = ({ view, usage, start, end }: Operand) => view.length * usage.array.element.bytes === end - start;

/**
 * Whether the code works on the array itself, and not on a copy. During a call in the background, the caller could
 * detach or shrink an ArrayBuffer and so free its memory, which nothing can do to a SharedArrayBuffer.
 */
export function isInPlace(operand: Operand, { definition }: Plan, backend: Backend, inBackground: boolean): boolean {
  if (operand.allocation) return true;
  if (!backend.addressOf || definition.inBounds) return false;
  if (inBackground && !operand.isShared) return false;
  return operand.group ? operand.group.every(isIntact) : isIntact(operand);
}

export const viewAt = (element: Element, address: number, length: number): TypedArray =>
  new element.create(theHeap().buffer, address, length);

const part = (view: TypedArray, from: number, to: number) =>
  from === 0 && to === view.length ? view : view.subarray(from, to);

/** Another thread may be using other elements of a SharedArrayBuffer, so only what has changed is written back. */
function writeChanges(target: TypedArray, from: number, now: TypedArray, before: TypedArray): void {
  for (let k = 0; k < now.length; k++) if (!Object.is(now[k], before[k])) target[from + k] = now[k];
}

/** A stretch of an array, copied to `address`. */
export class Copy {
  private before: TypedArray | undefined;

  constructor(
    private readonly view: TypedArray,
    private readonly usage: Pick<Usage, 'writes' | 'overwritten'>,
    private readonly element: Element,
    readonly address: number,
  ) {}

  /** `from` and `to` may pass the array's end: the kernel will find that out for itself. */
  bringIn(from: number, to: number): void {
    const { view, usage } = this;
    const end = Math.min(to, view.length);
    if (usage.overwritten || from >= end) return;
    const copy = viewAt(this.element, this.address, end - from);
    copy.set(part(view, from, end));
    if (usage.writes && isSharedBuffer(view.buffer)) this.before = copy.slice();
  }

  takeOut(from: number, to: number): void {
    const { view, before } = this;
    const end = Math.min(to, view.length);
    if (!this.usage.writes || from >= end) return;
    const copy = viewAt(this.element, this.address, end - from);
    if (before) writeChanges(view, from, copy, before);
    else view.set(copy, from);
  }
}

/** Copies whole arrays in. Those that overlap get copies that overlap in the same way. */
export function copyTogether(members: readonly Operand[], reserve: Reserve): Copy[] {
  const { start, end } = spanOf(members);
  const address = reserve(end - start) - start;
  return members.map(({ view, start, usage: { array, writes } }) => {
    const copy = new Copy(view, { writes, overwritten: false }, array.element, address + start);
    copy.bringIn(0, Infinity);
    return copy;
  });
}

/** One private copy of a histogram or the like for each seat, combined into the real one at the end. */
export class Tally {
  readonly address: number;
  readonly stride: number;
  private readonly neutral: number;

  constructor(
    private readonly operand: Operand,
    private readonly seats: number,
    reserve: Reserve,
  ) {
    const { array, tally } = operand.usage;
    this.stride = Math.ceil((operand.end - operand.start + 1) / 64) * 64;
    this.address = reserve(this.stride * seats);
    this.neutral = viewAt(array.element, this.address, (this.stride * seats) / array.element.bytes).fill(
      tally === 'and' ? -1 : 0,
    )[0];
  }

  combine(): void {
    const { view, usage } = this.operand;
    const update = Atomics[usage.tally ?? 'add'] as (array: TypedArray, index: number, value: number) => number;
    for (let seat = 0; seat < this.seats; seat++) {
      const own = viewAt(usage.array.element, this.address + seat * this.stride, view.length);
      for (let k = 0; k < own.length; k++) if (own[k] !== this.neutral) update(view, k, own[k]);
    }
  }
}
