import { noise } from '../kernels/data.js';

export const fractions = (type, length, seed, scale = 1) => noise(type, Math.round(length), 0, scale, seed);

/** The side of a square with `scale` times the area. */
export const side = (length, scale) => Math.round(length * Math.sqrt(scale));
