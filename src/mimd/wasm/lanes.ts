/**
 * The interpreter whose lanes each follow their own program.
 *
 * A virtual processor is its registers, and is known by the address of register 0. It runs until it finishes, makes a
 * request, runs out of steps or uses a bad index. Its program counter is then left at that instruction.
 *
 * Collins's interpreter selects, for each opcode in turn, the processors that are at it. With two lanes to a vector a
 * mask would leave most idle, so here each opcode has a queue, and selecting is taking its processors two at a time.
 * A processor moves on by joining the queue of its next opcode, which takes no branch that could be mispredicted. A
 * delayed opcode's queue is served only once in so many cycles.
 */

import {
  br,
  brIf,
  type Code,
  type Func,
  f64,
  i32,
  type Local,
  laneOp,
  loop,
  memory,
  op,
  repeatWhile,
  when,
} from '../../compiler/back/wasm/code.js';
import { Module } from '../../compiler/back/wasm/module.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import { theHeap } from '../../runtime/heap.js';
import { type Control, INSTRUCTION_BYTES, isControl, MNEMONICS, type Mnemonic, OPCODE } from '../code/instructions.js';
import {
  add,
  below,
  countUp,
  dispatch,
  exportStep,
  field,
  increase,
  integers,
  isElement,
  JOB,
  SHIFTER,
  setWord,
  subtract,
  times,
  word,
} from './common.js';
import { arityOf, compute, isRoutine } from './operations.js';
import { importEngine, Vectors } from './vectors.js';

export const LANES = 128;
/** With fewer processors than this, a cycle's fixed cost is more than running them one after another. */
const FEWEST_LANES = 24;
const OPCODES = MNEMONICS.length;

/** The two words of register 0. */
export const STATE = { counter: 0, steps: 1 } as const;

/** `ready` is the address of a list of processors. `delays` has a word for each opcode: the cycles that it sits out. */
export const LANE_JOB = { ready: JOB.words, delays: JOB.words + 1, words: JOB.words + 1 + OPCODES } as const;

/** A seat has three words for each opcode, and then its queue. `served` counts the instructions that have been run. */
export const SEAT = { lengths: 0, waited: OPCODES, served: 2 * OPCODES, queues: 3 * OPCODES } as const;
/** Queues are not a power of two apart, so that their heads do not compete for one set of the cache. */
const QUEUE_BYTES = 4 * LANES + 64;
export const SEAT_BYTES = 4 * SEAT.queues + OPCODES * QUEUE_BYTES;

const OPERANDS = ['a', 'b', 'c'] as const;

/** A processor, and the address of its instruction. */
interface Lane {
  readonly processor: Local;
  readonly counter: Local;
}

const newLane = (func: Func): Lane => ({ processor: func.local('i32'), counter: func.local('i32') });
const register = ({ processor, counter }: Lane, name: 'target' | 'a' | 'b' | 'c') =>
  add(processor.get, times(field(counter.get, name), 8));
const read = (lane: Lane, name: 'a' | 'b' | 'c') => memory('f64.load', 0, register(lane, name));
const write = (lane: Lane, value: Code) => memory('f64.store', 0, register(lane, 'target'), value);
const advance = ({ counter }: Lane, by = i32(1)) => increase(counter, times(by, INSTRUCTION_BYTES));
const save = ({ processor, counter }: Lane) => setWord(processor.get, STATE.counter, counter.get);
const fetch = ({ processor, counter }: Lane, address: Code): Code => [
  processor.set(address),
  counter.set(word(processor.get, STATE.counter)),
];

