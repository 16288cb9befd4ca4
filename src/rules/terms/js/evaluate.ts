/** Generates the code that builds and reduces conditions and right sides. A repeated subterm is reduced once. */

import { construct, freeNode } from '../core/construct.js';
import { type Node, settled } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { equal, TermTable } from '../core/order.js';
import { isLongPower, power, sum } from '../core/power.js';
import { type Condition, depthOf, evaluatedBy } from '../core/theory.js';
import { variablesOf } from '../core/walk.js';
import { extended } from './choices.js';
import type { Frame } from './frame.js';
import { instantiation } from './instantiate.js';
import type { Binding, Matcher } from './match.js';
import type { Script } from './script.js';
import { eagerArguments } from './shapes.js';

/** A term without variables that is deeper than this is reduced as data, not turned into code. */
const DEEPEST_INLINE = 50;

const makeFree = (symbol: Operator, items: Node[]): Node => settled(freeNode(symbol, items));
const makeModulo = (symbol: Operator, parts: Node[]): Node => settled(construct(symbol, parts));

export class Evaluator {
  private readonly script: Script;
  private readonly frame: Frame;
  private readonly terms = new TermTable();
  /** The names of the values computed on this path, by their terms' numbers. */
  private known = new Map<number, string>();

  constructor(private readonly matcher: Matcher) {
    this.script = matcher.script;
    this.frame = matcher.frame;
  }

  /** Makes what the variables of these terms need, which must not happen inside a branch: it can fail, and is kept. */
  prepare(...terms: readonly Node[]): void {
    for (const variable of variablesOf(...terms)) {
      const binding = this.matcher.bindings.get(variable);
      if (binding) (binding.run?.items ?? binding.value)();
    }
  }

  /** Checks the sorts of the variables that nothing has used, and prepares those of some terms. */
  settle(...terms: readonly Node[]): void {
    for (const { value, run } of this.matcher.bindings.values()) if (!run) value();
    this.prepare(...terms);
  }

  require(condition: Condition): void {
    const { script, matcher, frame } = this;
    this.prepare(...evaluatedBy(condition));
    const { left } = condition;
    if (condition.type === 'sort') script.require(matcher.hasSort(this.value(left), condition.sort));
    else if (condition.type === 'match') matcher.match(left, this.value(condition.right));
    else if (condition.type === 'rewrite') {
      const [start, state] = [this.value(left), script.name()];
      script.open(
        `if (${script.ref(frame.engine.premises)}.reach(${start}, (${state}) =>`,
        'return false; })) return true;',
      );
      matcher.match(condition.right, state);
    } else {
      const { right } = condition;
      const first = this.value(left);
      const test = frame.engine.isConstant(right)
        ? matcher.isEqualTo(first, right)
        : script.call(equal, first, this.value(right));
      script.require(condition.type === 'equal' ? test : `!(${test})`);
    }
  }

  /** The name of the term's normal form. */
  value(term: Node): string {
    const number = this.terms.add(term);
    if (!this.known.has(number)) this.known.set(number, this.script.hold(this.expression(term)));
    return this.known.get(number) as string;
  }

  /** What an operator's function takes. An associative one takes these in a list, and will flatten them. */
  argumentsOf(term: Node): string[] {
    const { script } = this;
    const { symbol, children } = term;
    if (isLongPower(term))
      return [
        script.hold(script.call(power, script.ref(symbol), this.value(children[0]), script.ref(sum(term.times, -1)))),
      ];
    const eager = eagerArguments(symbol);
    return children.map((child, k) => {
      const binding = this.matcher.bindings.get(child);
      if (binding && binding.isNewUnder === symbol) return binding.value();
      if (eager[symbol.assoc ? 0 : k]) return this.value(child);
      return binding?.value() ?? this.script.hold(instantiation(this.matcher, child));
    });
  }

  /** Whether the term's value comes straight from its operator's function. */
  isCall(term: Node): boolean {
    const { symbol } = term;
    const unit = this.frame.engine.unitOf(symbol);
    const isSpecial = term.datum !== undefined || symbol.native !== undefined || this.isData(term);
    return !isSpecial && !unit.isInert && !this.known.has(this.terms.add(term));
  }

  /** Runs `arm` on the branch that a conditional takes. If it takes neither, `stuck` gets an expression for it all. */
  branch(term: Node, arm: (branch: Node) => void, stuck: (expression: string) => void): void {
    const { script, matcher } = this;
    const { literals } = term.symbol.signature;
    const [test, ...branches] = term.children;
    const value = this.value(test);
    const { known } = this;
    for (const [k, branch] of branches.entries()) {
      script.scope(() => {
        this.known = new Map(known);
        script.open(`${k === 0 ? '' : 'else '}if (${matcher.isEqualTo(value, literals.boolean(k === 0))})`);
        arm(branch);
      });
    }
    this.known = known;
    script.scope(() => {
      script.open('else');
      const parts = [value, ...branches.map((branch) => instantiation(matcher, branch))];
      stuck(this.frame.normalize(script.call(freeNode, script.ref(term.symbol), `[${parts}]`)));
    });
  }

  private isData(term: Node): boolean {
    return this.frame.engine.isGround(term) && depthOf(term) > DEEPEST_INLINE;
  }

  private expression(term: Node): string {
    const { script, frame, matcher } = this;
    const { engine } = frame;
    const { symbol } = term;
    const unit = engine.unitOf(symbol);
    if (term.isVariable) {
      const { value, isPending, isNewUnder } = matcher.bindings.get(term) as Binding;
      if (matcher.hasLazyAxioms) return frame.normalize(value());
      if (!isNewUnder) return isPending ? frame.normalize(value()) : value();
      const reduced = frame.call(engine.unitOf(isNewUnder), 'reduce', `[${value()}]`);
      return `${value()}.symbol === ${script.ref(isNewUnder)} ? ${reduced} : ${value()}`;
    }
    if (engine.isConstant(term)) return script.ref(term);
    if (term.datum !== undefined || this.isData(term)) return frame.normalize(instantiation(matcher, term));
    if (symbol.native === 'if') {
      const result = script.name();
      const assign = (value: string) => script.line(`${result} = ${value};`);
      script.line(`let ${result};`);
      this.branch(term, (branch) => assign(this.value(branch)), assign);
      return result;
    }
    const isRun = (child: Node) => matcher.bindings.get(child)?.run?.symbol === symbol && !matcher.hasLazyAxioms;
    const rest = unit.isInert && symbol.comm ? term.children.findIndex(isRun) : -1;
    if (rest >= 0) {
      const items = matcher.bindings.get(term.children[rest])?.run?.items() as string;
      const others = term.children.toSpliced(rest, 1).map((child) => this.value(child));
      return script.call(extended, script.ref(symbol), items, `[${others}]`);
    }
    const args = this.argumentsOf(term);
    if (unit.isInert) {
      return script.call(symbol.isFree && !symbol.native ? makeFree : makeModulo, script.ref(symbol), `[${args}]`);
    }
    const call = frame.call(unit, 'reduce', ...(symbol.assoc ? [`[${args}]`] : args));
    const isQuick = unit.native && args.length === symbol.arity && symbol.signature.literals.areNormal;
    return isQuick ? `${script.ref(unit.native)}(${args}) ?? ${call}` : call;
  }
}
