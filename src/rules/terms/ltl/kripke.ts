import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import type { Engine } from '../js/engine.js';
import { Ints } from '../states/arrays.js';
import type { Crew, Reader } from '../states/crew.js';
import type { Expander } from '../states/expander.js';
import { Help } from '../states/help.js';
import { StateStore } from '../states/store.js';

/**
 * The states of a module, with their successors and the propositions that hold in them. Each is found once, when asked
 * for. Helpers may find successors before that, which then count for nothing until they are asked for.
 */
export class Kripke {
  readonly store: StateStore;
  readonly help: Help;
  /** Lists of successors, each ended by -1. A state in which no rule applies is its own successor. */
  readonly arcs = new Ints();
  /** By state: where its list starts, or 0. Until a helper's list is asked for, this is negated, and its rewrites follow it. */
  private readonly lists = new Ints();
  private expanded = 0;
  /** The first state that has not been thought of for a helper. */
  private unoffered = 0;
  /** Two bits for each proposition in each state: whether it is known, and whether it holds. */
  private readonly labels = new Ints();
  private readonly wordsOfLabels: number;
  private current = -1;
  private currentTerm: Node;
  private readonly expander: Expander;

  constructor(
    private readonly engine: Engine,
    private readonly satisfies: Operator,
    private readonly propositions: readonly Node[],
    start: Node,
  ) {
    this.store = new StateStore(engine);
    this.expander = this.store.expander(this.pushArc);
    this.help = new Help(engine, this.store, start);
    this.store.add(start);
    this.currentTerm = start;
    this.wordsOfLabels = Math.ceil(propositions.length / 16);
    this.arcs.push(-1);
  }

  get bytes(): number {
    return this.store.bytes + 4 * (this.arcs.length + this.lists.length + this.labels.length);
  }

  /** The first state, and the successors that have been asked for. */
  countReached(): number {
    const { lists, arcs, store } = this;
    if (this.unoffered === 0) return store.count;
    const isReached = new Uint8Array(store.count).fill(1, 0, 1);
    for (const start of lists.values.subarray(0, lists.length))
      for (let arc = start; start > 0 && arcs.values[arc] >= 0; arc++) isReached[arcs.values[arc]] = 1;
    return isReached.reduce((sum, one) => sum + one, 0);
  }

  /** Where a state's successors start in `arcs`. */
  successors(state: number): number {
    const { lists, arcs, engine } = this;
    lists.extend(state + 1);
    if (lists.values[state] > 0) return lists.values[state];
    const crew = this.help.crew(this.store.count - this.expanded);
    if (crew) this.exchange(crew);
    let start = 0 - lists.values[state];
    if (start > 0) engine.meter.add(engine.meter.unattributed, arcs.values[arcs.values.indexOf(-1, start) + 1]);
    else {
      start = arcs.length;
      this.expander.expand(this.term(state));
      this.close(state, start);
    }
    lists.values[state] = start;
    return start;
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

  private close(state: number, start: number): void {
    if (this.arcs.length === start) this.arcs.push(state);
    this.arcs.push(-1);
    this.expanded++;
  }

  private exchange(crew: Crew): void {
    crew.collect(this.receive);
    this.lists.extend(this.store.count);
    crew.offerAny(this.store.count - this.unoffered, this.nextUnexpanded);
  }

  /** The search goes deep, so it will come to the oldest of the states that wait last, and seldom race a helper. */
  private readonly nextUnexpanded = (): number => {
    const { lists, store } = this;
    while (this.unoffered < store.count && lists.values[this.unoffered] !== 0) this.unoffered++;
    return this.unoffered < store.count ? this.unoffered++ : -1;
  };

  private readonly receive = (state: number, read: Reader): void => {
    const { lists, arcs } = this;
    const start = arcs.length;
    let rewrites = 0;
    read(this.pushArc, (_, times) => {
      rewrites += times;
    });
    if (lists.values[state] !== 0 || rewrites >= 2 ** 31) arcs.length = start;
    else {
      this.close(state, start);
      arcs.push(rewrites);
      lists.values[state] = -start;
    }
  };

  private readonly pushArc = (successor: number) => this.arcs.push(successor);

  private term(state: number): Node {
    if (state !== this.current) this.currentTerm = this.store.term(state);
    this.current = state;
    return this.currentTerm;
  }
}
