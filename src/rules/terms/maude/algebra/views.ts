/** Views, which say how a module satisfies a theory. As in Maude, the theory's axioms are not checked. */
import type { Node } from '../../core/node.js';
import { code, faultAt } from '../../core/source.js';
import { variablesOf } from '../../core/walk.js';
import {
  type Definition,
  emptyDefinition,
  type Header,
  type Report,
  readHeader,
  readVariables,
} from '../definition.js';
import { MaudeModule } from '../module.js';
import type { SortName } from '../names.js';
import { type Tokens, withoutPeriod } from '../tokens.js';
import { evaluate, evaluateTheory, type Scope } from './expressions.js';
import { type Flat, type View, viewOf } from './instances.js';
import { type Morphism, morphismOf, nameOfDeclaration, nameOfOperator, rebuild, sameOperator } from './layers.js';
import { MAPPINGS, Mappings } from './renaming.js';

export interface ViewDefinition extends Header {
  readonly from: Tokens;
  readonly to: Tokens;
  readonly variables: Definition['variables'];
  readonly mappings: Mappings;
  /** The two sides of each `op f(X) to term t`. */
  readonly terms: [call: Tokens, term: Tokens][];
}

export function readView(tokens: Tokens): ViewDefinition {
  const [header, start] = readHeader(tokens);
  const { texts } = tokens;
  if (tokens.at(start) !== 'from') throw tokens.unexpected(start, '`from`');
  const outside = (word: string, first: number) => {
    for (let k = first; k < tokens.length; k = texts[k] === '(' ? Math.max(k + 1, tokens.closing(k)) : k + 1)
      if (texts[k] === word) return k;
    throw tokens.fault(0, `the view ${code(header.name)} has no ${code(word)}`);
  };
  const to = outside('to', start);
  const is = outside('is', to);
  const last = outside('endv', is);
  const sides = { from: tokens.slice(start + 1, to), to: tokens.slice(to + 1, is) };
  const view: ViewDefinition = { ...header, ...sides, variables: [], mappings: new Mappings(), terms: [] };
  for (let first = is + 1, index = first; index < last; index++) {
    const isBeforeKeyword = MAPPINGS.has(texts[index + 1]) || /^vars?$/.test(texts[index + 1]);
    if (index + 1 < last && !(isBeforeKeyword && texts[index].endsWith('.'))) continue;
    const statement = withoutPeriod(tokens.slice(first, index + 1));
    const middle = statement.texts.findIndex((word, k) => word === 'to' && statement.at(k + 1) === 'term');
    if (/^vars?$/.test(statement.at(0))) readVariables(statement, view);
    else if (middle < 0 || middle + 2 === statement.length) view.mappings.read(statement);
    else view.terms.push([statement.slice(1, middle), statement.slice(middle + 2)]);
    first = index + 1;
  }
  return view;
}

/** Adds the mappings of operators to terms. `read` parses in the theory and in the target. */
function withTerms(
  { terms }: ViewDefinition,
  plain: Morphism,
  theory: Flat,
  read: ((text: Tokens) => Node)[],
): Morphism {
  const isSame = sameOperator(theory.layers);
  const macros = terms.map(([left, right]) => {
    const [call, term] = [read[0](left), read[1](right)];
    const names = call.children.map(({ isVariable, datum }) => (isVariable ? datum : undefined));
    if (call.datum !== undefined || names.includes(undefined) || new Set(names).size !== call.symbol.arity)
      throw left.fault(0, 'expected an operator of the theory, applied to distinct variables');
    const variables = variablesOf(term).map((variable) => [variable, names.indexOf(variable.datum)] as const);
    const free = variables.find(([, index]) => index < 0)?.[0];
    if (free) throw right.fault(0, `the variable ${code(free.datum as string)} is not on the left of \`to term\``);
    return { operator: nameOfOperator(call.symbol), term, variables };
  });
  return morphismOf(plain.sort, (target, operator, args, times) => {
    const macro = macros.find((one) => isSame(one.operator, operator));
    if (!macro) return plain.through(target).apply(operator, args, times);
    const expand = (values: typeof args) =>
      rebuild(macro.term, target, new Map(macro.variables.map(([variable, index]) => [variable, values[index]])));
    if (times !== undefined)
      throw terms[macros.indexOf(macro)][0].fault(0, 'a long power of this cannot become a term');
    return args.length < operator.sorts.length ? expand(args) : args.reduce((a, b) => expand([a, b]));
  });
}

export function buildView(definition: ViewDefinition, scope: Scope, report: Report): View {
  const { name, place, mappings, variables } = definition;
  const from = evaluateTheory(definition.from, scope);
  const target = evaluate(definition.to, scope);
  const { parameters } = scope;
  const layers = [...new Set([...parameters.flatMap((one) => viewOf(one).to.layers), ...target.layers])];
  const own = from.layers.filter(({ isTheory }) => isTheory);
  const plain = mappings.on(from.layers, own);
  const sorts = own.flatMap((layer) => layer.sorts.map((sort) => sort.name));
  const unknown = [...mappings.sorts.keys()].find((sort) => !sorts.includes(sort));
  if (unknown) throw faultAt(place, `the theory ${code(from.name)} declares no sort ${code(unknown)}`);
  const image = sorts
    .map(plain.sort)
    .find((sort) => !layers.some((one) => one.sorts.some(({ name }) => name === sort)));
  if (image) throw faultAt(place, `${code(target.name)} has no sort ${code(image)}`, 'Map it with `sort A to B .`');

  const operators = own.flatMap((layer) => layer.operators.map(nameOfDeclaration));
  const view = { name, from, to: { ...target, layers, parameters }, morphism: plain };
  if (operators.length + definition.terms.length === 0) return view;
  const mapped = variables.map(([variable, sort]): [string, SortName] => [
    variable,
    { ...sort, name: plain.sort(sort.name) },
  ]);
  const modules = [
    new MaudeModule({ ...emptyDefinition(definition), name: from.name, variables }, from.layers, report),
    new MaudeModule({ ...emptyDefinition(definition), name: target.name, variables: mapped }, layers, report),
  ];
  const read = modules.map((module) => (text: Tokens) => module.read(text, 'term', report).left);
  const morphism = withTerms(definition, plain, from, read);
  // Applying each operator once finds those that the target lacks.
  const builder = morphism.through(modules[1].builder());
  for (const operator of operators)
    builder.apply(
      operator,
      operator.sorts.slice(0, -1).map((sort, k) => builder.variable(`X${k}`, sort, true)),
    );
  return { ...view, morphism };
}
