/** Generates the code that builds and reduces conditions and right sides. A repeated subterm is reduced once. */

import { construct, freeNode } from '../core/construct.js';
import { type Node, settled } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { equal, TermTable } from '../core/order.js';
import { isLongPower, power, sum } from '../core/power.js';
import { LEAF } from '../core/sequence.js';
import { type Condition, depthOf, evaluatedBy } from '../core/theory.js';
import { subterms, variablesOf } from '../core/walk.js';
import { Cache, MOST_KEY_WORDS } from './cache.js';
import { extended } from './choices.js';
import type { Frame } from './frame.js';
import { instantiation } from './instantiate.js';
import type { Binding, Matcher, Remainder, Taken } from './match.js';
import type { Script } from './script.js';
import { eagerArguments } from './shapes.js';

/** A term without variables that is deeper than this is reduced as data, not turned into code. */
const DEEPEST_INLINE = 50;

const makeFree = (symbol: Operator, items: Node[]): Node => settled(freeNode(symbol, items));
const makeNext = (symbol: Operator, term: Node): Node => settled(power(symbol, term, 1));
const makeModulo = (symbol: Operator, parts: Node[]): Node => settled(construct(symbol, parts));

/** For a cache of numbers: an expression for the id of their store, and the least number that must not be kept. */
interface Numbering {
  readonly store: string;
  readonly below: number;
}

export class Evaluator {
  private readonly script: Script;
  private readonly frame: Frame;
  private readonly terms = new TermTable();
  /** The names of the values computed on this path, by their terms' numbers. */
  private known = new Map<number, string>();
  /** The variables of the cached expression that is being written. One inside it is cached only if it has fewer. */
  private widest = Infinity;
  /** The numbers of the terms that the statement has twice, and that equations may apply to. */
  private repeated: Set<number> | undefined;

  constructor(private readonly matcher: Matcher) {
    this.script = matcher.script;
    this.frame = matcher.frame;
  }

