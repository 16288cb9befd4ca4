import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { describeReport } from '../../src/cli/machine/rrm-report.js';
import { drawChart } from '../../src/formats/chart.js';
import { scene } from '../../src/machines/rrm/experiments/scene.js';
import { rrmCircuit, rrmCounters, rrmRegions, rrmSort } from '../../src/machines/rrm/index.js';
import { chartOf } from '../../src/machines/rrm/report/charts.js';
import { FIGURES, reportAt } from '../../src/machines/rrm/report/report.js';
import { findRegions, readCircuit, simulateCircuit } from '../../src/rules/graph/index.js';
import { dice, seeds, sharedFile } from './rrm-support.js';

describe('sorting', () => {
  const { list, below } = dice(1);
  const keys = (length, span) => list(length, () => below(span) - Math.floor(span / 2));

  test.each([
    [0, 9, 1],
    [1, 9, 1],
    [101, 3, 64],
    [576, 2 ** 16, 1],
    [590, 2 ** 16, 3],
    [580, 2 ** 32, 2],
  ])('%i keys from a span of %i on %i nodes, both ways', (length, span, nodes) => {
    const values = keys(length, span);
    for (const byHand of [false, true])
      expect(rrmSort(values, { nodes, byHand }).result).toEqual(values.toSorted((a, b) => a - b));
  });

  test('keys at the ends of each width', () => {
    for (const most of [65_535, 65_536, 2 ** 32 - 1, 2 ** 32, Number.MAX_SAFE_INTEGER])
      expect(rrmSort([most, 0, most - 1, 1]).result).toEqual([0, 1, most - 1, most]);
    const wide = [Number.MAX_SAFE_INTEGER, -1, Number.MIN_SAFE_INTEGER, ...keys(30, 2 ** 50)];
    expect(rrmSort(wide).result).toEqual(wide.toSorted((a, b) => a - b));
  });

  test.each([576, 900])('compiled rules take at most a fifth more cycles than code by hand, on %i keys', (length) => {
    const values = keys(length, 2 ** 16);
    expect(rrmSort(values).cycles / rrmSort(values, { byHand: true }).cycles).toBeLessThan(1.2);
  });

  test('what cannot be sorted is refused', () => {
    expect(() => rrmSort([1, 2.5])).toThrow('value 1 is 2.5');
    expect(() => rrmSort(keys(577, 9), { nodes: 1 })).toThrow('the list does not fit');
    expect(() => rrmSort([0, 2 ** 32], { byHand: true })).toThrow('within 2^32 of each other');
    expect(() => rrmSort([], { node: 1 })).toThrow('no option `node`');
  });
});

describe('circuits', () => {
  test('the counters have 540 gates, and count', () => {
    const { gates } = rrmCounters();
    expect([gates.length, Math.max(...gates.map(({ inputs }) => inputs.length))]).toEqual([540, 5]);
    const { result, connections, hardware } = rrmCircuit(rrmCounters(), `${'10\n'.repeat(7)}00\n01\n10\n10\n`, {
      copies: 2,
    });
    // The first chain's stages count to 2 and to 3. Then it holds, is reset, and starts again.
    expect(result.map((line) => line.slice(0, 2)).join(' ')).toBe('00 10 00 10 00 11 00 00 00 00 10');
    expect([hardware.nodes, connections.distant < 0.2 * connections.total]).toEqual([2, true]);
  });

  const iscas = sharedFile('iscas/');

  test.skipIf(!iscas).each([
    ['s27.bench', 40],
    ['c432.v', 1],
    ['s1423.bench', 1],
  ])("%s gives the software engine's outputs (needs ../shared)", (name, copies) => {
    const { below, list } = dice(2);
    const circuit = readCircuit(readFileSync(new URL(name, iscas)));
    const vectors = list(3, () => list(circuit.inputs.length, () => below(2)).join('')).join('\n');
    expect(rrmCircuit(circuit, vectors, { copies }).result.join('')).toBe(
      simulateCircuit(circuit, vectors).outputs.bits.join(''),
    );
  });
});

describe('regions', () => {
  const expectSame = (image, options, what) => {
    const { result } = rrmRegions(image, options);
    const plain = (found) =>
      JSON.stringify(Object.entries(found).sort(), (_, value) => (ArrayBuffer.isView(value) ? value.join() : value));
    expect(plain(result) === plain(findRegions(image, { connectivity: options.connectivity })), what).toBe(true);
    return result;
  };

  test("a scene's regions and rectangles are the software engine's", () => {
    expect(expectSame(scene(110, 3), { nodes: 10 }).rectangles.length).toBeGreaterThan(0);
  });

  test('so are those of noise, in any shape and depth of colour', () => {
    for (const seed of seeds(3)) {
      const { below, pick, list } = dice(seed);
      const [width, height] = [
        [50, 51],
        [1, 100],
        [97, 2],
        [49, 48],
      ][seed] ?? [1 + below(150), 1 + below(150)];
      const colours = [7, seed % 2 ? 7 + 65_536 : 8, ...(seed % 3 ? [] : [-1])];
      const image = { width, height, data: Int32Array.from(list(width * height, () => pick(colours))) };
      expectSame(image, { connectivity: seed % 4 < 2 ? 8 : 4 }, `seed ${seed}`);
    }
  });

  test('a picture that does not fit is refused', () => {
    expect(() => rrmRegions(scene(49), { nodes: 3 })).toThrow('49 x 49 needs 4 nodes');
  });
});

test('the report has every figure, at a small scale', () => {
  const scale = {
    busNodes: 1,
    buses: [1, 4],
    interfaceNodes: 1,
    interfaces: [1],
    nodes: 4,
    keys: [576, 625],
    copies: [2],
    clocks: 1,
    imageNodes: 1,
    imageSide: 48,
    twinNodes: [1],
    termNodes: [1, 4],
    summands: 128,
  };
  const progress = [];
  const report = reportAt(scale, { onProgress: (done, total) => progress.push(done / total) });
  expect(progress.at(-1)).toBe(1);
  expect(report.buses.programs.find(({ name }) => name === 'circuit').performance[0]).toBeLessThan(70);
  expect(report.sorting.rows[1].speedUp).toBeLessThan(report.sorting.rows[0].speedUp / 2);
  expect(report.circuit.rows[0].traffic.betweenNodes).toBeGreaterThan(0);
  expect(report.terms.rows[1].speedUp).toBeGreaterThan(1.5);
  const text = describeReport(report);
  expect(text).toMatch(/RRM\/128 +0\.0049 +0\.0898 +0\.0947/);
  expect(
    text +
      FIGURES.flatMap((figure) => chartOf(report, figure) ?? [])
        .map(drawChart)
        .join(''),
  ).not.toMatch(/NaN|undefined/);
});

test('a verdict follows from the figures', () => {
  const program = (name, last) => ({ name, cycles: [1, 1], performance: [100, last], use: {}, traffic: {} });
  const verdict = (...programs) =>
    describeReport({ interfaces: { nodes: 16, counts: [1, 4], base: 1, programs } })
      .replace(/\s+/g, ' ')
      .split('Here: ')[1];
  expect(verdict(program('sorting', 113), program('circuit', 101))).toMatch(
    'sorting gains 13%; no other program gains 5%. That agrees.',
  );
  expect(verdict(program('sorting', 113), program('circuit', 150))).toMatch(
    'circuit gains 50% and sorting gains 13%. That differs.',
  );
});
