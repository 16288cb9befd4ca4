/**
 * Numbers the successors of a state, in the order of `Redexes.successors`. Where no equation or membership can apply on
 * the way from a redex to the top, each record on that way is written from the old one, and no term is made.
 */
import type { Node } from '../core/node.js';
import { at } from '../core/sequence.js';
import type { Engine } from '../js/engine.js';
import { isRawIn, LAZY, MOST_RULES, SEARCH, type Site } from '../js/redexes.js';
import type { Found } from '../js/unit.js';
import type { Encoder, Table } from './encoder.js';
import { Splicer } from './splicer.js';

interface Place extends Site {
  readonly parent: Place | undefined;
  /** The highest place on the way here that is raw, or whose parent's operator is not bare. */
  readonly barrier: Place | undefined;
}

export class Expander {
  readonly splicer: Splicer;
  /** Where generated code numbers what a rule makes of the term that it was given. */
  table: Table;
  private place: Place | undefined = undefined;
  private count = 0;

  constructor(
    private readonly engine: Engine,
    readonly encoder: Encoder,
    private readonly states: Table,
    private readonly visit: (successor: number) => void,
  ) {
    this.splicer = new Splicer(engine, encoder);
    this.table = states;
  }

  expand(root: Node): void {
    const { engine } = this;
    const { redexes, meter } = engine;
    const queue: Place[] = [{ term: root, parent: undefined, index: 0, barrier: undefined, isRaw: false }];
    this.splicer.forget();
    for (let next = 0; next < queue.length; next++) {
      const place = queue[next];
      const { term, barrier } = place;
      const unit = engine.unitOf(term.symbol);
      const { count } = this;
      const { rewrites } = meter;
      // A counter has no one value to give in a search.
      if (term.symbol.native === 'counter') continue;
      if (unit.rules.length > 0) {
        this.place = place;
        this.table = this.tableAt(place);
        if (barrier === undefined) unit.stepper(term)(term, this);
        else redexes.finderFor(term, place.isRaw ? LAZY : SEARCH)?.(term, this.found, 0, MOST_RULES);
      }
      const indices = redexes.liveIndices(term);
      if (indices.length === 0 && count === this.count && rewrites === meter.rewrites) term.isStill = true;
      for (let k = 0; k < indices.length; k++) {
        const index = indices[k];
        const below = { term: at(term.items, index), parent: place, index, barrier, isRaw: isRawIn(place, index) };
        if (barrier === undefined && (below.isRaw || !unit.isBare)) below.barrier = below;
        queue.push(below);
      }
    }
  }

  /** Generated code gives that number here. */
  take(number: number): void {
    this.finish(this.place as Place, number);
  }

  private tableAt({ parent }: Place): Table {
    return parent === undefined ? this.states : this.encoder.subterms;
  }

  private readonly found: Found = (_, result, before, after) => {
    const { redexes } = this.engine;
    const place = this.place as Place;
    const barrier = place.barrier as Place;
    const parent = barrier.parent as Place;
    const { symbol, items } = parent.term;
    const item = redexes.put(place, redexes.joinAt(place, result, before, after), barrier);
    const table = this.tableAt(parent);
    if (!barrier.isRaw && this.engine.unitOf(symbol).isSpliced)
      this.finish(parent, this.splicer.number(table, symbol, [item], items, [barrier.index]));
    else this.finish(parent, this.encoder.numberIn(table, redexes.put(barrier, item, parent)));
    return false;
  };

  /** Puts a numbered term in a place that has only bare operators above it. */
  private finish(start: Place, result: number): void {
    const { encoder } = this;
    let number = result;
    for (let place = start; place.parent !== undefined; place = place.parent) {
      const { symbol } = place.parent.term;
      const items = place.parent.term.items as Node[];
      encoder.open(symbol, items.length, items.length);
      for (let k = 0; k < items.length; k++) encoder.add(k === place.index ? number : encoder.numberOf(items[k]));
      number = encoder.close(this.tableAt(place.parent));
    }
    this.count++;
    this.visit(number);
  }
}
