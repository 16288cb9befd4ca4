/**
 * The interpreter whose lanes each follow their own program.
 *
 * A virtual processor is its registers, and is known by the address of register 0. It runs until it finishes, makes a
 * request, runs out of steps or uses a bad index. Its program counter is then left at that instruction.
 *
 * Collins's interpreter selects, for each opcode in turn, the processors that are at it. With so few lanes to a vector a
 * mask would leave most idle, so here each opcode has a queue, and selecting is taking a vector's worth from it.
 * A processor moves on by joining the queue of its next opcode, which takes no branch that could be mispredicted. A
 * delayed opcode's queue is served only once in so many cycles.
 */

import {
  add,
  at,
  below,
  br,
  brIf,
  type Code,
  countUp,
  type Expression,
  type Func,
  f64,
  i32,
  type Local,
  leave,
  load,
  loop,
  mul,
  op,
  repeatWhile,
  select,
  sequence,
  store,
  sub,
  Unit,
  when,
} from '../../compiler/back/code.js';
import type { Target } from '../../compiler/back/target.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import { type Control, INSTRUCTION_BYTES, isControl, MNEMONICS, type Mnemonic, OPCODE } from '../code/instructions.js';
import { dispatch, exportStep, field, ifElement, increase, JOB, setWord, word } from './common.js';
import { arityOf, compute, isRoutine } from './operations.js';
import { Vectors } from './vectors.js';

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
  add(processor, mul(field(counter, name), 8));
const read = (lane: Lane, name: 'a' | 'b' | 'c') => load('f64', at(register(lane, name)));
const write = (lane: Lane, value: Expression) => store('f64', at(register(lane, 'target')), value);
const advance = ({ counter }: Lane, by: Expression = i32(1)) => increase(counter, mul(by, INSTRUCTION_BYTES));
const save = ({ processor, counter }: Lane) => setWord(processor, STATE.counter, counter);
const fetch = ({ processor, counter }: Lane, address: Expression): Code => [
  processor.set(address),
  counter.set(word(processor, STATE.counter)),
];

