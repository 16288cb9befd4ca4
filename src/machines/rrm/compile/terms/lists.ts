/** Lists, and the ways to take one apart, as term rules. */
import { apply, CONS, EXHAUSTED, NIL, type Shape } from './shapes.js';
import type { Clause, Match, System } from './system.js';

export const nil = apply(NIL);
export const cons = (head: Shape, tail: Shape): Shape => apply(CONS, head, tail);
const exhausted = apply(EXHAUSTED);
const isNil = (list: Shape) => 'symbol' in list && list.symbol === NIL;

type Choices = Pick<Match, 'value' | 'next'>;

export class Lists {
  constructor(private readonly system: System) {}

  append(front: Shape, back: Shape): Shape {
    if (isNil(front) || isNil(back)) return isNil(front) ? back : front;
    return this.system.use('append', [front, back], ([x, rest, list]) => [
      [[nil, list], list],
      [[list, nil], list],
      [[cons(x, rest), list], cons(x, this.append(rest, list))],
    ]);
  }

  /** Appends `back` to the reverse of `passed`. */
  unwind(passed: Shape, back: Shape): Shape {
    return this.system.use('unwind', [passed, back], ([x, rest, list]) => [
      [[nil, list], list],
      [[cons(x, rest), list], this.unwind(rest, cons(x, list))],
    ]);
  }

  /** A place in a list: what is before it, in reverse, and what is after it. */
  cut(passed: Shape, back: Shape): Shape {
    return this.system.use('cut', [passed, back]);
  }

  /** Each place in a list, from its start to its end. */
  cuts(list: Shape): Choices {
    const value = this.cut(nil, list);
    const { symbol } = this.system.use('next cut', [value], ([passed, x, rest]) => [
      [[this.cut(passed, cons(x, rest))], this.cut(cons(x, passed), rest)],
      [[rest], exhausted],
    ]);
    return { value, next: symbol };
  }

  /** A subset is a list whose links say whether their items are in it. */
  private link(isIn: boolean, head: Shape, tail: Shape): Shape {
    return this.system.use(isIn ? 'in' : 'out', [head, tail]);
  }

  /** Each subset of a list's items, counting down in binary from all of them. */
  subsets(list: Shape): Choices {
    const { system } = this;
    const all = (items: Shape): Shape =>
      system.use('all', [items], ([x, rest]) => [
        [[cons(x, rest)], this.link(true, x, all(rest))],
        [[nil], nil],
      ]);
    const borrow = (head: Shape, tail: Shape) =>
      system.use('borrow', [head, tail], ([x, rest]) => [
        [[x, exhausted], exhausted],
        [[x, rest], this.link(true, x, rest)],
      ]);
    const next = (subset: Shape): ReturnType<System['use']> =>
      system.use('next subset', [subset], ([x, rest]) => [
        [[this.link(true, x, rest)], this.link(false, x, rest)],
        [[this.link(false, x, rest)], borrow(x, next(rest))],
        [[nil], exhausted],
      ]);
    return { value: all(list), next: next(list).symbol };
  }

  /** The list of the items that are in a subset, or of those that are not. */
  members(subset: Shape, areIn: boolean): Shape {
    return this.system.use(areIn ? 'members' : 'others', [subset], ([x, rest]) => [
      [[this.link(areIn, x, rest)], cons(x, this.members(rest, areIn))],
      [[this.link(!areIn, x, rest)], this.members(rest, areIn)],
      [[nil], nil],
    ]);
  }

  /** Takes some items out of a list, in any order. Gives a cut before what is left, or `EXHAUSTED` if one is missing. */
  without(items: Shape, list: Shape): Shape {
    const { system } = this;
    return system.use('without', [items, list], ([x, rest, from]): Clause[] => {
      const [passed, back] = system.addVariables(2);
      const found = { ...this.cuts(from), pattern: this.cut(passed, cons(x, back)) };
      return [
        [[nil, from], this.cut(nil, from)],
        [[cons(x, rest), from], this.without(rest, this.unwind(passed, back)), [found]],
        [[rest, from], exhausted],
      ];
    });
  }

  /** True if two lists have the same items, in any order. */
  arePermutations(one: Shape, other: Shape): Shape {
    const { system } = this;
    return system.use('nothing left', [this.without(one, other)], ([any]) => [
      [[this.cut(nil, nil)], apply(system.yes)],
      [[any], apply(system.no)],
    ]);
  }
}
