import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { benchToVerilog, linesOf, randomBits, testBench } from '../../../bench/jobs/graph-inputs.js';
import { readVectors } from '../../../src/formats/netlist/vectors.js';
import { analyse } from '../../../src/rules/graph/circuit/analysis.js';
import { Simulation } from '../../../src/rules/graph/circuit/simulation.js';
import { readCircuit, simulateCircuit } from '../../../src/rules/index.js';
import { messageOf, mutationsOf, seeded, utf8 } from '../../formats/support.js';
import { dice } from './generate.js';
import { complaint, ISCAS, icarus, lacksFolder, lacksProgram } from './support.js';

const lacksIcarus = lacksProgram('iverilog');
const iscas = (name) => readFileSync(ISCAS + name, 'utf8');
const randomVectors = (circuit, lines) => ({ lines, bits: randomBits(lines * circuit.inputs.length, 7) });
const outputsOf = (circuit, vectors, options) =>
  linesOf(simulateCircuit(circuit, vectors, options).outputs.bits, circuit.outputs.length);

function byIcarus(design, vectors) {
  const files = { 'top.v': design.verilog, 'bench.v': testBench(design, vectors.lines) };
  return icarus({ ...files, 'vectors.txt': linesOf(vectors.bits, design.inputs) });
}

describe.skipIf(lacksFolder(ISCAS))('the ISCAS circuits (skipped without ../shared)', () => {
  const names = ['c17', 'c432', 'c1908', 'c2670', 's27', 's400', 's1423'];
  // Icarus takes seconds over the largest, so only a long run has them.
  test.skipIf(lacksIcarus).each(process.env.GRAPH_SEEDS ? [...names, 'c6288', 's5378', 's38417'] : names)(
    '%s gives what Icarus does (skipped without iverilog)',
    (name) => {
      const text = iscas(`${name}.bench`);
      const circuit = readCircuit(text);
      const vectors = randomVectors(circuit, 40);
      const expected = byIcarus(benchToVerilog(text), vectors);
      expect(outputsOf(circuit, vectors)).toBe(expected);
      if (name === 'c432' || name === 's400')
        expect(outputsOf(circuit, vectors, { timed: true, delay: 2 })).toBe(expected);
    },
    60_000,
  );

  test.each(['c6288.bench', 'c6288.v'])('%s multiplies, across several batches', (name) => {
    const circuit = readCircuit(iscas(name));
    const vectors = randomVectors(circuit, 20_001);
    const { bits } = simulateCircuit(circuit, vectors).outputs;
    const number = (from, places) => places.reduce((sum, place, k) => sum + from[place] * 2 ** k, 0);
    const sixteen = [...Array(16).keys()];
    // The file declares the top two bits of the product in the other order.
    const product = [...Array(30).keys(), 31, 30];
    const isWrong = (line) => {
      const [a, b] = [0, 16].map((first) => number(vectors.bits.subarray(32 * line + first), sixteen));
      return number(bits.subarray(32 * line), product) !== a * b;
    };
    expect([...Array(vectors.lines).keys()].filter(isWrong)).toEqual([]);
  });

  test('c432 is the same in both formats', () => {
    const [bench, verilog] = ['c432.bench', 'c432.v'].map((name) => readCircuit(iscas(name)));
    const vectors = randomVectors(bench, 300);
    expect(outputsOf(verilog, vectors)).toBe(outputsOf(bench, vectors));
  });
});

const DESIGN = `\`timescale 1ns/1ps
module dff(CK, Q, D); input CK, D; output Q; reg Q = 0; always @(posedge CK) Q <= D; endmodule
module half(input a, b, output sum, carry); xor (sum, a, b); and g(carry, a, b), h(spare, a, 1'b0); endmodule
(* top = 1 *)
module top(clock, in, out);
  input clock; input [5:0] in; output [11:0] out;
  wire [11:0] out;
  wire [0:3] mixed = {in[1:0], {2{in[5]}}} ^ 4'b01_10, \\odd.name = ~in[3:2];
  reg [1:0] held; supply1 high; /* a comment */
  initial held = 0;
  half first(in[0], in[1], out[0], carry), second(.a(carry), .b(~in[2]), .sum(out[1]), .carry());
  buf (tick, clock); not (out[2], out[3], in[4]);
  dff state(tick, out[4], out[4] ~^ in[3] & high);
  always @(posedge clock) begin held[0] <= &in[2:0] || !held; held[1] <= held[0]; end
  assign out[8:5] = in[0] && in[4:3] ? mixed : \\odd.name , {out[9], out[11:10]} = {~^mixed[0:2], held | in[5]};
endmodule
`;

