/**
 * A run in pieces. One side *splits* the run into a job and its pieces, and *merges* the parts that come back. Anything
 * that has the kernel's file can *work*: it turns a job and a piece into a part, and always into the same one.
 *
 * Jobs, pieces and parts are plain data: objects, arrays, strings, numbers, bigints, undefined and typed arrays.
 */
import type { TypedArray } from '../../../compiler/middle/ir/elements.js';
import type { Reduction } from '../../../compiler/middle/plan.js';
import type { Details } from '../../../diagnostic.js';
import type { RowGroup, Schema } from '../../../formats/parquet/file.js';
import type { CsvPlan } from '../../../formats/table/piece.js';
import type { NumberOptions } from '../../../formats/table/table.js';
import type { Terms } from '../../../kernel/pieces.js';
import type { TablePlan } from '../table-plan.js';

/** It changes whenever one release could not work on another's pieces. */
export const VERSION = 1;

export type Combine = 'add' | 'and' | 'or' | 'xor';

/** Elements are named as their arrays are: `Float64Array`. */
export type Role =
  | { readonly kind: 'constant'; readonly value: TypedArray | number | boolean | undefined }
  /** Each piece has its own stretch: from a column, from its `slices`, or new. `length` is that of the whole, or NaN. */
  | {
      readonly kind: 'window';
      readonly element: string;
      readonly stride: number;
      readonly length: number;
      readonly column: { readonly index: number; readonly origin: string } | undefined;
    }
  /** Each piece counts into an array of its own, and those are combined. */
  | { readonly kind: 'tally'; readonly element: string; readonly length: number; readonly combine: Combine };

export interface Argument {
  readonly name: string;
  readonly path: readonly (string | number)[];
  readonly role: Role;
}

export interface ParquetPlan {
  readonly format: 'parquet';
  readonly file: string;
  readonly schema: Schema;
  readonly options: NumberOptions;
}

/** A result is named by its argument's place, or by RETURNED. */
export const RETURNED = -1;

export interface Job {
  readonly version: number;
  /** Of the kernel's text and of all that it captures. */
  readonly digest: string;
  /** The iterations for each outer position: the width of a 2-D run, or 1. */
  readonly width: number;
  readonly arguments: readonly Argument[];
  /** The element that the returned values are kept in, if they are used. */
  readonly returns: string | undefined;
  readonly reduction: Reduction | undefined;
  readonly input: CsvPlan | ParquetPlan | undefined;
  /** The tables that each piece encodes its own rows of. `rows` is how many they have for each outer position. */
  readonly tables: readonly { readonly plan: TablePlan; readonly results: readonly number[]; readonly rows: number }[];
  /** The results that come back as arrays. */
  readonly arrays: readonly number[];
}

export interface Piece {
  readonly index: number;
  /** Its outer positions: rows of a table, or of a 2-D run. */
  readonly first: number;
  readonly rows: number;
  /** How much of the run is done once this piece is, from 0 to 1, if that is known. */
  readonly share: number | undefined;
  readonly text?: { readonly bytes: Uint8Array; readonly line: number };
  readonly groups?: readonly RowGroup[];
  /** What windows start as, by their arguments' places. */
  readonly slices?: readonly (TypedArray | undefined)[];
}

/** An error in the data or the kernel, which would come again if the piece were tried again. */
export interface Fault {
  readonly text: string;
  readonly details: Details;
  readonly isSurprise: boolean;
}

export interface Yield {
  /** For each of the job's tables, its writer's parts. */
  readonly tables: readonly (readonly unknown[])[];
  readonly arrays: readonly TypedArray[];
  readonly terms: Terms | undefined;
  /** Of the input. The first `gap` of any piece is reported, and the last piece's `totals`. */
  readonly notes: {
    readonly gap?: string | undefined;
    readonly totals?: string | undefined;
    readonly others: readonly string[];
  };
}

export type Part = Pick<Piece, 'index' | 'first' | 'rows' | 'share'> & (Yield | { readonly fault: Fault });

export interface Split {
  readonly job: Job;
  /** The data files. */
  readonly inputs: readonly string[];
  /** At least one, and the same ones whenever the command and its inputs are the same. */
  pieces(): AsyncIterable<Piece>;
  /** Takes every part, in order, and writes the outputs. It rejects with the first fault. */
  merge(parts: AsyncIterable<Part>): Promise<void>;
}

/** Gets a split's pieces worked and merged. If a late row belies the table's first ones, it is called once more. */
export interface Spread {
  /** The most iterations in a piece. It is ignored where Parquet is read or written in pieces. */
  readonly rows?: number | undefined;
  (split: Split): Promise<void>;
}
