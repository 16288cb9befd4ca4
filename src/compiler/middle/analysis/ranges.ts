/** Finds the range of every value in the number form, using what each branch on the way to it has tested. */
import {
  type Access,
  type Branch,
  type Input,
  isConstant,
  type Jump,
  type Label,
  type Loop,
  type NumberOp,
  type Operation,
  operandsOf,
  type Phi,
  type Program,
  type Region,
  type Statement,
  unreachable,
  type Value,
} from '../ir/nodes.js';
import { liveValues, type Origin, originsOf } from '../ir/walk.js';
import { assume, commonFacts, type Facts, type Knowledge, NO_FACTS } from './facts.js';
import { countsOf } from './loops.js';
import {
  ANY,
  elementRange,
  exactly,
  fits,
  INT32_MAX,
  INT32_MIN,
  intersection,
  isInt32,
  isSafe,
  negated,
  onlyValue,
  type Range,
  range,
  resultRange,
  sameRange,
  UINT32_MAX,
  union,
} from './range.js';

export interface Assumptions {
  input(input: Input): Range;
  /** Values that are known, by other means, to be int32s or -0. */
  readonly assumed: ReadonlySet<Value>;
}

export interface Ranges {
  /** Where the value is defined. */
  of(value: Value): Range;
  /** False if no iteration can compute the value. */
  reaches(value: Value): boolean;
  /** The operands as the node sees them. A loop's are its initial values, then its next ones. */
  operands(node: Operation | Access | Jump | Loop): readonly Range[] | undefined;
  /** The outcome of a branch that can go only one way. */
  outcome(branch: Branch): boolean | undefined;
}

const ASSUMED = range(INT32_MIN, INT32_MAX, true, false, true);
const ZERO = exactly(0);
const add = (a: Range, b: Range) => resultRange('add', [a, b]);

/** A bound that is still moving jumps to the next of a few stops, so that the search ends. */
function widen(old: Range, grown: Range): Range {
  const all = union(old, grown);
  if (!all.whole) return { ...ANY, single: all.single };
  const lo = all.lo === old.lo ? old.lo : all.lo >= 0 ? 0 : all.lo >= INT32_MIN ? INT32_MIN : -Infinity;
  const top = all.hi <= INT32_MAX ? INT32_MAX : all.hi === UINT32_MAX ? UINT32_MAX : Infinity;
  return range(lo, all.hi === old.hi ? old.hi : top, true, all.nan, all.negativeZero);
}

class Analysis implements Ranges, Knowledge {
  private readonly ranges = new Map<Value, Range>();
  private seen = new Map<Operation | Access | Jump | Loop, readonly Range[]>();
  private previous = this.seen;
  private readonly outcomes = new Map<Branch, boolean | undefined>();
  private readonly arrivals = new Map<Label, { facts: Facts; jump: Jump }[]>();
  private readonly roundsOf = new Map<Loop, number>();
  private readonly live: ReadonlySet<Value>;
  private moving = false;
  private hasLoops = false;
  /** Set for the last walk, which tightens the loops' phis now that they are known to be sound. */
  private tightens = false;

  constructor(
    private readonly program: Program,
    private readonly assumptions: Assumptions,
  ) {
    this.live = liveValues(program);
    do this.walk();
    while (this.moving);
    this.tightens = true;
    if (this.hasLoops) this.walk();
  }

  private walk(): void {
    this.moving = false;
    this.previous = this.seen;
    this.seen = new Map();
    this.statements(this.program.setup, NO_FACTS);
    this.statements([this.program.body], NO_FACTS);
  }

  of(value: Value): Range {
    let known = this.ranges.get(value);
    if (!known) {
      if (value.kind !== 'constant' && value.kind !== 'input') return ANY;
      known = value.kind === 'constant' ? exactly(value.value) : this.assumptions.input(value);
      this.ranges.set(value, known);
    }
    return known;
  }

  reaches(value: Value): boolean {
    return this.ranges.has(value);
  }

  operands(node: Operation | Access | Jump | Loop): readonly Range[] | undefined {
    return this.seen.get(node);
  }

  outcome(branch: Branch): boolean | undefined {
    return this.outcomes.get(branch);
  }

  rangeOf(value: Value, facts: Facts): Range {
    return facts.get(value) ?? this.of(value);
  }

