/** Breadth-first search of the states that rules lead to. States are numbered in the order of their discovery. */
import type { Node } from '../core/node.js';
import type { Statement } from '../core/theory.js';
import type { Engine } from '../js/engine.js';
import type { Account } from '../js/meter.js';
import type { Match, Query } from '../run/query.js';
import { Ints } from './arrays.js';
import { StateStore } from './store.js';

export const ARROWS = ['=>1', '=>+', '=>*', '=>!'] as const;
export type Arrow = (typeof ARROWS)[number];

export interface Hit extends Pick<Match, 'bindings'> {
  readonly state: number;
  readonly term: Node;
  /** The states that had to be found to reach this one. */
  readonly states: number;
}

export interface Arrival {
  readonly state: number;
  readonly term: Node;
  /** Undefined for the first state. */
  readonly rule: Statement | undefined;
}

/** The rules that lead from a state to each stored one. They are found again, not kept. */
export function arcsFrom(engine: Engine, store: StateStore, state: number): Map<number, Set<Statement>> {
  const arcs = new Map<number, Set<Statement>>();
  engine.redexes.successors(store.term(state), (term, rule) => {
    const target = store.indexOf(term);
    if (target >= 0) arcs.set(target, (arcs.get(target) ?? new Set<Statement>()).add(rule));
    return false;
  });
  return arcs;
}

export class Search {
  /** The states that have matched so far. */
  readonly solutions = new Ints();
  private readonly store: StateStore;
  private readonly parents = new Ints();
  /** The states before this one have had their successors found. */
  private explored = 0;

  /** It stops early once it has more states than `most`. */
  constructor(
    private readonly engine: Engine,
    private readonly account: Account,
    private readonly most = Infinity,
  ) {
    this.store = new StateStore(engine);
    account.holdings.add(this);
  }

  get count(): number {
    return this.store.count;
  }

  get bytes(): number {
    return this.store.bytes + 4 * (this.parents.length + this.solutions.length);
  }

  run(start: Node, arrow: Arrow, query: Query, deepest: number): Generator<Hit> {
    return this.engine.meter.charged(this.account, this.hits(start, arrow, query, deepest));
  }

  term(state: number): Node {
    return this.review(() => this.store.term(state));
  }

  /** A shortest way to a state. */
  pathTo(last: number): Arrival[] {
    const path: Arrival[] = [];
    for (let state = last; state >= 0; state = this.parents.values[state]) {
      const [rule] = (state > 0 && this.arcsFrom(this.parents.values[state]).get(state)) || [];
      path.push({ state, term: this.term(state), rule });
    }
    return path.reverse();
  }

  /** Empty for a state that has not been explored. */
  arcsFrom(state: number): Map<number, Set<Statement>> {
    return state < this.explored ? this.review(() => arcsFrom(this.engine, this.store, state)) : new Map();
  }

  /** Work that is done again doesn't count as the search's. */
  private review<Result>(work: () => Result): Result {
    return this.engine.meter.charge(this.account.another(), work);
  }

  private *hits(start: Node, arrow: Arrow, query: Query, deepest: number): Generator<Hit> {
    const { store, parents } = this;
    const { redexes } = this.engine;
    const found: Hit[] = [];
    const test = (state: number, term: Node, states: number) => {
      const matches = query.matches(term);
      if (matches.length === 0) return;
      this.solutions.push(state);
      for (const { bindings } of matches) found.push({ state, term, states, bindings });
    };
    let awaitsReturn = arrow === '=>+' || arrow === '=>1';
    let hasSuccessor = false;
    const visit = (term: Node) => {
      hasSuccessor = true;
      const state = store.add(term);
      if (state === parents.length) parents.push(this.explored);
      else if (state === 0 && awaitsReturn) awaitsReturn = false;
      else return false;
      if (arrow !== '=>!') test(state, term, parents.length);
      return false;
    };
    const notice = () => {
      hasSuccessor = true;
      return true;
    };
    const lastDepth = arrow === '=>1' ? Math.min(1, deepest) : deepest;
    let [depth, levelEnd] = [0, 1];
    /** Goes on until there are solutions, or nothing is left. A generator's own loops are compiled less well. */
    const explore = () => {
      for (; found.length === 0 && this.explored < parents.length; this.explored++) {
        const state = this.explored;
        if (state === levelEnd) [depth, levelEnd] = [depth + 1, parents.length];
        if ((depth >= lastDepth && arrow !== '=>!') || parents.length > this.most) return;
        const term = store.term(state);
        hasSuccessor = false;
        redexes.successors(term, depth < lastDepth ? visit : notice);
        if (arrow === '=>!' && !hasSuccessor) test(state, term, parents.length);
      }
    };
    store.add(start);
    parents.push(-1);
    if (arrow === '=>*') test(0, start, 1);
    for (explore(); found.length > 0; explore()) yield* found.splice(0);
  }
}
