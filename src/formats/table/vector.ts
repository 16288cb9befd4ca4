/** The types that Parquet and Arrow have in common. */

export type ValueType =
  | { readonly kind: 'integer'; readonly bits: 8 | 16 | 32 | 64; readonly isSigned: boolean }
  | { readonly kind: 'float'; readonly bits: 32 | 64 }
  /** A value is the digits, without the point. */
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  /** A value counts days from 1970. */
  | { readonly kind: 'date' }
  /** A value counts from midnight, or from 1970, in units of `10 ** -digits` seconds. */
  | { readonly kind: 'time' | 'timestamp'; readonly digits: 3 | 6 | 9; readonly isUtc: boolean }
  | { readonly kind: 'boolean' | 'text' | 'binary' };

/** A whole number may be a number or a bigint. */
export type Value = number | bigint | string | boolean | Uint8Array | null;

export interface Vector {
  readonly type: ValueType;
  readonly values: ArrayLike<Value>;
}
