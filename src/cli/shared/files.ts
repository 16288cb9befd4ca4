/** Reading files, and writing them whole or not at all. */

import {
  accessSync,
  constants,
  createWriteStream,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { say } from './print.js';

export interface Output {
  readonly file: string;
  readonly pieces: Iterable<string | Uint8Array>;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of its path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
};

function fileFault(error: unknown, verb: 'read' | 'written', file: string): Diagnostic {
  const { code, message } = error as NodeJS.ErrnoException;
  return new Diagnostic(`cannot be ${verb}: ${CAUSES[code ?? ''] ?? message}`, { file });
}

/** `-` is standard input. */
export async function readBytes(file: string): Promise<Uint8Array> {
  try {
    if (file !== '-') return readFileSync(file);
    const { buffer } = await import('node:stream/consumers');
    return await buffer(process.stdin);
  } catch (error) {
    throw fileFault(error, 'read', file);
  }
}

/** Lets a command fail before its work rather than after. */
export function checkWritable(file: string): void {
  try {
    accessSync(dirname(file), constants.W_OK);
    if (!existsSync(file)) return;
    accessSync(file, constants.W_OK);
    if (!statSync(file).isFile()) throw new Error('it is not an ordinary file');
  } catch (error) {
    throw fileFault(error, 'written', file);
  }
}

/**
 * Writes each file under a temporary name beside its target, and renames them once all are complete. Signals are
 * caught only meanwhile, so at any other time Ctrl-C ends the process at once, even in a loop that never yields.
 */
export async function writeWhole(outputs: readonly Output[]): Promise<void> {
  const { pipeline } = await import('node:stream/promises');
  const drafts: { draft: string; target: string }[] = [];
  const cleanUp = () => {
    for (const { draft } of drafts) rmSync(draft, { force: true });
    for (const signal of SIGNALS) process.off(signal, interrupt);
  };
  const interrupt = (signal: NodeJS.Signals) => {
    cleanUp();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    for (const { file, pieces } of outputs) {
      try {
        const old = statSync(file, { throwIfNoEntry: false });
        const target = old ? realpathSync(file) : file;
        const draft = join(dirname(target), `.lanewise-${crypto.randomUUID()}.tmp`);
        // Opened at once, so that no signal can come between the file's creation and its being listed.
        const fd = openSync(draft, 'wx', old?.mode);
        drafts.push({ draft, target });
        await pipeline(pieces, createWriteStream(draft, { fd }));
      } catch (error) {
        throw fileFault(error, 'written', file);
      }
    }
    for (const { draft, target } of drafts) renameSync(draft, target);
  } finally {
    cleanUp();
  }
}

/** Writes the files whole, and says so. */
export async function save(outputs: readonly Output[]): Promise<void> {
  await writeWhole(outputs);
  for (const { file } of outputs) say(`Wrote ${file}.`);
}

export function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Diagnostic(`cannot be made a folder (${(error as NodeJS.ErrnoException).code})`, { file: folder });
  }
}

export const kindOf = (file: string): string => extname(file).toLowerCase();
export const shownName = (file: string): string => (file === '-' ? 'stdin' : file);

/** Fails before the work if a file cannot be written, would replace an input or another output, or is of no known kind. */
export function checkOutputs(
  outputs: readonly (string | undefined)[],
  inputs: readonly string[],
  kinds?: readonly string[],
): void {
  const taken = new Set(inputs.map((file) => resolve(file)));
  for (const file of outputs) {
    if (file === undefined) continue;
    if (kinds && !kinds.includes(kindOf(file)))
      throw new Diagnostic(`its name must end in ${kinds.join(' or ')}`, { file });
    if (taken.has(resolve(file))) throw new Diagnostic('this command already reads or writes it', { file });
    taken.add(resolve(file));
    checkWritable(file);
  }
}
