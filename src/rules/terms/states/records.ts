import { grown, Ints, moved } from './arrays.js';

/** What is needed to read records. */
export interface Shelf {
  readonly units: Uint16Array;
  readonly starts: { readonly values: Int32Array };
}

/** In units. It takes addresses, and no memory until it is used. */
const LEAST_SHARED_ROOM = 2 ** 26;

/** Numbers distinct strings of 16-bit units in the order in which they are first seen. None may start with another. */
export class Records {
  /** For each record, two units for its number and then its own. */
  units: Uint16Array = new Uint16Array(256);
  readonly starts = new Ints();
  private used = 0;
  /** Pairs of a hash and a record's start, or zeros. A probe reads a record only if its whole hash agrees. */
  private slots = new Int32Array(128);

  get count(): number {
    return this.starts.length;
  }

  get bytes(): number {
    return 2 * this.used + 4 * this.count + this.slots.byteLength;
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

  /** The number of the record from `start` to `end` in `text`. If it is new, it is added, or else the result is -1. */
  find(text: Uint16Array, start: number, end: number, hash: number, adds: boolean): number {
    const { slots, units } = this;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const first = slots[slot + 1];
      let k = start;
      while (k < end && units[first + k - start] === text[k]) k++;
      if (k === end) return units[first - 2] | (units[first - 1] << 16);
    }
    return adds ? this.add(text, start, end, hash, slot) : -1;
  }

  private add(text: Uint16Array, start: number, end: number, hash: number, slot: number): number {
    const first = this.used + 2;
    const used = first + end - start;
    if (used > this.units.length) this.units = grown(this.units, this.used, used);
    const { units, slots } = this;
    const number = this.starts.push(first);
    units[first - 2] = number;
    units[first - 1] = number >>> 16;
    for (let k = start; k < end; k++) units[first + k - start] = text[k];
    this.used = used;
    slots[slot] = hash;
    slots[slot + 1] = first;
    if (3 * number > slots.length) this.rehash();
    return number;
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
