/** One call's place in the kernels' memory: its frame, its seats, and the copies of its arrays. */

import { BLOCK, FRAME, SEAT, SLOT, slotOffset } from '../compiler/back/layout.js';
import { IDENTITY } from '../compiler/back/vector/fold.js';
import type { TypedArray } from '../compiler/middle/ir/elements.js';
import { isSharedBuffer, roundUp, theHeap } from '../runtime/heap.js';
import type { Prepared } from './cache.js';
import { faultError, readFault } from './faults.js';
import { type Operand, spanOf } from './operands.js';
import { Copy, Tally } from './staging.js';

/** Up to this many iterations for each seat, a reduction keeps all its values, so that chunks can be small. */
const UNBLOCKED_PER_SEAT = 8 * BLOCK;
/** A private tally must be this many times smaller than the work, to pay for clearing and combining it. */
const TALLY_RATIO = 8;
const RESULT = { writes: true, overwritten: true };

export class Frame {
  readonly address: number;
  readonly total: number;
  /** How many iterations a round has. Rounds start at multiples of it. */
  readonly roundSize: number;
  /** Chunks must start at multiples of this. */
  readonly alignment: number = 1;

  private readonly heap = theHeap();
  private readonly seatAddress: number;
  private readonly reserved: number[] = [];
  private readonly whole: Copy[] = [];
  /** Each with the field of the frame that points at its element 0. */
  private readonly windows: { copy: Copy; field: number; bytes: number }[] = [];
  private readonly tallies: Tally[] = [];
  private mapped: TypedArray | undefined;
  /** The values, or the totals of their blocks, of a reduction. */
  private terms = 0;

  /** If this throws, nothing is left allocated. */
  constructor(
    private readonly call: Prepared,
    readonly seats: number,
    window: number,
  ) {
    const { plan, compiled, values, operands, width } = call;
    const { bindings, reduction, result } = plan;
    const total = width * call.height;
    const header = roundUp(slotOffset(bindings.length), 64);
    this.total = total;
    this.address = this.reserve(header + seats * compiled.seatBytes);
    this.seatAddress = this.address + header;

    const { words, doubles } = this.heap;
    const base = this.address >>> 2;
    for (let k = 0; k < FRAME.slots / 4; k++) words[base + k] = 0;
    this.set(FRAME.width, width);
    this.set(FRAME.tables, compiled.tableAddress);
    this.set(FRAME.seats, this.seatAddress);
    this.useVersion(compiled.tuner.leader);
    for (let seat = 0; seat < seats; seat++) {
      this.setSeat(seat, SEAT.number, seat);
      this.setSeat(seat, SEAT.fault, 0);
    }
    for (let slot = 0; slot < bindings.length; slot++) {
      const { kind } = bindings[slot].expected;
      const at = slotOffset(slot);
      if (kind === 'number' || kind === 'boolean') {
        doubles[(this.address + at + SLOT.float) >>> 3] = +(values[slot] as number);
        this.set(at + SLOT.integer, +(values[slot] as number));
      } else if (kind === 'array' || kind === 'list') {
        this.set(at + SLOT.length, (values[slot] as unknown[]).length);
        this.set(at + SLOT.copyStride, 0);
      }
    }

    try {
      const size = Math.min(total, window);
      for (const operand of operands) this.place(operand, size);
      if (reduction) {
        const blocked = total > UNBLOCKED_PER_SEAT * seats;
        this.alignment = blocked ? BLOCK : 1;
        this.terms = this.reserve(8 * roundUp(Math.ceil(total / this.alignment), 16));
        this.set(blocked ? FRAME.totals : FRAME.result, this.terms);
      } else if (result) {
        this.mapped = new result.create(total);
        this.windows.push({
          copy: new Copy(this.mapped, RESULT, result, this.reserve(size * result.bytes)),
          field: FRAME.result,
          bytes: result.bytes,
        });
      }
    } catch (error) {
      this.release();
      throw error;
    }
    this.roundSize = this.windows.length > 0 ? window : total;
  }

  private reserve(bytes: number): number {
    const address = this.heap.allocate(bytes);
    this.reserved.push(address, bytes);
    return address;
  }

