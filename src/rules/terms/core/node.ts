/**
 * Terms. They are immutable and canonical modulo their operators' axioms:
 *
 * - An associative operator has two or more items, none of them its own term or its identity.
 * - A commutative operator's items are sorted by `compare`, and equal neighbours are the same object.
 * - A positive integer has the successor for its operator, a value and no items. A negative one has both.
 * - An `iter` operator's term knows how many `times` it is applied; see `power.ts`.
 * - A variable has the variable operator of its sort, and its name for a value.
 */
import type { Operator } from './operator.js';
import { equal } from './order.js';
import { lower } from './power.js';
import { type Sequence, toArray } from './sequence.js';
import type { Sort } from './sorts.js';

/** A term of a module: an immutable value. */
export interface Term {
  /** The operator's name as declared, such as `_+_`. For a literal or a variable, its text. */
  readonly op: string;
  /** An associative operator has all its arguments here, flattened; a commutative one has them sorted. */
  readonly args: readonly Term[];
  /** The least sort, or a kind such as `[Nat]`. */
  readonly sort: string;
  /** For a literal: a bigint for an integer, a number for a float, a string for a string or a quoted identifier. */
  readonly value: bigint | number | string | boolean | undefined;
  /** Equality modulo the operators' axioms. */
  equals(other: Term): boolean;
  /** In the module's own syntax. */
  toString(): string;
}

/** A bigint only if it is not a safe integer. */
export type Integer = number | bigint;

/** Boxed, so that a number is always an integer. */
export interface Float {
  readonly float: number;
}

export type Datum = Integer | Float | string;

/** The fields are only declared: defining them first, as a class does, would double the cost of making a term. */
export class Node implements Term {
  declare symbol: Operator;
  declare items: Sequence;
  declare least: Sort;
  declare readonly datum: Datum | undefined;
  /** Zero until `hashOf` is asked. */
  declare hash: number;
  /** Found with the hash, and mixed into it. Without it, the hashes along a deep chain would fall into a cycle. */
  declare height: number;
  /** The normal form under the equations, once it is known. */
  declare normal: Node | undefined;
  /** The last state store that met this term, or 0, and the term's number there. */
  declare store: number;
  declare number: number;
  /** Whether it is known that no rule applies in it. Undefined until that is first asked. */
  declare isStill: boolean | undefined;

  constructor(symbol: Operator, items: Sequence, least: Sort, datum: Datum | undefined) {
    this.symbol = symbol;
    this.items = items;
    this.least = least;
    this.datum = datum;
    this.hash = 0;
    this.height = 0;
    this.normal = undefined;
    this.store = 0;
    this.number = 0;
    this.isStill = undefined;
  }

  static power(symbol: Operator, item: Node, least: Sort, times: Integer): Node {
    return new Power(symbol, item, least, times);
  }

  get times(): Integer {
    return 0;
  }

  get isVariable(): boolean {
    return this.symbol.role === 'variable';
  }

  /** The items, as an array. */
  get children(): readonly Node[] {
    return toArray(this.items);
  }

  get op(): string {
    return this.datum === undefined ? this.symbol.name : this.toString();
  }

  get args(): readonly Term[] {
    if (this.times > 0) return [lower(this, 1)];
    return this.datum === undefined ? [...this.children] : [];
  }

  get sort(): string {
    return this.least.name;
  }

  get value(): Term['value'] {
    return this.symbol.signature.literals.valueOf(this);
  }

  equals(other: Term): boolean {
    return other instanceof Node && other.symbol === this.symbol && equal(this, other);
  }

  toString(): string {
    let text = '';
    for (const piece of this.symbol.signature.print(this)) text += piece;
    return text;
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${this.sort}: ${this}`;
  }
}

class Power extends Node {
  constructor(
    symbol: Operator,
    item: Node,
    least: Sort,
    private readonly count: Integer,
  ) {
    super(symbol, [item], least, undefined);
  }

  override get times(): Integer {
    return this.count;
  }
}

/** Marks a term as reduced. */
export function settled(node: Node): Node {
  node.normal = node;
  return node;
}
