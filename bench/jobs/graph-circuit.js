/** One circuit on random vectors: lanewise, Icarus Verilog and Verilator. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readCircuit, simulateCircuit } from '../../dist/rules/index.js';
import { execute } from '../harness/process.js';
import { firstLine } from '../harness/timing.js';
import { benchToVerilog, linesOf, randomBits, testBench } from './graph-inputs.js';
import { elapsed, fewBest } from './graph-timing.js';

const { name, lines, icarusLines, asWritten, buildOnly } = JSON.parse(process.argv[2]);
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

function fromIscas() {
  const text = readFileSync(pathOf(`../../../shared/data/iscas/${name}.bench`), 'utf8');
  return { circuit: readCircuit(text), verilog: benchToVerilog(text).verilog };
}

/** We always get the gates. With `asWritten`, the peers get the source, whose arithmetic is on whole words. */
function fromYosys() {
  const source = 'graph-peripheral.v';
  const script = 'synth -flatten -top top; splitnets; opt_clean -purge';
  const gates = execute('yosys', ['-q', '-p', script, '-b', 'verilog -noattr', '-o', '-', source], {
    cwd: pathOf('.'),
  });
  return { circuit: readCircuit(gates), verilog: asWritten ? readFileSync(pathOf(source), 'utf8') : gates };
}

const { circuit, verilog } = name === 'peripheral' ? fromYosys() : fromIscas();
const design = { verilog, inputs: circuit.inputs.length, outputs: circuit.outputs.length };
const isClocked = design.verilog.includes('posedge');

const [STREAMS, STREAM_LINES] = [256, 4000];

/** Only the loop is timed. Its vectors are already packed as the model's ports are. */
const DRIVER = `#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <string>
#include <vector>
#include "Vtop.h"
int main() {
  Vtop top;
  const size_t inBytes = sizeof top.in, outBytes = sizeof top.out;
  std::vector<unsigned char> in;
  std::ifstream file("all.txt");
  size_t lines = 0;
  for (std::string line; std::getline(file, line); lines++) {
    in.resize(in.size() + inBytes);
    for (size_t k = 0; k < line.size(); k++) in[lines * inBytes + k / 8] |= (line[line.size() - 1 - k] & 1) << k % 8;
  }
  std::vector<unsigned char> out(lines * outBytes);
  const auto start = std::chrono::steady_clock::now();
  for (size_t line = 0; line < lines; line++) {
    std::memcpy(&top.in, &in[line * inBytes], inBytes);
    top.clock = 0;
    top.eval();
    std::memcpy(&out[line * outBytes], &top.out, outBytes);
    ${isClocked ? 'top.clock = 1; top.eval();' : ''}
  }
  std::printf("%f\\n", std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
  std::string text;
  for (size_t line = 0; line < lines; line++, text += '\\n')
    for (int k = ${design.outputs - 1}; k >= 0; k--) text += '0' + (out[line * outBytes + k / 8] >> k % 8 & 1);
  std::ofstream("out.txt") << text;
}
`;

// Verilator takes a minute over the larger circuit, so its build is kept.
const key = createHash('sha256').update(design.verilog).update(DRIVER).digest('hex').slice(0, 12);
const cwd = pathOf(`../../node_modules/.cache/lanewise-${name}-${key}`);
const write = (file, contents) => writeFileSync(join(cwd, file), contents);
mkdirSync(cwd, { recursive: true });
write('top.v', design.verilog);

function buildVerilator() {
  if (existsSync(join(cwd, 'obj_dir/Vtop'))) return;
  write('driver.cpp', DRIVER);
  const speed = ['-O3', '--x-assign', 'fast', '--x-initial', 'fast', '--noassert', '-MAKEFLAGS', 'OPT_FAST=-O2'];
  // With this optimisation Verilator 5.006 gets Yosys's gates wrong, and is no faster.
  if (name === 'peripheral' && !asWritten) speed.push('-fno-const-bit-op-tree');
  execute('verilator', ['--cc', '--exe', '--build', '-Wno-fatal', '-Wno-lint', ...speed, 'top.v', 'driver.cpp'], {
    cwd,
  });
}

/** Each stream is a stretch of random vectors, and the first is the start of those that the peers have checked. */
function inStreams(checked, expected) {
  const vectors = { lines: STREAMS * STREAM_LINES, bits: randomBits(STREAMS * STREAM_LINES * design.inputs, 2) };
  vectors.bits.set(checked.bits.subarray(0, STREAM_LINES * design.inputs));
  const into = new Uint8Array(vectors.lines * design.outputs);
  const [one, all] = [1, undefined].map((threads) =>
    fewBest(() => simulateCircuit(circuit, vectors, { streams: STREAMS, threads, into }), 4),
  );
  if (!expected.startsWith(linesOf(into.subarray(0, STREAM_LINES * design.outputs), design.outputs)))
    throw new Error('a stream differs from the same vectors run alone');
  return { count: STREAMS, lines: vectors.lines, one, all };
}

function measure() {
  const vectors = { lines, bits: randomBits(lines * design.inputs, 1) };
  const [first, result] = elapsed(() => simulateCircuit(circuit, vectors));
  const expected = linesOf(result.outputs.bits, design.outputs);
  const into = result.outputs.bits;
  const [one, all] = [{ threads: 1, into }, { into }].map((options) =>
    fewBest(() => simulateCircuit(circuit, vectors, options)),
  );
  if (linesOf(into, design.outputs) !== expected) throw new Error('the answers differ from run to run');
  const given = linesOf(vectors.bits, design.inputs);
  /** Vectors a second, if the peer's answers are ours. */
  const peer = (count, work) => {
    try {
      const [ms, answer] = work();
      if (answer !== expected.slice(0, count * (design.outputs + 1)))
        return { problem: 'the answers differ', wrong: true };
      return { rate: (1000 * count) / ms };
    } catch (error) {
      return { problem: firstLine(error) };
    }
  };
  const icarus = peer(icarusLines, () => {
    write('vectors.txt', given.slice(0, icarusLines * (design.inputs + 1)));
    write('bench.v', testBench(design, icarusLines));
    execute('iverilog', ['-o', 'bench.vvp', 'bench.v', 'top.v'], { cwd });
    const [[loading], [ms, answer]] = [0, icarusLines].map((count) =>
      elapsed(() => execute('vvp', ['-n', 'bench.vvp', `+lines=${count}`], { cwd })),
    );
    return [ms - loading, answer];
  });
  const verilator = peer(lines, () => {
    buildVerilator();
    write('all.txt', given);
    const best = Math.min(...[1, 2, 3].map(() => Number(execute('obj_dir/Vtop', [], { cwd }))));
    return [best, readFileSync(join(cwd, 'out.txt'), 'latin1')];
  });
  const streams = isClocked && !asWritten ? inStreams(vectors, expected) : undefined;
  return { first, one, all, icarus, verilator, streams };
}

console.log(JSON.stringify(buildOnly ? (buildVerilator() ?? {}) : measure()));
