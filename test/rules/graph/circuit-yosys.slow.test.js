/** Yosys synthesises each design and writes it in every way. Icarus runs the design as it was written. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { linesOf, randomBits, testBench } from '../../../bench/jobs/graph-inputs.js';
import { readCircuit, simulateCircuit } from '../../../src/rules/index.js';
import { folderWith } from '../../cli/support.js';
import { icarus, lacksProgram } from './support.js';

const DESIGNS = {
  counter: `module design_(input clock, input reset, input enable, output reg [3:0] q = 0);
    always @(posedge clock) if (reset & q[2]) q <= 0; else if (enable) q <= q + 1;
  endmodule`,
  arithmetic: `module design_(input clock, input signed [5:0] b, input [0:3] a, input [1:0] op, output reg [11:4] y = 0, output less);
    assign less = b < $signed(a);
    always @(posedge clock) case (op) 0: y <= y + b; 1: y <= a * b; 2: y <= y >> a[2:3] ^ a; endcase
  endmodule`,
  queue: `module pointer #(parameter N = 1)(input clock, input clear_n, input step, output reg [N:0] at = 0);
    always @(posedge clock or negedge clear_n) if (!clear_n) at <= 0; else if (step) at <= at + 1;
  endmodule
  module design_(input clock, input push, input pop, input [2:0] keep, input [3:0] data, output [3:0] head, output full, output empty);
    reg [3:0] cells [0:3]; wire [2:0] w, r; integer k;
    initial for (k = 0; k < 4; k = k + 1) cells[k] = 0;
    pointer #(2) writer(clock, |keep, push & !full, w), reader(clock, |keep, pop & !empty, r);
    assign empty = w == r, full = (w ^ r) == 4, head = cells[r[1:0]];
    always @(posedge clock) if (push & !full) cells[w[1:0]] <= data;
  endmodule`,
  'first values of 1': `module design_(input clock, input [1:0] raw, input set, input in, output reg [4:0] shift = 5'b10110, output reg seen = 1);
    reg [1:0] calm = 3;
    always @(posedge clock) calm <= {calm[0], |raw};
    always @(posedge clock or negedge calm[1]) if (!calm[1]) shift <= 9; else shift <= {shift[3:0], shift[4] ^ shift[2] ^ in};
    always @(posedge clock) if (in) seen <= set | shift[0];
  endmodule`,
};

const WRITERS = {
  'plain.v': 'write_verilog',
  'cells.v': 'write_verilog -noexpr',
  'gates.json': 'write_json',
  'gates.blif': 'write_blif',
  'cells.blif': 'write_blif -icells -conn -cname -attr',
};

const LINES = 300;

function byIcarus(files, circuit, bits) {
  const [inputs, outputs] = [circuit.inputs.length, circuit.outputs.length];
  return icarus({ ...files, 'bench.v': testBench({ inputs, outputs }, LINES), 'vectors.txt': linesOf(bits, inputs) });
}

const outputsOf = (circuit, bits, options) =>
  linesOf(simulateCircuit(circuit, { lines: LINES, bits }, options).outputs.bits, circuit.outputs.length);

/** The bench's `top`, with the design's ports taken from its own text. */
function wrapperOf(source) {
  const header = /module design_\((.*)\);/.exec(source)[1];
  const ports = [...header.matchAll(/(input|output)(?: reg| signed)? (?:\[(\d+):(\d+)\] )?(\w+)/g)].slice(1);
  const side = (direction) => ports.filter((port) => port[1] === direction);
  const width = ([, , left = 0, right = 0]) => Math.abs(left - right) + 1;
  const total = (direction) => side(direction).reduce((sum, port) => sum + width(port), 0);
  const names = (list) => list.map((port) => `p_${port[4]}`);
  return `module top(input clock, input [${total('input') - 1}:0] in, output [${total('output') - 1}:0] out);
    ${ports.map((port) => `wire [${width(port) - 1}:0] p_${port[4]};`).join(' ')}
    assign {${names(side('input'))}} = in, out = {${names(side('output'))}};
    design_ d(clock, ${names(ports)});
  endmodule`;
}

