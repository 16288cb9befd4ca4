import { describe, expect, test } from 'vitest';
import { scene, spiral, unionFind } from '../../../bench/jobs/graph-inputs.js';
import { naiveRewriter } from '../../../src/rules/graph/reference.js';
import { paint, withComponents } from '../../../src/rules/graph/regions/components.js';
import { componentRules } from '../../../src/rules/graph/regions/rules.js';
import { findRuns } from '../../../src/rules/graph/regions/runs.js';
import { findRegions, graphRewriter, labelRegions } from '../../../src/rules/index.js';
import { dice } from './generate.js';
import { complaint } from './support.js';

const same = (a, b) => a.count === b.count && Buffer.from(a.labels.buffer).equals(Buffer.from(b.labels.buffer));

function randomPicture(seed) {
  const { below, chance, pick } = dice(seed);
  const [width, height] = [pick([1, 2, 5, 31, 32, 33, 100]), pick([1, 2, 7, 40])];
  const [colours, change] = [pick([2, 2, 3]), pick([1, 1, 0.05])];
  let colour = 0;
  const next = () => {
    if (chance() < change) colour = below(colours) * 0x7fff80c1;
    return colour;
  };
  return { width, height, data: pick([Uint8Array, Uint16Array, Int32Array]).from({ length: width * height }, next) };
}

describe.each([4, 8])('%i-connected regions', (connectivity) => {
  test('are those of union-find', () => {
    const pictures = [...Array.from({ length: 80 }, (_, seed) => randomPicture(seed)), spiral(301), scene(256, 1)];
    const isWrong = (picture) => !same(labelRegions(picture, { connectivity }), unionFind(picture, connectivity));
    expect(pictures.findIndex(isWrong)).toBe(-1);
  });

  test('come from the rules alone, with every index checked', () => {
    for (const picture of [3, 4, 5, 6, 7, 8].map(randomPicture)) {
      const label = (components) => ({ count: components.count, labels: paint(components) });
      const found = withComponents(picture, { connectivity, make: naiveRewriter, check: true }, label);
      expect(same(found, unionFind(picture, connectivity))).toBe(true);
    }
  });
});

test('a spiral takes steps in the logarithm of its length', () => {
  const picture = spiral(512);
  const graph = graphRewriter(componentRules(findRuns(picture, 4)));
  expect(picture.data.reduce((sum, pixel) => sum + pixel, 0)).toBeGreaterThan(130_000);
  expect(graph.run().steps).toBeLessThan(40);
  expect(new Set(graph.read('parent')).size).toBe(2);
  graph.free();
});

test.each([1, 2, 3])('finds the rectangles in a cluttered scene, and nothing else: %i', (seed) => {
  const { rectangles: drawn, ...picture } = scene(512, seed);
  const { rectangles } = findRegions(picture);
  expect(rectangles.length).toBe(drawn.length);
  for (const { x, y, length, breadth, angle } of drawn) {
    const found = rectangles.find((other) => Math.hypot(other.x - x, other.y - y) < 0.75);
    expect(Math.max(Math.abs(found.length - length), Math.abs(found.breadth - breadth))).toBeLessThan(1);
    expect(Math.abs(((found.angle - angle + 270) % 180) - 90)).toBeLessThan(length < 30 ? 4 : 2);
  }
});

test('measures an upright rectangle exactly, and takes no disc for one', () => {
  const draw = (covers) => ({
    width: 40,
    height: 30,
    data: new Uint8Array(1200).map((_, at) => covers(at % 40, Math.floor(at / 40))),
  });
  const found = findRegions(draw((x, y) => x >= 3 && x < 9 && y >= 10 && y < 30));
  expect(['area', 'left', 'top', 'right', 'bottom', 'first'].map((name) => found[name][1])).toEqual([
    120, 3, 10, 8, 29, 403,
  ]);
  expect(found.rectangles).toEqual([{ region: 1, x: 5.5, y: 19.5, length: 20, breadth: 6, angle: 90 }]);
  for (let radius = 3; radius < 14; radius += 0.5)
    expect(findRegions(draw((x, y) => Math.hypot(x - 20, y - 15) <= radius)).rectangles).toEqual([]);
});

test('tells colours apart by every sample, but not clear pixels', () => {
  const labels = (data) => [...labelRegions({ width: 4, height: 1, data }).labels];
  expect(labels(Uint8ClampedArray.of(1, 2, 3, 255, 1, 2, 4, 255, 9, 9, 9, 0, 7, 7, 7, 0))).toEqual([0, 1, 2, 2]);
  expect(labels(Uint16Array.of(1, 2, 3, 1, 2, 3, 1, 2, 259, 1, 2, 3))).toEqual([0, 0, 1, 2]);
  expect(complaint(() => labels(new Uint8Array(5)))).toBe('5 samples are not 1 to 4 for each pixel of a 4 x 1 image');
  expect(complaint(() => labelRegions(spiral(4), { connectivity: 6 }))).toBe('`connectivity` must be 4 or 8, not 6');
});
