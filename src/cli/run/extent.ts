/** How many iterations a run has, and the numbers that this and the data offer to parameters. */
import { Diagnostic } from '../../diagnostic.js';
import { countOf, type Request, type Size } from './request.js';
import type { DataFile } from './sources.js';

export interface Extent {
  /** A 1-D kernel may have a width and a height too. It runs over their product. */
  readonly size: Size;
  readonly origin: string;
}

/** The origin of a number that is the count of the iterations. */
export const ITERATIONS = 'the number of iterations';

/** A whole function may need none. */
export const NO_SIZE: Size = [0];

export interface Offer {
  readonly value: number;
  readonly origin: string;
}

/** `byRows` is for a 1-D kernel that takes all of an array's last axis in each iteration. */
function sizeOf(data: DataFile, dimensions: number, byRows: boolean): Size {
  if (data.kind === 'picture') return [data.image.width, data.image.height];
  if (data.kind === 'table') return [data.table.rows];
  const shape = byRows ? data.array.shape.slice(0, -1) : data.array.shape;
  return shape.length === 2 || (shape.length > 2 && dimensions === 2) ? [shape[1], shape[0]] : [countOf(shape)];
}

/** A picture leads, then a table, then the largest array: a smaller one is taken for a look-up table. */
export function leadingFile(files: readonly DataFile[]): DataFile | undefined {
  const rank = (data: DataFile) =>
    ['picture', 'table', 'array'].indexOf(data.kind) + (data.name && data.kind === 'table' ? 1 : 0);
  const count = (data: DataFile) => countOf(sizeOf(data, 1, false));
  return files.toSorted((a, b) => rank(a) - rank(b) || count(b) - count(a))[0];
}

export function findExtent(
  request: Request,
  leader: DataFile | undefined,
  dimensions: number,
  byRows: boolean,
): Extent {
  const { size, settings } = request;
  if (size) return { size: dimensions === 2 && size.length === 1 ? [size[0], size[0]] : size, origin: '--size' };
  const setting = (...names: string[]) =>
    names.map((name) => settings.get(name)).find(Number.isInteger) as number | undefined;
  const [width, height, count] = [setting('width', 'w'), setting('height', 'h'), setting('n')];
  const fromData = leader && sizeOf(leader, dimensions, byRows);
  if (fromData && fromData.length >= dimensions) return { size: fromData, origin: leader.file };
  if (width !== undefined && height !== undefined) return { size: [width, height], origin: '--set' };
  if (count !== undefined && dimensions <= 1) return { size: [count], origin: '--set' };
  if (dimensions === 0) return { size: NO_SIZE, origin: 'nothing' };
  throw new Diagnostic('nothing says how many iterations to run', {
    hint:
      dimensions === 1 ? 'Give --size N, or --data FILE.' : 'Give --size WxH, or --data with a picture or a 2-D array.',
  });
}

/** `width` and `height` describe the data if it has them, and otherwise the run. */
export function offersOf(
  { size, origin }: Extent,
  leader: DataFile | undefined,
  sampleRate: number | undefined,
): Map<string, Offer> {
  const offers = new Map<string, Offer>();
  const offer = (names: string, value: number, what: string) => {
    for (const name of names.split(' ')) offers.set(name, { value, origin: what });
  };
  if (sampleRate) offer('sampleRate rate', sampleRate, 'from --sample-rate');
  if (size === NO_SIZE) return offers;
  offer('n count length', countOf(size), ITERATIONS);
  if (size.length === 1) offer('size rows', size[0], ITERATIONS);
  else {
    offer('width w cols columns outWidth', size[0], `the width from ${origin}`);
    offer('height h rows outHeight', size[1], `the height from ${origin}`);
  }
  const sides = leader ? sizeOf(leader, 2, false) : [];
  if (leader && sides.length === 2) {
    offer('width w cols columns srcWidth', sides[0], `the width of ${leader.file}`);
    offer('height h rows srcHeight', sides[1], `the height of ${leader.file}`);
  }
  if (leader?.kind === 'picture') offer('channels', 4, 'the samples in an RGBA pixel');
  if (leader?.kind === 'array' && leader.array.shape.length === 3)
    offer('channels', leader.array.shape[2], `the last axis of ${leader.file}`);
  const sound = leader?.kind === 'array' ? leader.sound : undefined;
  if (leader && sound) {
    offer('sampleRate rate', sound.rate, `the sample rate of ${leader.file}`);
    offer('channels', sound.channels, `the channels of ${leader.file}`);
  }
  return offers;
}
