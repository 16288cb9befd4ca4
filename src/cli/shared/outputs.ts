/**
 * The one way that a command writes a file. An ordinary file is written whole or not at all, and never over one of the
 * command's inputs. A device, a pipe or an inherited descriptor is written to, and never replaced.
 */
import {
  accessSync,
  closeSync,
  constants,
  createWriteStream,
  fchmodSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { Diagnostic } from '../../diagnostic.js';
import { fileFault, identityOf, isGzipName, isInput, kindOf, markAsInput, statusOf } from './files.js';
import { say } from './print.js';

export interface Destination {
  readonly file: string;
  /** The contents are a new version of the file, so it may be one that was read. */
  readonly inPlace?: boolean | undefined;
}

export interface Output extends Destination {
  readonly pieces: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;
}

/** Once it settles, the piece's memory may be used again. */
export type Write = (piece: string | Uint8Array) => Promise<void>;

export const STDOUT = '/dev/stdout';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The inherited descriptor that a name stands for. Opening such a name anew would lose the shell's `>>`. */
function descriptorOf(file: string): number | undefined {
  if (file === STDOUT) return 1;
  const named = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(resolve(file));
  const identity = identityOf(file);
  return identity ? (named ? [Number(named[1])] : [1, 2]).find((one) => identityOf(one) === identity) : undefined;
}

/** Whether a name stands for a device, a pipe or an inherited descriptor. */
export function isDevice(file: string): boolean {
  const status = statusOf(resolve(file));
  return descriptorOf(file) !== undefined || (status !== undefined && !status.isFile() && !status.isDirectory());
}

/** Where a name leads, even through a link to a file that is not there yet. */
function realPath(file: string): string {
  if (statSync(file, { throwIfNoEntry: false })) return realpathSync.native(file);
  const folder = realpathSync.native(dirname(file));
  const isLink = lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? realPath(resolve(folder, readlinkSync(file))) : join(folder, basename(file));
}

/** Gives what tells this file from any other output, or undefined for a device, which several may share. */
function guard({ file, inPlace }: Destination): string | undefined {
  const path = resolve(file);
  if (isInput(path) && (!inPlace || isDevice(file)))
    throw new Diagnostic('this is an input, so it will not be overwritten', { file });
  if (isDevice(file)) return undefined;
  try {
    const status = statusOf(path);
    if (status?.isDirectory()) throw new Error('it is not an ordinary file');
    if (status) accessSync(file, constants.W_OK);
    accessSync(dirname(realPath(file)), constants.W_OK);
    return identityOf(path) ?? realPath(file);
  } catch (error) {
    throw fileFault(error, 'written', file);
  }
}

/**
 * Fails before the work if a file cannot be written, would replace an input or another output, or is of none of the
 * `kinds`. `inputs` need name only those that the command has not yet read.
 */
export function checkOutputs(
  outputs: readonly (string | Destination | undefined)[],
  inputs: readonly (string | undefined)[] = [],
  kinds?: readonly string[],
): void {
  for (const input of inputs) if (input !== undefined) markAsInput(input);
  const taken = new Set<string>();
  for (const output of outputs) {
    if (output === undefined) continue;
    const destination = typeof output === 'string' ? { file: output } : output;
    const { file } = destination;
    if (kinds && !kinds.includes(kindOf(file)) && !isDevice(file))
      throw new Diagnostic(`its name must end in ${kinds.join(', ').replace(/, (?!.*,)/, ' or ')}`, { file });
    const identity = guard(destination);
    if (identity === undefined) continue;
    if (taken.has(identity)) throw new Diagnostic('this command already writes it', { file });
    taken.add(identity);
  }
}

export const checkWritable = (file: string): void => checkOutputs([file]);

interface Draft {
  readonly path: string;
  readonly target: string;
}

/** Opens at once, so that no signal can come between a draft's creation and its being listed. */
function open(file: string, drafts: Draft[]): Writable {
  const fd = descriptorOf(file);
  if (fd === 1 || fd === 2) return fd === 1 ? process.stdout : process.stderr;
  if (fd !== undefined) return createWriteStream('', { fd, autoClose: false });
  if (isDevice(file)) return createWriteStream(file, { flags: 'a' });
  const target = realPath(file);
  const path = join(dirname(target), `.lanewise-${crypto.randomUUID()}.tmp`);
  const old = statSync(target, { throwIfNoEntry: false });
  const draft = openSync(path, 'wx', old?.mode);
  drafts.push({ path, target });
  try {
    if (old) fchmodSync(draft, old.mode);
  } catch (error) {
    // Some file systems have no modes.
    if (!/^(EPERM|ENOTSUP|ENOSYS)$/.test((error as NodeJS.ErrnoException).code ?? '')) {
      closeSync(draft);
      throw error;
    }
  }
  return createWriteStream(path, { fd: draft });
}

/** A file that is open. A name that ends in .gz is compressed. */
class Sink {
  private stream: Writable | undefined;
  private finished: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly file: string,
    private readonly drafts: Draft[],
  ) {}

  /** At the first write, so that a folder of many files never has more than one of them open. */
  private async opened(): Promise<Writable> {
    if (this.stream) return this.stream;
    const { finished, pipeline } = await import('node:stream/promises');
    const gzip = isGzipName(this.file) ? (await import('node:zlib')).createGzip() : undefined;
    const stream = open(this.file, this.drafts);
    if (gzip) this.finished = pipeline(gzip, stream, { end: !isStandard(stream) });
    else if (!isStandard(stream)) this.finished = finished(stream);
    // The fault is reported by `write` or `close`.
    this.finished.catch(() => {});
    this.stream = gzip ?? stream;
    return this.stream;
  }

  private async attempt(action: (stream: Writable) => Promise<unknown>): Promise<void> {
    try {
      await action(await this.opened());
    } catch (error) {
      throw fileFault(error, 'written', this.file);
    }
  }

  readonly write: Write = (piece) =>
    this.attempt(
      (stream) =>
        new Promise((done, fail) => {
          stream.once('error', fail);
          stream.write(piece, (error) => (error ? fail(error) : done(stream.off('error', fail))));
        }),
    );

  close(): Promise<void> {
    return this.attempt((stream) => {
      if (!isStandard(stream)) stream.end();
      return this.finished;
    });
  }

  abandon(): void {
    if (this.stream && !isStandard(this.stream)) this.stream.destroy();
  }
}

