/** Substitution without reduction: for lazy arguments, traces and concurrent steps. */

import { construct } from '../core/construct.js';
import type { Node } from '../core/node.js';
import { argumentsFor } from '../core/power.js';
import { toGraph } from '../core/walk.js';
import type { Matcher } from './match.js';

export interface Template {
  readonly variables: readonly Node[];
  /** A new term, in which repeated subterms are shared. `values` go with `variables`. */
  fill(values: readonly Node[]): Node;
}

export function templateOf(term: Node): Template {
  const { nodes, links } = toGraph(term);
  const variables = nodes.filter((node) => node.isVariable);
  const { literals } = term.symbol.signature;
  const fill = (values: readonly Node[]): Node => {
    const made: Node[] = [];
    for (let k = 0, used = 0; k < nodes.length; k++) {
      const node = nodes[k];
      if (node.isVariable) made.push(values[used++]);
      else if (node.datum !== undefined) made.push(literals.areNormal ? node : literals.copy(node));
      else
        made.push(
          construct(
            node.symbol,
            argumentsFor(
              node,
              links[k].map((link) => made[link]),
            ),
          ),
        );
    }
    return made[made.length - 1];
  };
  return { variables, fill };
}

/** An expression for a term whose variables are all bound. */
export function instantiation({ script, bindings }: Matcher, term: Node): string {
  const { variables, fill } = templateOf(term);
  return script.call(fill, `[${variables.map((variable) => bindings.get(variable)?.value())}]`);
}
