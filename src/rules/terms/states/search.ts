/** Breadth-first search of the states that rules lead to. States are numbered in the order of their discovery. */
import type { Node } from '../core/node.js';
import type { Statement } from '../core/theory.js';
import type { Engine } from '../js/engine.js';
import type { Account } from '../js/meter.js';
import type { Match, Query } from '../run/query.js';
import { Ints } from './arrays.js';
import { Help } from './help.js';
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
  /** The solution that was given last, if it was found among successors and the search has not gone on. */
  private pause: Hit | undefined;
  private help: Help | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly account: Account,
    /** It stops early once it has more states than this. */
    private readonly most = Infinity,
  ) {
    this.store = new StateStore(engine);
    account.holdings.add(this);
  }

  /** At a solution, the successors that come after it are not yet counted, as in Maude. */
  get count(): number {
    return this.pause?.states ?? this.store.count;
  }

  get bytes(): number {
    return this.store.bytes + 4 * (this.parents.length + this.solutions.length);
  }

  run(start: Node, arrow: Arrow, query: Query, deepest: number): Generator<Hit> {
    return this.engine.meter.charged(this.account, this.hits(start, arrow, query, deepest));
  }

  /** Gives back any threads. The search may go on later. */
  rest(): void {
    this.help?.dismiss();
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
    const arcs = state < this.explored ? [...this.review(() => arcsFrom(this.engine, this.store, state))] : [];
    const last = state === this.explored - 1 ? arcs.findIndex(([target]) => target === this.pause?.state) : -1;
    return new Map(last < 0 ? arcs : arcs.slice(0, last + 1));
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
    const arrive = (state: number) => {
      hasSuccessor = true;
      if (state === parents.length) parents.push(this.explored);
      else if (state === 0 && awaitsReturn) awaitsReturn = false;
      else return;
      if (arrow !== '=>!') test(state, store.term(state, true), parents.length);
    };
    const expander = store.expander(arrive);
    const notice = () => {
      hasSuccessor = true;
      return true;
    };
    const lastDepth = arrow === '=>1' ? Math.min(1, deepest) : deepest;
    let [depth, levelEnd] = [0, 1];
    const help = new Help(this.engine, store, start);
    this.help = help;
    /** Goes on until there are solutions, or nothing is left. A generator's own loops are compiled less well. */
    const explore = () => {
      for (; found.length === 0 && this.explored < parents.length; this.explored++) {
        const state = this.explored;
        if (state === levelEnd) [depth, levelEnd] = [depth + 1, parents.length];
        if ((depth >= lastDepth && arrow !== '=>!') || parents.length > this.most) return;
        hasSuccessor = false;
        if (depth >= lastDepth) redexes.successors(store.term(state), notice);
        else if (!help.crew(parents.length - state)?.replay(state, arrive)) expander.expand(store.term(state));
        if (arrow === '=>!' && !hasSuccessor) test(state, store.term(state), parents.length);
      }
    };
    store.add(start);
    parents.push(-1);
    if (arrow === '=>*') test(0, start, 1);
    try {
      for (explore(); found.length > 0; explore()) {
        for (const hit of found.splice(0)) {
          this.pause = arrow === '=>!' ? undefined : hit;
          yield hit;
        }
        this.pause = undefined;
      }
    } finally {
      this.rest();
    }
  }
}
