/**
 * Where data is kept: a cell for each state, and one for each place in the queues of inputs and outputs. Only whoever
 * holds a cell writes it, so cells need no lock of their own.
 */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { Allocation, allocate } from '../../kernel/allocations.js';
import { arrayFor, type Ticket, ticketFor } from '../../kernel/handover.js';
import { theHeap } from '../../runtime/heap.js';
import { type Datum, Kept, NO_ARRAYS, Packed, sharedArraysOf, unpack, weightOf } from '../values/datum.js';
import { encode } from '../values/encode.js';
import { EOF, TAG } from '../values/tags.js';
import type { Memory } from './memory.js';

/** A datum, or a claim on a long one that can be copied out later, once the lock has been released. */
export type Glimpse = Datum | Allocation;

export interface Cells {
  set(cell: number, datum: Datum): void;
  glimpse(cell: number): Glimpse;
  /** To be called once for each glimpse. */
  open(glimpse: Glimpse): Datum;
  copy(from: number, to: number): void;
  isEof(cell: number): boolean;
  hasSharedArrays(cell: number): boolean;
  weight(cell: number): number;
  /** Lets go of all data. */
  clear(): void;
}

export class LocalCells implements Cells {
  private readonly data: Datum[];

  constructor(count: number) {
    this.data = new Array(count).fill(undefined);
  }

  set(cell: number, datum: Datum): void {
    this.data[cell] = datum;
  }
  glimpse(cell: number): Datum {
    return this.data[cell];
  }
  open(glimpse: Glimpse): Datum {
    return glimpse as Datum;
  }
  copy(from: number, to: number): void {
    this.data[to] = this.data[from];
  }
  isEof(cell: number): boolean {
    return this.data[cell] === EOF;
  }
  hasSharedArrays(cell: number): boolean {
    return sharedArraysOf(this.data[cell]).length > 0;
  }
  weight(cell: number): number {
    return weightOf(this.data[cell]);
  }
  clear(): void {
    this.data.fill(undefined);
  }
}

/**
 * A cell is 32 words: its kind, its length in bytes, and then a number, a ticket, a few bytes, or where the bytes are.
 * Bytes that are elsewhere begin with their length, the count of their tickets, and the tickets.
 */
const CELL_WORDS = 32;
const BODY = 2;
const NEAR_BYTES = 4 * (CELL_WORDS - BODY);
const TICKET_WORDS = 8;

const CONSTANTS = [undefined, null, false, true, EOF] as const;
const KIND = { eof: 4, number: 5, kept: 6, near: 7, array: 8, far: 9, farWithArrays: 10 } as const;

const CACHED_ARRAYS = 64;

const datumOf = (packed: Packed): Datum => (packed.bytes[0] < TAG.array ? (unpack(packed) as Datum) : packed);
const ticketAt = (words: Uint32Array, at: number) =>
  Array.from(words.subarray(at, at + TICKET_WORDS)) as unknown as Ticket;

export class SharedCells implements Cells {
  private readonly words: Uint32Array;
  private readonly doubles: Float64Array;
  private readonly bytes: Uint8Array;
  /** All instructions that use a kept datum are on this thread. */
  private readonly kept = new Map<number, Kept>();
  /** Making a view costs several times what a firing does, so recent ones are used again. */
  private readonly recent: ({ ticket: Ticket; array: TypedArray } | undefined)[] = new Array(CACHED_ARRAYS);
  private latest: { ticket: Ticket; array: TypedArray } | undefined;

  constructor(count: number, memory: Memory) {
    const buffer = memory.buffer(4 * CELL_WORDS * count);
    this.words = new Uint32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.bytes = new Uint8Array(buffer);
  }

  private allocationAt(at: number): Allocation {
    const { words } = this;
    const allocation = new Allocation(words[at + BODY], words[at + BODY + 1], words[at + BODY + 2]);
    theHeap().cover(Math.max(allocation.address + allocation.bytes, 4 * allocation.record + 16));
    return allocation;
  }

  private empty(at: number): void {
    const kind = this.words[at];
    this.words[at] = 0;
    if (kind >= KIND.far) this.allocationAt(at).letGo();
  }

