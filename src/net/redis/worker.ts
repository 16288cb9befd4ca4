/** A worker: it watches the list of runs, and works for each whose net is the same as its own. */
import { hostname } from 'node:os';
import { Diagnostic } from '../../diagnostic.js';
import { coreCount } from '../../runtime/pool.js';
import { WorkerThreads } from '../dispatch/worker-threads.js';
import type { Wiring } from '../model/wiring.js';
import { inviter } from '../run/invite.js';
import type { Address } from '../run/job.js';
import { unlessAborted, within } from '../waiting.js';
import { type Client, Server } from './connection.js';
import { Consumer, type Context, report } from './consumer.js';
import { difference, type Identity, identityOf, type Listing, RUNS } from './protocol.js';
import { Runs } from './runs.js';
import type { ServeOptions } from './serve.js';

/** In milliseconds: a job's lock; between looks at the list; for operations at the end of a run, and of the worker. */
const DEFAULT_LOCK = 5000;
const POLL = 1000;
const AFTER_RUN = 100;
const AT_CLOSE = 10_000;

const REFUSAL_HINT = 'Give the worker the same files as the coordinator.';

class Watcher {
  private readonly consumers = new Map<string, { readonly id: string; readonly consumer: Consumer }>();
  /** The listings that it has been refused by, as text. */
  private refused = new Set<string>();
  private readonly leaving = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(
    private readonly context: Context,
    private readonly identity: Identity,
    private readonly only: string | undefined,
    private readonly notice: (text: string) => void,
    private readonly isWrapped: boolean,
  ) {}

  private async listed(): Promise<[string, Listing][]> {
    return [...(await this.context.runs.all())].filter(([id]) => id === (this.only ?? id));
  }

  /** Tells the coordinator, if one is there and the run was surely meant for this worker. Returns whether it did. */
  private async refuse(listing: Listing, reason: string): Promise<boolean> {
    const { context, identity } = this;
    // Other nets may be using the same Redis.
    const isAlike = listing.shape === identity.shape && !this.isWrapped;
    const isAkin = this.only !== undefined || listing.name === identity.name || isAlike;
    if (!isAkin || !(await context.runs.survey(listing)).isAlive) return false;
    await report(context, listing.key, [{ kind: 'refused', reason }]);
    return true;
  }

  /** Throws if the runs in progress were meant for this worker, and it can serve none. */
  async checkWelcome(): Promise<void> {
    const runs = await this.listed();
    if (runs.some(([, listing]) => !difference(this.identity, listing))) return;
    for (const [id, listing] of runs) {
      const reason = difference(this.identity, listing) as string;
      if (await this.refuse(listing, reason))
        throw new Diagnostic(`this worker is refused by the run \`${id}\`: ${reason}`, { hint: REFUSAL_HINT });
    }
  }

  /** Leaves the runs that it can no longer serve, and gives those that have not failed. */
  async sweep(): Promise<[string, Listing][]> {
    const { context, consumers } = this;
    const runs = await this.listed();
    for (const [key, { id, consumer }] of consumers) {
      const listing = runs.find(([, other]) => other.key === key)?.[1];
      if (listing && listing.failure === undefined && !difference(this.identity, listing)) continue;
      consumers.delete(key);
      this.notice(listing ? `left the run \`${id}\`` : `the run \`${id}\` has ended`);
      const leaving = consumer
        .end(AFTER_RUN)
        .then(() => (listing ? undefined : within(POLL, context.runs.removeTraces(key))))
        .catch(() => {});
      this.leaving.add(leaving);
      void leaving.then(() => this.leaving.delete(leaving));
    }
    return runs.filter(([, { failure }]) => failure === undefined);
  }

  async update(): Promise<void> {
    const { context, consumers, refused } = this;
    const runs = await this.sweep();
    this.refused = new Set();
    for (const [id, listing] of runs) {
      if (consumers.has(listing.key) || this.isClosed) continue;
      const reason = difference(this.identity, listing);
      const text = JSON.stringify(listing);
      if (reason) this.refused.add(text);
      if (refused.has(text)) continue;
      this.notice(reason ? `refused by the run \`${id}\`: ${reason}` : `joined the run \`${id}\``);
      if (reason) await this.refuse(listing, reason);
      else consumers.set(listing.key, { id, consumer: new Consumer(context, listing.key) });
    }
    await Promise.all([...consumers.values()].map(({ consumer }) => consumer.attend()));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.leaving, ...[...this.consumers.values()].map(({ consumer }) => consumer.end(AT_CLOSE))]);
  }
}

async function watch(watcher: Watcher, server: Server, listener: Client, signal: AbortSignal): Promise<void> {
  let wake = () => {};
  listener.on('message', () => wake());
  signal.addEventListener('abort', () => wake());
  await unlessAborted(
    signal,
    server.persist(() => listener.subscribe(RUNS)),
  );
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
  const { threads: count = coreCount(), lock = DEFAULT_LOCK, signal } = options;
  const identity = identityOf(wiring, address.url);
  const server = await Server.at(options.redis, Number.POSITIVE_INFINITY, notice);
  const stopper = new AbortController();
  const stop = () => stopper.abort();
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  let fatal: unknown;
  const onFatal = (error: unknown) => {
    if (!stopper.signal.aborted) fatal = error;
    stop();
  };
  const threads = new WorkerThreads(wiring, inviter(wiring, address), onFatal);
  let watcher: Watcher | undefined;
  try {
    const [client, listener] = [await server.connect(), await server.connect()];
    const name = `${hostname()}:${process.pid}`;
    const context = { runs: new Runs(server, client), wiring, threads, lock, name, onFatal };
    watcher = new Watcher(context, identity, options.id, notice, address.isWrapped === true);
    await unlessAborted(stopper.signal, watcher.checkWelcome());
    while (threads.count < count) threads.add();
    await unlessAborted(stopper.signal, threads.whenFree());
    notice(`ready for runs at ${server.name}`);
    await watch(watcher, server, listener, stopper.signal);
  } catch (error) {
    onFatal(error);
  }
  signal?.removeEventListener('abort', stop);
  // A run may have ended since the last look, and then its queue's keys are to be swept.
  if (watcher) await within(POLL, watcher.sweep()).catch(() => {});
  await watcher?.close();
  await threads.close();
  server.close();
  if (fatal) throw fatal;
}
