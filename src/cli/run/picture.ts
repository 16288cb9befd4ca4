/** Turns an array that a kernel wrote into a picture. Each assumption is reported. */

import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import type { Image } from '../../formats/image/image.js';
import { count } from '../../formats/wording.js';
import { say } from '../shared/print.js';
import type { Footprint } from './footprints.js';
import type { Size } from './request.js';

export const CHANNEL_NAMES = ['grey', 'grey and alpha', 'RGB', 'RGBA'];

/** Known before the run, so that a fault costs no work. */
export function channelsOf(
  name: string,
  length: number,
  footprint: Footprint | undefined,
  [width, height]: Size,
  flag: string | undefined,
): Image['channels'] {
  const channels = length / (width * height);
  const isPlanar = channels > 1 && footprint !== undefined && footprint.stride % channels !== 0;
  const isClear = flag ? channels === Number(flag) : [1, 3, 4].includes(channels) && !isPlanar;
  if (isClear) return channels as Image['channels'];
  const text = `\`${name}\` has ${count(length, 'element')}, and it is not clear how they make a ${width}x${height} picture`;
  throw new Diagnostic(text, {
    hint: `Write ${name}[y * width + x] for grey, or ${name}[4 * (y * width + x) + c] for RGBA, or give --channels.`,
  });
}

function bytesOf(name: string, values: TypedArray): Uint8ClampedArray {
  const isFraction =
    values.every((value) => !(value < 0 || value > 1)) && values.some((value) => value > 0 && value < 1);
  const scale = isFraction ? 255 : 1;
  const bytes = new Uint8ClampedArray(values.length);
  let outside = 0;
  for (let k = 0; k < values.length; k++) {
    bytes[k] = values[k] * scale;
    if (!(values[k] >= 0 && values[k] <= 255)) outside++;
  }
  if (isFraction) say(`note: every value of \`${name}\` is from 0 to 1, so 1 was drawn as 255`);
  if (outside > 0) say(`note: \`${name}\` has ${count(outside, 'value')} outside 0 to 255, clamped in the picture`);
  return bytes;
}

export function pictureOf(
  name: string,
  values: TypedArray,
  footprint: Footprint | undefined,
  [width, height]: Size,
  flag: string | undefined,
): Image {
  const channels = channelsOf(name, values.length, footprint, [width, height], flag);
  const { bytes, holds } = elementOf(values) ?? {};
  const isWords = channels === 1 && bytes === 4 && holds !== 'float' && !flag;
  if (isWords && values.every((value) => value >>> 24 === 255 || value === 0) && values.some((value) => value >>> 24)) {
    say(`note: each value of \`${name}\` was drawn as a packed RGBA pixel, with red in the low byte`);
    return { width, height, channels: 4, depth: 8, data: new Uint8Array(values.slice().buffer) };
  }
  const [depth, data] =
    values instanceof Uint16Array ? ([16, values.slice()] as const) : ([8, bytesOf(name, values)] as const);
  if (channels === 4 && footprint?.touchesAlpha === false && data.every((value, k) => k % 4 < 3 || value === 0)) {
    say(`note: the kernel never writes the alpha of \`${name}\`, so the picture was made opaque`);
    for (let k = 3; k < data.length; k += 4) data[k] = 2 ** depth - 1;
  }
  return { width, height, channels, depth, data };
}
