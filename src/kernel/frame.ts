/** One call's place in the kernels' memory: its frame, its seats, and the copies of its arrays. */

import { BLOCK, FRAME, SEAT, SLOT, slotOffset } from '../compiler/back/layout.js';
import { IDENTITY } from '../compiler/back/vector/fold.js';
import type { Element, TypedArray } from '../compiler/middle/ir/elements.js';
import { roundUp, theHeap } from '../runtime/heap.js';
import { isSharedBuffer } from '../runtime/shared-memory.js';
import type { Prepared } from './cache.js';
import type { Tier } from './compiled.js';
import { faultError, readFault } from './faults.js';
import type { Operand } from './operands.js';
import { Copy, copyTogether, isInPlace, Tally } from './staging.js';

/** Up to this many iterations for each seat, a reduction keeps all its values, so that chunks can be small. */
const UNBLOCKED_PER_SEAT = 8 * BLOCK;
/** A private tally must be this many times smaller than the work, to pay for clearing and combining it. */
export const TALLY_RATIO = 8;
const RESULT = { writes: true, overwritten: true };

export class Frame {
  readonly total: number;
  /** Chunks must start at multiples of this. */
  readonly alignment: number = 1;
  /** The code that it is laid out for. */
  tier: Tier;
  address = 0;
  /** How many iterations a round has. */
  roundSize = 0;
  /** How many bytes of the caller's arrays the call copies. */
  stagedBytes = 0;

  private readonly heap = theHeap();
  private seatAddress = 0;
  private readonly reserved: number[] = [];
  private whole: Copy[] = [];
  /** Each with the field of the frame that points at its element 0. */
  private windows: { copy: Copy; field: number; bytes: number }[] = [];
  private tallies: Tally[] = [];
  private readonly mapped: TypedArray | undefined;
  /** The values, or the totals of their blocks, of a reduction. */
  private readonly terms: number = 0;