/** One control instruction for one processor. `proceed` follows it, unless the processor leaves the interpreter. */
function control(func: Func, name: Control, lane: Lane, proceed: Code): Code {
  const { processor, counter } = lane;
  const offset = field(counter.get, 'target');
  switch (name) {
    case 'move':
      return [write(lane, read(lane, 'a')), advance(lane), proceed];
    case 'jumpIf':
    case 'jumpUnless': {
      const taken = op(name === 'jumpIf' ? 'f64.ne' : 'f64.eq', read(lane, 'a'), f64(0));
      return [advance(lane, op('select', offset, i32(1), taken)), proceed];
    }
    case 'repeat': {
      const steps = word(processor.get, STATE.steps);
      return when(steps, [
        setWord(processor.get, STATE.steps, subtract(steps, i32(1))),
        advance(lane, offset),
        proceed,
      ]);
    }
    case 'load':
    case 'store': {
      const element = func.local('i32');
      const address = add(register(lane, name === 'load' ? 'b' : 'target'), times(element.get, 8));
      return when(isElement(element, read(lane, 'a'), read(lane, 'c'), f64(SHIFTER)), [
        name === 'load'
          ? write(lane, memory('f64.load', 0, address))
          : memory('f64.store', 0, address, read(lane, 'b')),
        advance(lane),
        proceed,
      ]);
    }
    case 'request':
    case 'finish':
      return [];
  }
}

class Builder {
  readonly module = new Module();
  private readonly engine = importEngine(this.module);
  private readonly routines = new Map<NumberOp, Func>();

  /** An operation on the operands of two lanes, or of one lane twice. */
  private operation(func: Func, name: NumberOp, low: Lane, high?: Lane): Code {
    const operands = OPERANDS.slice(0, arityOf(name)).map((operand) => {
      const both = memory('v128.load64_splat', 0, register(low, operand));
      return high ? laneOp('f64x2.replace_lane', 1, both, read(high, operand)) : both;
    });
    if (!isRoutine(name)) return compute(new Vectors(func, this.engine), name, operands);
    let routine = this.routines.get(name);
    if (!routine) {
      routine = this.module.define(new Array(operands.length).fill('v128'), 'v128');
      const parameters = routine.params.map((param) => param.get);
      routine.body = compute(new Vectors(routine, this.engine), name, parameters);
      this.routines.set(name, routine);
    }
    return routine.call(operands);
  }

  /** `alone(processor)` runs one processor until it leaves. */
  alone(set: readonly Mnemonic[]): Func {
    const func = this.module.define(['i32']);
    const lane = newLane(func);
    func.body = [
      fetch(lane, func.params[0].get),
      loop((again) =>
        dispatch(lane.counter.get, set, (name) => {
          if (isControl(name)) return control(func, name, lane, br(again));
          const result = laneOp('f64x2.extract_lane', 0, this.operation(func, name, lane));
          return [write(lane, result), advance(lane), br(again)];
        }),
      ),
      save(lane),
    ];
    return func;
  }

  /**
   * `serve(seat, from, to)` runs one instruction for each processor in a queue, and returns how many go on. The queue's
   * length is 0 by then, and it can be joined while it is read, because no more join than have been read.
   */
  server(name: Mnemonic): Func {
    const func = this.module.define(['i32', 'i32', 'i32'], 'i32');
    const [seat, from, to] = func.params;
    const [low, high] = [newLane(func), newLane(func)];
    const going = func.local('i32');
    const proceed = (lane: Lane) => [save(lane), enqueue(func, seat.get, lane), increase(going, i32(1))];
    const eachEntry = (bytes: number, body: Code) =>
      loop((again) => [body, increase(from, i32(bytes)), brIf(again, below(from.get, to.get))]);
    if (isControl(name)) {
      const body = [fetch(low, word(from.get)), control(func, name, low, proceed(low))];
      func.body = [eachEntry(4, body), going.get];
      return func;
    }
    const result = func.local('v128');
    const isPair = below(add(from.get, i32(4)), to.get);
    const retire = (lane: Lane, half: number) => [
      write(lane, laneOp('f64x2.extract_lane', half, result.get)),
      advance(lane),
      proceed(lane),
    ];
    const body = [
      fetch(low, word(from.get)),
      fetch(high, word(add(from.get, times(isPair, 4)))),
      result.set(this.operation(func, name, low, high)),
      retire(low, 0),
      when(isPair, retire(high, 1)),
    ];
    func.body = [eachEntry(8, body), going.get];
    return func;
  }
}

