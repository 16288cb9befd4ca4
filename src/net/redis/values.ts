/** Data in Redis. Small values are JSON where they are used. A large one is stored once, in binary, and referred to. */
import { type Datum, LARGE, NO_ARRAYS, Packed } from '../values/datum.js';
import { fromWire, toWire, type Wire } from '../values/wire.js';
import type { Client, Server } from './connection.js';
import { BATCH_BYTES, batchesOf, keysOf } from './protocol.js';

export interface Pointer {
  readonly value: string;
  readonly size: number;
}

export type Stored = Wire | Pointer;

const pointers = new WeakMap<Packed, Pointer>();

export const isLarge = (datum: Datum): datum is Packed => datum instanceof Packed && datum.bytes.length > LARGE;

export const isPointer = (stored: Stored | undefined): stored is Pointer =>
  typeof stored === 'object' && stored !== null && 'value' in stored;

export function pointerTo(packed: Packed): Pointer {
  const pointer = pointers.get(packed) ?? { value: crypto.randomUUID(), size: packed.bytes.length };
  pointers.set(packed, pointer);
  return pointer;
}

export const toStored = (datum: Datum): Stored => (isLarge(datum) ? pointerTo(datum) : toWire(datum));

interface Chunk {
  readonly field: string;
  readonly start: number;
  readonly end: number;
}

export const chunksOf = ({ value, size }: Pointer): Chunk[] =>
  Array.from({ length: Math.ceil(size / BATCH_BYTES) }, (_, k) => ({
    field: `${value}:${k}`,
    start: k * BATCH_BYTES,
    end: Math.min(size, (k + 1) * BATCH_BYTES),
  }));

const inBatches = (values: Iterable<Packed>) =>
  batchesOf(
    [...values].flatMap((packed) => chunksOf(pointerTo(packed)).map((chunk) => ({ ...chunk, packed }))),
    ({ start, end }) => end - start,
  );

/** Large values by their names. */
export class Fetched extends Map<string, Packed> {
  readonly canOpen = (stored: Stored | undefined): boolean => !isPointer(stored) || this.has(stored.value);

  readonly open = (stored: Stored): Datum => (isPointer(stored) ? this.get(stored.value) : fromWire(stored));
}

export class Values {
  private readonly keys: ReturnType<typeof keysOf>;

  constructor(
    private readonly server: Server,
    private readonly client: Client,
    key: string,
  ) {
    this.keys = keysOf(key);
  }

  async upload(values: Iterable<Packed>): Promise<void> {
    const { server, client, keys } = this;
    for (const batch of inBatches(values)) {
      const fields = batch.flatMap(({ field, start, end, packed: { bytes } }) => [
        field,
        Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start),
      ]);
      const [, isThere] = await server.persist(() =>
        Promise.all([client.hset(keys.values, ...fields), client.exists(keys.saved)]),
      );
      if (isThere) continue;
      // The run has been removed, and nobody else would remove this.
      await server.persist(() => client.unlink(keys.values));
      return;
    }
  }

  /** Adds the large values among these to `fetched`, unless it has them or Redis does not. */
  async download(all: Iterable<Stored | undefined>, fetched = new Fetched()): Promise<Fetched> {
    const wanted = new Set<Packed>();
    for (const stored of all) {
      if (!isPointer(stored) || fetched.canOpen(stored)) continue;
      const packed = new Packed(new Uint8Array(stored.size), NO_ARRAYS);
      pointers.set(packed, stored);
      fetched.set(stored.value, packed);
      wanted.add(packed);
    }
    for (const batch of inBatches(wanted)) {
      const fields = batch.map(({ field }) => field);
      const chunks = await this.server.persist(() => this.client.hmgetBuffer(this.keys.values, ...fields));
      for (const [k, { packed, start, end }] of batch.entries()) {
        const chunk = chunks[k];
        if (chunk?.length === end - start) packed.bytes.set(chunk, start);
        else fetched.delete(pointerTo(packed).value);
      }
    }
    return fetched;
  }
}
