/**
 * Generates the part of matching that the automaton leaves. A test becomes an `if` and a choice becomes a loop, with
 * all that follows inside it, so backtracking is falling out of a block.
 */

import { itemsUnder, wrap } from '../core/construct.js';
import { isInteger } from '../core/literals.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { equal } from '../core/order.js';
import { baseOf, isLongPower, lower, timesOf } from '../core/power.js';
import type { Sort } from '../core/sorts.js';
import { patternOf, type Statement, termsOf } from '../core/theory.js';
import { subterms, variablesOf } from '../core/walk.js';
import { overhang, pairs } from './choices.js';
import type { Frame } from './frame.js';
import { matchList } from './match-list.js';
import { matchMultiset } from './match-multiset.js';
import { type Lazy, lazily, type Script } from './script.js';
import { eagerArguments, holdsAnyRun, mayMatch } from './shapes.js';

/** An item of a multiset, and the part of a pattern that it has matched. */
export interface Taken {
  readonly pattern: Node;
  readonly item: string;
  readonly index: string;
}

/** A sequence without some items. It is made only if something needs it. */
export interface Remainder {
  readonly pool: string;
  readonly taken: readonly Taken[];
}

/** Some of the items of an associative subject. */
export interface Run {
  readonly items: Lazy;
  readonly source?: Remainder;
  /** A number that tells it from the subject's other runs, if the subject is no longer than `LEAF`. */
  readonly key?: string | undefined;
}

export interface Binding {
  readonly value: () => string;
  /** It lies under an argument that a strategy leaves unreduced. */
  readonly isPending?: boolean;
  /** It may be a new term of this operator, to which equations or memberships have not been applied. */
  readonly isNewUnder?: Operator | undefined;
  /** It is some items of this operator, and is sure to fit its variable. `value` then makes a new term at each use. */
  readonly run?: (Run & { readonly symbol: Operator; readonly subject: string }) | undefined;
}

export interface Subgoal {
  readonly pattern: Node;
  readonly subject: string;
  readonly isPending?: boolean;
}

/** The items of an associative subject that the left side did not match. */
export interface Extension {
  readonly before: () => string;
  readonly after: () => string;
  /** The same as `after`, for a multiset. */
  readonly source?: Remainder;
  /** The item that the outermost loop chose. */
  readonly anchor?: string | undefined;
}

export class Matcher {
  readonly bindings = new Map<Node, Binding>();
  readonly script: Script;
  /** The items that a rule has matched. They are reduced, so its other terms can use them as they are. */
  readonly taken: Taken[] = [];
  /** Whether a pattern has an operator with axioms at or below one with a strategy. Any variable may then be unreduced. */
  readonly hasLazyAxioms: boolean;

  constructor(
    readonly frame: Frame,
    readonly statement: Statement,
  ) {
    this.script = frame.script;
    const patterns = [statement.left, ...statement.conditions.flatMap((condition) => patternOf(condition) ?? [])];
    this.hasLazyAxioms = [...subterms(...patterns)].some(
      (part) => part.symbol.strategy && [...subterms(part)].some(({ symbol }) => !symbol.isFree),
    );
  }

  isClosed(pattern: Node): boolean {
    return variablesOf(pattern).every((variable) => this.bindings.has(variable));
  }

  /**
   * Whether a variable that shares a pattern's items with another is offered none of them only at the last. Maude does
   * so where one match is enough and no condition tests it, and programs such as `f(A B) = A f(B)` end only for
   * that reason.
   */
  isGreedy(pattern: Node): boolean {
    const { type, conditions } = this.statement;
    if (type === 'membership' || this.frame.isForSearch) return false;
    const tested = variablesOf(...conditions.flatMap(termsOf));
    return !pattern.children.some((part) => tested.includes(part));
  }

  /** Binds what it can without a choice first, which prunes the choices. */
  matchAll(goals: readonly Subgoal[]): void {
    const hard: Subgoal[] = [];
    for (const goal of goals) this.matchSimple(goal, hard);
    for (const { pattern, subject } of hard) this.matchModulo(pattern, subject, false);
  }

  match(pattern: Node, subject: string): void {
    this.matchAll([{ pattern, subject }]);
  }

  matchModulo(pattern: Node, subject: string, isExtended: boolean): Extension | undefined {
    const { script } = this;
    const { symbol } = pattern;
    if (!symbol.identity && !symbol.idem) script.require(`${subject}.symbol === ${script.ref(symbol)}`);
    if (symbol.assoc) return (symbol.comm ? matchMultiset : matchList)(this, pattern, subject, isExtended);
    const [all, index] = [script.hold(script.call(pairs, script.ref(symbol), subject)), script.name()];
    script.open(`for (let ${index} = 0; ${index} < ${all}.length; ${index} += 2)`);
    this.matchAll(
      pattern.children.map((child, k) => ({ pattern: child, subject: script.hold(`${all}[${index} + ${k}]`) })),
    );
    return undefined;
  }