  /** `inBackground` says that the caller's code may run before it ends. If this throws, nothing is left allocated. */
  constructor(
    private readonly call: Prepared,
    readonly seats: number,
    private readonly window: number,
    private readonly inBackground = false,
  ) {
    const { reduction, result } = call.plan;
    const total = call.width * call.height;
    this.total = total;
    this.tier = call.compiled.tier;
    if (reduction) {
      this.alignment = total > UNBLOCKED_PER_SEAT * seats ? BLOCK : 1;
      this.terms = this.reserve(8 * roundUp(Math.ceil(total / this.alignment), 16));
    } else if (result) this.mapped = new result.create(total);
    try {
      this.layOut();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  private layOut(): void {
    const { call, tier, seats, total } = this;
    const { bindings, reduction, result } = call.plan;
    const { values } = call;
    const header = roundUp(slotOffset(bindings.length), 64);
    this.address = this.reserve(header + seats * tier.seatBytes);
    this.seatAddress = this.address + header;
    this.set(FRAME.width, call.width);
    this.set(FRAME.totals, this.alignment > 1 ? this.terms : 0);
    this.set(FRAME.tables, tier.tableAddress);
    this.set(FRAME.seats, this.seatAddress);
    this.useVersion(tier.tuner.leader);
    for (let seat = 0; seat < seats; seat++) {
      this.setSeat(seat, SEAT.number, seat);
      this.setSeat(seat, SEAT.fault, 0);
    }
    for (let slot = 0; slot < bindings.length; slot++) {
      const { kind } = bindings[slot].expected;
      const at = slotOffset(slot);
      if (kind === 'number' || kind === 'boolean') {
        this.heap.doubles[(this.address + at + SLOT.float) >>> 3] = +(values[slot] as number);
        this.set(at + SLOT.integer, +(values[slot] as number));
      } else if (kind === 'array' || kind === 'list') {
        this.set(at + SLOT.length, (values[slot] as unknown[]).length);
        this.set(at + SLOT.copyStride, 0);
      }
    }

    const size = Math.min(total, this.window);
    for (const operand of call.operands) this.place(operand, size);
    const { mapped } = this;
    const { addressOf } = tier.backend;
    if (reduction) this.point(FRAME.result, this.terms);
    else if (mapped && addressOf && total > 0) this.setAddress(FRAME.result, addressOf(mapped.buffer));
    else if (mapped && result) this.addWindow(mapped, RESULT, result, FRAME.result, size);
    this.roundSize = this.windows.length > 0 ? this.window : total;
  }

  /** Lays the call out again for the newest code. No round may be under way, and no worker at work. */
  renew(): void {
    this.writeBack();
    this.release(this.call.plan.reduction ? 2 : 0);
    [this.whole, this.windows, this.tallies] = [[], [], []];
    this.tier = this.call.compiled.tier;
    this.layOut();
  }

  private reserve(bytes: number): number {
    const address = this.heap.allocate(bytes);
    this.reserved.push(address, bytes);
    return address;
  }

  private set(field: number, value: number): void {
    this.heap.words[(this.address + field) >>> 2] = value;
  }

  private setAddress(field: number, address: number): void {
    this.set(field, address);
    this.set(field + 4, Math.floor(address / 2 ** 32));
  }

  /** Sets an address to a place in the kernels' memory. It may lie before the start: the kernel's sum wraps alike. */
  private point(field: number, place: number): void {
    this.setAddress(field, this.tier.backend.origin + place);
  }

  seat(seat: number): number {
    return this.seatAddress + seat * this.tier.seatBytes;
  }

  private setSeat(seat: number, field: number, value: number): void {
    this.heap.words[(this.seat(seat) + field) >>> 2] = value;
  }

  private addWindow(view: TypedArray, usage: typeof RESULT, element: Element, field: number, size: number): void {
    const { bytes } = element;
    this.windows.push({ copy: new Copy(view, usage, element, this.reserve(size * bytes)), field, bytes });
    this.stagedBytes += this.total * bytes;
  }

  private place(operand: Operand, windowSize: number): void {
    const { usage, view, allocation, group } = operand;
    const { slot, element } = usage.array;
    const { backend } = this.tier;
    const field = slotOffset(slot) + SLOT.address;
    const inPlace = isInPlace(operand, this.call.plan, backend, this.inBackground);
    // A background call starts later than it is made. It keeps to the length that its arrays had then.
    this.set(slotOffset(slot) + SLOT.length, view.length);
    const isPrivate = () =>
      view.length * this.seats * TALLY_RATIO <= this.total || (!inPlace && isSharedBuffer(view.buffer));
    if (usage.tally && !group && isPrivate()) {
      const tally = new Tally(operand, this.seats, (bytes) => this.reserve(bytes));
      this.tallies.push(tally);
      this.point(field, tally.address);
      this.set(slotOffset(slot) + SLOT.copyStride, tally.stride);
    } else if (allocation) this.point(field, operand.start);
    // Element 0 of an empty array may be read, and ignored.
    else if (inPlace && view.length === 0) this.point(field, this.address);
    else if (inPlace && backend.addressOf)
      this.setAddress(field, backend.addressOf(operand.store as ArrayBufferLike) + operand.start);
    else if (!group && usage.elementwise) this.addWindow(view, usage, element, field, windowSize);
    else if (!group || operand === group[0]) {
      const members = group ?? [operand];
      const copies = copyTogether(members, (bytes) => {
        this.stagedBytes += bytes;
        return this.reserve(bytes);
      });
      this.whole.push(...copies);
      for (const [k, member] of members.entries())
        this.point(slotOffset(member.usage.array.slot) + SLOT.address, copies[k].address);
    }
  }

  /** Sets the version of the body for the first so many seats. */
  useVersion(version: number, seats = this.seats): void {
    for (let seat = 0; seat < seats; seat++) this.setSeat(seat, SEAT.version, version);
  }

  beginRound(from: number, to: number): void {
    for (const { copy, field, bytes } of this.windows) {
      copy.bringIn(from, to);
      this.point(field, copy.address - from * bytes);
    }
  }

  endRound(from: number, to: number): void {
    for (const { copy } of this.windows) copy.takeOut(from, to);
  }

  /** Divides iterations into chunks, and gives each seat from `firstSeat` up to `seats` an equal share of them. */
  divide(from: number, to: number, grain: number, firstSeat: number, seats: number): void {
    const chunks = Math.ceil((to - from) / grain);
    const boundary = (seat: number) => Math.floor((chunks * Math.max(0, seat - firstSeat)) / (seats - firstSeat));
    this.set(FRAME.from, from);
    this.set(FRAME.to, to);
    this.set(FRAME.stop, to);
    this.set(FRAME.grain, grain);
    this.set(FRAME.seatCount, seats);
    for (let seat = 0; seat < seats; seat++) {
      this.setSeat(seat, SEAT.next, boundary(seat));
      this.setSeat(seat, SEAT.end, boundary(seat + 1));
    }
    for (let seat = 0; seat < this.seats; seat++) this.setSeat(seat, SEAT.done, 0);
  }

  /** How many iterations a seat has run since they were last divided. */
  doneBy(seat: number): number {
    return Atomics.load(this.heap.words, (this.seat(seat) + SEAT.done) >>> 2);
  }

  /** No further chunk will be begun. */
  stop(): void {
    Atomics.store(this.heap.words, (this.address + FRAME.stop) >>> 2, 0);
  }

  get hasFault(): boolean {
    for (let seat = 0; seat < this.seats; seat++) if (readFault(this.seat(seat), this.tier.sites)) return true;
    return false;
  }

  /** Throws for the earliest iteration that has failed, if any has. */
  throwFault(): void {
    const { plan, values, operands } = this.call;
    let first: ReturnType<typeof readFault>;
    for (let seat = 0; seat < this.seats; seat++) {
      const fault = readFault(this.seat(seat), this.tier.sites);
      if (fault && (!first || (fault.y - first.y || fault.x - first.x) < 0)) first = fault;
    }
    if (first) throw faultError(first, plan, values, operands);
  }

  private writeBack(): void {
    for (const copy of this.whole) copy.takeOut(0, Infinity);
    for (const tally of this.tallies) tally.combine();
  }

  /** Writes the copies back, and gives what the call returns. */
  finish(): TypedArray | number | undefined {
    const { plan } = this.call;
    this.writeBack();
    if (!plan.reduction) return this.mapped;
    const { doubles } = this.heap;
    let count = Math.ceil(this.total / this.alignment);
    for (; count > 1 || (count === 1 && this.total === 1); count = Math.ceil(count / BLOCK)) {
      for (let k = 0; k * BLOCK < count; k++)
        this.tier.fold(this.terms + 8 * k * BLOCK, Math.min(BLOCK, count - k * BLOCK), this.terms + 8 * k);
      if (count <= BLOCK) break;
    }
    return this.total === 0 ? IDENTITY[plan.reduction] : doubles[this.terms >>> 3];
  }

  /** `kept` counts the first entries of `reserved`. */
  release(kept = 0): void {
    const { reserved } = this;
    while (reserved.length > kept) {
      const bytes = reserved.pop() as number;
      this.heap.release(reserved.pop() as number, bytes);
    }
  }
}
