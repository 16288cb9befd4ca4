/** Makes canonical terms. No equation is applied here. */

import { TooLarge } from './limits.js';
import { Node } from './node.js';
import type { Operator } from './operator.js';
import { compare, equal } from './order.js';
import { power } from './power.js';
import { at, concat, EMPTY, fromArray, insert, LEAF, lowerBound, Rope, type Sequence, toArray } from './sequence.js';
import type { Sort } from './sorts.js';

const MOST_ITEMS = 2 ** 26;

export const freeNode = (symbol: Operator, items: readonly Node[]): Node =>
  symbol.iter ? power(symbol, items[0], 1) : new Node(symbol, items, symbol.sortOf(items), undefined);

function sortOfSequence(symbol: Operator, items: Sequence): Sort {
  if (items instanceof Rope) {
    items.least ??= symbol.sortOfPair(sortOfSequence(symbol, items.left), sortOfSequence(symbol, items.right));
    return items.least;
  }
  let sort = items[0].least;
  /** Another item of this sort would change nothing. */
  let absorbed: Sort | undefined;
  for (let k = 1; k < items.length; k++) {
    const { least } = items[k];
    if (least === absorbed) continue;
    const next = symbol.sortOfPair(sort, least);
    absorbed = next === sort ? least : undefined;
    sort = next;
  }
  return sort;
}

/** The term for items that are already flat and in order. There may be none only if there is an identity. */
export function wrap(symbol: Operator, items: Sequence): Node {
  if (items.length < 2) return items.length === 0 ? (symbol.identity as Node) : at(items, 0);
  if (items.length > MOST_ITEMS) throw new TooLarge();
  return new Node(symbol, items, sortOfSequence(symbol, items), undefined);
}

export const isIdentity = ({ identity }: Operator, term: Node): boolean =>
  identity !== undefined && term.symbol === identity.symbol && equal(term, identity);

/** A term seen as the items of an associative operator. */
export const itemsUnder = (symbol: Operator, term: Node): Sequence =>
  term.symbol === symbol ? term.items : isIdentity(symbol, term) ? EMPTY : [term];

function sorted(items: Node[]): Node[] {
  items.sort(compare);
  for (let k = 1; k < items.length; k++) if (equal(items[k - 1], items[k])) items[k] = items[k - 1];
  return items;
}

/** Inserts into a short array in place. */
function place(items: Node[], item: Node): void {
  let index = items.length;
  let order = 1;
  for (; index > 0; index--) {
    const other = items[index - 1];
    order = other.symbol === item.symbol ? compare(other, item) : other.symbol.rank - item.symbol.rank;
    if (order <= 0) break;
    items[index] = other;
  }
  items[index] = order === 0 ? items[index - 1] : item;
}

/** The union of a sorted sequence and some terms, flattened. */
export function addToMultiset(symbol: Operator, base: Sequence, parts: readonly Node[]): Sequence {
  let largest = base;
  let total = base.length;
  let source = -1;
  for (let k = 0; k < parts.length; k++) {
    const { items, symbol: top } = parts[k];
    total += top === symbol ? items.length : 1;
    if (top === symbol && items.length > largest.length) [largest, source] = [items, k];
  }
  if (total > MOST_ITEMS) throw new TooLarge();
  const isShort = total <= LEAF;
  const added = isShort ? (largest as Node[]).slice() : [];
  for (let k = -1; k < parts.length; k++) {
    if (k === source) continue;
    if (k < 0 || parts[k].symbol === symbol) {
      for (const item of toArray(k < 0 ? base : parts[k].items)) isShort ? place(added, item) : added.push(item);
    } else if (!isIdentity(symbol, parts[k])) isShort ? place(added, parts[k]) : added.push(parts[k]);
  }
  if (isShort) return added;
  if (8 * added.length > largest.length) return fromArray(sorted(added.concat(toArray(largest))));
  for (const item of added) {
    const index = lowerBound(largest, item, compare);
    const neighbour = index < largest.length ? at(largest, index) : item;
    largest = insert(largest, index, equal(neighbour, item) ? neighbour : item);
  }
  return largest;
}

function joinList(symbol: Operator, parts: readonly Node[]): Sequence {
  let list: Sequence = EMPTY;
  let run: Node[] = [];
  const side = symbol.identitySide;
  for (let k = 0; k < parts.length; k++) {
    const part = parts[k];
    if (part.symbol !== symbol) {
      const isKept = (side === 'left' && k === parts.length - 1) || (side === 'right' && k === 0);
      if (isKept || !isIdentity(symbol, part)) run.push(part);
    } else if (part.items instanceof Rope) {
      list = concat(concat(list, fromArray(run)), part.items);
      run = [];
    } else for (const item of part.items) run.push(item);
  }
  list = concat(list, fromArray(run));
  if (side === 'both') return list;
  // A one-sided identity that ended an inner list may now have a neighbour.
  const end = side === 'left' ? list.length - 1 : 0;
  return fromArray(toArray(list).filter((item, k) => k === end || !isIdentity(symbol, item)));
}

function pair(symbol: Operator, left: Node, right: Node): Node {
  if (symbol.identitySide !== 'right' && isIdentity(symbol, left)) return right;
  if (symbol.identitySide !== 'left' && isIdentity(symbol, right)) return left;
  const order = symbol.comm || symbol.idem ? compare(left, right) : -1;
  if (order === 0) return symbol.idem ? left : freeNode(symbol, [left, left]);
  return freeNode(symbol, symbol.comm && order > 0 ? [right, left] : [left, right]);
}

/** An operator applied to terms. The result may be one of them, if the others are identities. */
export function construct(symbol: Operator, parts: readonly Node[]): Node {
  if (symbol.assoc) return wrap(symbol, symbol.comm ? addToMultiset(symbol, EMPTY, parts) : joinList(symbol, parts));
  if (!symbol.isFree) return pair(symbol, parts[0], parts[1]);
  if (symbol.native !== undefined) return symbol.signature.literals.fold(symbol, parts) ?? freeNode(symbol, parts);
  return freeNode(symbol, parts);
}

/** Makes an operator's term from arguments, in some way. */
export type Maker = (symbol: Operator, parts: readonly Node[]) => Node;

/** Like `construct`, but it doesn't flatten. Maude shows right sides so. The result is only fit to be printed. */
export function constructNested(symbol: Operator, parts: readonly Node[]): Node {
  if (!symbol.assoc) return construct(symbol, parts);
  const kept = symbol.identitySide === 'both' ? parts.filter((part) => !isIdentity(symbol, part)) : [...parts];
  return wrap(symbol, symbol.comm ? sorted(kept) : kept);
}
