import { isConstant, type Jump, type Label, type Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import {
  BOOLEAN,
  isMixed,
  NUMBER,
  opaque,
  type Scalar,
  type Scope,
  type Slot,
  type Struct,
  scalar,
  type Thing,
} from './abstract-values.js';
import { type Lessons, SWAPPED, UNTAGGED } from './speculation.js';

interface Arrival {
  readonly jump: Jump;
  readonly changes: ReadonlyMap<Slot, Thing>;
  readonly result: Thing;
}

/** Somewhere to jump to: the end of an `if`, a loop, a labelled statement or a function. */
export interface Target {
  readonly label: Label;
  readonly birth: number;
  readonly mark: number;
  readonly arrivals: Arrival[];
}

/** Makes a merged thing once the phis exist. */
type Recipe = (phis: readonly Value[]) => Thing;

const MIXED = opaque(
  'this holds different kinds of value on different paths',
  'Keep numbers, arrays and objects in variables of their own.',
);
const VARYING = opaque(
  'this refers to a different array, function or shape of object from one round of a loop to the next',
  'Keep the reference fixed, and vary an index or the fields instead.',
);
const ALIASED = opaque(
  'this may be one of several objects, and one of them is changed in place',
  'Build a new object instead of assigning to its fields, or use separate variables.',
);

const bornBefore = (scope: Scope | undefined, birth: number): boolean =>
  !scope || ([...scope.slots.values()].every((slot) => slot.birth < birth) && bornBefore(scope.parent, birth));

export const originsOf = (struct: Struct): string[] => [...(struct.origins ?? [struct.site])];

const optionsOf = (thing: Thing) => (thing.kind === 'choice' ? thing.options : [thing]);

const sameShape = (a: Struct, b: Thing): b is Struct =>
  b.kind === 'struct' &&
  a.isList === b.isList &&
  a.rounding === b.rounding &&
  a.fields.size === b.fields.size &&
  [...a.fields.keys()].every((key) => b.fields.has(key));

const alike = (a: Thing, b: Thing): boolean => (a.kind === 'struct' ? sameShape(a, b) : a.kind === b.kind);

/**
 * Turns assignments into SSA form. A slot holds its thing on the path being lowered, and a trail of earlier things
 * lets another path start from the same state. Where paths join, the things that differ are merged through phis.
 */
export class Flow {
  private clock = 0;
  private readonly trail: { slot: Slot; before: Thing }[] = [];
  readonly nothing: Thing;

  constructor(
    private readonly build: NumberBuilder,
    private readonly lessons: Lessons,
    nothing: Thing,
  ) {
    this.nothing = nothing;
  }

  /** Orders births: whatever is born after a block begins cannot simply be referred to once it has ended. */
  now(): number {
    return this.clock++;
  }

  private readonly slots: Slot[] = [];

  slot(key: string, thing: Thing, constant = false): Slot {
    const slot = { birth: this.now(), key, constant, thing };
    if (!constant) this.slots.push(slot);
    return slot;
  }

  struct(site: string, entries: Iterable<[string, Thing]>, like: Pick<Struct, 'isList' | 'rounding'>): Struct {
    const { isList, rounding } = like;
    const fields = new Map<string, Slot>();
    const struct: Struct = {
      kind: 'struct',
      birth: this.now(),
      site,
      fields,
      isList,
      rounding,
      copied: false,
      changed: false,
    };
    for (const [name, thing] of entries) fields.set(name, this.slot(`${site}.${name}`, thing));
    return struct;
  }

  set(slot: Slot, thing: Thing): void {
    if (this.build.ended) return;
    this.trail.push({ slot, before: slot.thing });
    slot.thing = thing;
  }

  private undo(mark: number): void {
    while (this.trail.length > mark) {
      const { slot, before } = this.trail.pop() as (typeof this.trail)[number];
      slot.thing = before;
    }
  }

  private changesSince(mark: number): Map<Slot, Thing> {
    const changes = new Map<Slot, Thing>();
    for (let k = mark; k < this.trail.length; k++) changes.set(this.trail[k].slot, this.trail[k].slot.thing);
    return changes;
  }

  /** Lowers one arm of a branch, and leaves the slots as it found them. */
  arm(fill: () => void): void {
    const mark = this.trail.length;
    fill();
    this.undo(mark);
  }

  /** Both arms must end in a jump. */
  fork(test: Value, yes: () => void, no: () => void): void {
    if (test.kind === 'constant') (isConstant(test, 0) ? no : yes)();
    else {
      this.build.branch(
        test,
        () => this.arm(yes),
        () => this.arm(no),
      );
    }
  }

  jump(target: Target, result: Thing = this.nothing): void {
    const jump = this.build.jump(target.label);
    if (jump) target.arrivals.push({ jump, result, changes: this.changesSince(target.mark) });
  }

  /** Lowers a block, and returns the merged result of the jumps to its end. Running off the end is such a jump. */
  join(fill: (target: Target) => void): Thing {
    const mark = this.trail.length;
    let finish: Recipe = () => this.nothing;
    const phis = this.build.block((label) => {
      const target: Target = { label, birth: this.now(), mark, arrivals: [] };
      fill(target);
      this.jump(target);
      const [first] = target.arrivals;
      if (!first) return;
      const straight = this.build.runsStraightTo(label);
      this.undo(mark);
      if (!straight) finish = this.mergeArrivals(target);
      else {
        finish = () => {
          for (const [slot, thing] of first.changes) this.set(slot, thing);
          return first.result;
        };
      }
    });
    return phis ? finish(phis) : this.nothing;
  }

  /** Copying a struct's fields is cheaper than choosing at each use, but only a choice sees later changes. */
  private changes(thing: Thing): boolean {
    return thing.kind === 'struct' && (thing.changed || this.lessons.knows('changed', thing.site));
  }

  /** A scalar's sort, as a value. One that was read from a local array of mixed sorts has none. */
  tagOf({ sort, tag }: Scalar): Value | undefined {
    return isMixed(sort) ? tag : this.build.constant(sort);
  }

  private needsTag(sort: number): boolean {
    return isMixed(sort) && this.lessons.knows('tagged', 'kernel');
  }

  /** The position of a reference among `options`, if it is sure to be one of them. */
  private selectorFor(thing: Thing, options: readonly Thing[]): Value | undefined {
    const { build } = this;
    const positions = optionsOf(thing).map((option) => options.indexOf(option));
    if (positions.includes(-1)) return undefined;
    const first = build.constant(positions[0]);
    if (thing.kind !== 'choice') return first;
    if (positions.every((position, k) => position === k)) return thing.selector;
    return positions.reduce<Value>(
      (rest, position, k) => build.apply('select', build.apply('eq', thing.selector, k), position, rest),
      first,
    );
  }

  private mergeArrivals(target: Target): Recipe {
    const { arrivals, birth } = target;
    const read = (slot: Slot) => arrivals.map(({ changes }) => changes.get(slot) ?? slot.thing);
    const phi = (values: readonly Value[]) => arrivals.map(({ jump }, k) => jump.args.push(values[k]))[0] - 1;
    const isOld = (thing: Thing): boolean => {
      if (thing.kind === 'choice' || thing.kind === 'scalar') return false;
      // Memory outlasts the block that made an array. So does a function's scope, unless that was made there too.
      if (thing.kind === 'closure') return thing.birth < birth || bornBefore(thing.scope, birth);
      return thing.kind !== 'struct' || thing.birth < birth;
    };
    const taken = new Map<Struct, { shared: boolean; made: Struct[] }>();

    const mergeStructs = (structs: readonly Struct[], depth: number): Recipe => {
      // A new struct that only one reference reaches can move; any other is copied, and then must not change.
      const earlier = structs.flatMap((struct) => taken.get(struct) ?? []);
      const entry = {
        shared: earlier.length > 0 || structs.some((struct) => isOld(struct) || struct.copied),
        made: [],
      };
      if (entry.shared && structs.some((struct) => struct.changed && isOld(struct))) return () => ALIASED;
      for (const other of earlier) other.shared = true;
      for (const struct of structs) {
        taken.set(struct, entry);
        struct.copied ||= entry.shared;
      }
      const origins = new Set(structs.flatMap(originsOf));
      const fields = [...structs[0].fields.keys()].map((name): [string, Recipe] => {
        const things = structs.map((struct, k) => read(struct.fields.get(name) as Slot)[k]);
        return [name, merge(things, depth + 1)];
      });
      return (phis) => {
        const entries = fields.map(([name, recipe]): [string, Thing] => [name, recipe(phis)]);
        return Object.assign(this.struct(structs[0].site, entries, structs[0]), { copied: entry.shared, origins });
      };
    };

    const merge = (things: readonly Thing[], depth = 0): Recipe => {
      const [first] = things;
      if (things.every((thing) => thing.kind === 'scalar')) {
        const position = phi(things.map((thing) => thing.value));
        const sort = things.reduce((bits, thing) => bits | thing.sort, 0);
        const tags = things.map((thing) => this.tagOf(thing));
        if (!this.needsTag(sort) || !tags.every((tag) => tag !== undefined))
          return (phis) => scalar(phis[position], sort);
        const tag = phi(tags);
        return (phis) => ({ ...scalar(phis[position], sort), tag: phis[tag] });
      }
      if (isOld(first) && things.every((thing) => thing === first)) return () => first;
      if (first.kind === 'struct' && depth < MAX_DEPTH && things.every((thing) => sameShape(first, thing))) {
        if (!(things.every(isOld) && things.some((thing) => this.changes(thing)))) return mergeStructs(things, depth);
      }
      const options = [...new Set(things.flatMap(optionsOf))];
      const unusable = options.find((option) => option.kind === 'opaque');
      if (unusable || !options.every(isOld)) return () => unusable ?? MIXED;
      // A choice is renumbered only if its options lead the list; otherwise the selector would need work on its path.
      if (things.some((thing) => thing.kind === 'choice')) {
        const longest = things.map(optionsOf).reduce((a, b) => (b.length > a.length ? b : a));
        options.splice(0, options.length, ...new Set([...longest, ...options]));
        const aligned = (thing: Thing) => thing.kind !== 'choice' || thing.options.every((o, k) => o === options[k]);
        if (!things.every(aligned)) return () => MIXED;
      }
      const position = phi(
        things.map((thing) => (thing.kind === 'choice' ? thing.selector : this.build.constant(options.indexOf(thing)))),
      );
      return (phis) => ({ kind: 'choice', selector: phis[position], options });
    };

    const changed = new Set<Slot>();
    for (const { changes } of arrivals) for (const slot of changes.keys()) if (slot.birth < birth) changed.add(slot);
    const recipes = [...changed].map((slot) => ({ slot, recipe: merge(read(slot)) }));
    const result = merge(arrivals.map((arrival) => arrival.result));
    return (phis) => {
      for (const { slot, recipe } of recipes) this.set(slot, recipe(phis));
      return result(phis);
    };
  }

  /**
   * Lowers a loop, which `round` leaves by jumping out. Which slots change from round to round, and what they come to
   * hold, is learned from earlier attempts.
   */
  loop(site: string, round: () => void): void {
    if (this.build.ended) return;
    const learned = this.lessons.carriedBy(site);
    const birth = this.now();
    const carried = learned.size === 0 ? [] : this.slots.filter((slot) => learned.has(slot.key));
    const initial: Value[] = [];
    const sorts: number[] = [];
    const open = (thing: Thing, extra: number, depth: number): Recipe => {
      if (thing.kind === 'scalar') {
        const position = initial.push(thing.value) - 1;
        sorts.push(thing.sort | (extra & ~UNTAGGED));
        const tag = this.needsTag(sorts[position]) && !(extra & UNTAGGED) && this.tagOf(thing);
        if (!tag) return (phis) => scalar(phis[position], sorts[position]);
        initial.push(tag);
        sorts.push(NUMBER);
        return (phis) => ({ ...scalar(phis[position], sorts[position]), tag: phis[position + 1] });
      }
      if (thing.kind !== 'struct' || depth >= MAX_DEPTH) return () => thing;
      if (thing.changed) return () => ALIASED;
      thing.copied = true;
      const fields = [...thing.fields].map(([name, slot]) => ({ name, recipe: open(slot.thing, extra, depth + 1) }));
      return (phis) => {
        const entries = fields.map(({ name, recipe }): [string, Thing] => [name, recipe(phis)]);
        return Object.assign(this.struct(thing.site, entries, thing), {
          copied: true,
          origins: new Set(originsOf(thing)),
        });
      };
    };
    const lessonOf = (slot: Slot) => learned.get(slot.key) as number;
    const swapped = carried.filter(
      (slot) =>
        lessonOf(slot) >= 0 && slot.thing.kind !== 'scalar' && (lessonOf(slot) & SWAPPED || this.changes(slot.thing)),
    );
    const pool = [...new Set(swapped.flatMap((slot) => optionsOf(slot.thing)))];
    const recipes = carried.map((slot): Recipe => {
      if (lessonOf(slot) < 0) return () => VARYING;
      if (!swapped.includes(slot)) return open(slot.thing, lessonOf(slot) & ~SWAPPED, 0);
      const options = pool.filter((option) => optionsOf(slot.thing).some((own) => alike(own, option)));
      const position = initial.push(this.selectorFor(slot.thing, options) as Value) - 1;
      sorts.push(NUMBER);
      return (phis) => ({ kind: 'choice', selector: phis[position], options });
    });

    const types = sorts.map((sort) => (sort === BOOLEAN ? 'bool' : 'f64'));
    this.build.loop(initial, types, (phis) => {
      const heads = recipes.map((recipe) => recipe(phis));
      for (const [k, slot] of carried.entries()) this.set(slot, heads[k]);
      const mark = this.trail.length;
      round();
      if (this.build.ended) return [];

      const next: Value[] = [];
      const strays: Slot[] = [];
      const close = (head: Thing, thing: Thing, key: string, depth: number): void => {
        if (head.kind === 'scalar') {
          next.push(thing.kind === 'scalar' ? thing.value : head.value);
          if (head.tag) {
            const tag = thing.kind === 'scalar' ? this.tagOf(thing) : undefined;
            next.push(tag ?? head.tag);
            if (!tag) this.lessons.carry(site, key, UNTAGGED);
          }
          if (thing.kind !== 'scalar') this.lessons.carry(site, key, -1);
          else if (thing.sort & ~head.sort) this.lessons.carry(site, key, thing.sort);
        } else if (head.kind === 'struct' && depth < MAX_DEPTH) {
          const fits = sameShape(head, thing) && !(thing.changed && thing.birth < birth);
          const tail = fits ? thing : head;
          if (!fits) this.lessons.carry(site, key, depth === 0 ? SWAPPED : -1);
          tail.copied = true;
          for (const [name, slot] of head.fields)
            close(slot.thing, (tail.fields.get(name) as Slot).thing, key, depth + 1);
        } else if (head !== thing && head.kind !== 'opaque') this.lessons.carry(site, key, depth === 0 ? SWAPPED : -1);
      };
      for (const [k, slot] of carried.entries()) {
        const head = heads[k];
        if (head.kind !== 'choice' || !swapped.includes(slot)) close(head, slot.thing, slot.key, 0);
        else {
          const selector = this.selectorFor(slot.thing, head.options);
          if (!selector) strays.push(slot);
          next.push(selector ?? this.build.constant(0));
        }
      }
      for (const slot of this.changesSince(mark).keys()) {
        if (slot.birth < birth && !learned.has(slot.key)) this.lessons.carry(site, slot.key, 0);
      }
      // While there is more to learn, another variable may yet bring in the missing reference.
      if (!this.lessons.learned) for (const slot of strays) this.lessons.carry(site, slot.key, -1);
      return next;
    });
  }
}

/** Objects nested deeper than this are not followed, which also ends the walk over one that contains itself. */
const MAX_DEPTH = 8;
