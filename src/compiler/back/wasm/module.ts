import { type Code, type Control, Func, type ValueType } from './code.js';
import { unsigned } from './opcodes.js';

const TYPES: Record<ValueType, number> = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, v128: 0x7b };
const SECTIONS = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const END = 0x0b;
const MAX_PAGES = 65536;

class Writer {
  private bytes = new Uint8Array(1 << 14);
  private length = 0;
  private depth = 0;

  write(code: readonly Code[]): void {
    for (let k = 0; k < code.length; k++) {
      const part = code[k];
      if (typeof part === 'number') {
        if (this.length + 3 > this.bytes.length) this.grow();
        const { bytes, length } = this;
        bytes[length] = part;
        bytes[length + 1] = part >> 8;
        bytes[length + 2] = part >> 16;
        this.length += part >> 24 || 1;
      } else if (Array.isArray(part)) this.write(part);
      else this.control(part as Control);
    }
  }

  private grow(): void {
    const larger = new Uint8Array(this.length * 4);
    larger.set(this.bytes);
    this.bytes = larger;
  }

  private control(part: Control): void {
    if ('target' in part) this.write(unsigned(this.depth - part.target.depth));
    else if ('opens' in part) part.opens.depth = ++this.depth;
    else {
      this.depth--;
      this.write([END]);
    }
  }

  /** Writes something after its size, for which five bytes are kept. */
  sized(fill: () => void): void {
    this.write([0x80, 0x80, 0x80, 0x80, 0]);
    const start = this.length;
    fill();
    for (let k = 0; k < 5; k++) this.bytes[start - 5 + k] |= ((this.length - start) >>> (7 * k)) & 127;
  }

  finish(): Uint8Array<ArrayBuffer> {
    return this.bytes.slice(0, this.length);
  }
}

const list = (items: readonly Code[]): Code[] => [unsigned(items.length), items];
const text = (name: string): Code => list([...name].map((character) => character.charCodeAt(0)));

/** A module that imports one memory, and functions, from `env`. Imports must be declared first. */
export class Module {
  private readonly imports = new Map<string, Func>();
  private readonly functions: Func[] = [];
  private readonly exports = new Map<string, Func>();

  import(name: string, params: readonly ValueType[], result?: ValueType): Func {
    const func = new Func(this.imports.size, params, result);
    this.imports.set(name, func);
    return func;
  }

  define(params: readonly ValueType[], result?: ValueType, exported?: string): Func {
    const func = new Func(this.imports.size + this.functions.length, params, result);
    this.functions.push(func);
    if (exported) this.exports.set(exported, func);
    return func;
  }

  /** `isShared` says which kind of memory it will be given. */
  encode(isShared: boolean): Uint8Array<ArrayBuffer> {
    const writer = new Writer();
    const section = (id: number, items: readonly Code[]) => {
      writer.write([id]);
      writer.sized(() => writer.write(list(items)));
    };
    // Each function has a type of its own, at its own index.
    const signature = ({ paramTypes, result }: Func) => [
      0x60,
      list(paramTypes.map((type) => TYPES[type])),
      list(result ? [TYPES[result]] : []),
    ];
    const memory = [text('env'), text('memory'), 0x02, isShared ? 0x03 : 0x01, 1, unsigned(MAX_PAGES)];
    writer.write(HEADER);
    section(SECTIONS.type, [...this.imports.values(), ...this.functions].map(signature));
    section(SECTIONS.import, [
      memory,
      ...[...this.imports].map(([name, func]) => [text('env'), text(name), 0x00, unsigned(func.index)]),
    ]);
    section(
      SECTIONS.function,
      this.functions.map((func) => unsigned(func.index)),
    );
    section(
      SECTIONS.export,
      [...this.exports].map(([name, func]) => [text(name), 0x00, unsigned(func.index)]),
    );
    writer.write([SECTIONS.code]);
    writer.sized(() => {
      writer.write(unsigned(this.functions.length));
      for (const { locals, body } of this.functions)
        writer.sized(() => writer.write([list(locals.map((type) => [1, TYPES[type]])), body, END]));
    });
    return writer.finish();
  }
}
