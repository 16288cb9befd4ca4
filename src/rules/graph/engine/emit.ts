/** Writes expressions as kernel text: as integer arithmetic, or in a packed space, as gates. */
import { Diagnostic } from '../../../diagnostic.js';
import type { Expression, Operator, Probe } from '../language/program.js';
import type { KernelText } from './kernel-text.js';
import { slice } from './slices.js';
import { lowBits } from './space.js';
import type { Store } from './store.js';
import { type Assignment, memoised, own } from './terms.js';

const ARITHMETIC: Readonly<Record<Operator, (a: string, b: string, c: string) => string>> = {
  add: (a, b) => `(${a} + ${b}) | 0`,
  sub: (a, b) => `(${a} - ${b}) | 0`,
  mul: (a, b) => `Math.imul(${a}, ${b})`,
  div: (a, b) => `(${a} / ${b}) | 0`,
  rem: (a, b) => `(${a} % ${b}) | 0`,
  and: (a, b) => `${a} & ${b}`,
  or: (a, b) => `${a} | ${b}`,
  xor: (a, b) => `${a} ^ ${b}`,
  shl: (a, b) => `${a} << ${b}`,
  shr: (a, b) => `${a} >> ${b}`,
  min: (a, b) => `Math.min(${a}, ${b})`,
  max: (a, b) => `Math.max(${a}, ${b})`,
  eq: (a, b) => `${a} === ${b}`,
  ne: (a, b) => `${a} !== ${b}`,
  lt: (a, b) => `${a} < ${b}`,
  le: (a, b) => `${a} <= ${b}`,
  both: (a, b) => `${a} && ${b}`,
  either: (a, b) => `${a} || ${b}`,
  select: (a, b, c) => `${a} ? ${b} : ${c}`,
};

/** These give booleans, which the kernel compiler keeps as masks. */
const TESTS: readonly Operator[] = ['eq', 'ne', 'lt', 'le', 'both', 'either'];
const isTest = (node: Expression) => node.kind === 'operation' && TESTS.includes(node.operator);

/** Gives the text of a field's new value, with only the bits that the field keeps. */
export function integerEmitter(text: KernelText, store: Store): (assignment: Assignment) => string {
  const arrayOf = store.arraysIn(text);
  const integer = (node: Expression) => (isTest(node) ? text.value(`${emit(node)} ? 1 : 0`) : emit(node));
  const truth = (node: Expression) => (isTest(node) ? emit(node) : text.value(`${emit(node)} !== 0`));
  const emit: (node: Expression) => string = memoised((node) => {
    if (node.kind === 'constant') return `(${node.value})`;
    if (node.kind !== 'operation') return store.space.probe(text, arrayOf, node, 0);
    const truths = node.operator === 'select' ? 1 : node.operator === 'both' || node.operator === 'either' ? 2 : 0;
    const [a, b, c] = node.args.map((arg, k) => (k < truths ? truth(arg) : integer(arg)));
    return text.value(ARITHMETIC[node.operator](a, b, c));
  });
  return ({ field, value }) => text.value(`${integer(value)} & ${lowBits(store.fields[field].bits)}`);
}

/** One element to be stored. */
export interface Update {
  /** Which assignment it belongs to. */
  readonly position: number;
  readonly index: string;
  readonly before: string;
  readonly after: string;
}

export function emitUpdates(text: KernelText, store: Store, assignments: readonly Assignment[]): Update[] {
  const { space, fields } = store;
  const probe = (one: Probe, plane: number) => space.probe(text, store.arraysIn(text), one, plane);
  const update = (position: number, plane: number, after: string): Update => ({
    position,
    index: space.here(text, plane),
    before: probe(own(assignments[position].field), plane),
    after,
  });
  if (!space.isPacked) return assignments.map(integerEmitter(text, store)).map((after, k) => update(k, 0, after));

  const sliced = slice(assignments, fields);
  if (!sliced) throw new Diagnostic('these rules have too much arithmetic to be packed across copies');
  const values = sliced.gates.emit(sliced.planes.flat(), probe, (expression) => text.value(expression));
  return sliced.planes.flatMap((planes, k) => planes.map((_, plane) => update(k, plane, values.shift() as string)));
}
