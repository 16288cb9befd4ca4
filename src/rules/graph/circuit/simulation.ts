/** Drives a circuit's graph with vectors. */
import { Diagnostic } from '../../../diagnostic.js';
import type { Netlist } from '../../../formats/netlist/netlist.js';
import type { Vectors } from '../../../formats/netlist/vectors.js';
import { count } from '../../../formats/wording.js';
import type { FieldValues, GraphRewriter, RewriterMaker } from '../language/rule-set.js';
import { integerIn } from '../language/shapes.js';
import { analyse } from './analysis.js';
import { type CircuitGraph, MAX_DELAY, timedGraph, zeroDelayGraph } from './rules.js';

export interface Timing {
  /** Gates take time, so outputs may glitch before they settle. */
  readonly timed?: boolean | undefined;
  /** The steps that a gate takes if the netlist doesn't say: 1 (the default) to 15. */
  readonly delay?: number | undefined;
  /** The steps from one line to the next. By default, one more than the longest path takes. */
  readonly period?: number | undefined;
}

/** An output that changed more than once in one clock. */
export interface CircuitGlitch {
  /** The vector's number, from 1. */
  readonly line: number;
  readonly output: string;
  /** When it changed, in steps since the line was applied. */
  readonly times: readonly number[];
}

export interface CircuitResult {
  readonly outputs: Vectors;
  /** Empty unless the run is timed. */
  readonly glitches: readonly CircuitGlitch[];
}

/** Every net's value at one time, or 'x' for a net that has none. The array is reused. */
export interface Sample {
  readonly time: number;
  readonly values: readonly (number | 'x')[];
}

export type Report = (done: number, total: number) => void;

/** Lines that don't depend on each other run together, in as many copies of the graph as fit this many bits. */
const BATCH_BITS = 2 ** 26;
const MOST_COPIES = 16_384;

/** An untimed line takes two ticks of a waveform, so that the clock can fall in between. */
const TICKS = 2;

export class Simulation {
  readonly outputs: Vectors;
  readonly glitches: CircuitGlitch[] = [];
  readonly period: number;
  private readonly circuit: CircuitGraph;
  private readonly copies: number;

  constructor(
    private readonly netlist: Netlist,
    private readonly vectors: Vectors,
    private readonly timing: Timing,
    private readonly isTraced: boolean,
    bits: Uint8Array = new Uint8Array(vectors.lines * netlist.outputs.length),
  ) {
    const { timed, delay, period } = timing;
    if (!timed && (delay ?? period) !== undefined) throw new Diagnostic('only a timed run has a delay or a period');
    const logic = analyse(netlist, isTraced);
    const isBatched = !timed && !isTraced && logic.flipFlops.length === 0;
    const fitting = 512 * Math.ceil(BATCH_BITS / 512 / netlist.nets.length);
    this.copies = isBatched ? Math.max(1, Math.min(vectors.lines, fitting, MOST_COPIES)) : 1;
    this.circuit = timed
      ? timedGraph(netlist, logic, integerIn(delay ?? 1, 'the delay', 1, MAX_DELAY))
      : zeroDelayGraph(netlist, logic, this.copies);
    this.period = integerIn(period ?? Math.max(TICKS, this.circuit.longestPath + 1), 'the period', TICKS, 2 ** 30);
    this.outputs = { lines: vectors.lines, bits };
  }

  /** Does the work as it is iterated. It yields only if it is traced. */
  *run(make: RewriterMaker, report?: Report): Generator<Sample> {
    const { netlist, vectors, copies, period, isTraced } = this;
    const [width, outputs] = [netlist.inputs.length, netlist.outputs.length];
    const graph = make(this.circuit.ruleSet);
    const tracer = new Tracer(netlist, this.circuit.signals, period);
    try {
      if (this.timing.timed) this.bringToRest(graph);
      for (let line = 0; line < vectors.lines; line += copies) {
        // The last batch overlaps the one before, so that it too is full.
        const first = Math.min(line, vectors.lines - copies);
        graph.write('value', vectors.bits.subarray(first * width, (first + copies) * width));
        if (this.timing.timed) yield* this.stepThrough(graph, line, tracer);
        else if (isTraced) yield* tracer.at(line * period, this.settleAndRead(graph));
        else graph.settle();
        graph.read('value', width, outputs, this.outputs.bits.subarray(first * outputs, (first + copies) * outputs));
        report?.(first + copies, vectors.lines);
      }
      if (isTraced && vectors.lines > 0) yield* tracer.at(vectors.lines * period);
    } finally {
      graph.free();
    }
  }

  finish(make: RewriterMaker, report?: Report): CircuitResult {
    for (const _ of this.run(make, report));
    return { outputs: this.outputs, glitches: this.glitches };
  }

  /** The values that the gates settle to with all inputs and flip-flops at 0. */
  private bringToRest(graph: GraphRewriter): void {
    graph.run();
    graph.write('value', new Uint8Array(this.circuit.firstGate));
  }

  /** The values just before the clock. */
  private settleAndRead(graph: GraphRewriter): FieldValues {
    const before = graph.read('value', 0, this.circuit.firstGate);
    graph.settle();
    const values = graph.read('value');
    values.set(before);
    return values;
  }

  private *stepThrough(graph: GraphRewriter, line: number, tracer: Tracer): Generator<Sample> {
    const { netlist, period } = this;
    const watched = netlist.outputs.map((net) => this.circuit.signals[net] >> 1);
    const changes = watched.map((): number[] => []);
    let values = graph.read('value');
    if (this.isTraced) yield* tracer.at(line * period, values);
    // The step that ends the schedule is the clock, which belongs to the next line.
    for (let time = 1; !graph.run(1).settled; time++) {
      const before = values;
      values = graph.read('value');
      for (let k = 0; k < watched.length; k++) if (values[watched[k]] !== before[watched[k]]) changes[k].push(time);
      if (time >= period && values.some((value, vertex) => value !== before[vertex])) {
        const hint = `The longest path takes ${count(this.circuit.longestPath, 'step')}.`;
        throw new Diagnostic(`vector ${line + 1} has not settled within the period of ${period} steps`, { hint });
      }
      if (this.isTraced && time < period) yield* tracer.at(line * period + time, values);
    }
    for (const [k, times] of changes.entries())
      if (times.length > 1) this.glitches.push({ line: line + 1, output: netlist.nets[netlist.outputs[k]], times });
  }
}

/** Turns vertices' values into nets', and draws the clock: it rises as each line but the first is applied. */
class Tracer {
  private readonly values: (number | 'x')[];
  private last = -1;

  constructor(
    private readonly netlist: Netlist,
    private readonly signals: Int32Array,
    private readonly period: number,
  ) {
    this.values = netlist.nets.map(() => 'x');
  }

  *at(time: number, vertices?: FieldValues): Generator<Sample> {
    const { values, signals, period, last } = this;
    const { clock } = this.netlist;
    const fall = period * Math.floor(last / period) + (period >> 1);
    if (clock && last < fall && fall < time && last >= 0) yield* this.at(fall);
    for (let net = 0; vertices && net < signals.length; net++)
      if (signals[net] >= 0) values[net] = vertices[signals[net] >> 1] ^ (signals[net] & 1);
    if (clock) values[clock.net] = +(time >= period && time % period < period >> 1);
    this.last = time;
    yield { time, values };
  }
}
