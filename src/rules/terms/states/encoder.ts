/**
 * Makes records from terms. A term remembers its number, and a rule's result shares most of its parts with the state that
 * it came from, so this takes a look-up for each new part alone.
 */
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { EMPTY, nextRepeat, Runs, toArray } from '../core/sequence.js';
import { moved } from './arrays.js';
import { FRESH, put, putHead, putOperator, roomFor, textOf } from './format.js';

const SHALLOW = 200;

let lastId = 0;

/** What numbers records: states, or subterms. */
export interface Table {
  intern(units: Uint16Array, start: number, end: number): number;
}

export class Encoder {
  /** What terms that have their numbers from here have for their `store`. */
  readonly id = ++lastId;
  private units: Uint16Array = new Uint16Array(256);
  /** The end of the record that is open. */
  private end = 0;

  constructor(readonly subterms: Table) {}

  /** Starts the record of a term that is not made: an operator with so many items, in so many runs. */
  open(symbol: Operator, count: number, runs: number): void {
    this.end = putOperator(this.reserve(0, roomFor(runs, undefined)), 0, symbol, count, runs);
  }

  add(number: number): void {
    this.end = put(this.units, this.end, number);
  }

  /** Gives the record's number. */
  close(table: Table): number {
    return table.intern(this.units, 0, this.end);
  }

  /** A term's number as a subterm. It may be asked for while a record is open. */
  numberOf(term: Node): number {
    return term.store === this.id ? term.number : this.number(term, this.end, 0);
  }

  numberIn(table: Table, term: Node): number {
    return table === this.subterms ? this.numberOf(term) : this.enter(table, term, 0, 0);
  }

  private reserve(start: number, room: number): Uint16Array {
    if (start + room > this.units.length) this.units = moved(this.units, this.units.length, 2 * (start + room), false);
    return this.units;
  }

  /** The record is written at `start`, after those of the terms that wait for its number. */
  private enter(table: Table, term: Node, start: number, depth: number): number {
    const { symbol, datum } = term;
    const runs =
      symbol.assoc && symbol.comm && nextRepeat(term.items, 0) < term.items.length ? Runs.of(term.items) : undefined;
    const items = datum === undefined ? (runs?.items ?? toArray(term.items)) : EMPTY;
    const text = textOf(term);
    let end = putHead(this.reserve(start, roomFor(items.length, text)), start, term, text, items.length);
    for (let k = 0; k < items.length; k++) {
      const item = items[k];
      const number = item.store === this.id ? item.number : this.number(item, end, depth + 1);
      end = put(this.units, end, number);
      if (runs !== undefined) end = put(this.units, end, runs.copiesOf(k));
    }
    return table.intern(this.units, start, end);
  }

  private number(term: Node, start: number, depth: number): number {
    if (depth > SHALLOW) return this.numberDeep(term, start);
    const number = this.enter(this.subterms, term, start, depth);
    // An equal term may have a lasting number.
    if (number >= FRESH) return number;
    term.store = this.id;
    term.number = number;
    return number;
  }

  private numberDeep(root: Node, start: number): number {
    for (const pending = [root]; pending.length > 0; ) {
      const { length } = pending;
      for (const item of pending[length - 1].children) if (item.store !== this.id) pending.push(item);
      if (pending.length === length && this.number(pending.pop() as Node, start, 0) >= FRESH)
        throw new RangeError('the term is too deep');
    }
    return root.number;
  }
}
