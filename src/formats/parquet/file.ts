/** A Parquet file as its row groups, each of which can be loaded, sent and read without the others. */
import {
  type ColumnMetaData,
  type KeyValue,
  type ParquetParsers,
  parquetMetadata,
  parquetSchema,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { Diagnostic } from '../../diagnostic.js';
import { typeOf } from './types.js';

/** One leaf column of one row group, still encoded. The offsets in `meta` count from the start of `bytes`. */
export interface Chunk {
  readonly meta: ColumnMetaData;
  readonly bytes: Uint8Array;
}

export interface RowGroup {
  readonly rows: number;
  readonly chunks: readonly Chunk[];
}

export interface Schema {
  readonly elements: readonly SchemaElement[];
  readonly keyValues: readonly KeyValue[];
}

export interface ParquetFile {
  readonly schema: Schema;
  readonly groups: readonly { readonly rows: number; readonly size: number; load(): RowGroup }[];
}

export const leavesOf = (node: SchemaTree): SchemaTree[] =>
  node.children.length > 0 ? node.children.flatMap(leavesOf) : [node];

const same = <T>(value: T) => value;
const copy = (bytes: Uint8Array) => bytes && Uint8Array.from(bytes);

/** They leave times as counts, where the library's own would round them to milliseconds. */
export const EXACT_TIMES: Partial<ParquetParsers> = {
  timestampFromMilliseconds: same,
  timestampFromMicroseconds: same,
  timestampFromNanoseconds: same,
  dateFromDays: same,
};

/** Runs the library, whose errors say neither which file is at fault nor that it is. */
export function reading<T>(file: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof Diagnostic) throw error;
    const cause = (error as Error).message.replace(/^parquet /, '');
    if (/unsupported|not supported/.test(cause))
      throw new Diagnostic(`this Parquet table cannot be read: ${cause}`, { file });
    throw new Diagnostic(`the Parquet table is truncated or damaged (${cause})`, {
      file,
      hint: 'Copy, download or save it again.',
    });
  }
}

/** A reader skips rows by these, so they are kept only where the library can write back exactly what it read. */
function statisticsOf({ statistics }: ColumnMetaData, element: SchemaElement): ColumnMetaData['statistics'] {
  if (!statistics) return undefined;
  const { null_count, min_value, max_value, is_min_value_exact, is_max_value_exact } = statistics;
  const isPlain = !/INT96|FIXED/.test(element.type ?? '') && typeOf(element).kind !== 'decimal';
  if (!isPlain || element.logical_type?.type?.startsWith('GEO')) return { null_count };
  const inexact = (flag: boolean | undefined) => (flag === false ? false : undefined);
  return {
    null_count,
    min_value,
    max_value,
    is_min_value_exact: inexact(is_min_value_exact),
    is_max_value_exact: inexact(is_max_value_exact),
  };
}

/** `meta`, for bytes that have moved so far along. It leaves out whatever points at anything else. */
export function moved(meta: ColumnMetaData, distance: bigint): ColumnMetaData {
  const { type, encodings, path_in_schema, codec, num_values, total_compressed_size, total_uncompressed_size } = meta;
  const { data_page_offset: data, dictionary_page_offset: dictionary } = meta;
  return {
    ...{ type, encodings, path_in_schema, codec, num_values, total_compressed_size, total_uncompressed_size },
    data_page_offset: data + distance,
    dictionary_page_offset: dictionary === undefined ? undefined : dictionary + distance,
    statistics: meta.statistics,
  };
}

/** `read` gives the bytes from `start` up to `end`. */
export function openParquet(
  size: number,
  read: (start: number, end: number) => Uint8Array,
  file: string | undefined,
): ParquetFile {
  const within = (start: number, end: number) => {
    if (!(start >= 0 && start <= end && end <= size)) throw new Error('it points beyond its ends');
    return read(start, end);
  };
  return reading(file, () => {
    const tail = within(size - 8, size);
    const magic = String.fromCharCode(...tail.subarray(4));
    if (magic === 'PARE') throw new Error('encryption is not supported');
    if (magic !== 'PAR1') throw new Error('it has no footer');
    const footer = within(size - 8 - new DataView(tail.buffer, tail.byteOffset).getUint32(0, true), size);
    const parsers = { ...EXACT_TIMES, stringFromBytes: copy };
    const metadata = parquetMetadata(footer, { parsers, geoparquet: false });
    if (metadata.schema.some(({ name }) => typeof name !== 'string')) throw new Error('a column has no name');
    const leaves = leavesOf(parquetSchema(metadata)).filter(({ path }) => path.length > 0);
    const groups = metadata.row_groups
      .filter(({ num_rows }) => num_rows > 0n)
      .map(({ columns, num_rows }) => {
        const metas = columns.map(({ meta_data: meta, file_path }) => {
          if (!meta || file_path) throw new Error('a column that is encrypted or in another file is not supported');
          // Some writers give 0 for a dictionary that is absent.
          return { ...meta, dictionary_page_offset: meta.dictionary_page_offset || undefined };
        });
        const fits = ({ element, path }: SchemaTree, leaf: number) =>
          metas[leaf].type === element.type && metas[leaf].path_in_schema.join() === path.join();
        if (metas.length !== leaves.length || !leaves.every(fits))
          throw new Error('a row group does not match the schema');
        const chunkOf = (meta: ColumnMetaData, leaf: number): Chunk => {
          const start = meta.dictionary_page_offset ?? meta.data_page_offset;
          const bytes = within(Number(start), Number(start + meta.total_compressed_size));
          return { bytes, meta: moved({ ...meta, statistics: statisticsOf(meta, leaves[leaf].element) }, -start) };
        };
        const rows = Number(num_rows);
        const size = metas.reduce((total, meta) => total + Number(meta.total_compressed_size), 0);
        return { rows, size, load: () => reading(file, () => ({ rows, chunks: metas.map(chunkOf) })) };
      });
    return { schema: { elements: metadata.schema, keyValues: metadata.key_value_metadata ?? [] }, groups };
  });
}
