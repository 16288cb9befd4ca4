/**
 * Keeps a run's hash in Redis equal to an *image* in the coordinator's memory, with the large values that it refers to.
 *
 * A save is one atomic script. It carries only the changes, so it is numbered, and is refused unless Redis holds the one
 * before. Then Redis is behind, and the whole image is written to a draft that takes the hash's place in one step.
 *
 * Each coordinator of a run has a higher *term* than those before it. So another owner with a lower term means that
 * Redis has fallen back, and any other means that the run has been taken over.
 */
import { Diagnostic } from '../../diagnostic.js';
import type { Datum, Packed } from '../values/datum.js';
import { batchesOf, difference, type Identity, keysOf, type Listing, VERSION } from './protocol.js';
import type { Runs } from './runs.js';
import type { RedisTarget } from './target.js';
import { chunksOf, isLarge, pointerTo, Values } from './values.js';

/** A run with no id cannot be resumed, so one that has been silent for this many seconds is removed. */
const ORPHAN_SECONDS = 3600;
const MOST_REWRITES = 20;

/** Takes the next term, or keeps the one given. The stream is made here, since workers only add to one that exists. */
const CLAIM = `
local owner, term = unpack(redis.call('HMGET', KEYS[1], 'owner', 'term'))
term = tonumber(term) or 0
if ARGV[2] == '0' then term = term + 1
elseif owner ~= ARGV[1] and term >= tonumber(ARGV[2]) then return 0
else term = tonumber(ARGV[2]) end
redis.call('HSET', KEYS[1], 'owner', ARGV[1], 'term', term, 'saves', ARGV[3], 'beat', redis.call('TIME')[1])
redis.call('UNLINK', KEYS[2])
if redis.call('EXISTS', KEYS[3]) == 0 then redis.call('XADD', KEYS[3], 'MAXLEN', 0, '*', 'events', '[]') end
return term`;

const DRAFT = `
if redis.call('HGET', KEYS[1], 'owner') ~= ARGV[1] then return end
redis.call('HSET', KEYS[2], unpack(ARGV, 2))`;

/** After a `Plan` come fields and values. An empty value deletes its field. */
const SAVE = `
local plan = cjson.decode(ARGV[1])
local owner, term, saves = unpack(redis.call('HMGET', KEYS[1], 'owner', 'term', 'saves'))
if not owner then return 'gone' end
if owner ~= plan.owner then return (tonumber(term) or 0) < plan.term and 'behind' or 'taken' end
if tonumber(saves) == plan.number then return 'saved' end
if tonumber(saves) ~= plan.after or redis.call('EXISTS', KEYS[3]) == 0 then return 'behind' end
for _, chunk in ipairs(plan.needs) do if redis.call('HEXISTS', KEYS[4], chunk) == 0 then return 'behind' end end
if plan.drafted then
  if redis.call('HLEN', KEYS[2]) ~= plan.drafted then return 'behind' end
  redis.call('RENAME', KEYS[2], KEYS[1])
end
for _, chunk in ipairs(plan.drops) do redis.call('HDEL', KEYS[4], chunk) end
for _, entry in ipairs(plan.applied) do redis.call('XDEL', KEYS[3], entry) end
redis.call('HSET', KEYS[1], 'owner', plan.owner, 'term', plan.term, 'saves', plan.number, 'beat', redis.call('TIME')[1])
for k = 2, #ARGV, 2 do
  if ARGV[k + 1] == '' then redis.call('HDEL', KEYS[1], ARGV[k]) else redis.call('HSET', KEYS[1], ARGV[k], ARGV[k + 1]) end
end
return 'saved'`;

interface Plan {
  /** The number of the save that Redis must hold. */
  readonly after: number;
  /** The chunks that must be there, and those to delete. */
  readonly needs: readonly string[];
  readonly drops: readonly string[];
  /** Entries of the stream that are no longer needed. */
  readonly applied: readonly string[];
  /** How many fields the draft must have, if it is to be used. */
  readonly drafted?: number;
}

type Outcome = 'saved' | 'behind' | 'gone' | 'taken';

interface Usage {
  readonly packed: Packed;
  /** How many fields of the image refer to it. */
  count: number;
  stage: 'local' | 'uploaded' | 'saved';
}

const fieldsOf = ({ packed }: Usage) => chunksOf(pointerTo(packed)).map(({ field }) => field);

