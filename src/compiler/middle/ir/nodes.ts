/**
 * The IR: one iteration of a kernel, in structured SSA form.
 *
 * Invariants:
 * - Every region ends in a terminator. A block is the only place where paths join, and a loop is left only by a jump.
 * - A value is visible after its definition, in its own region and the regions nested there. Whatever leaves a block
 *   or a loop does so as the argument of a jump, and arrives as a phi.
 * - Operations are pure and never trap, so they may run on lanes that don't need them.
 * - Ids grow in order of creation.
 *
 * It comes in two forms. In the *number form* every value is an `f64` or a `bool` (which reads as 0 or 1), and
 * operations mean what they do in JavaScript. In the *machine form* values have the types that lanes hold, and each
 * operation is about one instruction, but for the `Math` routines, which are expanded last.
 */
import type { Place } from '../../front/source.js';
import type { EngineFunction } from '../math/calculator.js';
import type { RoutineName } from '../math/index.js';
import type { Element, TypedArray } from './elements.js';

/** An `i64` is the bits of a float. A `long` is an integer within 2 ** 53, in a setup or in code that runs one iteration at a time. */
export type Type = 'bool' | 'i16' | 'i32' | 'i64' | 'long' | 'f32' | 'f64';

type CommonOp =
  | ('add' | 'sub' | 'mul' | 'div' | 'neg' | 'abs' | 'sqrt' | 'floor' | 'ceil' | 'trunc' | 'min' | 'max')
  | ('and' | 'or' | 'xor' | 'shl' | 'shr' | 'ushr' | 'clz')
  | ('lt' | 'le' | 'eq' | 'not' | 'both' | 'either' | 'select');

export type NumberOp = CommonOp | RoutineName | 'imul' | 'fround' | 'clamp' | 'truthy';

export type MachineOp =
  | CommonOp
  | ('nearest' | 'atMost' | 'atLeast' | 'minUnsigned' | 'maxUnsigned' | 'ltUnsigned' | 'leUnsigned')
  /** `(a * b + 2 ** 14) >> 15` on 16-bit lanes. */
  | 'mulRound'
  | ('convert' | 'convertUnsigned' | 'reinterpret')
  /** From a float to an `i32`, on targets that have them. Outside int32, `truncate` gives -(2 ** 31). `wrap` is ToInt32. */
  | ('truncate' | 'wrap')
  | `engine.${EngineFunction}`;

export type Op = NumberOp | MachineOp;

interface ValueBase {
  readonly id: number;
  readonly type: Type;
  /** How many loops enclose the definition. The loop over iterations counts as one. */
  readonly level: number;
}

export interface Constant extends ValueBase {
  readonly kind: 'constant';
  readonly value: number;
  /** The value of an `i64`, which a number cannot hold. */
  readonly wide?: bigint;
}

/** What a call promises of a number: it is an int32, a whole number within 2 ** 48, or anything at all. */
export type NumberClass = 'int32' | 'whole' | 'any';

/** `x` and `y` name the iteration. `start` and `end` bound the values of `x` that are about to run. */
export type InputRole = 'x' | 'y' | 'start' | 'end' | 'number' | 'length';

export interface Input extends ValueBase {
  readonly kind: 'input';
  readonly role: InputRole;
  /** Which of the call's bindings a number or a length comes from. */
  readonly slot: number;
}

export interface Phi extends ValueBase {
  readonly kind: 'phi';
}

export interface Operation extends ValueBase {
  readonly kind: 'operation';
  readonly op: Op;
  readonly args: readonly Value[];
  readonly place: Place | undefined;
}

export interface Storage {
  readonly id: number;
  name: string;
  readonly element: Element;
  /**
   * An array of the caller's, one private to the iteration, or the one that collects the returned values. Strategies
   * add a constant table, the registers of a virtual machine, and the order of a regrouped batch. A whole
   * function's temporaries become bindings of its parts. Scalar code stores an embedded kernel's arguments to their
   * slots in the frame, and then launches it.
   */
  readonly home: 'binding' | 'temporary' | 'local' | 'result' | 'table' | 'registers' | 'order' | 'slot' | 'kernel';
  readonly slot: number;
  /** The length of a local array, or the number of registers. */
  length: number;
  readonly contents?: TypedArray;
  /** Set for a local array of no elements, a load from which stands for a `throw` or a failed check: makes the error. */
  readonly raise?: (trap: Trap) => unknown;
  readonly isThrow?: boolean;
}

