/**
 * Moves a line's bits between rows, which have a byte for each net of one stream, and slots, which have a bit for each
 * stream of one net. Each function takes `(row, stride, slot, count)`: the first stream's row, the distance to the next
 * stream's, the first slot, and the number of nets.
 */
import { type Code, type Func, i32, memory, op, repeatWhile, shuffle } from '../../../compiler/back/wasm/code.js';
import type { Module } from '../../../compiler/back/wasm/module.js';
import { SCALAR, TILE, VECTOR } from './straight-line.js';

const SLOT_BYTES = VECTOR.bytes;
export const LANES = 8 * SLOT_BYTES;

const range = (length: number) => [...Array(length).keys()];
const add = (a: Code, b: Code) => op('i32.add', a, b);

/** A function that repeats `body` for each `step` nets. */
function overNets(module: Module, step: number, slotBytes: number, body: (func: Func) => Code): Func {
  const func = module.define(['i32', 'i32', 'i32', 'i32']);
  const [row, , slot, count] = func.params;
  func.body = repeatWhile(op('i32.gt_s', count.get, i32(0)), () => [
    body(func),
    row.set(add(row.get, i32(step))),
    slot.set(add(slot.get, i32(step * slotBytes))),
    count.set(add(count.get, i32(-step))),
  ]);
  return func;
}

/** Transposes 16 x 16 bytes in place, by four perfect shuffles. */
function transposeTile(module: Module): Func {
  const func = module.define(['i32']);
  const [tile] = func.params;
  const code: Code[] = [];
  const keep = (value: Code) => {
    const local = func.local('v128');
    code.push(local.set(value));
    return local.get;
  };
  const interleave = (half: number) => range(16).map((k) => 8 * half + (k >> 1) + 16 * (k & 1));
  const round = (rows: Code[]) =>
    range(16).map((k) => keep(shuffle(rows[k >> 1], rows[8 + (k >> 1)], interleave(k & 1))));
  const rows = range(16).map((k) => keep(memory('v128.load', SLOT_BYTES * k, tile.get)));
  const columns = round(round(round(round(rows))));
  func.body = [code, columns.map((column, k) => memory('v128.store', SLOT_BYTES * k, tile.get, column))];
  return func;
}

export interface Movers {
  readonly pack: Func;
  readonly unpack: Func;
}

export function oneStream(module: Module): Movers {
  return {
    pack: overNets(module, 1, SCALAR.bytes, ({ params: [row, , slot] }) =>
      memory('i32.store', 0, slot.get, memory('i32.load8_u', 0, row.get)),
    ),
    unpack: overNets(module, 1, SCALAR.bytes, ({ params: [row, , slot] }) =>
      memory('i32.store8', 0, row.get, op('i32.and', memory('i32.load', 0, slot.get), i32(1))),
    ),
  };
}

/** Eight streams' bytes merge into one vector by shifts, and 16 such vectors are a tile. `unpack` spoils the slots. */
export function allStreams(module: Module): Movers {
  const transpose = transposeTile(module);
  const mover = (isPacking: boolean) =>
    overNets(module, TILE, SLOT_BYTES, (func) => {
      const [row, stride, slot] = func.params;
      const [at, eight, ones] = [func.local('i32'), func.local('v128'), func.local('v128')];
      const lowBits = (value: Code) => op('v128.and', value, ones.get);
      const eachOfEight = (move: (bit: number) => Code) =>
        range(8).map((bit) => [move(bit), at.set(add(at.get, stride.get))]);
      const gather = (bit: number) => {
        const moved = op('i32x4.shl', lowBits(memory('v128.load', 0, at.get)), i32(bit));
        return eight.set(bit === 0 ? moved : op('v128.or', eight.get, moved));
      };
      const scatter = (bit: number) => memory('v128.store', 0, at.get, lowBits(op('i32x4.shr_u', eight.get, i32(bit))));
      const moves = range(TILE).map((k) =>
        isPacking
          ? [eachOfEight(gather), memory('v128.store', SLOT_BYTES * k, slot.get, eight.get)]
          : [eight.set(memory('v128.load', SLOT_BYTES * k, slot.get)), eachOfEight(scatter)],
      );
      const turn = transpose.call(slot.get);
      const start = [at.set(row.get), ones.set(op('i8x16.splat', i32(1)))];
      return isPacking ? [start, moves, turn] : [turn, start, moves];
    });
  return { pack: mover(true), unpack: mover(false) };
}
