/** Finds where rules apply in a term, and puts their results in place. */

import { construct, itemsUnder, type Maker, NONE, wrap } from '../core/construct.js';
import { type Node, settled } from '../core/node.js';
import { isLazy, type Operator } from '../core/operator.js';
import { argumentsFor } from '../core/power.js';
import { at, concat, copy, EMPTY, endOfRun, Rope, remove, type Sequence, slice } from '../core/sequence.js';
import type { Sort } from '../core/sorts.js';
import type { Statement } from '../core/theory.js';
import { extended, seek, surround } from './choices.js';
import type { Engine } from './engine.js';
import type { Variant } from './frame.js';
import type { Finder, Found } from './unit.js';

/** A subterm, and the way back to the top. */
export interface Site {
  readonly term: Node;
  readonly parent: Site | undefined;
  readonly index: number;
  /** Set below an argument that a strategy never reduces. A rule's result is not reduced there either. */
  readonly isRaw?: boolean;
}

export const isRawIn = (parent: Site, index: number): boolean =>
  parent.isRaw === true || isLazy(parent.term.symbol, index);

/** Takes a state, and the rule that led to it. True ends the visits. */
type Visit = (state: Node, rule: Statement) => boolean;

const DEEPEST_STILL = 50;

const PLAIN: Variant = {};
export const LAZY: Variant = { isLazy: true };
export const SEARCH: Variant = { isForSearch: true };

export function pathOf(site: Site): number[] {
  const path: number[] = [];
  for (let at = site; at.parent; at = at.parent) path.push(at.index);
  return path.reverse();
}

function replaceItem(parent: Node, index: number, item: Node, make: Maker): Node {
  const { symbol, items } = parent;
  if (symbol.assoc && symbol.comm) return make(symbol, surround(symbol, EMPTY, [item], remove(items, index)));
  if (symbol.assoc)
    return make(symbol, surround(symbol, slice(items, 0, index), [item], slice(items, index + 1, items.length)));
  const parts = copy(items as Node[], 0, items.length, new Array(items.length), 0);
  parts[index] = item;
  return make(symbol, argumentsFor(parent, parts));
}

/** The term at the top, with `result` in the site's place. */
export function replaceAt(site: Site, result: Node, make: Maker): Node {
  let term = result;
  for (let { parent, index } = site; parent; { parent, index } = parent)
    term = replaceItem(parent.term, index, term, make);
  return term;
}

/** The subject, with `result` in place of the part that was matched. */
export const replaceIn = ({ symbol }: Node, result: Node, before: Sequence, after: Sequence, make: Maker): Node =>
  before.length + after.length === 0 ? result : make(symbol, surround(symbol, before, [result], after));

export class Redexes {
  readonly make: Maker;
  private live: Set<Sort> | undefined;
  private readonly worthVisiting: (boolean | undefined)[] = [];

  constructor(private readonly engine: Engine) {
    this.make = (symbol, parts) => engine.apply(symbol, parts);
  }

  /** Undefined if the term's operator has no rules. */
  finderFor(term: Node, variant = PLAIN): Finder | undefined {
    const unit = this.engine.unitOf(term.symbol);
    if (unit.rules.length === 0) return undefined;
    return unit.finder('rules', unit.isLarge(term) ? { isForLarge: true, ...variant } : variant);
  }

  /** Whether a rule could apply at or below an operator, going by kinds alone. */
  isLive(symbol: Operator): boolean {
    this.worthVisiting[symbol.index] ??=
      this.engine.unitOf(symbol).rules.length > 0 || this.leadsTo(symbol, this.liveKinds());
    return this.worthVisiting[symbol.index] as boolean;
  }

  /** The indices of the arguments in which a rule could apply. Of equal items in a multiset, the first stands for all. */
  liveIndices({ symbol, items }: Node, isEachCopy = false): readonly number[] {
    let indices: number[] | undefined;
    if (symbol.assoc && symbol.frozen.length > 0) return NONE;
    for (let k = 0; k < items.length; ) {
      const item = at(items, k);
      const top = item.symbol;
      if (item.isStill === true && Array.isArray(items)) {
        k++;
        continue;
      }
      const isLive = this.isLive(top) && (symbol.frozen.length === 0 || !symbol.frozen.includes(k));
      if (!this.isStill(item, 0) && isLive) {
        if (indices === undefined) indices = [k];
        else indices.push(k);
      }
      if (!(symbol.assoc && symbol.comm)) k++;
      else if (isLive) k = isEachCopy ? k + 1 : endOfRun(items, k);
      else k = items instanceof Rope ? seek(items, top.rank + 1) : k + 1;
    }
    return indices ?? NONE;
  }

