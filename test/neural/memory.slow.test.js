import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AssociativeMemory } from '../../src/neural/index.js';
import { seeded } from '../formats/support.js';
import { paperMemory } from './oracle.js';
import { drawing, pasted, probesOf, randomPattern, SHAPES, taught, withNoise } from './support.js';

/** NEURAL_SEEDS=300 tries more shapes. */
const SEEDS = Number(process.env.NEURAL_SEEDS ?? 2);
const DESIGN = { inputBits: 4096, outputBits: 4096, tupleSize: 4, classSize: 512, seed: 1 };
const text = (pattern) => pattern.join('');

function expectPaperRecalls(options, count) {
  const { memory, pairs } = taught(options, count);
  const paper = paperMemory(memory.settings);
  for (const pair of pairs) paper.teach(...pair);
  expect(memory.saturation).toBeCloseTo(paper.saturation(), 12);
  const probes = probesOf(memory.settings, pairs);
  const recalls = memory.recallAll(probes);
  for (const [k, { output, confidence, ...rest }] of recalls.entries()) {
    const expected = paper.recall(probes[k]);
    expect({ output: text(output), ...rest }).toEqual({ ...expected, output: text(expected.output) });
    expect(confidence >= 0 && confidence <= 1).toBe(true);
  }
  expect(memory.recall(probes[1])).toEqual(recalls[1]);
}

describe('recalls are those of the paper', () => {
  test.each(SHAPES)('%j with %i pairs', expectPaperRecalls);

  test('with random shapes', { timeout: 0 }, () => {
    const between = (min, max) => fc.integer({ min, max });
    const options = fc.record({
      inputBits: between(1, 600),
      outputBits: between(1, 300),
      tupleSize: between(1, 7),
      outputTupleSize: between(1, 7),
      classSize: between(2, 280),
      seed: between(0, 2 ** 32 - 1),
    });
    fc.assert(fc.property(options, between(0, 80), expectPaperRecalls), seeded(SEEDS));
  });
});

test.each([1, 2])('60 random pairs come back exactly with a bit in 20 flipped, with seed %i', (seed) => {
  const { memory, pairs } = taught({ ...DESIGN, seed }, 60);
  const recalls = memory.recallAll(pairs.map(([input], k) => withNoise(input, 0.05, 5, k)));
  expect(recalls.map(({ output }) => text(output))).toEqual(pairs.map(([, output]) => text(output)));
  expect(recalls.map(({ classPattern }) => classPattern)).toEqual(pairs.map(([, , pattern]) => pattern));
  expect(Math.min(...recalls.map(({ confidence }) => confidence))).toBeGreaterThan(0.6);
  expect(memory.pairs).toBe(60);
});

test('class bits that tie are all kept, and the output has only what they agree on', () => {
  const memory = new AssociativeMemory({ inputBits: 64, outputBits: 2, outputTupleSize: 1, classSize: 16 });
  const input = randomPattern(64, 1, 1);
  const patterns = [memory.teach(input, [1, 1]), memory.teach(input, [1, 0])];
  const classPattern = patterns.flat().sort((a, b) => a - b);
  expect(memory.recall(input)).toEqual({
    output: Uint8Array.of(1, 0),
    classPattern,
    confidence: 0.5,
    match: 1,
    unclear: 1,
  });
});

test('confidence shows an unknown input, and an empty or overfull memory', () => {
  const options = { inputBits: 1024, classSize: 64 };
  const { memory, pairs } = taught(options, 10);
  expect(memory.recall(pairs[0][0]).confidence).toBe(1);
  expect(memory.recall(randomPattern(1024, 50, 0)).confidence).toBeLessThan(0.05);
  expect(memory.saturation).toBeLessThan(0.1);
  expect(new AssociativeMemory(options).recall(pairs[0][0])).toMatchObject({ confidence: 0, match: 0 });
  const overfull = taught(options, 400).memory;
  expect(overfull.saturation).toBeGreaterThan(0.85);
  expect(overfull.recall(pairs[0][0]).confidence).toBeLessThan(0.05);
});

test('a blank background gives no confidence', () => {
  const memory = new AssociativeMemory({ inputBits: 1024 });
  const known = drawing(32, 1);
  memory.teach(known, known);
  expect(memory.recall(withNoise(known, 0.03, 1, 1)).confidence).toBeGreaterThan(0.5);
  for (const other of [new Uint8Array(1024), drawing(32, 2), drawing(32, 3)]) {
    expect(memory.recall(other).match).toBeGreaterThan(0.5);
    expect(memory.recall(other).confidence).toBeLessThan(0.2);
  }
});