describe.skipIf(lacksProgram('yosys') || lacksProgram('iverilog'))('(skipped without yosys and iverilog)', () => {
  const flows = ['synth -top design_', 'synth -flatten -top design_; abc -g all -mux4 -mux8; opt_clean'];
  test.each(Object.keys(DESIGNS).flatMap((name) => flows.map((flow) => [name, flow])))('%s, by %s', (name, flow) => {
    const cwd = folderWith({ 'design.v': DESIGNS[name] });
    // BLIF gives a first value only to a plain latch, and so cannot hold this design.
    const files = Object.keys(WRITERS).filter((file) => !(name.startsWith('first') && file.endsWith('.blif')));
    const script = [flow, ...files.map((file) => `${WRITERS[file]} ${file}`)];
    execFileSync('yosys', ['-q', '-p', script.join('; '), 'design.v'], { cwd });
    const circuits = files.map((file) => readCircuit(readFileSync(join(cwd, file)), { file, order: 'ports' }));
    const bits = randomBits(LINES * circuits[0].inputs.length, 3);
    const expected = byIcarus({ 'design.v': DESIGNS[name], 'top.v': wrapperOf(DESIGNS[name]) }, circuits[0], bits);
    expect(new Set(expected.split('\n')).size).toBeGreaterThan(5);
    for (const circuit of circuits) expect(outputsOf(circuit, bits), circuit.file).toBe(expected);
    expect(outputsOf(circuits[2], bits, { timed: true })).toBe(expected);
  });

  test('a FIFO, a serial line and a multiplier, with a memory and asynchronous resets', () => {
    const source = readFileSync(new URL('../../../bench/jobs/graph-peripheral.v', import.meta.url), 'utf8');
    const cwd = folderWith({ 'top.v': source });
    const script = 'synth -top top; write_json gates.json; write_verilog gates.v';
    execFileSync('yosys', ['-q', '-p', script, 'top.v'], { cwd });
    const circuits = ['gates.json', 'gates.v'].map((file) => readCircuit(readFileSync(join(cwd, file)), { file }));
    const bits = randomBits(LINES * circuits[0].inputs.length, 4);
    bits.fill(0, 200 * 33, 201 * 33);
    const expected = byIcarus({ 'top.v': source }, circuits[0], bits);
    expect(new Set(expected.match(/^[01]{32}/gm)).size).toBeGreaterThan(5);
    for (const circuit of circuits) expect(outputsOf(circuit, bits), circuit.file).toBe(expected);
  });

  test("every gate and flip-flop in Yosys's own library", () => {
    const library = execFileSync('yosys', ['-q', '-p', 'read_verilog +/simcells.v; proc; write_verilog -noattr'], {
      encoding: 'utf8',
      stdio: 'pipe',
    });
    const cells = [...library.matchAll(/^module (\S+) \((.*)\);/gm)].filter(
      ([, type]) => !/TBUF|_SR_|_FF_|LATCH|FFC?E?_N|SRE?_N/.test(type),
    );
    expect(cells.length).toBeGreaterThan(70);
    const instances = cells.map(([, type, list], k) => {
      const pins = list.split(', ');
      const isFlipFlop = pins.includes('Q');
      // A simulator sees only the edges of an asynchronous control, so nothing under one may change while it is held.
      const [, set, reset] = /SRE?_P(.)(.)/.exec(type) ?? [];
      const active = (polarity, value) => `${polarity === 'N' ? '~' : ''}(${value})`;
      const special = { Y: `out[${k}]`, Q: `out[${k}]`, AD: `1'b${k % 2}`, ...(isFlipFlop && { C: 'clock' }) };
      if (set) Object.assign(special, { S: active(set, 'in[10] & in[11]'), R: active(reset, 'in[12] & ~in[10]') });
      return `${type} c${k} (${pins.map((pin, place) => special[pin] ?? `in[${place}]`)});`;
    });
    const top = `module top(input clock, input [19:0] in, output [${cells.length - 1}:0] out);\n${instances.join('\n')}\nendmodule`;
    const circuit = readCircuit(top);
    const bits = randomBits(LINES * 20, 5);
    // Icarus starts flip-flops at x.
    const settled = (text) => text.split('\n').slice(40);
    expect(settled(outputsOf(circuit, bits))).toEqual(
      settled(byIcarus({ 'top.v': top, 'cells.v': library }, circuit, bits)),
    );
  });

  test('the command that is advised for behavioural Verilog works', () => {
    let hint;
    try {
      readCircuit(DESIGNS.counter, { file: 'counter.v' });
    } catch (error) {
      hint = error.message.split('\n').at(-1);
    }
    const cwd = folderWith({ 'counter.v': DESIGNS.counter });
    const [, script, source] = /^ {2}yosys -p "(.*)" (.*)$/.exec(hint);
    execFileSync('yosys', ['-q', '-p', script, source], { cwd });
    const { outputs } = simulateCircuit(readCircuit(readFileSync(join(cwd, 'gates.json'))), '01\n01\n01');
    expect(linesOf(outputs.bits, 4)).toBe('0000\n0001\n0010\n');
  });
});
