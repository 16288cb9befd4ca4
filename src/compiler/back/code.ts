/**
 * Portable code: what every target is given to assemble. It has structured control flow, typed locals and scalar
 * arithmetic. Vector instructions are the target's own, and are built by its methods (`target.ts`).
 *
 * Invariants:
 * - An expression has no effect, unless it is a statement or the whole value of one. It may be used more than once.
 * - A variable starts as zero. A *held* local is set once, ahead of every read.
 * - A test is an `i32`, and holds if it is not 0. Comparisons give 0 or 1, which `not`, `both` and `either` keep.
 */
import type { AtomicAction, MachineOp } from '../middle/ir/nodes.js';
import type { EngineFunction } from '../middle/math/calculator.js';

export type ValueType = 'i32' | 'i64' | 'long' | 'f32' | 'f64' | 'address' | 'vector' | 'mask';

/** What a scalar is in memory. */
export type Cell = 'i8' | 'u8' | 'i16' | 'u16' | Exclude<ValueType, 'long' | 'vector' | 'mask'>;

export type ScalarOp =
  Exclude<MachineOp, 'mulRound' | `engine.${string}`> | ('ne' | 'ctz' | 'divUnsigned' | 'extend8' | 'extend16');

/**
 * `base + index * scale + offset`. A base that is an `i32` counts from the start of the kernels' memory, and an index
 * that is one is unsigned.
 */
export interface Spot {
  readonly base: Expression;
  readonly index: Expression | undefined;
  readonly scale: number;
  readonly offset: number;
}

export class Local {
  readonly kind = 'local';

  constructor(
    readonly number: number,
    readonly type: ValueType,
    readonly isHeld: boolean,
  ) {}

  set(value: Expression | number): Code {
    return { kind: 'set', local: this, value: typeof value === 'number' ? literal(this.type, value) : value };
  }
}

export interface Literal {
  readonly kind: 'literal';
  readonly type: ValueType;
  readonly value: number | bigint | Uint8Array;
}

export interface Arithmetic {
  readonly kind: 'arithmetic';
  readonly type: ValueType;
  readonly op: ScalarOp;
  readonly args: readonly Expression[];
}

/** An atomic action gives what the cell held before. `locate` gives its address, and does not touch it. */
export interface Transfer {
  readonly kind: 'transfer';
  readonly type: ValueType;
  readonly action: 'load' | 'store' | 'locate' | 'atomicLoad' | AtomicAction;
  readonly cell: Cell;
  readonly spot: Spot;
  readonly args: readonly Expression[];
}

/** One of the target's own. */
export interface Instruction {
  readonly kind: 'instruction';
  readonly type: ValueType;
  readonly name: string;
  readonly args: readonly Expression[];
  readonly spot: Spot | undefined;
  readonly immediate: number | readonly number[] | undefined;
}

export interface Call {
  readonly kind: 'call';
  readonly type: ValueType;
  readonly callee: Func | EngineFunction;
  readonly args: readonly Expression[];
}

export type Expression = Local | Literal | Arithmetic | Transfer | Instruction | Call;

/** Names the end of a block, or the start of a loop. */
export type Mark = object;

export type Statement =
  | Transfer
  | Instruction
  | Call
  | { readonly kind: 'set'; readonly local: Local; readonly value: Expression }
  | { readonly kind: 'assign'; readonly locals: readonly Local[]; readonly values: readonly Expression[] }
  | { readonly kind: 'block' | 'loop'; readonly mark: Mark; readonly body: Code }
  | { readonly kind: 'when'; readonly test: Expression; readonly yes: Code; readonly no?: Code; readonly rare: boolean }
  | { readonly kind: 'br'; readonly mark: Mark; readonly endless: boolean }
  | { readonly kind: 'table'; readonly index: Expression; readonly marks: readonly Mark[] }
  | { readonly kind: 'return'; readonly value: Expression | undefined };

/** A list may still grow after it has been placed in another. */
export type Code = Statement | readonly Code[];

export const isList = (code: Code): code is readonly Code[] => Array.isArray(code);

export const literal = (type: ValueType, value: Literal['value']): Literal => ({ kind: 'literal', type, value });
export const i32 = (value: number): Literal => literal('i32', value | 0);
export const f64 = (value: number): Literal => literal('f64', value);

const TESTS: ReadonlySet<ScalarOp> = new Set(['lt', 'le', 'eq', 'ne', 'ltUnsigned', 'leUnsigned']);

const arithmetic = (type: ValueType, op: ScalarOp, args: readonly Expression[]): Arithmetic => ({
  kind: 'arithmetic',
  type,
  op,
  args,
});

/** A plain number becomes a literal of the first operand's type. The count of a shift is always an `i32`. */
export function op(name: ScalarOp, a: Expression, b?: Expression | number): Expression {
  const args = b === undefined ? [a] : [a, typeof b === 'number' ? literal(a.type, b) : b];
  return arithmetic(TESTS.has(name) ? 'i32' : a.type, name, args);
}

export const convert = (
  type: ValueType,
  value: Expression,
  how: 'convert' | 'convertUnsigned' | 'truncate' | 'wrap' | 'reinterpret' = 'convert',
): Expression => arithmetic(type, how, [value]);

export const select = (test: Expression, yes: Expression, no: Expression): Expression =>
  arithmetic(yes.type, 'select', [test, yes, no]);

