/** A Maude module with its imports gathered into one signature. */

import { construct, constructNested, type Maker } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { power } from '../core/power.js';
import { Signature } from '../core/signature.js';
import { type Sort, Sorts } from '../core/sorts.js';
import { code, faultAt, type Place, Source } from '../core/source.js';
import { checkDepth, checkVariables, type Recipe, type Statement, type Theory } from '../core/theory.js';
import { type Builder, IDENTITY, type Layer, rebuild, SORT_TEST } from './algebra/layers.js';
import { attempt, type Definition, isTheory, type OperatorDeclaration, type Report } from './definition.js';
import { type Goal, Grammar, type Sentence } from './grammar.js';
import { resolveSort } from './names.js';
import { completeObjects } from './objects.js';
import { declareOperator, declareUniversals, settleSyntax, unevenSorts } from './operators.js';
import { Parser } from './parser.js';
import { Printer } from './printer.js';
import { type Tokens, tokenize } from './tokens.js';

/** Maude orders the variables of a sort by when it first read their names, and its prelude has these. */
const FIRST_NAMES = "A E B C I J N M K Z Q R X Y E' L A' L' S S' P D R' V H";

const STATEMENT_ATTRIBUTES = new Set([
  'owise',
  'otherwise',
  'label',
  'metadata',
  'nonexec',
  'print',
  'variant',
  'narrowing',
  'dnt',
]);

export const strict: Report = (_, fault) => {
  throw fault;
};

export const tokensOf = (text: string): Tokens => tokenize(new Source(text, undefined)).tokens;

export class MaudeModule implements Theory {
  readonly language = 'maude';
  readonly name: string;
  readonly signature: Signature;
  readonly printer: Printer;
  recipe: Recipe | undefined;
  /** The imports' layers, and then its own. */
  readonly layers: readonly Layer[];
  private readonly place: Place;
  private readonly aliases = new Map<string, Sort>();
  readonly isObjectOriented: boolean;
  private parser: Parser | undefined;
  private gathered: readonly Statement[] | undefined;

  constructor(definition: Definition, imported: readonly Layer[], report: Report) {
    const { name, keyword } = definition;
    this.name = name;
    this.place = definition.place;
    const names = new Set([...imported, definition].flatMap((layer) => layer.sorts.map((sort) => sort.name)));
    const { subsorts, operators, variables } = definition;
    const sorts = [...definition.sorts];
    const ranks = operators.flatMap(({ domain, range }) => [...domain, range]);
    for (const sort of [...subsorts.flat(), ...ranks, ...variables.map(([, of]) => of)]) {
      if (names.has(sort.name)) continue;
      report(
        'warning',
        faultAt(sort.place, `the sort ${code(sort.name)} is not declared`, 'It is taken for a new sort.'),
      );
      names.add(sort.name);
      sorts.push(sort);
    }
    const pairs = [...imported.flatMap((layer) => layer.subsorts), ...subsorts];
    const order = new Sorts(
      names,
      pairs.map(([lower, upper]) => [lower.name, upper.name]),
    );
    if (order.cyclic) throw faultAt(definition.place, `the subsorts have a cycle through ${code(order.cyclic.name)}`);
    this.signature = new Signature(order, (term) => this.printer.print(term));
    this.printer = new Printer(this.signature, this.aliases);
    const statements: Statement[] = [];
    const identities = new Map<OperatorDeclaration, Node>();
    const own: Layer = {
      ...{ name, sorts, subsorts, operators, statements, identities, signature: this.signature },
      isObjectOriented: keyword === 'omod' || keyword === 'oth',
      isTheory: isTheory(definition),
      morphism: IDENTITY,
      images: new Map(),
    };
    this.layers = [...imported, own];
    this.isObjectOriented = this.layers.some((layer) => layer.isObjectOriented);
    for (const variable of FIRST_NAMES.split(' ')) this.signature.mention(variable);
    for (const [variable, sort] of variables) {
      this.signature.mention(variable);
      this.aliases.set(variable, resolveSort(order, sort));
    }
    for (const [symbol, declaration, layer] of this.declareOperators(report)) {
      const { identity, identitySide } = declaration.attributes;
      const uneven = layer === own && symbol.assoc && !definition.isPrelude && unevenSorts(symbol);
      if (uneven) {
        const text = `${code(symbol.name)} is assoc, but the sort that it gives to ${uneven.map((sort) => sort.name).join(', ')} depends on the grouping`;
        report(
          'warning',
          faultAt(declaration.place, text, 'Long terms may get no sort. Let both arguments have the wider sort.'),
        );
      }
      const inherited = layer.identities.get(declaration);
      if (inherited) symbol.identity = rebuild(inherited, layer.morphism.through(this.builder()));
      else if (identity && layer === own) {
        symbol.identity = this.read(identity, symbol.domain[identitySide === 'right' ? 1 : 0], report).left;
        identities.set(declaration, symbol.identity);
      }
    }
    // Maude drops a statement that it can't read or run, too. It has no limit on depth, so that refuses the module.
    for (const tokens of definition.statements)
      attempt(report, () => statements.push(...this.readStatement(tokens, report)));
    statements.forEach(checkDepth);
  }

  /** Those of the imports are rebuilt in this signature, which a module that is only imported has no need of. */
  get statements(): readonly Statement[] {
    const own = this.layers[this.layers.length - 1];
    this.gathered ??= [
      ...own.statements,
      ...this.layers.slice(0, -1).flatMap((layer) => layer.statements.map((one) => this.adopt(one, layer))),
    ];
    return this.gathered;
  }

