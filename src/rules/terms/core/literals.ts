import { type Datum, type Float, type Integer, Node, type Term } from './node.js';
import type { Operator } from './operator.js';
import { EMPTY } from './sequence.js';
import type { Signature } from './signature.js';
import type { Sort } from './sorts.js';

const CACHED_INTEGERS = 1024;

export const isInteger = (datum: Datum | undefined): datum is Integer =>
  typeof datum === 'number' || typeof datum === 'bigint';

export const narrowed = (value: bigint): Integer =>
  value >= Number.MIN_SAFE_INTEGER && value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;

/** Maude's strings are bytes. They are kept one to a character. */
export function toBytes(text: string): string {
  if (/^[\0-\x7f]*$/.test(text)) return text;
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join('');
}

export const fromBytes = (bytes: string): string =>
  new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));

/** Makes the built-in values of one signature. An operator is undefined if its module is not imported. */
export class Literals {
  zero: Operator | undefined;
  successor: Operator | undefined;
  minus: Operator | undefined;
  ratio: Operator | undefined;
  floats: Operator | undefined;
  strings: Operator | undefined;
  qids: Operator | undefined;
  true: Node | undefined;
  false: Node | undefined;
  /** False if equations or memberships may apply to a literal. */
  areNormal = true;
  private readonly small: (Node | undefined)[] = new Array(CACHED_INTEGERS).fill(undefined);

  constructor(readonly signature: Signature) {}

  /** Notes an operator if it is one that literals are made with. */
  adopt(symbol: Operator): void {
    const { native } = symbol;
    if (native === 'true' || native === 'false') this[native] ??= this.signature.constant(symbol);
    else if (native === 'zero' || native === 'successor' || native === 'minus' || native === 'ratio') {
      this[native] ??= symbol;
    } else if (native === 'floats' || native === 'strings' || native === 'qids') this[native] ??= symbol;
  }

  boolean(value: boolean): Node {
    return (value ? this.true : this.false) as Node;
  }

  integer(value: Integer): Node {
    if (typeof value !== 'number' || value < 0 || value >= CACHED_INTEGERS) return this.newInteger(value);
    if (!this.areNormal) return this.newInteger(value | 0);
    this.small[value | 0] ??= this.newInteger(value | 0);
    return this.small[value | 0] as Node;
  }

  /** Undefined for NaN, which is not a Float. */
  float(value: number): Node | undefined {
    if (Number.isNaN(value)) return undefined;
    return this.leaf(this.floats as Operator, Number.isFinite(value) ? 0 : 1, { float: value });
  }

  string(bytes: string): Node {
    return this.leaf(this.strings as Operator, bytes.length === 1 ? 0 : 1, bytes);
  }

  qid(name: string): Node {
    return this.leaf(this.qids as Operator, 0, name);
  }

  /** The integer that a constructor makes of these arguments, if it makes one. */
  fold(symbol: Operator, parts: readonly Node[]): Node | undefined {
    if (symbol === this.zero) return this.integer(0);
    const value = parts[0]?.datum;
    if (!isInteger(value)) return undefined;
    return symbol === this.minus && value > 0 ? this.integer(-value) : undefined;
  }

  /** The same literal as one of another signature. */
  copy({ symbol, datum }: Node): Node {
    if (isInteger(datum)) return this.integer(datum);
    if (typeof datum === 'object') return this.float(datum.float) as Node;
    return symbol.native === 'qids' ? this.qid(datum as string) : this.string(datum as string);
  }

  valueOf({ symbol, datum }: Node): Term['value'] {
    if (isInteger(datum)) return BigInt(datum);
    if (symbol === this.floats) return (datum as Float).float;
    if (symbol === this.strings) return fromBytes(datum as string);
    if (symbol === this.qids) return datum as string;
    return symbol.native === 'true' ? true : symbol.native === 'false' ? false : undefined;
  }

  private newInteger(value: Integer): Node {
    if (value >= 0) return this.leaf((value > 0 ? this.successor : this.zero) as Operator, 0, value);
    const minus = this.minus as Operator;
    const items = [this.integer(-value)];
    return this.finish(new Node(minus, items, minus.sortOf(items), value));
  }

  private leaf(symbol: Operator, declaration: number, datum: Datum): Node {
    const sort: Sort = symbol.declarations[declaration].range;
    return this.finish(new Node(symbol, EMPTY, sort, datum));
  }

  private finish(node: Node): Node {
    if (this.areNormal) node.normal = node;
    return node;
  }
}