  /** Makes what the variables of these terms need, which must not happen inside a branch: it can fail, and is kept. */
  prepare(...terms: readonly Node[]): void {
    for (const variable of variablesOf(...terms)) {
      const binding = this.matcher.bindings.get(variable);
      if (binding && !binding.run) binding.value();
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
    const compute = () => this.script.hold(this.expression(term));
    if (!this.known.has(number))
      this.known.set(number, this.takenAs(term)?.item ?? this.cached(term, compute) ?? compute());
    return this.known.get(number) as string;
  }

  /** Whether a term's value is there already, or is data. */
  isAtHand(term: Node): boolean {
    const isKnown = this.known.has(this.terms.add(term)) || this.takenAs(term) !== undefined;
    return isKnown || this.frame.engine.isConstant(term) || this.isData(term);
  }

  /** Whether a term is a remainder of a matched multiset, alone, or with other terms under an operator that `isSpliced`. */
  isSplice(term: Node): boolean {
    return this.restOf(term) !== undefined;
  }

  /** The arguments of `extended`, for a term that `isSplice`. */
  spliceOf(term: Node): string {
    const rest = this.restOf(term) as Node;
    const { symbol, source, items } = (this.matcher.bindings.get(rest) as Binding).run as NonNullable<Binding['run']>;
    const terms = term === rest ? [] : term.children.toSpliced(term.children.indexOf(rest), 1);
    return this.splice(symbol, terms, source ?? { pool: items(true), taken: [] });
  }

  /** The same, for some terms and a remainder. An item that is taken and put back stays where it is. */
  splice(symbol: Operator, terms: readonly Node[], { pool, taken }: Remainder): string {
    const gone = new Set(taken);
    const added = terms.filter((term) => !gone.delete(this.takenAs(term, [...gone]) as Taken));
    const indices = [...gone].map(({ index }) => index);
    return `${this.script.ref(symbol)}, [${added.map((term) => this.value(term))}], ${pool}, [${indices}]`;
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

  private restOf(term: Node): Node | undefined {
    const { bindings, hasLazyAxioms } = this.matcher;
    const under = (variable: Node) => bindings.get(variable)?.run?.symbol;
    if (hasLazyAxioms) return undefined;
    if (term.isVariable) return this.isSpliced(under(term)) ? term : undefined;
    const { symbol, children } = term;
    if (!this.isSpliced(symbol)) return undefined;
    return children.find((child) => under(child) === symbol);
  }

  private isSpliced(symbol: Operator | undefined): boolean {
    return symbol !== undefined && this.frame.engine.unitOf(symbol).isSpliced;
  }

  private takenAs(term: Node, among: readonly Taken[] = this.matcher.taken): Taken | undefined {
    return among.find((one) => this.matcher.taken.includes(one) && equal(one.pattern, term));
  }

  private isData(term: Node): boolean {
    return this.frame.engine.isGround(term) && depthOf(term) > DEEPEST_INLINE;
  }

  /** The name of what `compute` gives for a term, if that is worth a cache and can have one. */
  cached(term: Node, compute: () => string, numbering?: Numbering): string | undefined {
    const { script, frame, known, widest } = this;
    if (!frame.isForSearch || !this.isWorthCaching(term)) return undefined;
    const variables = variablesOf(term);
    const key = variables.length < widest && this.keyOf(variables, numbering?.store);
    if (!key) return undefined;
    const [cache, result] = [script.ref(new Cache(frame.engine.meter)), script.name()];
    script.line(`let ${result} = ${cache}.find(${key.join(', ')});`);
    script.scope(() => {
      script.open(`if (${result} === undefined)`);
      [this.known, this.widest] = [new Map(known), variables.length];
      script.line(`${result} = ${compute()};`);
      if (numbering) script.require(`${result} < ${numbering.below}`);
      script.line(`${cache}.keep(${result});`);
    });
    [this.known, this.widest] = [known, widest];
    return result;
  }

  /** Arithmetic is quicker than a look-up. A part that is needed elsewhere must not be hidden inside a miss. */
  private isWorthCaching(term: Node): boolean {
    const { engine } = this.frame;
    if (term.isVariable || engine.isConstant(term) || this.isData(term) || this.matcher.hasLazyAxioms) return false;
    this.repeated ??= this.findRepeated();
    const parts = [...subterms(term)].filter((part) => !part.isVariable && !engine.isConstant(part));
    const isHidden = (number: number) => this.repeated?.has(number) && !this.known.has(number);
    return parts.some(({ symbol }) => !symbol.native) && !parts.slice(1).some((part) => isHidden(this.terms.add(part)));
  }

  private findRepeated(): Set<number> {
    const { right, conditions } = this.matcher.statement;
    const roots = [right, ...conditions.flatMap(evaluatedBy)];
    const [seen, repeated] = [new Set<number>(), new Set<number>()];
    for (const use of [...roots, ...[...subterms(...roots)].flatMap(({ children }) => children)]) {
      const number = this.terms.add(use);
      const { isInert, native } = this.frame.engine.unitOf(use.symbol);
      if (!isInert && !native) (seen.has(number) ? repeated : seen).add(number);
    }
    return repeated;
  }

  /** The arguments of `Cache.find` for the values of some variables. */
  private keyOf(variables: readonly Node[], only: string | undefined): string[] | undefined {
    const [parts, words, tests]: string[][] = [[], [], []];
    for (const variable of variables) {
      const { value, run, isPending, isNewUnder } = this.matcher.bindings.get(variable) as Binding;
      if (isPending || isNewUnder || (run && !run.key)) return undefined;
      parts.push(run?.subject ?? value());
      if (!run?.key) continue;
      words.push(run.key);
      tests.push(`${run.subject}.items.length <= ${LEAF}`);
    }
    const [first, ...others] = new Set(parts);
    words.push(...[...new Set(parts)].map((part) => `${part}.number`));
    if (words.length > MOST_KEY_WORDS) return undefined;
    const store = only ?? (first === undefined ? '-1' : `${first}.store`);
    tests.push(...(only ? [...new Set(parts)] : others).map((part) => `${part}.store === ${store}`));
    return [
      tests.length > 0 ? `${tests.join(' && ')} ? ${store} : 0` : store,
      ...Array.from({ length: MOST_KEY_WORDS }, (_, k) => words[k] ?? '0'),
    ];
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
    if (unit.isInert && this.isSplice(term)) return script.call(extended, this.spliceOf(term));
    const args = this.argumentsOf(term);
    if (unit.isInert && symbol.iter) return script.call(makeNext, script.ref(symbol), args[0]);
    if (unit.isInert) {
      return script.call(symbol.isFree && !symbol.native ? makeFree : makeModulo, script.ref(symbol), `[${args}]`);
    }
    const call = frame.call(unit, 'reduce', ...(symbol.assoc ? [`[${args}]`] : args));
    const isQuick = unit.native && args.length === symbol.arity && symbol.signature.literals.areNormal;
    return isQuick ? `${script.ref(unit.native)}(${args}) ?? ${call}` : call;
  }
}
