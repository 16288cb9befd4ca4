/**
 * Finds scratch arrays: those from which an iteration reads nothing that another has written. It follows one iteration
 * with its number and its data unknown, and keeps the set of elements that it has surely written so far.
 */
import { MEANING } from '../ir/meaning.js';
import {
  type Access,
  isFailure,
  type Label,
  type Loop,
  type NumberOp,
  type Program,
  type Region,
  type Statement,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import { armsOf, liveValues, walkStatements } from '../ir/walk.js';
import { onlyValue, type Range } from './range.js';
import type { Ranges } from './ranges.js';

export interface Scratch {
  readonly array: Storage;
  /** The elements that an iteration may write. */
  readonly cells: readonly number[];
  /** Whether every iteration writes them all. */
  readonly always: boolean;
  /** The array's length, if some index is not a constant. */
  readonly length: number | undefined;
}

/** As many elements as a local array can have. */
export const MAX_SCRATCH = 4096;
/** How many statements are followed, and how many more for each element of a short array. */
const [PATIENCE, PATIENCE_EACH] = [8000, 24];

type Known = number | undefined;

/** The elements written on a path, as bits. Undefined where control cannot be. */
type Written = bigint | undefined;

class Follower {
  mayWrite = 0n;
  /** What may be read before the iteration has written it. */
  exposed = 0n;
  isRead = false;
  isIndexed = false;
  /** Whether some store goes where the iteration's number or the data says. */
  wanders = false;
  failed = false;
  private steps = 0;
  private readonly values = new Map<Value, Known>();
  private readonly arrivals = new Map<Label, { written: bigint; args: Known[] }[]>();
  private jumps = 0;

  constructor(
    private readonly program: Program,
    private readonly ranges: Ranges,
    private readonly array: Storage,
    private readonly length: Range,
  ) {}

  private get(value: Value): Known {
    return value.kind === 'constant' ? value.value : (this.values.get(value) ?? onlyValue(this.ranges.of(value)));
  }

  private access(node: Access, written: bigint): bigint {
    const index = this.get(node.args[0]);
    const seen = this.ranges.operands(node)?.[0];
    if (!seen) return written;
    const lo = index ?? Math.max(0, Math.ceil(seen.lo));
    const hi = index ?? Math.min(this.length.hi - 1, Math.floor(seen.hi));
    this.isIndexed ||= node.args[0].kind !== 'constant';
    this.failed ||= !(Number.isInteger(lo) && lo >= 0 && lo <= hi && hi < Math.min(this.length.lo, MAX_SCRATCH));
    this.failed ||= this.isIndexed && this.length.hi > MAX_SCRATCH;
    if (this.failed) return written;
    const cells = ((1n << BigInt(hi - lo + 1)) - 1n) << BigInt(lo);
    if (node.action === 'load') {
      this.isRead = true;
      this.exposed |= cells & ~written;
      this.failed = this.isIndexed && this.exposed !== 0n;
      return written;
    }
    this.mayWrite |= cells;
    this.wanders ||= index === undefined;
    return index === undefined ? written : written | cells;
  }

  statements(nodes: readonly Statement[], before: bigint): Written {
    let written = before;
    this.steps += nodes.length;
    this.failed ||= this.steps > PATIENCE + (this.length.hi > MAX_SCRATCH ? 0 : PATIENCE_EACH * this.length.hi);
    for (const node of nodes) {
      if (this.failed || isFailure(node)) return undefined;
      if (node.kind === 'operation') {
        const args = node.args.map((arg) => this.get(arg));
        const [a = 0, b = 0, c = 0] = args;
        this.values.set(node, args.includes(undefined) ? undefined : MEANING[node.op as NumberOp](a, b, c));
      } else if (node.kind === 'access') {
        if (node.array === this.array && liveValues(this.program).has(node)) written = this.access(node, written);
      } else {
        const arrivals: { written: bigint; args: Known[] }[] = [];
        this.arrivals.set(node.label, arrivals);
        this.region(node.body, written);
        this.jumps -= arrivals.length;
        if (arrivals.length === 0) return undefined;
        written = arrivals.reduce((common, arrival) => common & arrival.written, -1n);
        node.label.phis.forEach((phi, k) => {
          const first = arrivals[0].args[k];
          this.values.set(phi, arrivals.every(({ args }) => Object.is(args[k], first)) ? first : undefined);
        });
      }
    }
    return written;
  }

  private region({ statements, end }: Region, before: bigint): void {
    const written = this.statements(statements, before);
    if (written === undefined) return;
    if (end.kind === 'jump') {
      this.arrivals.get(end.label)?.push({ written, args: end.args.map((arg) => this.get(arg)) });
      this.jumps++;
    } else if (end.kind === 'loop') this.loop(end, written);
    else {
      const choice = this.get(end.kind === 'branch' ? end.test : end.selector);
      const arms = armsOf(end);
      const taken = (known: number) =>
        end.kind === 'branch' ? +!known : end.arms.findIndex(({ cases }) => cases.includes(known));
      for (const arm of choice === undefined ? arms : [arms.at(taken(choice)) as Region]) this.region(arm, written);
    }
  }

  /** Rounds are followed one by one while it is known that they happen. One more, with nothing known, covers the rest. */
  private loop({ phis, initial, body, next }: Loop, before: bigint): void {
    let isLast = true;
    walkStatements(body, (node) => {
      if (node.kind === 'access' && node.array === this.array) isLast = false;
    });
    let written: Written = before;
    for (let sources = initial; written !== undefined; sources = next) {
      const values = sources.map((value) => (isLast ? undefined : this.get(value)));
      for (const [k, phi] of phis.entries()) this.values.set(phi, values[k]);
      const { jumps } = this;
      written = this.statements(body, written);
      if (isLast) return;
      isLast = this.jumps > jumps;
    }
  }
}

/** `mustBeRead` excludes an array that is only written: in an argument, that is a mistake more often than not. */
export function findScratch(
  program: Program,
  ranges: Ranges,
  array: Storage,
  length: Range,
  mustBeRead: boolean,
): Scratch | undefined {
  const follower = new Follower(program, ranges, array, length);
  const written = follower.statements([program.body], 0n);
  const { mayWrite, exposed, isRead, isIndexed, wanders, failed } = follower;
  if (failed || written === undefined || (!isRead && (mustBeRead || wanders))) return undefined;
  if (isIndexed ? exposed !== 0n || length.lo !== length.hi || length.hi > MAX_SCRATCH : (exposed & mayWrite) !== 0n)
    return undefined;
  const cells = [...mayWrite.toString(2)].reverse().flatMap((bit, cell) => (bit === '1' ? cell : []));
  return { array, cells, always: (mayWrite & ~written) === 0n, length: isIndexed ? length.hi : undefined };
}