/** One control instruction for one processor. `proceed` follows it, unless the processor leaves the interpreter. */
function control(func: Func, name: Control, lane: Lane, proceed: Code): Code {
  const { processor, counter } = lane;
  const offset = field(counter, 'target');
  switch (name) {
    case 'move':
      return [write(lane, read(lane, 'a')), advance(lane), proceed];
    case 'jumpIf':
    case 'jumpUnless': {
      const taken = op(name === 'jumpIf' ? 'ne' : 'eq', read(lane, 'a'), f64(0));
      return [advance(lane, select(taken, offset, i32(1))), proceed];
    }
    case 'repeat': {
      const steps = word(processor, STATE.steps);
      return when(steps, [setWord(processor, STATE.steps, sub(steps, i32(1))), advance(lane, offset), proceed]);
    }
    case 'load':
    case 'store': {
      const element = func.local('i32');
      const address = add(register(lane, name === 'load' ? 'b' : 'target'), mul(element, 8));
      return ifElement(element, read(lane, 'a'), read(lane, 'c'), [
        name === 'load' ? write(lane, load('f64', at(address))) : store('f64', at(address), read(lane, 'b')),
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
  readonly unit = new Unit();
  private readonly routines = new Map<NumberOp, Func>();

  constructor(private readonly target: Target) {}

  private routine(name: NumberOp): Func {
    const known = this.routines.get(name);
    if (known) return known;
    const func = this.unit.define(new Array(arityOf(name)).fill('vector'), 'vector');
    const vectors = new Vectors(this.target, func);
    func.body = vectors.sequence(() => leave(compute(vectors, name, func.params)));
    this.routines.set(name, func);
    return func;
  }

  /** An operation on the operands of a vector's worth of lanes, or of one lane in all its places. */
  private operation(func: Func, name: NumberOp, lanes: readonly Lane[], result: Local): Code {
    const { target } = this;
    const operands = OPERANDS.slice(0, arityOf(name)).map((operand) => {
      const spots = lanes.map((lane) => at(register(lane, operand)));
      return lanes.length > 1 ? target.gather(spots, 8, 8) : target.splat('f64', load('f64', spots[0]));
    });
    if (isRoutine(name)) return result.set(this.routine(name).call(...operands));
    const vectors = new Vectors(target, func);
    return vectors.sequence(() => result.set(compute(vectors, name, operands)));
  }

  /** `alone(processor)` runs one processor until it leaves. */
  alone(set: readonly Mnemonic[]): Func {
    const func = this.unit.define(['i32']);
    const lane = newLane(func);
    func.body = [
      fetch(lane, func.params[0]),
      loop((again) =>
        dispatch(lane.counter, set, (name) => {
          if (isControl(name)) return control(func, name, lane, br(again));
          const result = func.local('vector');
          const work = this.operation(func, name, [lane], result);
          return [work, write(lane, this.target.lane('f64', result, 0)), advance(lane), br(again)];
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
    const func = this.unit.define(['i32', 'i32', 'i32'], 'i32');
    const [seat, from, to] = func.params;
    const lanes = sequence(this.target.bits / 64, () => newLane(func));
    const [low] = lanes;
    const going = func.local('i32');
    const proceed = (lane: Lane) => [save(lane), enqueue(func, seat, lane), increase(going, i32(1))];
    const eachEntry = (bytes: number, body: Code) =>
      loop((again) => [body, increase(from, i32(bytes)), brIf(again, below(from, to))]);
    if (isControl(name)) {
      const body = [fetch(low, word(from)), control(func, name, low, proceed(low))];
      func.body = [eachEntry(4, body), leave(going)];
      return func;
    }
    const result = func.local('vector');
    // Past the end of the queue, a lane repeats the first, and its result is dropped.
    const isThere = (k: number) => below(add(from, 4 * k), to);
    const retire = (lane: Lane, k: number) => [
      write(lane, this.target.lane('f64', result, k)),
      advance(lane),
      proceed(lane),
    ];
    const body = [
      lanes.map((lane, k) => fetch(lane, word(k === 0 ? from : add(from, mul(isThere(k), 4 * k))))),
      this.operation(func, name, lanes, result),
      lanes.map((lane, k) => (k === 0 ? retire(lane, k) : when(isThere(k), retire(lane, k)))),
    ];
    func.body = [eachEntry(4 * lanes.length, body), leave(going)];
    return func;
  }
}

const queueOf = (seat: Expression, opcode: Expression) =>
  add(add(seat, mul(opcode, QUEUE_BYTES)), i32(4 * SEAT.queues));

/** A queue's length is kept in bytes. */
function enqueue(func: Func, seat: Expression, { processor, counter }: Lane): Code {
  const [opcode, slot, length] = func.integers(3);
  return [
    opcode.set(field(counter, 'opcode')),
    slot.set(add(seat, mul(opcode, 4))),
    length.set(word(slot, SEAT.lengths)),
    setWord(add(add(seat, mul(opcode, QUEUE_BYTES)), length), SEAT.queues, processor),
    setWord(slot, SEAT.lengths, add(length, i32(4))),
  ];
}

/** `cycle(job, seat)` serves each queue that is due, and returns how many processors have left. */
function cycle(builder: Builder, set: readonly Mnemonic[]): Func {
  const func = builder.unit.define(['i32', 'i32'], 'i32');
  const [job, seat] = func.params;
  const [length, left] = func.integers(2);
  const turns = set.map((name) => {
    const [server, opcode] = [builder.server(name), OPCODE[name]];
    const queue = queueOf(seat, i32(opcode));
    const count = op('ushr', length, i32(2));
    const waited = word(seat, SEAT.waited + opcode);
    const serve = [
      setWord(seat, SEAT.waited + opcode, i32(0)),
      setWord(seat, SEAT.lengths + opcode, i32(0)),
      setWord(seat, SEAT.served + opcode, add(word(seat, SEAT.served + opcode), count)),
      increase(left, sub(count, server.call(seat, queue, add(queue, length)))),
    ];
    const wait = setWord(seat, SEAT.waited + opcode, add(waited, i32(1)));
    const isDelayed = below(waited, word(job, LANE_JOB.delays + opcode));
    return [
      length.set(word(seat, SEAT.lengths + opcode)),
      when(length, isRoutine(name) ? when(isDelayed, wait, serve) : serve),
    ];
  });
  func.body = [turns, leave(left)];
  return func;
}

export function buildLanes(target: Target, set: readonly Mnemonic[]): Unit {
  const builder = new Builder(target);
  const alone = builder.alone(set);
  const oneCycle = cycle(builder, set);
  const work = builder.unit.define(['i32', 'i32', 'i32', 'i32']);
  const [job, seat, next, end] = work.params;
  const [running, opcode, entry] = work.integers(3);
  const lane = newLane(work);
  const nextReady = word(add(word(job, LANE_JOB.ready), mul(next, 4)));
  const admit = repeatWhile(op('both', below(next, end), below(running, i32(LANES))), () => [
    fetch(lane, nextReady),
    enqueue(work, seat, lane),
    increase(next, i32(1)),
    increase(running, i32(1)),
  ]);
  const slot = add(seat, mul(opcode, 4));
  const drain = countUp(opcode, i32(0), i32(OPCODES), i32(1), [
    countUp(entry, i32(0), word(slot, SEAT.lengths), i32(4), alone.call(word(add(queueOf(seat, opcode), entry)))),
    setWord(slot, SEAT.lengths, i32(0)),
  ]);
  work.body = [
    repeatWhile(op('leUnsigned', i32(FEWEST_LANES), add(running, sub(end, next))), () => [
      admit,
      running.set(sub(running, oneCycle.call(job, seat))),
    ]),
    when(running, drain),
    countUp(next, next, end, i32(1), alone.call(nextReady)),
  ];
  exportStep(builder.unit, work);
  return builder.unit;
}
