/** The cells that a file may use without defining them: Yosys's gates and flip-flops, and ISCAS-89's `dff`. */
import type { Connection, Module } from './design.js';
import { parseVerilog } from './verilog.js';

const multiplexer = (data: string, selects: string): string =>
  selects === ''
    ? data
    : `(${selects.at(-1)} ? ${[data.slice(data.length / 2), data.slice(0, data.length / 2)]
        .map((half) => multiplexer(half, selects.slice(0, -1)))
        .join(' : ')})`;

/** Their inputs are the letters, in alphabetical order, and their output is Y. */
const GATES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    BUF: 'A',
    NOT: '~A',
    AND: 'A & B',
    NAND: '~(A & B)',
    OR: 'A | B',
    NOR: '~(A | B)',
    XOR: 'A ^ B',
    XNOR: '~(A ^ B)',
    ANDNOT: 'A & ~B',
    ORNOT: 'A | ~B',
    AOI3: '~(A & B | C)',
    OAI3: '~((A | B) & C)',
    AOI4: '~(A & B | C & D)',
    OAI4: '~((A | B) & (C | D))',
    MUX: multiplexer('AB', 'S'),
    NMUX: `~${multiplexer('AB', 'S')}`,
    MUX4: multiplexer('ABCD', 'ST'),
    MUX8: multiplexer('ABCDEFGH', 'STU'),
    MUX16: multiplexer('ABCDEFGHIJKLMNOP', 'STUV'),
  }),
);

/**
 * A flip-flop's name ends in a letter for each control, P or N, and a digit for the value of its reset. Each entry has
 * the family, the pins that those characters stand for (`=` is the digit), its inputs, and its statement. There, `?R`
 * tests a control and `!R` tests an asynchronous one.
 */
const FLIP_FLOPS = [
  ['DFF', 'C', 'D,C', 'Q <= D;'],
  ['DFFE', 'CE', 'D,C,E', '?E Q <= D;'],
  ['DFF', 'CR=', 'D,C,R', '!R Q <= #; else Q <= D;'],
  ['DFFE', 'CR=E', 'D,C,R,E', '!R Q <= #; else ?E Q <= D;'],
  ['SDFF', 'CR=', 'D,C,R', '?R Q <= #; else Q <= D;'],
  ['SDFFE', 'CR=E', 'D,C,R,E', '?R Q <= #; else ?E Q <= D;'],
  ['SDFFCE', 'CR=E', 'D,C,R,E', '?E ?R Q <= #; else Q <= D;'],
  ['DFFSR', 'CSR', 'C,S,R,D', '!R Q <= 0; else !S Q <= 1; else Q <= D;'],
  ['DFFSRE', 'CSRE', 'C,S,R,E,D', '!R Q <= 0; else !S Q <= 1; else ?E Q <= D;'],
  ['ALDFF', 'CL', 'D,C,L,AD', '!L Q <= AD; else Q <= D;'],
  ['ALDFFE', 'CLE', 'D,C,L,AD,E', '!L Q <= AD; else ?E Q <= D;'],
] as const;

function yosysSource(type: string): string | undefined {
  const [, family, code = ''] = /^\$_([A-Z\d]+)_(?:([PN01]+)_)?$/.exec(type) ?? [];
  const formula = code === '' ? GATES.get(family) : undefined;
  if (formula) return `(input ${[...new Set(formula.match(/[A-Z]/g))].sort()}, output Y); assign Y = ${formula};`;
  const shape = code.replace(/[PN]/g, '.').replace(/\d/g, '=');
  const found = FLIP_FLOPS.find(([name, pins]) => name === family && pins.replace(/\w/g, '.') === shape);
  if (!found) return undefined;
  const [, pins, inputs, statement] = found;
  const isPositive = (pin: string) => code[pins.indexOf(pin)] === 'P';
  const edges = ['C', ...(statement.match(/(?<=!)\w/g) ?? [])].map(
    (pin) => `${isPositive(pin) ? 'pos' : 'neg'}edge ${pin}`,
  );
  const body = statement
    .replace(/[?!](\w)/g, (_, pin) => `if (${isPositive(pin) ? '' : '!'}${pin})`)
    .replace('#', code[pins.indexOf('=')]);
  return `(input ${inputs}, output Q); always @(${edges}) ${body}`;
}

/** `dff (CK, Q, D)`. By name, its clock may be called anything. */
function iscasSource(connections: readonly Connection[]): string {
  const named = (pattern: RegExp, usual: string) =>
    `\\${connections.find(({ port }) => port && pattern.test(port))?.port ?? usual} `;
  const [clock, q, d] = [named(/^(?![dq]$)/i, 'CK'), named(/^q$/i, 'Q'), named(/^d$/i, 'D')];
  return `(input ${clock}, output ${q}, input ${d}); always @(posedge ${clock}) ${q} <= ${d};`;
}

/** Parses each kind of cell once. */
export class Cells {
  private readonly known = new Map<string, Module | undefined>();

  find(type: string, connections: readonly Connection[]): Module | undefined {
    const source = type.toLowerCase() === 'dff' ? iscasSource(connections) : yosysSource(type);
    if (source === undefined) return undefined;
    const text = `module \\${type} ${source} endmodule`;
    if (!this.known.has(text)) this.known.set(text, parseVerilog(text, undefined).modules.get(type));
    return this.known.get(text);
  }
}
