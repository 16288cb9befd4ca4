/** A design in modules, as the readers of Verilog, BLIF and Yosys's JSON all give it. `flatten.ts` makes it a netlist. */
import type { Gate, GateKind } from './netlist.js';

export type Range = readonly [left: number, right: number];
export type Logic = 'and' | 'or' | 'xor';

export type Expression =
  | { readonly kind: 'net'; readonly name: string; readonly range: Range | undefined; readonly line: number }
  /** `unknown` has a 1 for each bit that is x or z. */
  | { readonly kind: 'constant'; readonly value: bigint; readonly width: number; readonly unknown?: bigint }
  | { readonly kind: 'join'; readonly parts: readonly Expression[]; readonly times: number }
  | { readonly kind: 'not'; readonly operand: Expression }
  | { readonly kind: 'reduce'; readonly logic: Logic; readonly inverts: boolean; readonly operand: Expression }
  | { readonly kind: 'bitwise'; readonly logic: Logic; readonly operands: readonly Expression[] }
  | { readonly kind: 'choice'; readonly test: Expression; readonly ifOne: Expression; readonly ifZero: Expression };

/** What a clocked block does. Its loads all take effect together, and the last load of a bit wins. */
export type Statement =
  | { readonly kind: 'load'; readonly target: Expression; readonly value: Expression }
  | { readonly kind: 'if'; readonly test: Expression; readonly yes: Statement[]; readonly no: Statement[] };

export interface Edge {
  readonly isRising: boolean;
  readonly signal: Expression;
}

export interface Declaration {
  readonly name: string;
  readonly direction: 'input' | 'output' | undefined;
  readonly range: Range | undefined;
  readonly isSigned?: boolean;
  readonly line: number;
}

export interface Connection {
  /** Absent if the connection is by position. */
  readonly port: string | undefined;
  readonly value: Expression | undefined;
}

export type Item = { readonly line: number } & (
  | { readonly kind: 'gate'; readonly gate: GateKind; readonly pins: Expression[]; readonly delay: Gate['delay'] }
  | { readonly kind: 'assign'; readonly target: Expression; readonly value: Expression; readonly delay?: Gate['delay'] }
  | { readonly kind: 'initial'; readonly target: Expression; readonly value: Expression }
  /** With no edges, it loads at every clock. */
  | { readonly kind: 'always'; readonly edges: readonly Edge[]; readonly body: readonly Statement[] }
  | { readonly kind: 'instance'; readonly module: string; readonly name: string; readonly connections: Connection[] }
);

export interface Module {
  readonly name: string;
  readonly line: number;
  readonly ports: string[];
  readonly declarations: Declaration[];
  readonly items: Item[];
}

export interface Design {
  readonly modules: ReadonlyMap<string, Module>;
  /** The top module, if the file says which it is. */
  readonly top?: string | undefined;
  /** Warnings about what the file may have lost. */
  readonly notes?: readonly string[] | undefined;
}

export const MAX_WIDTH = 65_536;

export const newModule = (name: string, line: number): Module => ({
  name,
  line,
  ports: [],
  declarations: [],
  items: [],
});

export const netNamed = (name: string, line: number): Expression => ({ kind: 'net', name, range: undefined, line });

export const bitConstant = (bit: boolean): Expression => ({ kind: 'constant', value: BigInt(bit), width: 1 });

/** The command that turns a design into gates that can be read. A name that a shell could misread is left out. */
export function synthesisHint(file: string | undefined): string {
  const source = /^\w[\w./-]*\.s?v$/.test(file ?? '') ? file : 'design.v';
  return `Only gates and flip-flops are simulated. Yosys makes them from behavioural Verilog:\n  yosys -p "synth -flatten -auto-top; write_json gates.json" ${source}`;
}
