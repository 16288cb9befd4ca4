/**
 * Maude's `frewrite`: passes over the term from the leaves up, in which each place gets its turn. In a configuration,
 * a turn delivers every waiting message that its object can take, and then tries the other rules once.
 */
import { construct, itemsUnder, wrap } from '../core/construct.js';
import type { Node } from '../core/node.js';
import { compare, equal } from '../core/order.js';
import { at, remove, type Sequence, toArray } from '../core/sequence.js';
import type { Statement } from '../core/theory.js';
import { seek, seekFirst, seekTerm } from '../js/choices.js';
import type { Engine } from '../js/engine.js';
import { LAZY } from '../js/redexes.js';
import { traverse, type Visit, visitArguments } from './passes.js';
import { Rewriter } from './rewriter.js';

const nameOf = ({ children }: Node): Node => children[0];

/** Whether a rule's left side is one object and one message to it. */
function isDelivery({ left }: Statement): boolean {
  const [object, message] = ['object', 'message'].map((role) =>
    left.children.find(({ symbol }) => symbol.role === role),
  );
  return left.items.length === 2 && !!object && !!message && equal(nameOf(object), nameOf(message));
}

export class FairRewriter extends Rewriter {
  private remaining = 0;
  /** By group of rules: the one whose turn it is. */
  private readonly groupTurns = new Map<string, number>();
  private readonly groups = new Map<string, number[]>();

  /** `gas` is how many turns a place gets in a pass. */
  constructor(
    engine: Engine,
    private readonly gas: number,
  ) {
    super(engine);
  }

  /** The term after one pass, and the turns that were taken in it. */
  override step(term: Node, most: number): [Node, number] {
    const allowed = Math.min(most, Number.MAX_SAFE_INTEGER);
    this.remaining = allowed;
    return [
      traverse(this.engine, term, (subterm) => this.visit(subterm.term, subterm.isRaw)),
      allowed - this.remaining,
    ];
  }

  private *visit(original: Node, isRaw = false): Visit {
    if (this.remaining === 0) return original;
    const parts = yield* visitArguments(this.engine, original, isRaw);
    let term = parts ? this.engine.redexes.makerFor(isRaw)(original.symbol, parts) : original;
    for (let gas = this.gas; gas > 0 && this.remaining > 0; gas--) {
      const next = this.turn(term, isRaw);
      if (!next) break;
      term = next;
      this.remaining--;
    }
    return term;
  }

  private turn(term: Node, isRaw: boolean): Node | undefined {
    const { symbol } = term;
    if (isRaw || symbol.role !== 'configuration' || !(symbol.assoc && symbol.comm)) {
      const firing = this.fireAtTop(term, isRaw ? LAZY : undefined);
      return firing && this.outcome(term, firing, isRaw);
    }
    const delivered = this.deliverAll(term);
    if (delivered && delivered.symbol !== symbol) return delivered;
    return this.fireGroup(delivered ?? term, 'other', (rule) => !isDelivery(rule)) ?? delivered;
  }

  /** Tries some of the rules of the term's operator, in turn. */
  private fireGroup(term: Node, name: string, isMember: (rule: Statement) => boolean): Node | undefined {
    const key = `${term.symbol.index} ${name}`;
    const { rules } = this.engine.unitOf(term.symbol);
    if (!this.groups.has(key))
      this.groups.set(
        key,
        rules.flatMap((rule, k) => (isMember(rule) ? [k] : [])),
      );
    const group = this.groups.get(key) as number[];
    const turn = this.groupTurns.get(key) ?? 0;
    for (let k = turn; k < turn + group.length; k++) {
      const rule = group[k % group.length];
      const firing = this.tryRules(term, rule, rule + 1);
      if (!firing) continue;
      this.groupTurns.set(key, (k + 1) % group.length);
      return this.outcome(term, firing);
    }
    return undefined;
  }

  /** Undefined if nothing could be delivered. The time taken grows with the messages, and not with the objects. */
  private deliverAll({ symbol, items }: Node): Node | undefined {
    const messages: Node[] = [];
    const objectRanks: number[] = [];
    for (let k = 0; k < items.length; ) {
      const { role, rank } = at(items, k).symbol;
      const end = seek(items, rank + 1);
      if (role === 'object') objectRanks.push(rank);
      for (; role === 'message' && k < end; k++) messages.push(at(items, k));
      k = end;
    }
    messages.sort((a, b) => compare(nameOf(a), nameOf(b)));
    const isNamed = (item: Node, name: Node) => item.symbol.role === 'object' && equal(nameOf(item), name);
    let rest: Sequence = items;
    const made: Node[] = [];
    /** Where the latest result holds its object, which may have more messages waiting. */
    let latest = -1;
    for (const message of messages) {
      const name = nameOf(message);
      const isAgain = latest >= 0 && isNamed(made[latest], name);
      const places = isAgain ? [] : objectRanks.map((rank) => seekFirst(rest, rank, name));
      const place = places.find((index) => index < rest.length && isNamed(at(rest, index), name));
      if (!isAgain && place === undefined) continue;
      const pair = construct(symbol, [place === undefined ? made[latest] : at(rest, place), message]);
      const isFor = (rule: Statement) =>
        isDelivery(rule) && rule.left.children.some((part) => part.symbol === message.symbol);
      const result = this.fireGroup(pair, `${message.symbol.index}`, isFor);
      if (!result) continue;
      if (place === undefined) made.splice(latest, 1);
      else rest = remove(rest, place);
      rest = remove(rest, seekTerm(rest, message));
      latest = -1;
      for (const item of toArray(itemsUnder(symbol, result))) {
        if (isNamed(item, name)) latest = made.length;
        made.push(item);
      }
    }
    if (rest === items) return undefined;
    return this.engine.apply(symbol, rest.length > 0 ? [wrap(symbol, rest), ...made] : made);
  }
}
