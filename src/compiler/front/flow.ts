import { isConstant, type Jump, type Label, type Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import {
  ABSENT,
  type AbstractValue,
  isMixed,
  type Scalar,
  type Slot,
  type Struct,
  scalar,
  UNDEFINED,
} from './abstract-values.js';
import { mergeArrivals } from './joins.js';
import type { Speculation } from './speculation.js';

export interface Arrival {
  readonly jump: Jump;
  readonly changes: ReadonlyMap<Slot, AbstractValue>;
  /** Undefined on a path that has already faulted, so that what it brings does not matter. */
  readonly result: AbstractValue | undefined;
}

/** Somewhere to jump to: the end of an `if`, a loop, a labelled statement or a function. */
export interface Target {
  readonly label: Label;
  readonly birth: number;
  readonly mark: number;
  readonly arrivals: Arrival[];
}

/** Makes a merged value once the phis exist. */
export type Recipe = (phis: readonly Value[]) => AbstractValue;

export type Arms = readonly { readonly fork: object }[];

export type StructKind = Partial<Pick<Struct, 'isList' | 'type' | 'proto'>>;

/**
 * Turns assignments into SSA form. A slot holds its value on the path being lowered, and a trail of earlier values
 * lets another path start from the same state. Where paths join, the values that differ are merged through phis.
 */
export class Flow {
  readonly nothing: Scalar;
  readonly absent: Scalar;
  readonly slots: Slot[] = [];
  /** The slot of each assignment so far, on any path. */
  readonly assigned: Slot[] = [];
  /** When each enclosing loop began, outermost first. */
  readonly loops: number[] = [];
  /** The arms that lead here, outermost first. */
  arms: Arms = [];
  private clock = 0;
  private readonly trail: { slot: Slot; before: AbstractValue }[] = [];
  private readonly open: Target[] = [];

  constructor(
    readonly build: NumberBuilder,
    readonly speculation: Speculation,
  ) {
    this.nothing = scalar(build.constant(NaN), UNDEFINED);
    this.absent = scalar(build.constant(NaN), ABSENT);
  }

  /** Orders births: whatever is born after a block begins cannot simply be referred to once it has ended. */
  now(): number {
    return this.clock++;
  }

  /** When the innermost enclosing loop began, or -1. */
  get loopBirth(): number {
    return this.loops.at(-1) ?? -1;
  }

  isOutsideLoops(birth: number): boolean {
    return birth < (this.loops[0] ?? Infinity);
  }

  get mark(): number {
    return this.trail.length;
  }

  slot(key: string, item: AbstractValue, constant = false, birth = this.now()): Slot {
    const slot: Slot = { kind: 'slot', birth, key, constant, item };
    this.slots.push(slot);
    return slot;
  }

  struct(site: string, entries: Iterable<readonly [string, AbstractValue]>, like: StructKind = {}): Struct {
    const { isList = false, type, proto } = like;
    const fields = new Map<string, Slot>();
    const birth = this.now();
    for (const [name, item] of entries) fields.set(name, this.slot(`${site}.${name}`, item));
    const struct: Struct = { kind: 'struct', birth, site, fields, isList, type, proto, copied: false, changed: false };
    for (const name of this.speculation.fieldsAddedTo(site) ?? []) this.field(struct, name);
    return struct;
  }

  /** A field's slot. One that is new counts as having been there, absent, since the struct was made. */
  field(struct: Struct, name: string): Slot {
    const slot = struct.fields.get(name) ?? this.slot(`${struct.site}.${name}`, this.absent, false, struct.birth);
    struct.fields.set(name, slot);
    return slot;
  }

  set(slot: Slot, item: AbstractValue): void {
    if (!this.build.ended) this.assigned.push(slot);
    this.rebind(slot, item);
  }

  /** Gives a slot another name for what it holds, such as a phi. That is no assignment. */
  rebind(slot: Slot, item: AbstractValue): void {
    if (this.build.ended) return;
    this.trail.push({ slot, before: slot.item });
    slot.item = item;
  }

  private undo(mark: number): void {
    while (this.trail.length > mark) {
      const { slot, before } = this.trail.pop() as (typeof this.trail)[number];
      slot.item = before;
    }
  }

  changesSince(mark: number): Map<Slot, AbstractValue> {
    const changes = new Map<Slot, AbstractValue>();
    for (let k = mark; k < this.trail.length; k++) changes.set(this.trail[k].slot, this.trail[k].slot.item);
    return changes;
  }

  /** Lowers one arm of a branch, and leaves the slots as it found them. The arms of one branch have one `fork`. */
  arm(fill: () => void, fork: object = fill): void {
    const { mark, arms } = this;
    this.arms = [...arms, { fork }];
    fill();
    this.arms = arms;
    this.undo(mark);
  }

  /** Whether no path passes both here and through those arms. */
  excludes(arms: Arms): boolean {
    const depth = arms.findIndex((arm, k) => arm !== this.arms[k]);
    return depth >= 0 && arms[depth].fork === this.arms[depth]?.fork;
  }

  /** Both arms must end in a jump. */
  fork(test: Value, yes: () => void, no: () => void): void {
    if (test.kind === 'constant') (isConstant(test, 0) ? no : yes)();
    else {
      this.build.branch(
        test,
        () => this.arm(yes, yes),
        () => this.arm(no, yes),
      );
    }
  }

  jump(target: Target, result: AbstractValue = this.nothing): void {
    const jump = this.build.jump(target.label);
    if (jump) target.arrivals.push({ jump, result, changes: this.changesSince(target.mark) });
  }

  /** Goes on only if the test holds, and otherwise does `leave`, which must end in a jump. */
  unless(test: Value, leave: () => void): void {
    this.join((go) => this.fork(test, () => this.jump(go), leave));
  }

  /** Ends a path that has faulted. It joins the nearest other, so that it makes no loop end early. */
  abort(): AbstractValue {
    const target = this.open.at(-1);
    const jump = target && this.build.jump(target.label);
    if (jump) target.arrivals.push({ jump, result: undefined, changes: new Map() });
    return this.nothing;
  }

  /** Lowers a block, and returns the merged result of the jumps to its end. Running off the end is such a jump. */
  join(fill: (target: Target) => void): AbstractValue {
    const { mark } = this;
    let finish: Recipe = () => this.abort();
    const phis = this.build.block((label) => {
      const target: Target = { label, birth: this.now(), mark, arrivals: [] };
      this.open.push(target);
      fill(target);
      this.open.pop();
      this.jump(target);
      const [first] = target.arrivals;
      if (!first) return;
      const straight = this.build.runsStraightTo(label);
      this.undo(mark);
      if (!target.arrivals.some(({ result }) => result)) return;
      if (!straight) finish = mergeArrivals(this, target);
      else {
        finish = () => {
          for (const [slot, item] of first.changes) this.rebind(slot, item);
          return first.result as AbstractValue;
        };
      }
    });
    return phis ? finish(phis) : this.nothing;
  }

  /** Copying a struct's fields is cheaper than choosing at each use, but only a choice sees later changes. */
  keepsIdentity(struct: Struct): boolean {
    return struct.changed || this.speculation.knows('changed', struct.site);
  }

  /** A scalar's sort, as a value, if that is known at run time. */
  tagOf({ sort, tag }: Scalar): Value | undefined {
    return isMixed(sort) ? tag : this.build.constant(sort);
  }

  needsTag(sort: number): boolean {
    return isMixed(sort) && this.speculation.knows('tagged');
  }
}
