/** Translates the arms of a where statement into programs for a virtual machine: straight lists of instructions. */
import type { Shapes } from '../analysis/shapes.js';
import {
  type Access,
  type Constant,
  isFloat,
  type Jump,
  type Label,
  type Operation,
  operandsOf,
  type Region,
  type Statement,
  type Type,
  type Value,
} from '../ir/nodes.js';
import type { MachineBuilder } from '../passes/machine.js';
import { laneShare, operationCost } from './costs.js';
import type { Where } from './wheres.js';

export interface Opcode {
  readonly name: string;
  /** The type of its result. Opcodes of one type form a class. */
  readonly type: Type;
  /** For each lane. */
  readonly cost: number;
  build(build: MachineBuilder, operands: readonly Value[]): Value;
}

/** Operands are results of the same program, constants, or values from before the statement. */
export interface Instruction {
  readonly opcode: Opcode;
  readonly operands: readonly Value[];
  readonly result: Value;
}

export interface VirtualProgram {
  readonly arm: number;
  readonly instructions: readonly Instruction[];
  /** What it passes to the label. */
  readonly results: readonly Value[];
  /** Its last store to each place, by the place's key. */
  readonly stores: ReadonlyMap<string, Access>;
}

export interface Translation {
  readonly programs: readonly VirtualProgram[];
  /** One of their jumps. All go to its label. */
  readonly exit: Jump;
  /** Loads and index arithmetic from the arms, which all lanes do beforehand. */
  readonly shared: readonly Statement[];
}

/** Makes opcodes, one for each name. */
export class Opcodes {
  private readonly known = new Map<string, Opcode>();

  named(key: string, make: () => Opcode): Opcode {
    return this.known.get(key) ?? (this.known.set(key, make()).get(key) as Opcode);
  }

  primitive(op: Operation['op'], type: Type, from: Type): Opcode {
    const name =
      from === type || op === 'select' ? `${op}.${type}` : type === 'bool' ? `${op}.${from}` : `${op}.${from}.${type}`;
    const cost = operationCost(op) * Math.max(laneShare(type), laneShare(from));
    return this.named(name, () => ({
      name,
      type,
      cost,
      build: (build, operands) => build.operation(op, type, operands),
    }));
  }
}

interface Rules {
  readonly shapes: Shapes;
  readonly live: ReadonlySet<Value>;
  readonly aliased: boolean;
  readonly opcodes: Opcodes;
  /** Whether some arm divides one variable integer by another. */
  readonly dividesIntegers: boolean;
  /** One value for each shared statement, however many arms repeat it. */
  readonly alike: Map<string, Value>;
}

/** Where a constant operand lets one opcode stand in for another, the set is smaller and the constant is only data. */
function instructionFor(result: Operation, operands: readonly Value[], opcodes: Opcodes): Instruction {
  const { op, type } = result;
  const [first, second] = operands;
  const instead = (other: Operation['op'], constant: Constant, value: number): Instruction => ({
    opcode: opcodes.primitive(other, type, type),
    operands: [first, { ...constant, type, value }],
    result,
  });
  if (second?.kind === 'constant' && type !== 'i64') {
    if (op === 'shl')
      return instead('mul', second, type === 'i16' ? (1 << (second.value + 16)) >> 16 : 1 << second.value);
    if (op === 'sub' && isFloat(type)) return instead('add', second, -second.value);
  }
  return { opcode: opcodes.primitive(op, type, first.type), operands, result };
}

const isInteger = (value: Value) => value.type === 'f64' && operandsOf(value, 'convert')?.[0].type === 'i32';

