/**
 * The values that one expression in a rule has had. The states of a search share most of their parts, so a rule meets
 * the same parts again and again. A key is a store's id, and then the numbers that those parts have there. A value that
 * is found needs no building, no equations and no look-up in the store.
 */
import type { Meter } from './meter.js';

/** The words of a key after the store's. */
export const MOST_KEY_WORDS = 7;

const KEY_SHIFT = 3;
const FEWEST_SLOTS = 64;
const MOST_SLOTS = 4096;
/** A cache that doesn't pay is passed over for this many calls, and the next time for twice as many. */
const FIRST_REST = 50_000;
const LONGEST_REST = 2 ** 24;

export class Cache<Value> {
  private keys = new Int32Array(0);
  private values: (Value | undefined)[] = [];
  /** By slot, the rewrites that the value took. They are counted at each hit, so no count depends on the cache. */
  private costs = new Float64Array(0);
  private hits = 0;
  private misses = 0;
  private resting = 0;
  private rest = FIRST_REST;
  /** Where the value that is being computed will go, or -1. */
  private slot = -1;

  constructor(private readonly meter: Meter) {}

  /** `store` is 0 if the parts have no numbers. After a miss, the value must be given to `keep`. */
  find(store: number, a: number, b: number, c: number, d: number, e: number, f: number, g: number): Value | undefined {
    this.slot = -1;
    if (store === 0 || --this.resting > 0) return undefined;
    this.resting = 0;
    if (this.misses >= this.values.length) this.review();
    const { keys, values } = this;
    let hash = Math.imul(Math.imul(a, 0x9e3779b1) ^ b, 0x85ebca6b) + Math.imul(c, 0xc2b2ae35);
    hash = Math.imul(Math.imul(hash ^ (hash >>> 15) ^ d, 0x9e3779b1) ^ e, 0x85ebca6b) + Math.imul(f, 0xc2b2ae35);
    const slot = (Math.imul(hash ^ (hash >>> 15) ^ g, 0x9e3779b1) >>> 16) & (values.length - 1);
    const at = slot << KEY_SHIFT;
    const difference =
      (keys[at] ^ store) |
      (keys[at + 1] ^ a) |
      (keys[at + 2] ^ b) |
      (keys[at + 3] ^ c) |
      (keys[at + 4] ^ d) |
      (keys[at + 5] ^ e) |
      (keys[at + 6] ^ f) |
      (keys[at + 7] ^ g);
    if (difference === 0) return this.hit(slot);
    // A value is kept only when it is wanted again. One that isn't would outlive the nursery for nothing.
    this.misses++;
    values[slot] = undefined;
    keys[at] = store;
    keys[at + 1] = a;
    keys[at + 2] = b;
    keys[at + 3] = c;
    keys[at + 4] = d;
    keys[at + 5] = e;
    keys[at + 6] = f;
    keys[at + 7] = g;
    return undefined;
  }

  keep(value: Value): void {
    const { slot } = this;
    if (slot < 0) return;
    this.values[slot] = value;
    this.costs[slot] = this.meter.rewrites - this.costs[slot];
    this.slot = -1;
  }

  private hit(slot: number): Value | undefined {
    const { meter, costs } = this;
    const value = this.values[slot];
    if (value === undefined) {
      this.slot = slot;
      costs[slot] = meter.rewrites;
      return undefined;
    }
    this.hits++;
    if (costs[slot] > 0) meter.add(meter.unattributed, costs[slot]);
    return value;
  }

  /** Called after as many misses as there are slots. */
  private review(): void {
    const { length } = this.values;
    if (length < MOST_SLOTS) {
      const slots = Math.max(FEWEST_SLOTS, 4 * length);
      this.keys = new Int32Array(slots << KEY_SHIFT);
      this.values = new Array(slots).fill(undefined);
      this.costs = new Float64Array(slots);
    } else if (this.hits < this.misses) {
      this.values.fill(undefined);
      this.resting = this.rest;
      this.rest = Math.min(LONGEST_REST, 2 * this.rest);
    }
    this.hits = this.misses = 0;
  }
}
