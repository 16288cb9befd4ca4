/** What the strategies that rewrite many places in one pass have in common. */

import { wrap } from '../core/construct.js';
import type { Node } from '../core/node.js';
import { isLazy } from '../core/operator.js';
import { argumentsFor } from '../core/power.js';
import { at, remove } from '../core/sequence.js';
import type { Engine } from '../js/engine.js';
import type { Site } from '../js/redexes.js';

/** A recursive function whose calls are kept on the heap: it yields a subterm, and is given what becomes of it. */
export type Visit<Result = Node> = Generator<Subterm, Result, Node>;

type Subterm = Pick<Site, 'term' | 'isRaw'>;

export function traverse({ meter }: Engine, root: Node, visit: (subterm: Subterm) => Visit): Node {
  const waiting = [visit({ term: root })];
  let result = root;
  let places = 0;
  for (; waiting.length > 0; places++) {
    const { done, value } = waiting[waiting.length - 1].next(result);
    if (done) {
      waiting.pop();
      result = value;
    } else waiting.push(visit(value));
  }
  meter.walked(places);
  return result;
}

/** Visits the arguments in which a rule could apply. Gives the new arguments, or undefined if none changed. */
export function* visitArguments(engine: Engine, term: Node, isRaw = false): Visit<Node[] | undefined> {
  const { symbol, items } = term;
  const changes: [number, Node][] = [];
  for (const index of engine.redexes.liveIndices(term, true)) {
    const changed = yield { term: at(items, index), isRaw: isRaw || isLazy(symbol, index) };
    if (changed !== at(items, index)) changes.push([index, changed]);
  }
  if (changes.length === 0) return undefined;
  if (symbol.assoc && symbol.comm) {
    const kept = changes.reduceRight((rest, [index]) => remove(rest, index), items);
    return [...(kept.length > 0 ? [wrap(symbol, kept)] : []), ...changes.map(([, changed]) => changed)];
  }
  const parts = [...term.children];
  for (const [index, changed] of changes) parts[index] = changed;
  return argumentsFor(term, parts);
}
