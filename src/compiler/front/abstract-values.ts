/**
 * What an expression stands for while a function is lowered. Only scalars exist at run time. Objects, strings,
 * closures and references to arrays are resolved here, and leave no trace in the IR.
 */
import type { Class, Function as FunctionNode } from 'acorn';
import type { Element } from '../middle/ir/elements.js';
import type { Value } from '../middle/ir/nodes.js';
import type { Column, RecordColumn, RowColumn } from './columns.js';
import type { Context } from './context.js';
import type { Arms } from './flow.js';
import type { Path } from './paths.js';
import type { Source } from './source.js';

/** The JavaScript types that a scalar may have, as a set of bits. */
export const NUMBER = 1;
export const BOOLEAN = 2;
export const UNDEFINED = 4;
export const NULL = 8;
/** A hole, or a field that is not there. It is only ever held by an array or an object: a read gives undefined. */
export const ABSENT = 16;
/** In a column that holds scalars and references, marks the references. */
export const REFERENCE = 32;

/** The sort of what a read gives that is sure to fault. */
export const NEVER = 0;

interface Loaded {
  /** The reads of arrays that it may have come from. Those that the code goes on to test may be out of range. */
  readonly loads?: readonly Load[] | undefined;
}

export interface Load {
  readonly site: string;
  /** Whether the index is more than a plain counter. */
  readonly isComputed: boolean;
}

/** `value` is what ToNumber gives. That keeps truthiness too, so only `===`, `??` and `typeof` need the sort. */
export interface Scalar extends Loaded {
  readonly kind: 'scalar';
  readonly value: Value;
  readonly sort: number;
  /** Which one of several sorts it has at run time. Kept only in kernels that ask. */
  readonly tag?: Value | undefined;
  /** Set when this is undefined because the caller left something out: its name. */
  readonly missing?: string;
}

/** A string or a symbol, known when compiling. */
export interface Text {
  readonly kind: 'text';
  readonly value: string | symbol;
}

/** An element of a 64-bit array. `value` is what `Number` makes of it, and nothing else can be done with it. */
export interface Wide {
  readonly kind: 'bigint';
  readonly value: Value;
}

/** Makes, in a later attempt, a value of the same shape as one that was met. Its scalars are placeholders. */
export type Template = (context: Context) => AbstractValue | undefined;

/** An array in memory: all of a column, or a stretch of one. */
export interface ArrayValue extends Loaded {
  readonly kind: 'array';
  readonly column: Column;
  /** Which typed array it is, or undefined for a plain array. */
  readonly type: Element | undefined;
  /** A slot, for an array that grows or is made anew in a loop. */
  readonly length: Value | Slot;
  /** Set for a subarray or a row: where it starts in the column. */
  readonly offset?: Value | undefined;
  /** Set for a row: the column that holds it, and its index there. */
  readonly row?: { readonly of: RowColumn; readonly index: Value } | undefined;
  /** Set for the caller's array, and for views of it. */
  readonly path?: Path | undefined;
  readonly local?: Allocation | undefined;
  readonly template?: Template | undefined;
}

/** The copying of an object or an array into a column, on one path. */
export interface Move {
  readonly to: Column;
  readonly arms: Arms;
}

/** What is known of an array that the function made itself. */
export interface Allocation {
  readonly birth: number;
  readonly site: string;
  /** The site, and which of the arrays made there this is. */
  readonly key: string;
  /** Whether its memory may be longer than it is. */
  readonly hasSpare: boolean;
  /** Set for memory that is private to one round of a whole function's loop: when that loop began. */
  readonly loop: number | undefined;
  /** Makes another array like it, with no memory yet. */
  readonly another: (context: Context) => ArrayValue;
  /** Where it has been copied to, as a row. */
  moves?: readonly Move[];
}

/** One object of an array of objects, which is held as a column for each field. */
export interface RecordValue extends Loaded {
  readonly kind: 'record';
  readonly column: RecordColumn;
  readonly index: Value;
  readonly template: Template;
}

