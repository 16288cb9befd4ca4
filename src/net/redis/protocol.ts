/**
 * What a coordinator and its workers keep in Redis. It is data only: each worker has the net's code from its own disk.
 *
 *   lanewise:runs            a hash from each run's id to its `Listing`, and a channel that says when that changes
 *   lanewise:{KEY}:saved     a hash: the run's configuration, its firings in progress, and its outputs
 *   lanewise:{KEY}:draft     a whole new copy of that, while it is being written
 *   lanewise:{KEY}:values    a hash of the large values that the others refer to, in binary chunks
 *   lanewise:{KEY}:jobs:*    BullMQ's queue. A job is a list of `Order`s
 *   lanewise:{KEY}:events    a stream of `Event`s, from the workers
 *   lanewise:{KEY}:workers   a hash of each worker's latest `Presence`
 *
 * The braces put a run's keys on one node of a Redis Cluster, and no command names both them and `lanewise:runs`.
 *
 * Redis is not trusted to keep anything. The coordinator has the whole run in memory, and alone changes it. Its saves are
 * atomic and numbered, so whatever Redis falls back to is a configuration that the run has been in, and a live
 * coordinator sees the gap and writes everything again. A job that has gone without a verdict is sent again.
 *
 * Version 1 had no numbers, large values or presence, and its queue was `firings`. It is resumed by being written again.
 */
import { shapeOf, type Wiring } from '../model/wiring.js';
import { codeOf } from '../run/modules.js';

export const VERSION = 2;
export const RUNS = 'lanewise:runs';
export const QUEUE = 'jobs';
export const FORMER_QUEUE = 'firings';

export const keysOf = (key: string) => {
  const prefix = `lanewise:{${key}}`;
  const [saved, draft, values, events, workers] = ['saved', 'draft', 'values', 'events', 'workers'].map(
    (name) => `${prefix}:${name}`,
  );
  return { prefix, saved, draft, values, events, workers };
};

export interface Identity {
  readonly version: number;
  /** The module's file name, without its folder and extension. */
  readonly name: string;
  /** Digests of the wiring, and of the text of the module and of those that it reaches by relative imports. */
  readonly shape: string;
  readonly code: string;
}

export interface Listing extends Identity {
  /** Random, so that nothing left over from an earlier run of the same id is taken for this one's. */
  readonly key: string;
  /** It was given an id, by which it can be resumed. */
  readonly isNamed: boolean;
  /** When its latest coordinator took it on, in milliseconds. */
  readonly since?: number;
  /** Why it has failed. Workers leave it until it is resumed. */
  readonly failure?: string;
}

/** A worker's word that it cannot serve the run. It goes in the stream with the events. */
export interface Refusal {
  readonly kind: 'refused';
  readonly reason: string;
}

export interface Presence {
  readonly name: string;
  readonly threads: number;
  /** How many of the run's firings it has in hand, and how many it has ended. */
  readonly running: number;
  readonly done: number;
}

export function identityOf(wiring: Wiring, url: string): Identity {
  const name = url.startsWith('file:') ? new URL(url).pathname.replace(/^.*\/|\.[^./]*$/g, '') : 'net';
  return { version: VERSION, name, shape: shapeOf(wiring), code: codeOf(url) };
}

/** How two nets differ, if they do. */
export function difference(ours: Identity, theirs: Identity): string | undefined {
  if (ours.version !== theirs.version) return 'it was started by another version of lanewise';
  if (ours.shape !== theirs.shape) return 'its net differs in wiring, names or signatures';
  return ours.code === theirs.code
    ? undefined
    : "its net differs in the module's text, or that of a file which it imports";
}

/** No command carries much more than this, so that a slow link still shows signs of life. */
export const BATCH_BYTES = 2 ** 21;
const BATCH_ITEMS = 2048;

export function* batchesOf<T>(items: Iterable<T>, bytesOf: (item: T) => number): Generator<T[]> {
  let [batch, bytes] = [[] as T[], 0];
  for (const item of items) {
    bytes += bytesOf(item);
    if (batch.push(item) < BATCH_ITEMS && bytes < BATCH_BYTES) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