export class Store {
  readonly values: Values;
  /** Redis is not known to hold the last save, or all that it refers to. */
  isBehind = true;
  private readonly keys: ReturnType<typeof keysOf>;
  private readonly owner = crypto.randomUUID();
  private term = 0;
  private saves = 0;
  private troubles: number;
  private wasUnlisted = false;
  private readonly image = new Map<string, { readonly text: string; readonly usages: readonly Usage[] }>();
  private readonly changed = new Set<string>();
  private readonly usages = new Map<string, Usage>();
  private readonly touched = new Set<Usage>();

  private constructor(
    readonly runs: Runs,
    readonly id: string,
    public listing: Listing,
    readonly isResumed: boolean,
    private readonly notice: (text: string) => void,
  ) {
    this.keys = keysOf(listing.key);
    this.values = new Values(runs.server, runs.client, listing.key);
    this.troubles = runs.server.troubles;
  }

  static async open(runs: Runs, identity: Identity, target: RedisTarget, notice: Store['notice']): Promise<Store> {
    for (const [id, listing] of await runs.all())
      if (!listing.isNamed && (await runs.survey(listing)).silence > ORPHAN_SECONDS) await runs.remove(id, listing.key);
    const named = target.resume ?? target.id;
    const id = named ?? crypto.randomUUID();
    for (;;) {
      const found = await runs.find(id);
      if (found) checkResumable(id, identity, found, target);
      else if (target.resume)
        throw new Diagnostic(`there is no run \`${id}\` at ${runs.server.name}`, {
          hint: 'A run is removed when it ends.',
        });
      const key = found?.key ?? crypto.randomUUID();
      const listing = { ...identity, key, isNamed: named !== undefined, since: Date.now() };
      const store = new Store(runs, id, listing, found !== undefined, notice);
      await store.claim();
      if (await runs.swap(id, found, listing)) return store;
      if (!found) await runs.remove(id, key);
    }
  }

  private run<T>(script: string, ...words: (string | string[])[]): Promise<T> {
    const { saved, draft, events, values } = this.keys;
    const all = [saved, draft, events, values, ...words.flat()];
    return this.runs.server.persist(() => this.runs.client.eval(script, 4, all as never)) as Promise<T>;
  }

  private ousted(): Diagnostic {
    return new Diagnostic(`the run \`${this.id}\` has been resumed by another coordinator`);
  }

  /** From now on an earlier coordinator can save nothing, and nor can this one, but by a draft. */
  private async claim(): Promise<void> {
    const term = await this.run<number>(CLAIM, this.owner, String(this.term), String(-++this.saves));
    if (term === 0) throw this.ousted();
    this.term = term;
  }

  /** The fields that an earlier coordinator left. */
  async read(): Promise<Map<string, string>> {
    const { server, client } = this.runs;
    const { saved } = this.keys;
    const fields = new Map<string, string>();
    let cursor = '0';
    do {
      const [next, found] = await server.persist(() => client.hscan(saved, cursor, 'COUNT', 1000));
      for (let k = 0; k < found.length; k += 2) fields.set(found[k], found[k + 1]);
      cursor = next;
    } while (cursor !== '0');
    if ((await server.persist(() => client.hget(saved, 'owner'))) === this.owner) return fields;
    // Redis has fallen back meanwhile, so these may be of two configurations.
    await this.claim();
    return this.read();
  }

  private usageOf(packed: Packed): Usage {
    const { value } = pointerTo(packed);
    const usage = this.usages.get(value) ?? { packed, count: 0, stage: 'local' };
    this.usages.set(value, usage);
    this.touched.add(usage);
    return usage;
  }

  /** Takes charge of a large value that a worker has uploaded. The next save deletes it unless the image refers to it. */
  adopt(packed: Packed): void {
    const usage = this.usageOf(packed);
    if (usage.stage === 'local') usage.stage = 'uploaded';
  }

  /** Sets a field, whose value refers to `data`. Undefined deletes. Neither this nor `adopt` may come during a save. */
  put(field: string, value: unknown, data: readonly Datum[] = []): void {
    const old = this.image.get(field);
    const text: string | undefined = JSON.stringify(value);
    if (text === old?.text) return;
    this.changed.add(field);
    for (const { packed } of old?.usages ?? []) this.usageOf(packed).count--;
    const usages = data.filter(isLarge).map((packed) => this.usageOf(packed));
    for (const usage of usages) usage.count++;
    if (text === undefined) this.image.delete(field);
    else this.image.set(field, { text, usages });
  }

  private async commit(needed: Usage[], plan: Omit<Plan, 'needs'>, changes: string[]): Promise<Outcome> {
    await this.values.upload(needed.filter(({ stage }) => stage === 'local').map(({ packed }) => packed));
    const { owner, term } = this;
    const whole = { ...plan, owner, term, number: ++this.saves, needs: needed.flatMap(fieldsOf) };
    const outcome = await this.run<Outcome>(SAVE, JSON.stringify(whole), changes);
    if (outcome === 'saved') for (const usage of needed) usage.stage = 'saved';
    return outcome;
  }

