/** Finds how much of each value its users look at. A sum that only feeds `| 0` can wrap as it goes. */
import type { Access, Operation, Program, Value } from '../ir/nodes.js';
import { originsOf, walk } from '../ir/walk.js';
import { fits, hasZero, isSafe } from './range.js';
import type { Ranges } from './ranges.js';

/** The low 16 bits of its ToInt32. */
export const LOW_16 = 1;
/** Its ToInt32. */
export const LOW_32 = 2;
/** Its value, but not the sign of a zero. */
export const VALUE = 3;
export const EXACT = 4;

export type Demands = ReadonlyMap<Value, number>;

function ofAccess({ array: { element } }: Access, position: number): number {
  if (position === 0 || element.holds === 'clamped') return VALUE;
  if (element.holds === 'float') return EXACT;
  return element.bytes < 4 ? LOW_16 : LOW_32;
}

/** What a value that merely passes its operands on, or adds or multiplies them, asks of them. */
const handedOn = (value: Value, demand: number, ranges: Ranges) =>
  isSafe(ranges.of(value)) ? demand : Math.max(demand, VALUE);

function ofOperation(node: Operation, position: number, demand: number, ranges: Ranges): number {
  switch (node.op) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'neg':
      return handedOn(node, demand, ranges);
    case 'select':
      return position === 0 ? VALUE : handedOn(node, demand, ranges);
    case 'and':
      return fits(ranges.of(node.args[1 - position]), 0, 0xffff) && node.args[1 - position].kind === 'constant'
        ? LOW_16
        : Math.min(demand, LOW_32);
    case 'or':
    case 'xor':
    case 'imul':
    case 'shl':
      return Math.min(demand, LOW_32);
    case 'shr':
    case 'ushr':
    case 'clz':
      return LOW_32;
    case 'lt':
    case 'le':
    case 'eq':
    case 'truthy':
    case 'abs':
    case 'clamp':
    case 'exp':
    case 'cos':
      return VALUE;
    case 'div':
      return position === 1 ? EXACT : Math.max(demand, VALUE);
    case 'remainder':
      return position === 1 ? VALUE : Math.max(demand, VALUE);
    case 'floor':
    case 'ceil':
    case 'trunc':
    case 'round':
    case 'fround':
    case 'sqrt':
    case 'min':
    case 'max':
      return Math.max(demand, VALUE);
    default:
      return EXACT;
  }
}

export function findDemands(program: Program, ranges: Ranges): Demands {
  const demands = new Map<Value, number>();
  const pending: Value[] = [];
  const ask = (value: Value, demand: number) => {
    if (demand <= (demands.get(value) ?? 0)) return;
    demands.set(value, demand);
    pending.push(value);
  };
  if (program.limit) ask(program.limit, VALUE);
  walk(program, (node) => {
    if (node.kind === 'access') for (const [k, arg] of node.args.entries()) ask(arg, ofAccess(node, k));
    else if (node.kind === 'branch') ask(node.test, VALUE);
    else if (node.kind === 'switch') ask(node.selector, VALUE);
  });
  const origins = originsOf(program);
  for (let value = pending.pop(); value; value = pending.pop()) {
    const demand = demands.get(value) as number;
    if (value.kind === 'operation') {
      for (let k = 0; k < value.args.length; k++) {
        const asked = ofOperation(value, k, demand, ranges);
        const blind = (value.op === 'add' || value.op === 'sub') && asked === EXACT && hidesZeroSign(value, k, ranges);
        ask(value.args[k], blind ? VALUE : asked);
      }
    } else if (value.kind === 'phi') {
      for (const source of origins.get(value)?.sources ?? []) ask(source, handedOn(value, demand, ranges));
    }
  }
  return demands;
}

/** Adding anything but -0 gives the same for both zeros. At most one operand qualifies, so the other keeps its sign. */
function hidesZeroSign(node: Operation, position: number, ranges: Ranges): boolean {
  const other = ranges.of(node.args[1 - position]);
  if (!ranges.of(node.args[position]).negativeZero) return false;
  return node.op === 'sub' && position === 0 ? !hasZero(other) : !other.negativeZero;
}
