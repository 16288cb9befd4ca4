/**
 * The finished parts of a run, in a folder on the coordinator's disk. They wait there for their turn to be merged, and
 * are all that resuming needs. A part's file is named by the digests of its job and its piece, and begins with its own,
 * so one that is damaged, or of other data, is never used.
 */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '../../net/values/decode.js';
import { encode } from '../../net/values/encode.js';
import type { Part } from '../run/pieces/protocol.js';
import { fileFault } from '../shared/files.js';

const SEAL_BYTES = 32;

const hashOf = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest();

export const digestOf = (value: unknown): string => hashOf(encode(value, [], true)).toString('hex', 0, 16);

export function seal(part: Part): Uint8Array {
  const bytes = encode(part, [], true);
  const sealed = new Uint8Array(SEAL_BYTES + bytes.length);
  sealed.set(hashOf(bytes));
  sealed.set(bytes, SEAL_BYTES);
  return sealed;
}

export class Spool {
  private readonly own: string;

  constructor(
    readonly folder: string,
    job: string,
  ) {
    this.own = join(folder, job);
  }

  private attempt<T>(verb: 'read' | 'written', work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw fileFault(error, verb, this.folder);
    }
  }

  open(): void {
    this.attempt('written', () => mkdirSync(this.own, { recursive: true, mode: 0o700 }));
  }

  private bytesOf(name: string): Uint8Array {
    const { buffer, byteOffset, length } = this.attempt('read', () => readFileSync(join(this.own, name)));
    return new Uint8Array(buffer, byteOffset, length);
  }

  has(name: string): boolean {
    if (!existsSync(join(this.own, name))) return false;
    const sealed = this.bytesOf(name);
    return hashOf(sealed.subarray(SEAL_BYTES)).equals(sealed.subarray(0, SEAL_BYTES));
  }

  write(name: string, sealed: Uint8Array): void {
    this.attempt('written', () => writeFileSync(join(this.own, name), sealed));
  }

  read(name: string): Part {
    return decode(this.bytesOf(name).subarray(SEAL_BYTES), []) as Part;
  }

  /** Removes this job's parts, or with `isLast`, those of any other too. */
  remove(isLast: boolean): void {
    rmSync(isLast ? this.folder : this.own, { recursive: true, force: true });
    if (!isLast && readdirSync(this.folder).length === 0) rmdirSync(this.folder);
  }
}
