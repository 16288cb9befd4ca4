/**
 * Works out how often loops go round, from the numbers at hand just before they run. A bound that changes with an outer
 * counter is known as an interval. This runs before every launch, so it is prepared once as a list of small steps.
 */
import { entryOf } from '../../memo.js';
import { workOnce } from '../analysis/work.js';
import { MEANING } from '../ir/meaning.js';
import type { NumberOp, Operation, Phi, Program, Value } from '../ir/nodes.js';
import { liveValues, walk } from '../ir/walk.js';
import { initialOf, type LoopInfo, type Offset, roundsOf } from './loops.js';

/** Reads a number from wherever the caller keeps them. */
export type Reader<Source> = (source: Source) => number;

/** What a loop whose count is not known is taken to do. */
const UNKNOWN_ROUNDS = 16;
/** These never fall as their first operand rises, or never rise, while the second stays. */
const MONOTONIC = new Set<string>(['floor', 'ceil', 'trunc', 'round', 'div', 'neg', 'sqrt']);
const MONOTONIC_IF_SMALL = new Set<string>(['shr', 'ushr']);

export class Survey<Source> {
  /** For each cell. NaN is for what is not known. */
  readonly lo: number[] = [];
  readonly hi: number[] = [];
  private readonly steps: ((source: Source) => void)[] = [];
  private readonly cells = new Map<Value | LoopInfo, number>();
  private readonly owners = new Map<Value, LoopInfo>();

  /** `outside` gives the ends of a value that is known from outside, and `loops` are those to be followed. */
  constructor(
    loops: Iterable<LoopInfo>,
    private readonly outside: (value: Value) => readonly [Reader<Source>, Reader<Source>?] | undefined,
    /** The loop that is under way, whose phis are outside values too. */
    private readonly root?: LoopInfo,
    /** With this, only counters that are integers are followed, and so every count that is known is exact. */
    private readonly isWhole: (value: Value) => boolean = () => true,
  ) {
    for (const info of loops) for (const phi of info.inductions.keys()) if (isWhole(phi)) this.owners.set(phi, info);
  }

  measure(source: Source): this {
    for (const step of this.steps) step(source);
    return this;
  }

  private add(fill?: (cell: number, source: Source) => void): number {
    const cell = this.lo.push(NaN) - 1;
    this.hi.push(NaN);
    if (fill) this.steps.push((source) => fill(cell, source));
    return cell;
  }

  private put(cell: number, a: number, b: number): void {
    this.lo[cell] = Math.min(a, b);
    this.hi[cell] = Math.max(a, b);
  }

  /** The cell that will hold a value's interval. */
  cellOf(value: Value): number {
    return entryOf(this.cells, value, () => {
      const owner = this.owners.get(value);
      if (owner) return this.induction(owner, value as Phi);
      if (value.kind === 'constant') return this.read([() => value.value]);
      const readers = this.outside(value);
      return readers ? this.read(readers) : value.kind === 'operation' ? this.operation(value) : this.add();
    });
  }

  private read([low, high]: readonly [Reader<Source>, Reader<Source>?]): number {
    const { lo, hi } = this;
    return this.add((cell, source) => {
      lo[cell] = low(source);
      hi[cell] = high ? high(source) : lo[cell];
    });
  }

  private operation({ op, args }: Operation): number {
    const { lo, hi } = this;
    const [a, b = a, c = a] = args.map((arg) => this.cellOf(arg));
    const meaning = MEANING[op as NumberOp];
    if (op === 'sub') return this.add((cell) => this.put(cell, lo[a] - hi[b], hi[a] - lo[b]));
    if (op === 'add' || op === 'min' || op === 'max')
      return this.add((cell) => this.put(cell, meaning(lo[a], lo[b], 0), meaning(hi[a], hi[b], 0)));
    return this.add((cell) => {
      const isPoint = (one: number) => lo[one] === hi[one];
      const isSmall = lo[a] >= 0 && hi[a] < 2 ** 31;
      const isMonotonic =
        op === 'mul' || MONOTONIC.has(op) || (isSmall && (MONOTONIC_IF_SMALL.has(op) || (op === 'or' && lo[b] === 0)));
      if (op === 'select' && !isPoint(a)) this.put(cell, Math.min(lo[b], lo[c]), Math.max(hi[b], hi[c]));
      else if (op === 'select') this.put(cell, lo[lo[a] ? b : c], hi[lo[a] ? b : c]);
      else if (op === 'mul' && isPoint(a)) this.put(cell, lo[a] * lo[b], lo[a] * hi[b]);
      else if ((args.length === 1 || isPoint(b)) && (isPoint(a) || isMonotonic))
        this.put(cell, meaning(lo[a], lo[b], 0), meaning(hi[a], lo[b], 0));
      else this.put(cell, NaN, NaN);
    });
  }

