/**
 * Generates matching modulo associativity and commutativity. Each part of the pattern takes its items from what the
 * earlier parts left. The items are sorted, so a part looks only at those with its own operator, and, if its first
 * argument is known by then, only at those with that argument. That is how a message finds its object.
 */
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { equal } from '../core/order.js';
import { at, EMPTY, endOfRun, nextRepeat, without } from '../core/sequence.js';
import { seek, seekFirst, seekTerm, splits, subtract, takeMost } from './choices.js';
import { instantiation } from './instantiate.js';
import type { Extension, Matcher, Taken } from './match.js';
import { type Lazy, lazily, type Script } from './script.js';
import { hasFixedTop, isIndifferent, isObject, isSingle, persists, type Span, spanOf } from './shapes.js';

interface Part extends Span {
  readonly pattern: Node;
  readonly copies: number;
}

class MultisetMatcher {
  private readonly script: Script;
  private readonly symbol: Operator;
  private readonly parts: Part[] = [];
  private rest: Lazy;
  /** The length of `rest`, which is often known without making it. */
  private length: string;
  private anchor: string | undefined;
  /** `rest` is `pool` without the items that are `taken`. */
  private pool: string;
  private taken: readonly Taken[] = [];

  constructor(
    private readonly matcher: Matcher,
    private readonly pattern: Node,
    private readonly subject: string,
    private readonly all: string,
    private readonly isExtended: boolean,
  ) {
    this.script = matcher.script;
    this.symbol = pattern.symbol;
    this.rest = () => all;
    this.pool = all;
    this.length = `${all}.length`;
    const { items } = pattern;
    for (let k = 0; k < items.length; k = endOfRun(items, k)) {
      const part = at(items, k);
      const span = spanOf(part, this.symbol, matcher.frame.engine.memberships);
      this.parts.push({ pattern: part, copies: endOfRun(items, k) - k, ...span });
    }
  }

  generate(): Extension | undefined {
    const { script, parts, all, isExtended, matcher } = this;
    const fewest = parts.reduce((sum, { least, copies }) => sum + least * copies, 0);
    const isExact = !isExtended && parts.every(isSingle);
    script.require(`${all}.length ${isExact ? '===' : '>='} ${fewest}`);
    while (parts.length > 0) {
      const scores = parts.map((part) => this.urgency(part));
      const [part] = parts.splice(scores.indexOf(Math.max(...scores)), 1);
      const bound = matcher.bindings.get(part.pattern);
      if (bound) this.takeKnown(bound.value(), part.copies);
      else if (isSingle(part)) this.takeOne(part);
      else if (parts.length > 0 || part.copies > 1) this.takeSome(part, parts.length === 0);
      else this.takeLast(part);
    }
    if (!isExtended) {
      script.require(`${this.length} === 0`);
      return undefined;
    }
    // One item is matched where it stands, not as a part of its parent.
    if (fewest < 2) script.require(`${this.length} === 0 || ${all}.length - (${this.length}) > 1`);
    return {
      before: () => script.ref(EMPTY),
      after: this.rest,
      source: { pool: this.pool, taken: this.taken },
      anchor: this.anchor,
    };
  }

  /** Parts that leave the least choice go first. Among equals the order is Maude's, so that states get its numbers. */
  private urgency(part: Part): number {
    const { matcher } = this;
    const { pattern } = part;
    if (matcher.bindings.has(pattern)) return 9;
    if (!isSingle(part)) {
      if (this.isExtended && isIndifferent(pattern, matcher.statement)) return -1;
      return part.copies > 1 ? 2 : part.isMany ? 0 : 1;
    }
    if (!hasFixedTop(pattern)) return 3;
    if (matcher.isClosed(pattern)) return 8;
    if (!matcher.frame.isForLarge) return 5;
    if (this.keyOf(pattern)) return 7;
    // Messages go first, so that their objects can be looked up.
    return isObject(pattern) ? 4 : persists(pattern, matcher.statement) ? 5 : 6;
  }

  /** A first argument that is known before the item is chosen. */
  private keyOf({ symbol, children, datum }: Node): Node | undefined {
    const isSortedByIt = symbol.isFree && datum === undefined && !symbol.native && !symbol.iter && children.length > 0;
    return isSortedByIt && this.matcher.isClosed(children[0]) ? children[0] : undefined;
  }

  private valueOf(key: Node): string {
    const { matcher } = this;
    if (matcher.frame.engine.isConstant(key)) return this.script.ref(key);
    return matcher.bindings.get(key)?.value() ?? instantiation(matcher, key);
  }

  private leave(rest: string): void {
    this.rest = () => rest;
    this.pool = rest;
    this.taken = [];
    this.length = `${rest}.length`;
  }

  private takeKnown(term: string, copies: number): void {
    const { script } = this;
    for (let k = 0; k < copies; k++) {
      this.leave(script.hold(script.call(subtract, script.ref(this.symbol), this.rest(), term)));
      script.require(`${this.rest()} !== undefined`);
    }
  }

