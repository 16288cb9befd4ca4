/** Virtual processors in memory, and the running of them on the lane interpreter. */
import { bestDelay } from '../compiler/middle/strategies/delay.js';
import { theHeap } from '../runtime/heap.js';
import { FIELD, FIELDS, INSTRUCTION_BYTES, MNEMONICS, OPCODE } from './code/instructions.js';
import { HEADER, type Listing } from './code/listing.js';
import { buildLanes, LANE_JOB, LANES, SEAT, SEAT_BYTES, STATE } from './emit/lanes.js';
import { isRoutine } from './emit/operations.js';
import { interpreters } from './interpreters.js';
import { Job } from './job.js';
import type { Settings } from './options.js';

const SMALLEST_SHARE = 4;
const LARGEST_SHARE = 16 * LANES;
const SHARES_PER_THREAD = 4;

const SLOW = MNEMONICS.filter(isRoutine).map((name) => OPCODE[name]);
/**
 * The r of Equation 2.4. A queue costs only for the processors in it, so all that a long slot can waste is a vector that
 * is half empty, or about four plain instructions. A short slot is one plain instruction for each lane.
 */
const LONG_SLOT = 4 / LANES;
/** Fewer instructions than this say little about how often each occurs. */
const FIRST_SAMPLE = 4096;

const interpreterFor = interpreters(buildLanes);

/** The bytes that a processor needs to run this program. */
export function sizeOf(listing: Listing, program: number): number {
  const constants = listing.header(program + 1, HEADER.constants) - listing.header(program, HEADER.constants);
  return 8 * (constants + listing.header(program, HEADER.registers));
}

/** A processor is known by the index in `doubles` of its register 0. */
export class Bank {
  /** The processors to run next, each as its address. */
  readonly ready: Uint32Array;
  readonly doubles: Float64Array;
  private readonly words: Uint32Array;
  private readonly job: Job;
  private readonly code: number;
  private readonly start: number;
  private top: number;
  private nextSample = FIRST_SAMPLE;

  /** Makes room for `count` processors of `bytes` in all. Call `release` afterwards. */
  constructor(
    private readonly listing: Listing,
    private readonly settings: Settings,
    count: number,
    bytes: number,
  ) {
    const job = new Job(interpreterFor(listing, settings.backend), settings, LANE_JOB.words, SEAT_BYTES, true);
    this.job = job;
    try {
      this.code = job.copy(listing.code, listing.instructionCount * FIELDS);
      this.top = this.start = job.allocate(bytes) / 8;
      const ready = job.allocate(4 * count);
      job.set(LANE_JOB.ready, ready);
      const { buffer, doubles } = theHeap();
      this.ready = new Uint32Array(buffer, ready, count);
      this.words = new Uint32Array(buffer);
      this.doubles = doubles;
    } catch (error) {
      job.release();
      throw error;
    }
  }

  /** Adds a processor at the start of a program. The caller fills in its inputs. */
  add(program: number): number {
    const { listing, doubles, words } = this;
    const { constants } = listing;
    const first = listing.header(program, HEADER.constants);
    let processor = this.top;
    for (let k = listing.header(program + 1, HEADER.constants) - 1; k >= first; k--)
      doubles[processor++] = constants[k];
    words[2 * processor + STATE.counter] = this.code + INSTRUCTION_BYTES * listing.header(program, HEADER.code);
    words[2 * processor + STATE.steps] = this.settings.steps;
    this.top = processor + listing.header(program, HEADER.registers);
    return processor;
  }

  clear(): void {
    this.top = this.start;
  }

  /** The number, in the listing, of the instruction that a processor is at. */
  position(processor: number): number {
    return ((this.words[2 * processor + STATE.counter] - this.code) / INSTRUCTION_BYTES) | 0;
  }

  opcodeAt(position: number): number {
    return this.listing.code[position * FIELDS + FIELD.opcode];
  }

  /** What a processor that is at `finish` returns. */
  result(processor: number, position: number): number {
    return this.doubles[processor + this.listing.code[position * FIELDS + FIELD.a]];
  }

  /** Takes a processor past its `request`, with the answer. */
  resume(processor: number, answer: number): void {
    this.doubles[processor + this.listing.code[this.position(processor) * FIELDS + FIELD.target]] = answer;
    this.words[2 * processor + STATE.counter] += INSTRUCTION_BYTES;
  }

  /** Sets each slow opcode's delay from its share of the instructions so far, whenever those have grown fourfold. */
  private readonly adapt = (): void => {
    const { words, job } = this;
    const served = job.seats / 4 + SEAT.served;
    let total = 0;
    for (let opcode = 0; opcode < MNEMONICS.length; opcode++) total += words[served + opcode];
    if (total < this.nextSample) return;
    this.nextSample = 4 * total;
    for (const opcode of SLOW) {
      const share = words[served + opcode] / total;
      if (share > 0) job.set(LANE_JOB.delays + opcode, bestDelay(share, LONG_SLOT) - 1);
    }
  };

  /** Runs the first `count` processors of `ready`, each until it leaves the interpreter. */
  run(count: number): void {
    const share = Math.ceil(count / (SHARES_PER_THREAD * this.settings.threads));
    this.job.run(count, Math.max(SMALLEST_SHARE, Math.min(LARGEST_SHARE, share)), undefined, this.adapt);
  }

  release(): void {
    this.job.release();
  }
}
