/** How a graph's fields lie in memory, and how a kernel reaches them. */
import type { TypedArray } from '../../../compiler/middle/ir/elements.js';
import { free, shared, type TypedArrayConstructor } from '../../../kernel/shared.js';
import type { Field, Probe } from '../language/program.js';
import type { FieldValues } from '../language/rule-set.js';
import type { KernelText } from './kernel-text.js';
import type { TileSet } from './tiles.js';

/** Gives the name, in a kernel, of the array that holds a field. */
export type ArrayOf = (field: number) => string;

/**
 * A space is cut into tiles. A kernel's iteration takes one column of one tile, an element in each row. An element is
 * one vertex's value, or in a packed space, one bit of each of 32 values.
 */
export interface Space {
  readonly isPacked: boolean;
  readonly tiles: number;
  readonly columns: number;

  allocate(field: Field): FieldValues;
  /** Sets the values, and adds their tiles to `touched`. */
  write(array: FieldValues, field: Field, values: ArrayLike<number>, range: Range, touched: TileSet): void;
  read(array: FieldValues, field: Field, values: FieldValues, range: Range): void;
  copyTile(from: FieldValues, to: FieldValues, field: Field, tile: number): void;
  /** Brings up to date whatever is kept twice, after a change. */
  mend(array: FieldValues, field: Field): void;
  /** Adds at least the tiles that have a link into one that changed. */
  addReaders(changed: TileSet, readers: TileSet): void;

  /**
   * Opens the loop over the rows of `tile`, and defines `live`: false, or a mask, for the padding past the last vertex.
   */
  openRows(text: KernelText): void;
  /** The index of the row's own element. */
  here(text: KernelText, plane: number): string;
  /** A value, or in a packed space, one plane of it. */
  probe(text: KernelText, arrayOf: ArrayOf, probe: Probe, plane: number): string;
}

export interface Range {
  readonly first: number;
  readonly count: number;
}

/** Shared arrays that are freed together. */
export class Arena {
  private arrays: TypedArray[] = [];

  make<T extends TypedArray>(type: TypedArrayConstructor<T>, contents: number | ArrayLike<number>): T {
    const array = shared(type, contents);
    this.arrays.push(array);
    return array;
  }

  free(): void {
    for (const array of this.arrays) free(array);
    this.arrays = [];
  }
}

/** A word in which the lowest `count` bits are set. */
export const lowBits = (count: number): number => (count >= 32 ? -1 : count <= 0 ? 0 : ~(-1 << count));

/** Copies values into an array of the field's type, keeping their low bits. */
export function storeValues(array: FieldValues, at: number, values: ArrayLike<number>, { bits }: Field): void {
  array.set(values, at);
  if (bits === 8 * array.BYTES_PER_ELEMENT) return;
  const mask = lowBits(bits);
  for (let k = at; k < at + values.length; k++) array[k] &= mask;
}
