import { Diagnostic } from '../../diagnostic.js';
import type { Image } from '../image/image.js';
import { LIMITS } from '../limits.js';
import { count } from '../wording.js';
import type { Pattern } from './rle.js';

/** The pattern's box, black on white, with `scale` pixels to a cell's side. An empty pattern is one dead cell. */
export function drawPattern(pattern: Pattern, scale: number, file?: string): Image {
  const [width, height] = [pattern.width, pattern.height].map((cells) => Math.max(1, cells) * scale);
  if (width * height > LIMITS.pixels) {
    const text = `the picture would be ${width} x ${height}, and the limit is ${count(LIMITS.pixels, 'pixel')}`;
    throw new Diagnostic(text, { file, hint: 'Write the pattern as RLE, or use a smaller scale.' });
  }
  const data = new Uint8Array(width * height).fill(255);
  const { runs } = pattern;
  for (let at = 0; at < runs.length; at += 3) {
    for (let y = runs[at + 1] * scale; y < (runs[at + 1] + 1) * scale; y++)
      data.fill(0, y * width + runs[at] * scale, y * width + (runs[at] + runs[at + 2]) * scale);
  }
  return { width, height, channels: 1, depth: 8, data };
}
