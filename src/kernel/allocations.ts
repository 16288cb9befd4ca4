/**
 * The memory of shared arrays. An allocation is released once it has been freed and no call holds it.
 *
 * One that other threads know of has a *record* in the memory, with its generation and its count of holders. Freeing it
 * advances the generation. Whoever lets go last pushes the record on the inbox of the thread that made it, which alone
 * may release it, and does so when it next allocates. Records are only ever reused as records, so an old generation is
 * always recognised.
 */
import type { TypedArray } from '../compiler/middle/ir/elements.js';
import { firstIndex, theHeap } from '../runtime/heap.js';

/** The words of a record. Records and inboxes are named by the index of their first word. */
const RECORD = { generation: 0, holders: 1, inbox: 2, next: 3 } as const;

/** The arrays that may be passed to `free`. */
export const owners = new WeakMap<TypedArray, Allocation>();
/** Those, and the views of them that calls have met. */
const views = new WeakMap<TypedArray, Allocation>();
/** In order of address. No two overlap. Those of other threads stay until something takes their place. */
const allocations: Allocation[] = [];
/** This thread's allocations that have records. */
const recorded = new Map<number, Allocation>();
const spareRecords: number[] = [];
let inbox = 0;

const newWords = () => theHeap().allocate(16, true) / 4;
const indexAfter = (address: number) => firstIndex(allocations, (other) => other.address > address);

export class Allocation {
  /** The array's owner counts as one, until it is freed. */
  private holders = 1;
  private isFreedHere = false;

  constructor(
    readonly address: number,
    readonly bytes: number,
    public record = 0,
    public generation = 0,
  ) {}

  get freed(): boolean {
    if (this.record === 0) return this.isFreedHere;
    return Atomics.load(theHeap().words, this.record + RECORD.generation) !== this.generation;
  }

  adopt(array: TypedArray, isOwner: boolean): void {
    views.set(array, this);
    if (isOwner) owners.set(array, this);
  }

  /** Gives it a record, so that other threads can hold and free it. */
  publish(): void {
    if (this.record !== 0) return;
    inbox ||= newWords();
    this.record = spareRecords.pop() ?? newWords();
    const { words } = theHeap();
    words[this.record + RECORD.inbox] = inbox;
    Atomics.store(words, this.record + RECORD.holders, this.holders);
    this.generation = Atomics.load(words, this.record + RECORD.generation);
    recorded.set(this.record, this);
  }

  free(): void {
    const { record, generation } = this;
    this.isFreedHere = true;
    const field = record + RECORD.generation;
    if (record === 0 || Atomics.compareExchange(theHeap().words, field, generation, generation + 1) === generation)
      this.letGo();
  }

  hold(): void {
    if (this.record === 0) this.holders++;
    else Atomics.add(theHeap().words, this.record + RECORD.holders, 1);
  }

  letGo(): void {
    const { record } = this;
    const { words } = theHeap();
    if (record === 0) {
      if (--this.holders === 0) this.release();
    } else if (Atomics.sub(words, record + RECORD.holders, 1) === 1) {
      const home = words[record + RECORD.inbox];
      do words[record + RECORD.next] = Atomics.load(words, home);
      while (!replaces(words, home, words[record + RECORD.next], record));
      if (home === inbox) emptyInbox();
    }
  }

  release(): void {
    allocations.splice(indexAfter(this.address) - 1, 1);
    theHeap().release(this.address, this.bytes);
  }
}

const replaces = (words: Int32Array, at: number, expected: number, value: number) =>
  Atomics.compareExchange(words, at, expected, value) === expected;

function emptyInbox(): void {
  const { words } = theHeap();
  for (let record = Atomics.exchange(words, inbox, 0); record !== 0; record = words[record + RECORD.next]) {
    recorded.get(record)?.release();
    recorded.delete(record);
    spareRecords.push(record);
  }
}

export function allocate(bytes: number, zeroed: boolean): Allocation {
  if (inbox !== 0) emptyInbox();
  const allocation = new Allocation(theHeap().allocate(bytes, zeroed), bytes);
  allocations.splice(indexAfter(allocation.address), 0, allocation);
  return allocation;
}

/** This thread's object for an allocation that any thread has published. */
export function recognise(address: number, bytes: number, record: number, generation: number): Allocation {
  theHeap().cover(Math.max(address + bytes, 4 * record + 16));
  let from = indexAfter(address);
  const before = allocations[from - 1];
  if (before?.record === record && before.generation === generation) return before;
  const allocation = new Allocation(address, bytes, record, generation);
  if (allocation.freed) return allocation;
  // It is live, so whatever it overlaps has been freed.
  if (before && before.address + (before.bytes || 1) > address) from--;
  allocations.splice(from, indexAfter(address + (bytes || 1) - 1) - from, allocation);
  return allocation;
}

/** Stands for memory that no live allocation covers. */
const GONE = { freed: true } as Allocation;

/** The allocation that an array lies in, or undefined if it is not in the kernels' memory. */
export function allocationOf(array: TypedArray): Allocation | undefined {
  const known = views.get(array);
  if (known || !theHeap().owns(array.buffer)) return known;
  const { byteOffset, byteLength } = array;
  const around = allocations[indexAfter(byteOffset) - 1];
  const allocation = around && byteOffset + byteLength <= around.address + around.bytes ? around : GONE;
  views.set(array, allocation);
  return allocation;
}
