import { encode } from 'fast-png';
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../wording.js';
import { checkSize, type Image } from './image.js';

export function writePng({ width, height, channels, depth, data }: Image): Uint8Array {
  if (![width, height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new Diagnostic(`a PNG cannot be ${width} x ${height}: each side must be a whole number above 0`);
  }
  checkSize(width, height);
  if (![1, 2, 3, 4].includes(channels)) throw new Diagnostic(`a PNG has 1 to 4 channels, not ${channels}`);
  const isBytes = data instanceof Uint8Array || data instanceof Uint8ClampedArray;
  if (!(depth === 8 && isBytes) && !(depth === 16 && data instanceof Uint16Array)) {
    throw new Diagnostic(`${depth}-bit samples cannot be written from ${data.constructor.name}`, {
      hint: 'Use a Uint8Array or Uint8ClampedArray for 8 bits, or a Uint16Array for 16.',
    });
  }
  const needed = width * height * channels;
  if (data.length !== needed) {
    const image = `a ${width} x ${height} image with ${count(channels, 'channel')}`;
    throw new Diagnostic(
      `${image} needs ${count(needed, 'sample')}, but the array has ${count(data.length, 'sample')}`,
    );
  }
  return encode({ width, height, channels, depth, data });
}
