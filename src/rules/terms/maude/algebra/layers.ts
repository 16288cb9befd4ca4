/**
 * A module is a list of layers: those of its imports, and then its own. Renaming and instantiation both apply a
 * morphism to each layer. A layer's terms stay in the signature that they were read in, and are rebuilt through its
 * morphism when a module takes them in.
 *
 * Images of one layer that call everything by the same names are one object. So `LIST{Nat}` is imported once, however
 * it was reached.
 */
import type { Integer, Node } from '../../core/node.js';
import type { Operator } from '../../core/operator.js';
import { isLongPower } from '../../core/power.js';
import type { Signature } from '../../core/signature.js';
import type { Sort } from '../../core/sorts.js';
import type { Statement } from '../../core/theory.js';
import { fold } from '../../core/walk.js';
import type { Attributes } from '../attributes.js';
import type { Declarations, OperatorDeclaration } from '../definition.js';
import { nameOf, type SortName } from '../names.js';

/** An operator, apart from any signature. `sorts` has some sort of each argument's kind, and then of the result's. */
export interface OperatorName {
  readonly name: string;
  readonly sorts: readonly string[];
}

/** The name of every sort test. Its first sort is the one that it asks for. */
export const SORT_TEST = '_::';

export interface Builder<Value> {
  variable(name: string, sort: string, isKind: boolean): Value;
  literal(term: Node): Value;
  /** An associative operator may get more arguments than it has places. An `iter` one may be applied many times. */
  apply(operator: OperatorName, args: Value[], times?: Integer): Value;
}

export interface NewSyntax {
  readonly syntax: readonly string[];
  readonly attributes: Attributes;
}

export interface Morphism {
  sort(name: string): string;
  /** A builder that takes the old names, from one that takes the new. */
  through<Value>(target: Builder<Value>): Builder<Value>;
  /** Only a renaming changes declarations of operators, and labels. */
  syntax?(operator: OperatorName): NewSyntax | undefined;
  label?(label: string): string;
  /** Turns the layers of theories into those of this parameter. */
  readonly parameter?: string;
}

/** What one module adds to those that it imports. */
export interface Layer extends Declarations {
  readonly name: string;
  readonly isObjectOriented: boolean;
  readonly isTheory: boolean;
  /** The parameter that this is the theory of, or a part of it. */
  readonly parameter?: string | undefined;
  readonly statements: readonly Statement[];
  readonly identities: ReadonlyMap<OperatorDeclaration, Node>;
  /** The signature of its terms, and the way from there to the names in its declarations. */
  readonly signature: Signature;
  readonly morphism: Morphism;
  /** All the images of the layer as it was written, by their fingerprints. */
  readonly images: Map<string, Layer>;
}

export const IDENTITY: Morphism = { sort: (name) => name, through: (target) => target };

export const compose = (first: Morphism, second: Morphism): Morphism => ({
  sort: (name) => second.sort(first.sort(name)),
  through: (target) => first.through(second.through(target)),
});

/** Maps sorts, and whatever operators `apply` gives a value for. The others keep their names. */
export function morphismOf(
  sort: Morphism['sort'],
  apply?: <Value>(target: Builder<Value>, ...call: Parameters<Builder<Value>['apply']>) => Value | undefined,
): Morphism {
  return {
    sort,
    through: (target) => ({
      variable: (name, of, isKind) => target.variable(name, sort(of), isKind),
      literal: (term) => target.literal(term),
      apply: (operator, args, times) =>
        apply?.(target, operator, args, times) ??
        target.apply({ name: operator.name, sorts: operator.sorts.map(sort) }, args, times),
    }),
  };
}

export const nameOfSort = (sort: Sort): string => (sort.isKind ? sort.members[0] : sort).name;

export function nameOfOperator({ name, domain, kind, tested }: Operator): OperatorName {
  return tested
    ? { name: SORT_TEST, sorts: [tested, kind].map(nameOfSort) }
    : { name, sorts: [...domain, kind].map(nameOfSort) };
}

