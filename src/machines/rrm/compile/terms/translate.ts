/** From a module to the rules that some terms can reach. What the cells cannot do is refused by name and line. */
import { Diagnostic } from '../../../../diagnostic.js';
import { itemsUnder } from '../../../../rules/terms/core/construct.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Operator } from '../../../../rules/terms/core/operator.js';
import { toArray } from '../../../../rules/terms/core/sequence.js';
import { code } from '../../../../rules/terms/core/source.js';
import { type Statement, type Theory, termsOf } from '../../../../rules/terms/core/theory.js';
import { subterms, variablesOf } from '../../../../rules/terms/core/walk.js';
import { Axioms } from './axioms.js';
import { builtIns } from './builtins.js';
import { defineEquality } from './equality.js';
import { mayCollapse } from './matching.js';
import { MOST_OBJECTS } from './objects.js';
import { type Application, CONS, type Shape } from './shapes.js';
import { type Context, Sides } from './sides.js';
import { Steps } from './steps.js';
import { System } from './system.js';
import { ONE_PATH, SCOPE, Vocabulary } from './vocabulary.js';

/** The prelude's equations for these only tidy terms on which the cells stop. */
const CONNECTIVES = ['and', 'or', 'xor', 'not', 'implies'];

export interface Goal {
  readonly term: Node;
  /** Otherwise only equations apply. */
  readonly usesRules: boolean;
}

export interface Start {
  readonly shape: Shape;
  /** Its count of symbols. */
  readonly size: number;
  /** It is a configuration, whose objects end up in the table. */
  readonly hasObjects: boolean;
}

/** The variables that a plain pattern binds at once, with no condition. */
function plainVariablesOf(node: Node): Node[] {
  if (node.isVariable) return [node];
  return node.symbol.isFree && node.symbol.native === undefined ? node.children.flatMap(plainVariablesOf) : [];
}

export class Translation {
  readonly system = new System();
  readonly vocabulary: Vocabulary;
  readonly starts: readonly Start[];
  /** The symbol of the root, whose arguments are the terms. */
  readonly root: number;
  /** The terms can reach some rule, and not only equations. */
  hasRules = false;
  private readonly context: Context;
  private readonly steps: Steps;

  constructor(
    private readonly theory: Theory,
    goals: readonly Goal[],
  ) {
    const { system } = this;
    const { signature, statements } = theory;
    const ofType = (wanted: Statement['type']) => statements.filter(({ type }) => type === wanted);
    const equations = ofType('equation').sort((a, b) => Number(a.owise ?? false) - Number(b.owise ?? false));
    const rules = goals.some(({ usesRules }) => usesRules) ? ofType('rule') : [];
    const vocabulary = new Vocabulary(signature, system, ofType('membership'));
    const { configuration, objects } = vocabulary;
    const axioms = new Axioms(system, vocabulary, new Set(equations.map(({ left }) => left.symbol)));
    const nameOf = (native: string) => signature.operators.find((one) => one.native === native)?.name ?? native;
    this.vocabulary = vocabulary;
    this.context = { system, vocabulary, axioms, call: builtIns(system, nameOf) };
    this.steps = new Steps(system, vocabulary, axioms);
    // The table keeps objects and messages apart, where an equation over several would not find them.
    const isPosted =
      rules.length > 0 &&
      equations.every(({ left }) => left.symbol !== configuration?.union) &&
      rules.every((rule) => this.isForMessage(rule)) &&
      goals.every(({ term, usesRules }) => !usesRules || term.least.kind === configuration?.union.kind);
    const starts = goals.map(({ term, usesRules }) => this.startFor(term, isPosted && usesRules));
    for (const known of [signature.literals.true, signature.literals.false])
      if (known) vocabulary.symbolOf(known.symbol);
    if (configuration && isPosted) vocabulary.symbolOf(configuration.union);
    this.addReachable([...equations, ...rules], goals, isPosted);

    if (this.steps.isUsed) this.steps.finish();
    this.starts = starts.map((start, k) =>
      this.steps.isUsed && goals[k].usesRules ? { ...start, shape: this.steps.run(start.shape) } : start,
    );
    if (configuration && isPosted) {
      const isCompound = ({ kind, arity, isFree }: Operator) =>
        kind === configuration.object.domain[0] && arity > 0 && isFree;
      objects.finish([...vocabulary.symbols].flatMap(([operator, symbol]) => (isCompound(operator) ? symbol : [])));
    }
    const comparisons = axioms.finish();
    system.simplify(() => {
      if (system.isSameUsed)
        defineEquality(system, [...vocabulary.symbols.values(), vocabulary.record, CONS], comparisons);
    });
    this.root = system.addSymbol('terms', goals.length);
  }

  private startFor(term: Node, hasObjects: boolean): Start {
    if ([...subterms(term)].some(({ symbol }) => symbol.native === 'modelCheck'))
      throw new Diagnostic('the term asks for model checking', { hint: ONE_PATH });
    const sides = new Sides(this.context, (problem, hint = SCOPE) => new Diagnostic(`the term ${problem}`, { hint }));
    if (!hasObjects) return { shape: sides.term(term), size: sides.sizeOf(term), hasObjects };
    const { objects } = this.vocabulary;
    const parts = Object.values(this.elementsOf(term)).flat();
    const shape = objects.run(objects.union(parts.map((part) => sides.term(part))));
    return { shape, size: parts.reduce((sum, part) => sum + sides.sizeOf(part), 0), hasObjects };
  }

