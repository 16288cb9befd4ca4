/** Finds what a kernel does with each of the caller's arrays. */
import {
  type Access,
  type AtomicAction,
  isSizing,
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
  /**
   * Its accesses plainly cannot conflict with each other, in any call: it is only read, each iteration keeps to a record
   * of its own, all store one constant, or it is a tally.
   */
  readonly separate: boolean;
  /** Set if it is only updated by Atomics whose order cannot matter: how to combine two partial results. */
  readonly tally: 'add' | 'and' | 'or' | 'xor' | undefined;
  readonly atomic: boolean;
  /** Some index depends on the data. */
  readonly scattered: boolean;
  /** Some store goes to the same place in every iteration. */
  readonly mayBeScratch: boolean;
}

const COMBINES: Partial<Record<Access['action'], Usage['tally']>> = {
  add: 'add',
  sub: 'add',
  and: 'and',
  or: 'or',
  xor: 'xor',
};

export const isAtomic = (action: Access['action']): action is AtomicAction =>
  action !== 'load' && action !== 'store' && action !== 'launch' && !isSizing(action);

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

export function findUsage(program: Program, dimensions: 0 | 1 | 2): Usage[] {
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
  const varying = reachedFrom(
    program,
    (value) => value.kind === 'access' || (value.kind === 'input' && (value.role === 'x' || value.role === 'y')),
  );

  return [...byArray].map(([array, accesses]): Usage => {
    const stores = accesses.filter((access) => access.action !== 'load');
    const reads = accesses.some((access) => access.action !== 'store');
    const record = recordOf(accesses);
    const own = dimensions === 1 && record?.kind === 'input' && record.role === 'x';
    const elementwise = own && accesses.every(({ args: [index] }) => index.kind === 'input');
    const marks = !reads && stores.every(({ args }) => args[1].kind === 'constant' && args[1] === stores[0].args[1]);
    const combine = COMBINES[accesses[0].action];
    const tally = accesses.every(
      (access) => COMBINES[access.action] === combine && !tested.has(access) && !usersOf(program).has(access),
    )
      ? combine
      : undefined;
    const atomic = accesses.some((access) => isAtomic(access.action));
    return {
      array,
      reads,
      writes: stores.length > 0,
      elementwise,
      overwritten: elementwise && !reads && stores.some((store) => always.has(store)),
      separate: (own && !atomic) || marks || stores.length === 0 || tally !== undefined,
      tally,
      atomic,
      scattered: accesses.some(({ args }) => data.has(args[0])),
      mayBeScratch: !atomic && stores.some(({ args }) => !varying.has(args[0])),
    };
  });
}
