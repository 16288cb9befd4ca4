/** Bytes to values. The bytes may come from a file, so every count is checked against what is left. */
import { ELEMENTS, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { shared } from '../../kernel/shared.js';
import { BINARIES, EOF, MAX_DEPTH, TAG } from './tags.js';

const SHORT_TEXT = 12;
const ERRORS = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError];

const damaged = () => new RangeError('the bytes of a value are damaged');

const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);
let utf8: TextDecoder | undefined;

function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

class Reader {
  at = 0;
  private depth = 0;
  private readonly seen: unknown[] = [];

  constructor(
    private readonly bytes: Uint8Array,
    private readonly arrays: readonly TypedArray[],
    private readonly made: TypedArray[] | undefined,
  ) {}

  private byte(): number {
    if (this.at >= this.bytes.length) throw damaged();
    return this.bytes[this.at++];
  }

  private count(): number {
    let count = 0;
    for (let scale = 1; scale < 2 ** 42; scale *= 128) {
      const byte = this.byte();
      count += (byte & 127) * scale;
      if (byte < 128) return count;
    }
    throw damaged();
  }

  /** A count of things that each take a byte or more. */
  private size(): number {
    const size = this.count();
    if (size > this.bytes.length - this.at) throw damaged();
    return size;
  }

  private block(size = this.size()): Uint8Array {
    this.at += size;
    return this.bytes.subarray(this.at - size, this.at);
  }

  private utf8(): string {
    const size = this.size();
    if (size <= SHORT_TEXT) {
      let text = '';
      for (let k = this.at; text.length < size && this.bytes[k] < 128; k++) text += String.fromCharCode(this.bytes[k]);
      if (text.length === size) {
        this.at += size;
        return text;
      }
    }
    utf8 ??= new TextDecoder('utf-8', { ignoreBOM: true });
    return utf8.decode(this.block(size));
  }

  private text(): string {
    const tag = this.byte();
    if (tag === TAG.utf8) return this.utf8();
    if (tag !== TAG.utf16) throw damaged();
    return Array.from(new Uint16Array(this.block().slice().buffer), (unit) => String.fromCharCode(unit)).join('');
  }

  private number(): number {
    const tag = this.byte();
    if (tag === TAG.count) return this.count();
    if (tag !== TAG.double) throw damaged();
    for (let k = 0; k < 8; k++) doubleBytes[k] = this.byte();
    return double[0];
  }

  value(): unknown {
    const tag = this.bytes[this.at];
    if (tag === TAG.count || tag === TAG.double) return this.number();
    if (tag === TAG.utf8 || tag === TAG.utf16) return this.text();
    switch (this.byte()) {
      case TAG.undefined:
        return undefined;
      case TAG.null:
        return null;
      case TAG.false:
        return false;
      case TAG.true:
        return true;
      case TAG.eof:
        return EOF;
      case TAG.bigint: {
        const digits = this.text();
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case TAG.again:
        return this.pick(this.seen);
      default: {
        if (++this.depth > MAX_DEPTH) throw damaged();
        const object = this.object(tag);
        this.depth--;
        return object;
      }
    }
  }

  private pick<T>(list: readonly T[]): T {
    const place = this.count();
    if (place >= list.length) throw damaged();
    return list[place];
  }

  private met<T>(object: T): T {
    this.seen.push(object);
    return object;
  }

  private object(tag: number): unknown {
    switch (tag) {
      case TAG.object:
        return this.fields(this.met({}));
      case TAG.bareObject:
        return this.fields(this.met(Object.create(null)));
      case TAG.array: {
        const array = this.met<unknown[]>([]);
        for (let left = this.size(); left > 0; left--) {
          if (this.bytes[this.at] !== TAG.hole) array.push(this.value());
          else {
            this.at++;
            array.length++;
          }
        }
        return array;
      }
      case TAG.map: {
        const map = this.met(new Map());
        for (let left = this.size(); left > 0; left--) map.set(this.value(), this.value());
        return map;
      }
      case TAG.set: {
        const set = this.met(new Set());
        for (let left = this.size(); left > 0; left--) set.add(this.value());
        return set;
      }
      case TAG.date:
        return this.met(new Date(this.number()));
      case TAG.regExp:
        return this.met(new RegExp(this.text(), this.text()));
      case TAG.url:
        return this.met(new URL(this.text()));
      case TAG.error:
        return this.error();
      case TAG.binary:
        return this.met(this.binary());
      case TAG.sharedReference:
        return this.met(this.pick(this.arrays));
      case TAG.sharedCopy:
        return this.met(this.sharedCopy());
      default:
        throw damaged();
    }
  }

  private fields(object: Record<string, unknown>): object {
    for (let left = this.size(); left > 0; left--) {
      const key = this.text();
      if (key === '__proto__') define(object, key, this.value(), true);
      else object[key] = this.value();
    }
    return object;
  }

  private error(): Error {
    const name = this.text();
    const error = this.met(new (ERRORS.find(({ prototype }) => prototype.name === name) ?? Error)(this.text()));
    if (error.name !== name) define(error, 'name', name, false);
    define(error, 'stack', this.text(), false);
    if (this.byte() !== TAG.object) throw damaged();
    for (const [key, value] of Object.entries(this.fields({}))) define(error, key, value, key !== 'cause');
    return error;
  }

  private binary(): object {
    const kind = BINARIES[this.byte()];
    const { buffer } = this.block().slice();
    if (kind === 'ArrayBuffer') return buffer;
    if (kind === 'Buffer') return globalThis.Buffer?.from(buffer) ?? new Uint8Array(buffer);
    if (!kind) throw damaged();
    return Reflect.construct(Reflect.get(globalThis, kind), [buffer]);
  }

  private sharedCopy(): TypedArray {
    const element = ELEMENTS.get(BINARIES[this.byte()]);
    const block = this.block();
    if (!element || block.length % element.bytes !== 0) throw damaged();
    const array = shared(element.create as typeof Uint8Array, block.length / element.bytes);
    new Uint8Array(array.buffer, array.byteOffset, array.byteLength).set(block);
    this.made?.push(array);
    return array;
  }
}

/** `bytes` must be an ordinary Uint8Array, whose `slice` copies. */
export function decode(bytes: Uint8Array, arrays: readonly TypedArray[], made?: TypedArray[]): unknown {
  const reader = new Reader(bytes, arrays, made);
  const value = reader.value();
  if (reader.at !== bytes.length) throw damaged();
  return value;
}
