/**
 * What an expression stands for while a kernel is lowered. Only scalars exist at run time. Objects, closures and
 * references to arrays are resolved here, and leave no trace in the IR.
 */
import type { Function as FunctionNode } from 'acorn';
import type { Element } from '../middle/ir/elements.js';
import type { Storage, Value } from '../middle/ir/nodes.js';
import type { Source } from './source.js';

/** The JavaScript types that a scalar may have, as a set of bits. */
export const NUMBER = 1;
export const BOOLEAN = 2;
export const UNDEFINED = 4;
export const NULL = 8;

/** `value` is what ToNumber gives. That keeps truthiness too, so only `===` and `??` need the sort. */
export interface Scalar {
  readonly kind: 'scalar';
  readonly value: Value;
  readonly sort: number;
  /** Which one of several sorts it has at run time. Kept only in kernels that ask. */
  readonly tag?: Value | undefined;
  /** Set when this is undefined because the caller left something out: its name. */
  readonly missing?: string;
}

export interface ArrayThing {
  readonly kind: 'array';
  readonly storage: Storage;
  readonly length: Value;
  readonly sort: number;
  /** The typed array whose rounding applies, where it differs from the storage's. */
  readonly rounding: Element | undefined;
  readonly readOnly: boolean;
}

/** An object or array made in the kernel, held as one variable for each field. */
export interface Struct {
  readonly kind: 'struct';
  readonly birth: number;
  /** The expression that made it, or the first of those that may have. */
  readonly site: string;
  /** Set if it joins the structs of several paths or rounds: the expressions that may have made it. */
  origins?: ReadonlySet<string>;
  readonly fields: Map<string, Slot>;
  readonly isList: boolean;
  readonly rounding: Element | undefined;
  /** A struct that is both copied and changed would not behave as one object. */
  copied: boolean;
  changed: boolean;
}

/** An object from the caller, whose fields are bound as they are read. */
export interface Outside {
  readonly kind: 'outside';
  readonly binding: number;
  readonly length: number | undefined;
}

export interface Closure {
  readonly kind: 'closure';
  readonly birth: number;
  readonly node: FunctionNode;
  readonly source: Source;
  readonly scope: Scope | undefined;
}

/** A standard function or namespace, such as `Math` or `Math.sqrt`. */
export interface Builtin {
  readonly kind: 'builtin';
  readonly name: string;
}

/** One of several references, picked at run time by its position. */
export interface Choice {
  readonly kind: 'choice';
  readonly selector: Value;
  readonly options: readonly Thing[];
}

/** Something that a kernel may hold but not use. */
export interface Opaque {
  readonly kind: 'opaque';
  readonly text: string;
  readonly hint: string;
}

export type Thing = Scalar | ArrayThing | Struct | Outside | Closure | Builtin | Choice | Opaque;

/** A variable or a field. */
export interface Slot {
  readonly birth: number;
  /** Names the declaration, alike in every attempt at lowering. */
  readonly key: string;
  readonly constant: boolean;
  thing: Thing;
}

export interface Scope {
  readonly slots: Map<string, Slot>;
  readonly parent: Scope | undefined;
}

export const scalar = (value: Value, sort = NUMBER): Scalar => ({ kind: 'scalar', value, sort });
export const isMixed = (sort: number): boolean => (sort & (sort - 1)) !== 0;
export const opaque = (text: string, hint: string): Opaque => ({ kind: 'opaque', text, hint });

export function lookUp(scope: Scope | undefined, name: string): Slot | undefined {
  for (let inner = scope; inner; inner = inner.parent) {
    const slot = inner.slots.get(name);
    if (slot) return slot;
  }
  return undefined;
}
