/**
 * The arguments of an associative operator. A short sequence is an array. A long one is a rope: a persistent balanced tree
 * with arrays for leaves, so that taking a message from a large configuration, or the head from a long list, takes
 * logarithmic time. Every whole sequence of at most `LEAF` terms is an array.
 */
import type { Node } from './node.js';
import type { Sort } from './sorts.js';

export type Sequence = readonly Node[] | Rope;

export const LEAF = 32;
export const EMPTY: readonly Node[] = [];

export abstract class Rope {
  abstract readonly left: Sequence;
  abstract readonly right: Sequence;
  abstract readonly length: number;
  abstract readonly height: number;
  abstract readonly first: Node;
  /** The sort of these terms under their operator, once it is known. */
  abstract least: Sort | undefined;
  /** Whether some term comes twice in a row, once that is known. */
  abstract repeats: boolean | undefined;

  at(index: number): Node {
    let part: Sequence = this;
    let rest = index;
    while (part instanceof Rope) {
      const { length }: Sequence = part.left;
      part = rest < length ? part.left : part.right;
      if (rest >= length) rest -= length;
    }
    return part[rest];
  }
}

class Branch extends Rope {
  readonly length: number;
  readonly height: number;
  readonly first: Node;
  least: Sort | undefined = undefined;
  repeats: boolean | undefined = undefined;

  constructor(
    readonly left: Sequence,
    readonly right: Sequence,
  ) {
    super();
    this.length = left.length + right.length;
    this.height = 1 + Math.max(heightOf(left), heightOf(right));
    this.first = left instanceof Rope ? left.first : left[0];
  }
}

/** A rope as its distinct neighbours and the index after each, like a Petri net's marking. Its halves are made on demand. */
export class Runs extends Rope {
  readonly length: number;
  readonly first: Node;
  least: Sort | undefined = undefined;
  repeats: boolean | undefined = undefined;
  private halves: readonly Sequence[] | undefined = undefined;

  constructor(
    readonly items: readonly Node[],
    readonly ends: readonly number[],
  ) {
    super();
    this.length = ends[ends.length - 1];
    this.first = items[0];
  }

  /** Unlike a sequence, the result may be short. */
  static of(sequence: Sequence): Runs {
    if (sequence instanceof Runs) return sequence;
    const items: Node[] = [];
    const ends: number[] = [];
    gather(sequence, 0, items, ends);
    return new Runs(items, ends);
  }

  get height(): number {
    return Math.ceil(Math.log2(this.length / LEAF));
  }

  get left(): Sequence {
    return this.halve()[0];
  }

  get right(): Sequence {
    return this.halve()[1];
  }

  override at(index: number): Node {
    return this.items[this.runAt(index)];
  }