type Operand = Expression | number;
export const add = (a: Expression, b: Operand): Expression => (b === 0 ? a : op('add', a, b));
export const sub = (a: Expression, b: Operand): Expression => op('sub', a, b);
export const mul = (a: Expression, b: Operand): Expression => op('mul', a, b);
export const below = (a: Expression, b: Operand): Expression => op('ltUnsigned', a, b);
export const least = (a: Expression, b: Operand): Expression => op('minUnsigned', a, b);

export const at = (base: Expression, offset = 0, index?: Expression, scale = 1): Spot => ({
  base,
  index,
  scale,
  offset,
});
export const past = (spot: Spot, bytes: number): Spot => at(spot.base, spot.offset + bytes, spot.index, spot.scale);
/** An index that may be negative. */
export const signed = (index: Expression): Expression => convert('address', index);

const typeIn = (cell: Cell): ValueType =>
  cell === 'i8' || cell === 'u8' || cell === 'i16' || cell === 'u16' ? 'i32' : cell;

export const transfer = (action: Transfer['action'], cell: Cell, spot: Spot, ...args: Expression[]): Transfer => ({
  kind: 'transfer',
  type: typeIn(cell),
  action,
  cell,
  spot,
  args,
});
export const load = (cell: Cell, spot: Spot): Expression => transfer('load', cell, spot);
export const store = (cell: Cell, spot: Spot, value: Expression): Code => transfer('store', cell, spot, value);
export const addressOf = (spot: Spot): Expression => transfer('locate', 'address', spot);

export const instruction = (
  name: string,
  args: readonly Expression[],
  immediate?: Instruction['immediate'],
  spot?: Spot,
  type: ValueType = 'vector',
): Instruction => ({ kind: 'instruction', type, name, args, spot, immediate });

/** Finds all the values before it sets any local. */
export const assign = (locals: readonly Local[], values: readonly Expression[]): Code => ({
  kind: 'assign',
  locals,
  values,
});

export function block(fill: (end: Mark) => Code): Code {
  const mark = {};
  return { kind: 'block', mark, body: fill(mark) };
}

/** It goes round only by a branch to its mark. */
export function loop(fill: (again: Mark) => Code): Code {
  const mark = {};
  return { kind: 'loop', mark, body: fill(mark) };
}

export const when = (test: Expression, yes: Code, no?: Code): Code => ({ kind: 'when', test, yes, no, rare: false });
/** Registers and the order of the code are chosen to suit the case in which the test fails. */
export const rarely = (test: Expression, yes: Code, no?: Code): Code => ({ kind: 'when', test, yes, no, rare: true });

export const br = (mark: Mark): Code => ({ kind: 'br', mark, endless: false });
export const brIf = (mark: Mark, test: Expression): Code => when(test, br(mark));
/** Goes round a loop that may never end, so the thread must be able to be stopped here. */
export const repeat = (again: Mark): Code => ({ kind: 'br', mark: again, endless: true });
/** The last mark takes every index past the others. */
export const brTable = (index: Expression, marks: readonly Mark[]): Code => ({ kind: 'table', index, marks });
export const leave = (value?: Expression): Code => ({ kind: 'return', value });

export const repeatWhile = (test: Expression, body: (again: Mark) => Code): Code =>
  block((end) => loop((again) => [brIf(end, op('not', test)), body(again), br(again)]));

export const countUp = (counter: Local, from: Operand, to: Operand, by: Operand, body: Code): Code => [
  counter.set(from),
  repeatWhile(below(counter, to), () => [body, counter.set(add(counter, by))]),
];

export class Func {
  /** The parameters come first. */
  readonly locals: Local[] = [];
  readonly params: Local[];
  readonly asks = new Set<EngineFunction>();
  /** With a result, it must end by `leave`. */
  body: Code = [];

  constructor(
    params: readonly ValueType[],
    readonly result: ValueType | undefined,
  ) {
    this.params = params.map((type) => this.local(type));
  }

  local(type: ValueType, isHeld = false): Local {
    const local = new Local(this.locals.length, type, isHeld);
    this.locals.push(local);
    return local;
  }

  integers(count: number): Local[] {
    return Array.from({ length: count }, () => this.local('i32'));
  }

  call(...args: Expression[]): Call {
    return { kind: 'call', type: this.result ?? 'i32', callee: this, args };
  }

  /** For this function's body: what the JavaScript engine gives for these `f64`s. */
  ask(name: EngineFunction, args: readonly Expression[]): Call {
    this.asks.add(name);
    return { kind: 'call', type: 'f64', callee: name, args };
  }
}

/** Functions that are assembled together. Those that are exported take up to four `i32`s, and give one. */
export class Unit {
  readonly functions: Func[] = [];
  readonly exports = new Map<string, Func>();

  define(params: readonly ValueType[], result?: ValueType, exported?: string): Func {
    const func = new Func(params, result);
    this.functions.push(func);
    if (exported) this.exports.set(exported, func);
    return func;
  }
}

export function sequence<T>(length: number, item: (k: number) => T): T[] {
  const items: T[] = [];
  for (let k = 0; k < length; k++) items.push(item(k));
  return items;
}

export const pairs = <T>(parts: readonly T[], join: (a: T, b: T) => T): T[] =>
  sequence(Math.ceil(parts.length / 2), (k) => join(parts[2 * k], parts[2 * k + 1] ?? parts[2 * k]));
