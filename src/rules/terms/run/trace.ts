/** Rewriting slowly, with every step in view. Conditions are reduced out of sight. */

import { construct, wrap } from '../core/construct.js';
import type { Node } from '../core/node.js';
import { argumentsFor } from '../core/power.js';
import { at, slice } from '../core/sequence.js';
import type { Statement } from '../core/theory.js';
import { fold, share } from '../core/walk.js';
import { subtract } from '../js/choices.js';
import type { Engine } from '../js/engine.js';
import { LAZY, pathOf, replaceAt, replaceIn, type Site } from '../js/redexes.js';
import type { Rewriter } from './rewriter.js';
import { type Contraction, contract, isAwaited } from './steps.js';

export interface Traced {
  /** Undefined for a built-in operator. */
  readonly statement: Statement | undefined;
  readonly path: readonly number[];
  readonly redex: Node;
  readonly result: Node;
  /** The whole term afterwards. */
  readonly term: Node;
}

/** The part of a subject that a match with extension covered. */
export function matchedPart(subject: Node, { before, after }: Pick<Contraction, 'before' | 'after'>): Node {
  const { symbol, items } = subject;
  if (before.length + after.length === 0) return subject;
  if (!symbol.comm) return wrap(symbol, slice(items, before.length, items.length - after.length));
  return wrap(symbol, subtract(symbol, items, wrap(symbol, after)) ?? items);
}

/** Replaces every occurrence of a shared subterm. */
function substitute(root: Node, old: Node, fresh: Node): Node {
  const rebuild = (node: Node, parts: Node[]) =>
    parts.every((part, k) => part === at(node.items, k)) ? node : construct(node.symbol, argumentsFor(node, parts));
  const width = (node: Node) => (node.normal === node ? 0 : node.items.length);
  return root === old ? fresh : fold(root, rebuild, new Map([[old, fresh]]), width);
}

/** The leftmost innermost redex. */
function nextEquation(engine: Engine, root: Node): [Site, Contraction] | undefined {
  let site: Site | undefined = { term: root, parent: undefined, index: 0 };
  let index = 0;
  while (site) {
    const { term }: Site = site;
    const isOpen = (k: number) => !term.normal && !at(term.items, k).normal && isAwaited(term, k);
    while (index < term.items.length && !isOpen(index)) index++;
    if (index < term.items.length) {
      site = { term: at(term.items, index), parent: site, index };
      index = 0;
      continue;
    }
    // Memberships may have lowered the sorts of the arguments.
    if (!term.normal && term.datum === undefined) term.least = construct(term.symbol, term.args as Node[]).least;
    const contraction = contract(engine, term);
    if (contraction) return [site, contraction];
    index = site.index + 1;
    site = site.parent;
  }
  return undefined;
}

/** Applies equations until the term is normal, then a rule, and so on. Returns the last term. */
export function* trace(engine: Engine, start: Node, rewriter: Rewriter, ruleSteps: number): Generator<Traced, Node> {
  let term = share(start);
  for (let rules = 0; ; ) {
    const equation = nextEquation(engine, term);
    const next = equation ?? (rules++ < ruleSteps ? rewriter.fire(term, LAZY) : undefined);
    if (!next) return term;
    const [site, step] = next;
    const fresh = replaceIn(site.term, step.result, step.before, step.after, construct);
    term = equation ? substitute(term, site.term, fresh) : replaceAt(site, fresh, construct);
    yield {
      statement: step.statement,
      path: pathOf(site),
      redex: matchedPart(site.term, step),
      result: step.result,
      term,
    };
  }
}
