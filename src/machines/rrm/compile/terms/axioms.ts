/**
 * Terms of operators that are associative or commutative, or have an identity.
 *
 * An associative operator's cell has one child: a list of two or more items, none of which is the identity or has that
 * operator. The others keep their two arguments. Nothing is sorted, so it is equality and matching that allow for order.
 */
import type { Operator } from '../../../../rules/terms/core/operator.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import { type Comparison, inOrder } from './equality.js';
import { cons, Lists, nil } from './lists.js';
import { apply, CONS, type Shape } from './shapes.js';
import type { Clause, System } from './system.js';
import { rangesOf, type Typed, type Vocabulary, widestOf } from './vocabulary.js';

/** The lists that stand before and after the part of a term that a left side matched. */
export type Extension = readonly [before: Shape, after: Shape];

const isLink = (list: Shape) => 'symbol' in list && list.symbol === CONS;

/** Whether something of this sort may stand for no item of an associative operator, or for several. */
export const isSegment = (operator: Operator, sort: Sort): boolean =>
  operator.assoc && [operator.identity?.least, ...rangesOf(operator)].some((one) => one && sort.includes(one));

export class Axioms {
  readonly lists: Lists;

  /** `defined` are the operators that are at the top of some equation. */
  constructor(
    private readonly system: System,
    private readonly vocabulary: Vocabulary,
    private readonly defined: ReadonlySet<Operator>,
  ) {
    this.lists = new Lists(system);
  }

  private use(name: string, operator: Operator, args: Shape[], rules?: (variables: Shape[]) => Clause[]) {
    return this.system.use(`${name} ${this.vocabulary.symbolOf(operator)}`, args, rules);
  }

  private stored(operator: Operator, ...args: Shape[]): Shape {
    return apply(this.vocabulary.symbolOf(operator), ...args);
  }

  /** None, or one. */
  private identitiesOf({ identity }: Operator): Shape[] {
    if (!identity) return [];
    return [identity.datum === undefined ? this.stored(identity.symbol) : this.vocabulary.literalOf(identity)];
  }

  /** The list of a normal form's items. With a sort, the run stops if a lone item lacks it. */
  items(operator: Operator, term: Shape, sort?: Sort): Shape {
    const lone = (shape: Shape) => (sort ? this.vocabulary.checked({ shape, sorts: [operator.kind] }, sort) : shape);
    return this.use(sort ? 'checked items' : 'items', operator, [term], ([x]) => [
      [[this.stored(operator, x)], x],
      ...this.identitiesOf(operator).map((identity): Clause => [[identity], nil]),
      [[x], cons(lone(x), nil)],
    ]);
  }

  /** The term that has a list's items. Without an identity, there must be some. */
  whole(operator: Operator, list: Shape): Shape {
    if ('args' in list && isLink(list) && isLink(list.args[1])) return this.stored(operator, list);
    return this.use('whole', operator, [list], ([x]) => [
      ...this.identitiesOf(operator).map((identity): Clause => [[nil], identity]),
      [[cons(x, nil)], x],
      [[x], this.stored(operator, x)],
    ]);
  }

  /** The list of the pairs that a normal form is equal to, under an operator that is not associative. */
  pairs(operator: Operator, term: Shape): Shape {
    const listOf = (pairs: Shape[][]) => pairs.reduceRight((rest: Shape, [a, b]) => cons(cons(a, b), rest), nil);
    return this.use('pairs', operator, [term], ([a, b, x]) => {
      const padded = this.identitiesOf(operator).flatMap((identity) => [
        [x, identity],
        [identity, x],
      ]);
      const own = { ...this.stored(operator, a, b), as: x } as Shape;
      return [
        [[own], listOf([[a, b], ...(operator.comm ? [[b, a]] : []), ...padded])],
        [[x], listOf(padded)],
      ];
    });
  }

  /** Tries an operator's own equations on one of its terms. They are rules of the symbol that this gives. */
  reduced(operator: Operator, term: Shape): Shape {
    return this.defined.has(operator) ? this.use('reduce', operator, [term]) : term;
  }

  /** Puts some terms before a list of items. */
  prepend(operator: Operator, parts: readonly Typed[], back: Shape): Shape {
    const [range, ...others] = rangesOf(operator);
    // Where lists that aren't empty have a sort of their own, it is enough that every item has it.
    const narrow = others.length === 0 && range !== widestOf(operator)?.range ? range : undefined;
    const domain = widestOf(operator)?.domain[0] as Sort;
    const isItem = ({ sorts }: Typed) => !sorts.some((sort) => isSegment(operator, sort));
    const ordered = operator.comm ? parts.toSorted((a, b) => +isItem(b) - +isItem(a)) : parts;
    return ordered.reduceRight(
      (rest: Shape, part) =>
        isItem(part)
          ? cons(this.vocabulary.checked(part, narrow ?? domain), rest)
          : this.lists.append(this.items(operator, this.vocabulary.checked(part, domain), narrow), rest),
      back,
    );
  }

  build(operator: Operator, parts: readonly Typed[], [before, after]: Extension = [nil, nil]): Shape {
    if (operator.assoc) {
      const list = this.lists.append(before, this.prepend(operator, parts, after));
      return this.reduced(operator, this.whole(operator, list));
    }
    const args = parts.map((part, k) => this.vocabulary.checked(part, widestOf(operator)?.domain[k] as Sort));
    if (!operator.identity) return this.reduced(operator, this.stored(operator, ...args));
    const [identity] = this.identitiesOf(operator);
    const pair = this.use('pair', operator, args, ([a, b]) => [
      [[identity, b], b],
      [[a, identity], a],
      [[a, b], this.stored(operator, a, b)],
    ]);
    return this.reduced(operator, pair);
  }

  private comparisonFor(operator: Operator): Comparison {
    const { system, lists } = this;
    if (operator.assoc) {
      // Its rules have a condition, so they must be in before equality is defined.
      lists.arePermutations(nil, nil);
      return ([one], [other]) => lists.arePermutations(one, other);
    }
    const either = (...args: Shape[]) =>
      system.use('either', args, ([a, b]) => [
        [[apply(system.no), b], b],
        [[a, b], a],
      ]);
    return (one, other) => either(inOrder(system, one, other), inOrder(system, one, other.toReversed()));
  }

  /** Adds the rules that must come last, and gives the comparisons for commutative operators. */
  finish(): Map<number, Comparison> {
    const { system, vocabulary } = this;
    const operators = [...vocabulary.symbols.keys()];
    for (const operator of operators.filter((one) => !one.isFree && this.defined.has(one))) {
      const any = system.addVariable();
      system.addRule(this.use('reduce', operator, [any]), any);
    }
    const unordered = operators.filter(({ comm }) => comm);
    return new Map(unordered.map((operator) => [vocabulary.symbolOf(operator), this.comparisonFor(operator)]));
  }
}
