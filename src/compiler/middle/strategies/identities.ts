/**
 * Within one cycle, lets a single opcode stand in for several, through constants that leave a number as it is.
 * Immediates are only data, whereas every further opcode must be computed and blended.
 */
import { type Constant, isFloat, type MachineOp, type Type } from '../ir/nodes.js';
import type { Instruction, Opcodes } from './programs.js';
import type { Slot } from './schedule.js';

/** `second(first(x, a), b)`, with the `a` and `b` that do nothing. Adding -0 keeps the sign of a zero. */
const PAIRS: readonly { first: MachineOp; second: MachineOp; neutral: (type: Type) => [number, number] }[] = [
  { first: 'mul', second: 'add', neutral: (type) => [1, isFloat(type) ? -0 : 0] },
  { first: 'and', second: 'xor', neutral: () => [-1, 0] },
];

export function unify(slot: Slot, opcodes: Opcodes): Slot {
  const { type } = slot;
  const issued = new Map(slot.issued);
  for (const { first, second, neutral } of type === 'i64' ? [] : PAIRS) {
    const parts = [first, second].map((op) => opcodes.primitive(op, type, type));
    const users = [...issued].filter(([, { opcode }]) => parts.includes(opcode));
    const hasImmediate = ([, { operands }]: [number, Instruction]) => operands[1].kind === 'constant';
    if (new Set(users.map(([, { opcode }]) => opcode)).size < 2 || !users.every(hasImmediate)) continue;
    const name = `${parts[1].name}(${parts[0].name}, _)`;
    const opcode = opcodes.named(name, () => ({
      name,
      type,
      cost: parts[0].cost + parts[1].cost,
      build: (build, [x, a, b]) => parts[1].build(build, [parts[0].build(build, [x, a]), b]),
    }));
    for (const [arm, { opcode: own, operands, result }] of users) {
      const constants = neutral(type).map((value, k) =>
        parts[k] === own ? operands[1] : { ...(operands[1] as Constant), value },
      );
      issued.set(arm, { opcode, operands: [operands[0], ...constants], result });
    }
  }
  return { ...slot, issued };
}
