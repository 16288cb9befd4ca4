/** A worker: it watches the list of runs, and works for each whose net is the same as its own. */
import { hostname } from 'node:os';
import type { Redis } from 'ioredis';
import { Diagnostic } from '../../diagnostic.js';
import { coreCount } from '../../runtime/pool.js';
import type { Wiring } from '../model/wiring.js';
import type { Address } from '../run/job.js';
import { unlessAborted, within } from '../waiting.js';
import { Server } from './connection.js';
import { Hands } from './hands.js';
import {
  difference,
  type Identity,
  identityOf,
  type Listing,
  listRuns,
  queueKeys,
  RUNS,
  silenceOf,
} from './protocol.js';
import type { ServeOptions } from './serve.js';
import { report, Shift, type Workplace } from './shift.js';

/** In milliseconds: a job's lock; between looks at the list; for operations at the end of a run, and of the worker. */
const DEFAULT_LOCK = 5000;
const POLL = 1000;
const AFTER_RUN = 100;
const AT_CLOSE = 10_000;
/** A coordinator that has not saved for this many seconds is taken to be gone. */
const ALIVE_SECONDS = 10;

const REFUSAL_HINT = 'Give the worker the same files as the coordinator.';

class Watcher {
  private readonly shifts = new Map<string, { readonly id: string; readonly shift: Shift }>();
  private readonly refused = new Set<string>();
  private readonly leaving = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(
    private readonly place: Workplace,
    private readonly identity: Identity,
    private readonly only: string | undefined,
    private readonly notice: (text: string) => void,
  ) {}

  /** Whether a run was surely meant for this worker. Other nets may be using the same Redis. */
  private isAkin({ name, shape }: Listing): boolean {
    return this.only !== undefined || name === this.identity.name || shape === this.identity.shape;
  }

  private async runs(): Promise<[string, Listing][]> {
    return [...(await listRuns(this.place.client))].filter(([id]) => id === (this.only ?? id));
  }

  /** Throws if the runs in progress were meant for this worker, and it can serve none. */
  async checkWelcome(): Promise<void> {
    const runs = await this.runs();
    if (runs.some(([, listing]) => !difference(this.identity, listing))) return;
    for (const [id, listing] of runs) {
      if (!this.isAkin(listing) || (await silenceOf(this.place.client, listing)) > ALIVE_SECONDS) continue;
      const reason = difference(this.identity, listing) as string;
      await report(this.place, listing.key, [{ kind: 'refused', reason }]);
      throw new Diagnostic(`this worker is refused by the run \`${id}\`: ${reason}`, { hint: REFUSAL_HINT });
    }
  }

  /** Leaves the runs that have ended, and gives the others. */
  async sweep(): Promise<[string, Listing][]> {
    const { place, shifts, refused } = this;
    const runs = await this.runs();
    const keys = new Set(runs.map(([, { key }]) => key));
    for (const key of refused) if (!keys.has(key)) refused.delete(key);
    for (const [key, { id, shift }] of shifts) {
      if (keys.has(key)) continue;
      shifts.delete(key);
      this.notice(`the run \`${id}\` has ended`);
      const leaving = shift
        .end(AFTER_RUN)
        .then(() => place.client.unlink(queueKeys(place.server, key)))
        .catch(() => {});
      this.leaving.add(leaving);
      void leaving.then(() => this.leaving.delete(leaving));
    }
    return runs;
  }

  async update(): Promise<void> {
    const { place, shifts, refused } = this;
    for (const [id, listing] of await this.sweep()) {
      const { key } = listing;
      if (shifts.has(key) || refused.has(key) || this.isClosed) continue;
      const reason = difference(this.identity, listing);
      this.notice(reason ? `refused by the run \`${id}\`: ${reason}` : `joined the run \`${id}\``);
      if (!reason) shifts.set(key, { id, shift: new Shift(place, key) });
      else {
        refused.add(key);
        if (this.isAkin(listing)) await report(place, key, [{ kind: 'refused', reason }]);
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.leaving, ...[...this.shifts.values()].map(({ shift }) => shift.end(AT_CLOSE))]);
  }
}

async function watch(watcher: Watcher, listener: Redis, signal: AbortSignal): Promise<void> {
  let wake = () => {};
  listener.on('message', () => wake());
  signal.addEventListener('abort', () => wake());
  await listener.subscribe(RUNS);
  while (!signal.aborted) {
    const changed = new Promise<void>((resolve) => {
      wake = resolve;
    });
    await unlessAborted(signal, watcher.update());
    await within(POLL, changed);
  }
}

/** Resolves once the signal has aborted and the worker has left. */
export async function work(
  wiring: Wiring,
  address: Address,
  options: ServeOptions,
  notice: (text: string) => void,
): Promise<void> {
  const { threads = coreCount(), lock = DEFAULT_LOCK, signal } = options;
  const identity = identityOf(wiring, address.url);
  const server = await Server.at(options.redis, Number.POSITIVE_INFINITY);
  const stopper = new AbortController();
  const stop = () => stopper.abort();
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  let fatal: Error | undefined;
  const hands = new Hands({ ...address, shape: identity.shape }, (error) => {
    fatal = error;
    stop();
  });
  let watcher: Watcher | undefined;
  try {
    const [client, listener] = await Promise.all([server.connect(), server.connect()]);
    watcher = new Watcher(
      { server, client, hands, lock, name: `${hostname()}:${process.pid}` },
      identity,
      options.id,
      notice,
    );
    await watcher.checkWelcome();
    for (let k = 0; k < threads; k++) hands.add();
    await unlessAborted(stopper.signal, hands.whenFree());
    notice(`ready for runs at ${server.name}`);
    client.on('ready', () => notice(`connected to ${server.name} again`));
    await watch(watcher, listener, stopper.signal);
  } catch (error) {
    if (!stopper.signal.aborted) throw server.fault(error);
  } finally {
    signal?.removeEventListener('abort', stop);
    // A run may have ended since the last look, and then its queue's keys are to be swept.
    if (watcher)
      await within(
        POLL,
        watcher.sweep().catch(() => {}),
      );
    await watcher?.close();
    await hands.close();
    server.close();
  }
  if (fatal) throw fatal;
}
