/** What is known of a rule set before it runs. Copies are written out, so that a vertex here is one cell's. */

import { evaluate } from '../../../../rules/graph/language/evaluate.js';
import {
  type Expression,
  neighbourOf,
  type Path,
  type Probe,
  type Program,
  type Rule,
} from '../../../../rules/graph/language/program.js';
import { type Range, rangeOfBits, rangeOfOperation, rangeOfTable, TRUTH } from './ranges.js';

export const isFixedPath = (path: Path): boolean => path.every((hop) => 'link' in hop);
export const pathKey = (path: Path): string => path.map((hop) => ('link' in hop ? hop.link : `*${hop.pointer}`)).join();

export function conjuncts(guard: Expression): Expression[] {
  return guard.kind === 'operation' && guard.operator === 'both' ? guard.args.flatMap(conjuncts) : [guard];
}

const COMMUTATIVE = new Set(['add', 'mul', 'and', 'or', 'xor', 'min', 'max', 'eq', 'ne', 'both', 'either']);

export class Graph {
  readonly size: number;
  private readonly labels: Int32Array[];
  private readonly fixed = new Map<Expression, boolean>();
  private readonly identities = new Map<Expression, number>();
  private readonly spellings = new Map<string, number>();
  private readonly ranges = new Map<number, Range>();
  private readonly tables = new Map<number, Int32Array>();

  constructor(readonly program: Program) {
    this.size = program.vertices * program.copies;
    this.labels = program.fields.map(({ fixed }) => fixed ?? new Int32Array());
  }

  /** Equal for expressions that are written alike. */
  identity(expression: Expression): number {
    const known = this.identities.get(expression);
    if (known !== undefined) return known;
    const spelling = this.spell(expression);
    const identity = this.spellings.get(spelling) ?? this.spellings.size;
    this.spellings.set(spelling, identity);
    this.identities.set(expression, identity);
    return identity;
  }

  isSame(one: Expression, other: Expression): boolean {
    return this.identity(one) === this.identity(other);
  }

  /** A label of the compiler's own, with a value for each vertex. */
  label(values: Int32Array): Expression {
    const known = this.labels.findIndex((label) => label.length > 0 && label.every((value, k) => value === values[k]));
    return { kind: 'read', path: [], field: known < 0 ? this.labels.push(values) - 1 : known };
  }

  range(expression: Expression): Range {
    const range = this.ranges.get(this.identity(expression)) ?? this.findRange(expression);
    this.ranges.set(this.identity(expression), range);
    return range;
  }

  private findRange(expression: Expression): Range {
    if (expression.kind === 'constant') return [expression.value, expression.value];
    if (this.isFixed(expression)) return rangeOfTable(this.table(expression));
    if (expression.kind === 'read') return rangeOfBits(this.program.fields[expression.field].bits);
    if (expression.kind !== 'operation') return expression.kind === 'exists' ? TRUTH : [0, this.size];
    return rangeOfOperation(
      expression.operator,
      expression.args.map((arg) => this.range(arg)),
    );
  }

  private spell(expression: Expression): string {
    if (expression.kind === 'constant') return String(expression.value);
    if (expression.kind !== 'operation')
      return `${expression.kind === 'read' ? expression.field : expression.kind}@${pathKey(expression.path)}`;
    const args = expression.args.map((arg) => this.identity(arg));
    return `${expression.operator} ${COMMUTATIVE.has(expression.operator) ? args.sort() : args}`;
  }

  /** No rule can change its value. */
  isFixed(expression: Expression): boolean {
    if (expression.kind === 'constant') return true;
    if (expression.kind === 'read' && this.labels[expression.field].length === 0) return false;
    if (expression.kind !== 'operation') return isFixedPath(expression.path);
    const isFixed = this.fixed.get(expression) ?? expression.args.every((arg) => this.isFixed(arg));
    this.fixed.set(expression, isFixed);
    return isFixed;
  }

  /** A fixed expression's value at each vertex. */
  table(expression: Expression): Int32Array {
    const { program, labels, tables } = this;
    const known = tables.get(this.identity(expression));
    if (known) return known;
    const values = new Int32Array(this.size);
    for (let vertex = 0; vertex < this.size; vertex++)
      values[vertex] = values[vertex - program.vertices] ?? evaluate(program, labels, expression, vertex);
    tables.set(this.identity(expression), values);
    return values;
  }

  /** 1 where nothing that is fixed rules the guard out. */
  candidates(guard: Expression): Uint8Array {
    const tables = conjuncts(guard).flatMap((part) => (this.isFixed(part) ? [this.table(part)] : []));
    return Uint8Array.from({ length: this.size }, (_, vertex) => +tables.every((table) => table[vertex] !== 0));
  }

  /** Where a path of links leads from each vertex, or -1. */
  targets(path: Path): Int32Array {
    const { topology, vertices } = this.program;
    return Int32Array.from({ length: this.size }, (_, start) => {
      let vertex = start % vertices;
      for (const hop of path) if (vertex >= 0 && 'link' in hop) vertex = neighbourOf(topology, vertex, hop.link);
      return vertex < 0 ? -1 : vertex + start - (start % vertices);
    });
  }

  /** The largest parts of a rule that are fixed, or that `isWhole` accepts, and the probes outside them. */
  leavesOf({ guard, writes }: Rule, isWhole = (_: Expression) => false): Expression[] {
    const seen = new Set<number>();
    const within = (part: Expression): Expression[] => {
      if (part.kind === 'constant' || seen.size === seen.add(this.identity(part)).size) return [];
      return part.kind === 'operation' && !this.isFixed(part) && !isWhole(part) ? part.args.flatMap(within) : [part];
    };
    return [guard, ...writes.map(({ value }) => value)].flatMap(within);
  }

  fixedPartsOf(rule: Rule): Expression[] {
    return this.leavesOf(rule).filter((part) => this.isFixed(part));
  }

  private probesOf(rule: Rule): Probe[] {
    return this.leavesOf(rule).filter((part): part is Probe => !this.isFixed(part));
  }

  /** The paths along which a rule writes, or reads something that can change. */
  pathsOf(rule: Rule): Path[] {
    return [...this.probesOf(rule), ...rule.writes].map(({ path }) => path);
  }

  /** The reads of fields that rules change. */
  readsOf(rule: Rule): Extract<Probe, { kind: 'read' }>[] {
    return this.probesOf(rule).filter((probe) => probe.kind === 'read');
  }
}