describe.skipIf(lacksIcarus)('against Icarus (skipped without iverilog)', () => {
  test('modules, vectors, assignments and flip-flops', () => {
    const circuit = readCircuit(DESIGN);
    const vectors = randomVectors(circuit, 200);
    expect(outputsOf(circuit, vectors)).toBe(byIcarus({ verilog: DESIGN, inputs: 6, outputs: 12 }, vectors));
  });

  test.each([1, 2, 3, 4])('every change of every net in a timed run: %i', (seed) => {
    const { below, pick, times } = dice(seed);
    const gates = [];
    const grow = (depth) => {
      if (depth === 0) return `in[${below(4)}]`;
      const pins = times(2 + below(2), () => grow(depth - 1));
      const delay = depth === 1 ? `(${1 + below(15)}, ${1 + below(15)})` : `(${1 + below(6)})`;
      gates.push(`${pick(['and', 'nand', 'or', 'nor', 'xor', 'xnor'])} #${delay} (n${gates.length}, ${pins});`);
      return `n${gates.length - 1}`;
    };
    const root = grow(3);
    const verilog = `module top(input [3:0] in, output out);\n${gates.join('\n')}\nassign out = ${root};\nendmodule\n`;
    const circuit = readCircuit(verilog);
    const vectors = randomVectors(circuit, 30);
    const watched = gates.map((_, k) => `n${k}`);

    const simulation = new Simulation(circuit, vectors, { timed: true, period: 100 }, true);
    const ours = [];
    for (const { time, values } of simulation.run()) {
      const state = watched.map((name) => values[circuit.nets.indexOf(name)]).join('');
      if (state !== ours.at(-1)?.[1]) ours.push([time + 100, state]);
    }
    const lines = linesOf(vectors.bits, 4).trim().split('\n');
    const bench = `module bench; reg [3:0] in = 0; top c(in, out);
      wire [${watched.length - 1}:0] all = {${watched.map((name) => `c.${name}`)}}; initial begin
      #100 $monitor("%0d %b", $time, all);
      ${lines.map((line) => `in = 4'b${line}; #100;`).join(' ')} end endmodule`;
    const theirs = icarus({ 'top.v': verilog, 'bench.v': bench })
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
    expect(ours.join('\n')).toBe(theirs.filter(([, state], k) => state !== theirs[k - 1]?.[1]).join('\n'));
  });
});

describe('timing', () => {
  const pulse = (slow, gate) =>
    readCircuit(`module m(input a, output y); not #${slow} (n, a); and #${gate} (y, a, n); endmodule`);

  test('a glitch passes a gate only if it lasts as long as the delay', () => {
    const glitches = (slow, gate) => simulateCircuit(pulse(slow, gate), '0\n1\n0\n', { timed: true }).glitches;
    expect(glitches(15, 2)).toEqual([{ line: 2, output: 'y', times: [2, 17] }]);
    expect(glitches(3, 3)).toEqual([{ line: 2, output: 'y', times: [3, 6] }]);
    expect(glitches(3, 4)).toEqual([]);
  });

  test('a long delay or a short period is refused', () => {
    expect(complaint(() => simulateCircuit(pulse(16, 1), '1', { timed: true }))).toBe(
      '1: the gate that drives "n" has a delay of 16; the timed mode takes 1 to 15 whole steps',
    );
    expect(outputsOf(pulse(16, 1), '1')).toBe('0\n');
    expect(complaint(() => simulateCircuit(pulse(5, 1), '0\n1', { timed: true, period: 6 }))).toBe(
      'vector 2 has not settled within the period of 6 steps',
    );
  });
});

