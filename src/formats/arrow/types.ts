/** Between Arrow's types and ours (https://arrow.apache.org/docs/format/Columnar.html). */
import * as arrow from '@uwdata/flechette';
import type { ValueType } from '../table/vector.js';
import { verifyArrow } from './verify.js';

const { Type, TimeUnit, Precision } = arrow;
const UNITS = { 3: TimeUnit.MILLISECOND, 6: TimeUnit.MICROSECOND, 9: TimeUnit.NANOSECOND } as const;

/** Seconds become milliseconds, since Parquet has nothing coarser. */
const digitsOf = (unit: number) => (unit === TimeUnit.NANOSECOND ? 9 : unit === TimeUnit.MICROSECOND ? 6 : 3);

/** Undefined for a type that only Arrow has. */
export function typeOf(type: arrow.DataType): ValueType | undefined {
  switch (type.typeId) {
    case Type.Int:
      return { kind: 'integer', bits: type.bitWidth, isSigned: type.signed };
    case Type.Float:
      return { kind: 'float', bits: type.precision === Precision.DOUBLE ? 64 : 32 };
    case Type.Decimal:
      return { kind: 'decimal', precision: type.precision, scale: type.scale };
    case Type.Date:
      return { kind: 'date' };
    case Type.Time:
      return { kind: 'time', digits: digitsOf(type.unit), isUtc: false };
    case Type.Timestamp:
      return { kind: 'timestamp', digits: digitsOf(type.unit), isUtc: Boolean(type.timezone) };
    case Type.Bool:
      return { kind: 'boolean' };
    case Type.Null:
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return { kind: 'text' };
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      return { kind: 'binary' };
    case Type.Dictionary:
      return typeOf(type.dictionary);
    case Type.RunEndEncoded:
      return typeOf(type.children[1].type);
    default:
      return undefined;
  }
}

export function dataTypeFor(type: ValueType): arrow.DataType {
  switch (type.kind) {
    case 'integer':
      return arrow.int(type.bits, type.isSigned);
    case 'float':
      return type.bits === 32 ? arrow.float32() : arrow.float64();
    case 'decimal':
      return arrow.decimal(type.precision, type.scale, type.precision > 38 ? 256 : 128);
    case 'date':
      return arrow.dateDay();
    case 'time':
      return arrow.time(UNITS[type.digits]);
    case 'timestamp':
      return arrow.timestamp(UNITS[type.digits], type.isUtc ? 'UTC' : null);
    case 'boolean':
      return arrow.bool();
    case 'text':
      return arrow.utf8();
    case 'binary':
      return arrow.binary();
  }
}

/** pandas notes each column's type in the schema, so the note is wrong once one has been replaced. */
export function schemaWith(old: arrow.Schema | undefined, fields: arrow.Field[]): arrow.Schema {
  const keepsAll = old?.fields.every((field) => fields.includes(field));
  const entries = [...(old?.metadata ?? [])].filter(([key]) => keepsAll || key !== 'pandas');
  return { fields, metadata: entries.length > 0 ? new Map(entries) : null };
}

/**
 * The Arrow schema that a Parquet file carries in base 64, for these columns: an old one's index, or a new one's name
 * and type. It holds what Parquet cannot, such as time zones. Undefined if it cannot be revised.
 */
export function reviseSchema(base64: string, columns: readonly (number | [string, ValueType])[]): string | undefined {
  try {
    const stored = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    verifyArrow(stored);
    const { schema } = arrow.tableFromIPC(stored);
    const fields = columns.map((one) =>
      typeof one === 'number' ? schema.fields[one] : arrow.field(one[0], dataTypeFor(one[1]), false),
    );
    const bytes = arrow.tableToIPC(new arrow.Table(schemaWith(schema, fields), []), { format: 'stream' });
    return btoa(Array.from(bytes ?? [], (byte) => String.fromCharCode(byte)).join(''));
  } catch {
    return undefined;
  }
}