  /** The cell of `start + offset`. */
  sum(start: number | undefined, offset: Offset): number {
    const { lo, hi } = this;
    if (start !== undefined && offset.length === 0) return start;
    const terms = offset.map(({ value, sign }) => ({ at: this.cellOf(value), sign }));
    return this.add((cell) => {
      let [least, most] = start === undefined ? [0, 0] : [lo[start], hi[start]];
      for (const { at, sign } of terms) {
        least += sign > 0 ? lo[at] : -hi[at];
        most += sign > 0 ? hi[at] : -lo[at];
      }
      this.put(cell, least, most);
    });
  }

  private startOf(info: LoopInfo, phi: Phi): number {
    const readers = info === this.root ? this.outside(phi) : undefined;
    return readers ? this.read(readers) : this.cellOf(initialOf(info.loop, phi));
  }

  private induction(info: LoopInfo, phi: Phi): number {
    const { lo, hi } = this;
    const [start, rounds] = [this.startOf(info, phi), this.roundsCell(info)];
    const step = this.sum(undefined, info.inductions.get(phi) as Offset);
    return this.add((cell) => {
      const last = Math.max(0, hi[rounds] - 1);
      this.put(cell, lo[start] + Math.min(0, lo[step] * last), hi[start] + Math.max(0, hi[step] * last));
    });
  }

  /** The cell that will hold the fewest and the most rounds that pass the loop's count. */
  roundsCell(info: LoopInfo): number {
    return entryOf(this.cells, info, () => {
      const { lo, hi } = this;
      if (!info.count) return this.add();
      const { counter, offset, relation, bound } = info.count;
      if (!this.isWhole(counter) || !offset.every(({ value }) => this.isWhole(value))) return this.add();
      const from = this.sum(this.startOf(info, counter), offset);
      const step = this.sum(undefined, info.inductions.get(counter) as Offset);
      const to = bound ? this.cellOf(bound) : this.sum(undefined, []);
      return this.add((cell) => {
        // Only a count that is the same every time keeps a test with `!==` from being passed again further on.
        const isSteady = relation !== '!==' || (lo[from] === hi[from] && lo[to] === hi[to]);
        const pace = isSteady && lo[step] === hi[step] ? lo[step] : NaN;
        this.put(cell, roundsOf(relation, lo[from], pace, hi[to]), roundsOf(relation, hi[from], pace, lo[to]));
      });
    });
  }

  typical(cell: number): number {
    const rounds = (this.lo[cell] + this.hi[cell]) / 2;
    return rounds >= 0 ? rounds : UNKNOWN_ROUNDS;
  }
}

/** The work that each loop does directly in a round. The program's own is under `undefined`. */
export function ownWork(
  program: Program,
  loops: Iterable<LoopInfo>,
  weigh: (value: Value) => number = workOnce,
): Map<LoopInfo | undefined, number> {
  const innermost = new Map<unknown, LoopInfo>();
  const work = new Map<LoopInfo | undefined, number>([[undefined, 0]]);
  for (const info of loops) {
    work.set(info, 0);
    for (const node of info.nodes) innermost.set(node, info);
  }
  const live = liveValues(program);
  walk(program, (node) => {
    if ((node.kind !== 'operation' && node.kind !== 'access') || !live.has(node)) return;
    const owner = innermost.get(node);
    work.set(owner, (work.get(owner) as number) + weigh(node));
  });
  return work;
}

/** The work of a program, given what each loop does directly and how often it goes round. */
export function totalOf(
  loops: readonly LoopInfo[],
  own: ReadonlyMap<LoopInfo | undefined, number>,
  times: (loop: LoopInfo) => number,
): number {
  const inside = (children: readonly LoopInfo[]): number =>
    children.reduce((sum, loop) => sum + times(loop) * ((own.get(loop) as number) + inside(loop.children)), 0);
  return (own.get(undefined) as number) + inside(loops.filter(({ parent }) => !parent));
}
