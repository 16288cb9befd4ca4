/** A module after its imports are gathered: what both languages are read into, and both engines run. */
import type { Node } from './node.js';
import type { Signature } from './signature.js';
import type { Sort } from './sorts.js';
import { code, faultAt, type Place } from './source.js';
import { fold, variablesOf } from './walk.js';

export type Condition =
  | { readonly type: 'equal' | 'unequal'; readonly left: Node; readonly right: Node }
  /** `left := right` */
  | { readonly type: 'match'; readonly left: Node; readonly right: Node }
  /** `left => right` */
  | { readonly type: 'rewrite'; readonly left: Node; readonly right: Node }
  | { readonly type: 'sort'; readonly left: Node; readonly sort: Sort };

export interface Statement {
  readonly type: 'equation' | 'rule' | 'membership';
  readonly left: Node;
  /** For a membership, the left side again. */
  readonly right: Node;
  /** What a membership gives. */
  readonly sort?: Sort | undefined;
  readonly conditions: readonly Condition[];
  readonly label?: string | undefined;
  readonly owise?: boolean | undefined;
  readonly metadata?: string | undefined;
  readonly place: Place;
  /** The statement with its terms nested as they were written, for showing. */
  asWritten?(): Statement;
}

/** The modules and views that a module is made of, as data from which another thread can make it again. */
export type Recipe = readonly { readonly text: string; readonly included: readonly string[] }[];

export interface Theory {
  readonly name: string;
  readonly language: 'rec' | 'maude';
  readonly signature: Signature;
  /** In the order in which they are tried, but for `owise`. */
  readonly statements: readonly Statement[];
  readonly recipe?: Recipe | undefined;
  /** Reads a term. With a kind, it reads a pattern for terms of that kind. */
  parse(text: string, kind?: Sort): Node;
  /** A statement in the module's own syntax. */
  describe(statement: Statement): string;
}

/** The code generators recurse over patterns, and over the parts of other terms that hold variables. */
export const DEEPEST_PATTERN = 400;

/** The terms that a condition reduces. */
export function evaluatedBy(condition: Condition): Node[] {
  if (condition.type === 'match') return [condition.right];
  return condition.type === 'sort' || condition.type === 'rewrite'
    ? [condition.left]
    : [condition.left, condition.right];
}

export const patternOf = (condition: Condition): Node | undefined =>
  condition.type === 'match' ? condition.left : condition.type === 'rewrite' ? condition.right : undefined;

export const termsOf = (condition: Condition): Node[] =>
  condition.type === 'sort' ? [condition.left] : [condition.left, condition.right];

export const depthOf = (term: Node): number =>
  fold<number>(term, (_, depths) => 1 + depths.reduce((most, depth) => Math.max(most, depth), 0));

/** The depth of the deepest variable, or 0. */
const openDepthOf = (term: Node): number =>
  fold<number>(term, (node, depths) => {
    const deepest = depths.reduce((most, depth) => Math.max(most, depth), 0);
    return deepest > 0 || node.isVariable ? deepest + 1 : 0;
  });

export function checkDepth({ left, right, conditions, place }: Statement): void {
  const patterns = [left, ...conditions.flatMap((condition) => patternOf(condition) ?? [])];
  const depth = Math.max(...patterns.map(depthOf), ...[right, ...conditions.flatMap(evaluatedBy)].map(openDepthOf));
  if (depth <= DEEPEST_PATTERN) return;
  throw faultAt(place, `this nests ${depth} deep; the limit is ${DEEPEST_PATTERN} for patterns and around variables`);
}

export function checkVariables({ left, right, conditions, place }: Statement): void {
  const bound = new Set(variablesOf(left));
  const use = (term: Node) => {
    const free = variablesOf(term).find((variable) => !bound.has(variable));
    if (free) throw faultAt(place, `the variable ${code(free.datum as string)} is used before anything binds it`);
  };
  for (const condition of conditions) {
    evaluatedBy(condition).forEach(use);
    const pattern = patternOf(condition);
    for (const variable of pattern ? variablesOf(pattern) : []) bound.add(variable);
  }
  use(right);
}

/** Throws if the statement can't be run. */
export function checkStatement(statement: Statement): void {
  checkDepth(statement);
  checkVariables(statement);
}
