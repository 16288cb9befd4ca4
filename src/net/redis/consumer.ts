/** A worker's part in one run: it takes jobs from the run's queue, and reports what they do. */
import type { Job, Worker } from 'bullmq';
import {
  convertEvent,
  convertOrder,
  dataOf,
  type Event,
  isVerdict,
  type Order,
  referenceOf,
} from '../dispatch/orders.js';
import type { WorkerThreads } from '../dispatch/worker-threads.js';
import type { Wiring } from '../model/wiring.js';
import type { Packed } from '../values/datum.js';
import { unlessAborted, within } from '../waiting.js';
import { isRefusal } from './connection.js';
import { keysOf, QUEUE, type Refusal } from './protocol.js';
import { queueOptions, type Runs } from './runs.js';
import { Fetched, isLarge, isPointer, pointerTo, type Stored, toStored, Values } from './values.js';

/** In milliseconds: how long an event waits for company, and how long each step of leaving may take. */
const LINGER = 2;
const LEAVING = 1000;
/** In seconds: the longest that a worker sleeps, should its wake-up be lost. */
const NAP = 1;

/** What a worker's consumers have in common. */
export interface Context {
  readonly runs: Runs;
  readonly wiring: Wiring;
  readonly threads: WorkerThreads;
  /** The worker's name in timelines and messages. */
  readonly name: string;
  /** Milliseconds for which a job's lock lasts unless it is renewed. */
  readonly lock: number;
  onFatal(error: unknown): void;
}

type Orders = Order<Stored>[];

/** Does nothing if the run has been removed. */
export async function report({ runs, name }: Context, key: string, events: (Event<Stored> | Refusal)[]): Promise<void> {
  const entry = ['from', name, 'events', JSON.stringify(events)];
  await runs.server.persist(() => runs.client.xadd(keysOf(key).events, 'NOMKSTREAM', '*', ...entry));
}

/** With no processor, jobs are fetched one by one as threads come free, and their locks are the caller's to renew. */
function queueWorker({ runs, lock, onFatal }: Context, key: string): Worker<Orders> {
  class Napping extends runs.server.bullMq.Worker<Orders> {
    override get maximumBlockTimeout(): number {
      return NAP;
    }
  }
  const worker = new Napping(QUEUE, null, {
    ...queueOptions(runs.client, key),
    drainDelay: NAP,
    lockDuration: lock,
    stalledInterval: Math.min(lock / 2, 1000),
    maxStalledCount: Number.MAX_SAFE_INTEGER,
  });
  return worker.on('error', (error) => isRefusal(error) && onFatal(runs.server.fault(error)));
}

