import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import type { Engine } from '../js/engine.js';
import { Ints } from '../states/arrays.js';
import { StateStore } from '../states/store.js';

/** The states of a module, with their successors and the propositions that hold in them. Each is found once, when asked for. */
export class Kripke {
  readonly store: StateStore;
  /** Lists of successors, each ended by -1. A state in which no rule applies is its own successor. */
  readonly arcs = new Ints();
  /** By state: where its list starts, or 0. */
  private readonly lists = new Ints();
  /** Two bits for each proposition in each state: whether it is known, and whether it holds. */
  private readonly labels = new Ints();
  private readonly wordsOfLabels: number;
  private current = -1;
  private currentTerm: Node;

  private readonly visit = (term: Node) => this.arcs.push(this.store.add(term)) < 0;

  constructor(
    private readonly engine: Engine,
    private readonly satisfies: Operator,
    private readonly propositions: readonly Node[],
    start: Node,
  ) {
    this.store = new StateStore(engine);
    this.store.add(start);
    this.currentTerm = start;
    this.wordsOfLabels = Math.ceil(propositions.length / 16);
    this.arcs.push(-1);
  }

  get bytes(): number {
    return this.store.bytes + 4 * (this.arcs.length + this.lists.length + this.labels.length);
  }

  /** Where a state's successors start in `arcs`. */
  successors(state: number): number {
    const { lists, arcs } = this;
    lists.extend(state + 1);
    if (lists.values[state] === 0) {
      const start = arcs.length;
      this.engine.redexes.successors(this.term(state), this.visit);
      if (arcs.length === start) arcs.push(state);
      arcs.push(-1);
      lists.values[state] = start;
    }
    return lists.values[state];
  }

  holds(state: number, proposition: number): boolean {
    const { labels } = this;
    const word = state * this.wordsOfLabels + (proposition >> 4);
    const shift = 2 * (proposition & 15);
    labels.extend(word + 1);
    if (((labels.values[word] >> shift) & 1) === 0) {
      const { symbol } = this.engine.apply(this.satisfies, [this.term(state), this.propositions[proposition]]);
      labels.values[word] |= (symbol.native === 'true' ? 3 : 1) << shift;
    }
    return ((labels.values[word] >> shift) & 2) !== 0;
  }

  private term(state: number): Node {
    if (state !== this.current) this.currentTerm = this.store.term(state);
    this.current = state;
    return this.currentTerm;
  }
}
