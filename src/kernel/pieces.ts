/**
 * Runs a kernel over a piece of its iterations, with arrays that hold only that piece. The *outer* position (`i`, or
 * `y` in two dimensions) counts from the piece's start in those arrays' indices, and from the whole run's everywhere
 * else. That is done to the number form, so the rest of the compiler sees an ordinary kernel.
 */
import { BLOCK } from '../compiler/back/layout.js';
import { ARGUMENTS, type Binding, type Call } from '../compiler/front/bindings.js';
import type { Lowered } from '../compiler/front/lower.js';
import { type Extent, extentAssumptions, MAX_SIZE } from '../compiler/middle/analysis/assumptions.js';
import { findRanges, type Ranges } from '../compiler/middle/analysis/ranges.js';
import type { Access, Block, Constant, Input, NumberOp, Program, Storage, Value } from '../compiler/middle/ir/nodes.js';
import { NumberBuilder } from '../compiler/middle/ir/numbers.js';
import { NumberRewriter } from '../compiler/middle/ir/rewriter.js';
import { liveValues, walk } from '../compiler/middle/ir/walk.js';
import type { Plan, Reduction } from '../compiler/middle/plan.js';
import { Engine } from './kernel.js';

type Outer = 'x' | 'y';

const outerOf = (dimensions: number): Outer => (dimensions === 1 ? 'x' : 'y');

/** Tells the sums and products that lead from the outer position to an index. */
function spineTest(outer: Outer): (value: Value) => boolean {
  const known = new Map<Value, boolean>();
  return function isSpine(value): boolean {
    if (value.kind === 'input') return value.role === outer;
    if (value.kind !== 'operation' || !['add', 'sub', 'mul'].includes(value.op)) return false;
    if (!known.has(value)) known.set(value, value.args.some(isSpine));
    return known.get(value) as boolean;
  };
}

interface Shifting {
  readonly outer: Outer;
  isLocal(array: Storage): boolean;
  /** The outer position in the local arrays' indices, and elsewhere. */
  positions(build: NumberBuilder): { readonly local: Value; readonly global: Value };
  /** The whole length of the array in this slot, if it is local. */
  lengthOf(slot: number): number | undefined;
}

class Shift extends NumberRewriter {
  private readonly isSpine;
  private positions!: ReturnType<Shifting['positions']>;

  constructor(
    program: Program,
    private readonly shifting: Shifting,
  ) {
    super(program, new NumberBuilder());
    this.isSpine = spineTest(shifting.outer);
  }

  protected override body(block: Block): void {
    this.positions = this.shifting.positions(this.build);
    super.body(block);
  }

  protected override leaf(old: Constant | Input): Value {
    if (old.kind !== 'input') return super.leaf(old);
    if (old.role === this.shifting.outer) return this.positions.global;
    const length = old.role === 'length' ? this.shifting.lengthOf(old.slot) : undefined;
    return length === undefined ? super.leaf(old) : this.build.constant(length);
  }

  private local(old: Value): Value {
    if (!this.isSpine(old)) return this.value(old);
    if (old.kind !== 'operation') return this.positions.local;
    return this.build.apply(old.op as NumberOp, ...old.args.map((arg) => this.local(arg)));
  }

  protected override access(old: Access): Value {
    if (!this.shifting.isLocal(old.array)) return super.access(old);
    const [index, ...operands] = old.args;
    return this.build.access({ ...old, args: [this.local(index), ...this.values(operands)], shown: undefined });
  }
}

/** How far an index moves when the outer position grows by 1, or NaN if that varies. */
function slopeOf(value: Value, isSpine: (value: Value) => boolean, ranges: Ranges): number {
  if (!isSpine(value)) return 0;
  if (value.kind !== 'operation') return 1;
  const [a, b] = value.args.map((arg) => slopeOf(arg, isSpine, ranges));
  if (value.op !== 'mul') return value.op === 'add' ? a + b : a - b;
  const factor = value.args.find((arg) => !isSpine(arg));
  const { lo, hi, whole } = factor ? ranges.of(factor) : { lo: 0, hi: 1, whole: false };
  return lo === hi && whole ? (a + b) * lo : Number.NaN;
}

function accessesOf(program: Program): Access[] {
  const accesses: Access[] = [];
  walk(program, (node) => node.kind === 'access' && node.array.home === 'binding' && accesses.push(node));
  return accesses;
}

/**
 * The arrays of which each outer position provably keeps to a stretch of its own, by slot, with the stretch's length.
 * Such an index is `stride * position + rest`, and the rest is what is left of it when the position is made 0.
 */
export function findStrides({ program, bindings, definition }: Plan, extent: Extent): Map<number, number> {
  const outer = outerOf(definition.dimensions);
  const isSpine = spineTest(outer);
  const assumptions = extentAssumptions(bindings, extent, false);
  const ranges = findRanges(program, assumptions);
  const strides = new Map<number, number>();
  for (const { array, args } of accessesOf(program)) {
    const slope = slopeOf(args[0], isSpine, ranges);
    strides.set(array.slot, (strides.get(array.slot) ?? slope) === slope ? slope : Number.NaN);
  }
  for (const [slot, stride] of strides) if (!(stride > 0)) strides.delete(slot);

  const rests = new Shift(program, {
    outer,
    isLocal: ({ home, slot }) => home === 'binding' && strides.has(slot),
    positions: (build) => ({ local: build.constant(0), global: build.input(outer) }),
    lengthOf: () => undefined,
  }).run();
  const restRanges = findRanges(rests, assumptions);
  for (const { array, args } of accessesOf(rests)) {
    const { lo, hi, whole, nan } = restRanges.of(args[0]);
    if (!(whole && !nan && lo >= 0 && hi < (strides.get(array.slot) ?? 0))) strides.delete(array.slot);
  }
  return strides;
}

