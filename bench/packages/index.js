// Functions of published packages, called as their manuals show. `fn` stores one iteration's answers in `out`.
import { distance } from '@turf/distance';
import { geoAlbers, geoEqualEarth, geoMercator, geoOrthographic } from 'd3-geo';
import { mat4, quat, vec3 } from 'gl-matrix';
import { createNoise2D, createNoise3D } from 'simplex-noise';
import { getMoonIllumination, getPosition } from 'suncalc';
import { Euler, Matrix4, Quaternion, Vector3 } from 'three';

let seed = 1;
const random = () => {
  seed = (seed * 16807) % 2147483647;
  return seed / 2147483647;
};
const [noise2D, noise3D] = [createNoise2D(random), createNoise3D(random)];

const projecting = (projection) => ({
  outputs: 2,
  tolerance: 1e-9,
  fn(i, out, a, b) {
    const point = projection([a[i] * 170, b[i] * 80]);
    out[2 * i] = point[0];
    out[2 * i + 1] = point[1];
  },
});

const model = mat4.fromRotationTranslation(mat4.create(), quat.fromEuler(quat.create(), 10, 20, 30), [1, 2, 3]);
const scratch = vec3.create();
const world = new Matrix4().makeRotationFromEuler(new Euler(0.1, 0.2, 0.3)).setPosition(1, 2, 3);
const [vector, axis] = [new Vector3(), new Vector3(0, 1, 0)];
const START = Date.UTC(2024, 0, 1);

/** `a` and `b` hold numbers from -1 to 1. Without a tolerance, the answers must have JavaScript's bits. */
export const PACKAGES = {
  'simplex-noise: 2D': {
    fn(i, out, a, b) {
      out[i] = noise2D(a[i] * 50, b[i] * 50);
    },
  },
  'simplex-noise: 3D': {
    fn(i, out, a, b) {
      out[i] = noise3D(a[i] * 50, b[i] * 50, i / 999);
    },
  },
  'd3-geo: Mercator': projecting(geoMercator()),
  'd3-geo: Equal Earth': projecting(geoEqualEarth()),
  'd3-geo: Albers': projecting(geoAlbers()),
  'd3-geo: orthographic, rotated': projecting(geoOrthographic().rotate([10, -20, 5])),
  'gl-matrix: transform and normalise': {
    outputs: 3,
    fn(i, out, a, b) {
      vec3.set(scratch, a[i], b[i], 1);
      vec3.normalize(scratch, vec3.transformMat4(scratch, scratch, model));
      out.set(scratch, 3 * i);
    },
  },
  'gl-matrix: invert': {
    fn(i, out, a, b) {
      const moved = mat4.translate(mat4.create(), model, [a[i], b[i], 1]);
      out[i] = mat4.invert(moved, moved)[12];
    },
  },
  'three: Vector3': {
    outputs: 3,
    fn(i, out, a, b) {
      vector
        .set(a[i], b[i], 1)
        .applyMatrix4(world)
        .normalize()
        .toArray(out, 3 * i);
    },
  },
  'three: Matrix4': {
    tolerance: 1e-12,
    fn(i, out, a, b) {
      const turn = new Quaternion().setFromAxisAngle(axis, a[i]);
      const matrix = new Matrix4().compose(new Vector3(b[i], 0, 0), turn, new Vector3(1, 2, 3));
      out[i] = matrix.multiply(world).invert().elements[12];
    },
  },
  '@turf/distance': {
    tolerance: 1e-9,
    fn(i, out, a, b) {
      out[i] = distance([a[i] * 170, b[i] * 80], [-0.1, 51.5], { units: 'miles' });
    },
  },
  'suncalc: position': {
    outputs: 2,
    tolerance: 1e-9,
    fn(i, out, a, b) {
      const { azimuth, altitude } = getPosition(new Date(START + i * 60_000), b[i] * 80, a[i] * 170);
      out[2 * i] = azimuth;
      out[2 * i + 1] = altitude;
    },
  },
  'suncalc: moon': {
    tolerance: 1e-9,
    fn(i, out) {
      out[i] = getMoonIllumination(new Date(START + i * 60_000)).fraction;
    },
  },
};

export function argumentsFor({ outputs = 1 }, size) {
  const column = (step) => Float64Array.from({ length: size }, (_, k) => 2 * ((k * step + 0.1) % 1) - 1);
  return [new Float64Array(outputs * size), column(0.618033988749895), column(0.414213562373095)];
}