  /** Adds each statement once the operator that it needs has been met. */
  private addReachable(statements: readonly Statement[], goals: readonly Goal[], isPosted: boolean): void {
    const { configuration, symbols } = this.vocabulary;
    const topOf = ({ type, left }: Statement) =>
      isPosted && type === 'rule' ? this.elementsOf(left).messages[0] : left;
    const byTop = new Map<Operator, Statement[]>();
    for (const statement of statements) {
      const { symbol } = topOf(statement);
      if (symbol.native !== undefined && !CONNECTIVES.includes(symbol.native) && this.isUsed(symbol, goals))
        throw this.refusal(statement)('adds to a built-in operator');
      const key = symbol.kind === configuration?.set.kind ? configuration.object : symbol;
      byTop.set(key, [...(byTop.get(key) ?? []), statement]);
    }
    // The operators that the statements bring in are met later in the same loop.
    for (const operator of symbols.keys()) {
      for (const statement of byTop.get(operator) ?? []) {
        this.hasRules ||= statement.type === 'rule';
        this.within(statement, (sides) =>
          isPosted && statement.type === 'rule' ? this.addForMessage(statement, sides) : this.add(statement, sides),
        );
      }
    }
    const sorts = [...symbols.keys()].flatMap(({ domain, kind }) => [...domain, kind]);
    const kinds = new Set([...sorts, ...goals.map(({ term }) => term.least)].map(({ kind }) => kind));
    for (const statement of statements) {
      const top = topOf(statement);
      if (!kinds.has(top.least.kind)) continue;
      if (top.isVariable) throw this.refusal(statement)('has only a variable on its left');
      if (top.symbol.native !== undefined && statement.type === 'rule')
        throw this.refusal(statement)('adds to a built-in operator');
      if (top.symbol.native === undefined && mayCollapse(top))
        throw this.refusal(statement)(`can match a term without ${code(top.symbol.name)}, by its identity`);
    }
  }

  /** Whether the terms, or the statements that are about other operators than built-in ones, name an operator. */
  private isUsed(operator: Operator, goals: readonly Goal[]): boolean {
    const own = this.theory.statements.filter(({ left }) => left.symbol.native === undefined);
    const sides = own.flatMap(({ right, conditions }) => [right, ...conditions.flatMap(termsOf)]);
    return [...subterms(...goals.map(({ term }) => term), ...sides)].some(({ symbol }) => symbol === operator);
  }

  /** Whether a rule takes one message, and objects that the message names. */
  private isForMessage({ left }: Statement): boolean {
    if (left.least.kind !== this.vocabulary.configuration?.union.kind) return false;
    const { objects, messages } = this.elementsOf(left);
    if (messages.length !== 1 || objects.length > MOST_OBJECTS) return false;
    if (messages[0].isVariable || !messages[0].symbol.isFree) return false;
    const named = plainVariablesOf(messages[0]);
    return variablesOf(...objects.map(({ children }) => children[0])).every((variable) => named.includes(variable));
  }

  private elementsOf(side: Node) {
    const { union, object } = this.vocabulary.configuration as NonNullable<Vocabulary['configuration']>;
    const items = toArray(itemsUnder(union, side));
    return {
      objects: items.filter(({ symbol }) => symbol === object),
      messages: items.filter(({ symbol }) => symbol !== object),
    };
  }

  private refusal(statement: Statement) {
    const { source, offset } = statement.place;
    return (problem: string, hint = SCOPE) =>
      new Diagnostic(`${code(this.theory.describe(statement))} ${problem}`, {
        file: source.file,
        line: source.line(offset),
        hint,
      });
  }

  /** Gives a fault about an operator or a literal the place of the statement that has it. */
  private within(statement: Statement, work: (sides: Sides) => void): void {
    const refuse = this.refusal(statement);
    try {
      work(new Sides(this.context, refuse, statement.left));
    } catch (error) {
      if (!(error instanceof Diagnostic) || error.details.line !== undefined) throw error;
      throw refuse(`cannot run: ${error.text}`);
    }
  }

  private add(statement: Statement, sides: Sides): void {
    const { symbol } = statement.left;
    if (symbol.kind === this.vocabulary.configuration?.set.kind) throw sides.refuse('rewrites attributes');
    const left = sides.left(statement);
    sides.addConditions(statement);
    const right = sides.right(statement);
    if (statement.type === 'rule') this.steps.add(symbol.kind, left, right, sides.conditions);
    else {
      const redex = symbol.isFree ? left : this.context.axioms.reduced(symbol, left);
      this.system.addRule(redex as Application, right, sides.conditions);
    }
  }

  private addForMessage(statement: Statement, sides: Sides): void {
    const [before, after] = [statement.left, statement.right].map((side) => this.elementsOf(side));
    const [taken] = before.messages;
    const message = sides.pattern(taken, taken.least.kind) as Application;
    const patterns = before.objects.map((object) => sides.objectPattern(object, true));
    sides.addConditions(statement);
    const fresh = [...after.objects];
    const objects = before.objects.map(({ children: [name] }, k) => {
      const place = fresh.findIndex(({ children }) => children[0].equals(name));
      return {
        name: sides.term(name),
        before: patterns[k],
        after: place < 0 ? undefined : sides.term(fresh.splice(place, 1)[0]),
      };
    });
    const products = this.vocabulary.objects.union([...fresh, ...after.messages].map((part) => sides.term(part)));
    this.vocabulary.objects.add({ message, objects, conditions: sides.conditions, products });
  }
}
