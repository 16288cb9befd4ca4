/** What is known of a kernel from a call's signature alone. */

import { ARGUMENTS, type Binding } from '../front/bindings.js';
import type { Definition, Lowered } from '../front/lower.js';
import type { Place } from '../front/source.js';
import { type Extent, extentAssumptions, signatureAssumptions } from './analysis/assumptions.js';
import { indexSlice, stillInt32 } from './analysis/indices.js';
import { integralInputs } from './analysis/integers.js';
import { isInt32 } from './analysis/range.js';
import { findRanges, type Ranges } from './analysis/ranges.js';
import { findUsage, type Usage } from './analysis/usage.js';
import type { Element } from './ir/elements.js';
import type { Input, Program, Storage, Value } from './ir/nodes.js';
import { NumberBuilder } from './ir/numbers.js';
import { NumberRewriter } from './ir/rewriter.js';
import { liveValues, originsOf, sliceOf, walk } from './ir/walk.js';
import { hoistBounds } from './passes/bounds.js';
import { roundToSingle } from './passes/single.js';
import type { Interior } from './passes/spans.js';
import type { Strategy } from './strategies/choose.js';

export type Reduction = 'sum' | 'min' | 'max';

/** What becomes of the values that a kernel returns: they are dropped, kept in an array, or reduced. */
export type Outcome = 'run' | Element | Reduction;

export interface Choices {
  readonly precision: 'f64' | 'f32';
  readonly strategy: Strategy;
  readonly backend?: 'auto' | 'wasm' | 'native' | undefined;
}

/** A kernel that another plan's scalar code launches, in place of one of its loops. */
export interface Embedded {
  readonly launch: Storage;
  readonly plan: Plan;
  readonly interior: Interior;
  /** That of the loop. */
  readonly place: Place | undefined;
  /** What it is thought to cost, as a share of the scalar loop. */
  readonly share: number;
}

export interface Plan extends Choices {
  readonly definition: Definition;
  readonly program: Program;
  readonly bindings: readonly Binding[];
  readonly usage: readonly Usage[];
  readonly result: Element | undefined;
  readonly reduction: Reduction | undefined;
  /** The ranges in any call with this signature. */
  readonly ranges: Ranges;
  readonly returns: boolean;
  /** Set if it was taken from a whole function, whose source knows nothing of its iterations. */
  readonly isPart?: boolean;
  readonly embedded?: readonly Embedded[];
  /** The inputs that are integers. */
  readonly integers: readonly Input[];
  /** The inputs that decide, without the help of any data, which elements are used. */
  readonly steering: readonly Input[];
  /** Those of them that are integers or booleans. */
  readonly bounds: readonly Input[];
}

const inputsAmong = (values: Iterable<Value>) =>
  [...values].filter(
    (value): value is Input => value.kind === 'input' && (value.role === 'number' || value.role === 'length'),
  );

function steeringInputs(program: Program): Input[] {
  const roots: Value[] = [];
  walk(program, (node) => {
    if (node.kind === 'access') roots.push(node.args[0]);
    else if (node.kind === 'switch') roots.push(node.selector);
    else if (node.kind === 'branch') roots.push(node.test);
  });
  return inputsAmong(sliceOf(roots, originsOf(program), (value) => value.kind !== 'access'));
}

export function analyse(
  definition: Definition,
  { bindings, returns, program: lowered }: Lowered,
  { result, reduction, ...choices }: Choices & Pick<Plan, 'result' | 'reduction'>,
): Plan {
  let program = new NumberRewriter(lowered, new NumberBuilder()).run();
  if (!definition.volatile) program = hoistBounds(program, true);
  const integral = integralInputs(program);
  bindings.forEach(({ expected }, slot) => {
    // The code would be the same for 2 as for 2.5, so one compilation serves both.
    if (expected.kind === 'number' && !integral.has(slot)) expected.numbers = undefined;
  });
  if (choices.precision === 'f32')
    program = roundToSingle(program, findRanges(program, signatureAssumptions(bindings)));
  return { ...choices, definition, result, reduction, returns, ...factsOf(program, bindings, definition) };
}

function factsOf(program: Program, bindings: readonly Binding[], { dimensions }: Definition) {
  const ranges = findRanges(program, signatureAssumptions(bindings));
  const isWhole = (input: Input) => ranges.of(input).whole;
  const steering = steeringInputs(program);
  const integers = inputsAmong(liveValues(program)).filter(isWhole);
  const usage = findUsage(program, dimensions);
  return { program, bindings, ranges, integers, steering, bounds: steering.filter(isWhole), usage };
}

/** The plan of a program that was made from another plan's. With `returns`, it gives that plan's results. */
export function derive(plan: Plan, made: Program, bindings: readonly Binding[], returns: boolean): Plan {
  const program = new NumberRewriter(made, new NumberBuilder()).run();
  const results = returns ? {} : { returns, result: undefined, reduction: undefined };
  return { ...plan, ...results, ...factsOf(program, bindings, plan.definition) };
}

export const writtenBy = ({ usage }: Plan): ReadonlySet<Storage> =>
  new Set(usage.flatMap(({ array, writes }) => (writes ? array : [])));

export function neverChangesIn(plan: Plan, aliased: boolean): (array: Storage) => boolean {
  const written = writtenBy(plan);
  return (array) => array.home === 'binding' && !aliased && !written.has(array);
}

/** Whether the array was passed to the call, and not found in a scope. */
export function isArgument({ bindings }: Plan, { slot }: Storage): boolean {
  let { parent } = bindings[slot];
  while (parent >= 0) parent = bindings[parent].parent;
  return parent === ARGUMENTS;
}

/** The index arithmetic that stays within int32 in calls of about this size. */
export function assumeFor({ definition, program, bindings, ranges }: Plan, extent: Extent): ReadonlySet<Value> {
  const doubtful = [...indexSlice(program, ranges)].filter(
    (value) =>
      value.kind !== 'input' &&
      value.kind !== 'constant' &&
      value.kind !== 'access' &&
      ranges.of(value).whole &&
      !isInt32(ranges.of(value)),
  );
  if (definition.inBounds) return new Set(doubtful);
  return new Set(
    doubtful.length > 0 ? stillInt32(doubtful, findRanges(program, extentAssumptions(bindings, extent, true))) : [],
  );
}

/** Whether the assumptions hold in this call, or with `rounded` in all calls of about its size. */
export function confirms(
  { program, bindings }: Plan,
  assumed: ReadonlySet<Value>,
  extent: Extent,
  rounded: boolean,
): boolean {
  return (
    stillInt32([...assumed], findRanges(program, extentAssumptions(bindings, extent, rounded))).length === assumed.size
  );
}
