import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { linesOf } from '../../../bench/jobs/graph-inputs.js';
import { analyse } from '../../../src/rules/graph/circuit/analysis.js';
import { readCircuit, simulateCircuit } from '../../../src/rules/index.js';
import { messageOf, mutationsOf, seeded, utf8 } from '../../formats/support.js';
import { complaint } from './support.js';

function run(text, vectors, options) {
  const circuit = readCircuit(text, { file: 'c', ...options });
  const { outputs, notes } = simulateCircuit(circuit, vectors);
  return { lines: linesOf(outputs.bits, circuit.outputs.length).trim().replaceAll('\n', ' '), notes };
}

const BLIF = `# A toggle that starts at 1, and a table of where z is 0.
.model top
.inputs a \\
  b
.outputs q z a one
.latch d q 1
.subckt parity x=a y=q out=d
.names a b z
1- 0
-1 0
.names one
1
.end
.model parity
.inputs x y
.outputs out
.names x y out
01 1
10 1
.end
`;

const JSON_TOGGLE = JSON.stringify(
  {
    modules: {
      t: {
        ports: {
          c: { direction: 'input', bits: [2] },
          e: { direction: 'input', bits: [3] },
          q: { direction: 'output', bits: [4, '1', 3] },
        },
        cells: {
          invert: { type: '$_NOT_', connections: { A: [4], Y: [5] } },
          scope: { type: '$scopeinfo' },
          hold: { type: '$_DFFE_PP_', connections: { C: [2], E: [3], D: [5], Q: [4] } },
        },
        netnames: { state: { bits: [4], attributes: { init: '1' } } },
      },
    },
  },
  undefined,
  1,
);

const CLOCKED = `module m(c, r, e, q); input c, r, e; output reg [1:0] q = 2'b10;
  always @(posedge c or negedge r) if (~r) q <= 1; else begin q[0] <= 0; if (e) q <= {q[0], q[1]}; end
endmodule`;

test('BLIF', () => expect(run(BLIF, '00\n10\n01').lines).toBe('1101 1011 0001'));
test('BLIF warns that it has no first values for flip-flops that are cells', () => {
  expect(run(BLIF, '00').notes).toEqual([]);
  const { notes } = run('.model m\n.inputs c d e\n.outputs q\n.subckt $_DFFE_PP_ C=c D=d E=e Q=q\n.end', '11');
  expect(notes).toEqual([expect.stringContaining('no first values')]);
});
test("Yosys's BLIF has a bus's right bit first, whether or not it keeps its banner", () => {
  const text = '.model m\n.inputs a[0] a[1]\n.outputs y\n.names $false\n.names a[1] y\n1 1\n.end';
  expect(run(text, 'a\n10').lines).toBe('1');
});
test('a .json file is read as JSON, whatever it begins with', () =>
  expect(() => readCircuit(`// gates\n${JSON_TOGGLE}`, { file: 'c.json' })).toThrow('not valid JSON'));
test("Yosys's JSON", () => expect(run(JSON_TOGGLE, '0\n1\n1').lines).toBe('011 111 110'));
test('an asynchronous reset acts at once, and the last load wins', () =>
  expect(run(CLOCKED, '11\n11\n01\n10\n10').lines).toBe('10 01 01 01 00'));

