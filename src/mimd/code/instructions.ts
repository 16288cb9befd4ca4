/**
 * The virtual instruction set. Every instruction has the one regular encoding that Collins recommends: five 16-bit
 * fields, which are the opcode, the target and three operands.
 *
 * Invariants:
 * - A register holds a float64. Booleans are 0 and 1.
 * - A program's constants are the registers -1, -2 and so on. Register 0 holds the program counter and the steps left.
 *   The inputs come next, and are never written.
 * - An operand that an instruction does not use is 0.
 * - Only `repeat` goes backwards, and it is the last instruction of its loop. `finish` is the last of the program.
 * - A register that only operations write can be written on behalf of rows that are waiting further on: they hold
 *   nothing in it. So the column interpreter needs a mask only for the control instructions.
 */
import { MEANING } from '../../compiler/middle/ir/meaning.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';

export const CONTROLS = [
  /** target = a */
  'move',
  /** Goes `target` instructions on if a is 1. */
  'jumpIf',
  /** Goes `target` instructions on if a is 0. */
  'jumpUnless',
  /** Spends a step, and goes back by `-target` instructions. */
  'repeat',
  /** target = element a of the c registers that start at b */
  'load',
  /** Element a of the c registers that start at `target` = b */
  'store',
  /** Leaves the interpreter, to wait for a message or for shared memory. */
  'request',
  /** The program's result is a. */
  'finish',
] as const;

export type Control = (typeof CONTROLS)[number];
export type Mnemonic = NumberOp | Control;

/** The operations of the number form, in order of opcode. `select` and `not` take any number as their test. */
export const OPERATIONS = Object.keys(MEANING) as NumberOp[];
export const MNEMONICS: readonly Mnemonic[] = [...OPERATIONS, ...CONTROLS];
export const OPCODE = Object.fromEntries(MNEMONICS.map((name, code) => [name, code])) as Record<Mnemonic, number>;

export const isControl = (name: Mnemonic): name is Control => OPCODE[name] >= OPERATIONS.length;

export const FIELD = { opcode: 0, target: 1, a: 2, b: 3, c: 4 } as const;
export const FIELDS = 5;
export const INSTRUCTION_BYTES = 2 * FIELDS;

export const FIRST_INPUT = 1;
/** The most instructions, constants or registers that one program can have. */
export const FIELD_LIMIT = 32767;
