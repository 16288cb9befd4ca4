/**
 * How the elements of an array are held in memory. Numbers lie in one Storage. Objects lie as a column for each field,
 * and rows end to end in one column, so that an index into them stays a linear form.
 */
import type { Element, TypedArray } from '../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import {
  ABSENT,
  type AbstractValue,
  BOOLEAN,
  isMixed,
  NUMBER,
  REFERENCE,
  type Scalar,
  scalar,
} from './abstract-values.js';
import { access, type Context, type Spot } from './context.js';
import { asNumber, tagOf } from './conversions.js';
import type { Path } from './paths.js';
import type { Rebuild, Reifier, Remains } from './reify.js';

export interface ItemAt {
  (run: Remains, index: number): unknown;
  /** Set if the items are just these numbers. */
  readonly numbers?: Rebuild<TypedArray>;
}

export interface Column {
  /** Set if its own accesses catch an index beyond its memory. */
  readonly storage?: Storage;
  readonly hasHoles?: boolean;
  readonly holdsReferences?: boolean;
  /** Set for a typed array whose elements are put together from this buffer's bytes. */
  readonly buffer?: AbstractValue;
  /** What it gives may be absent. */
  read(context: Context, spot: Spot, index: Value): AbstractValue;
  /** `isNew` is the caller's word that nothing has been stored at this index yet. */
  write(context: Context, spot: Spot, index: Value, item: AbstractValue, isNew?: boolean): void;
  reify(reifier: Reifier): ItemAt;
  /** For a typed array made inside: all of it. */
  memory?(reifier: Reifier): Rebuild<TypedArray>;
  /** For an array made inside: makes its memory anew, or at least this long. */
  resize?(context: Context, spot: Spot, action: SizingAction, length: Value): void;
  /** Hears that it will hold this scalar. Says whether memory that is all zeros then holds a zero of that sort. */
  admit?(context: Context, item: Scalar): boolean;
  /** Hears that the array gets shorter, so that its indices may be used again. */
  reuse?(context: Context): void;
  /** Hears, and says, that an object or a row in it is changed in place. */
  alter?(context: Context, spot: Spot): void;
  isAltered?(): boolean;
}

export interface RecordColumn extends Column {
  /** Set for the caller's objects: the array of them. */
  readonly items?: Path;
  /** The column of one of the objects' own fields, or undefined if it is to be looked for in the prototype. */
  field(context: Context, spot: Spot, key: string, writes: boolean): Column | undefined;
  keys(context: Context): readonly string[];
  prototype(context: Context, spot: Spot, index: Value): AbstractValue;
}

export interface RowColumn extends Column {
  readonly items?: Path;
  /** Set if rows grow: where one is now, and how to make it longer. */
  readonly growth?: {
    extent(context: Context, spot: Spot, index: Value): { offset: Value; length: Value };
    setLength(context: Context, spot: Spot, index: Value, length: Value): void;
  };
  /** Hears that a row's length is or may be to change, and says whether a later attempt will allow it. */
  letGrow?(context: Context, isSure: boolean): boolean;
}

/** The number that a typed array would hold after storing this one. */
export function rounded(build: NumberBuilder, { holds, bytes }: Element, value: Value): Value {
  const spare = 32 - 8 * bytes;
  if (holds === 'float') return bytes === 4 ? build.apply('fround', value) : value;
  if (holds === 'clamped') return build.apply('clamp', value);
  if (bytes === 4) return build.apply(holds === 'signed' ? 'or' : 'ushr', value, 0);
  return holds === 'signed'
    ? build.apply('shr', build.apply('shl', value, spare), spare)
    : build.apply('and', value, -1 >>> spare);
}

/** Scalars in memory. With several sorts, `tags` has the sort of each. */
export class Scalars {
  constructor(
    readonly storage: Storage,
    readonly sort: number,
    readonly tags?: Storage,
  ) {}

  load(context: Context, spot: Spot, index: Value): Scalar {
    const { sort, tags, storage } = this;
    const value = access(context, spot.node, storage, 'load', index);
    const isAsked = tags && (sort & REFERENCE || context.flow.needsTag(sort));
    const tag = isAsked ? access(context, spot.node, tags, 'load', index) : undefined;
    // A scalar that is only ever a boolean has the type `bool`, which memory does not keep.
    const isBoolean = (sort & ~REFERENCE) === BOOLEAN;
    return { ...scalar(isBoolean ? context.build.apply('truthy', value) : value, sort & ~REFERENCE), tag };
  }

  store(context: Context, spot: Spot, index: Value, item: Scalar): void {
    access(context, spot.node, this.storage, 'store', index, item.value);
    if (this.tags) access(context, spot.node, this.tags, 'store', index, tagOf(context, spot.node, item));
  }

  /** The scalar at an index, or what `reference` gives where there is none. */
  loadOr(context: Context, spot: Spot, index: Value, reference: () => AbstractValue): AbstractValue {
    const { build } = context;
    const item = this.load(context, spot, index);
    if (!(this.sort & REFERENCE)) return item;
    const other = reference();
    const options = other.kind === 'choice' ? other.options : [other];
    const selector = build.apply(
      'select',
      build.apply('eq', item.tag as Value, REFERENCE),
      other.kind === 'choice' ? other.selector : 0,
      options.length,
    );
    return { kind: 'choice', selector, options: [...options, isMixed(item.sort) ? item : { ...item, tag: undefined }] };
  }

  get hasHoles(): boolean {
    return (this.sort & ABSENT) !== 0;
  }
}

export function storeNumber(
  context: Context,
  spot: Spot,
  storage: Storage,
  type: Element,
  index: Value,
  item: AbstractValue,
) {
  const value = asNumber(context, spot.item ?? spot.node, item);
  access(
    context,
    spot.node,
    storage,
    'store',
    index,
    storage.element === type ? value : rounded(context.build, type, value),
  );
}

export const loadNumber = (context: Context, spot: Spot, storage: Storage, index: Value): Scalar =>
  scalar(access(context, spot.node, storage, 'load', index), NUMBER);
