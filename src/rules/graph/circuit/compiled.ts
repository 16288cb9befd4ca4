/** Runs a circuit without delays: its streams go through the compiled code 128 at a time, a block of lines to a call. */
import { atomic, type Code, i32, type Local, memory, op, repeatWhile, when } from '../../../compiler/back/wasm/code.js';
import { Module } from '../../../compiler/back/wasm/module.js';
import type { Netlist } from '../../../formats/netlist/netlist.js';
import type { Vectors } from '../../../formats/netlist/vectors.js';
import { lostWorkerError } from '../../../kernel/run.js';
import { keepWith, roundUp, theHeap } from '../../../runtime/heap.js';
import { Crew, coreCount, load, type Runnable, startWorkers } from '../../../runtime/pool.js';
import { Aig } from './aig.js';
import type { Logic } from './analysis.js';
import { emitClock, SCALAR, slotsOf, TILE, VECTOR } from './straight-line.js';
import { allStreams, LANES, oneStream } from './transpose.js';

/** The words at the start of a call's memory. Then come the groups, each with two banks and its streams' rows. */
const FRAME = { next: 0, groups: 1, groupBytes: 2, lines: 3, inputStride: 4, outputStride: 5 } as const;
const FRAME_BYTES = 64;

/** A group's rows for one block should stay in the cache. */
const BLOCK_BYTES = 2 ** 19;
/** Threads are used from this many gates times lines, which is about 30 ms, if the gates outweigh the copying. */
const WORTH_SHARING = 2 ** 33;

interface Program {
  readonly runnable: Runnable;
  /** The size of each of a group's two banks. */
  readonly bankBytes: number;
  /** One stream's banks are the program's own, and this is the one that is read. */
  readonly ownBank?: { readonly start: number; readonly end: number } | undefined;
}

/** Copies `bytes`, and up to 63 more. */
function copy(at: Local, from: number, to: number, bytes: number): Code {
  const move = (offset: number) =>
    memory('v128.store', to + offset, at.get, memory('v128.load', from + offset, at.get));
  const next = at.set(op('i32.add', at.get, i32(64)));
  return [at.set(i32(0)), repeatWhile(op('i32.lt_u', at.get, i32(bytes)), () => [[0, 16, 32, 48].map(move), next])];
}

/**
 * `step` runs the next group for the block's lines. A group's banks change places at each clock. One stream's stay
 * where they are, and its flip-flops are copied back.
 */
function compile(aig: Aig, inputs: number, probes: readonly number[], lanes: number): Program {
  const module = new Module();
  const { firstState, firstProbe, most } = slotsOf(aig, probes.length);
  const size = roundUp(SCALAR.bytes * most, 64);
  const own = lanes === 1 ? keepWith(aig, new Uint8Array(2 * size)) : undefined;
  const fixed = own === undefined ? undefined : ([own, own + size] as const);
  const { bytes } = fixed ? SCALAR : VECTOR;
  const { functions, slots } = emitClock(module, aig, probes, fixed ? SCALAR : VECTOR, fixed);
  const { pack, unpack } = fixed ? oneStream(module) : allStreams(module);
  const bankBytes = fixed ? 0 : roundUp(bytes * slots, 64);
  const step = module.define(['i32', 'i32'], 'i32', 'step');
  const [frame] = step.params;
  const [group, read, written, input, output, lines, at] = Array.from({ length: 7 }, () => step.local('i32'));
  const word = (name: keyof typeof FRAME) => memory('i32.load', 4 * FRAME[name], frame.get);
  const add = (a: Code, b: Code) => op('i32.add', a, b);
  const clock = [
    pack.call(input.get, word('inputStride'), read.get, i32(inputs)),
    functions.map((func) => func.call(read.get, written.get)),
    unpack.call(output.get, word('outputStride'), add(written.get, i32(bytes * firstProbe)), i32(probes.length)),
    fixed
      ? copy(at, fixed[1] + bytes * firstState, fixed[0] + bytes * firstState, bytes * aig.next.length)
      : [read.get, written.get, read.set(), written.set()],
    input.set(add(input.get, i32(inputs))),
    output.set(add(output.get, i32(probes.length))),
    lines.set(add(lines.get, i32(-1))),
  ];
  const isLeft = op('i32.lt_u', group.get, word('groups'));
  step.body = [
    group.set(atomic('i32.atomic.rmw.add', 4, 4 * FRAME.next, frame.get, i32(1))),
    when(isLeft, [
      read.set(add(add(frame.get, i32(FRAME_BYTES)), op('i32.mul', group.get, word('groupBytes')))),
      written.set(add(read.get, i32(bankBytes))),
      input.set(add(written.get, i32(bankBytes))),
      output.set(add(input.get, op('i32.mul', word('inputStride'), i32(lanes)))),
      fixed ? [read.set(i32(fixed[0])), written.set(i32(fixed[1]))] : [],
      lines.set(word('lines')),
      repeatWhile(lines.get, () => clock),
    ]),
    isLeft,
  ];
  return {
    runnable: load(module.encode(theHeap().isShared)),
    bankBytes,
    ownBank: fixed && { start: fixed[0], end: fixed[1] },
  };
}

