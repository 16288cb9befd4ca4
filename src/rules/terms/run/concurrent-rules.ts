/**
 * Concurrent steps of rules. A step takes redexes from the top down until none is left that is disjoint from those
 * taken. In a configuration each object and each message takes part in one at most, and what a step makes waits for
 * the next.
 */
import { wrap } from '../core/construct.js';
import type { Node } from '../core/node.js';
import { isLazy } from '../core/operator.js';
import { type Sequence, toArray } from '../core/sequence.js';
import type { Engine } from '../js/engine.js';
import type { Variant } from '../js/frame.js';
import { LAZY } from '../js/redexes.js';
import { traverse, type Visit, visitArguments } from './passes.js';
import { type Firing, Rewriter } from './rewriter.js';

const RESUMABLE: Variant = { isResumable: true, isForLarge: true };

/** A result, or items of an associative term that no redex has taken yet. */
type Piece = { readonly made: Node } | { readonly free: Sequence };

export class RuleWaves {
  private readonly rewriter: Rewriter;
  private fired = 0;
  private most = 0;
  private steps = 0;

  constructor(
    private readonly engine: Engine,
    counter?: Rewriter['counter'],
  ) {
    this.rewriter = new Rewriter(engine, counter);
  }

  /** The term after one step, and how many rules fired in it. */
  step(term: Node, most = Infinity): [Node, number] {
    this.fired = 0;
    this.most = most;
    const next = traverse(this.engine, term, (subterm) => this.visit(subterm.term, subterm.isRaw));
    this.steps++;
    return [next, this.fired];
  }

  private *visit(term: Node, isRaw = false): Visit {
    const { engine, fired } = this;
    const { symbol } = term;
    if (fired === this.most) return term;
    if (!symbol.assoc || isRaw) {
      const firing = this.rewriter.fireAtTop(term, isRaw ? LAZY : undefined);
      if (firing) {
        this.fired++;
        return engine.redexes.joinAt({ term, isRaw }, firing.result, firing.before, firing.after);
      }
      const parts = yield* visitArguments(engine, term, isRaw);
      return parts ? engine.redexes.makerFor(isRaw)(symbol, parts) : term;
    }
    let pieces: Piece[] = [{ free: term.items }];
    const { length } = engine.unitOf(symbol).rules;
    // Each step starts with another rule, so that none is starved by one that competes with it.
    for (let k = 0; k < length; k++) {
      pieces = pieces.flatMap((piece) =>
        'free' in piece ? this.exhaust(term, piece.free, (this.steps + k) % length) : piece,
      );
    }
    const parts: Node[] = [];
    for (const piece of pieces) {
      if ('made' in piece) parts.push(piece.made);
      else if (piece.free.length === 1)
        parts.push(
          symbol.frozen.length > 0
            ? toArray(piece.free)[0]
            : yield { term: toArray(piece.free)[0], isRaw: isLazy(symbol, 0) },
        );
      else if (piece.free.length > 1) {
        const rest = wrap(symbol, piece.free);
        for (const part of (yield* visitArguments(engine, rest)) ?? [rest]) parts.push(part);
      }
    }
    return this.fired === fired ? term : engine.apply(symbol, parts);
  }

  /** Applies one rule to some items as often as it can be. Each search goes on from where the last one succeeded. */
  private exhaust(term: Node, items: Sequence, rule: number): Piece[] {
    const { symbol } = term;
    const find = this.engine.unitOf(symbol).finder('rules', RESUMABLE);
    const pieces: Piece[] = [];
    let rest = items;
    let from: Node | undefined;
    const take = (_: Firing['statement'], made: Node, before: Sequence, after: Sequence, anchor: Node | undefined) => {
      if (before.length + after.length === rest.length) return false;
      pieces.push({ free: before }, { made });
      [rest, from] = [after, anchor];
      this.fired++;
      return true;
    };
    while (rest.length > 1 && this.fired < this.most && find(wrap(symbol, rest), take, rule, rule + 1, from));
    return [...pieces, { free: rest }];
  }
}
