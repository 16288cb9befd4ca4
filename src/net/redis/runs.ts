/** The list of runs, what can be seen of each from outside, and their removal. */
import { Diagnostic } from '../../diagnostic.js';
import { type Client, Server } from './connection.js';
import { FORMER_QUEUE, keysOf, type Listing, type Presence, QUEUE, RUNS } from './protocol.js';

/** In seconds: the silence after which a coordinator, and a worker, is taken to be gone; and after which one is forgotten. */
const COORDINATOR_SILENCE = 10;
const WORKER_SILENCE = 4;
const FORGOTTEN = 60;
/** In milliseconds: how long a command that only looks or tidies waits for Redis. */
const VISIT = 10_000;

/** Replaces a run's listing if it is as expected. Empty text stands for none. */
const SWAP = `
local found = redis.call('HGET', KEYS[1], ARGV[1]) or ''
if found ~= ARGV[2] and found ~= ARGV[3] then return 0 end
redis.call('PUBLISH', KEYS[1], '')
if ARGV[3] == '' then redis.call('HDEL', KEYS[1], ARGV[1]) else redis.call('HSET', KEYS[1], ARGV[1], ARGV[3]) end
return 1`;

/** Times are by the clock of the run's own node. */
const ATTEND = `
if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[2], ARGV[1], redis.call('TIME')[1] .. ' ' .. ARGV[2]) end`;
const SURVEY = `
local beat, head = unpack(redis.call('HMGET', KEYS[1], 'beat', 'h0'))
return { redis.call('TIME')[1], beat or '0', head or '{}', redis.call('HGETALL', KEYS[2]) }`;

/** The part of a run's saved head that says how far it has come. */
export interface Progress {
  firings: number;
  /** How many firings have not ended, how many values each input has given, and how many outputs there have been. */
  running: number;
  taken: number[];
  outputs: number;
  /** The same in the terms of whoever started the run. */
  note?: string | undefined;
}

export interface Survey {
  /** The seconds since its coordinator last saved, which it does every second or so. */
  readonly silence: number;
  readonly isAlive: boolean;
  readonly progress: Partial<Progress>;
  readonly workers: readonly Presence[];
  /** Workers that have fallen silent or left, the latest last. */
  readonly gone: readonly (Presence & { readonly id: string; readonly isForgotten: boolean })[];
}

export class Runs {
  constructor(
    readonly server: Server,
    readonly client: Client,
  ) {}

  async all(): Promise<Map<string, Listing>> {
    const entries = await this.server.persist(() => this.client.hgetall(RUNS));
    return new Map(Object.entries(entries).map(([id, text]) => [id, JSON.parse(text)]));
  }

  async find(id: string): Promise<Listing | undefined> {
    const text = await this.server.persist(() => this.client.hget(RUNS, id));
    return text === null ? undefined : JSON.parse(text);
  }

  /** Returns false, and does nothing, if the listing is no longer `from`. */
  async swap(id: string, from: Listing | undefined, to: Listing | undefined): Promise<boolean> {
    const texts = [from, to].map((listing) => (listing ? JSON.stringify(listing) : ''));
    return (await this.server.persist(() => this.client.eval(SWAP, 1, RUNS, id, ...texts))) === 1;
  }

  /** Says that a worker is there, or with no threads, that it has left. */
  async attend(key: string, worker: string, presence: Presence): Promise<void> {
    const { saved, workers } = keysOf(key);
    await this.server.persist(() => this.client.eval(ATTEND, 2, saved, workers, worker, JSON.stringify(presence)));
  }

  async survey({ key, failure }: Listing): Promise<Survey> {
    const { saved, workers } = keysOf(key);
    const answer = await this.server.persist(() => this.client.eval(SURVEY, 2, saved, workers));
    const [now, beat, head, fields] = answer as [string, string, string, string[]];
    const everyone = fields.flatMap((text, k) => {
      if (k % 2 === 0) return [];
      const silence = Number(now) - Number.parseInt(text, 10);
      const presence: Presence = JSON.parse(text.slice(text.indexOf(' ')));
      return { presence, id: fields[k - 1], silence, isHere: silence <= WORKER_SILENCE && presence.threads > 0 };
    });
    const silence = Number(now) - Number(beat);
    return {
      silence,
      isAlive: silence <= COORDINATOR_SILENCE && failure === undefined,
      progress: JSON.parse(head),
      workers: everyone.filter(({ isHere }) => isHere).map(({ presence }) => presence),
      gone: everyone
        .filter(({ isHere }) => !isHere)
        .sort((a, b) => b.silence - a.silence)
        .map(({ presence, id, silence }) => ({ ...presence, id, isForgotten: silence > FORGOTTEN })),
    };
  }

  /** What a worker may write again by merely looking at a queue that has been removed. No job is lost with these. */
  async removeTraces(key: string): Promise<void> {
    const keys = new this.server.bullMq.QueueKeys(keysOf(key).prefix).getKeys(QUEUE);
    const traces = ['meta', 'stalled-check', 'stalled', 'events', 'marker', 'id'].map((name) => keys[name]);
    await this.server.persist(() => this.client.unlink(traces));
  }

  async remove(id: string, key: string): Promise<void> {
    const { server, client } = this;
    const listing = await this.find(id);
    if (listing?.key === key) await this.swap(id, listing, undefined);
    const { prefix, ...own } = keysOf(key);
    await server.persist(() => client.unlink(Object.values(own)));
    for (const name of [QUEUE, FORMER_QUEUE]) {
      const queue = new server.bullMq.Queue(name, { ...queueOptions(client, key), skipMetasUpdate: true });
      queue.on('error', () => {});
      await server.persist(() => queue.obliterate({ force: true }));
      await queue.close();
      await server.persist(() => client.unlink(Object.values(new server.bullMq.QueueKeys(prefix).getKeys(name))));
    }
  }
}

/** BullMQ's own checks are made once, and if Redis is away just then, it fails for good. */
export const queueOptions = (connection: Client, key: string) => ({
  connection,
  prefix: keysOf(key).prefix,
  skipVersionCheck: true,
  skipWaitingForReady: true,
});

async function visit<T>(url: string, work: (runs: Runs) => Promise<T>): Promise<T> {
  const server = await Server.at(url, VISIT, () => {});
  try {
    return await work(new Runs(server, await server.connect()));
  } finally {
    server.close();
  }
}

/** Removes a run that is not to be resumed. */
export const discard = (url: string, id: string): Promise<void> =>
  visit(url, async (runs) => {
    const all = await runs.all();
    const listing = all.get(id);
    const hint = `The runs there are: ${[...all.keys()].join(', ') || 'none'}`;
    if (!listing) throw new Diagnostic(`there is no run \`${id}\` at ${runs.server.name}`, { hint });
    await runs.remove(id, listing.key);
  });

/** Returns whether there was such a run. */
export const discardIfThere = (url: string, id: string): Promise<boolean> =>
  visit(url, async (runs) => {
    const listing = await runs.find(id);
    if (listing) await runs.remove(id, listing.key);
    return listing !== undefined;
  });

export type Status = { readonly id: string; readonly listing: Listing } & Survey;

export const statusOf = (url: string): Promise<Status[]> =>
  visit(url, async (runs) =>
    Promise.all(
      [...(await runs.all())].map(async ([id, listing]) => ({ id, listing, ...(await runs.survey(listing)) })),
    ),
  );
