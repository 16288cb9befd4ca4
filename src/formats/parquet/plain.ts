/** A column chunk of numbers with no nulls. Its plain encoding is the array's own bytes, so nothing need be boxed. */
import type { ColumnMetaData, SchemaElement } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { Chunk } from './file.js';

const PAGE_ROWS = 2 ** 17;
const PLAIN_ARRAYS = [Float64Array, Float32Array, BigInt64Array];

type PlainArray = InstanceType<(typeof PLAIN_ARRAYS)[number]>;

export const isPlainArray = (values: unknown): values is PlainArray =>
  PLAIN_ARRAYS.some((kind) => values instanceof kind);

/** Parquet wants a zero among the bounds to take in both signs. With a NaN there are none, as readers order it variously. */
function floatBounds(values: Float64Array | Float32Array) {
  let [least, greatest] = [Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value)) return {};
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return { min_value: least || -0, max_value: greatest || 0 };
}

function integerBounds(values: BigInt64Array) {
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const compare = (a: number, b: number) =>
    halves[2 * a + 1] - halves[2 * b + 1] || (halves[2 * a] >>> 0) - (halves[2 * b] >>> 0);
  let [least, greatest] = [0, 0];
  for (let row = 1; row < values.length; row++) {
    if (compare(row, least) < 0) least = row;
    if (compare(row, greatest) > 0) greatest = row;
  }
  return { min_value: values[least], max_value: values[greatest] };
}

/** A column that could have nulls starts each page with its definition levels: their length, and one run of ones. */
function pageOf(values: PlainArray, isOptional: boolean): Uint8Array {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  if (!isOptional) return bytes;
  const levels = new ByteWriter();
  levels.appendVarInt(2 * values.length);
  levels.appendUint8(1);
  const page = new ByteWriter(4 + levels.offset + bytes.length);
  page.appendUint32(levels.offset);
  page.appendBytes(levels.getBytes());
  page.appendBytes(bytes);
  return page.getBytes();
}

/** There must be at least one value, and the element's type must be the array's. */
export function plainChunk(
  element: SchemaElement,
  values: PlainArray,
  snappy: (bytes: Uint8Array) => Uint8Array,
): Chunk {
  const writer = new ByteWriter(values.byteLength + 4096);
  let saved = 0;
  for (let from = 0; from < values.length; from += PAGE_ROWS) {
    const some = values.subarray(from, from + PAGE_ROWS);
    const page = pageOf(some, element.repetition_type === 'OPTIONAL');
    const packed = snappy(page);
    writePageHeader(writer, {
      type: 'DATA_PAGE',
      uncompressed_page_size: page.length,
      compressed_page_size: packed.length,
      data_page_header: {
        num_values: some.length,
        encoding: 'PLAIN',
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    writer.appendBytes(packed);
    saved += page.length - packed.length;
  }
  const meta: ColumnMetaData = {
    type: element.type as ColumnMetaData['type'],
    encodings: ['PLAIN', 'RLE'],
    path_in_schema: [element.name],
    codec: 'SNAPPY',
    num_values: BigInt(values.length),
    total_compressed_size: BigInt(writer.offset),
    total_uncompressed_size: BigInt(writer.offset + saved),
    data_page_offset: 0n,
    statistics: { null_count: 0n, ...(values instanceof BigInt64Array ? integerBounds(values) : floatBounds(values)) },
  };
  return { meta, bytes: writer.getBytes() };
}