/** Spells an integer's division by a constant like that by a variable, so that one slow opcode serves both. */
function integerDivision(
  result: Operation,
  [dividend, constant]: readonly Value[],
  opcodes: Opcodes,
): Instruction[] | undefined {
  if (constant?.kind !== 'constant' || !isInteger(dividend)) return undefined;
  const isHalving =
    result.op === 'mul' && constant.value < 1 && 2 ** Math.round(Math.log2(constant.value)) === constant.value;
  const value = isHalving ? 1 / constant.value : result.op === 'div' ? constant.value : NaN;
  if (!Object.is(value | 0, value)) return undefined;
  const divisor = { ...result };
  return [
    {
      opcode: opcodes.primitive('convert', 'f64', 'i32'),
      operands: [{ ...constant, type: 'i32', value }],
      result: divisor,
    },
    { opcode: opcodes.primitive('div', 'f64', 'f64'), operands: [dividend, divisor], result },
  ];
}

function translateArm(
  { statements, end }: Region,
  arm: number,
  rules: Rules,
): (VirtualProgram & { shared: Statement[] }) | undefined {
  const { shapes, live, aliased, opcodes, dividesIntegers } = rules;
  const alike = new Map<string, Value>();
  const instructions: Instruction[] = [];
  const shared: Statement[] = [];
  const stores = new Map<string, Access>();
  const renamed = new Map<Value, Value>();
  const computed = new Set<Value>();
  const now = (value: Value) => renamed.get(value) ?? value;
  const share = (node: Operation | Access, key: string) => {
    const first = rules.alike.get(key) ?? alike.get(key);
    // Each is kept, since a later one may be computed from it, but only the first is referred to.
    shared.push(node);
    if (first) renamed.set(node, first);
    else alike.set(key, node);
  };

  for (const node of statements) {
    if (node.kind === 'block') return undefined;
    if (!live.has(node)) continue;
    const args = node.args.map(now);
    if (node.kind === 'operation') {
      // What is the same in all lanes, or steps with them, costs no vector work. A value forwarded from a store is neither.
      if (!Number.isNaN(shapes.strideOf(node)) && !node.args.some((arg) => computed.has(arg))) {
        share(node, `${node.op} ${node.type} ${args.map((arg) => arg.id)}`);
        continue;
      }
      computed.add(node);
      instructions.push(
        ...((dividesIntegers && integerDivision(node, args, opcodes)) || [instructionFor(node, args, opcodes)]),
      );
      continue;
    }
    const { array, action, checked } = node;
    if (
      checked ||
      array.home === 'local' ||
      computed.has(node.args[0]) ||
      (action !== 'load' && (action !== 'store' || aliased))
    )
      return undefined;
    const key = `${array.id} ${args[0].id}`;
    // Two indices could be one element, so an arm that has stored keeps to one index in that array.
    if ([...stores].some(([other, store]) => store.array === array && other !== key)) return undefined;
    const stored = stores.get(key);
    if (action === 'store') stores.set(key, { ...node, args });
    else if (!stored) share(node, key);
    else if (array.element.bytes < 4) return undefined;
    else {
      renamed.set(node, stored.args[1]);
      computed.add(node);
    }
  }
  if (end.kind !== 'jump') return undefined;
  for (const [key, value] of alike) rules.alike.set(key, value);
  return { arm, instructions, results: end.args.map(now), stores, shared };
}

/** Arms with loops, bounds checks or a different way out are left out. Undefined if fewer than two remain. */
export function translate(where: Where, given: Omit<Rules, 'alike' | 'dividesIntegers'>): Translation | undefined {
  const counts = new Map<Label, number>();
  for (const { end } of where.arms) if (end.kind === 'jump') counts.set(end.label, (counts.get(end.label) ?? 0) + 1);
  const label = [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
  const dividesIntegers = where.arms.some(({ statements }) =>
    statements.some((node) => node.kind === 'operation' && node.op === 'div' && node.args.every(isInteger)),
  );
  const rules = { ...given, dividesIntegers, alike: new Map<string, Value>() };
  const programs = where.arms.flatMap(
    (region, arm) =>
      (region.end.kind === 'jump' && region.end.label === label && translateArm(region, arm, rules)) || [],
  );
  if (programs.length < 2) return undefined;
  return {
    programs,
    exit: where.arms[programs[0].arm].end as Jump,
    shared: programs.flatMap((program) => program.shared),
  };
}
