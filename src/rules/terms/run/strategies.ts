/**
 * `rewrite` and `frewrite`. Both look for each redex afresh, so messages that can't be delivered yet are passed over
 * again and again. In a crowded configuration that would take quadratic time, so concurrent steps are taken there: each
 * is a sequence of single steps that passes over them once.
 */
import type { Node } from '../core/node.js';
import type { Engine } from '../js/engine.js';
import { RuleWaves } from './concurrent-rules.js';
import { FairRewriter } from './fair.js';
import { Rewriter } from './rewriter.js';

const FEWEST_IN_CROWD = 1000;

/** Takes at most so many steps from a reduced term. A later call goes on with the rules whose turn it is. */
export type Strategy = (start: Node, steps: number) => Node;

/** A concurrent step applies equations only at its end, so there must be none for the configuration or its wrapper. */
function isCrowded(engine: Engine, term: Node, depth = 0): boolean {
  const { symbol, items } = term;
  if (symbol.assoc) return items.length >= FEWEST_IN_CROWD && symbol.comm && engine.unitOf(symbol).isInert;
  return depth === 0 && engine.unitOf(symbol).isInert && term.children.some((child) => isCrowded(engine, child, 1));
}

/** With `gas`, the strategy is `frewrite`'s. Its bound counts turns, not rules, so a bounded run keeps to turns. */
export function strategyFor(engine: Engine, gas?: number): Strategy {
  const rewriter = gas === undefined ? new Rewriter(engine) : new FairRewriter(engine, gas);
  const waves = new RuleWaves(engine, rewriter.counter);
  return (start, steps) => {
    const mayCrowd = gas === undefined || steps === Infinity;
    let term = start;
    for (let done = 0; done < steps; ) {
      const [next, taken] = (mayCrowd && isCrowded(engine, term) ? waves : rewriter).step(term, steps - done);
      if (taken === 0) break;
      term = next;
      done += taken;
    }
    return term;
  };
}
