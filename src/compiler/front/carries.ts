/**
 * What a loop carries from one round to the next. Which variables change, and what they come to hold, is learned from
 * earlier attempts: the head of the loop has a phi for each scalar in each shape that a variable can have.
 */
import { entryOf } from '../memo.js';
import type { Type, Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  type ArrayValue,
  BOOLEAN,
  constantOf,
  isMixed,
  opaque,
  optionsOf,
  originsOf,
  type Scalar,
  type Slot,
  type Struct,
  scalar,
  type Template,
  text,
} from './abstract-values.js';
import { type Context, once, selectAmong } from './context.js';
import { MAX_DEPTH, partsOf, sameShape, withParts } from './shapes.js';
import type { Rotation } from './speculation.js';

const VARYING = opaque(
  'this refers to a different function, string or shape of object in each round of a loop',
  'Keep the reference fixed, and vary an index or the fields instead.',
);
const MAX_SHAPES = 8;

/** A variable, or a part of one, at the head of a loop. */
interface Head {
  make(phis: readonly Value[]): AbstractValue;
  /** Sets the next values of its phis. */
  close(tail: AbstractValue): void;
}

/** The memories among which an array takes turns, and the variables of the enclosing loops that hold one of them. */
export interface Turns {
  readonly arrays: readonly ArrayValue[];
  readonly held: AbstractValue[];
}

export const turnsOf = (context: Context): Map<string, Turns> => once(context, turnsOf, () => new Map());

/** A template for a value that does not depend on anything made inside. */
export function lastingTemplate(item: AbstractValue): Template | undefined {
  switch (item.kind) {
    case 'text': {
      const copy = text(item.value);
      return () => copy;
    }
    case 'builtin':
      return () => item;
    case 'bigint':
      return ({ build }) => ({ kind: 'bigint', value: build.constant(0) });
    case 'outside':
      return ({ binder }) => binder.at(item.path);
    case 'array':
    case 'record':
      return item.template;
    default:
      return undefined;
  }
}

class Carrier {
  readonly initial: Value[] = [];
  readonly types: Type[] = [];
  next: Value[] = [];
  readonly birth: number;
  /** The rotations that this loop has begun. */
  readonly begun: string[] = [];
  /** What the slots that it carries held before it. */
  readonly before = new Map<Slot, AbstractValue>();

  constructor(
    private readonly context: Context,
    private readonly site: string,
  ) {
    this.birth = context.flow.now();
  }

  private phi(initial: Value, type: Type = 'f64'): number {
    this.types.push(type);
    return this.initial.push(initial) - 1;
  }

  private revise(key: string) {
    return this.context.speculation.revise(this.site, key);
  }

  /** Makes the memories of an array that rotates, unless an outer loop has. */
  turns(allocation: string): Turns {
    const { context } = this;
    return entryOf(turnsOf(context), allocation, () => {
      const { another, holders } = context.speculation.rotations.get(allocation) as Rotation;
      this.begun.push(allocation);
      return { arrays: Array.from({ length: holders.size + 1 }, () => another(context)), held: [] };
    });
  }

  private fits(head: AbstractValue, tail: AbstractValue, kept: ReadonlySet<AbstractValue>): boolean {
    if (head === tail) return true;
    if (head.kind !== 'struct' || tail.kind !== 'struct') return sameShape(head, tail);
    if (kept.has(head) || (tail.birth < this.birth && this.context.flow.keepsIdentity(tail))) return false;
    const lengths = [head, tail].map(({ isList, fields }) => isList && constantOf(fields.get('length')?.item));
    return sameShape(head, tail) && lengths[0] === lengths[1];
  }

