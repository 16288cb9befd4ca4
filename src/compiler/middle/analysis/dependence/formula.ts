/** Conditions on integer variables. They have no negation, so leaving any part out only weakens one. */
import { constantIn, isExact, minus, type Polynomial, renamed } from './polynomial.js';

export type Constraint = { readonly kind: 'zero' | 'natural'; readonly term: Polynomial };
export type Formula = Constraint | { readonly kind: 'all' | 'any'; readonly parts: readonly Formula[] };

export const TRUE: Formula = { kind: 'all', parts: [] };
export const FALSE: Formula = { kind: 'any', parts: [] };

export const isConstraint = (formula: Formula): formula is Constraint => 'term' in formula;

function constraint(kind: Constraint['kind'], term: Polynomial): Formula {
  if (!isExact(term)) return TRUE;
  const known = constantIn(term);
  if (known === undefined) return { kind, term };
  return (kind === 'zero' ? known === 0 : known >= 0) ? TRUE : FALSE;
}

export const equal = (a: Polynomial, b: Polynomial | number): Formula => constraint('zero', minus(a, b));
export const atLeast = (a: Polynomial, b: Polynomial | number): Formula => constraint('natural', minus(a, b));
export const above = (a: Polynomial, b: Polynomial | number): Formula => atLeast(minus(a, 1), b);

function join(kind: 'all' | 'any', given: readonly Formula[]): Formula {
  const [neutral, final] = kind === 'all' ? [TRUE, FALSE] : [FALSE, TRUE];
  if (given.includes(final)) return final;
  const parts = given.filter((part) => part !== neutral);
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? neutral);
}

export const all = (...parts: Formula[]): Formula => join('all', parts);
export const any = (...parts: Formula[]): Formula => join('any', parts);

/** Gives the function that rewrites formulas: `rename` is for variables, and `keeps` says which constraints stay. */
export function rewriter(rename: (id: number) => number, keeps: (term: Polynomial) => boolean) {
  const done = new Map<Formula, Formula>();
  const rewrite = (formula: Formula): Formula => {
    let result = done.get(formula);
    if (result) return result;
    if (!isConstraint(formula)) result = join(formula.kind, formula.parts.map(rewrite));
    else result = keeps(formula.term) ? constraint(formula.kind, renamed(formula.term, rename)) : TRUE;
    done.set(formula, result);
    return result;
  };
  return rewrite;
}
