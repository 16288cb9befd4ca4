/** Draws what a call wrote or returned, when the code has painted no picture of its own. */
import { count } from '../../src/formats/wording.js';
import { rangeOf, shade } from '../shell/palette.js';
import { type Frame, type Grid, HEIGHT, iterationAt, opaque, WIDTH } from './picture.js';
import type { Named } from './snapshot.js';

const INK = [59, 130, 246, 255];
/** In pixels: the room above and below a graph, and half the thickness of its line. */
const MARGIN = 48;
const PEN = 1;

const figure = (value: number) => String(Number(value.toPrecision(6)));

function stretched(bytes: ArrayLike<number>, grid: Grid): Frame['bytes'] {
  const picture = new Uint8ClampedArray(4 * WIDTH * HEIGHT);
  for (let at = 0; at < WIDTH * HEIGHT; at++) {
    const from = 4 * iterationAt({ x: at % WIDTH, y: Math.floor(at / WIDTH) }, grid);
    for (let channel = 0; channel < 4; channel++) picture[4 * at + channel] = bytes[from + channel];
  }
  return picture;
}

/** Each column is inked from the least to the greatest of its values. */
function graph(values: Named['values'], [least, greatest]: [number, number]): Frame['bytes'] {
  const picture = new Uint8ClampedArray(4 * WIDTH * HEIGHT);
  const shareOf = (value: number) => (greatest > least ? (greatest - value) / (greatest - least) : 0.5);
  const rowOf = (value: number) => Math.round(MARGIN + shareOf(value) * (HEIGHT - 2 * MARGIN));
  for (let x = 0; x < WIDTH; x++) {
    const [from, to] = [x, x + 1].map((edge) => Math.floor((edge * values.length) / WIDTH));
    const [low, high] = rangeOf(values.subarray(from, to + 1));
    for (let y = rowOf(high) - PEN; low <= high && y <= rowOf(low) + PEN; y++) picture.set(INK, 4 * (y * WIDTH + x));
  }
  return picture;
}

/** A grid's values are drawn as a picture, if there is one for each iteration, or four bytes. Others make a graph. */
export function plot({ name, values }: Named, grid: Grid): Frame {
  const each = grid[1] > 1 ? values.length / (grid[0] * grid[1]) : 0;
  if (each === 4 && values.BYTES_PER_ELEMENT === 1)
    return { bytes: opaque(stretched(values, grid)), caption: `${name}, as ${grid.join(' × ')} pixels of RGBA` };
  const range = rangeOf(values);
  const [least, greatest] = range.map(figure);
  const spread = least === greatest ? `all ${least}` : `from ${least} to ${greatest}`;
  const summary = range[0] > range[1] ? count(values.length, 'value') : `${count(values.length, 'value')}, ${spread}`;
  return {
    bytes: each === 1 ? stretched(shade(values, range), grid) : graph(values, range),
    caption: `${name}: ${values.length === 1 ? values[0] : summary}`,
  };
}
