/** Makes the shared arrays that a kernel runs on. */

import { type Element, elementOf, FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import { type Image, toGrey, toRgba } from '../../formats/image/image.js';
import { shared } from '../../kernel/shared.js';
import type { Footprint } from './footprints.js';
import type { Flags } from './request.js';

export const CLAMPED = elementOf(new Uint8ClampedArray()) as Element;

/** The longest array that is made on the strength of an index's range alone, as for a histogram of 16-bit values. */
const MAX_BINS = 2 ** 16;

export const sharedOf = (element: Element, contents: number | ArrayLike<number>): TypedArray =>
  shared(element.create as unknown as Float64ArrayConstructor, contents);

/** Floats may round, but integers must hold every value exactly. `first` is how many values come before these. */
export function checkHeld(array: TypedArray, values: ArrayLike<number>, name: string, origin: string, first = 0): void {
  const element = elementOf(array) as Element;
  const isSafe = element.holds === 'float' || element === elementOf(values);
  const lost = isSafe ? -1 : array.findIndex((value, k) => value !== values[k]);
  if (lost < 0) return;
  const text = `${origin}: value ${first + lost + 1} is ${values[lost]}, which \`${name}\` (${element.name}) cannot hold`;
  throw new Diagnostic(text, { hint: `Change the parameter's type, or give --type ${name}=float64` });
}

export function converted(values: ArrayLike<number>, type: Element | undefined, name: string, origin: string) {
  const array = sharedOf(type ?? elementOf(values) ?? FLOAT64, values);
  checkHeld(array, values, name, origin);
  return array;
}

export type Layout = 'RGBA' | 'RGB' | 'grey' | 'packed RGBA';

/** RGBA, unless a flag or the kernel's own indices say otherwise. */
export function layoutFor(
  { width, height }: Image,
  { reach, stride }: Footprint,
  element: Element | undefined,
  flag: Flags['pixels'],
): Layout {
  if (flag === 'grey' || flag === 'gray') return 'grey';
  if (flag === 'rgb') return 'RGB';
  const perPixel = reach / (width * height);
  const isSingle =
    reach > 0 && perPixel < 2 && (stride === 0 ? width * height === 1 : stride % 3 > 0 && stride % 4 > 0);
  if (isSingle && element?.name === 'Uint32Array') return 'packed RGBA';
  if (flag === 'rgba') return 'RGBA';
  if (isSingle) return 'grey';
  return stride % 3 === 0 && stride % 4 > 0 && perPixel <= 3 ? 'RGB' : 'RGBA';
}

/** Samples run from 0 to 255, except that a Uint16Array keeps all the bits of a 16-bit picture. */
export const depthFor = (image: Image, element: Element | undefined) =>
  element?.name === 'Uint16Array' ? image.depth : 8;

export function pixelsOf(image: Image, layout: Layout, element: Element | undefined): TypedArray {
  if (layout === 'grey') return toGrey(image, depthFor(image, element)).data;
  const { data } = toRgba(image, depthFor(image, element));
  if (layout === 'packed RGBA') return new Uint32Array(data.buffer);
  return layout === 'RGB' ? data.filter((_, k) => k % 4 < 3) : data;
}

/** The length of an array that is made for the kernel to write. */
export function lengthFor({ reach, stride, bound }: Footprint, count: number): number {
  if (bound !== undefined) return Math.max(reach, bound <= MAX_BINS ? bound : count);
  if (stride === 0) return count > 1 && reach > 0 ? reach : Math.max(reach, count);
  // The last elements may be skipped, as a border or an alpha channel is.
  const perIteration = Math.ceil(reach / count);
  if (stride >= perIteration && stride <= Math.max(4, perIteration)) return stride * count;
  return Math.max(reach, count);
}
