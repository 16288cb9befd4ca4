/** Visiting terms of any depth. */
import { Node } from './node.js';
import { TermTable } from './order.js';
import { at, fromArray } from './sequence.js';

/**
 * Computes a value for each subterm from those of its arguments. A shared subterm is visited once. `width` may limit
 * the walk to a node's first few arguments.
 */
export function fold<Value>(
  root: Node,
  combine: (node: Node, parts: Value[]) => Value,
  known = new Map<Node, Value>(),
  width?: (node: Node) => number,
): Value {
  const path = [root];
  const bases = [0];
  const values: Value[] = [];
  while (path.length > 0) {
    const node = path[path.length - 1];
    const done = values.length - bases[bases.length - 1];
    if (done < (width ? width(node) : node.items.length)) {
      const child = at(node.items, done);
      if (known.has(child)) values.push(known.get(child) as Value);
      else {
        path.push(child);
        bases.push(values.length);
      }
    } else {
      const value = combine(node, values.splice(bases.pop() as number));
      known.set(node, value);
      values.push(value);
      path.pop();
    }
  }
  return values[0];
}

/** Each subterm once, the leftmost outermost first. */
export function subterms(...roots: readonly Node[]): Set<Node> {
  const seen = new Set<Node>();
  const pending = roots.toReversed();
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (seen.has(node)) continue;
    seen.add(node);
    for (let k = node.items.length - 1; k >= 0; k--) pending.push(at(node.items, k));
  }
  return seen;
}

export const variablesOf = (...roots: readonly Node[]): Node[] =>
  [...subterms(...roots)].filter((node) => node.isVariable);

export const occurrences = (variable: Node, root: Node): number =>
  fold<number>(root, (node, counts) => counts.reduce((sum, count) => sum + count, node === variable ? 1 : 0));

/** The distinct subterms of a term, arguments first. `links[k]` holds the places of the arguments of `nodes[k]`. */
export interface Graph {
  readonly nodes: readonly Node[];
  readonly links: readonly (readonly number[])[];
}

export function toGraph(root: Node): Graph {
  const table = new TermTable();
  const links: number[][] = [];
  const path = [root];
  const bases = [0];
  const places: number[] = [];
  while (path.length > 0) {
    const node = path[path.length - 1];
    const done = places.length - bases[bases.length - 1];
    if (done === node.items.length) {
      links.push(places.splice(bases.pop() as number));
      places.push(table.add(node));
      path.pop();
      continue;
    }
    const child = at(node.items, done);
    const place = table.indexOf(child);
    if (place >= 0) places.push(place);
    else {
      path.push(child);
      bases.push(places.length);
    }
  }
  return { nodes: table.terms, links };
}

/** A fresh, unreduced copy in which equal subterms are one object, so that each is reduced once. */
export function share(root: Node): Node {
  const { nodes, links } = toGraph(root);
  const copies: Node[] = [];
  nodes.forEach((node, index) => {
    const items = links[index].map((link) => copies[link]);
    const { symbol, datum, least } = node;
    const isFinal = datum !== undefined && !node.isVariable && symbol.signature.literals.areNormal;
    if (node.times > 0) copies.push(Node.power(symbol, items[0], least, node.times));
    else copies.push(isFinal ? node : new Node(symbol, symbol.assoc ? fromArray(items) : items, least, datum));
  });
  return copies[copies.length - 1];
}
