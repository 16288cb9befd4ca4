// Published packages, unchanged.
import { geoMercator } from 'd3-geo';
import { getTimes } from 'suncalc';
import { Matrix4, Vector3 } from 'three';
import { expect, test } from 'vitest';
import { argumentsFor, PACKAGES } from '../../bench/packages/index.js';
import { kernel } from '../../src/index.js';
import { expectSame, plainLoop } from '../kernel/support.js';
import { expectSameEffects } from './support.js';

const SIZE = 500;

test.each(Object.entries(PACKAGES))('%s', (_, entry) => {
  const [ours, theirs] = [argumentsFor(entry, SIZE), argumentsFor(entry, SIZE)];
  kernel(entry.fn).run(SIZE, ...ours);
  plainLoop(entry.fn, SIZE, ...theirs);
  if (!entry.tolerance) expectSame(ours[0], theirs[0]);
  const errors = ours[0].map((value, k) => Math.abs(value - theirs[0][k]) / (1 + Math.abs(value)));
  expect(Math.max(...errors)).toBeLessThanOrEqual(entry.tolerance ?? 0);
});

test('a projection that is set up anew is followed', () => {
  const projection = geoMercator();
  const east = kernel((i) => projection([i, 0])[0]);
  for (const change of [
    () => {},
    () => projection.scale(7),
    () => projection.rotate([5, 0]),
    () => projection.angle(30),
  ]) {
    change();
    expect(east.map(Float64Array, 9)[8]).toBeCloseTo(projection([8, 0])[0], 9);
  }
});

test("an array of three's vectors is changed in place", () => {
  const matrix = new Matrix4().makeShear(1, 2, 3, 4, 5, 6);
  const fn = (i, points) =>
    void points[i]
      .applyMatrix4(matrix)
      .clampLength(1, 50)
      .reflect(new Vector3(0, 1, 0));
  expectSameEffects(SIZE, () => [fn, Array.from({ length: SIZE }, (_, k) => new Vector3(k, 1, -k / 3))]);
});

test('suncalc gives a date or null', () => {
  const fn = (i) => getTimes(new Date(1.7e12), i * 10 - 85, 0).sunrise?.getTime() ?? -1;
  const expected = Array.from({ length: 18 }, (_, i) => fn(i));
  expect(expected).toContain(-1);
  for (const [i, time] of kernel(fn).map(Float64Array, 18).entries())
    expect(Math.abs(time - expected[i])).toBeLessThan(2);
});
