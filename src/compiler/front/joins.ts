/** Merges the values that several paths bring to the end of a block. */
import type { Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  opaque,
  optionsOf,
  originsOf,
  type Scalar,
  type Scope,
  type Slot,
  type Struct,
  scalar,
} from './abstract-values.js';
import type { Flow, Recipe, Target } from './flow.js';
import { MAX_DEPTH, partsOf, sameShape, withParts } from './shapes.js';

/** What each arrival brings. Undefined where it does not matter. */
type Each<T> = readonly (T | undefined)[];
type Later<T> = (phis: readonly Value[]) => T;

const ESCAPED = opaque(
  'this function was made on one of several paths, and sees variables of that path',
  'Make the function before the branch, and let it test the condition itself.',
);
const TOO_DEEP = opaque('this object is nested too deeply, or contains itself', 'Keep its parts in variables.');

const bornBefore = (scope: Scope | undefined, birth: number): boolean =>
  !scope || ([...scope.slots.values()].every((slot) => slot.birth < birth) && bornBefore(scope.parent, birth));

const given = <T>(each: Each<T>): T[] => each.filter((one) => one !== undefined);

class Merger {
  /** The merge that each struct has gone into. */
  private readonly taken = new Map<Struct, { structs: Each<Struct>; shared: boolean; recipe: Recipe }>();

  private readonly scopes = new Map<Scope, { from: readonly boolean[]; later: Later<Scope> }[]>();

  constructor(
    private readonly flow: Flow,
    private readonly target: Target,
  ) {}

  read(slot: Slot): Each<AbstractValue> {
    return this.target.arrivals.map(({ changes, result }) => result && (changes.get(slot) ?? slot.item));
  }

  private isVisible(value: Value): boolean {
    return value.id < this.target.label.id || value.kind === 'constant' || value.kind === 'input';
  }

  private phi(values: Each<Value>): Later<Value> {
    const [first, ...rest] = given(values);
    if (this.isVisible(first) && rest.every((value) => value === first)) return () => first;
    const filler = [first, ...rest].find((value) => this.isVisible(value)) ?? this.flow.build.constant(0, first.type);
    const [count] = this.target.arrivals.map(({ jump }, k) => jump.args.push(values[k] ?? filler));
    return (phis) => phis[count - 1];
  }

  /** Whether it can be referred to after the block just as it is. */
  private isOld(item: AbstractValue): boolean {
    const { birth } = this.target;
    switch (item.kind) {
      case 'scalar':
        return this.isVisible(item.value) && (!item.tag || this.isVisible(item.tag));
      case 'choice':
        return this.isVisible(item.selector) && item.options.every((option) => this.isOld(option));
      case 'closure':
        return item.birth < birth || (!item.properties && bornBefore(item.scope, birth));
      case 'accessor':
        return [item.get, item.set].every((part) => !part || this.isOld(part));
      case 'struct':
        return item.birth < birth;
      default:
        // Memory outlasts the block that made an array.
        return partsOf(item).every((part) => this.isVisible(part));
    }
  }

  private fits(a: AbstractValue, b: AbstractValue): boolean {
    const isKept = (item: AbstractValue) => item.kind === 'struct' && this.isOld(item) && this.flow.keepsIdentity(item);
    return a === b || (sameShape(a, b) && !isKept(a) && !isKept(b));
  }

  merge(items: Each<AbstractValue>, depth = 0): Recipe {
    const [first, ...rest] = given(items);
    if (this.isOld(first) && rest.every((item) => item === first)) return () => first;
    const groups: (AbstractValue | undefined)[][] = [];
    const positions = items.map((item, k) =>
      (item ? optionsOf(item) : []).map((option) => {
        const joins = (group: Each<AbstractValue>) =>
          group[k] ? group[k] === option : this.fits(group.find((one) => one) as AbstractValue, option);
        let position = groups.findIndex(joins);
        if (position < 0) position = groups.push(items.map(() => undefined)) - 1;
        groups[position][k] = option;
        return position;
      }),
    );
    const unusable = groups.flat().find((option) => option?.kind === 'opaque');
    if (unusable) return () => unusable;
    const recipes = groups.map((group) => this.mergeAlike(group, depth));
    if (recipes.length === 1) return recipes[0];
    const selector = this.selector(items, positions);
    return (phis) => ({ kind: 'choice', selector: selector(phis), options: recipes.map((recipe) => recipe(phis)) });
  }

  /** The jumps have been made, so a selector that needs renumbering gets it after the join. */
  private selector(items: Each<AbstractValue>, positions: readonly number[][]): Later<Value> {
    const { build } = this.flow;
    const raw = this.phi(
      items.map((item, k) => item && (item.kind === 'choice' ? item.selector : build.constant(positions[k][0]))),
    );
    const moved = [...items.keys()].filter(
      (k) => items[k]?.kind === 'choice' && positions[k].some((position, own) => position !== own),
    );
    if (moved.length === 0) return raw;
    const arrival = this.phi(items.map((item, k) => item && build.constant(k)));
    return (phis) => {
      let selector = raw(phis);
      for (const k of moved) {
        positions[k].forEach((position, own) => {
          const here = build.apply('both', build.apply('eq', arrival(phis), k), build.apply('eq', raw(phis), own));
          selector = build.apply('select', here, position, selector);
        });
      }
      return selector;
    };
  }