  private takeOne({ pattern, copies }: Part): void {
    const { script, matcher } = this;
    const { pool: items, taken } = this;
    const { symbol } = pattern;
    const isFixed = hasFixedTop(pattern);
    const key = isFixed && matcher.frame.isForLarge ? this.keyOf(pattern) : undefined;
    const first = key && script.hold(this.valueOf(key));
    let start = isFixed ? script.call(seek, items, symbol.rank) : '0';
    if (first) start = script.call(seekFirst, items, symbol.rank, first);
    const isAnchor = this.isExtended && this.anchor === undefined && matcher.frame.isResumable;
    if (isAnchor) start = `from ? Math.max(${start}, ${script.call(seekTerm, items, 'from')}) : ${start}`;
    const index = script.name();
    const last = script.name();
    const from = (place: string) => (copies > 1 ? script.call(nextRepeat, items, place) : place);
    script.open(
      `for (let ${index} = ${from(start)}, ${last}; ${index} < ${items}.length; ${index} = ${from(`${index} + 1`)})`,
    );
    const item = matcher.frame.item(items, index);
    script.line(`if (${item} === ${last}) { ${index} = ${script.call(endOfRun, items, index)} - 1; continue; }`);
    script.line(`${last} = ${item};`);
    if (isAnchor) this.anchor = item;
    if (isFixed) script.line(`if (${item}.symbol !== ${script.ref(symbol)}) break;`);
    if (first) script.line(`if (!${script.call(equal, `${item}.items[0]`, first)}) break;`);
    // Equal items are taken from the start of their run.
    let free = index;
    const rivals = taken.filter((other) => !isFixed || !hasFixedTop(other.pattern) || other.pattern.symbol === symbol);
    if (rivals.length > 0) {
      free = script.name();
      script.line(
        `let ${free} = ${index};\nwhile (${rivals.map((other) => `${free} === ${other.index}`).join(' || ')}) ${free}++;`,
      );
      script.require(
        `${free} === ${index} || (${free} < ${items}.length && ${script.call(at, items, free)} === ${item})`,
      );
    }
    if (copies > 1) script.require(`${script.call(endOfRun, items, index)} - ${free} >= ${copies}`);
    matcher.match(pattern, item);
    const own = Array.from({ length: copies }, (_, k) => ({ pattern, item, index: k > 0 ? `(${free} + ${k})` : free }));
    this.taken = [...taken, ...own];
    if (matcher.statement.type === 'rule' && !matcher.hasLazyAxioms) matcher.taken.push(...own);
    const indices = this.taken.map((one) => one.index);
    this.length = `${items}.length - ${indices.length}`;
    this.rest = lazily(() => script.hold(script.call(without, items, `[${indices}]`)));
  }

  private takeSome(part: Part, isLast: boolean): void {
    const { script } = this;
    const split = script.name();
    const choices = script.call(
      splits,
      this.rest(),
      part.copies,
      part.least,
      part.isMany ? 'Infinity' : 1,
      isLast ? "'largest'" : part.least === 0 && this.matcher.isGreedy(this.pattern) ? "'one'" : "'least'",
    );
    script.open(`for (const ${split} of ${choices})`);
    // Without an extension, only the largest part can leave nothing.
    if (isLast && !this.isExtended) script.line(`if (${split}[1].length > 0) break;`);
    script.line(`${script.ref(this.matcher.frame.engine.meter)}.idle();`);
    this.takeSplit(part, split);
  }

  private takeSplit({ pattern }: Part, split: string): void {
    this.leave(this.script.hold(`${split}[1]`));
    this.matcher.matchItems(pattern, this.symbol, this.subject, { items: () => `${split}[0]` }, this.isExtended);
  }

  private takeLast(part: Part): void {
    const { script, matcher, symbol } = this;
    const { pattern, least, isMany } = part;
    if (!this.isExtended) {
      script.require(`${this.length} >= ${least}${isMany ? '' : ` && ${this.length} <= 1`}`);
      const { rest, pool, taken } = this;
      const key = pool === this.all ? taken.map(({ index }) => `1 << ${index}`).join(' | ') || '0' : undefined;
      matcher.matchItems(pattern, symbol, this.subject, { items: rest, source: { pool, taken }, key }, false);
      this.leave(script.ref(EMPTY));
    } else if (
      isMany &&
      isIndifferent(pattern, matcher.statement) &&
      matcher.frame.engine.unitOf(symbol).memberships.length === 0
    ) {
      // In a concurrent step the rest is left for other redexes.
      const yields = matcher.frame.isResumable && least === 0;
      const split = script.hold(
        yields
          ? `[${script.ref(EMPTY)}, ${this.rest()}]`
          : script.call(takeMost, script.ref(symbol), this.rest(), script.ref(pattern.least)),
      );
      script.require(`${split}[0].length >= ${least}`);
      this.takeSplit(part, split);
    } else this.takeSome(part, true);
  }
}

export function matchMultiset(
  matcher: Matcher,
  pattern: Node,
  subject: string,
  isExtended: boolean,
): Extension | undefined {
  const all = matcher.itemsOf(pattern.symbol, subject);
  return new MultisetMatcher(matcher, pattern, subject, all, isExtended).generate();
}
