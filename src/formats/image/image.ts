import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { count } from '../wording.js';

/** Pixels row after row from the top, with a pixel's channels side by side. Alpha is not premultiplied. */
export interface Image {
  readonly width: number;
  readonly height: number;
  /** Grey; grey and alpha; RGB; RGBA. */
  readonly channels: 1 | 2 | 3 | 4;
  /** Bits in a sample. `data` is a Uint16Array exactly when this is 16. */
  readonly depth: 8 | 16;
  readonly data: Uint8Array | Uint8ClampedArray | Uint16Array;
}

export function checkSize(width: number, height: number, file?: string): void {
  if (width * height <= LIMITS.pixels) return;
  throw new Diagnostic(`the image is ${width} x ${height}; the limit is ${count(LIMITS.pixels, 'pixel')}`, { file });
}

export function allocateSamples(length: number, depth: 8 | 16): Uint8Array | Uint16Array {
  return depth === 16 ? new Uint16Array(length) : new Uint8Array(length);
}

const white = (depth: number) => 2 ** depth - 1;

/** A new image with four channels, opaque if the source has no alpha. */
export function toRgba(image: Image, depth: 8 | 16): Image {
  const { width, height, channels, data } = image;
  const rgba = allocateSamples(width * height * 4, depth);
  const scale = white(depth) / white(image.depth);
  const step = channels >= 3 ? 1 : 0;
  const hasAlpha = channels % 2 === 0;
  // A store rounds down, so a half is added first.
  for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
    rgba[to] = data[from] * scale + 0.5;
    rgba[to + 1] = data[from + step] * scale + 0.5;
    rgba[to + 2] = data[from + 2 * step] * scale + 0.5;
    rgba[to + 3] = hasAlpha ? data[from + channels - 1] * scale + 0.5 : white(depth);
  }
  return { width, height, channels: 4, depth, data: rgba };
}

export const toRgba8 = (image: Image) => toRgba(image, 8) as Image & { readonly data: Uint8Array };

/** A new image with one channel: the luma of ITU-R BT.601. Alpha is dropped. */
export function toGrey(image: Image, depth: 8 | 16 = image.depth): Image {
  const { width, height, channels, data } = image;
  const grey = allocateSamples(width * height, depth);
  const scale = white(depth) / white(image.depth);
  for (let from = 0, to = 0; to < grey.length; from += channels, to++) {
    const luma = channels >= 3 ? (299 * data[from] + 587 * data[from + 1] + 114 * data[from + 2]) / 1000 : data[from];
    grey[to] = luma * scale + 0.5;
  }
  return { width, height, channels: 1, depth, data: grey };
}
