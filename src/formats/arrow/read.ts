/** Reads Arrow IPC, as a file (Feather) or as a stream. */
import * as arrow from '@uwdata/flechette';
import { decompressZstd } from 'hyparquet-compressors';
import { Diagnostic } from '../../diagnostic.js';
import type { Table, TableOptions } from '../table/table.js';
import { jsonNote, jsonOf, type Origin, TypedColumn, typedTable } from '../table/values.js';
import type { Value } from '../table/vector.js';
import { decodeLz4Frame } from './lz4.js';
import { typeOf } from './types.js';
import { verifyArrow } from './verify.js';

const { Type, TimeUnit, CompressionType } = arrow;
const DAY = 86_400_000;

/** Values come as the whole numbers that are stored, not as rounded doubles. */
export const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

function reading<T>(file: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new Diagnostic(`the Arrow table is truncated or damaged (${(error as Error).message})`, {
      file,
      hint: 'Copy, download or save it again.',
    });
  }
}

/** From what the library gives to what our type means. */
function converterFor(type: arrow.DataType): ((value: Value) => Value) | undefined {
  if (type.typeId === Type.Dictionary) return converterFor(type.dictionary);
  if (type.typeId === Type.RunEndEncoded) return converterFor(type.children[1].type);
  if (type.typeId === Type.Date) return (value) => Math.floor(Number(value) / DAY);
  if (type.typeId === Type.Time && type.unit === TimeUnit.SECOND) return (value) => Number(value) * 1000;
  if (type.typeId === Type.Timestamp && type.unit === TimeUnit.SECOND) return (value) => (value as bigint) * 1000n;
  return typeOf(type) ? undefined : jsonOf;
}

export class ArrowColumn extends TypedColumn {
  readonly field: arrow.Field;
  readonly stored: arrow.Column<Value>;

  constructor(
    readonly table: arrow.Table,
    index: number,
    origin: Origin,
    private readonly notes: Set<string>,
  ) {
    const field = table.schema.fields[index];
    super(field.name, table.numRows, typeOf(field.type) ?? { kind: 'text' }, origin);
    this.field = field;
    this.stored = table.children[index];
  }

  protected decode(): ArrayLike<Value>[] {
    const { type } = this.field;
    const convert = converterFor(type);
    if (convert === jsonOf) this.notes.add(jsonNote(this.name));
    const isStoredPlainly = type.typeId === Type.Int || (type.typeId === Type.Float && type.precision > 0);
    return reading(this.origin.file, () =>
      this.stored.data.map((batch) => {
        const values = isStoredPlainly && batch.nullCount === 0 ? batch.values : Array.from(batch);
        if (values.length !== batch.length) throw new Error('a column is cut short');
        return convert ? Array.from(values, (value) => (value === null ? null : convert(value))) : values;
      }),
    );
  }
}

export function readArrow(bytes: Uint8Array, options: TableOptions = {}): Table {
  const encode = () => {
    throw new Error('lanewise: Arrow is written uncompressed');
  };
  arrow.setCompressionCodec(CompressionType.LZ4_FRAME, { decode: decodeLz4Frame, encode });
  arrow.setCompressionCodec(CompressionType.ZSTD, { decode: (input) => decompressZstd(input).slice(), encode });
  const table = reading(options.file, () => {
    verifyArrow(bytes);
    // The library makes views of the buffers, which must be aligned.
    const read = arrow.tableFromIPC(bytes.byteOffset % 8 === 0 ? bytes : Uint8Array.from(bytes), EXACT);
    if (read.schema.endianness) throw new Error('it is big-endian');
    if (read.children.some(({ length }) => length !== read.numRows)) throw new Error('its columns differ in length');
    return read;
  });
  const [notes, origin] = [new Set<string>(), { ...options, first: 0 }];
  const columns = table.children.map((_, index) => new ArrowColumn(table, index, origin, notes));
  return typedTable(columns, notes, origin);
}