  set(cell: number, datum: Datum): void {
    const { words } = this;
    const at = cell * CELL_WORDS;
    this.empty(at);
    words[at + 1] = 0;
    if (typeof datum === 'number') {
      this.doubles[(at + BODY) / 2] = datum;
      words[at] = KIND.number;
    } else if (typeof datum === 'string' || typeof datum === 'bigint') this.setBytes(at, encode(datum, [], false), []);
    else if (typeof datum !== 'object' || datum === null) words[at] = CONSTANTS.indexOf(datum);
    else if (datum instanceof Packed) this.setBytes(at, datum.bytes, datum.arrays);
    else if (datum instanceof Kept) {
      this.kept.set(cell, datum);
      words[at] = KIND.kept;
    } else {
      if (this.latest?.array !== datum) this.latest = { ticket: ticketFor(datum) as Ticket, array: datum };
      const { ticket } = this.latest;
      for (let k = 0; k < TICKET_WORDS; k++) words[at + BODY + k] = ticket[k];
      words[at] = KIND.array;
    }
  }

  private setBytes(at: number, bytes: Uint8Array, arrays: readonly TypedArray[]): void {
    const { words } = this;
    words[at + 1] = bytes.length;
    if (bytes.length <= NEAR_BYTES && arrays.length === 0) {
      this.bytes.set(bytes, 4 * (at + BODY));
      words[at] = KIND.near;
      return;
    }
    const head = [bytes.length, arrays.length, ...arrays.flatMap((array) => ticketFor(array) as Ticket)];
    const allocation = allocate(4 * head.length + bytes.length, false);
    allocation.publish();
    // It has no owner, only holders, and goes when the last cell or glimpse lets go of it.
    allocation.hold();
    allocation.free();
    const { address, record } = allocation;
    theHeap().words.set(head, address / 4);
    new Uint8Array(theHeap().buffer, address + 4 * head.length, bytes.length).set(bytes);
    words.set([address, allocation.bytes, record], at + BODY);
    words[at] = arrays.length > 0 ? KIND.farWithArrays : KIND.far;
  }

  private arrayAt(at: number): TypedArray {
    const { words } = this;
    const slot = ((words[at + 6] >>> 4) ^ (words[at + 2] >>> 6)) % CACHED_ARRAYS;
    let entry = this.recent[slot];
    for (let k = 0; entry && k < TICKET_WORDS; k++) if (entry.ticket[k] !== words[at + k]) entry = undefined;
    if (!entry) {
      const ticket = ticketAt(words, at);
      entry = { ticket, array: arrayFor(ticket) };
      this.recent[slot] = entry;
    }
    this.latest = entry;
    return entry.array;
  }

  glimpse(cell: number): Glimpse {
    const at = cell * CELL_WORDS;
    const kind = this.words[at];
    if (kind === KIND.number) return this.doubles[(at + BODY) / 2];
    if (kind === KIND.array) return this.arrayAt(at + BODY);
    if (kind <= KIND.eof) return CONSTANTS[kind];
    if (kind === KIND.kept) return this.kept.get(cell);
    if (kind === KIND.near) {
      const start = 4 * (at + BODY);
      return datumOf(new Packed(this.bytes.slice(start, start + this.words[at + 1]), NO_ARRAYS));
    }
    const allocation = this.allocationAt(at);
    allocation.hold();
    return allocation;
  }

  open(glimpse: Glimpse): Datum {
    if (!(glimpse instanceof Allocation)) return glimpse;
    const { address, bytes } = glimpse;
    const words = new Uint32Array(theHeap().buffer, address, bytes >>> 2);
    const arrays = Array.from({ length: words[1] }, (_, k) => arrayFor(ticketAt(words, 2 + k * TICKET_WORDS)));
    const copied = new Uint8Array(theHeap().buffer, address + bytes - words[0], words[0]).slice();
    glimpse.letGo();
    return datumOf(new Packed(copied, arrays));
  }

  copy(from: number, to: number): void {
    const { words } = this;
    const source = from * CELL_WORDS;
    const target = to * CELL_WORDS;
    this.empty(target);
    const kind = words[source];
    if (kind >= KIND.far) this.allocationAt(source).hold();
    const used = kind === KIND.near ? BODY + ((words[source + 1] + 3) >>> 2) : BODY + TICKET_WORDS;
    for (let k = 0; k < used; k++) words[target + k] = words[source + k];
  }

  isEof(cell: number): boolean {
    return this.words[cell * CELL_WORDS] === KIND.eof;
  }

  hasSharedArrays(cell: number): boolean {
    const kind = this.words[cell * CELL_WORDS];
    return kind === KIND.array || kind === KIND.farWithArrays;
  }

  weight(cell: number): number {
    return this.words[cell * CELL_WORDS + 1];
  }

  clear(): void {
    for (let at = 0; at < this.words.length; at += CELL_WORDS) this.empty(at);
  }
}
