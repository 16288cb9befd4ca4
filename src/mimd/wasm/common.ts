/** The pieces that both interpreters are built from. */
import {
  atomic,
  block,
  br,
  brTable,
  type Code,
  type Func,
  i32,
  type Local,
  memory,
  op,
  repeatWhile,
  when,
} from '../../compiler/back/wasm/code.js';
import type { Module } from '../../compiler/back/wasm/module.js';
import { FIELD, MNEMONICS, type Mnemonic, OPCODE } from '../code/instructions.js';

export const add = (a: Code, b: Code): Code => op('i32.add', a, b);
export const subtract = (a: Code, b: Code): Code => op('i32.sub', a, b);
export const multiply = (a: Code, b: Code): Code => op('i32.mul', a, b);
export const times = (a: Code, factor: number): Code => multiply(a, i32(factor));
export const below = (a: Code, b: Code): Code => op('i32.lt_u', a, b);
export const least = (a: Code, b: Code): Code => op('select', a, b, below(a, b));
export const increase = (local: Local, by: Code): Code => local.set(add(local.get, by));

export const word = (address: Code, index = 0): Code => memory('i32.load', 4 * index, address);
export const setWord = (address: Code, index: number, value: Code): Code =>
  memory('i32.store', 4 * index, address, value);

export const field = (instruction: Code, name: keyof typeof FIELD): Code =>
  memory('i32.load16_s', 2 * FIELD[name], instruction);

export const integers = (func: Func, count: number): Local[] => Array.from({ length: count }, () => func.local('i32'));

export const countUp = (counter: Local, from: Code, to: Code, by: Code, body: Code): Code => [
  counter.set(from),
  repeatWhile(below(counter.get, to), () => [body, increase(counter, by)]),
];

/** Runs the arm of the instruction's opcode, which must be in the instruction set. */
export function dispatch(instruction: Code, set: readonly Mnemonic[], arm: (name: Mnemonic) => Code): Code {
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

/**
 * Puts the element that a float64 names in `element`, and gives whether it is a whole number below `length`. Adding
 * 1.5 * 2 ** 52 leaves an integer in the low bits, and unlike a conversion it cannot trap.
 */
export function isElement(element: Local, index: Code, length: Code, shifter: Code): Code {
  return [
    element.set(op('i32.wrap_i64', op('i64.reinterpret_f64', op('f64.add', index, shifter)))),
    op('i32.and', op('f64.eq', op('f64.convert_i32_u', element.get), index), op('f64.lt', index, length)),
  ];
}

export const SHIFTER = 1.5 * 2 ** 52;

/**
 * The words that every job starts with. Threads take `grain` units of work at a time, from `next` up to `end`. Each
 * seat has `seatBytes` of its own, from `seats`. `next` has a cache line to itself.
 */
export const JOB = { next: 0, end: 16, grain: 17, seats: 18, seatBytes: 19, words: 20 } as const;

/** Exports the `step` that the pool calls. `work` takes the job, the seat's memory, and a range of units. */
export function exportStep(module: Module, work: Func): void {
  const step = module.define(['i32', 'i32'], 'i32', 'step');
  const [job, seat] = step.params.map((param) => param.get);
  const from = step.local('i32');
  const [grain, end] = [word(job, JOB.grain), word(job, JOB.end)];
  const own = add(word(job, JOB.seats), multiply(seat, word(job, JOB.seatBytes)));
  step.body = [
    from.set(atomic('i32.atomic.rmw.add', 4, 4 * JOB.next, job, grain)),
    when(below(from.get, end), work.call(job, own, from.get, least(add(from.get, grain), end))),
    below(add(from.get, grain), end),
  ];
}
