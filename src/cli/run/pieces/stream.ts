/** A table that is too large to load without need: its first rows, and a way to get all of it in pieces. */
import { closeSync, openSync, readSync } from 'node:fs';
import { identify, PARQUET } from '../../../formats/identify.js';
import type { ParquetFile } from '../../../formats/parquet/file.js';
import { Grid, measure } from '../../../formats/table/grid.js';
import { planCsv } from '../../../formats/table/piece.js';
import { CsvTable, expectCsv, type Findings, findBody, OPENING } from '../../../formats/table/read.js';
import { CR, LF, linesIn } from '../../../formats/table/scanner.js';
import type { Table, TableOptions } from '../../../formats/table/table.js';
import { knownEncoding } from '../../../formats/text.js';
import { fileFault } from '../../shared/files.js';
import type { Input } from '../../shared/input.js';
import { note } from '../../shared/print.js';
import { withProgress } from '../../shared/progress.js';
import { isCsv } from '../data.js';
import type { Job, Piece } from './protocol.js';
import { cutRows, Transcoder } from './text.js';

export type Content = Omit<Piece, 'index' | 'first'>;

export interface Cuts {
  /** The pieces become a file's row groups, which should be large. */
  readonly areKept: boolean;
  readonly most?: number | undefined;
}

export interface TableStream {
  readonly input: Input;
  readonly opening: Table;
  /** To be called once the columns that hold numbers have been read from the opening. */
  plan(needsTypes: boolean): Job['input'];
  contents(cuts: Cuts): AsyncIterable<Content> | Iterable<Content>;
  /** Undefined if it can be read only once. */
  count(): Promise<number | undefined>;
  /** The same table, looked through so that nothing in it can be a surprise. Undefined if that cannot help. */
  examined(): Promise<TableStream | undefined>;
}

/** A piece of this size stays in the processor's cache while it is read, run and written. */
const PIECE_BYTES = 2 ** 20;
const GROUP_BYTES = 2 ** 22;
/** Smaller row groups than this are sent together. */
const LEAST_ROWS = 2 ** 16;

/** The whole lines at the start of the file, as UTF-8, and what is to be said of them. */
function openingText({ opening, file }: Input, encoding: string | undefined) {
  let bytes: Uint8Array = new Uint8Array();
  const notes = [];
  for (const text of new Transcoder(encoding, file).take(opening)) {
    const found = typeof text === 'function' ? text(1 + linesIn(bytes, 0, bytes.length)) : text;
    if (typeof found === 'string') notes.push(found);
    else if (found instanceof Error) throw found;
    else bytes = new Uint8Array(Buffer.concat([bytes, found]));
  }
  return { bytes: bytes.subarray(0, Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1), notes };
}

function csvStream(input: Input, options: TableOptions, findings?: readonly Findings[]): TableStream | undefined {
  const { file } = input;
  expectCsv(input.opening, options);
  const encoding = knownEncoding(input.opening, options);
  const text = openingText(input, encoding);
  // The header may lie further down than has been read.
  if (linesIn(text.bytes, 0, text.bytes.length) < Math.max(options.skip ?? 0, options.header || 0) + 3)
    return undefined;
  const { layout, shape, body } = findBody(text.bytes, options);
  const { rows, isFull } = measure(body, shape, { bytes: 2 * OPENING, isPartial: true });
  if (!isFull) return undefined;
  const opening = new CsvTable(new Grid(body, shape, rows), options, text.bytes.subarray(0, layout.top), findings);
  for (const one of [...text.notes, ...layout.notes]) opening.notes.add(one);

  const cut = (bytes: number, most = Infinity) =>
    cutRows(input.chunks(), new Transcoder(encoding, file), {
      ...{ file, shape, start: layout.body, line: body.line, bytes, most },
      onNote: (one) => note(file, one),
    });
  const pass = (label: string, visit: (piece: { bytes: Uint8Array; line: number; rows: number }) => void) =>
    withProgress(`${file}, ${label}`, async (report) => {
      for await (const piece of cut(PIECE_BYTES)) {
        visit(piece);
        report(input.share ?? 0, 1);
      }
    });
  return {
    input,
    opening,
    plan: (needsTypes) => planCsv(opening, needsTypes),
    async *contents({ areKept, most }) {
      for await (const { rows, ...text } of areKept ? cut(GROUP_BYTES) : cut(PIECE_BYTES, most))
        yield { rows, text, share: input.share };
    },
    async count() {
      if (input.size === undefined) return undefined;
      let total = 0;
      await pass('counting its rows', (piece) => {
        total += piece.rows;
      });
      return total;
    },
    async examined() {
      if (findings || input.size === undefined) return undefined;
      let found: Findings[] | undefined;
      await pass('looking it through', (piece) => {
        found = opening.examine(new Grid({ ...piece, file }, shape, piece.rows), found);
      });
      return csvStream(input, options, found);
    },
  };
}

function readRange(path: string, start: number, end: number): Uint8Array {
  const bytes = new Uint8Array(end - start);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let at = 0, got = 0; at < bytes.length; at += got) {
      got = readSync(descriptor, bytes, at, Math.min(bytes.length - at, 2 ** 30), start + at);
      if (got === 0) throw new Error('it has become shorter');
    }
    return bytes;
  } catch (error) {
    throw fileFault(error, 'read', path);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Runs of neighbouring row groups. */
function batchesOf({ groups }: ParquetFile): ParquetFile['groups'][] {
  const batches: ParquetFile['groups'][number][][] = [];
  let [rows, size] = [Infinity, 0];
  for (const group of groups) {
    if (rows >= LEAST_ROWS || size >= GROUP_BYTES) [rows, size, batches[batches.length]] = [0, 0, []];
    batches[batches.length - 1].push(group);
    rows += group.rows;
    size += group.size;
  }
  return batches;
}

async function parquetStream(input: Input, size: number, options: TableOptions): Promise<TableStream | undefined> {
  const { file, path } = input;
  const { openParquet } = await import('../../../formats/parquet/file.js');
  const { parquetTable } = await import('../../../formats/parquet/read.js');
  const parquet = openParquet(size, (start, end) => readRange(path, start, end), file);
  const { schema, groups } = parquet;
  const batches = batchesOf(parquet);
  if (batches.length < 2) return undefined;
  const total = groups.reduce((sum, { rows }) => sum + rows, 0);
  const { decimal, empty, round } = options;
  return {
    input,
    opening: parquetTable(
      schema,
      batches[0].map((group) => group.load()),
      { ...options, first: 0 },
    ),
    plan: () => ({ format: 'parquet', file, schema, options: { decimal, empty, round } }),
    *contents() {
      let done = 0;
      for (const batch of batches) {
        const rows = batch.reduce((sum, group) => sum + group.rows, 0);
        done += rows;
        yield { rows, groups: batch.map((group) => group.load()), share: done / total };
      }
    },
    count: async () => total,
    examined: async () => undefined,
  };
}

/** Undefined for a file that is small, or that can only be loaded whole. */
export async function openStream(input: Input, flags: TableOptions): Promise<TableStream | undefined> {
  const { file, size, opening, isPacked, isComplete } = input;
  const options = { ...flags, file };
  if (identify(opening) === PARQUET && size !== undefined && !isPacked) return parquetStream(input, size, options);
  return isCsv(input) && !isComplete ? csvStream(input, options) : undefined;
}