  private set(field: number, value: number): void {
    this.heap.words[(this.address + field) >>> 2] = value;
  }

  seat(seat: number): number {
    return this.seatAddress + seat * this.call.compiled.seatBytes;
  }

  private setSeat(seat: number, field: number, value: number): void {
    this.heap.words[(this.seat(seat) + field) >>> 2] = value;
  }

  private place(operand: Operand, windowSize: number): void {
    const { usage, view, allocation, group } = operand;
    const { slot, element } = usage.array;
    const field = slotOffset(slot) + SLOT.address;
    // A background call starts later than it is made. It keeps to the length that its arrays had then.
    this.set(slotOffset(slot) + SLOT.length, view.length);
    const isPrivate = () =>
      view.length * this.seats * TALLY_RATIO <= this.total || (!allocation && isSharedBuffer(view.buffer));
    if (usage.tally && !group && isPrivate()) {
      const tally = new Tally(operand, this.seats, (bytes) => this.reserve(bytes));
      this.tallies.push(tally);
      this.set(field, tally.address);
      this.set(slotOffset(slot) + SLOT.copyStride, tally.stride);
    } else if (allocation) this.set(field, operand.start);
    else if (!group && usage.elementwise) {
      this.windows.push({
        copy: new Copy(view, usage, element, this.reserve(windowSize * element.bytes)),
        field,
        bytes: element.bytes,
      });
    } else if (!group || operand === group[0]) {
      // Arrays that overlap get copies that overlap in the same way.
      const members = group ?? [operand];
      const { start, end } = spanOf(members);
      const address = this.reserve(end - start) - start;
      for (const member of members) {
        const { array, writes } = member.usage;
        const copy = new Copy(member.view, { writes, overwritten: false }, array.element, address + member.start);
        copy.bringIn(0, Infinity);
        this.whole.push(copy);
        this.set(slotOffset(array.slot) + SLOT.address, copy.address);
      }
    }
  }

  /** Sets the version of the body for the first so many seats. */
  useVersion(version: number, seats = this.seats): void {
    for (let seat = 0; seat < seats; seat++) this.setSeat(seat, SEAT.version, version);
  }

  beginRound(from: number, to: number): void {
    for (const { copy, field, bytes } of this.windows) {
      copy.bringIn(from, to);
      // The address wraps, here and in the kernel alike.
      this.set(field, copy.address - from * bytes);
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
    for (let seat = 0; seat < this.seats; seat++) if (readFault(this.seat(seat), this.call.compiled.sites)) return true;
    return false;
  }

  /** Throws for the earliest iteration that has failed, if any has. */
  throwFault(): void {
    const { plan, compiled, values, operands } = this.call;
    let first: ReturnType<typeof readFault>;
    for (let seat = 0; seat < this.seats; seat++) {
      const fault = readFault(this.seat(seat), compiled.sites);
      if (fault && (!first || (fault.y - first.y || fault.x - first.x) < 0)) first = fault;
    }
    if (first) throw faultError(first, plan, values, operands);
  }

  /** Writes the copies back, and gives what the call returns. */
  finish(): TypedArray | number | undefined {
    const { plan, compiled } = this.call;
    for (const copy of this.whole) copy.takeOut(0, Infinity);
    for (const tally of this.tallies) tally.combine();
    if (!plan.reduction) return this.mapped;
    const { doubles } = this.heap;
    let count = Math.ceil(this.total / this.alignment);
    for (; count > 1 || (count === 1 && this.total === 1); count = Math.ceil(count / BLOCK)) {
      for (let k = 0; k * BLOCK < count; k++)
        doubles[(this.terms >>> 3) + k] = compiled.fold(this.terms + 8 * k * BLOCK, Math.min(BLOCK, count - k * BLOCK));
      if (count <= BLOCK) break;
    }
    return this.total === 0 ? IDENTITY[plan.reduction] : doubles[this.terms >>> 3];
  }

  release(): void {
    const { reserved } = this;
    while (reserved.length > 0) {
      const bytes = reserved.pop() as number;
      this.heap.release(reserved.pop() as number, bytes);
    }
  }
}