describe('columns', () => {
  const SORTED = `module m(set, clear, bus, y, x);
    input [1:0] bus; input clear; input set; output x; output y;
    assign y = set & ~clear, x = bus[1];
  endmodule`;

  test('the declarations give the order, with a warning that names both', () => {
    const { lines, notes } = run(SORTED, '1000\n0001');
    expect(lines).toBe('10 01');
    expect(notes).toEqual([
      expect.stringMatching(/inputs are .*\(bus\[1:0\] clear set\).*port list \(set clear bus\[1:0\]\).*--order ports/),
      expect.stringMatching(/outputs are .*\(x y\).*port list \(y x\)/),
    ]);
  });

  test('either order may be chosen', () => {
    expect(run(SORTED, '1000', { order: 'declarations' })).toEqual({ lines: '10', notes: [] });
    expect(run(SORTED, '1000\n0010', { order: 'ports' })).toEqual({ lines: '10 01', notes: [] });
  });

  test("the clock's place matters only if it has a column", () => {
    const text = 'module m(c, a, q); input a; input c; output q; dff f(c, q, a); endmodule';
    expect(run(text, '1').notes).toEqual([]);
    expect(run(text, '10').notes).toEqual([expect.stringMatching(/\(a c\).*\(c a\)/)]);
  });

  test.each([
    'set clear bus\n1 0 00\n0 0 10',
    '# made by hand\n"Clear";"SET";"bus[0:1]"\r\n0;1;00\r\n0;0;01\r\n',
    'bus[0],set,bus[1],clear\n0100\n0010',
  ])('a heading names them: %j', (vectors) => {
    expect(run(SORTED, vectors)).toEqual({ lines: '01 10', notes: [expect.stringMatching(/^the outputs/)] });
  });

  test.each([
    ['set clr bus', '1: the heading has "clr", which is not an input'],
    ['set clear bus[1]', '1: the heading lacks "bus[0]"'],
    ['set clear bus bus[0]', '1: the heading names "bus[0]" twice'],
    ['set clear bus\n1,00,0', '2: "clear" takes 1 bit, not 2'],
    ['0000\nset clear bus', '2:1: "s" is not a bit'],
  ])('a faulty heading: %j', (vectors, message) => expect(complaint(() => run(SORTED, vectors))).toBe(message));
});

const model = (body) => `.model m\n.inputs a c\n.outputs y\n${body}\n.end`;
const inModule = (body) => `module m(a, c, y);\ninput a, c; output y;\n${body}\nendmodule`;
test.each([
  [model('.names a c y\n1 1'), 'c:5: "1 1" is no row for 2 inputs'],
  [model('.names a y\n1 1\n0 0'), 'c:6: the rows of a table must all end in 1, or all in 0'],
  [model('.latch a y ah c 0'), 'c:4: a latch of type "ah" cannot be simulated'],
  [model('.subckt $_DLATCH_P_ D=a E=c Q=y'), 'c:4: the latch "$_DLATCH_P_" cannot be simulated'],
  [model('.subckt $_DFF_N_ D=a C=c Q=y'), 'c:4: this flip-flop loads on a falling edge'],
  [model('.start_kiss'), 'c:4: ".start_kiss" cannot be simulated'],
  ['# Generated by Yosys\n.model m\n.outputs y\n.names y', 'c:4: the model "m" has no ".end"'],
  [JSON_TOGGLE.replace('$_NOT_', '$add'), 'c:27: the cell "$add" cannot be simulated'],
  [JSON_TOGGLE.replace('"output"', '"inout"'), 'c:17: the port "q" must be an input or an output'],
  [JSON_TOGGLE.replace('"1",', '"x",'), 'c:17: the output "q[1]" depends on a constant x or z'],
  [JSON_TOGGLE.slice(0, -1).trimEnd().replace(/\n/g, ''), expect.stringMatching(/^c(:1)?: this is not valid JSON/)],
  ['{"name": "a package"}', 'c:1: the file has no "modules"'],
  [inModule('always @* if (c) y = a;'), 'c:3: a block with no clock, such as a latch, cannot be simulated'],
  [
    inModule('always @(posedge c, posedge a) if (!a) y <= 0;'),
    'c:3: a block with several edges must first test each one but its clock',
  ],
  [inModule('wire signed s = a; wire [1:0] w = s;'), 'c:3: widening the signed "s" cannot be simulated'],
  [inModule('reg y = a;'), 'c:3: a first value must be a constant'],
  [inModule(`always @(posedge c) ${'if (a) '.repeat(5000)}`), 'c:3: these statements nest over 200 deep'],
])('a faulty netlist: %#', (text, message) => expect(complaint(() => run(text, ''))).toEqual(message));

test('damaged files give a result or a message', async () => {
  const read = async (bytes) => void (await messageOf(() => analyse(readCircuit(bytes), true)));
  const samples = [BLIF, JSON_TOGGLE, CLOCKED].map(utf8);
  await fc.assert(fc.asyncProperty(mutationsOf(samples, fc.integer({ min: 9, max: 130 })), read), seeded(600));
});
