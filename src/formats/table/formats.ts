/** A table in any format. The library behind a format is loaded only when that format is met. */
import { ARROW, identify, PARQUET } from '../identify.js';
import { readTable } from './read.js';
import type { Dialect, Table, TableOptions } from './table.js';
import { csvWriter, type TableWriter } from './write.js';

export type TableFormat = 'csv' | 'tsv' | 'parquet' | 'arrow' | 'arrows';

/** By extension. */
export const TABLE_FORMATS: ReadonlyMap<string, TableFormat> = new Map([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.parquet', 'parquet'],
  ['.arrow', 'arrow'],
  ['.feather', 'arrow'],
  ['.ipc', 'arrow'],
  ['.arrows', 'arrows'],
]);

export const isText = (format: string): boolean => format === 'csv' || format === 'tsv';

/** The bytes say which format it is, whatever the file's name. */
export async function readAnyTable(bytes: Uint8Array, options: TableOptions): Promise<Table> {
  const kind = identify(bytes);
  if (kind === PARQUET) return (await import('../parquet/read.js')).readParquet(bytes, options);
  if (kind === ARROW) return (await import('../arrow/read.js')).readArrow(bytes, options);
  return readTable(bytes, options);
}

export async function writerFor(format: TableFormat, dialect: Dialect = {}): Promise<TableWriter> {
  if (format === 'parquet') return (await import('../parquet/write.js')).parquetWriter;
  if (!isText(format)) return (await import('../arrow/write.js')).arrowWriter(format === 'arrow' ? 'file' : 'stream');
  return csvWriter(format === 'tsv' ? { ...dialect, delimiter: '\t' } : dialect);
}

/** Loads the libraries of these formats now. Once there are module hooks, each of their files costs several times as much. */
export async function preload(formats: readonly (TableFormat | undefined)[]): Promise<void> {
  for (const format of formats) if (format) await writerFor(format);
}
