/** A C node: a DSP and a SAT, with a weights memory and a buffer memory of two banks each. */
import { checkNames, describe } from '../../kernel/options.js';
import type { Matrices } from '../../neural/memory/matrices.js';
import { type AssociativeMemory, matricesOf } from '../../neural/memory/memory.js';
import { SETTING_NAMES } from '../../neural/memory/shape.js';
import { checkPattern, type Pattern } from '../../neural/memory/tuples.js';
import { bufferFor, type Readout, readOut, weightsOf } from './dsp.js';
import { Processor, type Registers } from './processor.js';
import { CYCLE, type Stage } from './states.js';

export interface NodeOptions {
  /** Version 2, the default, keeps the class bits' addresses. Version 1 examines every class bit in stage two. */
  readonly version?: 1 | 2 | undefined;
  /** Whether stage two's sums are written to the buffer memory. */
  readonly keepSums?: boolean | undefined;
}

export interface Timing {
  /** How many thresholds it took to find L class bits. */
  readonly iterations: number;
  readonly stages: Readonly<Record<Stage, number>>;
  /** Of 50 ns. */
  readonly cycles: number;
  readonly seconds: number;
}

export type NodeRecall = Readout & Timing;

/** What a bank of the buffer memory holds. It has a timing once the SAT has finished with it. */
interface Job {
  readonly words: Uint32Array;
  timing?: Timing;
}

/** Each processor can reach only its own bank, until the DSP switches them. */
interface Banks<Contents> {
  readonly dsp: Contents;
  readonly sat: Contents;
}

export class SatNode {
  readonly #matrices: Matrices;
  readonly #keepSums: boolean;
  readonly #sat: Processor;
  #weights: Banks<Uint16Array>;
  #buffers: Banks<Job | undefined> = { dsp: undefined, sat: undefined };

  /** Both banks of the weights memory start with a copy of the memory's links. */
  constructor(memory: AssociativeMemory, options: NodeOptions = {}) {
    checkNames(options, 'SatNode', ['version', 'keepSums']);
    const { version = 2, keepSums = false } = options;
    if (version !== 1 && version !== 2) throw new TypeError(`\`version\` must be 1 or 2, not ${describe(version)}`);
    if (typeof keepSums !== 'boolean')
      throw new TypeError(`\`keepSums\` must be true or false, not ${describe(keepSums)}`);
    this.#matrices = matricesOf(memory);
    this.#keepSums = keepSums;
    this.#sat = new Processor(version);
    const weights = weightsOf(this.#matrices);
    this.#weights = { dsp: weights, sat: weights };
  }

  /** The SAT's, which change with each step. */
  get registers(): Registers {
    return this.#sat;
  }

  #checkIdle(what: string): void {
    if (this.#sat.state !== 'idle') throw new Error(`the SAT is busy, so ${what}. Call run() first`);
  }

  /** Writes the links of a memory with the same settings to the DSP's bank. The SAT may be running. */
  loadWeights(memory: AssociativeMemory): void {
    const matrices = matricesOf(memory);
    const other = SETTING_NAMES.find((name) => matrices.shape[name] !== this.#matrices.shape[name]);
    if (other) throw new RangeError(`this memory's \`${other}\` is not that of the memory that the node was made for`);
    this.#weights = { ...this.#weights, dsp: weightsOf(matrices) };
  }

  swapWeights(): void {
    this.#checkIdle('the weights cannot be switched');
    this.#weights = { dsp: this.#weights.sat, sat: this.#weights.dsp };
  }

  /** Tuples an input into the DSP's bank, over any result that is there. The SAT may be running. */
  loadInput(input: Pattern): void {
    checkPattern(input, this.#matrices.shape.inputBits, 'the input');
    this.#buffers = { ...this.#buffers, dsp: { words: bufferFor(this.#matrices, input, this.#keepSums) } };
  }

  /** Gives the DSP the SAT's last result, and starts the SAT on any input that was loaded. */
  swapBuffers(): void {
    this.#checkIdle('the buffers cannot be switched');
    const { dsp, sat } = this.#buffers;
    this.#buffers = { dsp: sat, sat: dsp };
    if (dsp && !dsp.timing) this.#sat.start(this.#weights.sat, dsp.words);
  }

  /** Carries out one of the SAT's states, and gives its cycles: 0 if the SAT is idle. */
  step(): number {
    const sat = this.#sat;
    const spent = sat.step();
    const job = this.#buffers.sat;
    if (job && sat.state === 'idle') {
      const cycles = sat.cycles.stageOne + sat.cycles.threshold + sat.cycles.stageTwo;
      job.timing ??= { iterations: sat.iterations, stages: { ...sat.cycles }, cycles, seconds: cycles * CYCLE };
    }
    return spent;
  }

  /** Steps until the SAT is idle, and gives the cycles that took. */
  run(): number {
    let cycles = 0;
    for (let spent = this.step(); spent > 0; spent = this.step()) cycles += spent;
    return cycles;
  }

  /** The recall that is in the DSP's bank. */
  result(): NodeRecall {
    const job = this.#buffers.dsp;
    if (!job?.timing) throw new Error("the DSP's bank holds no result. Call swapBuffers() once the SAT has finished");
    return { ...readOut(this.#matrices, job.words, this.#sat.version), ...job.timing };
  }

  /** Loads an input, swaps, runs, swaps back, and gives the result. */
  recall(input: Pattern): NodeRecall {
    this.#checkIdle('it cannot start another recall');
    this.loadInput(input);
    this.swapBuffers();
    this.run();
    this.swapBuffers();
    return this.result();
  }
}