test('batches, threads and flat arrays change nothing', () => {
  const { memory, pairs } = taught({ ...DESIGN, threads: 1 }, 8);
  const inputs = Array.from({ length: 200 }, (_, k) => withNoise(pairs[k % 8][0], k / 400, 3, k));
  const brief = ({ output, ...rest }) => ({ output: Buffer.from(output).toString('hex'), ...rest });
  const expected = inputs.map((input) => brief(memory.recall(input)));
  const threaded = AssociativeMemory.load(memory.save(), { threads: 3 });
  expect(threaded.recallAll(Buffer.concat(inputs)).map(brief)).toEqual(expected);
  expect(memory.recallAll([])).toEqual([]);
  expect(memory.recall([...inputs[0]]).output.buffer).toBeInstanceOf(ArrayBuffer);
});

describe('scan', () => {
  const objects = [1, 2, 3].map((seed) => drawing(20, seed));
  const memory = new AssociativeMemory({ inputBits: 400, inputWidth: 20, outputBits: 8 });
  const nameOf = (k) => Uint8Array.from({ length: 8 }, (_, at) => +(at === k));
  for (const [k, object] of objects.entries()) memory.teach(object, nameOf(k));
  const places = [
    [0, 0, 0],
    [70, 40, 1],
    [31, 17, 2],
    [6, 38, 1],
  ];
  const scene = places.reduce((all, [x, y, k]) => pasted(all, 90, objects[k], 20, x, y), new Uint8Array(90 * 60));
  const found = (picture, options) =>
    memory.scan(picture, { width: 90, ...options }).map(({ x, y, output }) => [x, y, output.indexOf(1)]);

  test('finds each object once, at the edges too, and through noise', () => {
    expect(found(scene).sort()).toEqual(places.toSorted());
    expect(found(withNoise(scene, 0.02, 1, 1)).sort()).toEqual(places.toSorted());
  });

  test('finds nothing in a blank or random picture', () => {
    expect(found(new Uint8Array(90 * 60))).toEqual([]);
    expect(found(randomPattern(90 * 60, 1, 1))).toEqual([]);
  });

  test('steps, and lets its progress callback use the memory', () => {
    const onProgress = () => memory.recallAll(objects);
    expect(found(scene, { step: 2, minConfidence: 0.9, onProgress }).sort()).toEqual(places.toSpliced(2, 1).sort());
  });

  test.each([
    [() => memory.scan(scene, { width: 91 }), 'the picture has 5400 elements, which is not whole rows of 91'],
    [() => memory.scan(scene, { width: 10 }), 'the picture is 10 x 540, and cannot hold a window of 20 x 20'],
    [() => memory.scan(scene, { width: 90, minConfidence: 2 }), '`minConfidence` must be above 0 and at most 1'],
    [() => new AssociativeMemory({ inputBits: 4 }).scan(scene, { width: 90 }), 'Give `inputWidth`'],
  ])('refusal %#', (action, message) => expect(action).toThrow(message));
});

describe('bad input', () => {
  const { memory, pairs } = taught({ inputBits: 70, outputBits: 4, classSize: 16 }, 1);
  const [[input]] = pairs;
  const make = (options) => () => new AssociativeMemory({ inputBits: 8, ...options });
  test.each([
    [make({ classes: 3 }), 'AssociativeMemory has no option `classes`'],
    [make({ inputBits: undefined }), '`inputBits` must be a whole number from 1 to 16777216, not undefined'],
    [make({ classSize: 8, classBits: 8 }), '`classBits` must be a whole number from 1 to 7, not 8'],
    [make({ inputWidth: 3 }), '`inputWidth` must divide 8 into whole rows'],
    [make({ inputBits: 2 ** 24, tupleSize: 16 }), 'and the limit is 1,024 MiB'],
    [make({ threads: 0 }), '`threads` must be'],
    [() => memory.teach(input, [0, 1]), 'the output has 2 elements, and must have 4'],
    [() => memory.teach(input, [0, 1, 255, 0]), 'element 2 of the output is 255, and must be 0 or 1'],
    [() => memory.recall('0101'), 'the input must be an array of 0s and 1s'],
    [() => memory.recall(input.with(3, 2)), 'element 3 of the input is 2'],
    [() => memory.recall(Float32Array.from(input).with(5, 0.5)), 'element 5 of the input is 0.5'],
    [() => memory.recallAll([input, input.with(69, 128)]), 'element 69 of input 1 is 128'],
    [() => memory.recallAll(new Uint8Array(100)), 'the inputs have 100 elements, which is not a multiple of 70'],
  ])('is refused, and changes nothing: %#', (action, message) => {
    const before = memory.save();
    expect(action).toThrow(message);
    expect(memory.save()).toEqual(before);
  });
});
