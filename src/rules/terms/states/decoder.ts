/** Makes terms from records. Subterms that many states share are kept, so that most of a state is ready made. */
import { freeNode, wrap } from '../core/construct.js';
import { narrowed } from '../core/literals.js';
import { Node } from '../core/node.js';
import { isLazy, type Operator } from '../core/operator.js';
import { power } from '../core/power.js';
import { fromArray, LEAF, Runs } from '../core/sequence.js';
import type { Engine } from '../js/engine.js';
import { after, BAG, FORM_BITS, FREE, formOf, LIST, LONG_POWER, numberAt, SMALL_INTEGER } from './format.js';
import type { Shelf } from './records.js';

const SHALLOW = 200;
const MOST_KEPT = 1 << 16;

export class Decoder {
  /** By the low bits of a key: the key that was last asked for, plus one, and its term if it was asked for twice. */
  private asked = new Int32Array(64);
  private kept: (Node | undefined)[] = new Array(64).fill(undefined);
  private misses = 0;
  private isGlance = false;
  /** While a deep term is made from the leaves up: those that are ready, and the keys of those that are wanted. */
  private ready: Map<number, Node> | undefined;
  private readonly wanted: number[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly subterms: Shelf,
    private readonly store: number,
  ) {}

  /** The reduced term whose record starts at a place. It must be charged to an account, for its memberships. */
  term(units: Uint16Array, start: number, isGlance: boolean): Node {
    this.isGlance = isGlance;
    return this.read(units, start, false, 0) as Node;
  }

  /** A key is twice a subterm's number, plus one where it may be unreduced. */
  private subterm(key: number, depth: number): Node | undefined {
    const slot = (key >> 1) & (this.asked.length - 1);
    return (this.asked[slot] === key + 1 ? this.kept[slot] : undefined) ?? this.missing(key, depth);
  }

  private missing(key: number, depth: number): Node | undefined {
    if (this.ready === undefined) return depth > SHALLOW ? this.deep(key) : this.make(key, depth);
    if (!this.ready.has(key)) this.wanted.push(key);
    return this.ready.get(key);
  }

  private make(key: number, depth: number): Node | undefined {
    const { units, starts } = this.subterms;
    const node = this.read(units, starts.values[key >> 1], (key & 1) === 1, depth + 1);
    if (node === undefined) return undefined;
    node.store = this.store;
    node.number = key >> 1;
    if (this.isGlance) return node;
    if (++this.misses > 2 * this.asked.length && this.asked.length < MOST_KEPT) {
      this.asked = new Int32Array(4 * this.asked.length);
      this.kept = new Array(this.asked.length).fill(undefined);
    }
    // Keeping a term that only one state has would make it outlive the nursery for nothing.
    const slot = (key >> 1) & (this.asked.length - 1);
    this.kept[slot] = this.asked[slot] === key + 1 ? node : undefined;
    this.asked[slot] = key + 1;
    return node;
  }

  private deep(root: number): Node {
    const { wanted } = this;
    const ready = new Map<number, Node>();
    this.ready = ready;
    try {
      for (wanted.push(root); wanted.length > 0; ) {
        const key = wanted[wanted.length - 1];
        const node = ready.get(key) ?? this.make(key, 0);
        if (node) ready.set(wanted.pop() as number, node);
      }
      return ready.get(root) as Node;
    } finally {
      this.ready = undefined;
      wanted.length = 0;
    }
  }

  /** Undefined if it must wait for some of its items. */
  private read(units: Uint16Array, start: number, isRaw: boolean, depth: number): Node | undefined {
    const { engine } = this;
    const head = numberAt(units, start);
    const symbol = engine.theory.signature.operators[head >> FORM_BITS];
    const place = after(units, start);
    let node: Node | undefined;
    const form = formOf(head);
    if (form === FREE) node = this.readFree(symbol, units, place, isRaw, depth);
    else if (form >= LIST) node = this.readSequence(symbol, form, units, place, isRaw, depth);
    else node = this.readDatum(symbol, form, units, place, isRaw, depth);
    if (node === undefined || isRaw) return node;
    node.normal = node;
    if (engine.memberships.length === 0) return node;
    const unit = engine.unitOf(symbol);
    return unit.memberships.length > 0 ? unit.classify(engine.base, node) : node;
  }

  private readFree(symbol: Operator, units: Uint16Array, start: number, isRaw: boolean, depth: number) {
    const items = new Array<Node>(symbol.arity);
    let isWhole = true;
    let item: Node | undefined;
    for (let k = 0, place = start, last = -1; k < items.length; k++, place = after(units, place)) {
      const key = 2 * numberAt(units, place) + (isRaw || isLazy(symbol, k) ? 1 : 0);
      if (key !== last) item = this.subterm(key, depth);
      if (item === undefined) isWhole = false;
      else items[k] = item;
      last = key;
    }
    return isWhole ? freeNode(symbol, items) : undefined;
  }

  private readSequence(
    symbol: Operator,
    form: number,
    units: Uint16Array,
    start: number,
    isRaw: boolean,
    depth: number,
  ) {
    const count = numberAt(units, start);
    const rawness = isRaw || isLazy(symbol, 0) ? 1 : 0;
    const ends: number[] | undefined = form === BAG && count > LEAF ? [] : undefined;
    const items = new Array<Node>(ends ? 0 : count);
    let isWhole = true;
    for (let k = 0, place = after(units, start); k < count; ) {
      const item = this.subterm(2 * numberAt(units, place) + rawness, depth);
      let end = k + 1;
      place = after(units, place);
      if (form === BAG) {
        end = k + numberAt(units, place);
        place = after(units, place);
      }
      if (item === undefined) isWhole = false;
      else if (ends) items[ends.push(end) - 1] = item;
      else while (k < end) items[k++] = item;
      k = end;
    }
    if (!isWhole) return undefined;
    return wrap(symbol, ends ? new Runs(items, ends) : fromArray(items));
  }

  private readDatum(symbol: Operator, form: number, units: Uint16Array, start: number, isRaw: boolean, depth: number) {
    const { signature } = symbol;
    const { literals } = signature;
    const value = numberAt(units, start);
    if (form === SMALL_INTEGER) return literals.integer(value & 1 ? -(value >> 1) : value >> 1);
    let place = after(units, start);
    let text = '';
    for (; text.length < value; place = after(units, place)) text += String.fromCharCode(numberAt(units, place));
    if (form === LONG_POWER) {
      const base = this.subterm(2 * numberAt(units, place) + Number(isRaw || isLazy(symbol, 0)), depth);
      return base && power(symbol, base, narrowed(BigInt(text)));
    }
    if (symbol.role === 'variable') return new Node(symbol, [], symbol.declarations[0].range, text);
    if (symbol === literals.floats) return literals.float(Number(text));
    if (symbol === literals.strings) return literals.string(text);
    return symbol === literals.qids ? literals.qid(text) : literals.integer(narrowed(BigInt(text)));
  }
}