const isStandard = (stream: Writable) => stream === process.stdout || stream === process.stderr;

/**
 * Writes each file under a temporary name beside its target, and renames them once all are complete. Signals are
 * caught only meanwhile, so at any other time Ctrl-C ends the process at once, even in a loop that never yields.
 */
async function withSinks<T>(destinations: readonly Destination[], work: (sinks: Sink[]) => Promise<T>): Promise<T> {
  checkOutputs(destinations);
  const drafts: Draft[] = [];
  const sinks = destinations.map(({ file }) => new Sink(file, drafts));
  const cleanUp = () => {
    for (const { path } of drafts) rmSync(path, { force: true });
    for (const signal of SIGNALS) process.off(signal, interrupt);
    process.off('exit', cleanUp);
  };
  const interrupt = (signal: NodeJS.Signals) => {
    cleanUp();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  process.on('exit', cleanUp);
  try {
    const result = await work(sinks);
    for (const { path, target } of drafts) renameSync(path, target);
    return result;
  } catch (error) {
    for (const sink of sinks) sink.abandon();
    throw error;
  } finally {
    cleanUp();
  }
}

/** For files that are written side by side as the work goes on. If `work` throws, none of them appears. */
export function withOutputs<T>(
  destinations: readonly Destination[],
  work: (writes: Write[]) => Promise<T>,
): Promise<T> {
  return withSinks(destinations, async (sinks) => {
    const result = await work(sinks.map(({ write }) => write));
    for (const sink of sinks) await sink.close();
    return result;
  });
}

export function writeWhole(outputs: readonly Output[]): Promise<void> {
  return withSinks(outputs, async (sinks) => {
    for (const [k, { pieces }] of outputs.entries()) {
      for await (const piece of pieces) await sinks[k].write(piece);
      await sinks[k].close();
    }
  });
}

/** Writes the files whole, and says so. */
export async function save(outputs: readonly Output[]): Promise<void> {
  await writeWhole(outputs);
  for (const { file } of outputs) say(`Wrote ${file}.`);
}
