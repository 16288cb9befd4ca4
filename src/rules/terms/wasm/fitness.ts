/**
 * Finds the operators that WebAssembly can reduce. Its nodes carry no sort, so every term that arises must be well
 * sorted, with the sort that its top operator is declared to have.
 */

import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { isLongPower } from '../core/power.js';
import type { Sort } from '../core/sorts.js';
import { DEEPEST_PATTERN, depthOf, evaluatedBy, patternOf, type Statement, type Theory } from '../core/theory.js';
import { fold, subterms } from '../core/walk.js';

/** Built-ins that are compiled in place. They give up if an argument is neither true nor false. */
const INLINE = new Set(['if', 'equal', 'unequal', 'and', 'or', 'xor', 'not', 'implies']);
const WIDEST = 200;

export const isInline = ({ native }: Operator): boolean => native !== undefined && INLINE.has(native);

function isPlain(symbol: Operator): boolean {
  const [{ domain, range }, ...others] = symbol.declarations;
  return (
    symbol.isFree &&
    symbol.arity <= WIDEST &&
    symbol.role !== 'variable' &&
    !symbol.strategy &&
    !symbol.memo &&
    (symbol.native === undefined || symbol.native === 'true' || symbol.native === 'false') &&
    others.every((other) => other.range === range && other.domain.every((sort, k) => sort === domain[k]))
  );
}

const isWellSorted = (term: Node): boolean =>
  [...subterms(term)].every(({ least, symbol }) => !least.isKind || symbol.declarations[0]?.range === least);

const keepsSort = (sort: Sort, right: Node): boolean =>
  right.symbol.native === 'if'
    ? right.children.slice(1).every((branch) => keepsSort(sort, branch))
    : sort.includes(right.least);

export class Fitness {
  /** Each operator's equations, in the order in which they are tried. */
  readonly equations = new Map<Operator, Statement[]>();
  readonly operators: Set<Operator>;

  constructor(theory: Theory) {
    const fit = new Set(theory.signature.operators.filter(isPlain));
    const inOrder = theory.statements.toSorted((a, b) => Number(a.owise ?? false) - Number(b.owise ?? false));
    for (const statement of inOrder) {
      const { type, left } = statement;
      if (type === 'rule' || isInline(left.symbol)) continue;
      // Such a left side may match a term with any top operator of its kind.
      const isLoose = left.isVariable || left.symbol.identity !== undefined || left.symbol.idem;
      if (type === 'membership' || isLoose) {
        for (const symbol of fit) if (symbol.kind === left.least.kind) fit.delete(symbol);
      } else if (this.equations.has(left.symbol)) this.equations.get(left.symbol)?.push(statement);
      else this.equations.set(left.symbol, [statement]);
    }
    const users = new Map<Operator, Operator[]>(theory.signature.operators.map((symbol) => [symbol, []]));
    for (const [symbol, statements] of this.equations) {
      for (const statement of statements) {
        const needs = this.needsOf(statement);
        if (!needs) fit.delete(symbol);
        for (const needed of needs ?? []) users.get(needed)?.push(symbol);
      }
    }
    const unfit = new Set(theory.signature.operators.filter((symbol) => !fit.has(symbol)));
    for (const symbol of unfit) for (const user of users.get(symbol) ?? []) unfit.add(user);
    this.operators = new Set([...fit].filter((symbol) => !unfit.has(symbol)));
  }

  /** Whether no equation applies anywhere in a term without variables. */
  isConstant(term: Node, known?: Map<Node, boolean>): boolean {
    const isInert = ({ symbol, isVariable }: Node) => !isVariable && !isInline(symbol) && !this.equations.has(symbol);
    return known?.get(term) ?? fold<boolean>(term, (node, parts) => isInert(node) && parts.every(Boolean), known);
  }

  admits(node: Node): boolean {
    return this.operators.has(node.symbol) && node.least === node.symbol.declarations[0].range;
  }

  /** The operators that must be fit if this equation is to be, or undefined if it can't be. */
  private needsOf({ left, right, conditions }: Statement): Operator[] | undefined {
    const patterns = [left, ...conditions.flatMap((condition) => patternOf(condition) ?? [])];
    const evaluated = [right, ...conditions.flatMap(evaluatedBy)];
    if (conditions.some(({ type }) => type === 'rewrite') || !keepsSort(left.least, right)) return undefined;
    if (![...patterns, ...evaluated].every(isWellSorted)) return undefined;
    if ([...subterms(...patterns, ...evaluated)].some(isLongPower)) return undefined;
    if (evaluated.some((term) => depthOf(term) > DEEPEST_PATTERN && !this.isConstant(term))) return undefined;
    const built = [...subterms(...evaluated)].filter(({ symbol }) => !isInline(symbol));
    return [...subterms(...patterns), ...built].filter((node) => !node.isVariable).map(({ symbol }) => symbol);
  }
}
