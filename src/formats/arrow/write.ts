/** Writes Arrow IPC. A column that came from Arrow keeps its buffers and its type, whatever that is. */
import * as arrow from '@uwdata/flechette';
import { lengthOf, type OutputColumn } from '../table/table.js';
import { vectorOf } from '../table/values.js';
import type { Vector } from '../table/vector.js';
import type { TableWriter } from '../table/write.js';
import { ArrowColumn, EXACT } from './read.js';
import { dataTypeFor, schemaWith } from './types.js';

const BATCH_ROWS = 2 ** 18;

function batchOf({ type, values }: Vector, from: number, to: number): readonly arrow.Batch<unknown>[] {
  if (values instanceof Uint8ClampedArray)
    return batchOf({ type, values: Uint8Array.from(values.subarray(from, to)) }, 0, to - from);
  if (ArrayBuffer.isView(values)) return arrow.columnFromArray((values as Float64Array).subarray(from, to)).data;
  const some = (values as unknown[]).slice(from, to);
  // The library would take a time for milliseconds, so times are built as the integers that they are stored as.
  const isNarrow = type.kind === 'date' || (type.kind === 'time' && type.digits === 3);
  const isTime = type.kind === 'time' || type.kind === 'timestamp';
  const stored = isNarrow ? arrow.int32() : isTime ? arrow.int64() : dataTypeFor(type);
  const exact = type.kind === 'decimal' ? some.map((one) => (typeof one === 'number' ? BigInt(one) : one)) : some;
  return arrow.columnFromArray(exact, stored, EXACT).data;
}

function tableOf(columns: readonly OutputColumn[]): arrow.Table {
  const source = columns.find((column) => column instanceof ArrowColumn);
  const rows = lengthOf(columns[0]);
  const regular = Array.from({ length: Math.ceil(rows / BATCH_ROWS) }, (_, k) => k * BATCH_ROWS);
  const cuts = [...new Set([...(source?.stored.offsets ?? regular), rows])];
  const built = columns.map((column): [arrow.Field, arrow.Column<unknown>] => {
    if (column instanceof ArrowColumn) {
      const batches = column.stored.data.filter(({ length }) => length > 0);
      return [column.field, new arrow.Column(batches, column.field.type)];
    }
    const vector = vectorOf(column);
    const type = dataTypeFor(vector.type);
    const batches = cuts.slice(1).flatMap((to, k) => batchOf(vector, cuts[k], to));
    return [arrow.field(column.name, type), new arrow.Column(batches, type)];
  });
  const schema = schemaWith(
    source?.table.schema,
    built.map(([field]) => field),
  );
  return new arrow.Table(
    schema,
    built.map(([, column]) => column),
  );
}

/** A part is a whole table in IPC. The library writes a file only at one go, so the parts are held until the end. */
export function arrowWriter(format: 'file' | 'stream'): TableWriter<Uint8Array> {
  const bytesOf = (table: arrow.Table) => arrow.tableToIPC(table, { format }) as Uint8Array;
  return {
    encode: (columns) => [bytesOf(tableOf(columns))],
    joiner() {
      const parts: Uint8Array[] = [];
      return {
        add(part) {
          parts.push(part.byteOffset % 8 === 0 ? part : Uint8Array.from(part));
          return [];
        },
        end() {
          if (parts.length === 1) return parts;
          const tables = parts.map((part) => arrow.tableFromIPC(part, EXACT));
          const { schema } = tables[0];
          const joined = ({ type }: arrow.Field, k: number) =>
            new arrow.Column(
              tables.flatMap(({ children }) => children[k].data),
              type,
            );
          return [bytesOf(new arrow.Table(schema, schema.fields.map(joined)))];
        },
        notes: () => [],
      };
    },
  };
}