const queueOf = (seat: Code, opcode: Code) => add(add(seat, times(opcode, QUEUE_BYTES)), i32(4 * SEAT.queues));

/** A queue's length is kept in bytes. */
function enqueue(func: Func, seat: Code, { processor, counter }: Lane): Code {
  const [opcode, slot, length] = integers(func, 3);
  return [
    opcode.set(field(counter.get, 'opcode')),
    slot.set(add(seat, times(opcode.get, 4))),
    length.set(word(slot.get, SEAT.lengths)),
    setWord(add(add(seat, times(opcode.get, QUEUE_BYTES)), length.get), SEAT.queues, processor.get),
    setWord(slot.get, SEAT.lengths, add(length.get, i32(4))),
  ];
}

/** `cycle(job, seat)` serves each queue that is due, and returns how many processors have left. */
function cycle(builder: Builder, set: readonly Mnemonic[]): Func {
  const func = builder.module.define(['i32', 'i32'], 'i32');
  const [job, seat] = func.params.map((param) => param.get);
  const [length, left] = integers(func, 2);
  const turns = set.map((name) => {
    const [server, opcode] = [builder.server(name), OPCODE[name]];
    const queue = queueOf(seat, i32(opcode));
    const count = op('i32.shr_u', length.get, i32(2));
    const waited = word(seat, SEAT.waited + opcode);
    const serve = [
      setWord(seat, SEAT.waited + opcode, i32(0)),
      setWord(seat, SEAT.lengths + opcode, i32(0)),
      setWord(seat, SEAT.served + opcode, add(word(seat, SEAT.served + opcode), count)),
      increase(left, subtract(count, server.call(seat, queue, add(queue, length.get)))),
    ];
    const wait = setWord(seat, SEAT.waited + opcode, add(waited, i32(1)));
    const isDelayed = below(waited, word(job, LANE_JOB.delays + opcode));
    return [
      length.set(word(seat, SEAT.lengths + opcode)),
      when(length.get, isRoutine(name) ? when(isDelayed, wait, serve) : serve),
    ];
  });
  func.body = [turns, left.get];
  return func;
}

export function buildLanes(set: readonly Mnemonic[]): Uint8Array<ArrayBuffer> {
  const builder = new Builder();
  const alone = builder.alone(set);
  const oneCycle = cycle(builder, set);
  const work = builder.module.define(['i32', 'i32', 'i32', 'i32']);
  const [{ get: job }, { get: seat }, next, { get: end }] = work.params;
  const [running, opcode, entry] = integers(work, 3);
  const lane = newLane(work);
  const nextReady = word(add(word(job, LANE_JOB.ready), times(next.get, 4)));
  const admit = repeatWhile(op('i32.and', below(next.get, end), below(running.get, i32(LANES))), () => [
    fetch(lane, nextReady),
    enqueue(work, seat, lane),
    increase(next, i32(1)),
    increase(running, i32(1)),
  ]);
  const slot = add(seat, times(opcode.get, 4));
  const drain = countUp(opcode, i32(0), i32(OPCODES), i32(1), [
    countUp(
      entry,
      i32(0),
      word(slot, SEAT.lengths),
      i32(4),
      alone.call(word(add(queueOf(seat, opcode.get), entry.get))),
    ),
    setWord(slot, SEAT.lengths, i32(0)),
  ]);
  work.body = [
    repeatWhile(op('i32.ge_u', add(running.get, subtract(end, next.get)), i32(FEWEST_LANES)), () => [
      admit,
      running.set(subtract(running.get, oneCycle.call(job, seat))),
    ]),
    when(running.get, drain),
    countUp(next, next.get, end, i32(1), alone.call(nextReady)),
  ];
  exportStep(builder.module, work);
  return builder.module.encode(theHeap().isShared);
}
