/** Writes Parquet. A column that came from Parquet is copied still encoded, so it keeps its type, whatever that is. */
import type { KeyValue, RowGroup as RowGroupMeta, SchemaElement, SchemaTree } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { snappyCompressor } from 'hysnappy';
import { reviseSchema } from '../arrow/types.js';
import { lengthOf, type OutputColumn } from '../table/table.js';
import { vectorOf } from '../table/values.js';
import type { ValueType, Vector } from '../table/vector.js';
import type { Joiner, TableWriter } from '../table/write.js';
import { type Chunk, moved, type RowGroup, type Schema } from './file.js';
import { isPlainArray, plainChunk } from './plain.js';
import { ParquetColumn } from './read.js';
import { elementFor } from './types.js';

interface ParquetPart {
  readonly schema: Schema;
  readonly group: RowGroup;
}

const GROUP_ROWS = 2 ** 18;
/** In WebAssembly, and several times as fast as the writer's own. */
const compressors = { SNAPPY: snappyCompressor() };
const MAGIC = new TextEncoder().encode('PAR1');

/** hyparquet-writer is typed against an older hyparquet than ours, whose lists of names are a little shorter. */
type Writer = Omit<ParquetWriter, 'row_groups'> & { row_groups: RowGroupMeta[] };

const writerOf = (writer: ByteWriter, { elements, keyValues }: Schema): Writer =>
  new ParquetWriter({
    writer,
    compressors,
    schema: elements as ParquetWriter['schema'],
    kvMetadata: keyValues.length > 0 ? [...keyValues] : undefined,
  });

const rootOf = (columns: number): SchemaElement => ({ name: 'schema', num_children: columns });

/** hyparquet-writer gives the logical INTEGER's width the wrong Thrift type. The older annotation says the same. */
function elementsOf({ element, children }: SchemaTree): SchemaElement[] {
  const { logical_type: logical } = element;
  if (logical?.type !== 'INTEGER') return [element, ...children.flatMap(elementsOf)];
  const converted_type = `${logical.isSigned ? '' : 'U'}INT_${logical.bitWidth as 8 | 16 | 32 | 64}` as const;
  return [{ ...element, logical_type: undefined, converted_type }];
}

function encode(element: SchemaElement, { type, values }: Vector, from: number, to: number): Chunk {
  if (isPlainArray(values)) return plainChunk(element, values.subarray(from, to), compressors.SNAPPY);
  const writer = new ByteWriter(8 * (to - from) + 4096);
  const parquet = writerOf(writer, { elements: [rootOf(1), element], keyValues: [] });
  const some = (values as unknown[]).slice(from, to);
  const isWide = type.kind === 'decimal' || element.type === 'INT64';
  const data = isWide ? some.map((value) => (typeof value === 'number' ? BigInt(value) : value)) : some;
  // Looking for a dictionary costs more than the rest, and seldom pays for floats.
  const encoding = type.kind === 'float' ? 'PLAIN' : undefined;
  parquet.write({ columnData: [{ name: element.name, data, encoding, offsetIndex: false }], rowGroupSize: to - from });
  const { meta_data: meta } = parquet.row_groups[0].columns[0];
  if (!meta) throw new Error('lanewise: a Parquet column was written without its metadata');
  return { meta: moved(meta, -BigInt(MAGIC.length)), bytes: writer.getBytes().slice(MAGIC.length) };
}

/** Other programs keep their own copy of the schema among these, which would hide a new column or mistype it. */
function keyValuesFor(source: ParquetColumn['table'], columns: readonly (number | [string, ValueType])[]): KeyValue[] {
  const keepsAll = source.root.children.every((_, index) => columns.includes(index));
  return source.schema.keyValues.flatMap(({ key, value }) => {
    const revised = key === 'ARROW:schema' && value && reviseSchema(value, columns);
    if (revised) return [{ key, value: revised }];
    return /schema|spark/i.test(key) || (key === 'pandas' && !keepsAll) ? [] : [{ key, value }];
  });
}

function* parquetParts(columns: readonly OutputColumn[]): Generator<ParquetPart> {
  const source = columns.find((column) => column instanceof ParquetColumn)?.table;
  const fields = columns.map((column) => {
    if (column instanceof ParquetColumn) return column;
    const vector = vectorOf(column);
    const repetition_type = 'values' in column ? 'REQUIRED' : 'OPTIONAL';
    return { vector, element: { name: column.name, repetition_type, ...elementFor(vector.type) } as SchemaElement };
  });
  const elements = fields.flatMap((field) => ('element' in field ? field.element : elementsOf(field.node)));
  const outline = fields.map((field): number | [string, ValueType] =>
    'element' in field ? [field.element.name, field.vector.type] : field.index,
  );
  const schema = {
    elements: [rootOf(columns.length), ...elements],
    keyValues: source ? keyValuesFor(source, outline) : [],
  };
  const total = lengthOf(columns[0]);
  if (total === 0) yield { schema, group: { rows: 0, chunks: [] } };
  for (let from = 0, k = 0; from < total; k++) {
    const group = source?.groups[k] ?? { rows: Math.min(GROUP_ROWS, total - from), chunks: [] };
    const to = from + group.rows;
    const chunks = fields.flatMap((field) =>
      'element' in field ? encode(field.element, field.vector, from, to) : field.chunksIn(group),
    );
    yield { schema, group: { rows: group.rows, chunks } };
    from = to;
  }
}

function parquetJoiner(): Joiner<ParquetPart> {
  const groups: RowGroupMeta[] = [];
  let offset = BigInt(MAGIC.length);
  let first: Schema | undefined;
  return {
    add({ schema, group: { rows, chunks } }) {
      const opening = first ? [] : [MAGIC];
      first ??= schema;
      const columns = chunks.map(({ meta, bytes }) => {
        const start = offset;
        offset += BigInt(bytes.length);
        return { file_offset: start, meta_data: moved(meta, start) };
      });
      const total_byte_size = chunks.reduce((total, { meta }) => total + meta.total_uncompressed_size, 0n);
      if (rows > 0) groups.push({ columns, total_byte_size, num_rows: BigInt(rows) });
      return [...opening, ...chunks.map(({ bytes }) => bytes)];
    },
    end() {
      const writer = new ByteWriter();
      const parquet = writerOf(writer, first as Schema);
      parquet.row_groups = groups;
      parquet.num_rows = groups.reduce((total, { num_rows }) => total + num_rows, 0n);
      parquet.finish();
      return [writer.getBytes().subarray(MAGIC.length)];
    },
    notes: () => [],
  };
}

export const parquetWriter: TableWriter<ParquetPart> = { encode: parquetParts, joiner: parquetJoiner };