  /** States share most of their parts, so this is seldom worked out. A deep or long term is never called still. */
  private isStill(term: Node, depth: number): boolean {
    if (term.isStill !== undefined) return term.isStill;
    const { symbol, items } = term;
    let isStill = !this.isLive(symbol);
    if (!isStill && this.engine.unitOf(symbol).rules.length === 0 && Array.isArray(items) && depth < DEEPEST_STILL) {
      isStill = true;
      for (let k = 0; isStill && k < items.length; k++) isStill = this.isStill(items[k], depth + 1);
    }
    term.isStill = isStill;
    return isStill;
  }

  /** Visits the subterms where a rule could apply, breadth first, until `visit` returns true. */
  sites(root: Node, visit: (site: Site) => boolean): boolean {
    const queue: Site[] = [{ term: root, parent: undefined, index: 0, isRaw: false }];
    for (let visited = 0, opened = 0; ; ) {
      let isFound = false;
      while (!isFound && visited < queue.length) isFound = visit(queue[visited++]);
      if (isFound || opened === queue.length) {
        this.engine.meter.walked(visited);
        return isFound;
      }
      const parent = queue[opened++];
      for (const index of this.liveIndices(parent.term))
        queue.push({ term: at(parent.term.items, index), parent, index, isRaw: isRawIn(parent, index) });
    }
  }

  /** Visits the reduced results of one rule step, in Maude's order, until `visit` returns true. */
  successors(root: Node, visit: Visit): boolean {
    let current: Site;
    const found: Found = (rule, result, before, after) =>
      visit(this.put(current, this.joinAt(current, result, before, after)), rule);
    return this.sites(root, (site) => {
      const { term } = site;
      const find = this.finderFor(term, site.isRaw ? LAZY : SEARCH);
      current = site;
      // A counter has no one value to give in a search.
      return find !== undefined && term.symbol.native !== 'counter' && find(term, found, 0, MOST_RULES);
    });
  }

  /** The reduced subject, with `result` in place of the part that was matched. */
  join({ symbol }: Node, result: Node, before: Sequence, after: Sequence): Node {
    if (before.length + after.length === 0) return result;
    if (!this.engine.unitOf(symbol).isInert || symbol.identitySide !== 'both')
      return this.make(symbol, surround(symbol, before, [result], after));
    if (symbol.comm) return extended(symbol, [result], after);
    return settled(wrap(symbol, concat(concat(before, itemsUnder(symbol, result)), after)));
  }

  makerFor(isRaw: boolean | undefined): Maker {
    return isRaw ? construct : this.make;
  }

  joinAt({ term, isRaw }: Pick<Site, 'term' | 'isRaw'>, result: Node, before: Sequence, after: Sequence): Node {
    return isRaw ? replaceIn(term, result, before, after, construct) : this.join(term, result, before, after);
  }

  /** The reduced term at the top, or at a site above, with `result` in the site's place. */
  put(site: Site, result: Node, top?: Site): Node {
    let term = result;
    for (let place = site; place !== top && place.parent !== undefined; place = place.parent) {
      const { symbol, items } = place.parent.term;
      if (symbol.assoc && symbol.comm && !place.isRaw && this.engine.unitOf(symbol).isInert)
        term = extended(symbol, [term], items, [place.index]);
      else term = replaceItem(place.parent.term, place.index, term, this.makerFor(place.parent.isRaw));
    }
    return term;
  }

  private leadsTo({ domain, frozen }: Operator, kinds: ReadonlySet<Sort>): boolean {
    return domain.some((kind, k) => kinds.has(kind) && !frozen.includes(k));
  }

  private liveKinds(): Set<Sort> {
    if (this.live) return this.live;
    const { statements, signature } = this.engine.theory;
    const kinds = new Set(statements.filter(({ type }) => type === 'rule').map(({ left }) => left.least.kind));
    // A comparison is always reduced away. Were it counted, every kind would lead to Bool.
    const operators = signature.operators.filter(
      ({ native }) => !['equal', 'unequal', 'sortTest'].includes(native ?? ''),
    );
    for (let size = 0; size < kinds.size; ) {
      size = kinds.size;
      for (const symbol of operators) if (this.leadsTo(symbol, kinds)) kinds.add(symbol.kind);
    }
    this.live = kinds;
    return kinds;
  }
}

export const MOST_RULES = 1 << 29;
