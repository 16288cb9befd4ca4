/** A run on Redis, from connecting to cleaning up. `protocol.ts` says what is kept there. */
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { END, type Sink } from '../machine/flow.js';
import { type Address, type Job, type Outcome, portableBoard, supervise } from '../run/job.js';
import { describeFault } from '../run/result.js';
import { unlessAborted, within } from '../waiting.js';
import { Checkpoint } from './checkpoint.js';
import { Server } from './connection.js';
import { Producer } from './producer.js';
import { identityOf } from './protocol.js';
import { Runs } from './runs.js';
import { Store } from './store.js';
import type { RedisTarget } from './target.js';
import { work } from './worker.js';

/** In milliseconds: how long Redis may be out of reach, and how long cleaning up after an abort may take. */
const OUTAGE = 30_000;
const TIDYING = 2000;

/** Told how many values of each output a stream has already had. */
type OnResume = (delivered: number[]) => void;

/** A resumed run is given its inputs from the start again. */
async function skipTaken({ sources, wiring }: Job, { head, digests }: Checkpoint, id: string): Promise<void> {
  for (const [port, source] of sources.entries()) {
    const taken = head.taken[port];
    for (let k = 0; k < taken && !source.isDone; k++) {
      const datum = source.accept(await source.pull());
      if (datum !== END) digests[port].datum(datum);
    }
    if (taken === 0 || String(digests[port]) === head.digests[port]) continue;
    const { name } = wiring.states[wiring.inputs[port]];
    throw new Diagnostic(
      `the input \`${name}\` does not begin with the ${count(taken, 'value')} that the run \`${id}\` has taken`,
      {
        hint: 'To resume a run, give it the same inputs, from their start.',
      },
    );
  }
}

/** A stream gets an output only once it is saved, and the output is deleted once the stream has asked for the next. */
function streaming(sink: Sink, checkpoint: Checkpoint): Sink {
  let number = checkpoint.head.outputs - checkpoint.backlog.length;
  return async (port, datum) => {
    await checkpoint.save();
    await sink(port, datum);
    checkpoint.delivered(number++, port);
    await checkpoint.save();
  };
}

class Coordination {
  private store: Store | undefined;
  private producer: Producer | undefined;
  private failure: string | undefined;
  private readonly stopper = new AbortController();
  private helping: Promise<void> | undefined;

  constructor(
    private readonly server: Server,
    private readonly job: Job,
    private readonly address: Address,
    private readonly target: RedisTarget,
  ) {}

  async run(onResume: OnResume | undefined): Promise<Outcome> {
    const { server, job, address, target, stopper } = this;
    const { wiring, threads, notice } = job;
    const signal = job.signal ? AbortSignal.any([job.signal, stopper.signal]) : stopper.signal;
    const board = portableBoard(job);
    const client = await unlessAborted(signal, server.connect());
    const reader = await unlessAborted(signal, server.connect());
    const store = await Store.open(new Runs(server, client), identityOf(wiring, address.url), target, notice);
    this.store = store;
    const checkpoint = new Checkpoint(board, store);
    if (store.isResumed) await unlessAborted(signal, checkpoint.restore());
    if (job.onSteps && checkpoint.head.firings > 0)
      throw new Diagnostic('a run that is resumed cannot be recorded, since its start is lost');
    await unlessAborted(signal, skipTaken(job, checkpoint, store.id));
    job.cluster?.onStart?.(store.id, store.isResumed);

    const producer = new Producer(store, checkpoint, reader, job);
    this.producer = producer;
    const dispatcher = new Dispatcher(board, producer, job.onSpan);
    for (const running of checkpoint.inherited.splice(0)) dispatcher.inherit(running);
    if (threads) {
      const options = { redis: target.redis, id: store.id, threads, signal: stopper.signal };
      this.helping = work(wiring, address, options, () => {}).catch((error) => stopper.abort(error));
    }
    onResume?.([...checkpoint.head.delivered]);
    const sink = onResume ? streaming(job.sink, checkpoint) : job.sink;
    for (const [port, datum] of checkpoint.backlog.splice(0))
      await unlessAborted(signal, Promise.resolve(sink(port, datum)));
    const outcome = await supervise(board, dispatcher, { ...job, sink, signal });
    this.failure = outcome.faults.length > 0 ? describeFault(wiring, outcome.faults[0]) : undefined;
    await this.tidy(TIDYING, producer.settled());
    return { ...outcome, close: (isDelivered) => this.close(isDelivered) };
  }

  /** The run's result matters more than its keys. */
  private async tidy(milliseconds: number, work: Promise<unknown>): Promise<void> {
    await within(milliseconds, work).catch(() => {});
  }

  /** A run whose outputs have not been delivered is kept, if it has an id to be resumed by. */
  async close(isDelivered: boolean): Promise<void> {
    const { store, failure } = this;
    const tidying = async () => {
      await this.producer?.settled().catch(() => {});
      if (isDelivered || !store?.listing.isNamed) await store?.remove();
      else if (failure !== undefined) await store.markFailed(failure);
    };
    await this.tidy(isDelivered || failure !== undefined ? OUTAGE : TIDYING, tidying());
    this.stopper.abort();
    await this.helping;
    this.server.close();
  }
}

/** With `onResume`, outputs are streamed. Otherwise Redis keeps them all until the outcome is closed. */
export async function coordinate(
  job: Job,
  address: Address,
  target: RedisTarget,
  onResume: OnResume | undefined,
): Promise<Outcome> {
  const coordination = new Coordination(await Server.at(target.redis, OUTAGE, job.notice), job, address, target);
  try {
    return await coordination.run(onResume);
  } catch (error) {
    await coordination.close(false);
    throw error;
  }
}
