/** Decides what each of a kernel's arguments is to a piece, or why there can be no pieces. */
import { MAX_SIZE } from '../../../compiler/middle/analysis/assumptions.js';
import { elementOf, type TypedArray } from '../../../compiler/middle/ir/elements.js';
import type { Table } from '../../../formats/table/table.js';
import { findStrides, measuredSlots } from '../../../kernel/pieces.js';
import { lengthFor } from '../arrays.js';
import { argumentsOf, type Bound } from '../bind.js';
import { ITERATIONS } from '../extent.js';
import { parameterCalled } from '../parameters.js';
import type { Setup } from '../setup.js';
import type { Role } from './protocol.js';

/** The table that is streamed, of which the setup has bound only the first rows. */
export interface Streaming {
  readonly opening: Table;
  /** All its rows, if they have been counted. */
  readonly total: number | undefined;
}

const lengthOf = ({ value }: Bound) => (value as TypedArray).length;
const isColumn = ({ source }: Bound, { opening }: Streaming) => source?.kind === 'table' && source.table === opening;

function hasGivenLength({ request, call }: Setup, one: Bound): boolean {
  const parameters = call.bound.map(({ parameter }) => parameter);
  return [...request.lengths.keys()].some((name) => parameterCalled(parameters, name) === one.parameter);
}

/** Whether an array would be longer if the table were. */
function grows(setup: Setup, one: Bound, streaming: Streaming): boolean {
  if (isColumn(one, streaming)) return true;
  if (!one.blank || hasGivenLength(setup, one)) return false;
  return lengthFor(one.blank, 2 * Math.max(lengthOf(one), streaming.opening.rows)) !== lengthOf(one);
}

/** Whether the table's rows must be counted before any piece can be run. */
export function needsTotal(setup: Setup, streaming: Streaming): boolean {
  const { engine, outcome, size, args, call } = setup;
  const { plan, values } = engine.prepare(outcome, size, args);
  const measured = measuredSlots(plan).map((slot) => values[slot]);
  return call.bound.some((one) => {
    if (typeof one.value !== 'object') return one.origin === ITERATIONS;
    if (grows(setup, one, streaming)) return measured.includes(one.value);
    // A result as long as the table would be written beside it.
    return one.written !== undefined && lengthOf(one) >= streaming.opening.rows;
  });
}

/** The bindings that the whole table would have had, but for the lengths of its arrays. */
export const boundFor = (bound: readonly Bound[], total: number | undefined): Bound[] =>
  bound.map((one) => (one.origin === ITERATIONS && total !== undefined ? { ...one, value: total } : one));

/** A role for each of the setup's bindings, or the reason why one has none. */
export function findRoles(setup: Setup, streaming?: Streaming): Role[] | string {
  const { engine, outcome, size, call } = setup;
  const { bound } = call;
  const prepared = engine.prepare(outcome, size, argumentsOf(engine, boundFor(bound, streaming?.total)));
  const { plan, values } = prepared;
  const rows = engine.definition.dimensions === 1 ? prepared.width : prepared.height;
  const isGrowing = (one: Bound) =>
    streaming !== undefined && typeof one.value === 'object' && grows(setup, one, streaming);
  const wholeLength = (one: Bound) =>
    isGrowing(one) ? (lengthOf(one) / rows) * (streaming?.total ?? NaN) : lengthOf(one);
  const lengths = values.map((value) => {
    const one = bound.find((other) => other.value === value && isGrowing(other));
    return one ? { length: Math.ceil(wholeLength(one)) || MAX_SIZE } : value;
  });
  const width = streaming ? (streaming.total ?? MAX_SIZE) : prepared.width;
  const strides = findStrides(plan, { width, height: prepared.height, values: lengths });

  const captured = plan.usage.find(
    ({ array, writes }) => writes && !bound.some(({ value }) => value === values[array.slot]),
  );
  if (captured) return `the kernel writes \`${captured.array.name}\`, which is not a parameter`;

  const roles: Role[] = [];
  for (const one of bound) {
    const { parameter, value, origin, source } = one;
    const element = elementOf(value)?.name;
    if (element === undefined) {
      roles.push({ kind: 'constant', value: boundFor([one], streaming?.total)[0].value });
      continue;
    }
    const usage = plan.usage.find(({ array }) => values[array.slot] === value);
    const stride = usage ? strides.get(usage.array.slot) : Math.floor(lengthOf(one) / rows);
    if (stride && stride * rows === lengthOf(one) && (!streaming || isGrowing(one))) {
      const index = source?.kind === 'table' && streaming ? streaming.opening.columns.indexOf(source.column) : -1;
      roles.push({
        kind: 'window',
        element,
        stride,
        length: wholeLength(one),
        column: index < 0 ? undefined : { index, origin },
      });
    } else if (!isGrowing(one) && !usage?.writes) roles.push({ kind: 'constant', value });
    else if (!isGrowing(one) && usage?.tally && !(streaming?.total && lengthOf(one) % streaming.total === 0))
      roles.push({ kind: 'tally', element, length: lengthOf(one), combine: usage.tally });
    else if (usage?.tally)
      return `\`${parameter.name}\` is as long as the table; --length ${parameter.name}=N gives it a length of its own`;
    else {
      const own = streaming || engine.definition.dimensions === 2 ? 'row' : 'elements';
      return `an iteration may ${usage?.writes ? 'use' : 'read'} more of \`${parameter.name}\` than its own ${own}`;
    }
  }
  return roles;
}
