/** Adds compound instructions to a virtual instruction set, where Collins's Inequality 2.1 says that they pay. */
import type { Value } from '../ir/nodes.js';
import { laneShare, ONE_LANE } from './costs.js';
import type { Instruction, Opcode, Opcodes, VirtualProgram } from './programs.js';

/** What a cycle costs for each lane before any opcode runs: fetching the instruction and two operands. */
export const CYCLE_OVERHEAD = 3 * ONE_LANE;
const MAX_COMPOUNDS = 64;

/** What having the opcode adds to a cycle: its work, and picking its result. */
export const presenceCost = ({ cost, type }: Opcode): number => cost + 4 * laneShare(type);

/** Inequality 2.1: an instruction that does the work of `k`, and is a share `p` of the stream, may slow a cycle of `t` by `c`. */
export const paysOff = (c: number, t: number, p: number, k: number): boolean => c / t < p * (k - 1);

/** An instruction, and one whose result only it uses. */
interface Pair {
  readonly consumer: Instruction;
  readonly producer: Instruction;
}

const positionsIn = ({ consumer, producer }: Pair) => consumer.operands.map((operand) => operand === producer.result);

function pairsIn({ instructions, results, stores }: VirtualProgram): Pair[] {
  const users = new Map<Value, Instruction | undefined>();
  for (const instruction of instructions) {
    for (const operand of new Set(instruction.operands))
      users.set(operand, users.has(operand) ? undefined : instruction);
  }
  for (const value of [...results, ...[...stores.values()].map((store) => store.args[1])]) users.set(value, undefined);
  return instructions.flatMap((producer) => {
    const consumer = users.get(producer.result);
    return consumer ? { consumer, producer } : [];
  });
}

function compoundOf(pair: Pair, opcodes: Opcodes): Opcode {
  const { opcode: outer } = pair.consumer;
  const { opcode: inner, operands } = pair.producer;
  const fed = positionsIn(pair);
  const name = `${outer.name}(${fed.map((isFed) => (isFed ? inner.name : '_')).join(', ')})`;
  return opcodes.named(name, () => ({
    name,
    type: outer.type,
    cost: outer.cost + inner.cost,
    build(build, all) {
      const middle = inner.build(build, all.slice(0, operands.length));
      const rest = all.slice(operands.length);
      return outer.build(
        build,
        fed.map((isFed) => (isFed ? middle : (rest.shift() as Value))),
      );
    },
  }));
}

function fuse(program: VirtualProgram, pairs: readonly Pair[], opcode: Opcode): VirtualProgram {
  const changed = new Map<Instruction, Instruction | undefined>();
  for (const pair of pairs) {
    const { consumer, producer } = pair;
    if (changed.has(consumer) || changed.has(producer)) continue;
    const operands = [...producer.operands, ...consumer.operands.filter((operand) => operand !== producer.result)];
    changed.set(producer, undefined).set(consumer, { opcode, operands, result: consumer.result });
  }
  return {
    ...program,
    instructions: program.instructions.flatMap((one) => (changed.has(one) ? (changed.get(one) ?? []) : one)),
  };
}

/** Each round fuses the pair that gains most, until none gains. */
export function addCompounds(given: readonly VirtualProgram[], opcodes: Opcodes): readonly VirtualProgram[] {
  let programs = given;
  for (let round = 0; round < MAX_COMPOUNDS; round++) {
    const uses = new Map<Opcode, number>();
    for (const { instructions } of programs)
      for (const { opcode } of instructions) uses.set(opcode, (uses.get(opcode) ?? 0) + 1);
    const length = [...uses.values()].reduce((a, b) => a + b, 0);
    const t = [...uses.keys()].reduce((sum, opcode) => sum + presenceCost(opcode), CYCLE_OVERHEAD);
    const candidates = new Map<Opcode, Pair[]>();
    const pairs = programs.map(pairsIn);
    for (const pair of pairs.flat()) {
      const compound = compoundOf(pair, opcodes);
      if (!candidates.get(compound)?.push(pair)) candidates.set(compound, [pair]);
    }

    let best: { compound: Opcode; gain: number } | undefined;
    for (const [compound, found] of candidates) {
      const parts = [found[0].consumer.opcode, found[0].producer.opcode];
      // In a chain of one opcode, only every other pair can be fused.
      const count = parts[0] === parts[1] ? Math.ceil(found.length / 2) : found.length;
      const retired = [...new Set(parts)].filter(
        (part) => uses.get(part) === count * parts.filter((other) => other === part).length,
      );
      const c = retired.reduce(
        (sum, part) => sum - presenceCost(part),
        uses.has(compound) ? 0 : presenceCost(compound),
      );
      const p = count / (length - count);
      // A step into another class and back keeps the other arms waiting, so it takes two more cycles.
      const k = parts[0].type === parts[1].type ? 2 : 4;
      const gain = p * (k - 1) - c / t;
      if (paysOff(c, t, p, k) && gain > (best?.gain ?? 0)) best = { compound, gain };
    }
    if (!best) break;
    const { compound } = best;
    const chosen = new Set(candidates.get(compound));
    programs = programs.map((program, k) =>
      fuse(
        program,
        pairs[k].filter((pair) => chosen.has(pair)),
        compound,
      ),
    );
  }
  return programs;
}
