/** A kernel's parameters, with object parameters taken apart into the fields that it names. */
import type { AnyNode, Pattern } from 'acorn';
import { type Definition, parameterName } from '../../compiler/front/lower.js';
import { type Place, refuse } from '../../compiler/front/source.js';
import type { Element } from '../../compiler/middle/ir/elements.js';
import { annotationOf } from './annotations.js';

type Path = readonly (string | number)[];

export interface Parameter {
  readonly name: string;
  /** As the compiler calls it: `view.zoom` for a field of `view`. */
  readonly label: string;
  /** The position of its argument, then the keys that lead to it. */
  readonly path: Path;
  readonly optional: boolean;
  readonly element: Element | undefined;
  /** The kernel's own text indexes it. A helper may do so even where this is false. */
  readonly indexed: boolean;
  readonly place: Place;
}

function* nodesIn(node: unknown): Generator<AnyNode> {
  if (typeof node !== 'object' || node === null) return;
  if ('type' in node) yield node as AnyNode;
  for (const child of Object.values(node)) yield* nodesIn(child);
}

function dotted(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  return `${dotted(node.object)}.${dotted(node.property)}`;
}

const isArrayMethod = (name: AnyNode) => name.type === 'Identifier' && name.name in Float64Array.prototype;

/** Patterns such as `const { a, b } = variable`, among the function's outermost statements. */
function patternsOf(body: AnyNode, variable: string): Pattern[] {
  return (body.type === 'BlockStatement' ? body.body : [])
    .flatMap((statement) => (statement.type === 'VariableDeclaration' ? statement.declarations : []))
    .filter(({ id, init }) => id.type === 'ObjectPattern' && init && dotted(init) === variable)
    .map(({ id }) => id);
}

export function parametersOf({ source, dimensions }: Definition): Parameter[] {
  const { params, body } = source.node;
  const nodes = [...nodesIn(body)];
  const members = nodes.filter((node) => node.type === 'MemberExpression');
  // No function can be bound from the command line, so what has a method called is an array.
  const walked = nodes.flatMap((node) => {
    if (node.type === 'ForOfStatement') return dotted(node.right);
    return node.type === 'CallExpression' &&
      node.callee.type === 'MemberExpression' &&
      isArrayMethod(node.callee.property)
      ? dotted(node.callee.object)
      : [];
  });
  const found = new Map<string, Parameter>();

  function variable(text: string, node: AnyNode, path: Path, label: string, optional: boolean): void {
    const uses = members.filter(({ object }) => dotted(object) === text);
    const fields = uses.flatMap(({ computed, property }) => (computed ? [] : (dotted(property) ?? [])));
    const indexed = fields.length < uses.length || fields.includes('length') || walked.includes(text);
    const patterns = patternsOf(body, text);
    if (!indexed && fields.length + patterns.length > 0) {
      for (const inner of patterns) pattern(inner, path, label, optional);
      for (const key of fields) variable(`${text}.${key}`, node, [...path, key], `${label}.${key}`, optional);
      return;
    }
    const key = path.at(-1);
    const name = typeof key === 'string' ? key : text;
    const annotation = annotationOf(source, name, path.length > 1);
    const place = { source, node };
    found.set(label, { ...annotation, name, label, path, indexed, place, optional: optional || annotation.optional });
  }

  function pattern(node: Pattern, path: Path, label: string, optional: boolean): void {
    if (node.type === 'AssignmentPattern') pattern(node.left, path, label, true);
    else if (node.type === 'Identifier') variable(node.name, node, path, label, optional);
    else if (node.type === 'ArrayPattern') {
      for (const [k, item] of node.elements.entries())
        if (item) pattern(item, [...path, k], `${label}[${k}]`, optional);
    } else if (node.type === 'ObjectPattern') {
      for (const property of node.properties) {
        if (property.type === 'RestElement' || property.computed) unnamed(property);
        const key = property.key.type === 'Literal' ? String(property.key.value) : (dotted(property.key) ?? '');
        pattern(property.value, [...path, key], label ? `${label}.${key}` : key, optional);
      }
    } else unnamed(node);
  }

  function unnamed(node: AnyNode): never {
    return refuse({ source, node }, 'this parameter cannot be bound by name', 'Give each parameter a name of its own.');
  }

  for (const [k, node] of params.slice(dimensions).entries()) {
    const isObject = (node.type === 'AssignmentPattern' ? node.left : node).type === 'ObjectPattern';
    pattern(node, [k], isObject ? '' : parameterName(node, k), false);
  }
  return [...found.values()];
}

/** An object with a default of its own is left out if none of its fields has a value. */
export function argumentsFor<One extends Pick<Parameter, 'path'>>(
  { source, dimensions }: Definition,
  parameters: readonly One[],
  valueFor: (parameter: One, place: number) => unknown,
): unknown[] {
  const args: unknown[] = [];
  for (const [place, parameter] of parameters.entries()) {
    const { path } = parameter;
    const value = valueFor(parameter, place);
    if (value === undefined && source.node.params[dimensions + Number(path[0])].type === 'AssignmentPattern') continue;
    let holder: object = args;
    for (const [depth, key] of path.entries()) {
      const next = path[depth + 1];
      const inner = next === undefined ? value : (Reflect.get(holder, key) ?? (typeof next === 'number' ? [] : {}));
      Reflect.set(holder, key, inner);
      holder = inner;
    }
  }
  return args;
}

/** Whether a name from the command line or a file means this parameter: `max-iter` means `maxIter`. */
export function isCalled({ name, label }: Pick<Parameter, 'name' | 'label'>, text: string): boolean {
  const simple = (word: string) => word.toLowerCase().replace(/[-_ ]/g, '');
  return simple(text) === simple(name) || simple(text) === simple(label);
}

/** The one parameter that a name means. An exact match wins, so that `t` and `T` stay apart. */
export function parameterCalled(parameters: readonly Parameter[], text: string): Parameter | undefined {
  const only = (matches: Parameter[]) => (matches.length === 1 ? matches[0] : undefined);
  return parameters.find(({ label }) => label === text) ?? only(parameters.filter((one) => isCalled(one, text)));
}