  open(item: AbstractValue, key: string, depth: number): Head {
    const { context } = this;
    const { speculation, flow, build } = context;
    const carry = speculation.carriedBy(this.site).get(key);
    if (carry?.varies || depth > MAX_DEPTH) return { make: () => VARYING, close() {} };
    const options = [...optionsOf(item)];
    const isKept = (one: AbstractValue) => one.kind === 'struct' && one.birth < this.birth && flow.keepsIdentity(one);
    const kept = new Set(options.filter(isKept));
    const turns = [...(carry?.allocations ?? [])].map((allocation) => this.turns(allocation));
    const extras = [...(carry?.shapes ?? []).map((shape) => shape(context)), ...turns.flatMap(({ arrays }) => arrays)];
    for (const extra of extras.flatMap((one) => (one ? optionsOf(one) : []))) {
      if (options.some((option) => this.fits(option, extra, kept))) continue;
      if (isKept(extra)) kept.add(extra);
      options.push(extra);
    }
    const heads = options.map((option, k) =>
      kept.has(option) ? constant(option) : this.openOption(option, key, k, depth),
    );
    const selector = options.length > 1 ? this.phi(item.kind === 'choice' ? item.selector : build.constant(0)) : -1;
    let made: AbstractValue[] = [];
    return {
      make(phis) {
        made = heads.map((head) => head.make(phis));
        const head: AbstractValue =
          selector < 0 ? made[0] : { kind: 'choice', selector: phis[selector], options: made };
        for (const { held } of turns) held.push(head);
        return head;
      },
      close: (tail) => {
        const used = new Map<number, AbstractValue>();
        const positionOf = (option: AbstractValue) => {
          const isFree = (k: number) => (used.get(k) ?? option) === option;
          const exact = made.findIndex((one, k) => one === option && isFree(k));
          const position =
            exact >= 0 ? exact : options.findIndex((one, k) => isFree(k) && this.fits(one, option, kept));
          if (position < 0) this.learnShape(option, key, options);
          else {
            used.set(position, option);
            heads[position].close(option);
          }
          return Math.max(0, position);
        };
        const positions = optionsOf(tail).map(positionOf);
        if (selector < 0) return;
        if (tail.kind !== 'choice') this.next[selector] = build.constant(positions[0]);
        else if (positions.every((position, k) => position === k)) this.next[selector] = tail.selector;
        else this.next[selector] = selectAmong(context, tail.selector, positions, (k) => build.constant(k));
      },
    };
  }

  private openOption(item: AbstractValue, key: string, position: number, depth: number): Head {
    if (item.kind === 'scalar') return this.openScalar(item, key);
    if (item.kind === 'struct') return this.openStruct(item, `${key}|${position}`, depth);
    // A whole array is the same in every round.
    if (item.kind === 'array' && !item.offset) return constant(item);
    const positions = partsOf(item).map((part) => this.phi(part));
    return {
      make: (phis) =>
        withParts(
          item,
          positions.map((k) => phis[k]),
        ),
      close: (tail) => {
        for (const [k, part] of partsOf(tail).entries()) this.next[positions[k]] = part;
      },
    };
  }

  private openScalar(item: Scalar, key: string): Head {
    const { flow, speculation } = this.context;
    const carry = speculation.carriedBy(this.site).get(key);
    const sort = item.sort | (carry?.sorts ?? 0);
    const value = this.phi(item.value, sort === BOOLEAN ? 'bool' : 'f64');
    const first = flow.needsTag(sort) && !carry?.untagged && flow.tagOf(item);
    const tag = first ? this.phi(first) : -1;
    return {
      make: (phis) => ({ ...scalar(phis[value], sort), tag: phis[tag] }),
      close: (tail) => {
        const { value: next, sort: own } = tail as Scalar;
        this.next[value] = next;
        if (own & ~sort) this.revise(key).sorts |= own;
        const nextTag = flow.tagOf(tail as Scalar);
        if (tag >= 0 && nextTag) this.next[tag] = nextTag;
        else if (tag >= 0) this.revise(key).untagged = true;
      },
    };
  }

  private openStruct(struct: Struct, key: string, depth: number): Head {
    const { flow } = this.context;
    struct.copied = true;
    const origins = new Set(originsOf(struct));
    const fields = [...struct.fields].map(([name, { item }]): [string, Head] => [
      name,
      struct.isList && name === 'length' ? constant(item) : this.open(item, `${key}.${name}`, depth + 1),
    ]);
    return {
      make(phis) {
        const entries = fields.map(([name, head]) => [name, head.make(phis)] as const);
        return Object.assign(flow.struct(struct.site, entries, struct), { copied: true, origins });
      },
      close(tail) {
        (tail as Struct).copied = true;
        for (const [name, head] of fields) head.close(((tail as Struct).fields.get(name) as Slot).item);
      },
    };
  }