export const nameOfDeclaration = ({ syntax, domain, range }: OperatorDeclaration): OperatorName => ({
  name: nameOf(syntax),
  sorts: [...domain, range].map(({ name }) => name),
});

/** Builds a term anew. `values` may replace some of its variables. */
export const rebuild = <Value>(term: Node, builder: Builder<Value>, values?: Map<Node, Value>): Value =>
  values?.get(term) ??
  fold<Value>(
    term,
    (node, parts) => {
      if (node.isVariable) return builder.variable(node.datum as string, nameOfSort(node.least), node.least.isKind);
      if (node.datum !== undefined) return builder.literal(node);
      return builder.apply(nameOfOperator(node.symbol), parts, isLongPower(node) ? node.times : undefined);
    },
    values,
  );

/** Tells whether two names are those of one operator, given the subsorts of some layers. */
export function sameOperator(layers: readonly Layer[]): (a: OperatorName, b: OperatorName) => boolean {
  const parents = new Map<string, string>();
  const kindOf = (name: string) => {
    let root = name;
    for (let next = parents.get(root); next !== undefined; next = parents.get(root)) root = next;
    return root;
  };
  for (const [lower, upper] of layers.flatMap(({ subsorts }) => subsorts))
    if (kindOf(lower.name) !== kindOf(upper.name)) parents.set(kindOf(lower.name), kindOf(upper.name));
  return (a, b) =>
    a.name === b.name &&
    a.sorts.length === b.sorts.length &&
    a.sorts.every((sort, k) => kindOf(sort) === kindOf(b.sorts[k]));
}

const SPELLING: Builder<string> = {
  variable: (name, sort) => `${name}:${sort}`,
  literal: String,
  apply: ({ name, sorts }, args) => `${name} ${sorts} (${args})`,
};

/** The names that a layer has for everything that it can mention. */
function fingerprint({ signature, morphism, statements, parameter }: Layer): string {
  const builder = morphism.through(SPELLING);
  const operators = signature.operators
    .filter(({ role, native }) => role !== 'variable' && !/^(if|equal|unequal|sortTest)$/.test(native ?? ''))
    .map((symbol) => builder.apply(nameOfOperator(symbol), Object.keys(symbol.domain)));
  const sorts = [...signature.sorts.byName.keys()].map(morphism.sort);
  return [parameter, ...sorts, ...operators, ...statements.map(({ label }) => label)].join('\n');
}

export function imageOf(layer: Layer, morphism: Morphism): Layer {
  const mapSort = (sort: SortName): SortName => ({ ...sort, name: morphism.sort(sort.name) });
  const mapDeclaration = (old: OperatorDeclaration): OperatorDeclaration => {
    const renamed = morphism.syntax?.(nameOfDeclaration(old));
    const { precedence: _, gather: __, format: ___, ...axioms } = old.attributes;
    const syntax = renamed && { syntax: renamed.syntax, attributes: { ...axioms, ...renamed.attributes } };
    return { ...old, domain: old.domain.map(mapSort), range: mapSort(old.range), ...syntax };
  };
  const declarations = new Map(layer.operators.map((old) => [old, mapDeclaration(old)]));
  const { label } = morphism;
  const image: Layer = {
    ...layer,
    parameter: layer.parameter ?? (layer.isTheory ? morphism.parameter : undefined),
    sorts: layer.sorts.map(mapSort),
    subsorts: layer.subsorts.map(([lower, upper]) => [mapSort(lower), mapSort(upper)]),
    operators: [...declarations.values()],
    identities: new Map(
      [...layer.identities].map(([old, term]) => [declarations.get(old) as OperatorDeclaration, term]),
    ),
    statements: layer.statements.map((one) => (label && one.label ? { ...one, label: label(one.label) } : one)),
    morphism: compose(layer.morphism, morphism),
  };
  const { images } = layer;
  if (images.size === 0) images.set(fingerprint(layer), layer);
  const key = fingerprint(image);
  if (!images.has(key)) images.set(key, image);
  return images.get(key) as Layer;
}
