/** One equation at a time, for traces and for concurrent steps. Results are left unreduced. */
import { construct } from '../core/construct.js';
import { type Node, settled } from '../core/node.js';
import { EMPTY } from '../core/sequence.js';
import type { Statement } from '../core/theory.js';
import type { Engine } from '../js/engine.js';
import { LAZY, MOST_RULES } from '../js/redexes.js';
import { eagerArguments } from '../js/shapes.js';
import type { Firing } from './rewriter.js';

/** A built-in operator's step has no statement. */
export type Contraction = Omit<Firing, 'statement'> & { readonly statement: Statement | undefined };

/** Whether an argument must be normal before its parent is tried. */
export function isAwaited({ symbol, items, datum }: Node, index: number): boolean {
  if (datum !== undefined) return false;
  if (symbol.native !== 'if') return !symbol.strategy || eagerArguments(symbol)[symbol.assoc ? 0 : index];
  const test = (items as Node[])[0].normal;
  return index === 0 || (test !== undefined && typeof test.value !== 'boolean');
}

/** Rewrites the top of a term whose awaited arguments are normal. If nothing applies, the term is marked as normal. */
export function contract(engine: Engine, term: Node): Contraction | undefined {
  if (term.normal) return undefined;
  const { symbol } = term;
  const unit = engine.unitOf(symbol);
  const whole = (result: Node): Contraction => ({ statement: undefined, result, before: EMPTY, after: EMPTY });
  const choice = symbol.native === 'if' ? term.children[0].value : undefined;
  if (typeof choice === 'boolean') return whole(term.children[choice ? 1 : 2]);
  if (unit.native) {
    const result = symbol.assoc ? unit.combinePartly(term) : unit.native(...term.children);
    if (result && result !== term && !(symbol.native === 'ratio' && result.equals(term))) return whole(result);
  }
  // The later parts of a strategy are not shown step by step.
  if (unit.phases.length > 1) {
    const result = engine.normalize(0, construct(symbol, term.args as Node[]));
    if (!result.equals(term)) return whole(result);
  }
  let found: Contraction | undefined;
  const take = (statement: Statement, result: Node, before: Firing['before'], after: Firing['after']) => {
    found = { statement, result, before, after };
    return true;
  };
  if (unit.equations.length > 0 && unit.finder('equations', LAZY)(term, take, 0, MOST_RULES)) return found;
  settled(term);
  if (unit.memberships.length > 0) unit.classify(0, term);
  return undefined;
}
