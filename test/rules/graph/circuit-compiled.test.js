import { describe, expect, test } from 'vitest';
import { randomBits } from '../../../bench/jobs/graph-inputs.js';
import { readCircuit, simulateCircuit } from '../../../src/rules/index.js';
import { dice } from './generate.js';
import { complaint } from './support.js';

const all = (bits) => +bits.every(Boolean);
const any = (bits) => +bits.some(Boolean);
const odd = (bits) => bits.reduce((a, b) => a ^ b, 0);
const TRUTH = {
  and: all,
  nand: (bits) => 1 - all(bits),
  or: any,
  nor: (bits) => 1 - any(bits),
  xor: odd,
  xnor: (bits) => 1 - odd(bits),
  buf: ([bit]) => bit,
  not: ([bit]) => 1 - bit,
  zero: () => 0,
  one: () => 1,
};
const PINS = { buf: 1, not: 1, zero: 0, one: 0 };

/** Each gate reads earlier nets, and mostly recent ones, so that gates repeat, cancel and share. */
function randomCircuit(seed, size, flipFlops) {
  const { below, pick, times } = dice(seed);
  const inputs = 1 + below(40);
  const nets = inputs + flipFlops + size;
  const logic = times(size, (k) => {
    const output = inputs + flipFlops + k;
    const kind = pick(below(8) ? ['and', 'nand', 'nand', 'or', 'nor', 'xor', 'xnor', 'not'] : Object.keys(TRUTH));
    const source = () => (below(3) ? output - 1 - below(Math.min(output, 4)) : below(output));
    return { kind, output, inputs: times(PINS[kind] ?? 2 + (below(4) === 0), source) };
  });
  const state = times(flipFlops, (k) => ({
    kind: 'dff',
    output: inputs + k,
    inputs: [below(nets)],
    initial: below(2),
  }));
  return {
    name: 'random',
    nets: times(nets, (k) => `n${k}`),
    inputs: times(inputs, (k) => k),
    outputs: times(1 + below(size / 4), () => below(nets)),
    gates: [...state, ...logic],
  };
}

function byHand({ inputs, outputs, gates }, { lines, bits }, streams) {
  const flipFlops = gates.filter(({ kind }) => kind === 'dff');
  const logic = gates.slice(flipFlops.length);
  const values = [];
  const result = [];
  let state;
  for (let line = 0; line < lines; line++) {
    if (line % (lines / streams) === 0) state = flipFlops.map(({ initial }) => initial);
    for (const net of inputs) values[net] = bits[line * inputs.length + net];
    for (const [k, { output }] of flipFlops.entries()) values[output] = state[k];
    for (const gate of logic) values[gate.output] = TRUTH[gate.kind](gate.inputs.map((net) => values[net]));
    result.push(...outputs.map((net) => values[net]));
    state = flipFlops.map((gate) => values[gate.inputs[0]]);
  }
  return result.join('');
}

describe('compiled code gives what the gates do, one at a time', () => {
  test.each([
    { size: 12, flipFlops: 3, streams: 1, length: 9, seeds: 40 },
    { size: 40, flipFlops: 20, streams: 3, length: 5, seeds: 10 },
    { size: 2500, flipFlops: 200, streams: 1, length: 30, seeds: 2 },
    { size: 2500, flipFlops: 200, streams: 2, length: 15, seeds: 2 },
    { size: 60, flipFlops: 17, streams: 300, length: 7, seeds: 2 },
    { size: 60, flipFlops: 17, streams: 1, length: 2001, seeds: 1 },
    { size: 60, flipFlops: 17, streams: 2, length: 1001, seeds: 1 },
    { size: 60, flipFlops: 0, streams: 1, length: 777, seeds: 2 },
  ])('%o', ({ size, flipFlops, streams, length, seeds }) => {
    for (let seed = 1; seed <= seeds; seed++) {
      const circuit = randomCircuit(seed, size, flipFlops);
      const lines = streams * length;
      const vectors = { lines, bits: randomBits(lines * circuit.inputs.length, seed) };
      const expected = byHand(circuit, vectors, streams);
      // The second run finds the code and its memory as the first left them.
      for (const _ of [1, 2])
        expect(simulateCircuit(circuit, vectors, { streams }).outputs.bits.join('')).toBe(expected);
      if (size === 12) expect(simulateCircuit(circuit, vectors, { timed: true }).outputs.bits.join('')).toBe(expected);
    }
  });
});

test('a gate that is changed between runs is seen', () => {
  const circuit = readCircuit('INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)');
  const run = () => simulateCircuit(circuit, '01\n11').outputs.bits.join('');
  expect(run()).toBe('01');
  circuit.gates[0].kind = 'xor';
  expect(run()).toBe('10');
});

test('streams must be of one length, and untimed', () => {
  const toggle = readCircuit('INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(q, a)');
  expect(complaint(() => simulateCircuit(toggle, '1\n1\n1', { streams: 2 }))).toBe(
    '3 vectors cannot be cut into 2 streams of equal length',
  );
  expect(complaint(() => simulateCircuit(toggle, '1\n1', { streams: 2, timed: true }))).toBe(
    'a timed run or a waveform has only one stream',
  );
});
