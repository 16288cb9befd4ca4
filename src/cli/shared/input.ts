/** A file that may be too large to load, or a pipe: its first bytes, and then all of it, whole or in chunks. */
import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { Diagnostic } from '../../diagnostic.js';
import { damagedGzip, isGzip } from '../../formats/gzip.js';
import { LIMITS } from '../../formats/limits.js';
import { count } from '../../formats/wording.js';
import { fileFault, markAsInput, readBytes, shownName, statusOf } from './files.js';

const CHUNK = 2 ** 20;

type Chunks = AsyncGenerator<Uint8Array, void>;

async function* joined(first: readonly Uint8Array[], rest: AsyncIterable<Uint8Array>): Chunks {
  yield* first;
  yield* rest;
}

/** Reads chunks until they hold `size` bytes or there are no more, and leaves the rest to be read. */
async function take(chunks: Chunks, size: number): Promise<Buffer> {
  const taken: Uint8Array[] = [];
  for (let length = 0; length < size; ) {
    const { value } = await chunks.next();
    if (!value) break;
    length += taken[taken.push(value) - 1].length;
  }
  return Buffer.concat(taken);
}

export class Input {
  /** Its name in messages. */
  readonly file: string;
  /** As it is stored. It is known only of an ordinary file, which can be read again. */
  readonly size: number | undefined;
  isPacked = false;
  /** Its first bytes, unpacked: as many as were asked for, unless that is all. */
  opening: Uint8Array = new Uint8Array();
  isComplete = false;
  private consumed = 0;
  private rest: Chunks | undefined;

  private constructor(readonly path: string) {
    const status = statusOf(path);
    this.file = shownName(path);
    this.size = path !== '-' && status?.isFile() ? Number(status.size) : undefined;
  }

  /** `-` is standard input. A gzip archive gives what it holds. */
  static async open(path: string, openingSize: number): Promise<Input> {
    markAsInput(path);
    const input = new Input(path);
    const chunks = input.unpacked();
    const taken = await take(chunks, openingSize + 1);
    input.opening = taken.subarray(0, openingSize);
    input.isComplete = taken.length <= openingSize;
    if (input.size === undefined) input.rest = joined([taken], chunks);
    else await chunks.return();
    return input;
  }

  /** How much of it the latest reading has got through, from 0 to 1. */
  get share(): number | undefined {
    return this.size === undefined ? undefined : this.consumed / this.size;
  }

  private async *stored(): Chunks {
    const stream: Readable = this.path === '-' ? process.stdin : createReadStream(this.path, { highWaterMark: CHUNK });
    this.consumed = 0;
    try {
      for await (const chunk of stream) {
        this.consumed += chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw fileFault(error, 'read', this.path);
    }
  }

  private async *unpacked(): Chunks {
    const stored = this.stored();
    try {
      const first = await take(stored, 2);
      this.isPacked = isGzip(first);
      if (!this.isPacked) return yield* joined([first], stored);
      const gunzip = (await import('node:zlib')).createGunzip({ chunkSize: CHUNK });
      // A fault on either side reaches the loop.
      yield* pipeline(joined([first], stored), gunzip, () => {});
    } catch (error) {
      throw error instanceof Diagnostic ? error : damagedGzip(this.file);
    } finally {
      await stored.return();
    }
  }

  /** From the start. A pipe can be gone through only once. */
  chunks(): Chunks {
    return this.rest ?? this.unpacked();
  }

  async whole(): Promise<Uint8Array> {
    if (this.isComplete) return this.opening;
    if (!this.rest) return readBytes(this.path);
    const bytes = await take(this.rest, LIMITS.arrayBytes);
    if (bytes.length < LIMITS.arrayBytes) return bytes;
    await this.rest.return();
    const text = `it passes the limit of ${count(LIMITS.arrayBytes, 'byte')} for a file that is loaded whole`;
    throw new Diagnostic(text, { file: this.file });
  }

  /** Lets go of a pipe that has not been read to its end. */
  close(): void {
    if (this.path === '-') process.stdin.destroy();
  }
}
