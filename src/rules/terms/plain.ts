/** A module's rules as plain data, for other compilers. */
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import type { Node } from './core/node.js';
import { unrolled } from './core/power.js';
import type { Statement, Theory } from './core/theory.js';
import { termsOf } from './core/theory.js';
import { fold, subterms } from './core/walk.js';

/** `op` is an index into `operators`. A subterm that is shared is one object. */
export type PlainTerm = { readonly op: number; readonly args: readonly PlainTerm[] } | { readonly variable: string };

export interface PlainRule {
  readonly type: 'equation' | 'rule';
  readonly left: PlainTerm;
  readonly right: PlainTerm;
  readonly conditions: readonly { readonly left: PlainTerm; readonly right: PlainTerm; readonly equal: boolean }[];
  readonly text: string;
  readonly file: string | undefined;
  readonly line: number;
}

export interface PlainRules {
  readonly operators: readonly { readonly name: string; readonly arity: number }[];
  /** In the order in which they are tried. */
  readonly rules: readonly PlainRule[];
  /** The statements that need axioms, built-ins, strategies or subsorts, with the index of their top operator. */
  readonly leftOut: readonly { readonly op: number; readonly text: string; readonly line: number }[];
}

const isFree = ({ symbol, datum, isVariable, least }: Node): boolean =>
  isVariable
    ? least.isKind || least.kind.members.every((sort) => least.includes(sort))
    : symbol.isFree && !symbol.strategy && datum === undefined && [undefined, 'true', 'false'].includes(symbol.native);

const LONGEST_POWER = 100_000;

/** The term with each `iter` power written out as a chain. Throws if one is too long for that. */
export function writtenOut(term: Node): Node {
  const chain = unrolled(term, LONGEST_POWER);
  if (chain) return chain;
  throw new Diagnostic(`an operator can be iterated at most ${count(LONGEST_POWER, 'time')} here`);
}

export const plainTerm = (term: Node): PlainTerm =>
  fold<PlainTerm>(writtenOut(term), ({ isVariable, datum, symbol }, args) =>
    isVariable ? { variable: datum as string } : { op: symbol.index, args },
  );

export function plainRules(theory: Theory): PlainRules {
  const isPlain = ({ type, left, right, conditions }: Statement) =>
    type !== 'membership' &&
    !left.isVariable &&
    conditions.every((condition) => condition.type === 'equal' || condition.type === 'unequal') &&
    [...subterms(left, right, ...conditions.flatMap(termsOf))].every(isFree);
  const about = (statement: Statement) => {
    const { source, offset } = statement.place;
    return { text: theory.describe(statement), file: source.file, line: source.line(offset) };
  };
  const inOrder = theory.statements.toSorted((a, b) => Number(a.owise ?? false) - Number(b.owise ?? false));
  const rules = inOrder.filter(isPlain).map((statement) => ({
    type: statement.type as PlainRule['type'],
    left: plainTerm(statement.left),
    right: plainTerm(statement.right),
    conditions: statement.conditions.map((condition) => {
      const [left, right] = termsOf(condition).map(plainTerm);
      return { left, right, equal: condition.type === 'equal' };
    }),
    ...about(statement),
  }));
  return {
    operators: theory.signature.operators.map(({ name, arity }) => ({ name, arity })),
    rules,
    leftOut: inOrder
      .filter((statement) => !isPlain(statement))
      .map((statement) => ({ op: statement.left.symbol.index, ...about(statement) })),
  };
}
