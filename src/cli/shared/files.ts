/** Reading files, and what a file's name and identity say. */
import { type BigIntStats, fstatSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { gunzip } from '../../formats/gzip.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of its path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
  ELOOP: 'its links go round in a circle',
  EPIPE: 'its reader has gone',
  ERR_FS_FILE_TOO_LARGE: 'it passes the limit of 2 GiB for a file that is loaded whole',
};

export function fileFault(error: unknown, verb: 'read' | 'written', file: string): Diagnostic {
  if (error instanceof Diagnostic) return error;
  const { code, message } = error as NodeJS.ErrnoException;
  return new Diagnostic(`cannot be ${verb}: ${CAUSES[code ?? ''] ?? message}`, { file });
}

/** Follows links. A number is a descriptor, and `-` is standard input. */
export function statusOf(file: string | number): BigIntStats | undefined {
  try {
    if (file === '-') return fstatSync(0, { bigint: true });
    return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
}

/** The same for every name of one file, whether by a link, another path or another letter case. */
export function identityOf(file: string | number): string | undefined {
  const status = statusOf(file);
  return status && `${status.dev} ${status.ino}`;
}

const inputs = new Set<string | undefined>();

/** Protects a file from this command's outputs. `readBytes` does so by itself. */
export function markAsInput(file: string): void {
  if (statusOf(file)?.isFile()) inputs.add(identityOf(file));
}

export const isInput = (file: string): boolean => inputs.has(identityOf(file));

/** `-` is standard input. A gzip archive gives what it holds. */
export async function readBytes(file: string): Promise<Uint8Array> {
  markAsInput(file);
  try {
    const bytes =
      file === '-' ? await (await import('node:stream/consumers')).buffer(process.stdin) : readFileSync(file);
    return await gunzip(bytes, { file: shownName(file) });
  } catch (error) {
    throw fileFault(error, 'read', file);
  }
}

export function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Diagnostic(`cannot be made a folder (${(error as NodeJS.ErrnoException).code})`, { file: folder });
  }
}

export const isGzipName = (file: string): boolean => /\.gz$/i.test(file);

/** The extension, in lower case: `.csv` for `A.CSV` and for `a.csv.gz`. */
export const kindOf = (file: string): string => extname(file.replace(/\.gz$/i, '')).toLowerCase();
export const shownName = (file: string): string => (file === '-' ? 'stdin' : file);