/** Some lines of one stream, with a byte for each probe. `rows` is good until the next piece is asked for. */
export interface Piece {
  readonly line: number;
  readonly rows: Uint8Array;
}

export class CompiledCircuit {
  private readonly aig: Aig;
  private readonly width: number;
  /** The nets that are read out. */
  readonly probes: readonly number[];
  private readonly programs = new Map<number, Program>();

  /** With `probesAll`, the outputs are followed by every net that has a value. */
  constructor(netlist: Netlist, logic: Logic, probesAll: boolean) {
    this.aig = new Aig(netlist, logic);
    this.width = netlist.inputs.length;
    const others = probesAll ? [...netlist.nets.keys()].filter((net) => this.aig.literals[net] >= 0) : [];
    this.probes = [...netlist.outputs, ...others];
  }

  get isClocked(): boolean {
    return this.aig.next.length > 0;
  }

  private programFor(lanes: number): Program {
    const { aig, width, probes, programs } = this;
    const literals = () => probes.map((net) => aig.literals[net]);
    const program = programs.get(lanes) ?? compile(aig, width, literals(), lanes);
    programs.set(lanes, program);
    return program;
  }

  /** Each `length` lines are a stream, though the last may be shorter. One stream's pieces come in order. */
  *run({ lines, bits }: Vectors, length: number, threads = coreCount()): Generator<Piece> {
    if (lines === 0) return;
    const { width, aig } = this;
    const probes = this.probes.length;
    const streams = Math.ceil(lines / length);
    const lanes = streams === 1 ? 1 : LANES;
    const { runnable, bankBytes, ownBank } = this.programFor(lanes);
    const isShared = aig.left.length * lines >= WORTH_SHARING && aig.left.length > 16 * (width + probes);
    const groups = Math.min(isShared ? threads : 1, Math.ceil(streams / lanes));
    // A block has an even number of lines, so that the next finds the flip-flops in the first bank.
    const block = Math.min(length, roundUp(BLOCK_BYTES / LANES / (width + probes), 2));
    // An odd number of cache lines spreads the streams over the cache's sets.
    const [inputStride, outputStride] = [width, probes].map((row) => roundUp(block * row + TILE, 128) + 64);
    const groupBytes = 2 * bankBytes + lanes * (inputStride + outputStride);
    const heap = theHeap();
    const bytes = FRAME_BYTES + groups * groupBytes;
    const frame = heap.allocate(bytes, false);
    const all = new Uint8Array(heap.buffer, frame, bytes);
    const words = new Int32Array(heap.buffer, frame, FRAME_BYTES / 4);
    const banksOf = (group: number) => FRAME_BYTES + group * groupBytes;
    const step = runnable.exports.step as (frame: number, seat: number) => number;
    if (ownBank) heap.words.fill(0, ownBank.start / 4, ownBank.end / 4);
    if (groups > 1) startWorkers(groups - 1);
    try {
      for (let first = 0; first < streams; first += groups * lanes) {
        const count = Math.min(groups * lanes, streams - first);
        for (let group = 0; group < groups; group++) all.fill(0, banksOf(group), banksOf(group) + bankBytes);
        for (let done = 0; done < length; done += block) {
          const places = Array.from({ length: count }, (_, k) => {
            const line = (first + k) * length + done;
            const rows = banksOf(Math.floor(k / lanes)) + 2 * bankBytes;
            return {
              line,
              taken: Math.max(0, Math.min(block, length - done, lines - line)),
              input: rows + (k % lanes) * inputStride,
              output: rows + lanes * inputStride + (k % lanes) * outputStride,
            };
          });
          for (const { line, taken, input } of places)
            all.set(bits.subarray(line * width, (line + taken) * width), input);
          words.set([0, Math.ceil(count / lanes), groupBytes, places[0].taken, inputStride, outputStride]);
          const crew = count > lanes ? new Crew(runnable, frame, groups - 1) : undefined;
          while (step(frame, 0));
          if (crew && !crew.join()) throw lostWorkerError();
          for (const { line, taken, output } of places)
            if (taken > 0) yield { line, rows: all.subarray(output, output + taken * probes) };
        }
      }
    } finally {
      heap.release(frame, bytes);
    }
  }
}
