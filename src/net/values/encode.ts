/** Values to bytes. Equal values give equal bytes, which is how a change to read-only data is found. */
import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { allocationOf } from '../../kernel/allocations.js';
import { BINARIES, EOF, MAX_DEPTH, TAG } from './tags.js';

const SCRATCH_BYTES = 16_384;
const SHORT_TEXT = 48;

const HINT =
  'States hold primitives, arrays, plain objects, Maps, Sets, Dates, RegExps, URLs, Errors, typed arrays and buffers.';

const refuse = (what: string) => new TypeError(`${what} cannot pass between operations\n${HINT}`);

export const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

class Writer {
  private bytes = new Uint8Array(SCRATCH_BYTES);
  private view = new DataView(this.bytes.buffer);
  private length = 0;
  private depth = 0;
  private seen = new Map<object, number>();
  private arrays: TypedArray[] = [];
  private isPortable = false;

  write(value: unknown, arrays: TypedArray[], isPortable: boolean): Uint8Array {
    this.length = 0;
    this.arrays = arrays;
    this.isPortable = isPortable;
    this.value(value);
    this.seen = new Map();
    return this.isReusable ? this.bytes.slice(0, this.length) : this.bytes.subarray(0, this.length);
  }

  /** A buffer that has grown is given away with the result. */
  get isReusable(): boolean {
    return this.bytes.length === SCRATCH_BYTES;
  }

  private room(needed: number): void {
    if (this.length + needed <= this.bytes.length) return;
    const larger = new Uint8Array(2 * this.length + needed + SCRATCH_BYTES);
    larger.set(this.bytes.subarray(0, this.length));
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  /** Leaves room for a count or a number after it. */
  private tag(tag: number): void {
    this.room(16);
    this.bytes[this.length++] = tag;
  }

  private counted(tag: number, count: number): void {
    this.tag(tag);
    let rest = count;
    for (; rest > 127; rest = Math.floor(rest / 128)) this.bytes[this.length++] = (rest & 127) | 128;
    this.bytes[this.length++] = rest;
  }

  private block(tag: number, block: Uint8Array): void {
    this.counted(tag, block.length);
    this.room(block.length);
    this.bytes.set(block, this.length);
    this.length += block.length;
  }

  private number(value: number): void {
    if (Object.is(value >>> 0, value)) this.counted(TAG.count, value);
    else {
      this.tag(TAG.double);
      if (Number.isNaN(value)) this.view.setBigUint64(this.length, 0x7ff8000000000000n, true);
      else this.view.setFloat64(this.length, value, true);
      this.length += 8;
    }
  }

  private shortAscii(text: string): boolean {
    if (text.length > SHORT_TEXT) return false;
    this.room(2 + SHORT_TEXT);
    const { bytes, length } = this;
    for (let k = 0; k < text.length; k++) {
      const code = text.charCodeAt(k);
      if (code > 127) return false;
      bytes[length + 2 + k] = code;
    }
    bytes[length] = TAG.utf8;
    bytes[length + 1] = text.length;
    this.length += 2 + text.length;
    return true;
  }

  private text(text: string): void {
    if (this.shortAscii(text)) return;
    if (!/\p{Cs}/u.test(text)) this.block(TAG.utf8, new TextEncoder().encode(text));
    else this.block(TAG.utf16, new Uint8Array(Uint16Array.from(text.split(''), (unit) => unit.charCodeAt(0)).buffer));
  }

  private value(value: unknown): void {
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'boolean') this.tag(value ? TAG.true : TAG.false);
    else if (value === undefined) this.tag(TAG.undefined);
    else if (value === null) this.tag(TAG.null);
    else if (typeof value === 'object') this.reference(value);
    else if (value === EOF) this.tag(TAG.eof);
    else if (typeof value === 'bigint') this.tagged(TAG.bigint, value.toString(16));
    else throw refuse(`a ${typeof value}`);
  }

  private tagged(tag: number, ...parts: unknown[]): void {
    this.tag(tag);
    for (const part of parts) this.value(part);
  }

