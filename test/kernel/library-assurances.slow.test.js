// The library's generators assure the compiler of independence and of bounds, and nothing confirms that in use. Here each
// call of such a kernel is audited before it runs.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { check } from '../../src/kernel/conflicts.js';
import { engineOf, kernelFromText } from '../../src/kernel/kernel.js';
import { Batch, freeCells, makeCells } from '../../src/machines/rrm/hardware/cells.js';
import { simdCells } from '../../src/machines/rrm/hardware/simd-cells.js';
import { assemble } from '../../src/machines/rrm/isa/assembler.js';
import { FORMS } from '../../src/machines/rrm/isa/instructions.js';
import { instructionsOf } from '../../src/machines/rrm/isa/program.js';
import { AssociativeMemory, TupleClassifier } from '../../src/neural/index.js';
import {
  graphRewriter,
  labelRegions,
  lifeUniverse,
  readCircuit,
  shearSort,
  simulateCircuit,
} from '../../src/rules/index.js';
import { probesOf, SHAPES, taught } from '../neural/support.js';
import { dice, randomCase } from '../rules/graph/generate.js';
import { checkIndices } from './audit.js';

/** The lines of src/, as `file:line`, that were on the stack when a kernel was made that has since been audited. */
const audited = new Set();

// The option `check` would withdraw `inBounds`, and so audit another program than the one that users run.
function withAudit(kernel, text, { inBounds }) {
  const makers = new Error().stack.replaceAll('\\', '/').match(/(?<=\/src\/)\S+\.ts:\d+/g) ?? [];
  const { run } = kernel;
  kernel.run = (size, ...args) => {
    const call = engineOf(kernel).prepare('run', size, args);
    try {
      if (inBounds) checkIndices(call);
      check(call);
    } catch (error) {
      throw new Error(`${error.message}\n${makers.join(' < ')}\n${text}`);
    }
    if (call.width * call.height > 0) for (const maker of makers) audited.add(maker);
    run(size, ...args);
  };
  return kernel;
}

vi.mock('../../src/kernel/kernel.js', async (original) => {
  const actual = await original();
  return {
    ...actual,
    kernelFromText: (text, options) => withAudit(actual.kernelFromText(text, options), text, options),
  };
});

// Working arrays have no slack, and stale contents that are no good as indices.
vi.mock('../../src/neural/common/storage.js', async (original) => ({
  ...(await original()),
  scratch: (_, type, length) => new type(length).fill(-1),
}));

const seeds = (count) => Array.from({ length: count }, (_, seed) => seed);

describe('the audit', () => {
  const attempt = (body, n) => () =>
    kernelFromText(`(i, out, a, n) => { ${body} }`, { independent: true, inBounds: true }).run(
      4,
      new Int32Array(4),
      Int32Array.of(1, 2, 3, 4),
      n,
    );

  test.each([
    ['out[a[i] & 1] = i;', 0, /conflict/],
    ['out[i] = a[a[i]];', 0, /`a\[4\]` is outside 4 elements,/],
    ['out[i] = a[i + 1] | 0;', 0, /`a\[4\]` is outside 4 elements,/],
    ['if (a[i] < 4) out[i] = a[a[i]];', 0, /`a\[4\]`.* not taken/],
    ['switch (a[i]) { case 1: out[i] = a[a[i]]; break; case 2: out[i] = 7; }', 0, /`a\[4\]`.* not taken/],
    ['for (let k = 0; k < n; k++) out[i] += a[n - 1];', 0, /`a\[-1\]`.* not taken/],
    ['for (let k = i; k < n; k++) out[i] += a[k];', 4, /`a\[4\]`.* not taken/],
    ['out[i] = a[Math.min(3, i * n)];', 2 ** 30, /does not fit an int32/],
  ])('refuses %s', (body, n, message) => {
    expect(attempt(body, n)).toThrow(message);
  });

  test('accepts a loop that all lanes leave at the end of an array', () => {
    expect(attempt('for (let k = 0; k < n; k++) out[i] += a[k];', 4)).not.toThrow();
  });
});

