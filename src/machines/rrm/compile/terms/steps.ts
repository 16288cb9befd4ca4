/**
 * Rules that may apply anywhere in a term, as term rules.
 *
 * `step` of a normal form gives `moved` of the next one, or `still`. It tries the rules at the top, and failing those
 * takes a step in all the arguments at once. Equations are applied between steps, and never see a rule.
 */
import type { Operator } from '../../../../rules/terms/core/operator.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import type { Axioms } from './axioms.js';
import { cons, nil } from './lists.js';
import { type Application, apply, type Shape } from './shapes.js';
import type { Condition, System } from './system.js';
import { type Typed, type Vocabulary, widestOf } from './vocabulary.js';

export class Steps {
  /** The kinds of the terms that may hold a redex. */
  private readonly kinds = new Set<Sort>();

  constructor(
    private readonly system: System,
    private readonly vocabulary: Vocabulary,
    private readonly axioms: Axioms,
  ) {}

  get isUsed(): boolean {
    return this.kinds.size > 0;
  }

  private step(term: Shape): Application {
    return this.system.use('step', [term]);
  }

  private moved(term: Shape): Shape {
    return this.system.use('stepped', [term]);
  }

  private get still(): Shape {
    return this.system.use('still', []);
  }

  /** What a term has become, after the outcome of its step. */
  private latest(outcome: Shape, term: Shape): Shape {
    return this.system.use('latest', [outcome, term], ([next, old]) => [
      [[this.moved(next), old], next],
      [[next, old], old],
    ]);
  }

  /** Takes steps until no rule applies. */
  run(term: Shape): Shape {
    const { system } = this;
    const proceed = (...args: Shape[]) =>
      system.use('proceed', args, ([next, old]) => [
        [[this.moved(next), old], this.run(next)],
        [[next, old], old],
      ]);
    return system.use('run', [term], ([x]) => [[[x], proceed(this.step(x), x)]]);
  }

  add(kind: Sort, left: Shape, right: Shape, conditions: readonly Condition[]): void {
    this.kinds.add(kind);
    this.system.addRule(this.step(left), this.moved(right), conditions);
  }

  /** `outcomes` are the steps of some of `args`. If any moved, `rebuild` is given variables for both. */
  private combined(outcomes: Shape[], args: Shape[], rebuild: (outcomes: Shape[], args: Shape[]) => Shape): Shape {
    const { system } = this;
    const symbol = system.addSymbol('step inside', outcomes.length + args.length);
    const [ours, theirs] = [outcomes, args].map(({ length }) => system.addVariables(length));
    system.addRule(apply(symbol, ...ours.map(() => this.still), ...theirs), this.still);
    system.addRule(apply(symbol, ...ours, ...theirs), this.moved(rebuild(ours, theirs)));
    return apply(symbol, ...outcomes, ...args);
  }

  private addForItems(operator: Operator): void {
    const { system, axioms } = this;
    const symbol = this.vocabulary.symbolOf(operator);
    const each = (list: Shape): Shape =>
      system.use(`step items ${symbol}`, [list], ([x, rest]) => [
        [[nil], this.still],
        [
          [cons(x, rest)],
          this.combined([this.step(x), each(rest)], [x, rest], ([first, later], [item, items]) => {
            const head = { shape: this.latest(first, item), sorts: operator.kind.members };
            return axioms.prepend(operator, [head], this.latest(later, items));
          }),
        ],
      ]);
    const list = system.addVariable();
    const rebuild = ([outcome]: Shape[], [items]: Shape[]) =>
      axioms.reduced(operator, axioms.whole(operator, this.latest(outcome, items)));
    system.addRule(this.step(apply(symbol, list)), this.combined([each(list)], [list], rebuild));
  }

  /** `places` are those of the arguments that may move. */
  private addForArguments(symbol: number, places: readonly number[], build: (args: Shape[]) => Shape): void {
    const args = this.system.addVariables(this.system.arities[symbol]);
    const rebuild = (outcomes: Shape[], old: Shape[]) =>
      build(old.map((arg, k) => (places.includes(k) ? this.latest(outcomes[places.indexOf(k)], arg) : arg)));
    const outcomes = places.map((k) => this.step(args[k]));
    this.system.addRule(this.step(apply(symbol, ...args)), this.combined(outcomes, args, rebuild));
  }

  /** Adds the rules that look inside terms. All the operators and all the user's rules must be in. */
  finish(): void {
    const { system, vocabulary, axioms, kinds } = this;
    const { configuration, record } = vocabulary;
    const operators = [...vocabulary.symbols.keys()];
    const placesIn = ({ domain, frozen }: Operator) =>
      [...domain.keys()].filter((k) => kinds.has(domain[k].kind) && !frozen.includes(k));
    for (let known = 0; known < kinds.size; ) {
      known = kinds.size;
      for (const operator of operators) if (placesIn(operator).length > 0) kinds.add(operator.kind);
    }
    for (const operator of operators) {
      const [symbol, places] = [vocabulary.symbolOf(operator), placesIn(operator)];
      if (places.length === 0) continue;
      if (operator.assoc) {
        if (operator.frozen.length === 0) this.addForItems(operator);
        continue;
      }
      const { domain } = widestOf(operator) ?? operator;
      // A rule may give a term any sort of its kind.
      const typed = (shape: Shape, k: number): Typed => ({
        shape,
        sorts: places.includes(k) ? domain[k].kind.members : [domain[k]],
      });
      this.addForArguments(symbol, places, (args) =>
        operator.isFree
          ? apply(symbol, ...args.map((arg, k) => vocabulary.checked(typed(arg, k), domain[k])))
          : axioms.build(operator, args.map(typed)),
      );
    }
    if (configuration && kinds.has(configuration.set.kind))
      this.addForArguments(record, [...configuration.attributes.keys()], (args) => apply(record, ...args));
    system.addRule(this.step(system.addVariable()), this.still);
  }
}