  private reference(value: object): void {
    const number = this.seen.get(value);
    if (number !== undefined) this.counted(TAG.again, number);
    else {
      this.seen.set(value, this.seen.size);
      if (++this.depth > MAX_DEPTH) throw new RangeError(`a value may nest at most ${MAX_DEPTH} deep`);
      this.object(value);
      this.depth--;
    }
  }

  private fields(tag: number, value: object, keys = Object.keys(value)): void {
    this.counted(tag, keys.length);
    for (const key of keys) {
      this.text(key);
      this.value((value as Record<string, unknown>)[key]);
    }
  }

  private object(value: object): void {
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) this.fields(TAG.object, value);
    else if (prototype === null) this.fields(TAG.bareObject, value);
    else if (Array.isArray(value)) {
      this.counted(TAG.array, value.length);
      for (let k = 0; k < value.length; k++) {
        if (value[k] === undefined && !(k in value)) this.tag(TAG.hole);
        else this.value(value[k]);
      }
    } else if (ArrayBuffer.isView(value)) this.binary(value);
    else this.builtIn(value, prototype);
  }

  private builtIn(value: object, prototype: object): void {
    const kind = value instanceof Error ? 'Error' : kindOf(value);
    // A subclass would lose its methods. Prototypes are counted, not compared, as they may be another realm's.
    const above = Object.getPrototypeOf(prototype);
    const isExact = above !== null && Object.getPrototypeOf(above) === null;
    if (kind === 'Object' && above === null) this.fields(TAG.object, value);
    else if (kind === 'Error') this.error(value as Error);
    else if (kind === 'Date' && isExact) this.tagged(TAG.date, (value as Date).getTime());
    else if (kind === 'RegExp' && isExact) this.tagged(TAG.regExp, (value as RegExp).source, (value as RegExp).flags);
    else if (kind === 'URL') this.tagged(TAG.url, (value as URL).href);
    else if (kind === 'ArrayBuffer') this.contents(TAG.binary, kind, new Uint8Array(value as ArrayBuffer));
    else if (kind === 'Set' && isExact) {
      this.counted(TAG.set, (value as Set<unknown>).size);
      for (const item of value as Set<unknown>) this.value(item);
    } else if (kind === 'Map' && isExact) {
      this.counted(TAG.map, (value as Map<unknown, unknown>).size);
      for (const [key, item] of value as Map<unknown, unknown>) {
        this.value(key);
        this.value(item);
      }
    } else throw refuse(`an instance of ${value.constructor?.name || kind}`);
  }

  private error(error: Error): void {
    this.tagged(TAG.error, String(error.name), String(error.message), String(error.stack));
    const keys = Object.keys(error).filter((key) => !['name', 'message', 'stack', 'cause'].includes(key));
    this.fields(TAG.object, error, 'cause' in error ? ['cause', ...keys] : keys);
  }

  private contents(tag: number, kind: string, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
    this.tag(tag);
    this.block((BINARIES as readonly string[]).indexOf(kind), new Uint8Array(buffer, byteOffset, byteLength));
  }

  private binary(view: ArrayBufferView): void {
    const array = view as TypedArray;
    const allocation = elementOf(view) && allocationOf(array);
    if (!allocation) this.contents(TAG.binary, globalThis.Buffer?.isBuffer(view) ? 'Buffer' : kindOf(view), view);
    else if (allocation.freed) throw new TypeError('this shared array has been freed, and can no longer be used');
    else {
      if (this.isPortable) this.contents(TAG.sharedCopy, kindOf(view), view);
      else this.counted(TAG.sharedReference, this.arrays.length);
      this.arrays.push(array);
    }
  }
}

/** Taken while in use, since a getter may encode something too, and dropped if it throws. */
let spare: Writer | undefined;

/** Adds the shared arrays that it meets to `arrays`. Throws a TypeError at a value that has no byte form. */
export function encode(value: unknown, arrays: TypedArray[], isPortable: boolean): Uint8Array {
  const writer = spare ?? new Writer();
  spare = undefined;
  const bytes = writer.write(value, arrays, isPortable);
  if (writer.isReusable) spare = writer;
  return bytes;
}
