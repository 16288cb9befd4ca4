/** Drives a circuit with vectors: its compiled code, or if gates take time, its graph. */
import { Diagnostic } from '../../../diagnostic.js';
import type { GateKind, Netlist } from '../../../formats/netlist/netlist.js';
import type { Vectors } from '../../../formats/netlist/vectors.js';
import { count } from '../../../formats/wording.js';
import { checkOptions } from '../../../kernel/options.js';
import type { GraphRewriter } from '../language/rule-set.js';
import { integerIn } from '../language/shapes.js';
import { engineFor, type GraphOptions } from '../rewriter.js';
import { analyse } from './analysis.js';
import { CompiledCircuit } from './compiled.js';
import { type CircuitGraph, MAX_DELAY, timedGraph } from './rules.js';
import { LANES } from './transpose.js';

export interface Timing {
  /** Gates take time, so outputs may glitch before they settle. */
  readonly timed?: boolean | undefined;
  /** The steps that a gate takes if the netlist doesn't say: 1 (the default) to 15. */
  readonly delay?: number | undefined;
  /** The steps from one line to the next. By default, one more than the longest path takes. */
  readonly period?: number | undefined;
}

export interface SimulationOptions extends Timing, GraphOptions {
  /** The vectors are this many independent runs of equal length, one after another. They share the SIMD lanes. */
  readonly streams?: number | undefined;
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
  /** Warnings: that the columns are not in the order of the module's port list, or that the file lacks first values. */
  readonly notes: readonly string[];
}

/** Every net's value at one time, or 'x' for a net that has none. The array is reused. */
export interface Sample {
  readonly time: number;
  readonly values: readonly (number | 'x')[];
}

export type Report = (done: number, total: number) => void;

/** Lines that don't depend on each other are cut into streams of about this length. */
const FREE_STREAM_LINES = 512;

/** An untimed line takes two ticks of a waveform, so that the clock can fall in between. */
const TICKS = 2;

const compilations = new WeakMap<Netlist, { readonly structure: Int32Array; readonly circuit: CompiledCircuit }>();

const KINDS: readonly GateKind[] = ['and', 'nand', 'or', 'nor', 'xor', 'xnor', 'buf', 'not', 'dff', 'zero', 'one'];

/** All that the compiled code depends on, as numbers. */
function structureOf({ inputs, outputs, gates }: Netlist): Int32Array {
  const numbers = [inputs.length, outputs.length].concat(inputs, outputs);
  for (const gate of gates) {
    numbers.push(KINDS.indexOf(gate.kind), gate.initial ?? 0, gate.output, gate.inputs.length);
    for (const net of gate.inputs) numbers.push(net);
  }
  return new Int32Array(numbers);
}

/** A netlist is plain data that its owner may change, as to inject a fault. So kept code is checked before it is used. */
function compiled(netlist: Netlist): CompiledCircuit {
  const structure = structureOf(netlist);
  const kept = compilations.get(netlist);
  if (kept?.structure.length === structure.length && kept.structure.every((number, k) => number === structure[k]))
    return kept.circuit;
  const circuit = new CompiledCircuit(netlist, analyse(netlist, false), false);
  compilations.set(netlist, { structure, circuit });
  return circuit;
}

export class Simulation {
  readonly outputs: Vectors;
  readonly glitches: CircuitGlitch[] = [];
  readonly period: number;
  private readonly circuit: CircuitGraph | CompiledCircuit;
  private readonly streams: number;

  constructor(
    private readonly netlist: Netlist,
    private readonly vectors: Vectors,
    private readonly options: SimulationOptions,
    private readonly isTraced: boolean,
    bits: Uint8Array = new Uint8Array(vectors.lines * netlist.outputs.length),
  ) {
    const { timed, delay, period, streams = 1, threads } = options;
    checkOptions({ threads });
    if (!timed && (delay ?? period) !== undefined) throw new Diagnostic('only a timed run has a delay or a period');
    this.streams = integerIn(streams, 'the number of streams', 1, 2 ** 31);
    if (streams > 1 && (timed || isTraced)) throw new Diagnostic('a timed run or a waveform has only one stream');
    if (vectors.lines % streams !== 0)
      throw new Diagnostic(`${count(vectors.lines, 'vector')} cannot be cut into ${streams} streams of equal length`);
    if (timed)
      this.circuit = timedGraph(netlist, analyse(netlist, isTraced), integerIn(delay ?? 1, 'the delay', 1, MAX_DELAY));
    else this.circuit = isTraced ? new CompiledCircuit(netlist, analyse(netlist, true), true) : compiled(netlist);
    const longestPath = 'longestPath' in this.circuit ? this.circuit.longestPath : 0;
    this.period = integerIn(period ?? Math.max(TICKS, longestPath + 1), 'the period', TICKS, 2 ** 30);
    this.outputs = { lines: vectors.lines, bits };
  }

