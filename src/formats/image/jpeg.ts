/** JPEG, through jpeg-js. The size and the orientation are read here first (ITU-T T.81, and Exif's tag 0x0112). */
import jpeg from 'jpeg-js';
import { Diagnostic } from '../../diagnostic.js';
import { expectKind, JPEG } from '../identify.js';
import { checkSize, type Image, toRgba8 } from './image.js';

interface Frame {
  readonly width: number;
  readonly height: number;
  readonly components: number;
  readonly orientation: number;
}

const APP1 = 0xe1;
const START_OF_SCAN = 0xda;
const ORIENTATION = 0x0112;
const LONGEST_SIDE = 0xffff;
/** A block of 64 samples takes at least one bit. */
const BEST_COMPRESSION = 8 * 64;

const damaged = (file: string | undefined, cause: string) =>
  new Diagnostic(`the JPEG is truncated or damaged (${cause})`, { file, hint: 'Copy, download or export it again.' });

/** Bad metadata does the picture no harm, so it counts as none. */
function orientationIn(segment: DataView): number | undefined {
  if (segment.byteLength < 14 || segment.getUint32(0) !== 0x45786966) return undefined;
  const isLittle = segment.getUint8(6) === 0x49;
  const directory = 6 + segment.getUint32(10, isLittle);
  if (directory + 2 > segment.byteLength) return undefined;
  const end = Math.min(directory + 2 + 12 * segment.getUint16(directory, isLittle), segment.byteLength);
  for (let at = directory + 2; at + 12 <= end; at += 12)
    if (segment.getUint16(at, isLittle) === ORIENTATION) return segment.getUint16(at + 8, isLittle);
  return undefined;
}

function readFrame(bytes: Uint8Array, file: string | undefined): Frame {
  let size: Omit<Frame, 'orientation'> | undefined;
  let orientation: number | undefined;
  for (let at = 2; at + 4 <= bytes.length && !(bytes[at] === 0xff && bytes[at + 1] === START_OF_SCAN); at++) {
    const marker = bytes[at + 1];
    if (bytes[at] !== 0xff || marker === 0xff || marker === 0) continue;
    const length = 256 * bytes[at + 2] + bytes[at + 3] - 2;
    if (length < 0 || at + 4 + length > bytes.length) throw damaged(file, 'it ends in its header');
    const segment = new DataView(bytes.buffer, bytes.byteOffset + at + 4, length);
    if (marker === APP1) orientation ??= orientationIn(segment);
    if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker) && length >= 6) {
      if (marker > 0xc2 || segment.getUint8(0) !== 8) {
        const hint = 'Export it as an ordinary JPEG, or as a PNG.';
        throw new Diagnostic('this JPEG is lossless, arithmetic-coded or of more than 8 bits', { file, hint });
      }
      size = { height: segment.getUint16(1), width: segment.getUint16(3), components: segment.getUint8(5) };
    }
    at += 3 + length;
  }
  if (!size || size.width * size.height === 0) throw damaged(file, 'it gives no size');
  checkSize(size.width, size.height, file);
  if (size.width * size.height > BEST_COMPRESSION * bytes.length) throw damaged(file, 'it is too short for its size');
  return { ...size, orientation: orientation && orientation <= 8 ? orientation : 1 };
}

/** Turns the stored RGB as a viewer would. Orientations 5 to 8 swap the axes. */
function upright(rgb: Uint8Array, { width: across, height: down, components, orientation }: Frame): Image {
  const channels = components === 1 ? 1 : 3;
  const isTurned = orientation >= 5;
  const [width, height] = isTurned ? [down, across] : [across, down];
  const [flipsX, flipsY] = [[2, 3, 7, 8].includes(orientation), [3, 4, 6, 7].includes(orientation)];
  const [stepX, stepY] = [flipsX ? -3 : 3, 3 * (flipsY ? -across : across)];
  const corner = 3 * ((flipsX ? across - 1 : 0) + (flipsY ? (down - 1) * across : 0));
  const [right, below] = isTurned ? [stepY, stepX] : [stepX, stepY];
  const data = new Uint8Array(width * height * channels);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, from = corner + y * below; x < width; x++, from += right)
      for (let channel = 0; channel < channels; channel++) data[to++] = rgb[from + channel];
  }
  return { width, height, channels, depth: 8, data };
}

/** Gives grey or RGB, the right way up. */
export function readJpeg(bytes: Uint8Array, { file }: { readonly file?: string | undefined } = {}): Image {
  expectKind(bytes, JPEG, file);
  const frame = readFrame(bytes, file);
  // The library's own limits are lower than ours. These leave room for the padding of blocks, and no more.
  const megapixels = ((frame.width + 32) * (frame.height + 32)) / 1e6;
  const limits = { maxResolutionInMP: megapixels, maxMemoryUsageInMB: 1 + 32 * megapixels };
  try {
    const { data } = jpeg.decode(bytes, { useTArray: true, formatAsRGBA: false, ...limits });
    if (data.length !== 3 * frame.width * frame.height) throw new Error('it gives two sizes');
    return upright(data, frame);
  } catch (error) {
    throw damaged(file, (error as Error).message);
  }
}

/** JPEG has 8 bits and no alpha, so the caller says what becomes of the rest. `quality` is from 1 to 100. */
export function writeJpeg(image: Image, quality: number): Uint8Array {
  const { width, height } = image;
  if (![width, height].every((side) => side > 0 && side <= LONGEST_SIDE))
    throw new Diagnostic(`a JPEG cannot be ${width} x ${height}: each side must be from 1 to ${LONGEST_SIDE}`);
  return jpeg.encode(toRgba8(image), quality).data;
}
