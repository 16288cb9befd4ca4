/** What can be said of a pattern before any subject is seen. */

import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import type { Sort } from '../core/sorts.js';
import { type Statement, termsOf } from '../core/theory.js';
import { occurrences, subterms } from '../core/walk.js';

/** How many of an associative operator's items a part of a pattern may stand for. */
export interface Span {
  readonly least: 0 | 1;
  readonly isMany: boolean;
}

export const isSingle = ({ least, isMany }: Span): boolean => least === 1 && !isMany;

function mayVanish(pattern: Node, { identity }: Operator): boolean {
  if (!identity) return false;
  if (pattern.isVariable) return pattern.least.includes(identity.least);
  return (
    pattern.symbol === identity.symbol || survivors(pattern).some((part) => mayVanish(part, { identity } as Operator))
  );
}

/** The arguments that a pattern may collapse to, when the others match its operator's identity. */
export function survivors({ symbol, children }: Node): readonly Node[] {
  if (symbol.idem) return children;
  if (!symbol.identity) return [];
  const lasting = children.filter((child) => !mayVanish(child, symbol));
  return lasting.length === 0 ? children : lasting.length === 1 ? lasting : [];
}

export const hasFixedTop = (pattern: Node): boolean => !pattern.isVariable && survivors(pattern).length === 0;

/** Whether a pattern could match a term with this operator on top. */
export function mayMatch(pattern: Node, symbol: Operator, memberships: readonly Statement[]): boolean {
  if (pattern.symbol === symbol) return true;
  if (pattern.least.kind !== symbol.kind) return false;
  if (!pattern.isVariable) return survivors(pattern).some((part) => mayMatch(part, symbol, memberships));
  const sort = pattern.least;
  return (
    sort.isKind ||
    symbol.declarations.some(({ range }) => sort.includes(range)) ||
    memberships.some((given) => given.sort && sort.includes(given.sort) && mayMatch(given.left, symbol, []))
  );
}

/** Whether a sort holds every run of the items of an associative term that it holds, memberships aside. */
export const holdsAnyRun = (sort: Sort, { declarations }: Operator): boolean =>
  declarations.every(({ domain, range }) => [...domain, range].every((one) => sort.includes(one))) &&
  declarations.some(({ domain }) => domain.every((one) => one === sort));

export const spanOf = (pattern: Node, symbol: Operator, memberships: readonly Statement[]): Span => ({
  least: mayVanish(pattern, symbol) ? 0 : 1,
  isMany: mayMatch(pattern, symbol, memberships),
});

/**
 * Whether a variable at the top of an associative left side may as well take all that the extension could: nothing
 * tests it, and either the statement is an equation, or the variable is handed on unchanged.
 */
export function isIndifferent(variable: Node, { type, left, right, conditions }: Statement): boolean {
  if (!variable.isVariable || !left.children.includes(variable) || occurrences(variable, left) > 1) return false;
  if (conditions.flatMap(termsOf).some((term) => occurrences(variable, term) > 0)) return false;
  if (type !== 'rule') return type === 'equation';
  if (occurrences(variable, right) !== 1) return false;
  const handed = right.symbol === left.symbol ? right.children : [right];
  if (left.symbol.comm) return handed.includes(variable);
  return left.children[0] === variable ? handed[0] === variable : handed.at(-1) === variable;
}

export const isObject = ({ symbol }: Node): boolean =>
  symbol.role === 'object' || symbol.declarations.some(({ range }) => /^obj(ect)?$/i.test(range.name));

/** Whether a statement puts back a term with this one's operator and first argument, as a rule does with an object. */
export const persists = ({ symbol, children }: Node, { right }: Statement): boolean =>
  [...subterms(right)].some((made) => made.symbol === symbol && children[0]?.equals(made.children[0]));

/** The arguments that are reduced before any equation is tried. */
export function eagerArguments({ strategy, domain, assoc, comm }: Operator): readonly boolean[] {
  // Axioms can move an argument to either side, so both sides are treated alike.
  const first = strategy?.slice(0, assoc || comm ? 0 : strategy.indexOf(0));
  return domain.map((_, k) => first?.includes(k + 1) ?? true);
}
