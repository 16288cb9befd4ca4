import { kernel2d } from 'lanewise';

// Integer arithmetic wraps exactly as JavaScript's does, four lanes to a vector.
function hash(x: number, y: number): number {
  let h = Math.imul(x, 0x27d4eb2d) ^ Math.imul(y, 0x165667b1);
  h = Math.imul(h ^ (h >>> 15), 0x85ebca6b);
  return Math.imul(h ^ (h >>> 13), 0xc2b2ae35) >>> 24;
}

const blend = (a: number, b: number, share: number) =>
  a + (((b - a) * share) >> 8);

/** Random values on a grid of 2 ** bits pixels, blended in between. */
function noise(x: number, y: number, bits: number): number {
  const left = x >> bits;
  const top = y >> bits;
  const across = (x << (8 - bits)) & 255;
  const down = (y << (8 - bits)) & 255;
  const upper = blend(hash(left, top), hash(left + 1, top), across);
  const lower = blend(hash(left, top + 1), hash(left + 1, top + 1), across);
  return blend(upper, lower, down);
}

export default kernel2d(
  (x, y, out: Uint8ClampedArray, width: number, time = 0) => {
    const wind = (time * 30) | 0;
    let cloud = 0;
    for (let octave = 0; octave < 6; octave++) {
      cloud += noise((x + wind * (2 + octave)) >> 1, y, 7 - octave) >> octave;
    }
    const cover = Math.max(0, cloud - 200);
    const at = 4 * (y * width + x);
    out[at] = 40 + cover + (cover >> 1);
    out[at + 1] = 110 + cover;
    out[at + 2] = 215 + (cover >> 2);
    out[at + 3] = 255;
  },
);
