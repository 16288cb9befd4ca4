import { type Element, elementOf, type TypedArray } from '../middle/ir/elements.js';
import type { Storage } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import { type AbstractValue, BOOLEAN, NULL, opaque, scalar, UNDEFINED } from './abstract-values.js';
import { type Binding, brandOf, classOf, type Expectation } from './bindings.js';
import { builtinOf } from './builtins.js';
import { isArrowColumn, valuesOfColumn } from './gather.js';
import type { Path, Roots } from './paths.js';
import { textOfFunction } from './source.js';
import type { Speculation } from './speculation.js';

/** What a definition's earlier compilations saw at the paths that they took to be constant. */
export type History = Map<string, number | 'varies'>;

/**
 * Turns the caller's values into abstract values, and records what it assumed of each. A value is made where it is
 * first read and then reused anywhere, so it may hold only inputs and constants, which are in scope everywhere.
 */
export class Binder {
  readonly bindings: Binding[] = [];
  readonly values: unknown[] = [];
  readonly paths: Path[] = [];
  private readonly made = new Map<Path, AbstractValue>();

  constructor(
    readonly roots: Roots,
    private readonly build: NumberBuilder,
    private readonly speculation: Speculation,
    private readonly history: History,
    private readonly array: (path: Path, element?: Element) => AbstractValue,
  ) {}

  /** Asks that the next attempt treat this number or length as a constant. */
  pin(slot: number): void {
    this.speculation.set(this.paths[slot], 'pinned', true);
  }

  /** Whether every compilation so far has met this number at this path. */
  isSteady(path: Path, value: number): boolean {
    const steady = !this.history.has(path.id) || Object.is(this.history.get(path.id), value);
    this.history.set(path.id, steady ? value : 'varies');
    return steady;
  }

  private isBound(path: Path): boolean {
    return !path.parent || this.paths[path.slot] === path;
  }

  /** Adds a binding, after those that it is read from. */
  bind(path: Path, expected: Expectation): Binding {
    if (this.isBound(path)) return this.bindings[path.slot];
    const { parent, key, name, step } = path;
    for (const earlier of [parent as Path, ...(step?.others ?? [])]) if (!this.isBound(earlier)) this.require(earlier);
    const others = step?.others?.map((other) => other.slot);
    path.slot = this.paths.push(path) - 1;
    this.values.push(path.value);
    this.bindings.push({ parent: (parent as Path).slot, key, name, expected, read: step?.read, others });
    return this.bindings[path.slot];
  }

  /** Binds a path for the sake of what is read from it. */
  require(path: Path): void {
    const { value } = path;
    if (typeof value === 'object' && value !== null && !elementOf(value))
      this.bind(path, { kind: 'object', brand: brandOf(value) });
    else this.at(path);
  }

  /** The value at a path, which every call that shares this compilation must have too. */
  fixed<T>(path: Path): T {
    this.bind(path, { kind: 'same', value: path.value });
    return path.value as T;
  }

  storage(path: Path, kind: 'array' | 'list', name = path.name): Storage {
    const element = elementOf(path.value) as Element;
    const binding = this.bind(path, {
      kind,
      element,
      length: path.pinned ? (path.value as TypedArray).length : undefined,
    });
    binding.isState = kind === 'list' || path.isPrivate;
    return { id: -2 - path.slot, name, element, home: 'binding', slot: path.slot, length: 0 };
  }

  /** The length of a typed array that has been bound. */
  lengthOf({ pinned, value, slot }: Path) {
    return pinned ? this.build.constant((value as TypedArray).length) : this.build.input('length', slot);
  }

  at(path: Path): AbstractValue {
    let item = this.made.get(path);
    if (!item) {
      item = this.describe(path);
      this.made.set(path, item);
    }
    return item;
  }

  private describe(path: Path): AbstractValue {
    const { build } = this;
    const { value, name } = path;
    if (value === undefined || value === null) {
      this.fixed(path);
      return value === null
        ? scalar(build.constant(0), NULL)
        : { ...scalar(build.constant(NaN), UNDEFINED), missing: name };
    }
    switch (typeof value) {
      case 'boolean':
        this.bind(path, { kind: 'boolean' });
        return scalar(build.input('number', path.slot, 'bool'), BOOLEAN);
      case 'number':
        if (path.pinned || (path.speculative && this.isSteady(path, value)))
          return scalar(build.constant(this.fixed(path)));
        this.bind(path, { kind: 'number', numbers: classOf(value) });
        return scalar(build.input('number', path.slot));
      case 'string':
      case 'symbol': {
        // Only a string that is looked at is part of the signature.
        const binding = this.bind(path, { kind: 'type', type: typeof value });
        return {
          kind: 'text',
          get value() {
            binding.expected = { kind: 'same', value };
            return value;
          },
        };
      }
      case 'bigint':
        this.bind(path, { kind: 'type', type: 'bigint' });
        return opaque(`\`${name}\` is a BigInt, which a kernel cannot use`, `Pass Number(${name}).`);
      default:
        return this.describeObject(path, value as object);
    }
  }

  private describeObject(path: Path, value: object): AbstractValue {
    const builtin = builtinOf(value);
    if (builtin) {
      this.bind(path, { kind: 'same', value }).expected = { kind: 'same', value };
      return builtin;
    }
    const element = elementOf(value);
    if (element) return this.array(path, element);
    if (isArrowColumn(value)) {
      const values = path.derive('values', path.name, valuesOfColumn);
      values.readOnly = true;
      return this.at(values);
    }
    // One object has one abstract value, so that what is written through one name is read through another.
    const first = this.roots.first.get(value) ?? path;
    this.roots.first.set(value, first);
    if (first !== path) {
      const item = this.at(first);
      if (!this.isBound(path)) this.bind(path, { kind: 'alias', slot: first.slot });
      else this.areSame(path, first);
      return item;
    }
    if (typeof value !== 'function') this.require(path);
    else {
      const text = textOfFunction(value);
      this.bind(path, text.endsWith('[native code] }') ? { kind: 'same', value } : { kind: 'function', value, text });
    }
    return path.grows ? this.array(path) : { kind: 'outside', path };
  }

  areSame(a: Path, b: Path): boolean {
    return a === b || this.fixed(a.derive('is', a.name, (one: unknown, [other]: unknown[]) => one === other, [b]));
  }
}