/** An object or array made in the kernel, held as one variable for each field. A list has the field `length`. */
export interface Struct {
  readonly kind: 'struct';
  readonly birth: number;
  /** The expression that made it, or the first of those that may have. */
  readonly site: string;
  /** Set if it joins the structs of several paths or rounds: the expressions that may have made it. */
  origins?: ReadonlySet<string>;
  readonly fields: Map<string, Slot>;
  isList: boolean;
  /** Which typed array a list is. */
  readonly type: Element | undefined;
  /** Its prototype, if that is not the standard one. */
  readonly proto: AbstractValue | undefined;
  /** A struct that is both copied and changed would not behave as one object. */
  copied: boolean;
  changed: boolean;
  isLiteral?: boolean;
  moves?: readonly Move[];
}

/** An object, plain array or function of the caller's, whose parts are bound as they are read. */
export interface Outside {
  readonly kind: 'outside';
  readonly path: Path;
}

/** A function or a class, with the variables that it can see. */
export interface Closure {
  readonly kind: 'closure';
  readonly birth: number;
  readonly node: FunctionNode | Class;
  readonly source: Source;
  readonly scope: Scope | undefined;
  /** The caller's function whose text holds this one. The names that `scope` lacks are looked up in its closure. */
  readonly outer: Path | undefined;
  readonly sitePrefix: string;
  /** Its own fields, such as `prototype`. */
  properties?: Struct;
}

/** A standard function, namespace or prototype, such as `Math` or `Math.sqrt`. */
export interface Builtin {
  readonly kind: 'builtin';
  readonly name: string;
  readonly value: unknown;
}

/** A getter and a setter. It is only ever held by a field. */
export interface Accessor {
  readonly kind: 'accessor';
  readonly get: AbstractValue | undefined;
  readonly set: AbstractValue | undefined;
}

/** One of several values that phis cannot merge, picked at run time by its position. No option is a choice. */
export interface Choice {
  readonly kind: 'choice';
  readonly selector: Value;
  readonly options: readonly AbstractValue[];
}

/** Something that a kernel may hold but not use. */
export interface Opaque {
  readonly kind: 'opaque';
  readonly text: string;
  readonly hint: string;
}

export type AbstractValue =
  Scalar | Text | Wide | ArrayValue | RecordValue | Struct | Outside | Closure | Builtin | Accessor | Choice | Opaque;

/** A variable or a field. */
export interface Slot {
  readonly kind: 'slot';
  readonly birth: number;
  /** Names the declaration, alike in every attempt at lowering. */
  readonly key: string;
  readonly constant: boolean;
  item: AbstractValue;
}

export interface Scope {
  readonly slots: Map<string, Slot>;
  readonly parent: Scope | undefined;
}

export const scalar = (value: Value, sort = NUMBER): Scalar => ({ kind: 'scalar', value, sort });
export const text = (value: string | symbol): Text => ({ kind: 'text', value });
export const opaque = (text: string, hint: string): Opaque => ({ kind: 'opaque', text, hint });
export const isMixed = (sort: number): boolean => (sort & (sort - 1)) !== 0;
export const optionsOf = (item: AbstractValue): readonly AbstractValue[] =>
  item.kind === 'choice' ? item.options : [item];
export const originsOf = (struct: Struct): string[] => [...(struct.origins ?? [struct.site])];

/** What a slot holds, where that can only be a scalar. */
export const numberIn = (slot: Slot): Value => (slot.item as Scalar).value;

/** The number that a scalar is known to be. */
export const constantOf = (item: AbstractValue | undefined): number | undefined =>
  item?.kind === 'scalar' && item.value.kind === 'constant' ? item.value.value : undefined;

export const isReference = ({ kind }: AbstractValue): boolean =>
  kind !== 'scalar' && kind !== 'text' && kind !== 'bigint';

/** The JavaScript value of a scalar at run time. */
export const valueOfSort = (sort: number, value: number): number | boolean | null | undefined =>
  sort === NUMBER ? value : sort === BOOLEAN ? value !== 0 : sort === NULL ? null : undefined;

export function lookUp(scope: Scope | undefined, name: string): Slot | undefined {
  for (let inner = scope; inner; inner = inner.parent) {
    const slot = inner.slots.get(name);
    if (slot) return slot;
  }
  return undefined;
}
