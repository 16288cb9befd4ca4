/** Parameters, and the instantiation of modules and views that have them. */
import { code, faultAt, type Place } from '../../core/source.js';
import { compose, imageOf, type Layer, type Morphism, morphismOf, nameOfDeclaration, sameOperator } from './layers.js';

/** The value of a module expression. */
export interface Flat {
  /** The expression, as it was written. */
  readonly name: string;
  readonly layers: readonly Layer[];
  readonly isTheory: boolean;
  /** Those that have no argument yet. */
  readonly parameters: readonly Parameter[];
}

export interface Parameter {
  readonly name: string;
  readonly theory: Flat;
}

/** Its parameters are those of `to`. */
export interface View {
  /** As it appears in the names of sorts. */
  readonly name: string;
  readonly from: Flat;
  readonly to: Flat;
  readonly morphism: Morphism;
}

/** A parameter is a view from its theory to a copy in which each sort `S` is `X$S`. */
export function viewOf({ name, theory }: Parameter): View {
  const own = new Set(theory.layers.flatMap(({ isTheory, sorts }) => (isTheory ? sorts.map((sort) => sort.name) : [])));
  const morphism = { ...morphismOf((sort) => (own.has(sort) ? `${name}$${sort}` : sort)), parameter: name };
  const layers = theory.layers.map((layer) => imageOf(layer, morphism));
  return { name, from: theory, to: { name, layers, isTheory: false, parameters: [] }, morphism };
}

/** `Map{X,List{Y}}` is `Map`, with `X` and `List{Y}`. Of several pairs of braces, the last is opened. */
function splitName(name: string): [head: string, parts: string[]] {
  const parts: string[] = [];
  for (let index = name.length - 1, end = index, depth = 0; name.endsWith('}') && index > 0; index--) {
    const character = name[index];
    depth += character === '}' ? 1 : character === '{' ? -1 : 0;
    if (depth > 0 && !(depth === 1 && character === ',')) continue;
    parts.unshift(name.slice(index + 1, end));
    end = index;
    if (depth === 0) return [name.slice(0, index), parts];
  }
  return [name, []];
}

/** A view to a theory leaves its parameter open: `List{X}` becomes `List{V}{X}`. */
function instantiateName(name: string, views: ReadonlyMap<string, View>): string {
  const [head, parts] = splitName(name);
  if (parts.length === 0) return name;
  const open = parts.filter((part) => views.get(part)?.to.isTheory);
  const filled = parts.map((part) => views.get(part)?.name ?? instantiateName(part, views));
  return `${instantiateName(head, views)}{${filled}}${open.length > 0 ? `{${open}}` : ''}`;
}

/** Gives the instance, and the morphism that leads to it. `places` go with `views`. */
export function instantiate(module: Flat, views: readonly View[], places: readonly Place[]): [Flat, Morphism] {
  const open: Parameter[] = [];
  const bindings = module.parameters.map(({ name, theory }, k) => {
    const view = views[k];
    if (view.from.name !== theory.name) {
      throw faultAt(
        places[k],
        `${code(view.name)} is for the theory ${code(view.from.name)}, but ${code(module.name)} needs ${code(theory.name)}`,
        `A view from ${theory.name} to ${view.from.name} can come first, as in LIST{TOTAL-PREORDER}{X}.`,
      );
    }
    const copy = view.to.isTheory ? viewOf({ name, theory: view.to }) : undefined;
    if (copy) open.push({ name, theory: view.to });
    const own = module.layers.filter(({ parameter }) => parameter === name);
    return {
      prefix: `${name}$`,
      layers: (copy ?? view).to.layers,
      morphism: copy ? compose(view.morphism, copy.morphism) : view.morphism,
      sorts: new Set(own.flatMap(({ sorts }) => sorts.map((sort) => sort.name))),
      operators: own.flatMap(({ operators }) => operators.map(nameOfDeclaration)),
    };
  });
  const byName = new Map(module.parameters.map(({ name }, k) => [name, views[k]]));
  const isSame = sameOperator(module.layers);
  const morphism = morphismOf(
    (sort) => {
      const binding = bindings.find(({ sorts }) => sorts.has(sort));
      return binding ? binding.morphism.sort(sort.slice(binding.prefix.length)) : instantiateName(sort, byName);
    },
    (target, operator, args, times) => {
      for (const { operators, sorts: own, prefix, morphism: view } of bindings) {
        const declared = operators.find((one) => isSame(one, operator));
        const sorts = declared?.sorts.map((sort) => (own.has(sort) ? sort.slice(prefix.length) : sort));
        if (sorts) return view.through(target).apply({ name: operator.name, sorts }, args, times);
      }
      return undefined;
    },
  );
  const kept = module.layers.filter(({ parameter }) => parameter === undefined || !byName.has(parameter));
  const layers = new Set([...bindings.flatMap((one) => one.layers), ...kept.map((one) => imageOf(one, morphism))]);
  const name = `${module.name}{${views.map((view) => view.name)}}`;
  return [{ name, layers: [...layers], isTheory: module.isTheory, parameters: open }, morphism];
}
