/** What an operation has thrown, for another thread or machine. A part that has no byte form is left out, alone. */
import { type Datum, packPortable } from './datum.js';
import { encode } from './encode.js';

/** Fields of errors that are often inherited or not enumerable. */
const HIDDEN = ['code', 'cause', 'errors'];
const DEEPEST = 16;
const LEFT_OUT = Symbol('left out');

function canPass(value: unknown): boolean {
  try {
    encode(value, [], true);
    return true;
  } catch {
    return false;
  }
}

function emptyLike(value: object, depth: number): object | undefined {
  if (value instanceof Error) {
    const [name, message, stack] = [value.name, value.message, value.stack].map(String);
    return Object.assign(new Error(), { name, message, stack });
  }
  if (Array.isArray(value)) return [];
  // An instance inside an error is often a request or a socket, from which a whole program can be reached.
  return depth === 0 || Object.getPrototypeOf(value) === Object.prototype ? {} : undefined;
}

function salvage(value: unknown, copies: Map<unknown, object>, depth: number): unknown {
  if (copies.has(value)) return copies.get(value);
  if (!(value instanceof Error) && canPass(value)) return value;
  const copy = typeof value === 'object' && value !== null && depth < DEEPEST && emptyLike(value, depth);
  if (!copy) return LEFT_OUT;
  copies.set(value, copy);
  const hidden = value instanceof Error ? HIDDEN.filter((key) => key in value) : [];
  for (const key of new Set([...Object.keys(value), ...hidden])) {
    try {
      const field = salvage(Reflect.get(value, key), copies, depth + 1);
      if (field !== LEFT_OUT) Object.defineProperty(copy, key, { value: field, enumerable: true });
    } catch {
      // A getter that throws is one more field that cannot be copied.
    }
  }
  return copy;
}

export function packThrown(thrown: unknown): Datum {
  try {
    return packPortable(salvage(thrown, new Map(), 0));
  } catch {
    return Object.prototype.toString.call(thrown);
  }
}
