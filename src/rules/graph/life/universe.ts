/** Life, as the library's users see it. */
import { Diagnostic } from '../../../diagnostic.js';
import { type Pattern, readRle, writeRle } from '../../../formats/rle/rle.js';
import { quote } from '../../../formats/wording.js';
import { describe } from '../../../kernel/options.js';
import { integerIn } from '../language/shapes.js';
import { engineFor, type GraphOptions } from '../rewriter.js';
import { Atlas } from './atlas.js';
import { type LifeRule, parseLifeRule } from './notation.js';

export interface LifeOptions extends GraphOptions {
  /** A rule in place of the file's, such as `B36/S23` or `B3/S23:T64,64`. With neither, it is B3/S23. */
  readonly rule?: string | undefined;
  /** The name to show in messages. */
  readonly file?: string | undefined;
}

export interface LifeUniverse {
  readonly rule: string;
  readonly generation: number;
  readonly population: number;
  /** Advances that many generations. */
  run(generations: number): void;
  /** The live cells: their box, and runs of them within it. */
  pattern(): Pattern;
  toRle(): string;
  /** Gives back the memory. The garbage collector does not. */
  free(): void;
}

const moved = (runs: readonly number[], dx: number, dy: number) =>
  runs.map((value, at) => (at % 3 === 0 ? value + dx : at % 3 === 1 ? value + dy : value));

/** The same cells with x and y exchanged. */
function transposed(runs: readonly number[]): number[] {
  const columns = new Map<number, number[]>();
  for (let at = 0; at < runs.length; at += 3) {
    for (let x = runs[at]; x < runs[at] + runs[at + 2]; x++) {
      const column = columns.get(x) ?? [];
      const end = column.length;
      if (end > 0 && column[end - 3] + column[end - 1] === runs[at + 1]) column[end - 1]++;
      else column.push(runs[at + 1], x, 1);
      columns.set(x, column);
    }
  }
  return [...columns].sort(([a], [b]) => a - b).flatMap(([, column]) => column);
}

function boxOf(runs: readonly number[]): { left: number; top: number; width: number; height: number } {
  if (runs.length === 0) return { left: 0, top: 0, width: 0, height: 0 };
  let [left, right] = [Infinity, -Infinity];
  for (let at = 0; at < runs.length; at += 3) {
    left = Math.min(left, runs[at]);
    right = Math.max(right, runs[at] + runs[at + 2]);
  }
  return { left, top: runs[1], width: right - left, height: runs[runs.length - 2] - runs[1] + 1 };
}

/** Golly centres a bounded grid on (0, 0), and a pattern with no position on the grid, if it fits. */
function cornerOf({ position, width, height }: Pattern, rule: LifeRule): readonly number[] {
  if (position || rule.width + rule.height === 0) return position ?? [0, 0];
  const fits = width > 0 && height > 0 && width <= (rule.width || width) && height <= (rule.height || height);
  return (fits ? [width, height] : [rule.width, rule.height]).map((size) => -Math.floor(size / 2));
}

/** A strip's cells are handled one by one, so its length is limited. */
const LONGEST_STRIP = 2 ** 21;

class Universe implements LifeUniverse {
  readonly rule: string;
  generation: number;
  private atlas: Atlas | undefined;
  /** Where the atlas's (0, 0) is on the plane. */
  private readonly origin: readonly [number, number];
  /** The atlas cannot bound its rows alone. Every rule is symmetric, so such a strip is turned on its side. */
  private readonly isTurned: boolean;

  constructor(pattern: Pattern, options: LifeOptions) {
    const make = engineFor(options, 'lifeUniverse', ['rule', 'file']);
    const { file } = options;
    this.rule = (options.rule ?? pattern.rule ?? 'B3/S23').replace(/\s/g, '');
    this.generation = pattern.generation;
    const rule = parseLifeRule(this.rule, file);
    const { width, height } = rule;
    const [x, y] = cornerOf(pattern, rule);
    this.origin = [width ? -Math.floor(width / 2) : x, height ? -Math.floor(height / 2) : y];
    const runs = moved(pattern.runs, x - this.origin[0], y - this.origin[1]);
    const box = boxOf(runs);
    this.isTurned = width === 0 && height > 0;
    const across = width || (this.isTurned ? LONGEST_STRIP : Infinity);
    if (box.left < 0 || box.top < 0 || box.left + box.width > across || box.top + box.height > (height || Infinity))
      throw new Diagnostic(`the pattern does not lie within the grid of ${quote(this.rule)}`, { file });
    this.atlas = this.isTurned
      ? new Atlas({ ...rule, width: height, height: 0 }, make, transposed(runs))
      : new Atlas(rule, make, runs);
  }

  get population(): number {
    return this.living.population;
  }

  run(generations: number): void {
    const atlas = this.living;
    const end = this.generation + integerIn(generations, 'the number of generations', 0, 2 ** 53 - 1 - this.generation);
    while (this.generation < end) this.generation = atlas.step(this.generation) ? this.generation + 1 : end;
  }

  pattern(): Pattern {
    const { rule, generation, origin } = this;
    const runs = this.isTurned ? transposed(this.living.runs()) : this.living.runs();
    const { left, top, width, height } = boxOf(runs);
    const position = [origin[0] + left, origin[1] + top] as const;
    return { runs: moved(runs, -left, -top), width, height, position, rule, generation };
  }

  toRle(): string {
    return [...writeRle(this.pattern())].join('');
  }

  free(): void {
    this.atlas?.free();
    this.atlas = undefined;
  }

  private get living(): Atlas {
    if (!this.atlas) throw new TypeError('this universe has been freed');
    return this.atlas;
  }
}

/** Loads the text or bytes of an RLE file. The plane is unbounded, unless the rule names a grid. */
export function lifeUniverse(rle: string | Uint8Array, options: LifeOptions = {}): LifeUniverse {
  if (typeof rle !== 'string' && !ArrayBuffer.isView(rle))
    throw new TypeError(`lifeUniverse takes the text or the bytes of an RLE file, not ${describe(rle)}`);
  if (typeof (options?.rule ?? '') !== 'string')
    throw new TypeError(`\`rule\` must be a string, not ${describe(options.rule)}`);
  return new Universe(readRle(rle, { file: options?.file }), options);
}
