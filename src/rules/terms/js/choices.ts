/** What generated matchers call to take terms with axioms apart. */

import { isIdentity, itemsUnder, NONE, union, wrap } from '../core/construct.js';
import { type Integer, type Node, settled } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { compare, equal } from '../core/order.js';
import { hidesPowers, sum, timesOf } from '../core/power.js';
import { at, EMPTY, endOfRun, fromArray, lowerBound, remove, type Sequence, toArray } from '../core/sequence.js';
import type { Sort } from '../core/sorts.js';

const byRank = (item: Node, rank: number): number => item.symbol.rank - rank;

/** In a multiset, where the terms of an operator start. */
export function seek(items: Sequence, rank: number): number {
  if (!Array.isArray(items)) return lowerBound(items, rank, byRank);
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (items[middle].symbol.rank < rank) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Up to this length, testing each item for equality is quicker than ordering a few. */
const LONGEST_SCANNED = 16;

/** Where the terms of a free operator with this first argument start, if any: an object's place, given its name. */
export function seekFirst(items: Sequence, rank: number, first: Node): number {
  if (items.length > LONGEST_SCANNED) return halveForFirst(items, rank, first);
  let index = 0;
  for (; index < items.length; index++) {
    const item = (items as Node[])[index];
    if (item.symbol.rank === rank && equal((item.items as Node[])[0], first)) break;
  }
  return index;
}

const halveForFirst = (items: Sequence, rank: number, first: Node): number =>
  lowerBound(items, first, (item, key) => item.symbol.rank - rank || compare((item.items as Node[])[0], key));

export const seekTerm = (items: Sequence, term: Node): number => lowerBound(items, term, compare);

/** A multiset without a term's items, or undefined if it lacks any of them. */
export function subtract(symbol: Operator, items: Sequence, term: Node): Sequence | undefined {
  let rest = items;
  for (const item of toArray(itemsUnder(symbol, term))) {
    const index = seekTerm(rest, item);
    if (index === rest.length || !equal(at(rest, index), item)) return undefined;
    rest = remove(rest, index);
  }
  return rest;
}

export type Split = readonly [taken: Sequence, left: Sequence];

/** As much of a multiset as a variable of this sort can hold. */
export function takeMost(symbol: Operator, items: Sequence, sort: Sort): Split {
  if (items.length === 0 || sort.includes(wrap(symbol, items).least)) return [items, EMPTY];
  const all = toArray(items);
  const fits = ({ least }: Node) => sort.includes(least);
  return [fromArray(all.filter(fits)), fromArray(all.filter((item) => !fits(item)))];
}

/** Every way to take `size` from piles, the earliest piles first. The list is reused. */
function* selections(piles: readonly number[], size: number): Generator<readonly number[]> {
  const taken = piles.map(() => 0);
  const fill = (start: number, amount: number) => {
    let rest = amount;
    for (let k = start; k < piles.length; k++) {
      taken[k] = Math.min(piles[k], rest);
      rest -= taken[k];
    }
  };
  for (fill(0, size); ; ) {
    yield taken;
    let [pile, later, room] = [piles.length - 1, 0, 0];
    for (; pile >= 0 && (taken[pile] === 0 || room === 0); pile--) {
      later += taken[pile];
      room += piles[pile] - taken[pile];
    }
    if (pile < 0) return;
    taken[pile]--;
    fill(pile + 1, later + 1);
  }
}

/** Every way to take `copies` equal parts, of `least` to `most` items each, from a multiset. From `one` up, none comes last. */
export function* splits(
  items: Sequence,
  copies: number,
  least: number,
  most: number,
  first: 'least' | 'one' | 'largest',
): Generator<Split> {
  const largestFirst = first === 'largest';
  const runs: { item: Node; count: number }[] = [];
  for (let k = 0; k < items.length; k = endOfRun(items, k))
    runs.push({ item: at(items, k), count: endOfRun(items, k) - k });
  const piles = runs.map(({ count }) => Math.floor(count / copies));
  const total = piles.reduce((sum, pile) => sum + pile, 0);
  const largest = Math.min(most, total);
  for (let step = 0; step <= largest - least; step++) {
    const size = first === 'one' ? (step + 1) % (largest + 1) : least + step;
    for (const selection of selections(piles, largestFirst ? total - largest + step : size)) {
      const [taken, left]: Node[][] = [[], []];
      runs.forEach(({ item, count }, k) => {
        const amount = largestFirst ? piles[k] - selection[k] : selection[k];
        for (let copy = 0; copy < amount; copy++) taken.push(item);
        for (let copy = amount * copies; copy < count; copy++) left.push(item);
      });
      yield [fromArray(taken), fromArray(left)];
    }
  }
}

/** The index after a term's items, if a list has them at `start`; otherwise -1. */
export function skipOver(symbol: Operator, items: Sequence, start: number, term: Node): number {
  const wanted = toArray(itemsUnder(symbol, term));
  if (start + wanted.length > items.length) return -1;
  return wanted.every((item, k) => equal(item, at(items, start + k))) ? start + wanted.length : -1;
}

/** The ways to see a term as two arguments of an operator that is not associative, one pair after another. */
export function pairs(symbol: Operator, term: Node): Node[] {
  const all: Node[] = [];
  if (term.symbol === symbol) {
    const [left, right] = term.children;
    all.push(left, right);
    if (symbol.comm && left !== right) all.push(right, left);
  }
  const { identity, identitySide } = symbol;
  if (identity && isIdentity(symbol, term)) return [...all, term, term];
  if (identity && identitySide !== 'right') all.push(identity, term);
  if (identity && identitySide !== 'left') all.push(term, identity);
  if (symbol.idem) all.push(term, term);
  return all;
}

/** How many applications a power may have outside a match of a pattern with so many. Negative if it has too few. */
export const overhang = (term: Node, times: Integer): Integer =>
  hidesPowers(term) ? sum(timesOf(term.symbol, term), -times) : 0;

/** A multiset with some terms in place of the items at some indices, for an operator that has no equations. */
export const extended = (symbol: Operator, parts: readonly Node[], items: Sequence, taken = NONE): Node =>
  settled(wrap(symbol, union(symbol, parts, items, taken)));

/** The arguments that result when a part of an associative term is replaced. */
export function surround(symbol: Operator, before: Sequence, parts: Node[], after: Sequence): Node[] {
  const all = before.length > 0 ? [wrap(symbol, before)] : [];
  for (let k = 0; k < parts.length; k++) all.push(parts[k]);
  if (after.length > 0) all.push(wrap(symbol, after));
  return all;
}