/** Where an iteration failed. `index` is that of the load, and `values` are those of the call's bindings. */
export interface Trap {
  readonly index: number;
  readonly x: number;
  readonly y: number;
  readonly values: readonly unknown[];
}

export type AtomicAction = 'add' | 'sub' | 'and' | 'or' | 'xor' | 'exchange' | 'compareExchange';

/** What a whole function does to a temporary, given a length: make it anew, or make it at least that long. */
export type SizingAction = 'allocate' | 'reserve';

export const isSizing = (action: Access['action']): action is SizingAction =>
  action === 'allocate' || action === 'reserve';

export interface Access extends ValueBase {
  readonly kind: 'access';
  /** A `launch` offers an embedded kernel so many iterations, and gives how many of them it ran. */
  readonly action: 'load' | 'store' | 'launch' | AtomicAction | SizingAction;
  readonly array: Storage;
  /** The index, then the operands. */
  readonly args: readonly Value[];
  /** False when the index is in range on every lane, idle ones too. */
  readonly checked: boolean;
  /** In the machine form, the index as JavaScript saw it, where an `i32` could not hold that. */
  readonly shown: Value | undefined;
  readonly place: Place | undefined;
}

export type Value = Constant | Input | Phi | Operation | Access;

export interface Label {
  readonly id: number;
  phis: Phi[];
  readonly jumps: Jump[];
}

export interface Block {
  readonly kind: 'block';
  readonly label: Label;
  readonly body: Region;
}

export type Statement = Operation | Access | Block;

/** Continues after the label's block. */
export interface Jump {
  readonly kind: 'jump';
  readonly label: Label;
  args: Value[];
  readonly level: number;
}

export interface Branch {
  readonly kind: 'branch';
  readonly test: Value;
  readonly yes: Region;
  readonly no: Region;
  /** One arm is for special cases, and must stay behind its test. */
  readonly rare: boolean;
  /** Whether the test is the opposite of the one in the source. */
  readonly flipped: boolean;
  readonly place: Place | undefined;
}

/** The cases are distinct int32s. The last arm has none and is the default. */
export interface Switch {
  readonly kind: 'switch';
  readonly selector: Value;
  readonly arms: readonly { readonly cases: readonly number[]; readonly body: Region }[];
  readonly place: Place | undefined;
}

/** Runs its body again and again. The phis hold `initial` the first time, and `next` after that. */
export interface Loop {
  readonly kind: 'loop';
  readonly phis: readonly Phi[];
  readonly initial: readonly Value[];
  readonly body: readonly Statement[];
  readonly next: readonly Value[];
  readonly place: Place | undefined;
}

export type Terminator = Jump | Branch | Switch | Loop;

export interface Region {
  readonly statements: Statement[];
  readonly end: Terminator;
}

export interface Program {
  /** Runs once, before the iterations from `start` to `end`. */
  readonly setup: readonly Statement[];
  /** Where the assumptions of `body` stop holding, if it makes any: it is valid for `start <= x < limit`. */
  readonly limit: Value | undefined;
  readonly body: Block;
}

export const isConstant = (value: Value, number: number): boolean =>
  value.kind === 'constant' && value.wide === undefined && Object.is(value.value, number);

/** The operands of `value`, if it is the given operation. */
export const operandsOf = (value: Value, op: Op): readonly Value[] | undefined =>
  value.kind === 'operation' && value.op === op ? value.args : undefined;

/** Whether each lane has an array of its own. */
export const isPrivate = ({ home }: Storage): boolean => home === 'local' || home === 'registers';

/** A load from an empty array, which is how the IR says that an iteration fails. What follows it never runs. */
export const isFailure = (node: Statement): boolean =>
  node.kind === 'access' && node.array.home === 'local' && node.array.length === 0;

export const isFloat = (type: Type): boolean => type === 'f32' || type === 'f64';

export function unreachable(value: never): never {
  throw new Error(`lanewise: unexpected ${String((value as { kind?: string })?.kind ?? value)}`);
}
