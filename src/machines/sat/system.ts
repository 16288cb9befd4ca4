/**
 * C-NNAP: an I node that holds the frames, an S node that hands them out, and C nodes that recall them, on one VME bus.
 *
 * A C node works in rounds, from one switch of its buffer banks to the next. In a round the SAT recalls one frame. The
 * DSP meanwhile encodes the last result and sends it to the S node; the S node reads a new frame from the I node and
 * writes it to the DSP's bank; and the DSP tuples it. The bus serves one transfer at a time, in the order of asking.
 */
import { checkNames, describe } from '../../kernel/options.js';
import { whole } from '../../neural/common/checks.js';
import { type AssociativeMemory, matricesOf } from '../../neural/memory/memory.js';
import type { Shape } from '../../neural/memory/shape.js';
import { DEFAULT_UNITS, type Units } from './units.js';

export interface SystemOptions {
  /** The number of C nodes. */
  readonly nodes: number;
  /** The SAT's time for a frame, as `SatNode` gives it. */
  readonly satSeconds: number;
  /** Whether the DSP works while the SAT does. The default is true; false shows what the second bank gains. */
  readonly overlap?: boolean | undefined;
  readonly units?: Partial<Units> | undefined;
}

export interface Throughput {
  readonly nodes: number;
  readonly framesPerSecond: number;
  /** The shares of the time for which the bus, and each DSP and SAT, is at work. */
  readonly busBusy: number;
  readonly dspBusy: number;
  readonly satBusy: number;
}

interface Task {
  /** A task on the SAT is the wait for it. */
  readonly on: 'bus' | 'dsp' | 'sat';
  readonly seconds: number;
}

/** A C node's tasks, in order. It goes on from each when the clock has reached its end. */
export type Process = Generator<Task, void, undefined>;

export interface Clock {
  readonly now: number;
}

export const MAX_NODES = 256;
/** Each node's rounds. The rate is taken between these two, when the start is past and no node has stopped. */
const [FIRST_TIMED, LAST_TIMED] = [20, 220];

export function unitsWith(changes: Partial<Units> = {}): Units {
  checkNames(changes, 'the C-NNAP model', Object.keys(DEFAULT_UNITS));
  for (const [name, value] of Object.entries(changes)) {
    if (!(Number.isFinite(value) && value >= 0 && value <= 1e9))
      throw new RangeError(`the unit \`${name}\` must be a number from 0 to 1e9, not ${describe(value)}`);
  }
  return { ...DEFAULT_UNITS, ...changes };
}

/** What it takes to get a result to the S node, and a new frame ready for the SAT. */
export function tasksOf({ inputBits, outputBits, tuples, outputTuples }: Shape, units: Units) {
  const transfer = (pixels: number): Task => {
    const words = Math.ceil((pixels * units.pixelBits) / 32);
    return { on: 'bus', seconds: (units.busRequest + words * units.busWord) / 1e9 };
  };
  const work = (pixels: number, count: number): Task => {
    const instructions = pixels * units.perPixel + count * units.perTuple;
    return { on: 'dsp', seconds: (instructions * units.instruction) / 1e9 };
  };
  const frame = transfer(inputBits);
  return {
    collect: [work(outputBits, outputTuples), transfer(outputBits)],
    supply: [frame, frame, work(inputBits, tuples)],
  };
}

/** Runs a process for each C node until all have ended. */
export function simulate(count: number, start: (node: number, clock: Clock) => Process) {
  const clock = { now: 0 };
  const nodes = Array.from({ length: count }, (_, node) => ({ time: 0, process: start(node, clock) }));
  let [busFree, busSeconds] = [0, 0];
  while (nodes.length > 0) {
    const node = nodes.reduce((earliest, other) => (other.time < earliest.time ? other : earliest));
    clock.now = node.time;
    const { value: task } = node.process.next();
    if (!task) nodes.splice(nodes.indexOf(node), 1);
    else if (task.on !== 'bus') node.time += task.seconds;
    else {
      node.time = busFree = Math.max(node.time, busFree) + task.seconds;
      busSeconds += task.seconds;
    }
  }
  return { seconds: clock.now, busSeconds };
}

/** Frames a second once the machine has settled, if every recall takes as long. */
function settledRate(tasks: readonly Task[], count: number, satSeconds: number, overlap: boolean): number {
  let [rate, finished] = [0, 0];
  simulate(count, function* (_, clock) {
    let [satDone, from] = [0, 0];
    for (let round = 1; finished < count; round++) {
      yield* tasks;
      yield { on: 'sat', seconds: Math.max(0, satDone - clock.now) };
      satDone = clock.now + satSeconds;
      if (round === FIRST_TIMED) from = clock.now;
      if (round === LAST_TIMED) rate += (LAST_TIMED - FIRST_TIMED) / (clock.now - from);
      if (round === LAST_TIMED) finished++;
      if (!overlap) yield { on: 'sat', seconds: satSeconds };
    }
  });
  return rate;
}

/** An estimate, with no frames: how many a second so many C nodes would recall, and what holds them back. */
export function throughput(memory: AssociativeMemory, options: SystemOptions): Throughput {
  checkNames(options, 'cnnapThroughput', ['nodes', 'satSeconds', 'overlap', 'units']);
  const { satSeconds, overlap = true } = options;
  const nodes = whole('nodes', options.nodes, 1, MAX_NODES);
  if (!(Number.isFinite(satSeconds) && satSeconds >= 1e-9 && satSeconds <= 1e9))
    throw new RangeError(`\`satSeconds\` must be a number from 1e-9 to 1e9, not ${describe(satSeconds)}`);
  if (typeof overlap !== 'boolean') throw new TypeError(`\`overlap\` must be true or false, not ${describe(overlap)}`);
  const tasks = Object.values(tasksOf(matricesOf(memory).shape, unitsWith(options.units))).flat();
  const framesPerSecond = settledRate(tasks, nodes, satSeconds, overlap);
  const busy = (on: Task['on']) =>
    framesPerSecond * tasks.reduce((total, task) => total + (task.on === on ? task.seconds : 0), 0);
  const satBusy = (framesPerSecond * satSeconds) / nodes;
  return { nodes, framesPerSecond, busBusy: busy('bus'), dspBusy: busy('dsp') / nodes, satBusy };
}
