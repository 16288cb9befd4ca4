/** The coordinator's carrier: it adds jobs to the queue, reads what the workers report, and sees that no job is lost. */
import type { Queue } from 'bullmq';
import type { Carrier, Change, Dispatcher, Running } from '../dispatch/dispatcher.js';
import { convertEvent, convertOrder, type Event, type Order } from '../dispatch/orders.js';
import type { Supervisor } from '../machine/supervisor.js';
import type { Job } from '../run/job.js';
import { unpack } from '../values/datum.js';
import { fromWire } from '../values/wire.js';
import type { Checkpoint } from './checkpoint.js';
import type { Client } from './connection.js';
import { batchesOf, keysOf, QUEUE, type Refusal } from './protocol.js';
import { Roster } from './roster.js';
import { queueOptions } from './runs.js';
import type { Store } from './store.js';
import { type Stored, toStored, Values } from './values.js';

/** In milliseconds: between audits, and the longest that a read waits. */
const AUDIT = 1000;
const READ = 500;
const ENTRIES = 512;

type Report = Event<Stored> | Refusal;

const jobIdOf = (job: number) => `j${job}`;
const datumIn = (report: Report) => ('datum' in report ? report.datum : undefined);

/** A worker of version 1 neutralized the operands of an operation that threw. Such a firing is evaluated again. */
function reportsIn(text: string): Report[] {
  const reports: (Report & { firing?: number })[] = JSON.parse(text);
  const failed = reports.filter((report) => 'thrown' in report).map(({ firing }) => firing);
  return failed.length === 0 ? reports : reports.filter(({ firing }) => !failed.includes(firing));
}

export class Producer implements Carrier {
  private dispatcher!: Dispatcher;
  private readonly queue: Queue<Order<Stored>[]>;
  private readonly values: Values;
  private readonly roster: Roster;
  /** The jobs that are on their way to the queue. */
  private unsent = new Set<number>();
  private sending: Promise<void> = Promise.resolve();
  private cursor = '0';
  private troubles: number;
  private isStopped = false;

  constructor(
    private readonly store: Store,
    private readonly checkpoint: Checkpoint,
    /** A connection of its own, since reading blocks. */
    private readonly reader: Client,
    private readonly job: Job,
  ) {
    const { server, client } = store.runs;
    const { key } = store.listing;
    this.queue = new server.bullMq.Queue(QUEUE, { ...queueOptions(client, key), streams: { events: { maxLen: 100 } } });
    this.queue.on('error', () => {});
    this.values = new Values(server, reader, key);
    this.roster = new Roster(store, job);
    this.troubles = server.troubles;
  }

  get isBehind(): boolean {
    return this.checkpoint.isChanged;
  }

  onChange(running: Running, change: Change): void {
    this.checkpoint.firing(running, change);
  }

  start(dispatcher: Dispatcher, supervisor: Supervisor): void {
    this.dispatcher = dispatcher;
    for (const { step, thrown } of this.checkpoint.head.faults ?? []) {
      supervisor.board.disable(step);
      supervisor.fail({ step, thrown: unpack(fromWire(thrown)) });
    }
    this.listen().catch((error) => this.isStopped || supervisor.abandon(error));
  }

  private async add(jobs: readonly (readonly Order[])[]): Promise<void> {
    // The save uploads the large values.
    await this.checkpoint.save();
    if (jobs.length === 0 || this.isStopped) return;
    const entries = jobs.map((orders) => ({
      name: 'firings',
      data: orders.map((order) => convertOrder(order, toStored)),
      opts: { jobId: jobIdOf(orders[0].job), removeOnComplete: true, removeOnFail: true },
    }));
    await this.store.runs.server.persist(() => this.queue.addBulk(entries));
    this.unsent = new Set();
  }

  send(jobs: readonly (readonly Order[])[]): Promise<void> {
    this.unsent = new Set(jobs.map(([{ job }]) => job));
    this.sending = this.add(jobs);
    return this.sending;
  }

  /** Applies the next events, and returns whether there may be more. */
  private async read(mayWait: boolean): Promise<boolean> {
    const { dispatcher, reader, store } = this;
    const { server } = store.runs;
    const from = ['STREAMS', keysOf(store.listing.key).events, this.cursor] as const;
    const answer = await server.persist(() =>
      mayWait ? reader.xread('COUNT', ENTRIES, 'BLOCK', READ, ...from) : reader.xread('COUNT', ENTRIES, ...from),
    );
    if (!answer || this.isStopped) return false;
    const entries = answer[0][1].map(([id, [, worker, , text]]) => ({ id, worker, reports: reportsIn(text) }));
    const fetched = await this.values.download(entries.flatMap(({ reports }) => reports.map(datumIn)));
    if (this.isStopped) return false;
    if (server.troubles !== this.troubles) dispatcher.excuse();
    this.troubles = server.troubles;
    for (const { id, worker, reports } of entries) {
      this.cursor = id;
      for (const report of reports) {
        if (report.kind === 'refused') this.job.notice(`the worker ${worker} was refused: ${report.reason}`);
        else if (fetched.canOpen(datumIn(report))) {
          if (report.kind === 'returned' && report.lacksData && dispatcher.isLatest(report)) store.isBehind = true;
          dispatcher.apply(convertEvent(report, fetched.open), worker);
        }
      }
    }
    this.checkpoint.heard(
      entries.map(({ id }) => id),
      fetched.values(),
    );
    dispatcher.wake();
    return entries.length === ENTRIES;
  }

  /** The jobs of unended firings that Redis does not have. */
  private async missingJobs(): Promise<Set<number>> {
    const { server, client } = this.store.runs;
    const jobs = new Set([...this.dispatcher.running.values()].flatMap(({ job }) => job ?? []));
    const sent = [...jobs].filter((job) => !this.unsent.has(job));
    const keyOf = (job: number) => this.queue.toKey(jobIdOf(job));
    const missing = new Set<number>();
    for (const batch of batchesOf(sent, () => 0)) {
      if ((await server.persist(() => client.exists(batch.map(keyOf)))) === batch.length) continue;
      const found = await server.persist(() => Promise.all(batch.map((job) => client.exists(keyOf(job)))));
      for (const [k, job] of batch.entries()) if (!found[k]) missing.add(job);
    }
    return missing;
  }

  /** A worker completes a job only after its verdicts are in the stream. So one that has gone without them is lost. */
  private async audit(): Promise<void> {
    const { checkpoint, dispatcher, store } = this;
    const missing = await this.missingJobs();
    checkpoint.head.note = this.job.cluster?.progress?.();
    checkpoint.isChanged = true;
    await checkpoint.save();
    // Entries are numbered by Redis's clock, which a failover may have put back. Those that were applied are deleted.
    this.cursor = '0';
    while (await this.read(false));
    if (this.isStopped) return;
    for (const running of dispatcher.running.values()) if (missing.has(running.job ?? -1)) dispatcher.resend(running);
    dispatcher.wake();
    await store.keepListed();
    await this.roster.update(dispatcher.running.size > 0);
  }

  private async listen(): Promise<void> {
    while (!this.isStopped) {
      await this.audit();
      for (const due = performance.now() + AUDIT; !this.isStopped && performance.now() < due; ) await this.read(true);
    }
  }

  async stop(): Promise<void> {
    this.isStopped = true;
  }

  /** Resolves once no job is on its way to the queue, and all that has happened is saved. */
  async settled(): Promise<void> {
    await this.sending;
    await this.checkpoint.save();
  }
}
