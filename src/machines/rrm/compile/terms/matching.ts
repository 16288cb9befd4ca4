/** Matching modulo axioms, as a plain pattern with conditions that choose among the ways to take a term apart. */
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Operator } from '../../../../rules/terms/core/operator.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import { code } from '../../../../rules/terms/core/source.js';
import { type Axioms, type Extension, isSegment } from './axioms.js';
import { cons, nil } from './lists.js';
import { apply, type Shape } from './shapes.js';
import type { Match, System } from './system.js';
import { type Vocabulary, widestOf } from './vocabulary.js';

/** What matching needs of a statement's other patterns. `declared` is a sort that what is matched is known to have. */
export interface Binder {
  readonly context: { readonly system: System; readonly vocabulary: Vocabulary; readonly axioms: Axioms };
  refuse(problem: string, hint?: string): Error;
  pattern(node: Node, declared: Sort): Shape;
  /** What a variable stands for, if an earlier pattern has bound it. */
  shapeOf(variable: Node): Shape | undefined;
  /** Adds a condition, before those that making its pattern adds. */
  demand(match: Omit<Match, 'pattern'>, pattern: () => Shape): void;
  /** Makes a variable stand for a value, which is worked out only where it is needed. */
  bind(variable: Node, value: Shape, declared: Sort): void;
}

/** An argument of an associative operator's pattern, or an end of the term that the pattern leaves alone. */
type Item = Node | 'before' | 'after';

const mayBeIdentity = ({ identity }: Operator, item: Node) =>
  identity !== undefined && item.isVariable && item.least.includes(identity.least);

/** Whether a pattern can match a term that lacks its top operator. */
export const mayCollapse = ({ symbol, children }: Node): boolean =>
  symbol.identity !== undefined && children.filter((item) => !mayBeIdentity(symbol, item)).length < 2;

class ListMatcher {
  readonly ends = { before: nil as Shape, after: nil as Shape };

  constructor(
    private readonly binder: Binder,
    private readonly operator: Operator,
    private readonly declared: Sort,
  ) {}

  isSegment(item: Item): boolean {
    return typeof item === 'string' || (item.isVariable && isSegment(this.operator, item.least));
  }

  private take(item: Item, list: Shape): void {
    const { binder, operator } = this;
    const { system, axioms } = binder.context;
    if (typeof item === 'string') {
      this.ends[item] = list;
      return;
    }
    if (!operator.identity) binder.demand({ value: list }, () => cons(system.addVariable(), system.addVariable()));
    const range = widestOf(operator)?.range as Sort;
    binder.bind(item, axioms.whole(operator, list), this.declared.includes(range) ? this.declared : operator.kind);
  }

  /** The pattern for a list that has these items. */
  pattern([item, ...later]: readonly Item[]): Shape {
    if (item === undefined) return nil;
    const { binder, operator, declared } = this;
    const { system, axioms } = binder.context;
    const { lists } = axioms;
    const [list, passed, back] = system.addVariables(3);
    const rest = () => this.pattern(later);
    const known = typeof item === 'string' ? undefined : binder.shapeOf(item);
    if (!this.isSegment(item)) {
      const one = () => binder.pattern(item as Node, declared);
      if (!operator.comm || later.length === 0) return cons(one(), rest());
      binder.demand(lists.cuts(list), () => lists.cut(passed, cons(one(), back)));
      binder.demand({ value: lists.unwind(passed, back) }, rest);
    } else if (later.length === 0) this.take(item, list);
    else if (operator.comm && known)
      binder.demand({ value: lists.without(axioms.items(operator, known), list) }, () => lists.cut(nil, rest()));
    else if (operator.comm) {
      binder.demand(lists.subsets(list), () => passed);
      this.take(item, lists.members(passed, true));
      binder.demand({ value: lists.members(passed, false) }, rest);
    } else {
      binder.demand(lists.cuts(list), () => lists.cut(passed, rest()));
      this.take(item, lists.unwind(passed, nil));
    }
    return list;
  }
}

/**
 * A left side may match just a part of an associative operator's term. For one, `absorbs` is given, and says whether an
 * argument at an end could as well take in all that lies beyond it.
 */
export function matchModulo(
  binder: Binder,
  node: Node,
  declared: Sort,
  absorbs?: (item: Node) => boolean,
): { readonly pattern: Shape; readonly extension: Extension } {
  const { system, vocabulary, axioms } = binder.context;
  const { symbol, children } = node;
  const top = vocabulary.symbolOf(symbol);
  const subject = system.addVariable();
  const { domain } = widestOf(symbol) ?? symbol;
  // Where the pattern collapses, an argument may stand for the whole term.
  const sorts = domain.map((sort) => (!mayCollapse(node) || sort.includes(declared) ? sort : symbol.kind));
  if (!symbol.assoc) {
    const [passed, back, a, b] = system.addVariables(4);
    const pair = () => cons(binder.pattern(children[0], sorts[0]), binder.pattern(children[1], sorts[1]));
    binder.demand(axioms.lists.cuts(axioms.pairs(symbol, subject)), () => axioms.lists.cut(passed, cons(pair(), back)));
    return { pattern: mayCollapse(node) ? subject : { ...apply(top, a, b), as: subject }, extension: [nil, nil] };
  }
  const matcher = new ListMatcher(binder, symbol, sorts[0]);
  const loose = children.find((item) => mayCollapse(item) && item.children.some((part) => matcher.isSegment(part)));
  if (loose)
    throw binder.refuse(`has ${code(String(loose))}, which may match several arguments of ${code(symbol.name)}`);
  // Among items in any order, those that rule out most go first.
  const looseness = (item: Node) => (item.isVariable && !binder.shapeOf(item) ? 1 + +matcher.isSegment(item) : 0);
  const items: Item[] = symbol.comm ? children.toSorted((a, b) => looseness(a) - looseness(b)) : [...children];
  if (absorbs && !(symbol.comm ? children : children.slice(-1)).some(absorbs)) items.push('after');
  if (absorbs && !symbol.comm && !absorbs(children[0])) items.unshift('before');
  let pattern: Shape = subject;
  if (mayCollapse(node)) binder.demand({ value: axioms.items(symbol, subject) }, () => matcher.pattern(items));
  else pattern = apply(top, matcher.pattern(items));
  return { pattern, extension: [matcher.ends.before, matcher.ends.after] };
}
