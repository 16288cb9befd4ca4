/**
 * A number from 0 up to 1, with 53 random bits, that depends only on the three arguments. So it is the same in a
 * kernel and in plain JavaScript, on any thread and in any order. Use the iteration as `index`, and count the draws of
 * one iteration in `draw`. Each argument counts as a 32-bit integer. It is not for cryptography.
 */
export function random(seed: number, index: number, draw = 0): number {
  // Kernels compile this text, so it names nothing outside itself. Two words are stirred into each other, each step
  // reversible; the multipliers are the two of MurmurHash3's finaliser and the golden ratio.
  let a = Math.imul(seed ^ (seed >>> 15), 0x85ebca6b) + 0x6a09e667;
  a = Math.imul(a ^ (a >>> 13), 0xc2b2ae35);
  let b = Math.imul(a ^ (a >>> 16), 0x9e3779b1) + (draw | 0);
  a += index | 0;
  for (let round = 0; round < 3; round++) {
    a = Math.imul(a ^ (a >>> 16) ^ b, 0x85ebca6b);
    b = Math.imul(b ^ (b >>> 15) ^ (a >>> 13), 0xc2b2ae35) + a;
  }
  return (((b ^ (b >>> 16)) >>> 5) * 2 ** 26 + ((a ^ (a >>> 15)) >>> 6)) / 2 ** 53;
}