/** The slots of the arrays whose lengths the kernel reads. */
export const measuredSlots = ({ program }: Plan): number[] =>
  [...liveValues(program)].flatMap((value) => (value.kind === 'input' && value.role === 'length' ? value.slot : []));

/** For an array that holds only the piece, its whole length, or NaN if the kernel never asks. Otherwise undefined. */
export type WholeLength = (array: unknown) => number | undefined;

/** The same kernel, with one more argument after its own: the outer position at which the piece starts. */
export function pieceEngine(
  { fn, options, definition }: Engine,
  threads: number | undefined,
  wholeLength: WholeLength,
): Engine {
  const { dimensions, source } = definition;
  const outer = outerOf(dimensions);
  const position = source.node.params.length - dimensions;
  const first: Binding = {
    parent: ARGUMENTS,
    key: position,
    name: 'the start of the piece',
    expected: { kind: 'number', numbers: 'int32' },
  };
  const rewrite = (lowered: Lowered, { args }: Call): Lowered => {
    const { bindings, values } = lowered;
    const program = new Shift(new NumberRewriter(lowered.program, new NumberBuilder()).run(), {
      outer,
      isLocal: ({ home, slot }) => home === 'result' || (home === 'binding' && wholeLength(values[slot]) !== undefined),
      lengthOf: (slot) => wholeLength(values[slot]),
      positions(build) {
        const local = build.input(outer);
        const start = build.apply('or', build.input('number', bindings.length), 0);
        // The mask changes nothing, but it gives the sum a position's range, on which rounding to 32 bits depends.
        return { local, global: build.apply('and', build.apply('add', local, start), MAX_SIZE) };
      },
    }).run();
    return { ...lowered, program, bindings: [...bindings, first], values: [...values, args[position]] };
  };
  return new Engine(fn, { ...options, threads }, dimensions, source.file, { rewrite });
}

const COLUMNS = 16;

/** A block's total as compiled code takes it: down 16 columns, then across the even ones and the odd ones in pairs. */
function blockTotal(values: Float64Array, from: number, to: number): number {
  const columns = new Float64Array(COLUMNS);
  for (let at = from; at < to; at++) columns[(at - from) % COLUMNS] += values[at];
  for (let distance = 2; distance < COLUMNS; distance *= 2) {
    for (let at = 0; at < COLUMNS; at += 2 * distance) {
      columns[at] += columns[at + distance];
      columns[at + 1] += columns[at + distance + 1];
    }
  }
  return columns[0] + columns[1];
}

/** What a piece gives to a reduction: its values up to the first whole block, the blocks' totals, and the rest. */
export interface Terms {
  readonly head: Float64Array;
  readonly totals: Float64Array;
  readonly tail: Float64Array;
}

/** `first` is the number of values before these. */
export function termsOf(reduction: Reduction, values: Float64Array, first: number): Terms {
  if (reduction !== 'sum') {
    let best = reduction === 'min' ? Infinity : -Infinity;
    for (let at = 0; at < values.length; at++)
      best = reduction === 'min' ? Math.min(best, values[at]) : Math.max(best, values[at]);
    return { head: Float64Array.of(best), totals: new Float64Array(), tail: new Float64Array() };
  }
  const start = Math.min(values.length, (BLOCK - (first % BLOCK)) % BLOCK);
  const totals = new Float64Array(Math.floor((values.length - start) / BLOCK));
  for (let k = 0; k < totals.length; k++) totals[k] = blockTotal(values, start + k * BLOCK, start + (k + 1) * BLOCK);
  return { head: values.slice(0, start), totals, tail: values.slice(start + totals.length * BLOCK) };
}

/** Takes the pieces' terms in order, and gives the bits that one call over all the iterations would. */
export class Total {
  /** The unfinished block at each level of the tree. */
  private readonly levels: { readonly block: Float64Array; count: number }[] = [];
  private best: number;

  constructor(private readonly reduction: Reduction) {
    this.best = reduction === 'min' ? Infinity : -Infinity;
  }

  add({ head, totals, tail }: Terms): void {
    if (this.reduction !== 'sum') {
      this.best = Math[this.reduction](this.best, head[0]);
      return;
    }
    for (const value of head) this.push(0, value);
    for (const value of totals) this.push(1, value);
    for (const value of tail) this.push(0, value);
  }

  private push(height: number, value: number): void {
    while (this.levels.length <= height) this.levels.push({ block: new Float64Array(BLOCK), count: 0 });
    const level = this.levels[height];
    level.block[level.count++] = value;
    if (level.count < BLOCK) return;
    level.count = 0;
    this.push(height + 1, blockTotal(level.block, 0, BLOCK));
  }

  get value(): number {
    if (this.reduction !== 'sum') return this.best;
    // No total is -0, so a 0 that is carried up from an empty level changes nothing.
    return this.levels.reduce((carried, { block, count }) => blockTotal(block.with(count, carried), 0, count + 1), 0);
  }
}