  private async rewrite(rest: Pick<Plan, 'drops' | 'applied'>): Promise<Outcome> {
    const { server, client } = this.runs;
    await this.claim();
    await this.list();
    const there = new Set(await server.persist(() => client.hkeys(this.keys.values)));
    const needed = [...this.usages.values()];
    for (const usage of needed) usage.stage = fieldsOf(usage).every((field) => there.has(field)) ? 'uploaded' : 'local';
    for (const batch of batchesOf(this.image, ([, { text }]) => text.length))
      await this.run(
        DRAFT,
        this.owner,
        batch.flatMap(([field, { text }]) => [field, text]),
      );
    return this.commit(needed, { ...rest, after: -this.saves, drafted: this.image.size }, []);
  }

  /** A run that has vanished from a Redis that was there all along has been discarded, or finished by another. */
  private async checkWanted(): Promise<void> {
    const { runs, id } = this;
    if (runs.server.troubles === this.troubles && (await runs.find(id))?.key !== this.listing.key)
      throw new Diagnostic(`the run \`${id}\` is no longer at ${runs.server.name}`);
  }

  /** Saves the image, and deletes these entries of the stream. One save must end before the next begins. */
  async save(applied: readonly string[]): Promise<void> {
    const { troubles } = this.runs.server;
    const touched = [...this.touched];
    const unused = touched.filter(({ count }) => count === 0);
    for (const { packed } of unused) this.usages.delete(pointerTo(packed).value);
    const rest = { applied, drops: unused.filter(({ stage }) => stage !== 'local').flatMap(fieldsOf) };
    const changes = [...this.changed].flatMap((field) => [field, this.image.get(field)?.text ?? '']);
    const { isBehind } = this;
    this.isBehind = false;
    this.touched.clear();
    this.changed.clear();

    const needed = touched.filter(({ count, stage }) => count > 0 && stage !== 'saved');
    let outcome = isBehind ? 'behind' : await this.commit(needed, { ...rest, after: this.saves }, changes);
    for (let rewrites = 0; outcome !== 'saved'; rewrites++) {
      if (outcome === 'taken') throw this.ousted();
      if (outcome === 'gone') await this.checkWanted();
      if (rewrites === MOST_REWRITES) throw this.runs.server.fault(new Error('it keeps losing what is written to it'));
      if (rewrites === 0 && !isBehind) this.notice('Redis has lost some of the run, which is being written again');
      outcome = await this.rewrite(rest);
    }
    this.troubles = troubles;
  }

  /** Makes the list say what it should. It may have fallen back to an earlier run of the same id. */
  private async list(): Promise<void> {
    const { runs, id, listing } = this;
    const found = await runs.find(id);
    if (JSON.stringify(found) === JSON.stringify(listing)) return;
    if (found && found.key !== listing.key) {
      if ((found.since ?? 0) > (listing.since ?? 0)) throw this.ousted();
      await runs.remove(id, found.key);
    } else await runs.swap(id, found, listing);
    return this.list();
  }

  /** To be called after a save, every second or so. A run that is being discarded is unlisted for a moment first. */
  async keepListed(): Promise<void> {
    const isUnlisted = JSON.stringify(await this.runs.find(this.id)) !== JSON.stringify(this.listing);
    if (isUnlisted && this.wasUnlisted) await this.list();
    this.wasUnlisted = isUnlisted;
  }

  async markFailed(failure: string): Promise<void> {
    await this.runs.swap(this.id, this.listing, { ...this.listing, failure });
  }

  /** Does nothing if a later coordinator has the run. */
  async remove(): Promise<void> {
    const { server, client } = this.runs;
    const [owner, term] = await server.persist(() => client.hmget(this.keys.saved, 'owner', 'term'));
    if (owner === this.owner || Number(term) < this.term) await this.runs.remove(this.id, this.listing.key);
  }
}

function checkResumable(id: string, ours: Identity, theirs: Identity, { edited }: RedisTarget): void {
  const migrated = { ...theirs, version: Math.max(theirs.version, VERSION) };
  const isEdit = !difference(ours, { ...migrated, code: ours.code });
  const reason = difference(ours, migrated);
  if (!reason || (isEdit && edited)) return;
  throw new Diagnostic(`the run \`${id}\` cannot be resumed: ${reason}`, {
    hint: isEdit ? 'To go on with the new code, add --edited, or `edited: true`.' : undefined,
  });
}