  behind(phi: Value, outcome: boolean): Facts {
    const owner = this.originOf(phi)?.owner;
    if (!owner || !('jumps' in owner)) return NO_FACTS;
    const k = owner.phis.indexOf(phi as Phi);
    const paths = (this.arrivals.get(owner) ?? []).filter(({ jump }) => !isConstant(jump.args[k], +!outcome));
    return commonFacts(paths.map(({ jump, facts }) => assume(jump.args[k], outcome, facts, this)));
  }

  private originOf(value: Value): Origin | undefined {
    return value.kind === 'phi' ? originsOf(this.program).get(value) : undefined;
  }

  private set(value: Value, known: Range): void {
    this.ranges.set(value, this.assumptions.assumed.has(value) ? intersection(known, ASSUMED) : known);
  }

  private look(values: readonly Value[], facts: Facts): Range[] {
    return values.map((value) => this.rangeOf(value, facts));
  }

  /** Returns the facts that hold afterwards, or undefined if control cannot get there. */
  private statements(statements: readonly Statement[], before: Facts): Facts | undefined {
    let facts = before;
    for (const node of statements) {
      if (node.kind === 'block') {
        const arrivals: { facts: Facts; jump: Jump }[] = [];
        this.arrivals.set(node.label, arrivals);
        this.region(node.body, facts);
        if (arrivals.length === 0) return undefined;
        const passed = arrivals.map(({ jump }) => this.seen.get(jump) as Range[]);
        node.label.phis.forEach((phi, k) => {
          this.set(phi, passed.map((args) => args[k]).reduce(union));
        });
        facts = commonFacts(arrivals.map((arrival) => arrival.facts));
        continue;
      }
      if (!this.live.has(node)) continue;
      const operands = this.look(node.args, facts);
      this.seen.set(node, operands);
      this.set(node, node.kind === 'access' ? elementRange(node.array.element) : this.operation(node, operands, facts));
    }
    return facts;
  }

  private operation(node: Operation, operands: readonly Range[], facts: Facts): Range {
    const { 0: a, 1: b, 2: c } = node.args;
    if (node.op === 'select') {
      const arm = (value: Value, outcome: boolean) => this.rangeOf(value, assume(a, outcome, facts, this));
      return resultRange('select', [operands[0], arm(b, true), arm(c, false)]);
    }
    const result = resultRange(node.op as NumberOp, operands, a === b);
    const end = node.op === 'add' ? (this.farEnd(a, b) ?? this.farEnd(b, a)) : undefined;
    if (!end) return result;
    const ends = union(operands[end.from === a ? 0 : 1], this.rangeOf(end.to, facts));
    return isInt32(ends) ? intersection(result, ends) : result;
  }

  /** Recognises `from + ((to - from) >> 1)`, which lies between the two although no interval can show it. */
  private farEnd(from: Value, half: Value): { from: Value; to: Value } | undefined {
    if (half.kind !== 'operation') return undefined;
    const halved =
      half.op === 'floor' || (half.op === 'or' && isConstant(half.args[1], 0))
        ? operandsOf(half.args[0], 'div')
        : undefined;
    const shifted = half.op === 'shr' || half.op === 'ushr' ? half.args : undefined;
    const gap =
      halved && isConstant(halved[1], 2) ? halved[0] : shifted && isConstant(shifted[1], 1) ? shifted[0] : undefined;
    const [to, origin] = (gap && operandsOf(gap, 'sub')) ?? [];
    if (!gap || origin !== from || !isInt32(this.of(gap))) return undefined;
    return half.op !== 'ushr' || this.of(gap).lo >= 0 ? { from, to } : undefined;
  }

  private region({ statements, end }: Region, before: Facts): void {
    const facts = this.statements(statements, before);
    if (!facts) return;
    switch (end.kind) {
      case 'jump':
        this.seen.set(end, this.look(end.args, facts));
        this.arrivals.get(end.label)?.push({ facts, jump: end });
        break;
      case 'branch': {
        const only = onlyValue(this.rangeOf(end.test, facts));
        this.outcomes.set(end, only === undefined ? undefined : only === 1);
        if (only !== 0) this.region(end.yes, assume(end.test, true, facts, this));
        if (only !== 1) this.region(end.no, assume(end.test, false, facts, this));
        break;
      }
      case 'switch':
        for (const arm of end.arms) this.region(arm.body, facts);
        break;
      case 'loop':
        this.loop(end, facts);
        break;
      default:
        unreachable(end);
    }
  }

