// A kernel that calls two packages, which close over names of their own.
import { vec3 } from 'gl-matrix';
import { kernel } from 'lanewise';
import { createNoise2D } from 'simplex-noise';
import { agree } from './agree.js';

let seed = 1;
const nextRandom = () => {
  seed = (seed * 16807) % 2147483647;
  return seed / 2147483647;
};
let noise = createNoise2D(nextRandom);

function sample(i: number, out: Float64Array, { years }: { years: Float64Array }) {
  out[i] = noise(years[i], i / 50) + vec3.dot([years[i], 1, 2], [3, i, 5]);
}

export const library = () =>
  agree(kernel(sample, { threads: 2 }), sample, () => {
    noise = createNoise2D(nextRandom);
  });