  /** Notes that a variable can hold something that its head does not allow for. */
  private learnShape(item: AbstractValue, key: string, options: readonly AbstractValue[]): void {
    if (options.some((option) => option.kind === 'opaque') && item.kind === 'opaque') return;
    const { speculation } = this.context;
    const local = item.kind === 'array' && !item.offset ? item.local : undefined;
    const carry = this.revise(key);
    if (local && (local.birth > this.birth || speculation.rotations.has(local.key))) {
      const rotation = entryOf(speculation.rotations, local.key, () => ({ ...local, holders: new Set<string>() }));
      carry.varies ||= carry.allocations.has(local.key) && options.some((option) => sameShape(option, item));
      rotation.holders.add(`${this.site} ${key}`);
      carry.allocations.add(local.key);
      return;
    }
    const template = carry.shapes.length < MAX_SHAPES && this.templateOf(item, 0);
    if (template) carry.shapes.push(template);
    else carry.varies = true;
  }

  private templateOf(item: AbstractValue, depth: number): Template | undefined {
    if (item.kind === 'scalar') {
      const { sort } = item;
      const value = constantOf(item) ?? 0;
      return ({ build }) => ({
        ...scalar(build.constant(value, sort === BOOLEAN ? 'bool' : 'f64'), sort),
        tag: isMixed(sort) ? build.constant(sort & -sort) : undefined,
      });
    }
    if (item.kind === 'choice') return this.templateOf(item.options[0], depth);
    const { flow } = this.context;
    if (item.kind !== 'struct' || (item.birth < this.birth && flow.keepsIdentity(item)))
      return lastingTemplate(item) ?? this.heldBefore(item);
    const fields = [...item.fields].map(([name, slot]) => ({
      name,
      template: depth < MAX_DEPTH ? this.templateOf(slot.item, depth + 1) : undefined,
    }));
    const proto = item.proto && (lastingTemplate(item.proto) ?? this.heldBefore(item.proto));
    return (context) => {
      const entries = fields.map(({ name, template }) => [name, template?.(context) ?? VARYING] as const);
      return context.flow.struct(item.site, entries, { ...item, proto: proto?.(context) });
    };
  }

  /** Finds an object of the function's own again by the variable that held it when the loop began. */
  private heldBefore(item: AbstractValue): Template | undefined {
    const isIt = (one: AbstractValue) => one === item || (one.kind === 'array' && sameShape(one, item));
    const holder = this.context.flow.slots.find(
      (slot) => slot.birth < this.birth && optionsOf(this.before.get(slot) ?? slot.item).some(isIt),
    );
    return holder && (({ flow }) => flow.slots.findLast((slot) => slot.key === holder.key)?.item);
  }
}

const constant = (item: AbstractValue): Head => ({ make: () => item, close() {} });

/** Lowers a loop, which `round` leaves by jumping out. */
export function loop(context: Context, site: string, round: () => void): void {
  const { flow, build, speculation } = context;
  if (build.ended) return;
  const learned = speculation.carriedBy(site);
  const carrier = new Carrier(context, site);
  const isCarried = (slot: Slot) => !slot.constant && learned.has(slot.key);
  const heads = new Map<Slot, Head>();
  // Opening a head can make arrays, whose lengths are carried too.
  for (let k = 0; learned.size > 0 && k < flow.slots.length; k++) {
    const slot = flow.slots[k];
    if (!isCarried(slot) || slot.birth > carrier.birth) continue;
    carrier.before.set(slot, slot.item);
    heads.set(slot, carrier.open(slot.item, slot.key, 0));
  }
  const known = new Set(learned.keys());
  const held = [...turnsOf(context).values()].map((turns) => [turns.held, turns.held.length] as const);
  flow.loops.push(carrier.birth);
  build.loop(carrier.initial, carrier.types, (phis) => {
    carrier.next = [...phis];
    for (const [slot, head] of heads) flow.rebind(slot, head.make(phis));
    const { mark } = flow;
    round();
    if (build.ended) return [];
    for (const [slot, head] of heads) head.close(slot.item);
    for (const slot of flow.changesSince(mark).keys()) {
      if (slot.birth < carrier.birth && !known.has(slot.key)) speculation.revise(site, slot.key);
    }
    return carrier.next;
  });
  flow.loops.pop();
  for (const [list, length] of held) list.length = length;
  for (const allocation of carrier.begun) turnsOf(context).delete(allocation);
}
