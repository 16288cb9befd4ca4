/** From a module to the rules that some terms can reach. What the cells cannot do is refused by name and line. */
import { Diagnostic } from '../../../../diagnostic.js';
import { itemsUnder } from '../../../../rules/terms/core/construct.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Operator } from '../../../../rules/terms/core/operator.js';
import { toArray } from '../../../../rules/terms/core/sequence.js';
import { code } from '../../../../rules/terms/core/source.js';
import { type Statement, type Theory, termsOf } from '../../../../rules/terms/core/theory.js';
import { subterms, variablesOf } from '../../../../rules/terms/core/walk.js';
import { builtIns } from './builtins.js';
import { defineEquality } from './equality.js';
import { MOST_OBJECTS } from './objects.js';
import type { Application, Shape } from './shapes.js';
import { type Context, Sides } from './sides.js';
import { System } from './system.js';
import { SCOPE, Vocabulary } from './vocabulary.js';

/** The prelude's equations for these only tidy terms on which the cells stop. */
const CONNECTIVES = ['and', 'or', 'xor', 'not', 'implies'];

export interface Start {
  readonly shape: Shape;
  /** It is a configuration, whose objects end up in the table. */
  readonly hasObjects: boolean;
}

export class Translation {
  readonly system = new System();
  readonly vocabulary: Vocabulary;
  readonly starts: readonly Start[];
  /** The symbol of the root, whose arguments are the terms. */
  readonly root: number;
  /** Some rule may apply to a configuration. */
  readonly hasTransitions: boolean;
  private readonly context: Context;

  constructor(
    private readonly theory: Theory,
    terms: readonly Node[],
  ) {
    const { system } = this;
    const { signature } = theory;
    const vocabulary = new Vocabulary(signature, system);
    const { configuration, objects } = vocabulary;
    const nameOf = (native: string) => signature.operators.find((one) => one.native === native)?.name ?? native;
    this.vocabulary = vocabulary;
    this.context = { system, vocabulary, call: builtIns(system, nameOf) };
    const statements = theory.statements.toSorted((a, b) => Number(a.owise ?? false) - Number(b.owise ?? false));
    this.hasTransitions = statements.some((statement) => this.isTransition(statement));
    const refuseTerm = (problem: string, hint = SCOPE) => new Diagnostic(`the term ${problem}`, { hint });
    this.starts = terms.map((term) => {
      const shape = new Sides(this.context, refuseTerm).term(term);
      const hasObjects = this.hasTransitions && term.least.kind === configuration?.union.kind;
      return { shape: hasObjects ? objects.run(shape) : shape, hasObjects };
    });
    for (const known of [signature.literals.true, signature.literals.false])
      if (known) vocabulary.symbolOf(known.symbol);
    const isRun = this.starts.some(({ hasObjects }) => hasObjects);
    if (configuration && isRun)
      for (const operator of [configuration.union, configuration.none]) vocabulary.symbolOf(operator);

    const byTop = new Map<Operator, Statement[]>();
    for (const statement of statements) {
      const top =
        (this.isTransition(statement) ? this.elementsOf(statement.left).messages[0] : undefined) ?? statement.left;
      if (statement.left.isVariable && (isRun || !this.isTransition(statement)))
        throw this.refusal(statement)('has only a variable on its left');
      if (top.symbol.native !== undefined && !CONNECTIVES.includes(top.symbol.native) && this.isUsed(top.symbol, terms))
        throw this.refusal(statement)('adds to a built-in operator');
      const isOfSet = top.symbol.kind === configuration?.set.kind;
      const key = isOfSet ? configuration.object : top.isVariable ? statement.left.symbol : top.symbol;
      byTop.set(key, [...(byTop.get(key) ?? []), statement]);
    }
    // The operators that the statements bring in are met later in the same loop.
    for (const operator of vocabulary.symbols.keys()) {
      for (const statement of byTop.get(operator) ?? []) {
        if (!this.isTransition(statement)) this.addEquation(statement);
        else if (isRun) this.addTransition(statement);
      }
    }
    if (configuration && isRun) {
      const isCompound = ({ kind, arity }: Operator) => kind === configuration.object.domain[0] && arity > 0;
      objects.finish([...vocabulary.symbols].flatMap(([operator, symbol]) => (isCompound(operator) ? symbol : [])));
    }
    system.simplify(() => {
      if (system.isSameUsed) defineEquality(system, [...vocabulary.symbols.values(), vocabulary.record], objects.join);
    });
    this.root = system.addSymbol('terms', terms.length);
  }

  /** Whether the terms, or the statements that are about other operators than built-in ones, name an operator. */
  private isUsed(operator: Operator, terms: readonly Node[]): boolean {
    const own = this.theory.statements.filter(({ left }) => left.symbol.native === undefined);
    const sides = own.flatMap(({ right, conditions }) => [right, ...conditions.flatMap(termsOf)]);
    return [...subterms(...terms, ...sides)].some(({ symbol }) => symbol === operator);
  }

  private isTransition({ type, left }: Statement): boolean {
    return type === 'rule' && left.least.kind === this.vocabulary.configuration?.union.kind;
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
  private within(statement: Statement, work: (sides: Sides, refuse: (problem: string) => Error) => void): void {
    const refuse = this.refusal(statement);
    try {
      work(new Sides(this.context, refuse, statement.left), refuse);
    } catch (error) {
      if (!(error instanceof Diagnostic) || error.details.line !== undefined) throw error;
      throw refuse(`cannot run: ${error.text}`);
    }
  }

  private addEquation(statement: Statement): void {
    const { type, left, right } = statement;
    this.within(statement, (sides, refuse) => {
      if (type === 'membership') throw refuse('is a membership');
      if (type === 'rule') throw refuse('is a transition that is not about objects and messages');
      if (left.symbol.kind === this.vocabulary.configuration?.set.kind) throw refuse('rewrites attributes');
      const pattern = sides.pattern(left, left.least.kind) as Application;
      sides.addConditions(statement);
      this.system.addRule(pattern, sides.term(right, left.least), sides.conditions);
    });
  }

  private addTransition(statement: Statement): void {
    const [before, after] = [statement.left, statement.right].map((side) => this.elementsOf(side));
    this.within(statement, (sides, refuse) => {
      const [taken] = before.messages;
      if (before.messages.length !== 1 || taken.isVariable || before.objects.length > MOST_OBJECTS)
        throw refuse(`must take one message and at most ${MOST_OBJECTS} objects`);
      const message = sides.pattern(taken, taken.least.kind) as Application;
      const names = before.objects.map(({ children: [name] }) => name);
      const unnamed = variablesOf(...names).find((variable) => !sides.isBound(variable));
      if (unnamed) throw refuse(`needs the object ${code(unnamed.op)}, which its message does not name`);
      const patterns = before.objects.map((object) => sides.objectPattern(object, true));
      sides.addConditions(statement);
      const fresh = [...after.objects];
      const objects = names.map((name, k) => {
        const place = fresh.findIndex(({ children }) => children[0].equals(name));
        return {
          name: sides.term(name),
          before: patterns[k],
          after: place < 0 ? undefined : sides.term(fresh.splice(place, 1)[0]),
        };
      });
      const products = this.vocabulary.objects.union([...fresh, ...after.messages].map((part) => sides.term(part)));
      this.vocabulary.objects.add({ message, objects, conditions: sides.conditions, products });
    });
  }
}
