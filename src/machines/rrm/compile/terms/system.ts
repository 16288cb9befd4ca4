/**
 * Term rules as the cells can run them: no conditions, no variable twice on a left side, and at most three arguments.
 * Helper symbols stand in for the rest. Rewriting is innermost, and the first rule that matches is the one that fires.
 */
import {
  type Application,
  apply,
  CHILDREN,
  EXHAUSTED,
  mapShape,
  mayOverlap,
  narrowed,
  partsOf,
  type Shape,
  spellingOf,
  type Variable,
  variablesIn,
} from './shapes.js';

/** The value's normal form must match the pattern. */
export interface Match {
  readonly value: Shape;
  readonly pattern: Shape;
  /**
   * Makes the value the first of some choices. Whenever this or a later condition fails, the symbol is applied to the
   * choice, and gives the next one or `EXHAUSTED`.
   */
  readonly next?: number | undefined;
}

export type Condition = Match | { readonly value: Shape; readonly other: Shape; readonly isEqual: boolean };

export interface TermRule {
  readonly left: Application;
  readonly right: Shape;
  readonly conditions: readonly Condition[];
}

export type Clause = readonly [args: Shape[], right: Shape, conditions?: readonly Condition[]];

/** Code that is tried before a symbol's rules. It starts with the symbol's cells active. */
export type Primitive = (emit: Emitter) => string;

export interface Emitter {
  /** A label of its own. */
  label(name: string): string;
  /** Stops the run with that message, if any cell is active. */
  fault(message: string): string;
  /** Calls a routine, which is included once. */
  call(name: string, text: string): string;
}

/** A pattern that has matched, so that only its variables are of use. */
const matched = (pattern: Shape): Shape =>
  mapShape(pattern, (part) => {
    if ('args' in part) return { ...part, isCertain: true };
    return { variable: 'word' in part ? UNUSED : part.variable };
  });
const UNUSED = -1;

export class System {
  readonly names = ['more', 'integer', 'atom', 'box', 'cons', 'nil', 'exhausted'];
  readonly arities = [CHILDREN, 2, 2, 2, 2, 0, 0];
  readonly rules = new Map<number, TermRule[]>();
  readonly primitives = new Map<number, Primitive>();
  /** What a helper symbol turns back into, if none of its rules matches. */
  readonly restsAs = new Map<number, number>();
  /** For the symbols that must not stay in a normal form, the message if one would. */
  readonly faults = new Map<number, string>();
  readonly yes = this.addSymbol('true', 0);
  readonly no = this.addSymbol('false', 0);
  /** Compares two normal forms. `equality.ts` defines it, if it is used. */
  readonly same = this.addSymbol('same', 2);
  private readonly helpers = new Map<string, number>();
  isSameUsed = false;
  private variables = 0;

  addSymbol(name: string, arity: number): number {
    this.arities.push(arity);
    return this.names.push(name) - 1;
  }

  /** The symbol with that name. `define` is called when it is first asked for. */
  helper(name: string, arity: number, define?: (symbol: number) => void): number {
    const known = this.helpers.get(name);
    if (known !== undefined) return known;
    const symbol = this.addSymbol(name, arity);
    this.helpers.set(name, symbol);
    define?.(symbol);
    return symbol;
  }

  /** A helper symbol, applied. Its rules are given when it is first used, with some fresh variables. */
  use(name: string, args: Shape[], rules: (variables: Shape[]) => Clause[] = () => []): Application {
    const define = (symbol: number) => {
      for (const [left, right, conditions] of rules(this.addVariables(4)))
        this.addRule(apply(symbol, ...left), right, conditions);
    };
    return apply(this.helper(name, args.length, define), ...args);
  }

  addVariable(): Variable {
    return { variable: this.variables++ };
  }

  addVariables(count: number): Variable[] {
    return Array.from({ length: count }, () => this.addVariable());
  }

  addRule(left: Application, right: Shape, conditions: readonly Condition[] = []): void {
    const rules = this.rules.get(left.symbol) ?? [];
    this.rules.set(left.symbol, rules);
    rules.push({ left, right, conditions });
  }

  compare(one: Shape, other: Shape): Shape {
    this.isSameUsed = true;
    return apply(this.same, one, other);
  }

  isDefined(symbol: number): boolean {
    return (
      symbol === this.same || [this.rules, this.primitives, this.restsAs, this.faults].some((map) => map.has(symbol))
    );
  }

  /** No rule can apply in it, if its variables stand for normal forms. */
  isInert(shape: Shape): boolean {
    return !('args' in shape) || (!this.isDefined(shape.symbol) && shape.args.every((arg) => this.isInert(arg)));
  }

