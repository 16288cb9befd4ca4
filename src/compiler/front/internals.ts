/** The parts of the caller's objects that are not properties: private fields, a date's time, a buffer's bytes. */
import { type Context, fail, type Spot } from './context.js';
import type { Path } from './paths.js';

/** Stands for the part, as the property `value`. */
export interface Cell {
  value: unknown;
}

export interface Internal {
  readonly others?: readonly Path[];
  wrap(object: unknown, others: readonly unknown[]): Cell;
}

function bytesOf(object: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(object)) return new Uint8Array(object.buffer, object.byteOffset, object.byteLength);
  return /ArrayBuffer]$/.test(Object.prototype.toString.call(object))
    ? new Uint8Array(object as ArrayBuffer)
    : undefined;
}

function timeOf(object: unknown): number | undefined {
  try {
    return Date.prototype.getTime.call(object);
  } catch {
    return undefined;
  }
}

export function internalOf(context: Context, { node }: Spot, key: string, writes: boolean): Internal | undefined {
  if (key === '[[bytes]]') return { wrap: (object) => ({ value: bytesOf(object) }) };
  if (key === '[[time]]') return { wrap: (object) => ({ value: timeOf(object) }) };
  if (!key.startsWith('#')) return undefined;
  const { outer, definition } = context;
  const { scopes } = definition;
  const field = outer && scopes?.knows(outer.value) ? scopes.privateField(outer.value, key, writes) : undefined;
  if (!outer || !scopes || !field || (writes && !field.set)) {
    const text = `the private field \`${key}\` of an object from outside cannot be ${field ? 'changed' : 'read'} here`;
    fail(context, node, text, scopes?.advice ?? 'Make the object inside the kernel.');
  }
  return {
    others: [outer],
    wrap(object, [fn]) {
      const own = scopes.privateField(fn, key, writes);
      return {
        get value() {
          return own?.get(object);
        },
        set value(value) {
          own?.set?.(object, value);
        },
      };
    },
  };
}
