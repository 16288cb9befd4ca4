/**
 * Runs one program on a strip of rows, an instruction at a time, so that each is dispatched once for all of them. A
 * register is a column of the strip.
 *
 * In a program that branches, each row has the position at which it is *waiting*, and takes part from there on. After
 * a jump the interpreter goes to the least such position, so rows that have parted join again as soon as they can. A
 * row that has been stopped waits at STOPPED plus the opcode that stopped it.
 */

import {
  add,
  at,
  below,
  br,
  brIf,
  type Code,
  convert,
  countUp,
  type Expression,
  type Func,
  f64,
  i32,
  type Local,
  least,
  leave,
  load,
  loop,
  mul,
  op,
  select,
  sequence,
  store,
  sub,
  type Unit,
  when,
} from '../../compiler/back/code.js';
import type { Target } from '../../compiler/back/target.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import {
  type Control,
  FIRST_INPUT,
  INSTRUCTION_BYTES,
  isControl,
  type Mnemonic,
  OPCODE,
} from '../code/instructions.js';
import { dispatch, field, ifElement, increase, toInteger, word } from './common.js';
import { arityOf, compute, isRoutine } from './operations.js';
import { type Vector, Vectors } from './vectors.js';

/** Strips are whole groups, of a few vectors each. */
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

export const spread = (target: Target, integer: Expression): Expression => target.splat('f64', convert('f64', integer));

/** Code for each of a group's vectors, given its offset and the size of one. */
export const overGroup = ({ bits }: Target, each: (offset: number, size: number) => Code): Code =>
  sequence(GROUP_BYTES / (bits / 8), (k) => each((k * bits) / 8, bits / 8));

/** A function over a strip. It is given the seat, the instruction and the instruction's position. */
class Pass {
  readonly func: Func;
  readonly vectors: Vectors;
  readonly seat: Expression;
  readonly instruction: Expression;
  readonly position: Expression;
  private readonly before: Code[] = [];
  private readonly between: Code[] = [];

  constructor(
    readonly target: Target,
    unit: Unit,
  ) {
    this.func = unit.define(['i32', 'i32', 'i32'], 'i32');
    this.vectors = new Vectors(target, this.func);
    [this.seat, this.instruction, this.position] = this.func.params;
  }

  private cursor(start: Expression, stride: Expression | number = GROUP_BYTES): Expression {
    const cursor = this.func.local('i32');
    this.before.push(cursor.set(start));
    this.between.push(increase(cursor, stride));
    return cursor;
  }

  /** These give the address of a column's current group. */
  column(offset: number): Expression {
    return this.cursor(add(this.seat, offset));
  }

  temporary(name: 'target' | 'b'): Expression {
    return this.cursor(this.temporaryAt(field(this.instruction, name)));
  }

  private temporaryAt(register: Expression): Expression {
    const { seat } = this;
    const number = sub(register, word(seat, STRIP.firstTemporary));
    return add(add(seat, TEMPORARIES), mul(number, word(seat, STRIP.registerBytes)));
  }

  operand(name: 'a' | 'b' | 'c'): Expression {
    const { seat, func, target } = this;
    const [register, start, stride] = func.integers(3);
    const constant = func.local('vector');
    const input = add(word(seat, STRIP.inputs), mul(sub(register, FIRST_INPUT), word(seat, STRIP.inputBytes)));
    const place = sub(word(seat, STRIP.constants), mul(add(register, 1), 8));
    const isInput = below(register, word(seat, STRIP.firstTemporary));
    this.before.push(
      register.set(field(this.instruction, name)),
      when(
        op('lt', register, 0),
        [
          start.set(add(seat, SPREAD + OPERANDS.indexOf(name) * GROUP_BYTES)),
          constant.set(target.splat('f64', load('f64', at(place)))),
          overGroup(target, (offset, size) => target.store(at(start, offset), size, constant)),
        ],
        [start.set(select(isInput, input, this.temporaryAt(register))), stride.set(GROUP_BYTES)],
      ),
    );
    return this.cursor(start, stride);
  }

  /** A vector that starts as this integer in every lane. */
  spread(integer: Expression): Local {
    const local = this.func.local('vector');
    this.before.push(local.set(spread(this.target, integer)));
    return local;
  }

  /** Runs `group` on each group. The pass returns `next`, the position to go to. */
  close(group: Code, next: Expression = add(this.position, 1)): Func {
    const left = this.func.local('i32');
    this.func.body = [
      this.before,
      left.set(word(this.seat, STRIP.bytes)),
      loop((again) => [group, this.between, increase(left, -GROUP_BYTES), brIf(again, left)]),
      leave(next),
    ];
    return this.func;
  }

  /** Code for one vector of the columns. */
  one(offset: number, each: Step, shift?: Expression): Code {
    const { vectors, target } = this;
    const size = target.bits / 8;
    const spot = (column: Expression) => at(shift ? add(column, shift) : column, offset);
    return vectors.sequence(() =>
      each(
        (column) => vectors.hold(target.load(spot(column), size)),
        (column, value) => target.store(spot(column), size, value),
      ),
    );
  }

