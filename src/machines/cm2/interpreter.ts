/**
 * The looping interpreter of Collins's Figure 2.1. Every cycle fetches and decodes an instruction, fetches its
 * operands, runs every opcode of the set under a mask, and stores the result.
 */
import type { Value } from '../../compiler/middle/ir/nodes.js';
import { walk } from '../../compiler/middle/ir/walk.js';
import { MachineBuilder } from '../../compiler/middle/passes/machine.js';
import type { Design } from '../../compiler/middle/strategies/design.js';
import type { Instruction } from '../../compiler/middle/strategies/programs.js';
import { BITS, type Charge, clocksOf, type Prices, WORD } from './prices.js';
import { PROCESSORS } from './units.js';

/** The fields of the figure's instruction. */
const OPCODE_BITS = 4;
const ADDRESS_BITS = 14;

export interface InstructionSet {
  /** The clocks that each opcode's work takes. */
  readonly opcodes: readonly number[];
  /** How many operands a cycle fetches, and how wide they are. */
  readonly operands: number;
  readonly bits: number;
}

/** In clocks. */
export interface CycleTime {
  /** Fetching and decoding the instruction. */
  readonly fetch: number;
  readonly execute: number;
}

const opcodeBits = (size: number) => Math.max(OPCODE_BITS, Math.ceil(Math.log2(size)));

/** The clocks to select the processors that want one opcode of a set of this size. */
export const selectionTime = (size: number, prices: Prices): number => clocksOf(prices.selecting(opcodeBits(size)));

export function cycleTime({ opcodes, operands, bits }: InstructionSet, prices: Prices): CycleTime {
  const fields = [opcodeBits(opcodes.length), ...new Array<number>(operands).fill(ADDRESS_BITS)];
  const instruction = prices.indirect(fields.reduce((a, b) => a + b));
  const advance = prices.touching(2 * ADDRESS_BITS);
  const work = opcodes.reduce((sum, clocks) => sum + selectionTime(opcodes.length, prices) + clocks, 0);
  return {
    fetch: clocksOf([instruction, advance, ...fields.map((width) => prices.move(width))]),
    execute: (operands + 1) * prices.indirect(bits).clocks + work,
  };
}

/** The set of Figure 2.3, in which every opcode takes as long as a 32-bit addition. */
export const additions = (size: number, operands: number, prices: Prices): InstructionSet => ({
  opcodes: new Array(size).fill(prices.touching(3 * WORD).clocks),
  operands,
  bits: WORD,
});

/** Millions of instructions a second over the whole machine, if each takes this many clocks. */
export const mips = (clocks: number, { units }: Prices): number => (PROCESSORS * units.megahertz) / clocks;

/** An opcode may be a compound, so it is built to see what it does. */
function workOf({ opcode, operands }: Instruction, isImmediate: (operand: Value) => boolean, prices: Prices): number {
  const build = new MachineBuilder();
  const program = build.program(undefined, () => {
    opcode.build(
      build,
      operands.map((operand, slot) => (isImmediate(operand) ? operand : build.input('number', slot, operand.type))),
    );
  });
  const charges: Charge[] = [];
  walk(program, (node) => {
    const charge = node.kind === 'operation' && prices.operation(node, ({ kind }) => kind !== 'constant');
    if (charge) charges.push(charge);
  });
  return clocksOf(charges);
}

/** The clocks that this interpreter takes over a design's programs: its peeled parts, then the longest program. */
export function loopedTime({ programs, peeled }: Design, prices: Prices): number {
  const all = programs.flatMap(({ instructions }) => instructions);
  const examples = [...new Map(all.map((instruction) => [instruction.opcode, instruction])).values()];
  const { fetch, execute } = cycleTime(
    {
      opcodes: examples.map((instruction) => workOf(instruction, () => false, prices)),
      operands: Math.max(0, ...examples.map(({ operands }) => operands.length)),
      bits: Math.max(
        0,
        ...examples.flatMap(({ operands, result }) => [result, ...operands].map(({ type }) => BITS[type])),
      ),
    },
    prices,
  );
  const cycles = Math.max(...programs.map(({ instructions }) => instructions.length));
  const masked = [...peeled.values()].flatMap((first) => [
    clocksOf(prices.selecting(WORD)),
    ...first.map((instruction) => workOf(instruction, ({ kind }) => kind === 'constant', prices)),
  ]);
  // The selector first picks each processor's program counter from a table.
  return masked.reduce((a, b) => a + b, prices.indirect(ADDRESS_BITS).clocks + cycles * (fetch + execute));
}
