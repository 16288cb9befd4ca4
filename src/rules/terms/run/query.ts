import type { Node } from '../core/node.js';
import type { Sequence } from '../core/sequence.js';
import type { Place } from '../core/source.js';
import { type Condition, checkStatement, patternOf, type Statement } from '../core/theory.js';
import { variablesOf } from '../core/walk.js';
import type { Engine } from '../js/engine.js';
import { FunctionWriter, type Tester } from '../js/generate.js';

/** A pattern, and what must hold of its variables. */
export interface Question {
  readonly pattern: Node;
  readonly conditions: readonly Condition[];
  /** The variables to report, if not all. */
  readonly shown?: readonly Node[];
  readonly place: Place;
}

export interface Match {
  readonly bindings: readonly (readonly [variable: Node, value: Node])[];
  /** The items of an associative subject that were left out. */
  readonly before: Sequence;
  readonly after: Sequence;
}

/** A compiled question. */
export class Query {
  private readonly variables: Node[];
  private readonly test: Tester;

  constructor(engine: Engine, { pattern, conditions, shown, place }: Question, isExtended = false) {
    // A membership is the statement that has no right side, and whose every match counts.
    const statement: Statement = { type: 'membership', left: pattern, right: pattern, conditions, place };
    checkStatement(statement);
    const patterns = [pattern, ...conditions.flatMap((condition) => patternOf(condition) ?? [])];
    this.variables = variablesOf(...patterns).filter((variable) => shown?.includes(variable) ?? true);
    const writer = new FunctionWriter(engine, engine.unitOf(pattern.symbol), {});
    this.test = writer.tester(statement, this.variables, isExtended && pattern.symbol.assoc);
  }

  matches(subject: Node, most = Infinity): Match[] {
    const all: Match[] = [];
    this.test(subject, (values, before, after) => {
      const bindings = values.map((value, k) => [this.variables[k], value] as const);
      return all.push({ bindings, before, after }) >= most;
    });
    return all;
  }
}
