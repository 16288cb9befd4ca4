import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { random } from '../../src/index.js';
import { cnnapScan, cnnapThroughput, SatNode } from '../../src/machines/sat/index.js';
import { AssociativeMemory } from '../../src/neural/index.js';
import { lanewise, ROOT } from '../cli/support.js';
import { readVcd } from '../formats/vcd-reader.js';
import { paperMemory } from '../neural/oracle.js';
import { probesOf, SHAPES, taught } from '../neural/support.js';

/** Equation 1 in the paper's letters, in cycles, for a memory whose outputs are like its inputs. */
const equation = ({ alpha, beta, delta, tau, iota = 1, phi = tau / iota }) =>
  (alpha / 16) * ((3.5 * beta) / delta + 34) +
  (((beta / delta) * 2 ** delta) / 16) * (3.5 * tau + 35) +
  iota * (4.5 * alpha + 3 * phi);

const answer = ({ output, classPattern }) => [output.join(''), classPattern];

function firstRecall(options, nodeOptions) {
  const { memory, pairs } = taught(options, 1);
  return { ...new SatNode(memory, nodeOptions).recall(pairs[0][0]), taught: pairs[0][1] };
}

test.each(SHAPES.slice(0, 7))('both versions recall as the paper does: %j with %i pairs', (options, count) => {
  const { memory, pairs } = taught(options, count);
  const paper = paperMemory(memory.settings);
  for (const pair of pairs) paper.teach(...pair);
  const nodes = [1, 2].map((version) => new SatNode(memory, { version }));
  for (const probe of probesOf(memory.settings, pairs).slice(-5)) {
    const expected = answer(paper.recall(probe));
    expect(nodes.map((node) => answer(node.recall(probe)))).toEqual([expected, expected]);
  }
});

describe('cycles', () => {
  test('are those of Equation 1 when columns are whole, with several iterations and ties too', () => {
    const { memory, pairs } = taught({ inputBits: 256, classSize: 48 }, 25);
    const recalls = probesOf(memory.settings, pairs).map((probe) => new SatNode(memory).recall(probe));
    for (const { cycles, seconds, iterations: iota, classPattern } of recalls) {
      expect(cycles).toBeCloseTo(equation({ alpha: 48, beta: 256, delta: 4, tau: classPattern.length, iota }), 6);
      expect(seconds).toBeCloseTo(cycles * 50e-9, 12);
    }
    expect(recalls.some(({ iterations, classPattern }) => iterations > 1 && classPattern.length > 6)).toBe(true);
  });

  test.each([
    [7 * 7, 32, 4],
    [22 * 22, 32, 2],
    [22 * 22, 50, 4],
    [33 * 47, 100, 4],
    [33 * 47, 150, 4],
    [33 * 47, 64, 7],
  ])('are within a twentieth of it for %i pixels, class size %i and tuples of %i', (beta, alpha, delta) => {
    const { cycles } = firstRecall({ inputBits: beta, classSize: alpha, tupleSize: delta });
    const tau = Math.round(Math.log2(alpha));
    expect(Math.abs(cycles / equation({ alpha, beta, delta, tau }) - 1)).toBeLessThan(0.05);
  });

  test('Version 1 pays for every class bit in each column of stage two, and kept sums cost a cycle each', () => {
    const options = { inputBits: 64, classSize: 32 };
    const [plain, old, kept] = [{}, { version: 1 }, { keepSums: true }].map((one) => firstRecall(options, one));
    expect(old.cycles - plain.cycles).toBe(16 * (2 * 32 - 5));
    expect(kept.cycles - plain.cycles).toBe(16 * 16);
    expect([...kept.stageTwoSums].filter(Boolean)).toEqual(Array(16).fill(5));
    expect(plain.stageTwoSums).toBeUndefined();
  });
});

test('a sum may pass what a 16-bit counter holds', () => {
  const { sums, output, taught } = firstRecall({ inputBits: 70_000, outputBits: 8, tupleSize: 1, classSize: 16 });
  expect([Math.max(...sums), output]).toEqual([70_000, taught]);
});

