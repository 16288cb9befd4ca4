/** How a picture lies on the cluster: what the host gives each node, and reads back from it. */
import { Diagnostic } from '../../../diagnostic.js';
import type { Measures } from '../../../rules/graph/regions/components.js';
import type { Picture } from '../../../rules/graph/regions/runs.js';
import type { Cluster, NodeView } from '../cluster.js';
import { MOST } from '../hardware/config.js';
import { CELLS, cellAt, SIDE } from '../hardware/geometry.js';
import { CELL, DIRECTIONS, NONE, PATCH, PATCH_REGISTERS, TABLES } from './regions-code.js';

type Table = keyof typeof TABLES;

export const patchesIn = ({ width, height }: Picture): number => Math.ceil(width / PATCH) * Math.ceil(height / PATCH);

export function checkPictureFits(picture: Picture, nodes: number): void {
  const needed = patchesIn(picture);
  if (needed <= nodes) return;
  const problem = `the picture does not fit: a node holds ${PATCH} x ${PATCH} pixels, so ${picture.width} x ${picture.height} needs ${needed} nodes`;
  const hint =
    needed <= MOST.nodes
      ? `Use that many, not ${nodes}.`
      : `A cluster has at most ${MOST.nodes}: enough for 528 x 528.`;
  throw new Diagnostic(problem, { hint });
}

export class Patches {
  readonly hasWideColours: boolean;
  private readonly views: NodeView[];
  /** The nodes from one row of patches to the next: the mesh's width, if the patches fit it. */
  private readonly pitch: number;
  /** The cluster-wide name of each pixel that lies on a patch's border. */
  private readonly names = new Map<number, number>();

  constructor(
    cluster: Cluster,
    private readonly picture: Picture,
    private readonly connectivity: number,
  ) {
    const { width, height, data } = picture;
    const [across, down] = [Math.ceil(width / PATCH), Math.ceil(height / PATCH)];
    this.pitch = across <= cluster.mesh.width && down <= cluster.mesh.height ? cluster.mesh.width : across;
    this.hasWideColours = data.some((colour) => colour >>> 16 !== 0);
    this.views = Array.from({ length: cluster.hardware.nodes }, (_, node) => cluster.node(node));
    for (const [node, view] of this.views.entries()) {
      for (const table of ['NAME', 'BORDER_PIXEL', 'HERE'] as const) this.table(node, table).fill(NONE);
      const [left, top] = [(node % this.pitch) * PATCH, Math.floor(node / this.pitch) * PATCH];
      const size =
        left < width && top < height ? [width - left, height - top].map((rest) => Math.min(PATCH, rest)) : [0, 0];
      view.controller.set([left, top, ...size], PATCH_REGISTERS.left);
      this.wireCells(view, size[0], size[1]);
      this.loadPixels(node, left, top, size[0], size[1]);
    }
    this.listContacts();
  }

  private table(node: number, table: Table): Uint16Array {
    return this.views[node].memory.subarray(TABLES[table], TABLES[table] + PATCH * PATCH);
  }

  private wireCells({ registers }: NodeView, width: number, height: number): void {
    const isInside = (x: number, y: number) => x >= 0 && y >= 0 && x < width && y < height;
    const cellNear = (x: number, y: number) =>
      cellAt({ width: 1, height: 1 }, Math.max(0, Math.min(SIDE - 1, x)), Math.max(0, Math.min(SIDE - 1, y)));
    for (let place = 0; place < CELLS; place++) {
      const [x, y] = [place % SIDE, Math.floor(place / SIDE)];
      const cell = cellNear(x, y);
      registers[CELL.firstPixel][cell] = 2 * (y * PATCH + x);
      for (const [k, side] of [CELL.west, CELL.north, CELL.east, CELL.south].entries())
        registers[side][cell] = cellNear(x + DIRECTIONS[k][0], y + DIRECTIONS[k][1]);
      for (let k = 0; k < 4; k++) {
        const [column, row] = [2 * x + (k & 1), 2 * y + (k >> 1)];
        for (const [direction, [dx, dy]] of DIRECTIONS.entries()) {
          if (isInside(column, row) && isInside(column + dx, row + dy))
            registers[CELL.links + (k >> 1)][cell] |= 1 << (8 * (k & 1) + direction);
        }
      }
    }
  }

  private loadPixels(node: number, left: number, top: number, width: number, height: number): void {
    const [low, high, border] = (['COLOUR', 'COLOUR_HIGH', 'BORDER_PIXEL'] as const).map((name) =>
      this.table(node, name),
    );
    let places = 0;
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        const pixel = (top + y) * this.picture.width + left + x;
        low[y * PATCH + x] = this.picture.data[pixel];
        high[y * PATCH + x] = this.picture.data[pixel] >>> 16;
        if (x % (PATCH - 1) !== 0 && y % (PATCH - 1) !== 0) continue;
        this.names.set(pixel, 256 * node + places);
        border[places++] = y * PATCH + x;
      }
    }
  }

  /** Each pair of adjacent pixels in two patches goes to the node of the later pixel. */
  private listContacts(): void {
    const { width } = this.picture;
    const counts = new Int32Array(this.views.length);
    for (const [pixel, here] of this.names) {
      for (const [dx, dy] of DIRECTIONS.slice(0, this.connectivity)) {
        const x = (pixel % width) + dx;
        const there = x >= 0 && x < width && dy * width + dx < 0 ? this.names.get(pixel + dy * width + dx) : undefined;
        const node = here >> 8;
        if (there === undefined || there >> 8 === node) continue;
        this.table(node, 'HERE')[counts[node]] = here;
        this.table(node, 'THERE')[counts[node]++] = there;
      }
    }
  }

  /** Numbers the regions in the order of their first pixels. */
  read(): { labels: Int32Array; measures: Measures } {
    const { width, height } = this.picture;
    const memories = this.views.map(({ memory }) => memory);
    const labels = new Int32Array(width * height);
    const numbers = new Map<number, number>();
    const records: number[][] = [];
    for (let pixel = 0; pixel < labels.length; pixel++) {
      const [x, y] = [pixel % width, Math.floor(pixel / width)];
      const node = Math.floor(y / PATCH) * this.pitch + Math.floor(x / PATCH);
      const place = (y % PATCH) * PATCH + (x % PATCH);
      const root = memories[node][TABLES.REGION + place];
      const owner = root === NONE ? node : root >> 8;
      const label = memories[owner][root === NONE ? TABLES.LABEL + place : TABLES.BORDER_LABEL + (root & 255)];
      const key = owner * PATCH * PATCH + label;
      if (!numbers.has(key)) {
        const word = (table: Table) => memories[owner][TABLES[table] + label];
        const box = [word('NOT_LEFT') ^ NONE, word('NOT_TOP') ^ NONE, word('RIGHT'), word('BOTTOM')];
        numbers.set(key, records.push([word('AREA') + 2 ** 16 * word('AREA_HIGH'), ...box, pixel]) - 1);
      }
      labels[pixel] = numbers.get(key) as number;
    }
    const [area, left, top, right, bottom, first] = [0, 1, 2, 3, 4, 5].map((k) =>
      Int32Array.from(records, (record) => record[k]),
    );
    return { labels, measures: { area, left, top, right, bottom, first } };
  }
}