  /** The run that holds an index. */
  runAt(index: number): number {
    const { ends } = this;
    let low = 0;
    for (let high = ends.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (ends[middle] <= index) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  startOf(run: number): number {
    return run === 0 ? 0 : this.ends[run - 1];
  }

  copiesOf(run: number): number {
    return this.ends[run] - this.startOf(run);
  }

  private halve(): readonly Sequence[] {
    this.halves ??= [this.part(0, this.length >> 1), this.part(this.length >> 1, this.length)];
    return this.halves;
  }

  private part(start: number, end: number): Sequence {
    const [first, last] = [this.runAt(start), this.runAt(end - 1) + 1];
    const ends = this.ends.slice(first, last).map((after) => Math.min(after, end) - start);
    return fromRuns(this.items.slice(first, last), ends);
  }
}

/** Adds the runs of a part of a sequence that starts at an index. */
function gather(part: Sequence, start: number, items: Node[], ends: number[]): void {
  if (part instanceof Branch) {
    gather(part.left, start, items, ends);
    gather(part.right, start + part.left.length, items, ends);
    return;
  }
  const runs = part instanceof Runs ? part : undefined;
  const all = runs?.items ?? (part as Node[]);
  for (let k = 0; k < all.length; k++) {
    if (items.length === 0 || items[items.length - 1] !== all[k]) items.push(all[k]);
    ends[items.length - 1] = start + (runs === undefined ? k + 1 : runs.ends[k]);
  }
}

function fromRuns(items: readonly Node[], ends: readonly number[]): Sequence {
  const length = ends[ends.length - 1];
  if (length > LEAF) return new Runs(items, ends);
  const all = new Array<Node>(length);
  for (let run = 0, k = 0; k < length; run++) for (; k < ends[run]; k++) all[k] = items[run];
  return all;
}

/** The count of items, but that of a multiset's runs where it is kept as those. */
export const breadthOf = (sequence: Sequence): number =>
  sequence.length > LEAF && sequence instanceof Runs ? sequence.items.length : sequence.length;

const heightOf = (sequence: Sequence): number => (sequence instanceof Rope ? sequence.height : 0);

export const at = (sequence: Sequence, index: number): Node =>
  Array.isArray(sequence) ? sequence[index] : (sequence as Rope).at(index);

export function toArray(sequence: Sequence): readonly Node[] {
  return Array.isArray(sequence) ? sequence : leavesOf(sequence as Rope);
}

function leavesOf(sequence: Rope): Node[] {
  const all: Node[] = [];
  const collect = (part: Sequence): void => {
    if (part instanceof Rope) {
      collect(part.left);
      collect(part.right);
    } else all.push(...part);
  };
  collect(sequence);
  return all;
}

export function fromArray(items: readonly Node[]): Sequence {
  if (items.length <= LEAF) return items;
  const middle = items.length >> 1;
  return concat(fromArray(items.slice(0, middle)), fromArray(items.slice(middle)));
}

/** Joins two trees of nearly the same height. */
function balance(left: Sequence, right: Sequence): Rope {
  if (heightOf(left) > heightOf(right) + 1) {
    const { left: outer, right: inner } = left as Rope;
    if (heightOf(outer) >= heightOf(inner)) return new Branch(outer, new Branch(inner, right));
    return new Branch(new Branch(outer, (inner as Rope).left), new Branch((inner as Rope).right, right));
  }
  if (heightOf(right) > heightOf(left) + 1) {
    const { left: inner, right: outer } = right as Rope;
    if (heightOf(outer) >= heightOf(inner)) return new Branch(new Branch(left, inner), outer);
    return new Branch(new Branch(left, (inner as Rope).left), new Branch((inner as Rope).right, outer));
  }
  return new Branch(left, right);
}

export function concat(left: Sequence, right: Sequence): Sequence {
  if (left.length + right.length <= LEAF) {
    const both = copy(toArray(left), 0, left.length, new Array(left.length + right.length), 0);
    return copy(toArray(right), 0, right.length, both, left.length);
  }
  if (left.length === 0) return right;
  if (right.length === 0) return left;
  const lead = heightOf(left) - heightOf(right);
  // A leaf goes all the way down, so that it can merge with its neighbour.
  if (lead > (right instanceof Rope ? 1 : 0)) return balance((left as Rope).left, concat((left as Rope).right, right));
  if (-lead > (left instanceof Rope ? 1 : 0)) return balance(concat(left, (right as Rope).left), (right as Rope).right);
  return new Branch(left, right);
}

/** V8's own `slice`, `toSpliced` and `with` are several times slower than a loop on arrays this short. */
export function copy(source: readonly Node[], start: number, end: number, target: Node[], place: number): Node[] {
  for (let k = start; k < end; k++) target[place + k - start] = source[k];
  return target;
}

export function slice(sequence: Sequence, start: number, end: number): Sequence {
  if (start >= end) return EMPTY;
  if (start === 0 && end === sequence.length) return sequence;
  if (!(sequence instanceof Rope))
    return copy(sequence, start, Math.min(end, sequence.length), new Array(Math.min(end, sequence.length) - start), 0);
  const { left, right } = sequence;
  const middle = left.length;
  return concat(slice(left, start, Math.min(end, middle)), slice(right, Math.max(0, start - middle), end - middle));
}

const rejoin = (left: Sequence, right: Sequence): Sequence =>
  left.length > 0 &&
  right.length > 0 &&
  left.length + right.length > LEAF &&
  Math.abs(heightOf(left) - heightOf(right)) < 2
    ? new Branch(left, right)
    : concat(left, right);

export function insert(sequence: Sequence, index: number, item: Node): Sequence {
  if (!(sequence instanceof Rope)) {
    const longer = copy(sequence, 0, index, new Array(sequence.length + 1), 0);
    longer[index] = item;
    return fromArray(copy(sequence, index, sequence.length, longer, index + 1));
  }
  const { left, right } = sequence;
  if (index <= left.length) return rejoin(insert(left, index, item), right);
  return rejoin(left, insert(right, index - left.length, item));
}

export function remove(sequence: Sequence, index: number): Sequence {
  if (!(sequence instanceof Rope))
    return copy(
      sequence,
      index + 1,
      sequence.length,
      copy(sequence, 0, index, new Array(sequence.length - 1), 0),
      index,
    );
  const { left, right } = sequence;
  return index < left.length ? rejoin(remove(left, index), right) : rejoin(left, remove(right, index - left.length));
}

/** A bit for each of some indices into an array. */
export function maskOf(indices: readonly number[]): number {
  let mask = 0;
  for (let k = 0; k < indices.length; k++) mask |= 1 << indices[k];
  return mask;
}

/** Without the terms at some distinct indices. */
export function without(sequence: Sequence, indices: readonly number[]): Sequence {
  if (sequence.length > LEAF)
    return indices.toSorted((a, b) => b - a).reduce((rest, index) => remove(rest, index), sequence);
  const rest = new Array<Node>(sequence.length - indices.length);
  const mask = maskOf(indices);
  for (let k = 0, place = 0; k < sequence.length; k++)
    if (((mask >> k) & 1) === 0) rest[place++] = (sequence as Node[])[k];
  return rest;
}

/** In a sorted sequence, the first index whose term `order` doesn't put before the key. */
export function lowerBound<Key>(sequence: Sequence, key: Key, order: (item: Node, key: Key) => number): number {
  if (sequence instanceof Runs) return sequence.startOf(lowerBound(sequence.items, key, order));
  let part = sequence;
  let base = 0;
  while (part instanceof Rope) {
    const { left, right } = part;
    const isRight = order(right instanceof Rope ? right.first : right[0], key) < 0;
    if (isRight) base += left.length;
    part = isRight ? right : left;
  }
  let low = 0;
  for (let high = part.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (order(part[middle], key) < 0) low = middle + 1;
    else high = middle;
  }
  return base + low;
}

/** The index after a run of one and the same term. */
export function endOfRun(sequence: Sequence, start: number): number {
  if (!Array.isArray(sequence)) return endOfLongRun(sequence as Rope, start);
  let end = start + 1;
  while (end < sequence.length && sequence[end] === sequence[start]) end++;
  return end;
}

function endOfLongRun(sequence: Rope, start: number): number {
  if (sequence instanceof Runs) return sequence.ends[sequence.runAt(start)];
  const item = sequence.at(start);
  let low = start + 1;
  if (low === sequence.length || sequence.at(low) !== item) return low;
  for (let high = sequence.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (at(sequence, middle) === item) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The first index from `start` on whose term is also the next one, or the length. */
export function nextRepeat(sequence: Sequence, start: number): number {
  const { length } = sequence;
  if (!(sequence instanceof Rope)) {
    for (let index = start; index + 1 < length; index++) if (sequence[index] === sequence[index + 1]) return index;
    return length;
  }
  if (sequence.repeats === false || start >= length) return length;
  if (sequence instanceof Runs) {
    let index = start;
    for (let run = sequence.runAt(start); index < length && sequence.ends[run] === index + 1; run++) index++;
    return index;
  }
  const { left, right } = sequence;
  let index = nextRepeat(left, start);
  if (index === left.length) {
    const isAtSeam = start < index && at(left, index - 1) === at(right, 0);
    index += isAtSeam ? -1 : nextRepeat(right, Math.max(0, start - index));
  }
  if (start === 0) sequence.repeats = index < length;
  return index;
}