  /** Matches against the power `t`, and against the terms that it hides. Gives how much of `t` is left outside. */
  matchPower(pattern: Node): string {
    const { script, frame } = this;
    const { symbol } = frame.unit;
    const isPower = pattern.symbol === symbol;
    const outside = script.name();
    // Only a numeral hides its base.
    const fewest = isPower ? script.ref(timesOf(symbol, pattern)) : 't.datum === undefined ? 1 : 0';
    const most = script.hold(script.call(overhang, 't', fewest));
    if (!isInteger(pattern.datum) && mayMatch(isPower ? baseOf(pattern) : pattern, symbol, frame.engine.memberships)) {
      script.open(`for (let ${outside} = 0; ${outside} <= ${most}; ${outside}++)`);
      script.line(`${script.ref(frame.engine.meter)}.idle();`);
    } else {
      script.line(`const ${outside} = ${most};`);
      script.require(`${outside} >= 0`);
    }
    const subject = script.hold(script.call(lower, 't', outside));
    this.matchAll([{ pattern, subject, isPending: this.statement.type === 'equation' }]);
    return outside;
  }

  hasSort(subject: string, sort: Sort): string {
    return sort.isKind ? 'true' : `${this.script.ref(sort.holds)}[${subject}.least.index] === 1`;
  }

  /** The name of a subject's items. Its operator is known to be this one, unless that has an identity. */
  itemsOf(symbol: Operator, subject: string): string {
    const { script } = this;
    if (!symbol.identity) return script.hold(`${subject}.items`);
    const top = script.ref(symbol);
    return script.hold(`${subject}.symbol === ${top} ? ${subject}.items : ${script.call(itemsUnder, top, subject)}`);
  }

  /** Tests a term against one that has no variables. */
  isEqualTo(subject: string, term: Node): string {
    const { script } = this;
    if (isInteger(term.datum)) return `${subject}.datum === ${script.ref(term.datum)}`;
    if (term.datum === undefined && term.items.length === 0) return `${subject}.symbol === ${script.ref(term.symbol)}`;
    return script.call(equal, subject, script.ref(term));
  }

  /** Matches a pattern against some of an associative operator's items. A variable's term is made when it is needed. */
  matchItems(pattern: Node, symbol: Operator, subject: string, run: Run, isTop: boolean): void {
    const { script, frame } = this;
    const { items } = run;
    const unit = frame.engine.unitOf(symbol);
    const hasMemberships = unit.memberships.length > 0;
    const isNew = hasMemberships || (isTop && this.statement.type === 'equation');
    if (pattern.isVariable && !isNew && holdsAnyRun(pattern.least, symbol)) {
      const value = () => script.call(wrap, script.ref(symbol), items(true));
      // Only a subject that is not well sorted has runs that don't fit.
      const isSure = script.name();
      script.line(`let ${isSure} = ${this.hasSort(subject, pattern.least)};`);
      script.scope(() => {
        script.open(`if (!${isSure})`);
        script.line(`${isSure} = ${this.hasSort(value(), pattern.least)};`);
      });
      script.require(isSure);
      this.bindings.set(pattern, { value, run: { ...run, symbol, subject } });
      return;
    }
    const value = lazily(() => {
      const term = script.hold(script.call(wrap, script.ref(symbol), items()));
      const fits = pattern.isVariable ? this.hasSort(term, pattern.least) : 'false';
      if (hasMemberships)
        script.line(`if (${items()}.length > 1 && !(${fits})) ${frame.call(unit, 'classify', term)};`);
      if (pattern.isVariable) script.require(fits);
      return term;
    });
    if (!pattern.isVariable) {
      this.match(pattern, value());
      return;
    }
    this.bindings.set(pattern, { value, isNewUnder: isNew ? symbol : undefined });
    // A condition must not be tried on a match that a sort would have ruled out.
    if (hasMemberships || !symbol.declarations.every(({ range }) => pattern.least.includes(range))) value();
  }

  private matchSimple({ pattern, subject, isPending = false }: Subgoal, hard: Subgoal[]): void {
    const { script } = this;
    const { symbol } = pattern;
    const bound = this.bindings.get(pattern);
    if (bound) script.require(script.call(equal, bound.value(), subject));
    else if (pattern.isVariable) {
      if (!pattern.least.isKind) script.require(this.hasSort(subject, pattern.least));
      this.bindings.set(pattern, { value: () => subject, isPending });
    } else if (pattern.items.length === 0 || pattern.datum !== undefined)
      script.require(this.isEqualTo(subject, pattern));
    else if (!symbol.isFree) hard.push({ pattern, subject });
    else if (isLongPower(pattern)) {
      const times = script.ref(pattern.times);
      script.require(`${script.call(timesOf, script.ref(symbol), subject)} >= ${times}`);
      const rest = script.hold(script.call(lower, subject, times));
      this.matchSimple({ pattern: pattern.children[0], subject: rest, isPending }, hard);
    } else {
      script.require(`${subject}.symbol === ${script.ref(symbol)}`);
      const eager = eagerArguments(symbol);
      for (const [k, child] of pattern.children.entries()) {
        const part = this.frame.argument(symbol, subject, k);
        this.matchSimple({ pattern: child, subject: part, isPending: isPending || !eager[k] }, hard);
      }
    }
  }
}