describe('files', () => {
  const TOGGLE = 'INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(q, a)\n';
  const run = (text, vectors = '1') => outputsOf(readCircuit(text, { file: 'c' }), vectors);

  test.each([{}, { timed: true }])('outputs are read before flip-flops load: %o', (options) => {
    expect(outputsOf(readCircuit(TOGGLE), '1\n0\n1\n1\n', options)).toBe('0\n1\n1\n0\n');
    expect(outputsOf(readCircuit('OUTPUT(q)\nq = DFF(d)\nd = NOT(q)'), '\n\n\n', options)).toBe('0\n1\n0\n');
  });

  test("ISCAS-89's Verilog flip-flop is known, and the clock's column may be given", () => {
    const top = 'module t(a, CK, q); input a, CK; output q; dff f(CK, q, d); xor (d, q, a); endmodule';
    const switches = 'module dff (CK,Q,D); input CK,D; output Q; trireg NQ,M; nmos N7 (M,D,NCK); endmodule\n';
    expect(run(top, '1\n0\n1\n')).toBe('0\n1\n1\n');
    expect(run(switches + top, '# a, CK\r\n1,0\r\n\r\n0 1 // two\r\n1;0')).toBe('0\n1\n1\n');
  });

  test('a loop or an undriven net that reaches no output is let be', () => {
    expect(run(`${TOGGLE}x = AND(y, nowhere)\ny = not(x)\n__proto__ = BUFF(a)`, '1\n1')).toBe('0\n1\n');
  });

  const inModule = (body) => `module m(a, c, y);\ninput a, c; output y;\n${body}\nendmodule`;
  test.each([
    [
      'INPUT(a)\nOUTPUT(y)\ny = NOT(p)\np = AND(a, r)\nq = NOT(p)\nr = NOT(q)',
      'c:4: there is a combinational loop: "p" -> "q" -> "r" -> "p"',
    ],
    [
      'INPUT(a)\nOUTPUT(y)\ny = DFF(d)\nd = OR(a, b)',
      'c:4: nothing drives the net "b", and the output "y" depends on it',
    ],
    ['INPUT(a)\nOUTPUT(y)', 'c: nothing drives the output "y"'],
    ['INPUT(a)\nOUTPUT(a)\na = NOT(a)', 'c:3: the net "a" already has a driver, on line 1'],
    ['INPUT(a)\ny = MAJ(a)', 'c:2: "MAJ" is not a kind of gate'],
    ['INPUT(a)\ny = NOT(a, a)', 'c:2: NOT takes 1 input, not 2'],
    ['INPUT(a)\ny = NOT(a', 'c:2: "y = NOT(a" is neither a port nor a gate'],
    ['', 'c: the circuit has no outputs'],
    [inModule('assign y = a + c;'), 'c:3: ";" is needed here, but there is "+"'],
    [inModule("assign y = 1'bx;"), 'c:3: the output "y" depends on a constant x or z'],
    [inModule('assign y = a[1];'), 'c:3: "a" has no [1]: it is not declared as a vector'],
    [inModule('NAND2X1 u(y, a, c);'), 'c:3: there is no module "NAND2X1"'],
    [inModule('m again(a, c, y);'), 'c:3: modules nest over 64 deep, or one contains itself'],
    [inModule('always @(negedge c) y <= a;'), 'c:3: this flip-flop loads on a falling edge'],
    [inModule('dff f(c, y, c);'), 'c:3: the clock "c" is also used as data'],
    [inModule('dff f(c, q, y), g(a, y, q);'), 'c:3: "a" is a second clock'],
    [inModule('not (n, c); dff f(n, y, a);'), 'c:3: the clock "n" is not an input'],
    [inModule(`assign y = ${'('.repeat(5000)}a;`), 'c:3: this expression nests over 200 deep'],
    [inModule('assign y = {99999{{99999{a}}}};'), 'c:3: a vector may have at most 65,536 bits'],
    [`${inModule('')}\nmodule n; endmodule`, 'c: it is not clear which module is the top one'],
  ])('a faulty netlist: %#', (text, message) => {
    expect(complaint(() => run(text, ''))).toBe(message);
  });

  test.each([
    ['1\n10\n', 'v:2: the line has 2 bits, but the circuit has 1 input'],
    ['1\n#N/A\n', 'v:2:1: "#" is not a bit'],
    ['1\n\nx\n', 'v:3:1: "x" is not a bit'],
    ['1\n\u0131\n', 'v:2:1: "\u0131" is not a bit'],
  ])('faulty vectors: %j', (text, message) => {
    expect(complaint(() => readVectors(text, readCircuit(TOGGLE), { file: 'v' }))).toBe(message);
  });

  test('damaged files give a result or a message', async () => {
    const read = async (bytes) => {
      await messageOf(() => analyse(readCircuit(bytes), true));
      await messageOf(() => readVectors(bytes, readCircuit(TOGGLE)));
    };
    const samples = [DESIGN, DESIGN, TOGGLE, '1\n0 # a\n'].map(utf8);
    await fc.assert(fc.asyncProperty(mutationsOf(samples, fc.integer({ min: 9, max: 130 })), read), seeded(600));
  });
});

test('fills an array that it is given', () => {
  const inverter = readCircuit('INPUT(a)\nOUTPUT(y)\ny = NOT(a)');
  const into = new Uint8Array(3).fill(7);
  expect(simulateCircuit(inverter, '0\n1\n0', { into }).outputs.bits).toBe(into);
  expect([...into]).toEqual([1, 0, 1]);
  expect(complaint(() => simulateCircuit(inverter, '0', { into }))).toMatch('`into` must be a Uint8Array of length 1');
});