  /** To be called once, when all the symbols and rules are in. `finish` may add rules with no conditions. */
  simplify(finish: () => void): void {
    for (const [symbol, rules] of [...this.rules]) this.rules.set(symbol, this.withoutConditions(rules));
    finish();
    // The helpers that this adds are met later in the same loop.
    for (const [symbol, rules] of this.rules) {
      const simpler = rules.map((rule) => this.withoutRepeatedWork(rule));
      const narrow = ({ left, right }: TermRule) => ({
        left: mapShape(left, narrowed) as Application,
        right: mapShape(right, narrowed),
        conditions: [],
      });
      this.rules.set(symbol, simpler.map(narrow));
    }
  }

  /** Each condition as a match, with one more for each variable that a pattern repeats. */
  private matchesOf({ left, conditions }: TermRule) {
    const seen = new Set<number>();
    const matches: Match[] = [];
    const repeats: Match[] = [];
    const linear = (pattern: Shape) =>
      mapShape(pattern, (part) => {
        if (!('variable' in part) || seen.size < seen.add(part.variable).size) return part;
        const copy = this.addVariable();
        repeats.push({ pattern: apply(this.yes), value: this.compare({ variable: part.variable }, copy) });
        return { ...part, ...copy };
      });
    const isValue = (shape: Shape) => this.isInert(shape) && variablesIn(shape).length === 0;
    const pattern = linear(left) as Application;
    for (const condition of conditions) {
      matches.push(...repeats.splice(0));
      const { value } = condition;
      if ('pattern' in condition) matches.push({ ...condition, pattern: linear(condition.pattern) });
      else if (condition.isEqual && isValue(condition.other)) matches.push({ pattern: condition.other, value });
      else
        matches.push({
          pattern: apply(condition.isEqual ? this.yes : this.no),
          value: this.compare(value, condition.other),
        });
    }
    return { pattern, matches: [...matches, ...repeats] };
  }

  /**
   * `f(p) -> r if q := c` becomes `f(p) -> test(c, p)` and `test(q, p) -> r`. If that fails, the latest choice moves on.
   * If there is none, the later rules get their turn, as rules of a helper.
   */
  private withoutConditions(rules: readonly TermRule[]): TermRule[] {
    const done: TermRule[] = [];
    const named = (shape: Shape): Shape =>
      'args' in shape && !shape.as ? { ...shape, as: this.addVariable() } : shape;
    const whole = (shape: Shape): Shape => ('args' in shape ? (shape.as as Variable) : variablesIn(shape)[0]);
    for (const rule of rules.toReversed()) {
      const { pattern, matches } = this.matchesOf(rule);
      if (matches.length === 0) {
        done.unshift(rule);
        continue;
      }
      const { symbol } = pattern;
      const args = pattern.args.map(named);
      const rest = this.addSymbol(`${this.names[symbol]} rest`, args.length);
      for (const later of done.filter(({ left }) => mayOverlap(left, pattern)))
        this.addRule(apply(rest, ...later.left.args), later.right);
      this.restsAs.set(rest, symbol);
      // A test's arguments end with those of each choice before it, and so with the rule's own.
      let giveUp = (all: Shape[]) => apply(rest, ...all.slice(all.length - args.length));
      let define = (right: Shape): unknown => done.unshift({ left: apply(symbol, ...args), right, conditions: [] });
      let kept = args;
      for (const { pattern: wanted, value, next } of matches) {
        const test = this.addSymbol(`${this.names[symbol]} test`, kept.length + 1);
        const any = this.addVariables(kept.length + 1);
        define(apply(test, value, ...kept.map(whole)));
        if (next !== undefined) {
          this.addRule(apply(test, apply(EXHAUSTED), ...any.slice(1)), giveUp(any));
          giveUp = (all) => apply(test, ...all.slice(-any.length).map((arg, k) => (k === 0 ? apply(next, arg) : arg)));
        }
        const [left, failure] = [apply(test, named(wanted), ...kept.map(matched)), giveUp(any)];
        define = (right) => {
          this.addRule(left, right);
          this.addRule(apply(test, ...any), failure);
        };
        if (next !== undefined || variablesIn(wanted).length > 0 || 'as' in wanted) kept = [...left.args];
      }
      define(rule.right);
    }
    return done;
  }

  /** `l -> g(h(x), h(x))` becomes `l -> with(h(x))` and `with(y) -> g(y, y)`, so that `h(x)` is reduced once. */
  private withoutRepeatedWork(rule: TermRule): TermRule {
    const { left, right } = rule;
    const seen = new Set<string>();
    const repeated = partsOf(right).find(
      (part) => 'symbol' in part && this.isDefined(part.symbol) && seen.size === seen.add(spellingOf(part)).size,
    );
    if (!repeated) return rule;
    const [name, spelling] = [this.addVariable(), spellingOf(repeated)];
    const body = mapShape(right, (part) => (spellingOf(part) === spelling ? name : part));
    const parameters = variablesIn(body);
    const helper = this.addSymbol(`${this.names[left.symbol]} with`, parameters.length);
    this.addRule(apply(helper, ...parameters), body);
    return {
      ...rule,
      right: apply(helper, ...parameters.map((part) => (part.variable === name.variable ? repeated : part))),
    };
  }
}