  private loop(loop: Loop, facts: Facts): void {
    this.hasLoops = true;
    this.roundsOf.delete(loop);
    const initial = this.look(loop.initial, facts);
    const last = this.previous.get(loop);
    loop.phis.forEach((phi, k) => {
      const old = this.ranges.get(phi);
      if (!this.tightens)
        this.set(phi, !old ? initial[k] : sameRange(old, union(old, initial[k])) ? old : widen(old, initial[k]));
      else if (old && last) {
        const reached = intersection(old, union(initial[k], last[loop.phis.length + k] ?? initial[k]));
        const drift = old.whole ? this.drift(loop, k, 0) : undefined;
        const total = drift && add(initial[k], drift);
        this.set(phi, total && fits(total, -(2 ** 52), 2 ** 52) ? intersection(reached, total) : reached);
      }
    });
    const after = this.statements(loop.body, facts);
    const next = after ? this.look(loop.next, after) : [];
    this.seen.set(loop, [...initial, ...next]);
    if (this.tightens) return;
    next.forEach((grown, k) => {
      const old = this.of(loop.phis[k]);
      if (sameRange(old, union(old, grown))) return;
      this.set(loop.phis[k], widen(old, grown));
      this.moving ||= !sameRange(old, this.of(loop.phis[k]));
    });
  }

  /** At most how many rounds the loop completes. */
  private rounds(loop: Loop): number {
    let most = this.roundsOf.get(loop);
    if (most !== undefined) return most;
    most = Infinity;
    for (const { initial, bound, step, sign, rises } of countsOf(loop)) {
      const towards = (value: Value, forwards: boolean) => (forwards ? this.of(value) : negated(this.of(value)));
      const [from, to, by] = [towards(initial, rises), towards(bound, rises), towards(step, rises === sign > 0)];
      if (!isSafe(from) || !isSafe(by) || by.lo < 1 || !(to.hi < 2 ** 52)) continue;
      most = Math.min(most, Math.max(0, Math.floor((to.hi - from.lo) / by.lo) + 1));
    }
    this.roundsOf.set(loop, most);
    return most;
  }

  /** How far a loop's phi can get from its initial value, when each round adds a bounded integer to it. */
  private drift(loop: Loop, k: number, depth: number): Range | undefined {
    const rounds = this.rounds(loop);
    const change = rounds < Infinity ? this.offset(loop.next[k], loop.phis[k], depth, new Map()) : undefined;
    return change && range(Math.min(0, change.lo * rounds), Math.max(0, change.hi * rounds));
  }

  /** The range of `value - base`, if only additions of integers lead from one to the other. */
  private offset(value: Value, base: Phi, depth: number, memo: Map<Value, Range | undefined>): Range | undefined {
    if (value === base) return ZERO;
    if (value.id < base.id || depth > 64) return undefined;
    if (memo.has(value)) return memo.get(value);
    const from = (other: Value) => this.offset(other, base, depth + 1, memo);
    // Each step is kept far below 2 ** 53, so that no sum on the way is rounded.
    const plus = (offset: Range | undefined, amount: Range | undefined) =>
      offset && amount?.whole && !amount.nan && Math.max(-amount.lo, amount.hi) <= 2 ** 44
        ? add(offset, amount)
        : undefined;
    let result: Range | undefined;
    const origin = this.originOf(value);
    if (value.kind === 'operation' && (value.op === 'add' || value.op === 'sub')) {
      const [a, b] = this.previous.get(value) ?? [ANY, ANY];
      result = plus(from(value.args[0]), value.op === 'add' ? b : negated(b));
      if (value.op === 'add') result ??= plus(from(value.args[1]), a);
    } else if (operandsOf(value, 'select') || (origin && 'jumps' in origin.owner)) {
      const offsets = (origin?.sources ?? (value as Operation).args.slice(1)).map(from);
      if (offsets.every((offset) => offset !== undefined)) result = offsets.reduce(union);
    } else if (origin && 'next' in origin.owner && !origin.owner.phis.includes(base)) {
      result = plus(
        from(origin.sources[0]),
        this.drift(origin.owner, origin.owner.phis.indexOf(value as Phi), depth + 1),
      );
    }
    memo.set(value, result);
    return result;
  }
}

export const findRanges = (program: Program, assumptions: Assumptions): Ranges => new Analysis(program, assumptions);
