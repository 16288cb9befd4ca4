/** Makes canonical terms. No equation is applied here. */

import { TooLarge } from './limits.js';
import { Node } from './node.js';
import type { Operator } from './operator.js';
import { compare, equal } from './order.js';
import { power } from './power.js';
import {
  at,
  concat,
  copy,
  EMPTY,
  fromArray,
  insert,
  LEAF,
  lowerBound,
  maskOf,
  Rope,
  Runs,
  type Sequence,
  toArray,
  without,
} from './sequence.js';
import type { Sort } from './sorts.js';

const MOST_ITEMS = 2 ** 26;
export const NONE: readonly number[] = [];

export const freeNode = (symbol: Operator, items: readonly Node[]): Node =>
  symbol.iter ? power(symbol, items[0], 1) : new Node(symbol, items, symbol.sortOf(items), undefined);

function sortOfRuns(symbol: Operator, runs: Runs): Sort {
  let sort = runs.first.least;
  for (let run = 0; run < runs.items.length; run++) {
    let before: Sort | undefined;
    for (let rest = runs.copiesOf(run) - (run === 0 ? 1 : 0); rest > 0 && sort !== before; rest--) {
      before = sort;
      sort = symbol.sortOfPair(sort, runs.items[run].least);
    }
  }
  return sort;
}

function sortOfSequence(symbol: Operator, items: Sequence): Sort {
  if (items instanceof Rope) {
    items.least ??=
      items instanceof Runs
        ? sortOfRuns(symbol, items)
        : symbol.sortOfPair(sortOfSequence(symbol, items.left), sortOfSequence(symbol, items.right));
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

/** Inserts among the first `length` items of a short array, which has room for it. */
function place(items: Node[], length: number, item: Node): void {
  let low = 0;
  let twin = item;
  for (let high = length; low < high; ) {
    const middle = (low + high) >> 1;
    const order = compare(items[middle], item);
    if (order === 0) twin = items[middle];
    if (order <= 0) low = middle + 1;
    else high = middle;
  }
  for (let k = length; k > low; k--) items[k] = items[k - 1];
  items[low] = twin;
}

/** The items of some terms, with those of a sorted sequence but for some distinct indices. */
export function union(symbol: Operator, parts: readonly Node[], base: Sequence, taken: readonly number[]): Sequence {
  let length = base.length - taken.length;
  let total = length;
  /** The part that has more items than the base and the other parts, if any. The others are placed among those. */
  let source = -1;
  for (let k = 0; k < parts.length; k++) {
    const part = parts[k];
    if (part.symbol !== symbol) {
      if (!isIdentity(symbol, part)) total++;
      continue;
    }
    total += part.items.length;
    if (part.items.length <= length) continue;
    length = part.items.length;
    source = k;
  }
  if (total > LEAF || base.length > LEAF) {
    const rest = without(base, taken);
    return source < 0
      ? addToLong(symbol, rest, EMPTY, parts, -1)
      : addToLong(symbol, parts[source].items, rest, parts, source);
  }
  const all = new Array<Node>(total);
  const mask = maskOf(taken);
  if (source >= 0) copy(parts[source].items as Node[], 0, length, all, 0);
  for (let k = 0, next = 0; k < base.length; k++) {
    if (((mask >> k) & 1) === 1) continue;
    if (source < 0) all[next++] = (base as Node[])[k];
    else place(all, length++, (base as Node[])[k]);
  }
  for (let k = 0; k < parts.length; k++) {
    const part = parts[k];
    if (part.symbol !== symbol) {
      if (!isIdentity(symbol, part)) place(all, length++, part);
    } else if (k !== source)
      for (let j = 0; j < part.items.length; j++) place(all, length++, (part.items as Node[])[j]);
  }
  return all;
}

/** `longest` has the items of the part at `source`, if that is one. */
function addToLong(
  symbol: Operator,
  longest: Sequence,
  others: Sequence,
  parts: readonly Node[],
  source: number,
): Sequence {
  const groups = [others];
  for (let k = 0; k < parts.length; k++) if (k !== source) groups.push(itemsUnder(symbol, parts[k]));
  if (groups.reduce((sum, { length }) => sum + length, longest.length) > MOST_ITEMS) throw new TooLarge();
  const added: Node[] = [];
  for (const group of groups) for (const item of toArray(group)) added.push(item);
  if (8 * added.length > longest.length) return fromArray(sorted(added.concat(toArray(longest))));
  let all = longest;
  for (const item of added) {
    const index = lowerBound(all, item, compare);
    const neighbour = index < all.length ? at(all, index) : item;
    all = insert(all, index, equal(neighbour, item) ? neighbour : item);
  }
  return all;
}

function joinShort(symbol: Operator, parts: readonly Node[], total: number): Node[] {
  const all = new Array<Node>(total);
  for (let k = 0, length = 0; k < parts.length; k++) {
    const part = parts[k];
    if (part.symbol === symbol) {
      copy(part.items as Node[], 0, part.items.length, all, length);
      length += part.items.length;
    } else if (!isIdentity(symbol, part)) all[length++] = part;
  }
  return all;
}

function joinList(symbol: Operator, parts: readonly Node[]): Sequence {
  let total = 0;
  for (let k = 0; k < parts.length; k++)
    total += parts[k].symbol === symbol ? parts[k].items.length : Number(!isIdentity(symbol, parts[k]));
  return total <= LEAF && symbol.identitySide === 'both' ? joinShort(symbol, parts, total) : joinLong(symbol, parts);
}

function joinLong(symbol: Operator, parts: readonly Node[]): Sequence {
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
  if (symbol.assoc) return wrap(symbol, symbol.comm ? union(symbol, parts, EMPTY, NONE) : joinList(symbol, parts));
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
