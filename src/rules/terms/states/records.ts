import { grown, Ints, moved } from './arrays.js';
import type { Table } from './encoder.js';
import { after, BAG, FORM_BITS, FREE, formOf, hashOfUnits, numberAt, SET } from './format.js';

/** What is needed to read records. */
export interface Shelf {
  readonly units: Uint16Array;
  readonly starts: { readonly values: Int32Array };
}

/** In units. It takes addresses, and no memory until it is used. */
const LEAST_SHARED_ROOM = 2 ** 26;

/** Subterms before this are mostly small ones, which many terms share. */
const FIRST_WITH_HEIR = 4096;

/** Numbers distinct records in the order in which they are first seen. */
export class Records implements Table {
  /** For each record, two units for its number and then its own. */
  units: Uint16Array = new Uint16Array(256);
  readonly starts = new Ints();
  private used = 0;
  /** Pairs of a hash and a record's start, or zeros. A probe reads a record only if its whole hash agrees. */
  private slots = new Int32Array(128);

  private hashed = 0;
  /**
   * By subterm, the start of the first record of a free operator that has it for its newest item, or 0. Such a record has
   * no slot. A state is often one operator around a large multiset, and is then found without a second far read.
   */
  private readonly heirs = new Ints();

  get count(): number {
    return this.starts.length;
  }

  get bytes(): number {
    return 2 * this.used + 4 * (this.count + this.heirs.length) + this.slots.byteLength;
  }

  /** Moves the records where other threads can read them. They stay there until they outgrow the room. */
  share(): Shelf {
    const { units, used, starts } = this;
    const room = Math.min(2 ** 30, Math.max(LEAST_SHARED_ROOM, 8 * used));
    if (units.buffer instanceof ArrayBuffer) this.units = moved(units, used, Math.max(used, room), true);
    if (starts.values.buffer instanceof ArrayBuffer)
      starts.values = moved(starts.values, starts.length, room >> 2, true);
    return { units: this.units, starts: { values: starts.values } };
  }

  isOn(shelf: Shelf): boolean {
    return shelf.units === this.units && shelf.starts.values === this.starts.values;
  }

  intern(text: Uint16Array, start: number, end: number): number {
    return this.find(text, start, end, true);
  }

  /** The number of the record from `start` to `end` in `text`. If it is new, it is added, or else the result is -1. */
  find(text: Uint16Array, start: number, end: number, adds: boolean, knownHash?: number): number {
    let newest = 0;
    if (formOf(text[start]) === FREE)
      for (let k = after(text, start); k < end; k = after(text, k)) newest = Math.max(newest, numberAt(text, k));
    if (newest >= FIRST_WITH_HEIR) {
      const { heirs } = this;
      heirs.extend(newest + 1);
      const first = heirs.values[newest];
      if (first !== 0 && this.isAt(first, text, start, end)) return this.numberOf(first);
      if (first === 0 && !adds) return -1;
      if (first === 0) {
        heirs.values[newest] = this.append(text, start, end);
        return this.count - 1;
      }
    }
    const hash = knownHash ?? hashOfUnits(text, start, end);
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask)
      if (slots[slot] === hash && this.isAt(slots[slot + 1], text, start, end)) return this.numberOf(slots[slot + 1]);
    if (!adds) return -1;
    slots[slot + 1] = this.append(text, start, end);
    slots[slot] = hash;
    if (3 * ++this.hashed > slots.length) this.rehash();
    return this.count - 1;
  }

  /** The number of an operator's multiset of so many items, or -1. `copies` has how often it holds each subterm. */
  findMultiset(operator: number, count: number, hash: number, copies: Int32Array): number {
    const { slots, units } = this;
    const mask = slots.length - 2;
    for (let slot = hash & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const first = slots[slot + 1];
      const head = numberAt(units, first);
      let place = after(units, first);
      if (head >> FORM_BITS !== operator || formOf(head) < SET || numberAt(units, place) !== count) continue;
      const isBag = formOf(head) === BAG;
      let rest = count;
      while (rest > 0) {
        place = after(units, place);
        const wanted = copies[numberAt(units, place)];
        if (isBag) place = after(units, place);
        if (wanted !== (isBag ? numberAt(units, place) : 1)) break;
        rest -= wanted;
      }
      if (rest === 0) return this.numberOf(first);
    }
    return -1;
  }

  /** No record starts with another. */
  private isAt(first: number, text: Uint16Array, start: number, end: number): boolean {
    const { units } = this;
    let k = start;
    while (k < end && units[first + k - start] === text[k]) k++;
    return k === end;
  }

  private numberOf(first: number): number {
    return this.units[first - 2] | (this.units[first - 1] << 16);
  }

  /** Gives the record's start. */
  private append(text: Uint16Array, start: number, end: number): number {
    const first = this.used + 2;
    const used = first + end - start;
    if (used > this.units.length) this.units = grown(this.units, this.used, used);
    const { units } = this;
    const number = this.starts.push(first);
    units[first - 2] = number;
    units[first - 1] = number >>> 16;
    for (let k = start; k < end; k++) units[first + k - start] = text[k];
    this.used = used;
    return first;
  }

  private rehash(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let k = 0; k < old.length; k += 2) {
      if (old[k + 1] === 0) continue;
      let slot = old[k] & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[k];
      slots[slot + 1] = old[k + 1];
    }
    this.slots = slots;
  }
}