  unrolled(each: Step): Code {
    return overGroup(this.target, (offset) => this.one(offset, each));
  }
}

type Step = (read: (column: Expression) => Vector, write: (column: Expression, value: Expression) => Code) => Code;

function operationPass(pass: Pass, name: NumberOp): Func {
  const result = pass.temporary('target');
  const operands = OPERANDS.slice(0, arityOf(name)).map((operand) => pass.operand(operand));
  const step: Step = (read, write) => {
    const values = operands.map((column) => read(column).code);
    return write(result, compute(pass.vectors, name, values));
  };
  if (!isRoutine(name)) return pass.close(pass.unrolled(step));
  const offset = pass.func.local('i32');
  return pass.close(countUp(offset, 0, GROUP_BYTES, pass.target.bits / 8, pass.one(0, step, offset)));
}

function jumpPass(pass: Pass, name: 'jumpIf' | 'jumpUnless' | 'repeat'): Func {
  const { position, instruction, seat, vectors, target } = pass;
  const waiting = pass.column(WAITING);
  const decider = name === 'repeat' ? pass.column(STEPS) : pass.operand('a');
  const here = pass.spread(position);
  const there = pass.spread(add(position, field(instruction, 'target')));
  const otherwise = pass.spread(name === 'repeat' ? i32(STOPPED + OPCODE.repeat) : add(position, 1));
  const soonest = pass.spread(word(seat, STRIP.last));
  const group = pass.unrolled((read, write) => {
    const [before, value] = [read(waiting), read(decider)];
    const active = before.le(vectors.hold(here));
    const taken = name === 'jumpUnless' ? value.eq(0) : value.gt(0);
    const after = active.pick(taken.pick(vectors.hold(there), vectors.hold(otherwise)), before);
    return [
      name === 'repeat' ? write(decider, value.sub(active.and(1)).code) : [],
      write(waiting, after.code),
      soonest.set(vectors.hold(soonest).atMost(after).code),
    ];
  });
  const positions = sequence(vectors.lanes, (lane) => toInteger(target.lane('f64', soonest, lane)));
  return pass.close(
    group,
    positions.reduce((a, b) => least(a, b)),
  );
}

/** Each row has an index of its own, so they are taken one at a time. */
function elementPass(pass: Pass, name: 'load' | 'store'): Func {
  const [offset, element] = pass.func.integers(2);
  const [waiting, index, length] = [pass.column(WAITING), pass.operand('a'), pass.operand('c')];
  const [first, other] =
    name === 'load' ? [pass.temporary('b'), pass.temporary('target')] : [pass.temporary('target'), pass.operand('b')];
  const read = (column: Expression) => load('f64', at(add(column, offset)));
  const write = (column: Expression, value: Expression) => store('f64', at(add(column, offset)), value);
  const chosen = add(first, mul(element, word(pass.seat, STRIP.registerBytes)));
  const row = when(
    op('le', read(waiting), convert('f64', pass.position)),
    ifElement(
      element,
      read(index),
      read(length),
      name === 'load' ? write(other, read(chosen)) : write(chosen, read(other)),
      write(waiting, f64(STOPPED + OPCODE[name])),
    ),
  );
  return pass.close(countUp(offset, 0, GROUP_BYTES, 8, row));
}

function controlPass(pass: Pass, name: Exclude<Control, 'request'>): Func {
  if (name === 'load' || name === 'store') return elementPass(pass, name);
  if (name !== 'move' && name !== 'finish') return jumpPass(pass, name);
  const result = name === 'move' ? pass.temporary('target') : pass.column(RESULT);
  const [waiting, source, here] = [pass.column(WAITING), pass.operand('a'), pass.spread(pass.position)];
  return pass.close(
    pass.unrolled((read, write) => {
      const active = read(waiting).le(pass.vectors.hold(here));
      return write(result, active.pick(read(source), name === 'move' ? read(result) : NaN).code);
    }),
  );
}

/** `strip(seat)` leaves the rows' results in the RESULT column, with NaN for those that were stopped. */
export function defineStrip(target: Target, unit: Unit, set: readonly Mnemonic[]): Func {
  const func = unit.define(['i32']);
  const [seat] = func.params;
  const [position, instruction] = func.integers(2);
  func.body = loop((again) => [
    instruction.set(add(word(seat, STRIP.code), mul(position, INSTRUCTION_BYTES))),
    dispatch(instruction, set, (name) => {
      // Only communicating processors make requests.
      if (name === 'request') return [];
      const pass = new Pass(target, unit);
      const run = isControl(name) ? controlPass(pass, name) : operationPass(pass, name);
      return [position.set(run.call(seat, instruction, position)), name === 'finish' ? [] : br(again)];
    }),
  ]);
  return func;
}
