/**
 * Runs one program on a strip of rows, an instruction at a time, so that each is dispatched once for all of them. A
 * register is a column of the strip.
 *
 * In a program that branches, each row has the position at which it is *waiting*, and takes part from there on. After
 * a jump the interpreter goes to the least such position, so rows that have parted join again as soon as they can. A
 * row that has been stopped waits at STOPPED plus the opcode that stopped it.
 */

import {
  br,
  brIf,
  type Code,
  type Func,
  f64,
  i32,
  laneOp,
  loop,
  memory,
  op,
  when,
} from '../../compiler/back/wasm/code.js';
import type { Module } from '../../compiler/back/wasm/module.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import {
  type Control,
  FIRST_INPUT,
  INSTRUCTION_BYTES,
  isControl,
  type Mnemonic,
  OPCODE,
} from '../code/instructions.js';
import {
  add,
  below,
  countUp,
  dispatch,
  field,
  increase,
  integers,
  isElement,
  multiply,
  SHIFTER,
  subtract,
  times,
  word,
} from './common.js';
import { arityOf, compute, isRoutine } from './operations.js';
import { type Engine, type Pair, Vectors } from './vectors.js';

/** Strips are whole groups of four vectors. */
export const GROUP_BYTES = 64;
export const LONGEST_STRIP = 512;
export const STOPPED = 65536;

const STRIP_BYTES = 8 * LONGEST_STRIP + GROUP_BYTES;

/**
 * The words at the start of a seat, which describe the strip. Input k is at `inputs + k * inputBytes`, and temporary
 * k at `TEMPORARIES + k * registerBytes`. `last` is the position of `finish`.
 */
export const STRIP = {
  code: 0,
  last: 1,
  constants: 2,
  inputs: 3,
  inputBytes: 4,
  firstTemporary: 5,
  registerBytes: 6,
  bytes: 7,
} as const;

/** The rest of a seat, in bytes. A constant operand is spread over one group, which is read again and again. */
const SPREAD = GROUP_BYTES;
export const WAITING = SPREAD + 3 * GROUP_BYTES;
export const STEPS = WAITING + STRIP_BYTES;
export const RESULT = STEPS + STRIP_BYTES;
export const TEMPORARIES = RESULT + STRIP_BYTES;

const OPERANDS = ['a', 'b', 'c'] as const;
const vectorAt = (address: Code, offset = 0) => memory('v128.load', offset, address);
export const spread = (integer: Code): Code => op('f64x2.splat', op('f64.convert_i32_s', integer));
export const toInteger = (float: Code): Code =>
  op('i32.wrap_i64', op('i64.reinterpret_f64', op('f64.add', float, f64(SHIFTER))));

/** A function over a strip. It is given the seat, the instruction and the instruction's position. */
class Pass {
  readonly func: Func;
  readonly vectors: Vectors;
  readonly seat: Code;
  readonly instruction: Code;
  readonly position: Code;
  private readonly before: Code[] = [];
  private readonly between: Code[] = [];

  constructor(module: Module, engine: Engine) {
    this.func = module.define(['i32', 'i32', 'i32'], 'i32');
    this.vectors = new Vectors(this.func, engine);
    [this.seat, this.instruction, this.position] = this.func.params.map((param) => param.get);
  }

  private cursor(start: Code, stride: Code = i32(GROUP_BYTES)): Code {
    const cursor = this.func.local('i32');
    this.before.push(cursor.set(start));
    this.between.push(increase(cursor, stride));
    return cursor.get;
  }

  /** These give the address of a column's current group. */
  column(offset: number): Code {
    return this.cursor(add(this.seat, i32(offset)));
  }

  temporary(name: 'target' | 'b'): Code {
    return this.cursor(this.temporaryAt(field(this.instruction, name)));
  }

  private temporaryAt(register: Code): Code {
    const { seat } = this;
    const number = subtract(register, word(seat, STRIP.firstTemporary));
    return add(add(seat, i32(TEMPORARIES)), multiply(number, word(seat, STRIP.registerBytes)));
  }

  operand(name: 'a' | 'b' | 'c'): Code {
    const { seat, func } = this;
    const [register, start, stride] = integers(func, 3);
    const constant = func.local('v128');
    const number = subtract(register.get, i32(FIRST_INPUT));
    const input = add(word(seat, STRIP.inputs), multiply(number, word(seat, STRIP.inputBytes)));
    const place = subtract(word(seat, STRIP.constants), times(add(register.get, i32(1)), 8));
    const isInput = below(register.get, word(seat, STRIP.firstTemporary));
    this.before.push(
      register.set(field(this.instruction, name)),
      when(
        op('i32.lt_s', register.get, i32(0)),
        [
          start.set(add(seat, i32(SPREAD + OPERANDS.indexOf(name) * GROUP_BYTES))),
          constant.set(memory('v128.load64_splat', 0, place)),
          [0, 16, 32, 48].map((offset) => memory('v128.store', offset, start.get, constant.get)),
        ],
        [start.set(op('select', input, this.temporaryAt(register.get), isInput)), stride.set(i32(GROUP_BYTES))],
      ),
    );
    return this.cursor(start.get, stride.get);
  }

  /** A vector that is the same for the whole strip. */
  fixed(code: Code): Code {
    const local = this.func.local('v128');
    this.before.push(local.set(code));
    return local.get;
  }