test("addresses are the offset plus the pointer, and the offset grows by a column's length (Figure 4)", () => {
  const memory = new AssociativeMemory({ inputBits: 6, tupleSize: 2, classSize: 48 });
  const input = [1, 0, 0, 0, 1, 0];
  const pattern = memory.teach(input, input);
  const node = new SatNode(memory);
  node.loadInput(input);
  node.swapBuffers();
  const [addresses, counted] = [[], []];
  for (const { registers } = node; registers.stage === 'stageOne'; node.step()) {
    if (registers.state === 'read') addresses.push(registers.address);
    if (registers.state === 'next') counted.push(...registers.counters);
  }
  expect(addresses).toEqual([0, 12, 24].flatMap((column) => [1, 6, 8].map((line) => 0x2000 + column + line)));
  expect(counted).toEqual(Array.from({ length: 48 }, (_, bit) => (pattern.includes(bit) ? 3 : 0)));
});

test("the DSP's banks can be filled while the SAT runs, and are unseen until they are switched", () => {
  const { memory, pairs } = taught({ inputBits: 100, classSize: 32 }, 1);
  const [[first, firstOutput]] = pairs;
  const second = first.map((bit) => 1 - bit);
  const node = new SatNode(memory);
  node.loadInput(first);
  node.swapBuffers();
  for (let k = 0; k < 40; k++) node.step();
  memory.teach(second, second);
  node.loadWeights(memory);
  node.loadInput(second);
  expect(() => node.swapWeights()).toThrow('the SAT is busy');
  expect(() => node.swapBuffers()).toThrow('the SAT is busy');
  expect(() => node.result()).toThrow('holds no result');
  node.run();
  node.swapBuffers();
  expect(node.result().output).toEqual(firstOutput);
  node.run();
  node.swapBuffers();
  expect(node.result().output).not.toEqual(second);
  node.swapWeights();
  expect(node.recall(second).output).toEqual(second);
  expect(() => node.loadWeights(new AssociativeMemory({ inputBits: 100 }))).toThrow('`classSize` is not that of');
});

describe('C nodes on a bus', () => {
  // Three transfers of 1 ms each, and 2 ms to tuple and 2 ms to encode.
  const memory = new AssociativeMemory({ inputBits: 3200, classSize: 16 });
  const units = { busWord: 10_000, busRequest: 0, instruction: 625, perPixel: 1, perTuple: 0 };
  test.each([
    ['the SAT', { nodes: 1, satSeconds: 0.02 }, 50],
    ['the SATs', { nodes: 4, satSeconds: 0.02 }, 200],
    ['the DSP and its transfers', { nodes: 1, satSeconds: 0.001 }, 1000 / 7],
    ['the bus', { nodes: 12, satSeconds: 0.02 }, 1000 / 3],
    ['taking turns', { nodes: 1, satSeconds: 0.02, overlap: false }, 1000 / 27],
  ])('are held back by %s', (_, options, rate) => {
    expect(cnnapThroughput(memory, { ...options, units }).framesPerSecond).toBeCloseTo(rate, 1);
  });

  test('refuse what they cannot model', () => {
    expect(() => cnnapThroughput(memory, { nodes: 0, satSeconds: 1 })).toThrow('`nodes` must be');
    expect(() => cnnapThroughput(memory, { nodes: 1 })).toThrow('`satSeconds` must be');
    expect(() => cnnapThroughput(memory, { nodes: 1, satSeconds: 1, units: { bus: 1 } })).toThrow('no option `bus`');
  });
});