  private mergeAlike(items: Each<AbstractValue>, depth: number): Recipe {
    const [first, ...rest] = given(items);
    if (this.isOld(first) && rest.every((item) => item === first)) return () => first;
    if (first.kind === 'scalar') return this.mergeScalars(items as Each<Scalar>);
    if (first.kind === 'struct')
      return depth < MAX_DEPTH ? this.mergeStructs(items as Each<Struct>, depth) : () => TOO_DEEP;
    if (first.kind === 'accessor' || (first.kind === 'closure' && (first.properties || depth >= MAX_DEPTH)))
      return () => ESCAPED;
    if (first.kind === 'closure') {
      const scope = this.mergeScope(
        first.scope,
        items.map((item) => item !== undefined),
        depth,
      );
      return scope ? (phis) => ({ ...first, birth: this.flow.now(), scope: scope(phis) }) : () => ESCAPED;
    }
    const parts = partsOf(first).map((_, k) => this.phi(items.map((item) => item && partsOf(item)[k])));
    return (phis) =>
      withParts(
        first,
        parts.map((part) => part(phis)),
      );
  }

  /** A function that was made inside the block takes its variables with it, from the arrivals that bring it. */
  private mergeScope(
    scope: Scope | undefined,
    from: readonly boolean[],
    depth: number,
  ): Later<Scope | undefined> | undefined {
    if (!scope || bornBefore(scope, this.target.birth)) return () => scope;
    const earlier = this.scopes.get(scope) ?? [];
    const met = earlier.find((entry) => entry.from.some((brings, k) => brings && from[k]));
    if (met) return met.from.every((brings, k) => brings === from[k]) ? met.later : undefined;
    const parent = this.mergeScope(scope.parent, from, depth);
    if (!parent) return undefined;
    let made: Scope | undefined;
    const later: Later<Scope> = (phis) => {
      if (made) return made;
      const slots = new Map(scope.slots);
      made = { slots, parent: undefined };
      Object.assign(made, { parent: parent(phis) });
      for (const { name, slot, recipe } of variables)
        slots.set(name, this.flow.slot(slot.key, recipe(phis), slot.constant));
      return made;
    };
    this.scopes.set(scope, [...earlier, { from, later }]);
    const variables = [...scope.slots]
      .filter(([, slot]) => slot.birth >= this.target.birth)
      .map(([name, slot]) => ({
        name,
        slot,
        recipe: this.merge(
          this.read(slot).map((item, k) => (from[k] ? item : undefined)),
          depth + 1,
        ),
      }));
    return later;
  }

  private mergeScalars(items: Each<Scalar>): Recipe {
    const { flow } = this;
    const value = this.phi(items.map((item) => item?.value));
    const sort = given(items).reduce((bits, item) => bits | item.sort, 0);
    const loads = [...new Set(given(items).flatMap((item) => item.loads ?? []))];
    const isTagged = flow.needsTag(sort) && given(items).every((item) => flow.tagOf(item));
    const tag = isTagged ? this.phi(items.map((item) => item && flow.tagOf(item))) : undefined;
    return (phis) => ({ ...scalar(value(phis), sort), tag: tag?.(phis), loads });
  }

  /** A new struct that always goes with the same others can move. Any other is copied, and then must not change. */
  private mergeStructs(structs: Each<Struct>, depth: number): Recipe {
    const all = given(structs);
    const earlier = all.flatMap((struct) => this.taken.get(struct) ?? []);
    const same = earlier.find((entry) => entry.structs.every((struct, k) => struct === structs[k]));
    if (same) return same.recipe;
    let made: Struct | undefined;
    const recipe: Recipe = (phis) => {
      if (made) return made;
      const origins = new Set(all.flatMap(originsOf));
      const moves = all.some((struct) => struct.moves) ? all.flatMap((struct) => struct.moves ?? []) : undefined;
      made = Object.assign(this.flow.struct(all[0].site, [], all[0]), { copied: entry.shared, origins, moves });
      for (const [name, field] of fields) this.flow.field(made, name).item = field(phis);
      return made;
    };
    const entry = { structs, recipe, shared: earlier.length > 0 || all.some((one) => this.isOld(one) || one.copied) };
    for (const other of earlier) other.shared = true;
    for (const struct of all) {
      this.taken.set(struct, entry);
      struct.copied ||= entry.shared;
    }
    const fields = [...all[0].fields.keys()].map((name): [string, Recipe] => {
      const items = structs.map((struct, k) => struct && this.read(struct.fields.get(name) as Slot)[k]);
      return [name, this.merge(items, depth + 1)];
    });
    return recipe;
  }
}

/** Gives the jumps their arguments. The recipe sets the slots that differ, and gives the block's result. */
export function mergeArrivals(flow: Flow, target: Target): Recipe {
  const { arrivals, birth } = target;
  const merger = new Merger(flow, target);
  const changed = new Set<Slot>();
  for (const { changes } of arrivals) for (const slot of changes.keys()) if (slot.birth < birth) changed.add(slot);
  const recipes = [...changed].map((slot) => ({ slot, recipe: merger.merge(merger.read(slot)) }));
  const result = merger.merge(arrivals.map((arrival) => arrival.result));
  return (phis) => {
    for (const { slot, recipe } of recipes) flow.rebind(slot, recipe(phis));
    return result(phis);
  };
}