  /** Runs `group` on each group. The pass returns `next`, the position to go to. */
  close(group: Code, next: Code = add(this.position, i32(1))): Func {
    const left = this.func.local('i32');
    this.func.body = [
      this.before,
      left.set(word(this.seat, STRIP.bytes)),
      loop((again) => [group, this.between, increase(left, i32(-GROUP_BYTES)), brIf(again, left.get)]),
      next,
    ];
    return this.func;
  }

  /** Code for each of a group's vectors. `at` reads a column's. */
  unrolled(each: (at: (column: Code) => Pair, offset: number) => Code): Code {
    const { vectors } = this;
    return [0, 16, 32, 48].map((offset) =>
      vectors.sequence(() => each((column) => vectors.hold(vectorAt(column, offset)), offset)),
    );
  }
}

function operationPass(pass: Pass, name: NumberOp): Func {
  const target = pass.temporary('target');
  const operands = OPERANDS.slice(0, arityOf(name)).map((operand) => pass.operand(operand));
  const one = (address: (column: Code) => Code, offset: number) => {
    const loads = operands.map((column) => vectorAt(address(column), offset));
    return memory('v128.store', offset, address(target), compute(pass.vectors, name, loads));
  };
  if (!isRoutine(name)) return pass.close([0, 16, 32, 48].map((offset) => one((column) => column, offset)));
  const offset = pass.func.local('i32');
  const body = one((column) => add(column, offset.get), 0);
  return pass.close(countUp(offset, i32(0), i32(GROUP_BYTES), i32(16), body));
}

function jumpPass(pass: Pass, name: 'jumpIf' | 'jumpUnless' | 'repeat'): Func {
  const { position, instruction, seat, vectors } = pass;
  const waiting = pass.column(WAITING);
  const decider = name === 'repeat' ? pass.column(STEPS) : pass.operand('a');
  const here = pass.fixed(spread(position));
  const there = pass.fixed(spread(add(position, field(instruction, 'target'))));
  const otherwise = pass.fixed(spread(name === 'repeat' ? i32(STOPPED + OPCODE.repeat) : add(position, i32(1))));
  const soonest = pass.func.local('v128');
  pass.fixed([soonest.set(spread(word(seat, STRIP.last))), soonest.get]);
  const group = pass.unrolled((at, offset) => {
    const [before, value] = [at(waiting), at(decider)];
    const active = before.le(vectors.hold(here));
    const taken = name === 'jumpUnless' ? value.eq(0) : value.gt(0);
    const after = active.pick(taken.pick(vectors.hold(there), vectors.hold(otherwise)), before);
    return [
      name === 'repeat' ? memory('v128.store', offset, decider, value.sub(active.and(1)).code) : [],
      memory('v128.store', offset, waiting, after.code),
      soonest.set(op('f64x2.pmin', soonest.get, after.code)),
    ];
  });
  const [low, high] = [0, 1].map((lane) => laneOp('f64x2.extract_lane', lane, soonest.get));
  return pass.close(group, toInteger(op('f64.min', low, high)));
}

/** Each row has an index of its own, so they are taken one at a time. */
function elementPass(pass: Pass, name: 'load' | 'store'): Func {
  const [offset, element] = integers(pass.func, 2);
  const [waiting, index, length] = [pass.column(WAITING), pass.operand('a'), pass.operand('c')];
  const [first, other] =
    name === 'load' ? [pass.temporary('b'), pass.temporary('target')] : [pass.temporary('target'), pass.operand('b')];
  const read = (column: Code) => memory('f64.load', 0, add(column, offset.get));
  const write = (column: Code, value: Code) => memory('f64.store', 0, add(column, offset.get), value);
  const chosen = add(first, multiply(element.get, word(pass.seat, STRIP.registerBytes)));
  const row = when(
    op('f64.le', read(waiting), op('f64.convert_i32_s', pass.position)),
    when(
      isElement(element, read(index), read(length), f64(SHIFTER)),
      name === 'load' ? write(other, read(chosen)) : write(chosen, read(other)),
      write(waiting, f64(STOPPED + OPCODE[name])),
    ),
  );
  return pass.close(countUp(offset, i32(0), i32(GROUP_BYTES), i32(8), row));
}

function controlPass(pass: Pass, name: Exclude<Control, 'request'>): Func {
  if (name === 'load' || name === 'store') return elementPass(pass, name);
  if (name !== 'move' && name !== 'finish') return jumpPass(pass, name);
  const target = name === 'move' ? pass.temporary('target') : pass.column(RESULT);
  const [waiting, source, here] = [pass.column(WAITING), pass.operand('a'), pass.fixed(spread(pass.position))];
  return pass.close(
    pass.unrolled((at, offset) => {
      const active = at(waiting).le(pass.vectors.hold(here));
      return memory('v128.store', offset, target, active.pick(at(source), name === 'move' ? at(target) : NaN).code);
    }),
  );
}

/** `strip(seat)` leaves the rows' results in the RESULT column, with NaN for those that were stopped. */
export function defineStrip(module: Module, engine: Engine, set: readonly Mnemonic[]): Func {
  const func = module.define(['i32']);
  const seat = func.params[0].get;
  const [position, instruction] = integers(func, 2);
  func.body = loop((again) => [
    instruction.set(add(word(seat, STRIP.code), times(position.get, INSTRUCTION_BYTES))),
    dispatch(instruction.get, set, (name) => {
      // Only communicating processors make requests.
      if (name === 'request') return op('unreachable');
      const pass = new Pass(module, engine);
      const run = isControl(name) ? controlPass(pass, name) : operationPass(pass, name);
      return [position.set(run.call(seat, instruction.get, position.get)), name === 'finish' ? [] : br(again)];
    }),
  ]);
  return func;
}