export class Consumer {
  private readonly id = crypto.randomUUID();
  private readonly worker: Worker<Orders>;
  private readonly values: Values;
  private readonly stopper = new AbortController();
  private readonly renewing: ReturnType<typeof setInterval>;
  private isRenewing = false;
  /** The jobs in hand by their ids, each with a promise that it has been seen to. */
  private readonly held = new Map<unknown, { job: Job<Orders>; readonly seenTo: Promise<void> }>();
  /** For each state that may be read again as it is, its latest large value. */
  private readonly kept = new Map<number, Packed>();
  private readonly counts = { running: 0, done: 0 };
  private readonly unsent: Event[] = [];
  private sending: Promise<void> = Promise.resolve();
  private lingering: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly context: Context,
    private readonly key: string,
  ) {
    const { runs, lock, onFatal } = context;
    this.worker = queueWorker(context, key);
    this.values = new Values(runs.server, runs.client, key);
    this.renewing = setInterval(() => void this.renew(), lock / 4);
    this.worker.startStalledCheckTimer().catch(() => {});
    this.fetch().catch((error) => this.stopper.signal.aborted || onFatal(error));
  }

  /** A lost lock means only that a job is done twice. */
  private async renew(): Promise<void> {
    if (this.isRenewing) return;
    this.isRenewing = true;
    await Promise.allSettled(
      [...this.held.values()].map(({ job }) => job.extendLock(job.token as string, this.context.lock)),
    );
    this.isRenewing = false;
  }

  attend(threads = this.context.threads.count): Promise<void> {
    const { runs, name } = this.context;
    return runs.attend(this.key, this.id, { name, threads, ...this.counts });
  }

  /** Resolves once all events so far are in the stream, in order, after the large values that they refer to. */
  private flush(): Promise<void> {
    clearTimeout(this.lingering);
    this.lingering = undefined;
    const send = async () => {
      const events = this.unsent.splice(0);
      if (events.length === 0) return;
      await this.values.upload(
        events.flatMap((event) => ('datum' in event && isLarge(event.datum) ? event.datum : [])),
      );
      await report(
        this.context,
        this.key,
        events.map((event) => convertEvent(event, toStored)),
      );
    };
    this.sending = this.sending.then(send).catch((error) => {
      if (!this.stopper.signal.aborted) this.context.onFatal(error);
    });
    return this.sending;
  }

  private async fetch(): Promise<void> {
    const { signal } = this.stopper;
    const { threads, runs } = this.context;
    while (!signal.aborted) {
      await unlessAborted(signal, threads.whenFree());
      const job = await runs.server.persist(() => this.worker.getNextJob(crypto.randomUUID()));
      const held = job && this.held.get(job.id);
      // Its lock ran out while Redis was away, and it has come back to the worker that still has it.
      if (held) held.job = job;
      else if (job) await this.begin(job);
    }
  }

  /** Undefined if Redis lacks some of their data. */
  private async load(orders: Orders): Promise<Order[] | undefined> {
    const { kept } = this;
    const all = orders.flatMap(dataOf);
    const known = new Fetched(all.some(isPointer) ? [...kept.values()].map((one) => [pointerTo(one).value, one]) : []);
    const { open, canOpen } = await this.values.download(all, known);
    if (!all.every(canOpen)) return undefined;
    const loaded = orders.map((order) => convertOrder(order, open));
    for (const { step, data } of loaded)
      for (const [place, { state, reserve }] of this.context.wiring.steps[step].links.entries())
        if (reserve && isLarge(data[place])) kept.set(state, data[place]);
    return loaded;
  }

  /** Takes a job in hand, and gives what its events are to go to. It is completed once they are all in the stream. */
  private hold(job: Job<Orders>): (event: Event) => Promise<void> | undefined {
    const { counts } = this;
    let finish = () => {};
    const seenTo = new Promise<void>((resolve) => {
      finish = resolve;
    }).then(async () => {
      await this.flush();
      await held.job.moveToCompleted(null, held.job.token as string, false).catch(() => {});
      this.held.delete(job.id);
    });
    const held = { job, seenTo };
    this.held.set(job.id, held);
    let left = job.data.length;
    counts.running += left;
    return (event) => {
      this.unsent.push(event);
      if (event.kind === 'alone') return this.flush();
      if (event.kind === 'end') counts.done++;
      if (isVerdict(event)) counts.running--;
      if (isVerdict(event) && --left === 0) finish();
      else this.lingering ??= setTimeout(() => this.flush(), LINGER);
      return undefined;
    };
  }

  /** Resolves once a thread has the job. What becomes of one whose worker has died is for the coordinator to say. */
  private async begin(job: Job<Orders>): Promise<void> {
    const onEvent = this.hold(job);
    const isLost = job.stalledCounter > 0;
    const orders = isLost ? undefined : await this.load(job.data);
    if (orders) return this.context.threads.run(orders, { signal: this.stopper.signal, onEvent });
    const verdict = isLost ? ({ kind: 'lost' } as const) : ({ kind: 'returned', lacksData: true } as const);
    for (const order of job.data) onEvent({ ...verdict, ...referenceOf(order) });
  }

  /** Takes no more jobs, and gives those in hand so many milliseconds. The rest are given back. */
  async end(patience: number): Promise<void> {
    const seenTo = () => Promise.all([...this.held.values()].map((held) => held.seenTo));
    this.stopper.abort();
    await within(patience, seenTo());
    this.context.threads.drop(this.stopper.signal);
    await within(LEAVING, Promise.allSettled([seenTo(), this.attend(0)]));
    clearInterval(this.renewing);
    await within(LEAVING, this.worker.close(true));
  }
}
