/** A flat circuit of one-bit nets. A net has at most one driver: an input or a gate. It may have none. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';

/** Every flip-flop (`dff`) loads on the one clock. `zero` and `one` have no inputs. */
export type GateKind = 'and' | 'nand' | 'or' | 'nor' | 'xor' | 'xnor' | 'buf' | 'not' | 'dff' | 'zero' | 'one';

export interface Gate {
  readonly kind: GateKind;
  readonly output: number;
  readonly inputs: readonly number[];
  /** The delays to 1 and to 0, if the file gives them. Both are 0 for a plain connection. */
  readonly delay?: readonly [rise: number, fall: number] | undefined;
  /** A flip-flop's first value. The default is 0. */
  readonly initial?: 0 | 1 | undefined;
  readonly line?: number | undefined;
}

export interface Netlist {
  readonly name: string;
  readonly file?: string | undefined;
  /** The name of each net. Nets are known elsewhere by their place here. */
  readonly nets: readonly string[];
  /** In order of declaration, without the clock. */
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  readonly gates: readonly Gate[];
  /** The input that only clocks flip-flops, if the file has one, and its place among the declared inputs. */
  readonly clock?: { readonly net: number; readonly position: number } | undefined;
  /** The module's list of ports, with the clock. `isChosen` says that the reader was told which order to follow. */
  readonly portList?:
    | { readonly inputs: readonly number[]; readonly outputs: readonly number[]; readonly isChosen: boolean }
    | undefined;
  /** Warnings about what the file may have lost. */
  readonly notes?: readonly string[] | undefined;
}

export const MAX_NETS = 4_000_000;

/** The name of the net that stands for every constant x or z. Nothing drives it. */
export const UNKNOWN_NET = "1'bx";

export class NetlistBuilder {
  readonly nets: string[] = [];
  readonly inputs: number[] = [];
  readonly outputs: number[] = [];
  readonly gates: Gate[] = [];
  /** The first values that the file gives. They count only for the outputs of flip-flops. */
  readonly initial = new Map<number, 0 | 1>();
  /** For each flip-flop that is behind an asynchronous reset, the net by which the file knows it. */
  readonly aliases = new Map<number, number>();
  private unknown: number | undefined;
  /** For each driven net, the line of its driver. */
  private readonly drivers = new Map<number, number>();

  constructor(readonly file: string | undefined) {}

  fault(line: number, text: string, hint?: string): Diagnostic {
    return new Diagnostic(text, { file: this.file, line, hint });
  }

  addNet(name: string, line: number): number {
    if (this.nets.length === MAX_NETS) throw this.fault(line, `the circuit has over ${count(MAX_NETS, 'net')}`);
    return this.nets.push(name) - 1;
  }

  unknownNet(line: number): number {
    this.unknown ??= this.addNet(UNKNOWN_NET, line);
    return this.unknown;
  }

  addInput(net: number, line: number): void {
    this.drive(net, line);
    this.inputs.push(net);
  }

  addGate(gate: Gate & { readonly line: number }): void {
    this.drive(gate.output, gate.line);
    this.gates.push(gate);
  }

  finish(name: string): Netlist {
    const { file, nets, inputs, outputs, initial, aliases } = this;
    const startsAtOne = ({ kind, output }: Gate) => kind === 'dff' && initial.get(aliases.get(output) ?? output);
    const gates = this.gates.map((gate): Gate => (startsAtOne(gate) ? { ...gate, initial: 1 } : gate));
    if (outputs.length === 0) throw new Diagnostic('the circuit has no outputs', { file });
    return { name, file, nets, inputs, outputs, gates };
  }

  private drive(net: number, line: number): void {
    const earlier = this.drivers.get(net);
    if (earlier !== undefined)
      throw this.fault(line, `the net ${quote(this.nets[net])} already has a driver, on line ${earlier}`);
    this.drivers.set(net, line);
  }
}
