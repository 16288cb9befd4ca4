/**
 * The states of a search. Each distinct subterm is one record, which names its items by their numbers, so a state takes
 * about two bytes for each item at its top. A term remembers its number, and a rule's result shares most of its parts
 * with the state that it came from, so storing it takes a look-up for each new part alone.
 */
import type { Float, Node } from '../core/node.js';
import { isLongPower } from '../core/power.js';
import { toArray } from '../core/sequence.js';
import type { Engine } from '../js/engine.js';
import { grown } from './arrays.js';
import { Decoder } from './decoder.js';
import { hashOfUnits, LARGEST_SMALL, LONG_POWER, put, SMALL_INTEGER, TEXT } from './format.js';
import { Records } from './records.js';

const SHALLOW = 200;

let lastStore = 0;

export class StateStore {
  readonly states = new Records();
  readonly subterms = new Records();
  private readonly id = ++lastStore;
  private readonly decoder: Decoder;
  /** The record that is being written. */
  private text: Uint16Array = new Uint16Array(256);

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
    return this.find(this.states, term, 0, true);
  }

  /** -1 if it has not been added. */
  indexOf(term: Node): number {
    return this.find(this.states, term, 0, false);
  }

  term(state: number): Node {
    return this.decoder.term(this.states.units, this.states.starts.values[state]);
  }

  private find(records: Records, term: Node, depth: number, adds: boolean): number {
    const { symbol } = term;
    let end = 0;
    if (term.datum !== undefined || isLongPower(term)) end = this.writeDatum(term, depth);
    else {
      const { id } = this;
      const items = toArray(term.items);
      for (let k = 0; k < items.length; k++) if (items[k].store !== id) this.number(items[k], depth + 1);
      const text = this.room(items.length);
      end = put(text, end, 4 * symbol.index);
      if (symbol.assoc) end = put(text, end, items.length);
      for (let k = 0; k < items.length; k++) end = put(text, end, items[k].number);
    }
    return records.find(this.text, 0, end, hashOfUnits(this.text, 0, end), adds);
  }

  private number(term: Node, depth: number): void {
    if (depth > SHALLOW) this.numberDeep(term);
    else {
      term.number = this.find(this.subterms, term, depth, true);
      term.store = this.id;
    }
  }

  private numberDeep(root: Node): void {
    for (const pending = [root]; pending.length > 0; ) {
      const { length } = pending;
      for (const item of pending[length - 1].children) if (item.store !== this.id) pending.push(item);
      if (pending.length === length) this.number(pending.pop() as Node, 0);
    }
  }

  private writeDatum(term: Node, depth: number): number {
    const { symbol, datum } = term;
    if (typeof datum === 'number' && Math.abs(datum) <= LARGEST_SMALL) {
      const start = put(this.text, 0, 4 * symbol.index + SMALL_INTEGER);
      return put(this.text, start, 2 * Math.abs(datum) + Number(datum < 0));
    }
    const base = datum === undefined ? term.children[0] : undefined;
    if (base && base.store !== this.id) this.number(base, depth + 1);
    const written = String(typeof datum === 'object' ? (datum as Float).float : (datum ?? term.times));
    const text = this.room(written.length);
    let end = put(text, put(text, 0, 4 * symbol.index + (base ? LONG_POWER : TEXT)), written.length);
    for (let k = 0; k < written.length; k++) text[end++] = written.charCodeAt(k);
    return base ? put(text, end, base.number) : end;
  }

  private room(numbers: number): Uint16Array {
    if (2 * numbers + 6 > this.text.length) this.text = grown(this.text, 0, 4 * numbers + 6);
    return this.text;
  }
}
