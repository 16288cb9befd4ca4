/** Finds what a kernel does with each of the caller's arrays, and whether its iterations may run side by side. */
import type { Place } from '../../front/source.js';
import {
  type Access,
  type AtomicAction,
  type Input,
  type InputRole,
  operandsOf,
  type Program,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import { reachedFrom, usersOf, walk } from '../ir/walk.js';

export interface Usage {
  readonly array: Storage;
  readonly reads: boolean;
  readonly writes: boolean;
  /** Every index is the iteration's own number. */
  readonly elementwise: boolean;
  /** Every iteration stores to its own element, and none reads. */
  readonly overwritten: boolean;
  /** Each iteration provably keeps to elements of its own, or all store one constant. */
  readonly separate: boolean;
  /** Set if that is so whenever this argument is a whole number, and at least the width. */
  readonly pitch: Input | undefined;
  /** Set if it is only updated by Atomics whose order cannot matter: how to combine two partial results. */
  readonly tally: 'add' | 'and' | 'or' | 'xor' | undefined;
  readonly atomic: boolean;
  /** Some index depends on the data. */
  readonly scattered: boolean;
}

/** Why a kernel's iterations must run one after another. */
export interface Ordering {
  readonly reason: string;
  readonly place: Place | undefined;
}

const COMBINES: Partial<Record<Access['action'], Usage['tally']>> = {
  add: 'add',
  sub: 'add',
  and: 'and',
  or: 'or',
  xor: 'xor',
};

export const isAtomic = (action: Access['action']): action is AtomicAction => action !== 'load' && action !== 'store';

/** `scale * origin + offset`, with constants. */
interface Line {
  readonly origin: Value;
  readonly scale: number;
  readonly offset: number;
}

function lineOf(index: Value): Line {
  const [inner, amount] = index.kind === 'operation' ? index.args : [];
  const sign = operandsOf(index, 'add') ? 1 : operandsOf(index, 'sub') ? -1 : 0;
  const isStep = amount?.kind === 'constant' && Math.abs(amount.value) <= 2 ** 16 && Number.isInteger(amount.value);
  if (!isStep || !(sign || operandsOf(index, 'mul'))) return { origin: index, scale: 1, offset: 0 };
  const { origin, scale, offset } = lineOf(inner);
  return sign
    ? { origin, scale, offset: offset + sign * amount.value }
    : { origin, scale: scale * amount.value, offset: offset * amount.value };
}

/** The value that numbers the records, if all the accesses keep to the fields of one record. */
function recordOf(accesses: readonly Access[]): Value | undefined {
  const lines = accesses.map((access) => lineOf(access.args[0]));
  const [{ origin, scale }] = lines;
  const offsets = lines.map((line) => line.offset);
  const together = Math.max(...offsets) - Math.min(...offsets) < Math.abs(scale);
  return together && lines.every((line) => line.origin === origin && line.scale === scale) ? origin : undefined;
}

const isInput = (value: Value | undefined, role: InputRole): value is Input =>
  value?.kind === 'input' && value.role === role;

/** The `width` of `y * width + x`. */
function pitchOf(record: Value): Input | undefined {
  const other = (operands: readonly Value[] | undefined, role: InputRole) =>
    operands?.[1 - operands.findIndex((one) => isInput(one, role))];
  const row = other(operandsOf(record, 'add'), 'x');
  const pitch = row && other(operandsOf(row, 'mul'), 'y');
  return isInput(pitch, 'number') ? pitch : undefined;
}

export function findUsage(program: Program, dimensions: 1 | 2): { usage: Usage[]; ordering: Ordering | undefined } {
  const byArray = new Map<Storage, Access[]>();
  const tested = new Set<Value>();
  let leavesEarly = false;
  walk(program, (node) => {
    if (node.kind === 'access' && node.array.home === 'binding') {
      byArray.set(node.array, [...(byArray.get(node.array) ?? []), node]);
    }
    if (node.kind === 'branch') tested.add(node.test);
    else if (node.kind === 'switch') tested.add(node.selector);
    else if (node.kind === 'jump') leavesEarly ||= node.label === program.body.label && node !== program.body.body.end;
  });
  const always = new Set<unknown>(leavesEarly ? [] : program.body.body.statements);
  const data = reachedFrom(program, (value) => value.kind === 'access');
  const fromData = (index: Value) => data.has(index);

  let ordering: Ordering | undefined;
  const usage = [...byArray].map(([array, accesses]): Usage => {
    const stores = accesses.filter((access) => access.action !== 'load');
    const reads = accesses.some((access) => access.action !== 'store');
    const record = recordOf(accesses);
    const own = dimensions === 1 && isInput(record, 'x');
    const elementwise = own && accesses.every(({ args: [index] }) => index.kind === 'input');
    const marks = !reads && stores.every(({ args }) => args[1].kind === 'constant' && args[1] === stores[0].args[1]);
    const combine = COMBINES[accesses[0].action];
    const tally = accesses.every(
      (access) => COMBINES[access.action] === combine && !tested.has(access) && !usersOf(program).has(access),
    )
      ? combine
      : undefined;
    const chosen = [...stores, ...accesses].find((access) => fromData(access.args[0]));
    const atomic = accesses.find((access) => isAtomic(access.action));
    if (atomic && !tally) {
      ordering ??= {
        place: atomic.place,
        reason: `what these Atomics give, or leave in \`${array.name}\`, depends on their order`,
      };
    } else if (!atomic && reads && stores.length > 0 && !own) {
      const reason = `\`${array.name}\` is both read and written where the data says, so iterations may depend on each other. To count in parallel, use Atomics.add`;
      if (chosen) ordering ??= { place: chosen.place, reason };
    }
    return {
      array,
      reads,
      writes: stores.length > 0,
      elementwise,
      overwritten: elementwise && !reads && stores.some((store) => always.has(store)),
      separate: own || marks || stores.length === 0 || atomic !== undefined,
      pitch: record && pitchOf(record),
      tally,
      atomic: atomic !== undefined,
      scattered: chosen !== undefined,
    };
  });
  return { usage, ordering };
}
