/** Picture files and folders, as pixels. */
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { type Image, toGrey, toRgba8 } from '../../formats/image/image.js';
import { readImage } from '../../formats/image/read.js';
import { count } from '../../formats/wording.js';
import { CUT_TO_8_BITS, isDeep } from '../shared/data.js';
import { readBytes } from '../shared/files.js';
import { note, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import type { Size } from './flags.js';

/** 8-bit grey, or RGB if any pixel has a colour. */
export interface Picture extends Image {
  readonly file: string;
  readonly data: Uint8Array;
}

/** Files are decompressed so many at a time. */
const AT_ONCE = 32;

export const isPictureName = (name: string): boolean => /\.(png|jpe?g)$/i.test(name);

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // Reading it as a file will say what is wrong.
    return false;
  }
}

/** What a folder holds, less what file managers and archivers leave there. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !/^(\.|__MACOSX$|Thumbs\.db$|desktop\.ini$)/i.test(name))
      .sort();
  } catch (error) {
    throw new Diagnostic(`cannot be listed (${(error as NodeJS.ErrnoException).code})`, { file: folder });
  }
}

function filesIn(folder: string, visited = new Set<string>()): string[] {
  // A link may lead back to a folder above.
  if (visited.has(realpathSync(folder))) return [];
  visited.add(realpathSync(folder));
  const paths = namesIn(folder).map((name) => join(folder, name));
  return paths.flatMap((path) => (isFolder(path) ? filesIn(path, visited) : path));
}

/** The file itself, or the PNGs and JPEGs at any depth of a folder. */
export function picturesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  const files = filesIn(path);
  const pictures = files.filter(isPictureName);
  if (pictures.length === 0) throw new Diagnostic('this folder holds no .png file or .jpg file', { file: path });
  if (pictures.length < files.length)
    say(`note: ${path}: skipped ${count(files.length - pictures.length, 'file')} not named .png or .jpg`);
  return pictures;
}

/** What is transparent shows white paper. */
async function readPicture(file: string): Promise<Picture> {
  const image = await readImage(await readBytes(file), { file });
  if (isDeep(image)) note(dirname(file), `of a picture here, ${CUT_TO_8_BITS}`);
  const { width, height, data: rgba } = toRgba8(image);
  const data = new Uint8Array(3 * width * height);
  let isGrey = true;
  for (let from = 0, to = 0; to < data.length; from += 4, to += 3) {
    for (let k = 0; k < 3; k++) data[to + k] = 255.5 - ((255 - rgba[from + k]) * rgba[from + 3]) / 255;
    isGrey &&= data[to] === data[to + 1] && data[to] === data[to + 2];
  }
  return withChannels({ file, width, height, channels: 3, depth: 8, data }, isGrey ? 1 : 3);
}

export function withChannels(picture: Picture, channels: 1 | 3): Picture {
  if (picture.channels === channels) return picture;
  if (channels === 1) return { ...picture, channels, data: toGrey(picture).data as Uint8Array };
  const data = new Uint8Array(3 * picture.data.length).map((_, at) => picture.data[Math.floor(at / 3)]);
  return { ...picture, channels, data };
}

export function readPictures(files: readonly string[]): Promise<Picture[]> {
  return withProgress('Reading', async (report) => {
    const pictures: Picture[] = [];
    while (pictures.length < files.length) {
      const reads = await Promise.allSettled(files.slice(pictures.length, pictures.length + AT_ONCE).map(readPicture));
      for (const read of reads) {
        if (read.status === 'rejected') throw read.reason;
        pictures.push(read.value);
      }
      report(pictures.length, files.length);
    }
    return pictures;
  });
}

export const sizeText = ({ width, height }: Size): string => `${width} x ${height}`;

/** `owner` says what has that size, as in "the memory's inputs are". */
export function checkSizes(pictures: readonly Picture[], size: Size, owner: string, hint?: string): void {
  const odd = pictures.find(({ width, height }) => width !== size.width || height !== size.height);
  if (odd)
    throw new Diagnostic(`this picture is ${sizeText(odd)}, but ${owner} ${sizeText(size)}`, { file: odd.file, hint });
}