describe('C nodes scanning a picture', () => {
  const [side, width, height] = [6, 26, 15];
  const shapes = [1, 2, 3].map((seed) =>
    Uint8Array.from({ length: side * side }, (_, at) => +(random(seed, at) < 0.5)),
  );
  const page = Uint8Array.from({ length: width * height }, (_, at) => +(random(9, at) < 0.2));
  for (const [k, shape] of shapes.entries())
    for (const [at, ink] of shape.entries())
      page[(2 * k + Math.floor(at / side)) * width + 8 * k + (at % side)] = ink ^ (random(7 + k, at) < 0.03 * k);
  const memory = new AssociativeMemory({ inputBits: side * side, inputWidth: side, classSize: 32, tupleSize: 3 });
  for (const shape of shapes) memory.teach(shape, shape);

  test.each([
    [1, {}],
    [3, { minConfidence: 0.05 }],
    [7, { step: 2, minConfidence: 0.05 }],
    [256, { step: 4 }],
  ])('%i nodes find what the software does, with %o', (nodes, options) => {
    const result = cnnapScan(memory, page, { width, nodes, ...options });
    const expected = memory.scan(page, { width, ...options });
    expect(expected.length).toBeGreaterThan(0);
    expect(result.finds.map(({ node, cycles, seconds, ...find }) => find)).toEqual(expected);
    expect(result.nodes.reduce((sum, { frames }) => sum + frames, 0)).toBe(result.frames);
    for (const { x, y, cycles } of result.finds) {
      const window = shapes[0].map((_, at) => page[(y + Math.floor(at / side)) * width + x + (at % side)]);
      expect(cycles).toBe(new SatNode(memory).recall(window).cycles);
    }
  });

  test('with a free bus and DSP, one node takes just its SAT cycles, and four take a quarter', () => {
    const units = { instruction: 0, busWord: 0, busRequest: 0 };
    const [one, four] = [1, 4].map((nodes) => cnnapScan(memory, page, { width, nodes, units }));
    expect(one.seconds).toBeCloseTo(one.nodes[0].cycles * 50e-9, 9);
    expect(one.seconds / four.seconds).toBeCloseTo(4, 0);
  });

  test('a slow bus carries three transfers for each frame, one at a time', () => {
    const { seconds, frames } = cnnapScan(memory, page, {
      width,
      nodes: 4,
      units: { instruction: 0, busWord: 0, busRequest: 1e6 },
    });
    expect(seconds / frames).toBeCloseTo(0.003, 5);
  });
});

describe('the command', () => {
  test("finds the example's shapes on its page", async () => {
    const example = join(ROOT, 'examples/sat');
    const { stdout } = await lanewise(`machine sat find ${example}/page.png --teach ${example}/shapes --step 2 --json`);
    const places = JSON.parse(stdout).finds.map(({ shape, x, y }) => `${shape} ${x} ${y}`);
    expect(places.sort()).toEqual(['cross 26 4', 'plus 50 26', 'ring 2 2', 'ring 28 28', 'wedge 4 26']);
  });

  test("gives the paper's 25 frames a second", async () => {
    const result = JSON.parse((await lanewise('machine sat --size 230x230 --class-size 32 --tuple 4 --json')).stdout);
    expect(result).toMatchObject({ exact: true, identical: true, iterations: 1 });
    expect(result.seconds).toBeCloseTo(0.03936, 5);
    expect(result.nodes[1]).toMatchObject({ nodes: 2, framesPerSecond: expect.closeTo(2 / result.seconds, 6) });
  });

  test('writes a waveform that lasts as long as the recall', async () => {
    const { stdout, folder } = await lanewise('machine sat --size 8x8 --sat-version 1 --vcd w.vcd --nodes 1');
    const cycles = Number(/In all +([\d,.]+)/.exec(stdout)[1].replace(',', ''));
    const waves = readVcd(readFileSync(join(folder, 'w.vcd'), 'utf8'));
    expect(waves.get('sat.state').at(-1)[0]).toBe(50 * cycles);
    expect(Number.parseInt(waves.get('sat.threshold').at(-1)[1], 2)).toBe(16);
  });

  test('reports Figure 7 within a tenth of the paper', async () => {
    const { versions } = JSON.parse((await lanewise('machine sat report --json')).stdout);
    for (const { speedUp, paperSpeedUp } of [versions[0], versions[2]])
      expect(Math.abs(speedUp / paperSpeedUp - 1)).toBeLessThan(0.1);
  });
});
