/** The size of the picture that a kernel paints. */
export const WIDTH = 768;
export const HEIGHT = 432;

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** How the iterations are spread over the picture. A list of values, which is plotted, has one row. */
export type Grid = readonly [columns: number, rows: number];

export interface Frame {
  /** RGBA. */
  readonly bytes: Uint8ClampedArray<ArrayBuffer>;
  /** What it shows, where the code did not paint it. */
  readonly caption?: string;
}

export const iterationAt = ({ x, y }: Point, [columns, rows]: Grid): number =>
  Math.floor((y * rows) / HEIGHT) * columns + Math.floor((x * columns) / WIDTH);

/** Alpha is left out of a picture, so that a kernel which sets none can still be seen. */
export function opaque(bytes: Uint8ClampedArray<ArrayBuffer>): Uint8ClampedArray<ArrayBuffer> {
  for (let at = 3; at < bytes.length; at += 4) bytes[at] = 255;
  return bytes;
}
