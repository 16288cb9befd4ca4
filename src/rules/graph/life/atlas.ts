/**
 * An unbounded plane on a graph of fixed topology. The plane is cut into chunks, and those in use are stacked in one
 * tall grid, each in a slot with a margin that copies its neighbours' edges. What is wrong at a slot's border spreads a
 * cell each generation, so the chunks stay right for as many generations as the margin is wide. Then the margins are
 * copied again, and chunks are added where life nears an edge and dropped where it has gone.
 *
 * Along a bounded axis there is one chunk and no margin, and the grid's own edges serve. Rows are bounded only if
 * columns are.
 */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import type { CompiledRewriter } from '../engine/ensemble.js';
import type { GridSpace } from '../engine/grid-space.js';
import { lowBits } from '../engine/space.js';
import type { TileSet } from '../engine/tiles.js';
import type { GraphRuleSet } from '../language/rule-set.js';
import { LIMITS } from '../language/shapes.js';
import type { LifeRule } from './notation.js';
import { lifeRules } from './rules.js';

const CORE = 448;
const MARGIN = 32;
const ALIVE = 0;

interface Chunk {
  readonly column: number;
  readonly row: number;
  readonly slot: number;
}

/** In words across, or in rows down. */
interface Axis {
  readonly core: number;
  readonly margin: number;
}

type Span = readonly [from: number, to: number];

const keyOf = (column: number, row: number) => `${column} ${row}`;
const sidesOf = ({ margin }: Axis) => (margin === 0 ? [0] : [-1, 0, 1]);
/** The part of a chunk that the neighbour on one side copies. */
const edgeOf = ({ core, margin }: Axis, side: number): Span => [side > 0 ? core - margin : 0, side < 0 ? margin : core];

function popCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export class Atlas {
  private readonly across: Axis;
  private readonly down: Axis;
  private readonly slotRows: number;
  /** A chunk's width in cells, and the bits of its last word that are cells. */
  private readonly width: number;
  private readonly lastBits: number;
  private readonly sides: readonly (readonly [number, number])[];
  private readonly phases: number;
  private readonly mostSlots: number;
  private readonly chunks = new Map<string, Chunk>();
  private readonly vacant: number[] = [];
  private slots = 0;
  private graph: CompiledRewriter;
  /** The generations that can pass before the margins must be copied. */
  private credit = 0;
  /** The chunk that was last drawn in. */
  private recent: Chunk | undefined;

  constructor(
    private readonly rule: LifeRule,
    private readonly make: (ruleSet: GraphRuleSet) => CompiledRewriter,
    runs: readonly number[],
  ) {
    this.width = rule.width || CORE;
    this.lastBits = lowBits(this.width % 32 || 32);
    this.across = { core: Math.ceil(this.width / 32), margin: rule.width ? 0 : MARGIN / 32 };
    this.down = { core: rule.height || CORE, margin: rule.height ? 0 : MARGIN };
    this.slotRows = this.down.core + 2 * this.down.margin;
    this.sides = sidesOf(this.down).flatMap((dy) => sidesOf(this.across).map((dx) => [dx, dy] as const));
    this.phases = new Set(lifeRules(rule, 1, 1).rules.map(({ group }) => group)).size;
    this.mostSlots = Math.floor(LIMITS.vertices / (this.width + 64 * this.across.margin) / this.slotRows);
    this.graph = this.graphFor(this.chunksUnder(runs), 1);
    for (let at = 0; at < runs.length; at += 3) this.draw(runs[at], runs[at + 1], runs[at + 2]);
    this.store.noteEdit(ALIVE, this.store.tileSet().fill());
  }

  /** Computes the generation after this one, and says whether any later one may differ. */
  step(generation: number): boolean {
    const isFresh = this.credit === 0 || this.down.margin === 0;
    if (this.credit === 0) this.rearrange();
    this.credit--;
    return this.graph.ensemble.step(generation % this.phases) || this.phases > 1 || !isFresh;
  }

  get population(): number {
    const { words, across, lastBits } = this;
    let total = 0;
    for (const { slot } of this.chunks.values()) {
      for (let y = 0; y < this.down.core; y++) {
        const last = this.indexOf(slot, y) + across.core - 1;
        for (let at = last - across.core + 1; at < last; at++) total += popCount(words[at]);
        total += popCount(words[last] & lastBits);
      }
    }
    return total;
  }

  /** The live cells as x, y and length, row by row. */
  runs(): number[] {
    const bands = new Map<number, Chunk[]>();
    for (const chunk of [...this.chunks.values()].sort((a, b) => a.row - b.row || a.column - b.column))
      bands.set(chunk.row, [...(bands.get(chunk.row) ?? []), chunk]);
    const runs: number[] = [];
    for (const band of bands.values())
      for (let y = 0; y < this.down.core; y++) for (const chunk of band) this.collect(chunk, y, runs);
    return runs;
  }

  free(): void {
    this.graph.free();
  }

  private get store() {
    return this.graph.ensemble.store;
  }

  private get space(): GridSpace {
    return this.store.space as GridSpace;
  }

  private get words() {
    return this.store.current(ALIVE);
  }

  /** The index of the first word in row `y` of a slot's chunk. */
  private indexOf(slot: number, y: number): number {
    const { origin, pitch } = this.space;
    return origin + (slot * this.slotRows + this.down.margin + y) * pitch + this.across.margin;
  }

  /** Counts no further than it must to show that there are too many. */
  private chunksUnder(runs: readonly number[]): number {
    const keys = new Set<string>();
    for (let at = 0, lastColumn = -1, lastRow = -1; at < runs.length; at += 3) {
      const row = Math.floor(runs[at + 1] / this.down.core);
      const end = (runs[at] + runs[at + 2]) / this.width;
      for (let column = Math.floor(runs[at] / this.width); column < end && keys.size <= this.mostSlots; column++) {
        if (column !== lastColumn || row !== lastRow) keys.add(keyOf(column, row));
        lastColumn = column;
        lastRow = row;
      }
    }
    return Math.max(1, keys.size);
  }

  private graphFor(needed: number, growth: number): CompiledRewriter {
    if (needed > this.mostSlots)
      throw new Diagnostic(`the pattern needs a grid of over ${count(LIMITS.vertices, 'cell')}`);
    const slots = Math.min(Math.floor(needed * growth), this.mostSlots);
    const graph = this.make(lifeRules(this.rule, this.width + 64 * this.across.margin, slots * this.slotRows));
    for (let slot = slots - 1; slot >= this.slots; slot--) this.vacant.push(slot);
    this.slots = slots;
    return graph;
  }

  private chunkAt(column: number, row: number): Chunk {
    const known = this.chunks.get(keyOf(column, row));
    if (known) return known;
    if (this.vacant.length === 0) {
      const { graph, words } = this;
      const used = this.indexOf(this.slots, -this.down.margin) - this.across.margin;
      this.graph = this.graphFor(this.slots + 1, 1.5);
      this.words.set(words.subarray(0, used));
      this.store.noteEdit(ALIVE, this.store.tileSet().fill());
      graph.free();
    }
    const chunk = { column, row, slot: this.vacant.pop() as number };
    this.chunks.set(keyOf(column, row), chunk);
    return chunk;
  }

  private draw(from: number, y: number, length: number): void {
    const row = Math.floor(y / this.down.core);
    for (let x = from; x < from + length; ) {
      const column = Math.floor(x / this.width);
      if (this.recent?.column !== column || this.recent.row !== row) this.recent = this.chunkAt(column, row);
      const place = x - column * this.width;
      const cells = Math.min(from + length - x, 32 - (place & 31));
      this.words[this.indexOf(this.recent.slot, y - row * this.down.core) + (place >> 5)] |= lowBits(cells) << place;
      x += cells;
    }
  }

  private collect({ column, row, slot }: Chunk, y: number, runs: number[]): void {
    const { words, across } = this;
    const first = this.indexOf(slot, y);
    const level = row * this.down.core + y;
    for (let k = 0; k < across.core; k++) {
      for (let word = words[first + k] & (k === across.core - 1 ? this.lastBits : -1); word !== 0; word &= word - 1) {
        const x = column * this.width + 32 * k + 31 - Math.clz32(word & -word);
        const end = runs.length;
        if (end > 0 && runs[end - 2] === level && runs[end - 3] + runs[end - 1] === x) runs[end - 1]++;
        else runs.push(x, level, 1);
      }
    }
  }

  private hasLife(slot: number, [left, right]: Span, [top, bottom]: Span): boolean {
    const { words, space } = this;
    for (let y = top, first = this.indexOf(slot, top); y < bottom; y++, first += space.pitch)
      for (let at = first + left; at < first + right; at++) if (words[at] !== 0) return true;
    return false;
  }

  private rearrange(): void {
    const { across, down, sides } = this;
    this.credit = down.margin || Infinity;
    if (down.margin === 0) return;
    const needed = new Map<string, readonly [number, number]>();
    for (const { column, row, slot } of this.chunks.values()) {
      for (const [dx, dy] of sides) {
        const key = keyOf(column + dx, row + dy);
        if (!needed.has(key) && this.hasLife(slot, edgeOf(across, dx), edgeOf(down, dy)))
          needed.set(key, [column + dx, row + dy]);
      }
    }
    for (const [key, { slot }] of this.chunks) {
      if (needed.has(key)) continue;
      this.chunks.delete(key);
      this.vacant.push(slot);
    }
    for (const [column, row] of needed.values()) this.chunkAt(column, row);

    const touched = this.store.tileSet();
    for (const [dx, dy] of sides) {
      if (dx === 0 && dy === 0) continue;
      for (const slot of this.vacant) this.copyMargin(slot, undefined, dx, dy, touched);
      for (const { column, row, slot } of this.chunks.values())
        this.copyMargin(slot, this.chunks.get(keyOf(column + dx, row + dy)), dx, dy, touched);
    }
    this.store.noteEdit(ALIVE, touched);
  }

  /** Fills one side of a slot's margin from the chunk on that side, or clears it. */
  private copyMargin(slot: number, source: Chunk | undefined, dx: number, dy: number, touched: TileSet): void {
    const { words, space, across, down } = this;
    const [[left, right], [top, bottom]] = [edgeOf(across, -dx), edgeOf(down, -dy)];
    let from = this.indexOf(source?.slot ?? slot, top);
    let to = this.indexOf(slot, top + dy * down.core) + dx * across.core;
    for (let y = top; y < bottom; y++, from += space.pitch, to += space.pitch) {
      for (let k = left; k < right; k++) {
        const word = source ? words[from + k] : 0;
        if (words[to + k] === word) continue;
        words[to + k] = word;
        touched.add(space.tileAt(to + k));
      }
    }
  }
}
