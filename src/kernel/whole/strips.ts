/** Decides whether a part's launch is tiled, and how wide its strips are. */
import { type Extent, MAX_SIZE } from '../../compiler/middle/analysis/assumptions.js';
import { Parameters } from '../../compiler/middle/parameters.js';
import type { Plan } from '../../compiler/middle/plan.js';
import { findSweeps, tile } from '../../compiler/middle/whole/tile.js';
import { locate } from '../operands.js';
import { type Prepared, Variants } from '../variants.js';
import { Counts } from './counts.js';
import { planOf, type Whole } from './signatures.js';

/** In bytes. A row that reads more than `CACHE` is tiled, into strips that read about `STRIP`. */
const [CACHE, STRIP] = [2 ** 20, 2 ** 18];
/** A strip is a whole number of the longest steps. */
const STEP = 32;
const LEAST_ROWS = 8;

export class Strips {
  private readonly sweeps: ReturnType<typeof findSweeps>;
  private counts: Counts | undefined;
  private variants: Variants | undefined;

  constructor(
    private readonly whole: Whole,
    private readonly plan: Plan,
  ) {
    this.sweeps = plan.definition.dimensions === 2 ? findSweeps(plan.program) : [];
  }

  /** The iterations must be independent. Undefined if they are best run row by row. */
  prepare(extent: Extent): Prepared | undefined {
    const { plan, sweeps } = this;
    const { width, height, values } = extent;
    if (sweeps.length === 0 || height < LEAST_ROWS || width < 2 * STEP) return undefined;
    this.counts ??= new Counts(plan);
    const { rounds } = this.counts.measure(extent);
    const sizes = sweeps.map(({ bytes, loops }) => loops.reduce((size, loop) => size * rounds(loop).typical, bytes));
    const column = Math.max(...sizes);
    const strip = STEP * Math.max(1, Math.floor(STRIP / column / STEP));
    const rows = height * Math.ceil(width / strip);
    if (column * width <= CACHE || strip * rows > MAX_SIZE) return undefined;
    if (!this.variants) {
      const parameters = new Parameters(plan.bindings);
      this.variants = new Variants(
        planOf(this.whole, tile(plan.program, parameters), parameters.bindings, plan.definition),
      );
    }
    const tiled = { width: strip, height: rows, values: [...values, width, height, strip] };
    return this.variants.given(tiled, locate(this.variants.plan, tiled.values), undefined);
  }
}
