/** Comparing and hashing terms of any depth. The order is Maude's, so that arguments are printed as it prints them. */
import type { Datum, Float, Node } from './node.js';
import type { Operator } from './operator.js';
import { at, endOfRun, LEAF, type Sequence } from './sequence.js';

function compareData({ role, signature }: Operator, a: Datum | undefined, b: Datum | undefined): number {
  if (role === 'variable')
    return (signature.nameOrder.get(a as string) ?? 0) - (signature.nameOrder.get(b as string) ?? 0);
  if (a === undefined || b === undefined) return a === undefined ? 1 : -1;
  if (typeof a === 'object') return Math.sign(a.float - (b as Float).float) || 0;
  return a < b ? -1 : a > b ? 1 : 0;
}

function countRuns(items: Sequence): number {
  let runs = 0;
  for (let k = 0; k < items.length; k = endOfRun(items, k)) runs++;
  return runs;
}

/** Pairs of terms whose later arguments are still to be compared, and the index of the next. */
const waiting: Node[] = [];
const resumeAt: number[] = [];

/** Recursion is quicker than `compareInFull`, which takes over past this depth. */
const SHALLOW = 200;

export const compare = (a: Node, b: Node): number => (a === b ? 0 : compareDistinct(a, b, 0));

function compareDistinct(a: Node, b: Node, depth: number): number {
  const { symbol, datum } = a;
  if (symbol !== b.symbol) return symbol.rank - b.symbol.rank;
  if (typeof datum === 'number' && typeof b.datum === 'number') return Math.abs(datum) - Math.abs(b.datum);
  if (a.store !== 0 && a.store === b.store && a.number === b.number) return 0;
  const first = a.items;
  const second = b.items;
  if (symbol.iter || (symbol.assoc && symbol.comm) || first.length > LEAF || depth > SHALLOW)
    return compareInFull(a, b);
  if (first.length !== second.length) return first.length - second.length;
  if (first.length === 0) return datum === b.datum ? 0 : compareData(symbol, datum, b.datum);
  for (let k = 0; k < first.length; k++) {
    const left = (first as Node[])[k];
    const right = (second as Node[])[k];
    const order = left === right ? 0 : compareDistinct(left, right, depth + 1);
    if (order !== 0) return order;
  }
  return 0;
}

function compareInFull(first: Node, second: Node): number {
  let a = first;
  let b = second;
  let depth = 0;
  let order = 0;
  for (;;) {
    let next = 0;
    if (a === b) next = a.items.length;
    else {
      const { symbol } = a;
      if (symbol !== b.symbol) order = symbol.rank - b.symbol.rank;
      else if (symbol.assoc) {
        order = symbol.comm ? countRuns(a.items) - countRuns(b.items) : a.items.length - b.items.length;
      } else if (a.datum !== b.datum && (a.items.length === 0 || b.items.length === 0)) {
        order = compareData(symbol, a.datum, b.datum);
      } else if (symbol.iter) order = a.times < b.times ? -1 : Number(a.times > b.times);
      if (order !== 0) break;
    }
    if (next === a.items.length) {
      if (depth === 0) break;
      depth--;
      b = waiting.pop() as Node;
      a = waiting.pop() as Node;
      next = resumeAt[depth];
    }
    let after = next + 1;
    if (a.symbol.assoc && a.symbol.comm) {
      after = endOfRun(a.items, next);
      order = after - endOfRun(b.items, next);
      if (order !== 0) break;
    }
    if (after < a.items.length) {
      waiting.push(a, b);
      resumeAt[depth++] = after;
    }
    a = at(a.items, next);
    b = at(b.items, next);
  }
  for (; depth > 0; depth--) {
    waiting.pop();
    waiting.pop();
  }
  return order;
}

export const equal = (a: Node, b: Node, depth = 0): boolean =>
  a === b || (a.store !== 0 && a.store === b.store ? a.number === b.number : equalInFull(a, b, depth));

function equalInFull(a: Node, b: Node, depth: number): boolean {
  if (a.symbol !== b.symbol || (a.hash !== 0 && b.hash !== 0 && (a.hash !== b.hash || a.height !== b.height)))
    return false;
  const first = a.items;
  const second = b.items;
  if (first.length !== second.length) return false;
  if (first.length === 0 && typeof a.datum !== 'object') return a.datum === b.datum;
  if (a.symbol.iter && a.times !== b.times) return false;
  if (first.length === 0 || depth > SHALLOW || !Array.isArray(first) || !Array.isArray(second))
    return compareInFull(a, b) === 0;
  for (let k = 0; k < first.length; k++) if (!equal(first[k], second[k], depth + 1)) return false;
  return true;
}

function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

function hashDatum(datum: Datum | undefined): number {
  if (datum === undefined) return 0;
  if (typeof datum === 'number') return (datum | 0) ^ (datum / 2 ** 32);
  if (typeof datum === 'bigint') return Number(datum % 2147483647n);
  const text = typeof datum === 'string' ? datum : String(datum.float);
  let hash = 0;
  for (let k = 0; k < text.length; k++) hash = mix(hash, text.charCodeAt(k));
  return hash;
}

/** Zero if the term is too deep for the native stack; the subterm that was reached is then added to `deferred`. */
function hashShallow(node: Node, depth: number, deferred: Node[]): number {
  if (depth > SHALLOW) {
    deferred.push(node);
    return 0;
  }
  const items = node.children;
  let hash = mix(mix(1, node.symbol.index), hashDatum(node.symbol.iter ? (node.datum ?? node.times) : node.datum));
  for (let k = 0; k < items.length; k++) {
    const part = items[k].hash || hashShallow(items[k], depth + 1, deferred);
    if (part === 0) return 0;
    hash = mix(hash, part);
    node.height = Math.max(node.height, items[k].height + 1);
  }
  node.hash = mix(hash, node.height) & 0x3fffffff || 1;
  return node.hash;
}

/** Equal terms have equal hashes, which are positive small integers. */
export function hashOf(root: Node): number {
  const deferred: Node[] = [];
  if (root.hash !== 0 || hashShallow(root, 0, deferred) !== 0) return root.hash;
  deferred.unshift(root);
  while (deferred.length > 0) if (hashShallow(deferred[deferred.length - 1], 0, deferred) !== 0) deferred.pop();
  return root.hash;
}

/** Numbers distinct terms in the order in which they are first seen. */
export class TermTable {
  readonly terms: Node[] = [];
  /** Kept beside the terms, so that a probe need not fetch each term that it passes. */
  private readonly hashes: number[] = [];
  private slots: Int32Array | number[] = new Array(64).fill(0);

  /** The term's number. It is new if that is the last one and the table has grown. */
  add(term: Node): number {
    const slot = this.find(term);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    this.slots[slot] = this.terms.push(term);
    this.hashes.push(term.hash);
    if (2 * this.terms.length > this.slots.length) this.grow();
    return this.terms.length - 1;
  }

  /** -1 if the term is absent. */
  indexOf(term: Node): number {
    return this.slots[this.find(term)] - 1;
  }

  private find(term: Node): number {
    const { slots, terms, hashes } = this;
    let slot = hashOf(term) & (slots.length - 1);
    while (slots[slot] !== 0 && !(hashes[slots[slot] - 1] === term.hash && equal(terms[slots[slot] - 1], term))) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private grow(): void {
    const slots = new Int32Array(4 * this.slots.length);
    this.hashes.forEach((hash, index) => {
      let slot = hash & (slots.length - 1);
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = index + 1;
    });
    this.slots = slots;
  }
}
