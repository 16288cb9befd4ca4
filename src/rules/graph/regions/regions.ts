/** Regions, as the library's users see them. */
import { Diagnostic } from '../../../diagnostic.js';
import { LIMITS } from '../../../formats/limits.js';
import { describe } from '../../../kernel/options.js';
import { integerIn } from '../language/shapes.js';
import { engineFor, type GraphOptions } from '../rewriter.js';
import { type Measures, measure, paint, withComponents } from './components.js';
import { findRectangles, type RegionRectangle } from './rectangles.js';
import type { Picture } from './runs.js';

/** Pixels row after row. A canvas's `ImageData` is one. */
export interface RegionsImage {
  readonly width: number;
  readonly height: number;
  /** 1 to 4 samples for each pixel, of which a second or fourth that comes last is alpha. */
  readonly data: Uint8Array | Uint8ClampedArray | Uint16Array | Int32Array;
}

export interface RegionsOptions extends GraphOptions {
  /** 8, the default, joins pixels that touch at a corner. 4 does not. */
  readonly connectivity?: 4 | 8 | undefined;
}

export interface RegionLabels {
  readonly count: number;
  /** Each pixel's region. Regions are numbered from 0, in the order of their first pixels. */
  readonly labels: Int32Array;
}

export interface Regions extends RegionLabels, Measures {
  readonly rectangles: readonly RegionRectangle[];
}

/** Gives each colour one number. Pixels that are fully clear are all one colour, whatever their other samples hold. */
function keysOf(data: RegionsImage['data'], channels: number): Int32Array {
  const keys = new Int32Array(data.length / channels);
  const palette = new Map<string, number>();
  for (let pixel = 0, at = 0; pixel < keys.length; pixel++, at += channels) {
    if (channels % 2 === 0 && data[at + channels - 1] === 0) continue;
    if (data.BYTES_PER_ELEMENT === 1) {
      for (let k = 0; k < channels; k++) keys[pixel] |= data[at + k] << (8 * k);
      continue;
    }
    const colour = data.subarray(at, at + channels).join();
    if (!palette.has(colour)) palette.set(colour, palette.size + 1);
    keys[pixel] = palette.get(colour) as number;
  }
  return keys;
}

export function pictureOf(image: RegionsImage): Picture {
  const data = image?.data;
  if (![Uint8Array, Uint8ClampedArray, Uint16Array, Int32Array].some((type) => data instanceof type))
    throw new TypeError("an image's `data` must be a Uint8Array, Uint8ClampedArray, Uint16Array or Int32Array");
  const width = integerIn(image.width, "an image's width", 1, LIMITS.pixels);
  const height = integerIn(image.height, "an image's height", 1, Math.floor(LIMITS.pixels / width));
  const channels = data.length / (width * height);
  if (![1, 2, 3, 4].includes(channels))
    throw new Diagnostic(`${data.length} samples are not 1 to 4 for each pixel of a ${width} x ${height} image`);
  if (channels > 1) return { width, height, data: keysOf(data, channels) };
  const isClamped = data instanceof Uint8ClampedArray;
  return { width, height, data: isClamped ? new Uint8Array(data.buffer, data.byteOffset, data.length) : data };
}

function methodFor(options: RegionsOptions, caller: string) {
  const make = engineFor(options, caller, ['connectivity']);
  const { connectivity = 8, threads } = options;
  if (connectivity !== 4 && connectivity !== 8)
    throw new TypeError(`\`connectivity\` must be 4 or 8, not ${describe(connectivity)}`);
  return { connectivity, make, threads };
}

/** Finds the connected regions of one colour. Every pixel is in one, so the background is a region too. */
export function labelRegions(image: RegionsImage, options: RegionsOptions = {}): RegionLabels {
  const method = methodFor(options, 'labelRegions');
  return withComponents(pictureOf(image), method, (components) => ({
    count: components.count,
    labels: paint(components),
  }));
}

/** As `labelRegions`, with each region's area and box, and the regions that are rectangles at any angle. */
export function findRegions(image: RegionsImage, options: RegionsOptions = {}): Regions {
  const method = methodFor(options, 'findRegions');
  return withComponents(pictureOf(image), method, (components) => {
    const measures = measure(components);
    const rectangles = findRectangles(components, measures, method.make);
    return { count: components.count, labels: paint(components), ...measures, rectangles };
  });
}