  read(tokens: Tokens, goal: Goal | Sort, report: Report, make: Maker = construct): Sentence {
    this.parser ??= new Parser(new Grammar(this.signature, this.aliases, this.isObjectOriented), this.printer);
    return this.parser.parse(tokens, goal, report, make);
  }

  parse(text: string, kind?: Sort): Node {
    return this.read(tokensOf(text), kind ?? 'term', strict).left;
  }

  describe(statement: Statement): string {
    const { right, conditions } = statement.asWritten?.() ?? statement;
    // Patterns are shown flattened.
    const shown = conditions.map((written, k) => {
      const flat = statement.conditions[k];
      if (flat.type === 'match') return { ...written, left: flat.left };
      return flat.type === 'rewrite' ? { ...written, right: flat.right } : written;
    });
    return this.printer.statement({ ...statement, right, conditions: shown });
  }

  /** Builds terms of this module from the names of their operators and sorts. */
  builder(make: Maker = construct): Builder<Node> {
    const { signature } = this;
    return {
      variable: (name, sort, isKind) => signature.variable(name, this.sortNamed(sort, isKind)),
      literal: (term) => signature.literals.copy(term),
      apply: ({ name, sorts }, parts, times) => {
        const kinds = sorts.map((sort) => signature.sorts.get(sort));
        const symbol = signature.find(
          name === SORT_TEST ? `${name} ${sorts[0]}` : name,
          kinds.slice(0, -1),
          kinds[kinds.length - 1],
        );
        if (!symbol || (times && !symbol.iter)) {
          const rank = [name, ':', ...sorts.toSpliced(-1, 0, '->')].join(' ');
          throw faultAt(this.place, `${code(this.name)} has no ${times ? '`iter` ' : ''}operator ${code(rank)}`);
        }
        if (times) return power(symbol, parts[0], times);
        if (parts.length === 0) return symbol.native === 'zero' ? construct(symbol, parts) : signature.constant(symbol);
        return symbol.assoc || parts.length === symbol.arity
          ? make(symbol, parts)
          : parts.reduce((a, b) => make(symbol, [a, b]));
      },
    };
  }

  /** Gives each operator with its first declaration. */
  private declareOperators(report: Report): [Operator, OperatorDeclaration, Layer][] {
    const firsts: [Operator, OperatorDeclaration, Layer][] = [];
    for (const layer of this.layers) {
      for (const declaration of layer.operators) {
        const symbol = declareOperator(this.signature, declaration, report);
        if (symbol) firsts.push([symbol, declaration, layer]);
      }
    }
    for (const [symbol, { syntax, attributes }] of firsts) settleSyntax(symbol, syntax, attributes);
    if (this.signature.literals.true && this.layers.some(({ name }) => name === 'TRUTH'))
      declareUniversals(this.signature);
    return firsts;
  }

  /** Empty for a statement that is marked as not to be run. */
  private readStatement(tokens: Tokens, report: Report): Statement[] {
    const keyword = tokens.at(0) === 'cq' ? 'ceq' : tokens.at(0);
    const hasLabel =
      tokens.at(1) === '[' &&
      tokens.at(3) === ']' &&
      tokens.at(4) === ':' &&
      (!keyword.endsWith('mb') || tokens.length > 7);
    const opening = tokens.texts.findLastIndex(
      (token, k) => token === '[' && STATEMENT_ATTRIBUTES.has(tokens.at(k + 1)) && tokens.closing(k) === tokens.length,
    );
    const attributes = opening < 0 ? [] : tokens.texts.slice(opening + 1, -1);
    const argumentOf = (name: string) =>
      attributes.includes(name) ? attributes[attributes.indexOf(name) + 1] : undefined;
    const body = tokens.slice(hasLabel ? 5 : 1, opening < 0 ? undefined : opening);
    const written = this.read(body, keyword as Goal, report);
    if (attributes.includes('nonexec')) return [];
    const isCompleted = this.layers.at(-1)?.isObjectOriented && !attributes.includes('dnt');
    const { left, right = left, sort, conditions } = isCompleted ? completeObjects(this.signature, written) : written;
    const type = keyword.endsWith('eq') ? 'equation' : keyword.endsWith('rl') ? 'rule' : 'membership';
    if (type !== 'rule' && conditions.some((condition) => condition.type === 'rewrite')) {
      throw tokens.fault(0, "only a rule's condition can have `=>`");
    }
    const statement: Statement = {
      ...{ type, left, right, sort, conditions, place: tokens.place() },
      label: hasLabel ? tokens.at(2) : argumentOf('label'),
      owise: type === 'equation' && (attributes.includes('owise') || attributes.includes('otherwise')),
      metadata: argumentOf('metadata'),
      asWritten: () =>
        isCompleted ? statement : { ...statement, ...this.read(body, keyword as Goal, () => {}, constructNested) },
    };
    checkVariables(statement);
    return [statement];
  }

  private sortNamed(name: string, isKind: boolean): Sort {
    return resolveSort(this.signature.sorts, { name, isKind, place: this.place });
  }

  private adopt(statement: Statement, layer: Layer, make?: Maker): Statement {
    const { morphism } = layer;
    const builder = morphism.through(this.builder(make));
    const sides = <Sides extends { left: Node; right?: Node; sort?: Sort | undefined }>(original: Sides): Sides => ({
      ...original,
      left: rebuild(original.left, builder),
      right: original.right && rebuild(original.right, builder),
      sort: original.sort && this.sortNamed(morphism.sort(original.sort.name), false),
    });
    const asWritten = () =>
      this.adopt({ ...(statement.asWritten?.() ?? statement), label: statement.label }, layer, constructNested);
    return { ...sides(statement), conditions: statement.conditions.map(sides), asWritten };
  }
}
