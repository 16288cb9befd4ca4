import { elementOf, typedArrayName } from '../middle/ir/elements.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import { BOOLEAN, NULL, NUMBER, opaque, scalar, type Thing, UNDEFINED } from './abstract-values.js';
import { ARGUMENTS, type Binding, classOf, type Expectation, isPlainContainer, listElement, USES } from './bindings.js';
import { builtinName } from './builtins.js';
import { type Source, textOfFunction } from './source.js';
import type { Lessons } from './speculation.js';

/** The values of the call that a kernel is compiled for. */
export interface Call {
  readonly args: readonly unknown[];
  readonly uses: readonly unknown[];
}

const HINT = 'Kernels take numbers, booleans, typed arrays, functions, and plain objects and arrays of those.';

/**
 * Turns the caller's values into things, and records what it assumed of each. A thing is made where it is first read
 * and then reused anywhere, so it may hold only inputs and constants, which are in scope everywhere.
 */
export class Binder {
  readonly bindings: Binding[] = [];
  readonly values: unknown[] = [];
  private readonly paths: string[] = [];
  private readonly things = new Map<string, Thing>();

  constructor(
    private readonly call: Call,
    private readonly build: NumberBuilder,
    private readonly lessons: Lessons,
    private readonly parse: (text: string, name: string) => Source,
  ) {}

  /** Asks that the next attempt treat this number or length as a constant. */
  pin(slot: number): void {
    this.lessons.learn('pinned', this.paths[slot]);
  }

  field(parent: number, key: string | number): Thing {
    const { name } = this.bindings[parent];
    return this.bind(parent, key, typeof key === 'number' ? `${name}[${key}]` : name ? `${name}.${key}` : key);
  }

  /** Makes the number of arguments part of the signature. */
  count(): void {
    this.bind(ARGUMENTS, 'length', 'the number of arguments');
    this.pin(this.bindings.length - 1);
  }

  bind(parent: number, key: string | number, name: string): Thing {
    const path = `${parent < 0 ? parent : this.paths[parent]}/${key}`;
    let thing = this.things.get(path);
    if (!thing) {
      const holder = parent === ARGUMENTS ? this.call.args : parent === USES ? this.call.uses : this.values[parent];
      const value = (holder as Record<string | number, unknown>)[key];
      const [expected, made] = this.describe(value, this.bindings.length, name, this.lessons.knows('pinned', path));
      this.bindings.push({ parent, key, name, expected });
      this.values.push(value);
      this.paths.push(path);
      thing = made;
      this.things.set(path, thing);
    }
    return thing;
  }

  private describe(value: unknown, slot: number, name: string, pinned: boolean): [Expectation, Thing] {
    const { build } = this;
    const same: Expectation = { kind: 'same', value };
    if (value === undefined) return [same, { ...scalar(build.constant(NaN), UNDEFINED), missing: name }];
    if (value === null) return [same, scalar(build.constant(0), NULL)];
    if (typeof value === 'boolean') return [{ kind: 'boolean' }, scalar(build.input('number', slot, 'bool'), BOOLEAN)];
    if (typeof value === 'number') {
      if (pinned) return [same, scalar(build.constant(value))];
      return [{ kind: 'number', numbers: classOf(value) }, scalar(build.input('number', slot))];
    }
    const builtin = builtinName(value);
    if (builtin) return [same, { kind: 'builtin', name: builtin }];
    if (typeof value === 'function') {
      const text = textOfFunction(value);
      if (/\{\s*\[native code\]\s*\}$/.test(text) || /^class\b/.test(text)) {
        return [
          same,
          opaque(`\`${name}\` is a class, or a built-in or bound function`, 'Write it as a plain function.'),
        ];
      }
      const source = this.parse(text, name);
      return [
        { kind: 'function', value, text },
        { kind: 'closure', birth: -1, node: source.node, source, scope: undefined },
      ];
    }
    const typed = elementOf(value);
    const element = typed ?? listElement(value);
    if (element) {
      const fixed = pinned ? (value as unknown[]).length : undefined;
      const length = fixed === undefined ? build.input('length', slot) : build.constant(fixed);
      const storage = { id: -2 - slot, name, element, home: 'binding', slot, length: 0 } as const;
      return [
        { kind: typed ? 'array' : 'list', element, length: fixed },
        { kind: 'array', storage, length, sort: NUMBER, rounding: undefined, readOnly: !typed },
      ];
    }
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    if (isPlainContainer(value) && ['Object', 'Array', 'Module', 'ImageData'].includes(tag)) {
      const length = Array.isArray(value) ? value.length : undefined;
      return [
        { kind: 'object', length },
        { kind: 'outside', binding: slot, length },
      ];
    }
    const what = typedArrayName(value) ?? (typeof value === 'object' ? tag : typeof value);
    return [{ kind: 'unused' }, opaque(`\`${name}\` is of type ${what}, which a kernel cannot use`, HINT)];
  }
}