  /** Does the work as it is iterated. It yields only if it is traced. */
  *run(report?: Report): Generator<Sample> {
    const { circuit, period, vectors } = this;
    const tracer = new Tracer(this.netlist, period);
    yield* circuit instanceof CompiledCircuit
      ? this.untimed(circuit, tracer, report)
      : this.timed(circuit, tracer, report);
    if (this.isTraced && vectors.lines > 0) yield* tracer.at(vectors.lines * period);
  }

  finish(report?: Report): void {
    for (const _ of this.run(report));
  }

  private *untimed(circuit: CompiledCircuit, tracer: Tracer, report?: Report): Generator<Sample> {
    const { vectors, outputs, netlist, isTraced } = this;
    const [width, probes] = [netlist.outputs.length, circuit.probes.length];
    const free = LANES * Math.ceil(vectors.lines / LANES / FREE_STREAM_LINES);
    const length = Math.ceil(vectors.lines / (circuit.isClocked || isTraced ? this.streams : free));
    const places = new Int32Array(isTraced ? netlist.nets.length : 0).fill(-1);
    if (isTraced) for (const [k, net] of circuit.probes.entries()) places[net] = k;
    let done = 0;
    for (const { line, rows } of circuit.run(vectors, length, this.options.threads)) {
      if (!isTraced) outputs.bits.set(rows, line * width);
      for (let k = 0; isTraced && k < rows.length / probes; k++) {
        const row = rows.subarray(k * probes, (k + 1) * probes);
        outputs.bits.set(row.subarray(0, width), (line + k) * width);
        yield* tracer.at((line + k) * this.period, row, places);
      }
      done += rows.length / probes;
      report?.(done, vectors.lines);
    }
  }

  private *timed(circuit: CircuitGraph, tracer: Tracer, report?: Report): Generator<Sample> {
    const { netlist, vectors } = this;
    const [width, outputs] = [netlist.inputs.length, netlist.outputs.length];
    const graph = engineFor({ threads: this.options.threads }, 'simulateCircuit')(circuit.ruleSet);
    try {
      // The gates come to rest with the inputs at 0. The run ends with a clock, which is undone.
      graph.write('value', circuit.initial);
      graph.run();
      graph.write('value', circuit.initial);
      for (let line = 0; line < vectors.lines; line++) {
        graph.write('value', vectors.bits.subarray(line * width, (line + 1) * width));
        yield* this.stepThrough(graph, circuit, line, tracer);
        graph.read('value', width, outputs, this.outputs.bits.subarray(line * outputs, (line + 1) * outputs));
        report?.(line + 1, vectors.lines);
      }
    } finally {
      graph.free();
    }
  }

  private *stepThrough(graph: GraphRewriter, circuit: CircuitGraph, line: number, tracer: Tracer): Generator<Sample> {
    const { netlist, period } = this;
    const { signals, longestPath } = circuit;
    const watched = netlist.outputs.map((net) => signals[net]);
    const changes = watched.map((): number[] => []);
    let values = graph.read('value');
    if (this.isTraced) yield* tracer.at(line * period, values, signals);
    // The step that ends the schedule is the clock, which belongs to the next line.
    for (let time = 1; !graph.run(1).settled; time++) {
      const before = values;
      values = graph.read('value');
      for (let k = 0; k < watched.length; k++) if (values[watched[k]] !== before[watched[k]]) changes[k].push(time);
      if (time >= period && values.some((value, vertex) => value !== before[vertex])) {
        const hint = `The longest path takes ${count(longestPath, 'step')}.`;
        throw new Diagnostic(`vector ${line + 1} has not settled within the period of ${period} steps`, { hint });
      }
      if (this.isTraced && time < period) yield* tracer.at(line * period + time, values, signals);
    }
    for (const [k, times] of changes.entries())
      if (times.length > 1) this.glitches.push({ line: line + 1, output: netlist.nets[netlist.outputs[k]], times });
  }
}

/** Keeps the nets' values, and draws the clock: it rises as each line but the first is applied. */
class Tracer {
  private readonly values: (number | 'x')[];
  private last = -1;

  constructor(
    private readonly netlist: Netlist,
    private readonly period: number,
  ) {
    this.values = netlist.nets.map(() => 'x');
  }

  /** `places` says where each net is in `row`, or has -1. */
  *at(time: number, row: ArrayLike<number> = [], places: ArrayLike<number> = []): Generator<Sample> {
    const { values, period, last } = this;
    const { clock } = this.netlist;
    const fall = period * Math.floor(last / period) + (period >> 1);
    if (clock && last < fall && fall < time && last >= 0) yield* this.at(fall);
    for (let net = 0; net < places.length; net++) if (places[net] >= 0) values[net] = row[places[net]];
    if (clock) values[clock.net] = +(time >= period && time % period < period >> 1);
    this.last = time;
    yield { time, values };
  }
}
