/**
 * The matching automaton that both code generators follow. It is a backtracking automaton: statements that agree on
 * an operator share the test for it, each statement appears once, and they are tried in their own order.
 */

import type { Node } from './node.js';
import type { Operator } from './operator.js';
import { isLongPower } from './power.js';
import type { Statement } from './theory.js';

/** A place in the subject. Each place is one object. */
export class Position {
  private readonly below: Position[] = [];

  constructor(
    readonly parent: Position | undefined,
    readonly index: number,
  ) {}

  child(index: number): Position {
    this.below[index] ??= new Position(this, index);
    return this.below[index];
  }
}

/** A part of a left side, and where it must match. */
export interface Goal {
  readonly position: Position;
  readonly pattern: Node;
}

/** Steps are tried in turn until one applies a statement. */
export type Step =
  | { readonly test: Position; readonly cases: ReadonlyMap<Operator, readonly Step[]> }
  /** `goals` are what the tests left over: variables, literals and operators with axioms. */
  | { readonly statement: Statement; readonly goals: readonly Goal[] };

export interface Row {
  readonly statement: Statement;
  readonly goals: readonly Goal[];
}

/** Whether one look at the subject's operator settles the top of this pattern. */
const isTestable = (pattern: Node): boolean =>
  pattern.symbol.isFree &&
  pattern.datum === undefined &&
  pattern.symbol.native !== 'successor' &&
  !isLongPower(pattern);

const testAt = ({ goals }: Row, position: Position): Goal | undefined =>
  goals.find((goal) => goal.position === position && isTestable(goal.pattern));

export const goalsBelow = (position: Position, pattern: Node): Goal[] =>
  pattern.children.map((child, k) => ({ position: position.child(k), pattern: child }));

export function buildAutomaton(rows: readonly Row[]): Step[] {
  const steps: Step[] = [];
  for (let start = 0; start < rows.length; ) {
    // Of the places that the first row tests, take the one that the most rows after it test too.
    let test: Position | undefined;
    let end = start;
    for (const { position } of rows[start].goals) {
      let reach = start;
      while (reach < rows.length && testAt(rows[reach], position)) reach++;
      if (reach > end) [test, end] = [position, reach];
    }
    if (!test) {
      steps.push(rows[start++]);
      continue;
    }
    const groups = new Map<Operator, Row[]>();
    for (const row of rows.slice(start, end)) {
      const tested = testAt(row, test) as Goal;
      const goals = row.goals.flatMap((goal) => (goal === tested ? goalsBelow(goal.position, goal.pattern) : [goal]));
      const { symbol } = tested.pattern;
      if (!groups.has(symbol)) groups.set(symbol, []);
      groups.get(symbol)?.push({ statement: row.statement, goals });
    }
    const cases = new Map<Operator, Step[]>();
    for (const [symbol, group] of groups) cases.set(symbol, buildAutomaton(group));
    steps.push({ test, cases });
    start = end;
  }
  return steps;
}