describe('neural', () => {
  test.each(SHAPES)('recall with %j', (options, count) => {
    const { memory, pairs } = taught(options, Math.min(count, 2));
    const recalls = memory.recallAll(probesOf(options, pairs));
    for (const [k, [, output]] of pairs.entries()) expect(recalls[2 * k].output).toEqual(output);
  });

  test.each([1, 2])('scan in steps of %i', (step) => {
    const memory = new AssociativeMemory({ inputBits: 6, inputWidth: 3, classSize: 16 });
    memory.teach([1, 0, 1, 1, 1, 0], [1, 1, 1, 0, 0, 0]);
    const picture = [...Array(10).fill(0), 0, 0, 1, 0, 1, 0, 0, 1, 1, 0];
    expect(memory.scan(picture, { width: 5, step, minConfidence: 1 })).toMatchObject([{ x: 2, y: 2 }]);
  });

  test.each([
    { features: 1, type: Uint8Array, method: 'counting', tuples: 17, rows: 5 },
    { features: 4, type: Uint8Array, method: 'counting', tuples: 17, rows: 17 },
    { features: 2, type: Float32Array, method: 'counting', tuples: 130, rows: 1 },
    { features: 3, type: Float64Array, method: undefined, tuples: 17, rows: 16 },
  ])('prediction with $features features', ({ type, rows, ...options }) => {
    const { features } = options;
    const labels = seeds(17);
    const data = type.from({ length: 17 * features }, (_, at) => 15 * Math.floor(at / features));
    const model = TupleClassifier.fit(data, labels, { ...options, tupleSize: 14 });
    expect(model.predict(data.slice(0, rows * features))).toHaveLength(rows);
    expect(model.predict(new type(features).fill(-1e9))).toHaveLength(1);
  });
});

describe('graph rules', () => {
  test.each(seeds(Number(process.env.GRAPH_SEEDS ?? 42)))('random rules %i', (seed) => {
    const { kind, vertices, values, ruleSet } = randomCase(seed);
    const graph = graphRewriter(ruleSet);
    for (const name of Object.keys(ruleSet.fields)) graph.write(name, values(name, vertices));
    if (kind === 'flow') graph.settle();
    graph.run(2);
    expect(graph.read('a')).toHaveLength(vertices * (ruleSet.topology.copies ?? 1));
    graph.free();
  });

  test.each(seeds(24))('regions %i', (seed) => {
    const { below, pick } = dice(seed);
    const [width, height] = [pick([1, 2, 5, 31, 32, 33, 70]), pick([1, 2, 7])];
    const data = pick([Uint8Array, Uint16Array, Int32Array]).from({ length: width * height }, () => below(2));
    const { labels } = labelRegions({ width, height, data }, { connectivity: pick([4, 8]) });
    expect(labels).toHaveLength(width * height);
  });

  test.each(['B3/S23', 'B3/S23:T7,5', 'B3/S23:P33,20'])('Life under %s', (rule) => {
    const universe = lifeUniverse('x = 3, y = 3\nbo$2bo$3o!', { rule });
    universe.run(2);
    expect(universe.population).toBe(5);
    universe.free();
  });

  test.each([2, 7, 40])('a sort of %i values', (count) => {
    expect([...shearSort(seeds(count).reverse()).sorted]).toEqual(seeds(count));
  });

  test('a timed circuit', () => {
    const circuit = readCircuit('INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)', { file: 'toggle.bench' });
    expect(simulateCircuit(circuit, '1\n1\n0\n1', { timed: true }).outputs.bits.join('')).toBe('0100');
  });
});

test.each([
  ['interpreted', Infinity],
  ['compiled', 0],
])("the RRM's %s cells", (_, patience) => {
  const { pick } = dice(1);
  const operand = (kind) => pick(['r0', 'r15', ...(kind === 'x' ? ['65535', 'c1'] : [])]);
  const lines = FORMS.filter(({ unit }) => unit === 'alu').map(
    ({ name, operands }) => `${name} ${operands.map(operand).join()}`,
  );
  const batch = new Batch();
  for (const one of instructionsOf(assemble(lines.join('\n'))))
    batch.add(one, one.mode === 'controller' ? 65_535 : one.x);
  const cells = makeCells();
  simdCells(() => patience)(cells, batch);
  expect(cells.work.some((count) => count > 0)).toBe(true);
  freeCells(cells);
});

/** For each way to an assured kernel: what a file that uses it has, and the call that makes one. */
const MAKERS = [
  [/import .*\bkernelFromText\b[\s\S]*\b(independent|inBounds)[:,]/, /\b(kernelFromText|kernelOf)(<.*>)?\(/],
  [/import .*\btrusted\b/, /\btrusted\(/],
  [/import .*\bKernelText\b/, /\btext\.finish\(/],
  [/import .*\bperThreadCount\b/, /\bmake\(/],
];

test('every generator has been audited', () => {
  const root = new URL('../../src/', import.meta.url);
  const files = readdirSync(root, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const places = files.flatMap((file) => {
    const path = file.replaceAll('\\', '/');
    const text = readFileSync(new URL(path, root), 'utf8');
    const calls = MAKERS.filter(([imported]) => imported.test(text)).map(([, call]) => call);
    return text.split('\n').flatMap((line, at) => (calls.some((call) => call.test(line)) ? `${path}:${at + 1}` : []));
  });
  expect(places.length).toBeGreaterThan(20);
  expect(places.filter((place) => !audited.has(place))).toEqual([]);
});
