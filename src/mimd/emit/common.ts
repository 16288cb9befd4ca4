/** The pieces that both interpreters are built from. All their addresses are places in the kernels' memory. */
import {
  add,
  at,
  below,
  block,
  br,
  brTable,
  type Code,
  convert,
  type Expression,
  type Func,
  type Local,
  least,
  leave,
  load,
  mul,
  op,
  store,
  transfer,
  type Unit,
  when,
} from '../../compiler/back/code.js';
import { FIELD, MNEMONICS, type Mnemonic, OPCODE } from '../code/instructions.js';

export const increase = (local: Local, by: Expression | number): Code => local.set(add(local, by));

export const word = (address: Expression, index = 0): Expression => load('i32', at(address, 4 * index));
export const setWord = (address: Expression, index: number, value: Expression): Code =>
  store('i32', at(address, 4 * index), value);

export const field = (instruction: Expression, name: keyof typeof FIELD): Expression =>
  load('i16', at(instruction, 2 * FIELD[name]));

/** Runs the arm of the instruction's opcode, which must be in the instruction set. */
export function dispatch(instruction: Expression, set: readonly Mnemonic[], arm: (name: Mnemonic) => Code): Code {
  return block((end) => {
    const marks = MNEMONICS.map(() => end);
    const nest = (k: number): Code => {
      if (k < 0) return brTable(field(instruction, 'opcode'), marks);
      const inner = block((mark) => {
        marks[OPCODE[set[k]]] = mark;
        return nest(k - 1);
      });
      return [inner, arm(set[k]), br(end)];
    };
    return nest(set.length - 1);
  });
}

/** Adding this leaves an integer in the low bits, and unlike a conversion it cannot trap. */
export const SHIFTER = 1.5 * 2 ** 52;

export const toInteger = (float: Expression): Expression =>
  convert('i32', convert('i64', add(float, SHIFTER), 'reinterpret'));

/** Puts the element that a float64 names in `element`, and asks whether it is a whole number below `length`. */
export function ifElement(element: Local, index: Expression, length: Expression, yes: Code, no?: Code): Code {
  const isWhole = op('eq', convert('f64', element, 'convertUnsigned'), index);
  return [element.set(toInteger(index)), when(op('both', isWhole, op('lt', index, length)), yes, no)];
}

/**
 * The words that every job starts with. Threads take `grain` units of work at a time, from `next` up to `end`. Each
 * seat has `seatBytes` of its own, from `seats`. `next` has a cache line to itself.
 */
export const JOB = { next: 0, end: 16, grain: 17, seats: 18, seatBytes: 19, words: 20 } as const;

/** Exports the `step` that the pool calls. `work` takes the job, the seat's memory, and a range of units. */
export function exportStep(unit: Unit, work: Func): void {
  const step = unit.define(['i32', 'i32'], 'i32', 'step');
  const [job, seat] = step.params;
  const from = step.local('i32');
  const [grain, end] = [word(job, JOB.grain), word(job, JOB.end)];
  const own = add(word(job, JOB.seats), mul(seat, word(job, JOB.seatBytes)));
  step.body = [
    from.set(transfer('add', 'i32', at(job, 4 * JOB.next), grain)),
    when(below(from, end), work.call(job, own, from, least(add(from, grain), end))),
    leave(below(add(from, grain), end)),
  ];
}
