/** Shorthand for the few instructions that the term heap needs. */
import { block, brTable, type Code, i32, Mark, memory, op } from '../../../compiler/back/wasm/code.js';

export const load = (address: Code, offset = 0): Code => memory('i32.load', offset, address);
export const store = (address: Code, offset: number, value: Code): Code => memory('i32.store', offset, address, value);
export const get = (register: number): Code => load(i32(0), register);
export const set = (register: number, value: Code): Code => store(i32(0), register, value);
export const plus = (value: Code, amount: number): Code => op('i32.add', value, i32(amount));
export const isZero = (value: Code): Code => op('i32.eqz', value);

/**
 * A block's opening and its end, apart. Thousands of blocks can then nest in one flat list, which the encoder writes
 * without recursing.
 */
export function openBlock(): { mark: Mark; open: Code; close: Code } {
  let mark = new Mark();
  const parts = block((end) => {
    mark = end;
    return [];
  }) as Code[];
  return { mark, open: parts.slice(0, -1), close: parts.slice(-1) };
}

/** Runs one arm, which must not reach its own end. */
export function dispatch(index: Code, arms: readonly Code[]): Code {
  const blocks = arms.map(openBlock);
  const marks = blocks.map(({ mark }) => mark);
  return [
    blocks.toReversed().map(({ open }) => open),
    brTable(index, marks),
    arms.map((arm, k) => [blocks[k].close, arm]),
  ];
}
