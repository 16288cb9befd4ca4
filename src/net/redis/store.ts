/** A run's saved form in Redis. Each save is one atomic script, and saving the same thing twice does no harm. */
import type { Redis } from 'ioredis';
import { Diagnostic } from '../../diagnostic.js';
import type { Server } from './connection.js';
import { difference, type Identity, keysOf, type Listing, listRuns, RUNS, removeRun, silenceOf } from './protocol.js';
import type { RedisTarget } from './target.js';

/** A run with no id cannot be resumed, so one that has been silent for this many seconds is removed. */
const ORPHAN_SECONDS = 3600;

/** Lists a new run, unless the id is taken. The stream is made here, since workers only add to one that exists. */
const CREATE = `
if redis.call('HSETNX', KEYS[1], ARGV[1], ARGV[2]) == 0 then return 0 end
redis.call('HSET', KEYS[2], 'owner', ARGV[3], 'beat', redis.call('TIME')[1])
redis.call('XADD', KEYS[3], 'MAXLEN', 0, '*', 'events', '[]')
redis.call('PUBLISH', KEYS[1], '')
return 1`;

/** From now on the earlier coordinator, if it is still there, can save nothing. */
const TAKE_OVER = `
if redis.call('EXISTS', KEYS[1]) == 0 then return {} end
redis.call('HSET', KEYS[1], 'owner', ARGV[1], 'beat', redis.call('TIME')[1])
return redis.call('HGETALL', KEYS[1])`;

/** After the owner and the place in the stream come fields and values. An empty value deletes its field. */
const SAVE = `
local owner = redis.call('HGET', KEYS[1], 'owner')
if not owner then return 'gone' end
if owner ~= ARGV[1] then return 'taken' end
redis.call('HSET', KEYS[1], 'beat', redis.call('TIME')[1])
for k = 3, #ARGV, 2 do
  if ARGV[k + 1] == '' then redis.call('HDEL', KEYS[1], ARGV[k]) else redis.call('HSET', KEYS[1], ARGV[k], ARGV[k + 1]) end
end
redis.call('XTRIM', KEYS[2], 'MINID', ARGV[2])
return 'saved'`;

/** A field's name is a letter and a number. */
export const FIELD = { head: 'h', control: 'c', datum: 'd', firing: 'f', open: 'p', output: 'o' } as const;
export type Field = (typeof FIELD)[keyof typeof FIELD];

export class Store {
  private readonly owner = crypto.randomUUID();
  private changes = new Map<string, string>();
  private found: string[] = [];
  isResumed = false;
  key: string = crypto.randomUUID();

  private constructor(
    private readonly server: Server,
    private readonly client: Redis,
    readonly id: string,
  ) {}

  static async open(server: Server, client: Redis, identity: Identity, target: RedisTarget): Promise<Store> {
    const named = target.resume ?? target.id;
    const store = new Store(server, client, named ?? crypto.randomUUID());
    for (const [id, listing] of await listRuns(client))
      if (!listing.isNamed && (await silenceOf(client, listing)) > ORPHAN_SECONDS)
        await removeRun(server, client, id, listing.key);
    const listing: Listing = { ...identity, key: store.key, isNamed: named !== undefined };
    const { saved, events } = keysOf(store.key);
    const isNew =
      !target.resume &&
      (await client.eval(CREATE, 3, RUNS, saved, events, store.id, JSON.stringify(listing), store.owner));
    if (!isNew) await store.takeOver(identity);
    return store;
  }

  private async takeOver(identity: Identity): Promise<void> {
    const { client, id } = this;
    const listing = (await listRuns(client)).get(id);
    const reason = listing && difference(identity, listing);
    if (reason) throw new Diagnostic(`the run \`${id}\` cannot be resumed: ${reason}`);
    if (listing) this.found = (await client.eval(TAKE_OVER, 1, keysOf(listing.key).saved, this.owner)) as string[];
    if (!listing || this.found.length === 0)
      throw new Diagnostic(`there is no run \`${id}\` at ${this.server.name}`, {
        hint: 'A run is removed when it ends.',
      });
    this.key = listing.key;
    this.isResumed = true;
  }

  /** What a resumed run had saved of one kind, in order of number. */
  saved<T>(field: Field): Map<number, T> {
    const entries: [number, T][] = [];
    for (let k = 0; k < this.found.length; k += 2) {
      const number = Number(this.found[k].slice(1));
      if (this.found[k][0] === field && Number.isInteger(number)) entries.push([number, JSON.parse(this.found[k + 1])]);
    }
    return new Map(entries.sort(([a], [b]) => a - b));
  }

  forgetSaved(): void {
    this.found = [];
  }

  /** For the next save. Undefined deletes. */
  put(field: Field, number: number, value: unknown): void {
    this.changes.set(field + number, value === undefined ? '' : JSON.stringify(value));
  }

  /** Saves what has been put, and drops the events before `cursor`. */
  async save(cursor: string): Promise<void> {
    const { saved, events } = keysOf(this.key);
    const changes = [...this.changes].flat();
    this.changes = new Map();
    const outcome = await this.client.eval(SAVE, 2, [saved, events, this.owner, cursor, ...changes] as never);
    if (outcome === 'taken') throw new Diagnostic(`the run \`${this.id}\` has been resumed by another coordinator`);
    if (outcome === 'gone') throw new Diagnostic(`the run \`${this.id}\` is no longer at ${this.server.name}`);
  }

  /** Does nothing if another coordinator has the run. */
  async remove(): Promise<void> {
    const owner = await this.client.hget(keysOf(this.key).saved, 'owner');
    if (owner === null || owner === this.owner) await removeRun(this.server, this.client, this.id, this.key);
  }
}
