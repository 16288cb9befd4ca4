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
}

export const MAX_NETS = 4_000_000;

export class NetlistBuilder {
  readonly nets: string[] = [];
  readonly inputs: number[] = [];
  readonly outputs: number[] = [];
  readonly gates: Gate[] = [];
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

  addInput(net: number, line: number): void {
    this.drive(net, line);
    this.inputs.push(net);
  }

  addGate(gate: Gate & { readonly line: number }): void {
    this.drive(gate.output, gate.line);
    this.gates.push(gate);
  }

  finish(name: string): Netlist {
    const { file, nets, inputs, outputs, gates } = this;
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
