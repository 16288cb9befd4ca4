/** Finds the words that a vertex can work out for its neighbours, so that they fetch the result and not its parts. */
import type { Expression, Path, Probe } from '../../../../rules/graph/language/program.js';
import { type Graph, pathKey } from './graph.js';
import { isUnsigned } from './ranges.js';

/** A word that one vertex works out from its own fields, and that others fetch along a path. */
export interface Told {
  readonly path: Path;
  readonly value: Expression;
  /** What stands for it where the path leads nowhere. */
  readonly otherwise: number;
}

export const plainly = (read: Extract<Probe, { kind: 'read' }>): Told => ({
  path: read.path,
  value: { ...read, path: [] },
  otherwise: 0,
});

/** An expression as the vertex at the end of a path would spell it. Nothing, if it looks at any other vertex. */
function seenFrom(path: Path, part: Expression, seen = new Map<Expression, Expression | undefined>()) {
  const respell = (): Expression | undefined => {
    if (part.kind === 'constant') return part;
    if (part.kind === 'read' && pathKey(part.path) === pathKey(path)) return { ...part, path: [] };
    if (part.kind !== 'operation') return undefined;
    const args = part.args.map((arg) => seenFrom(path, arg, seen));
    return args.every((arg) => arg !== undefined) ? { ...part, args } : undefined;
  };
  if (!seen.has(part)) seen.set(part, respell());
  return seen.get(part);
}

/** `exists ? f(neighbour) : constant`, as in a fold. Each vertex works out `f` once, for all its neighbours. */
export function toldIn(graph: Graph, part: Expression): Told | undefined {
  const [test, chosen, otherwise] = part.kind === 'operation' && part.operator === 'select' ? part.args : [];
  if (test?.kind !== 'exists' || otherwise.kind !== 'constant') return undefined;
  const value = chosen.kind === 'read' || isUnsigned(graph.range(part)) ? seenFrom(test.path, chosen) : undefined;
  return value && { path: test.path, value, otherwise: otherwise.value };
}
