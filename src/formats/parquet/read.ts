/** Reads Parquet's row groups as a table. hyparquet decodes the pages; the types are applied here, without rounding. */
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { assembleColumn } from 'hyparquet/src/assemble.js';
import { readColumn } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getSchemaPath, getTreePath } from 'hyparquet/src/schema.js';
import { compressors } from 'hyparquet-compressors';
import type { Table, TableOptions } from '../table/table.js';
import { hexOf, jsonNote, jsonOf, type Origin, TypedColumn, typedTable } from '../table/values.js';
import type { Value } from '../table/vector.js';
import { type Chunk, EXACT_TIMES, leavesOf, openParquet, type RowGroup, reading, type Schema } from './file.js';
import { typeOf } from './types.js';

const isFlat = ({ children, element }: SchemaTree) => children.length === 0 && element.repetition_type !== 'REPEATED';

/** Two's complement, big-endian. */
const integerOf = (bytes: Uint8Array) => BigInt.asIntN(8 * bytes.length, BigInt(`0x0${hexOf(bytes)}`));

/** As a duration of ISO 8601. */
function intervalOf(bytes: Uint8Array): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return `P${view.getUint32(0, true)}M${view.getUint32(4, true)}DT${view.getUint32(8, true) / 1000}S`;
}

export class ParquetColumn extends TypedColumn {
  /** `leaf` is the place of its first chunk in a row group. */
  constructor(
    readonly table: { readonly schema: Schema; readonly groups: readonly RowGroup[]; readonly root: SchemaTree },
    readonly index: number,
    private readonly leaf: number,
    origin: Origin,
    private readonly notes: Set<string>,
  ) {
    const node = table.root.children[index];
    const length = table.groups.reduce((total, { rows }) => total + rows, 0);
    super(node.element.name, length, isFlat(node) ? typeOf(node.element) : { kind: 'text' }, origin);
  }

  get node(): SchemaTree {
    return this.table.root.children[this.index];
  }

  chunksIn({ chunks }: RowGroup): Chunk[] {
    return chunks.slice(this.leaf, this.leaf + leavesOf(this.node).length);
  }

  private pages({ meta, bytes }: Chunk, rows: number, { path }: SchemaTree, element: SchemaElement, parsers = {}) {
    const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
    return readColumn(
      reader,
      { groupStart: 0, selectStart: 0, selectEnd: rows, groupRows: rows },
      {
        ...{ pathInSchema: path, schemaPath: getTreePath(this.table.root, path), element, type: meta.type },
        ...{ codec: meta.codec, compressors, parsers: { ...DEFAULT_PARSERS, ...parsers }, utf8: false },
      },
    );
  }

  private flat(group: RowGroup): ArrayLike<Value>[] {
    const { node, type } = this;
    const { converted_type: old, logical_type: logical, ...bare } = node.element;
    const isUnsigned = type.kind === 'integer' && !type.isSigned;
    const isLeftToLibrary = isUnsigned || logical?.type === 'FLOAT16' || logical?.type === 'UUID';
    const isString = type.kind === 'text' && old !== 'INTERVAL';
    const element = isLeftToLibrary
      ? node.element
      : { ...bare, converted_type: isString ? ('UTF8' as const) : undefined };
    const { data } = this.pages(this.chunksIn(group)[0], group.rows, node, element, EXACT_TIMES);
    const convert =
      old === 'INTERVAL' ? intervalOf : type.kind === 'decimal' && bare.type?.endsWith('ARRAY') && integerOf;
    return convert ? data.map((page) => (page as (Uint8Array | null)[]).map((bytes) => bytes && convert(bytes))) : data;
  }

  private nested(group: RowGroup): ArrayLike<Value>[] {
    const chunks = this.chunksIn(group);
    const leaves = leavesOf(this.node).map(
      (leaf, k) => [leaf.path.join('.'), this.pages(chunks[k], group.rows, leaf, leaf.element)] as const,
    );
    this.notes.add(jsonNote(this.name));
    return [assembleColumn(this.node, new Map(leaves), DEFAULT_PARSERS, 0, group.rows).map(jsonOf)];
  }

  protected *decode(): Generator<ArrayLike<Value>> {
    for (const group of this.table.groups) {
      yield* reading(this.origin.file, () => {
        const pages = isFlat(this.node) ? this.flat(group) : this.nested(group);
        const rows = pages.reduce((total, { length }) => total + length, 0);
        if (rows !== group.rows) throw new Error(`a column has ${rows} of its group's ${group.rows} rows`);
        return pages;
      });
    }
  }
}

export function parquetTable(schema: Schema, groups: readonly RowGroup[], origin: Origin): Table {
  const [root] = reading(origin.file, () => getSchemaPath([...schema.elements], []));
  const notes = new Set<string>();
  const table = { schema, groups, root };
  let leaves = 0;
  const columns = root.children.map((node, index) => {
    const column = new ParquetColumn(table, index, leaves, origin, notes);
    leaves += leavesOf(node).length;
    return column;
  });
  return typedTable(columns, notes, origin);
}

export function readParquet(bytes: Uint8Array, options: TableOptions = {}): Table {
  const { schema, groups } = openParquet(bytes.length, (start, end) => bytes.subarray(start, end), options.file);
  const loaded = groups.map((group) => group.load());
  return parquetTable(schema, loaded, { ...options, first: 0 });
}
