/**
 * Numbers the multiset that a rule makes of another, in time that goes by its distinct items, and without making its
 * term. Most such multisets have been met before, and those are found without even putting their items in order,
 * or trying equations on them.
 */
import { isIdentity, wrap } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { compare } from '../core/order.js';
import { EMPTY, LEAF, Runs, type Sequence, without } from '../core/sequence.js';
import { extended } from '../js/choices.js';
import type { Engine } from '../js/engine.js';
import { Ints } from './arrays.js';
import type { Encoder, Table } from './encoder.js';
import { FORM_BITS, hashOfItem, numberAt } from './format.js';
import { Records } from './records.js';

export class Splicer {
  /** The multiset that was last changed. A state's successors mostly change the same one. */
  private pool: Sequence = EMPTY;
  private runs = 0;
  private hash = 0;
  /** By slot. The pool's runs come first, and then the items that are added. */
  private readonly items: Node[] = [];
  private readonly numbers: number[] = [];
  private readonly ends: number[] = [];
  private readonly copies: number[] = [];
  /** The slots of the result, in order. `find` borrows it for the numbers that are taken. */
  private readonly order: number[] = [];
  /** By subterm, its copies in the pool. A helper has none, since it can't look a multiset up. */
  private readonly held: Ints | undefined;
  /** How many subterms are known to have no lazy argument. */
  private eager = 0;

  constructor(
    private readonly engine: Engine,
    private readonly encoder: Encoder,
  ) {
    this.held = encoder.subterms instanceof Records ? new Ints() : undefined;
  }

  /** To be called for each state, since a fresh number lasts no longer. */
  forget(): void {
    const { held, numbers } = this;
    for (let slot = 0; held !== undefined && slot < this.runs; slot++) held.values[numbers[slot]] = 0;
    this.pool = EMPTY;
    this.runs = this.hash = 0;
  }

  /** The number of the normal form of a multiset, with some terms in place of the items at some indices. */
  number(table: Table, symbol: Operator, parts: readonly Node[], pool: Sequence, taken: readonly number[]): number {
    if (pool !== this.pool) this.load(pool);
    let slots = this.runs;
    let isShort = true;
    for (let k = 0; k < parts.length; k++) {
      const part = parts[k];
      if (part.symbol === symbol) {
        isShort &&= part.items.length <= LEAF;
        for (let j = 0; isShort && j < part.items.length; j++) this.fill(slots++, (part.items as Node[])[j]);
      } else if (!isIdentity(symbol, part)) this.fill(slots++, part);
    }
    const count = pool.length - taken.length + slots - this.runs;
    const isSimple = isShort && count >= 2;
    const known = isSimple && this.held !== undefined ? this.find(table as Records, symbol, count, slots, taken) : -1;
    const { isInert } = this.engine.unitOf(symbol);
    if (known >= 0 && (isInert || this.isAllNormal())) return known;
    if (isInert && isSimple) return this.write(table, symbol, count, slots, taken);
    if (isInert) return this.encoder.numberIn(table, extended(symbol, parts, pool, taken));
    const rest = taken.length < pool.length ? [wrap(symbol, without(pool, taken))] : [];
    return this.encoder.numberIn(table, this.engine.apply(symbol, [...parts, ...rest]));
  }

  /** A stored term may be unreduced only if it lies under an operator with a strategy. */
  private isAllNormal(): boolean {
    const { units, starts, count } = this.encoder.subterms as Records;
    const { operators } = this.engine.theory.signature;
    while (this.eager < count && !operators[numberAt(units, starts.values[this.eager]) >> FORM_BITS].strategy)
      this.eager++;
    return this.eager === count;
  }

  private fill(slot: number, item: Node): void {
    this.items[slot] = item;
    this.numbers[slot] = this.encoder.numberOf(item);
  }

  private load(pool: Sequence): void {
    const { held, numbers, ends } = this;
    const long = pool.length > LEAF ? Runs.of(pool) : undefined;
    const all = long?.items ?? (pool as Node[]);
    this.forget();
    let runs = 0;
    let hash = 0;
    for (let k = 0, start = 0; k < all.length; k++) {
      if (k + 1 < all.length && all[k + 1] === all[k]) continue;
      const end = long === undefined ? k + 1 : long.ends[k];
      this.fill(runs, all[k]);
      if (held !== undefined) {
        const number = numbers[runs];
        if (number >= held.length) held.extend(number + 1);
        held.values[number] = end - start;
        hash = (hash + Math.imul(hashOfItem(number), end - start)) | 0;
      }
      ends[runs++] = start = end;
    }
    this.pool = pool;
    this.runs = runs;
    this.hash = hash;
  }

  private slotAt(index: number): number {
    if (this.runs === this.pool.length) return index;
    let slot = 0;
    while (this.ends[slot] <= index) slot++;
    return slot;
  }

  private find(records: Records, { index }: Operator, count: number, slots: number, taken: readonly number[]): number {
    const { numbers, order, runs } = this;
    const held = this.held as Ints;
    let hash = (this.hash + index) | 0;
    for (let slot = runs; slot < slots; slot++) {
      const number = numbers[slot];
      if (number >= held.length) held.extend(number + 1);
      held.values[number]++;
      hash = (hash + hashOfItem(number)) | 0;
    }
    const { values } = held;
    for (let k = 0; k < taken.length; k++) {
      const number = numbers[this.slotAt(taken[k])];
      order[k] = number;
      values[number]--;
      hash = (hash - hashOfItem(number)) | 0;
    }
    const known = records.findMultiset(index, count, hash, values);
    for (let k = 0; k < taken.length; k++) values[order[k]]++;
    for (let slot = runs; slot < slots; slot++) values[numbers[slot]]--;
    return known;
  }

  private write(table: Table, symbol: Operator, count: number, slots: number, taken: readonly number[]): number {
    const { encoder, numbers, ends, copies, order, runs } = this;
    for (let slot = 0; slot < runs; slot++) copies[slot] = slot === 0 ? ends[0] : ends[slot] - ends[slot - 1];
    for (let k = 0; k < taken.length; k++) copies[this.slotAt(taken[k])]--;
    let length = 0;
    for (let slot = 0; slot < runs; slot++) if (copies[slot] > 0) order[length++] = slot;
    for (let slot = runs; slot < slots; slot++) length = this.insert(slot, length);
    encoder.open(symbol, count, length);
    for (let k = 0; k < length; k++) {
      encoder.add(numbers[order[k]]);
      if (length < count) encoder.add(copies[order[k]]);
    }
    return encoder.close(table);
  }

  /** Puts a slot's item among the first `length` of the order, and gives their new count. */
  private insert(slot: number, length: number): number {
    const { items, copies, order } = this;
    copies[slot] = 1;
    let low = 0;
    for (let high = length; low < high; ) {
      const middle = (low + high) >> 1;
      const sign = compare(items[order[middle]], items[slot]);
      if (sign === 0) {
        copies[order[middle]]++;
        return length;
      }
      if (sign < 0) low = middle + 1;
      else high = middle;
    }
    for (let k = length; k > low; k--) order[k] = order[k - 1];
    order[low] = slot;
    return length + 1;
  }
}
