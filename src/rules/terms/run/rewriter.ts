/** Applies rules one at a time, as Maude's `rewrite` does: at the highest place first, the rules taking turns. */
import type { Node } from '../core/node.js';
import type { Sequence } from '../core/sequence.js';
import type { Statement } from '../core/theory.js';
import type { Engine } from '../js/engine.js';
import type { Variant } from '../js/frame.js';
import { LAZY, MOST_RULES, type Site } from '../js/redexes.js';
import type { Found } from '../js/unit.js';

export interface Firing {
  readonly statement: Statement;
  readonly result: Node;
  readonly before: Sequence;
  readonly after: Sequence;
}

export class Rewriter {
  /** By operator: the rule whose turn it is. */
  private readonly turns: number[] = [];
  private firing: Firing | undefined;

  private readonly found: Found = (statement, result, before, after) => {
    const { native, signature } = statement.left.symbol;
    const isCounter = native === 'counter' && statement.place.source.file === 'prelude';
    const count = isCounter && this.engine.normalize(this.engine.base, signature.literals.integer(this.counter.next++));
    this.firing = { statement, result: count || result, before, after };
    return true;
  };

  /** `counter` is what COUNTER's constant is rewritten to next. */
  constructor(
    protected readonly engine: Engine,
    readonly counter = { next: 0 },
  ) {}

  /** Tries the rules from `low` up to `high` at the top of a term. */
  tryRules(term: Node, low: number, high: number, variant?: Variant): Firing | undefined {
    return this.engine.redexes.finderFor(term, variant)?.(term, this.found, low, high) ? this.firing : undefined;
  }

  fireAtTop(term: Node, variant?: Variant): Firing | undefined {
    const { symbol } = term;
    const turn = this.turns[symbol.index] ?? 0;
    const firing =
      this.tryRules(term, turn, MOST_RULES, variant) ?? (turn > 0 ? this.tryRules(term, 0, turn, variant) : undefined);
    if (firing) this.turns[symbol.index] = this.engine.unitOf(symbol).rules.indexOf(firing.statement) + 1;
    return firing;
  }

  fire(root: Node, variant?: Variant): [Site, Firing] | undefined {
    let next: [Site, Firing] | undefined;
    this.engine.redexes.sites(root, (site) => {
      const firing = this.fireAtTop(site.term, site.isRaw ? LAZY : variant);
      next = firing && [site, firing];
      return next !== undefined;
    });
    return next;
  }

  /** The term with the firing's result in place, reduced unless it is raw. */
  protected outcome(term: Node, { result, before, after }: Firing, isRaw = false): Node {
    return this.engine.redexes.joinAt({ term, isRaw }, result, before, after);
  }

  /** The term after one step, and how many rules fired: one, or none. */
  step(term: Node, _most: number): [Node, number] {
    const next = this.fire(term);
    return next ? [this.engine.redexes.put(next[0], this.outcome(next[0].term, next[1], next[0].isRaw)), 1] : [term, 0];
  }
}
