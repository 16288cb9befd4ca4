/**
 * The least that repeats a run: its inputs, how often each step fired, and the order of the contested steps. The
 * others commute, so a deterministic net's trace has no order at all.
 */
import { Diagnostic } from '../../diagnostic.js';
import { contestedSteps, shapeOf, type Wiring } from '../model/wiring.js';
import { isObject } from '../options.js';
import type { Datum } from '../values/datum.js';
import { Digest } from '../values/digest.js';
import { toWire, type Wire } from '../values/wire.js';

const FORMAT = 'lanewise-net-trace';
const VERSION = 1;

/** Plain JSON. Steps are numbered: the instructions in the net's order, then its inputs, then its outputs. */
export interface Trace {
  readonly format: typeof FORMAT;
  readonly version: typeof VERSION;
  /** A digest of the net's wiring, names and signatures. */
  readonly net: string;
  /** How often each step was performed. */
  readonly counts: readonly number[];
  /** The order of the instructions that share sides. The others commute. */
  readonly order: readonly number[];
  /** For each input, the values that were taken. What JSON cannot hold is `{ "bytes": base64 }`. */
  readonly inputs: readonly (readonly Wire[])[];
  /** For each output, a digest of its values. */
  readonly outputs: readonly string[];
  /** How many operations were still running at the end. */
  readonly unfinished: number;
}

export class Recorder {
  /** Every step, in order, if `keepsAll`. */
  readonly all: number[] = [];
  readonly inputs: Wire[][];
  /** Every output, if `keepsAll`. */
  readonly outputs: Wire[][];
  private readonly counts: number[];
  private readonly order: number[] = [];
  private readonly digests: Digest[];
  private readonly isContested: Uint8Array;

  constructor(
    private readonly wiring: Wiring,
    private readonly keepsAll = false,
  ) {
    this.inputs = wiring.inputs.map(() => []);
    this.outputs = wiring.outputs.map(() => []);
    this.counts = wiring.steps.map(() => 0);
    this.digests = wiring.outputs.map(() => new Digest());
    this.isContested = contestedSteps(wiring);
  }

  input(port: number, datum: Datum): Datum {
    this.inputs[port].push(toWire(datum));
    return datum;
  }

  output(port: number, datum: Datum): void {
    this.digests[port].datum(datum);
    if (this.keepsAll) this.outputs[port].push(toWire(datum));
  }

  steps(steps: Iterable<number>): void {
    for (const step of steps) {
      this.counts[step]++;
      if (this.isContested[step]) this.order.push(step);
      if (this.keepsAll) this.all.push(step);
    }
  }

  trace(unfinished: number): Trace {
    const { wiring, counts, order } = this;
    return {
      format: FORMAT,
      version: VERSION,
      net: shapeOf(wiring),
      counts,
      order,
      inputs: this.inputs.map((values, port) => values.slice(0, counts[wiring.instructions + port])),
      outputs: this.digests.map(String),
      unfinished,
    };
  }
}

const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;
const isWire = (value: unknown) =>
  isObject(value)
    ? typeof value.bytes === 'string'
    : value === null || ['number', 'string', 'boolean'].includes(typeof value);

function isListOf(value: unknown, accepts: (item: unknown) => boolean, length?: number): boolean {
  return Array.isArray(value) && value.length === (length ?? value.length) && value.every(accepts);
}

/** Throws unless it is a trace of this net. */
export function checkTrace(trace: unknown, wiring: Wiring, file: string | undefined): asserts trace is Trace {
  const refuse = (text: string, hint?: string) => new Diagnostic(text, { file, hint });
  if (!isObject(trace) || trace.format !== FORMAT)
    throw refuse("this is not a net's trace", 'A run records one when asked.');
  if (trace.version !== VERSION)
    throw refuse(
      `this trace is of version ${JSON.stringify(trace.version)}, and only ${VERSION} can be read`,
      'Update lanewise.',
    );
  if (trace.net !== shapeOf(wiring))
    throw refuse('this trace is of another net: the wiring, names or signatures differ');
  const isContested = contestedSteps(wiring);
  const fields = {
    counts: isListOf(trace.counts, isCount, wiring.steps.length),
    order: isListOf(trace.order, (step) => isCount(step) && isContested[step as number] === 1),
    inputs: isListOf(trace.inputs, (values) => isListOf(values, isWire), wiring.inputs.length),
    outputs: isListOf(trace.outputs, (digest) => typeof digest === 'string', wiring.outputs.length),
    unfinished: isCount(trace.unfinished),
  };
  const damaged = Object.entries(fields).find(([, isSound]) => !isSound);
  if (damaged) throw refuse(`this trace is damaged: its \`${damaged[0]}\` does not fit the net`);
}
