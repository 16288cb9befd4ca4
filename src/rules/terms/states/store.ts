/**
 * The states of a search. Each distinct subterm is one record, which names its items by their numbers, so a state takes
 * about two bytes for each item at its top. A term remembers its number, and a rule's result shares most of its parts
 * with the state that it came from, so storing it takes a look-up for each new part alone.
 */
import type { Node } from '../core/node.js';
import { EMPTY, toArray } from '../core/sequence.js';
import type { Engine } from '../js/engine.js';
import { moved } from './arrays.js';
import { Decoder } from './decoder.js';
import { hashOfUnits, put, putHead, roomFor, textOf } from './format.js';
import { Records } from './records.js';

const SHALLOW = 200;

let lastStore = 0;

export const newStoreId = (): number => ++lastStore;

export class StateStore {
  readonly states = new Records();
  readonly subterms = new Records();
  private readonly id = newStoreId();
  private readonly decoder: Decoder;
  /** The records that are being written. */
  private units: Uint16Array = new Uint16Array(256);

  constructor(engine: Engine) {
    this.decoder = new Decoder(engine, this.subterms, this.id);
  }

  get count(): number {
    return this.states.count;
  }

  get bytes(): number {
    return this.states.bytes + this.subterms.bytes;
  }

  /** The state's number. States are numbered in the order in which they are first added. */
  add(term: Node): number {
    return this.enter(this.states, term, 0, 0, true);
  }

  /** -1 if it has not been added. */
  indexOf(term: Node): number {
    return this.enter(this.states, term, 0, 0, false);
  }

  term(state: number): Node {
    return this.decoder.term(this.states.units, this.states.starts.values[state]);
  }

  /** The record is written at `start`, after those of the terms that wait for its number. */
  private enter(records: Records, term: Node, start: number, depth: number, adds: boolean): number {
    const { id } = this;
    const items = term.datum === undefined ? toArray(term.items) : EMPTY;
    const text = textOf(term);
    const room = start + roomFor(items, text);
    if (room > this.units.length) this.units = moved(this.units, start, 2 * room, false);
    let { units } = this;
    let end = putHead(units, start, term, text);
    for (let k = 0; k < items.length; k++) {
      const item = items[k];
      if (item.store !== id) {
        this.number(item, end, depth + 1);
        units = this.units;
      }
      end = put(units, end, item.number);
    }
    return records.find(units, start, end, hashOfUnits(units, start, end), adds);
  }

  private number(term: Node, start: number, depth: number): void {
    if (depth > SHALLOW) this.numberDeep(term, start);
    else {
      term.number = this.enter(this.subterms, term, start, depth, true);
      term.store = this.id;
    }
  }

  private numberDeep(root: Node, start: number): void {
    for (const pending = [root]; pending.length > 0; ) {
      const { length } = pending;
      for (const item of pending[length - 1].children) if (item.store !== this.id) pending.push(item);
      if (pending.length === length) this.number(pending.pop() as Node, start, 0);
    }
  }
}
