/** A run on Redis, from connecting to cleaning up. `protocol.ts` says what is kept there. */
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { Board } from '../machine/board.js';
import { END, type Sink } from '../machine/flow.js';
import { Memory } from '../machine/memory.js';
import { type Address, type Job, type Outcome, setInitialData, supervise } from '../run/job.js';
import { packPortable } from '../values/datum.js';
import { fromWire } from '../values/wire.js';
import { unlessAborted, within } from '../waiting.js';
import { Server } from './connection.js';
import { Dispatcher } from './dispatcher.js';
import type { Order } from './jobs.js';
import { Ledger } from './ledger.js';
import { identityOf, keysOf, listRuns, QUEUE, removeRun } from './protocol.js';
import { Store } from './store.js';
import type { RedisTarget } from './target.js';
import { work } from './worker.js';

/** In milliseconds: how long Redis may be out of reach, and how long cleaning up after an abort may take. */
const OUTAGE = 30_000;
const TIDYING = 2000;

/** Told how many values of each output a stream has already had. */
type OnResume = (delivered: number[]) => void;

/** A resumed run is given its inputs from the start again. */
async function skipTaken({ sources, wiring }: Job, { head, digests }: Ledger, id: string): Promise<void> {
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
function streaming(sink: Sink, ledger: Ledger, dispatcher: Dispatcher): Sink {
  let number = ledger.head.outputs - ledger.backlog.size;
  return async (port, datum) => {
    await dispatcher.save();
    await sink(port, datum);
    ledger.delivered(number++, port);
    await dispatcher.save();
  };
}

class Coordination {
  private store: Store | undefined;
  private dispatcher: Dispatcher | undefined;
  private readonly helpers = new AbortController();
  private helping: Promise<void> | undefined;

  constructor(
    private readonly server: Server,
    private readonly job: Job,
    private readonly address: Address,
    private readonly target: RedisTarget,
  ) {}

  async run(onResume: OnResume | undefined): Promise<Outcome> {
    const { server, job, address, target } = this;
    const { wiring, signal, threads } = job;
    const board = new Board(wiring, new Memory(false), { seats: 1, isRecorded: Boolean(job.onSteps) });
    setInitialData(board, (value) => packPortable(value));
    const [client, reader] = await unlessAborted(signal, Promise.all([server.connect(), server.connect()]));
    const opening = Store.open(server, client, identityOf(wiring, address.url), target);
    const store = await opening.catch((error) => Promise.reject(server.fault(error, 'cannot use')));
    this.store = store;
    const ledger = new Ledger(board, store);
    if (job.onSteps && ledger.head.firings > 0)
      throw new Diagnostic('a run that is resumed cannot be recorded, since its start is lost');
    await unlessAborted(signal, skipTaken(job, ledger, store.id));
    job.onStart?.(store.id, store.isResumed);

    const { prefix, events } = keysOf(store.key);
    const queue = new server.bullMq.Queue<Order>(QUEUE, {
      connection: client,
      prefix,
      streams: { events: { maxLen: 100 } },
    });
    queue.on('error', () => {});
    await queue.waitUntilReady();
    const dispatcher = new Dispatcher(board, ledger, { server, queue, reader, stream: events }, job);
    this.dispatcher = dispatcher;
    if (threads) {
      const options = { redis: target.redis, id: store.id, threads, signal: this.helpers.signal };
      this.helping = work(wiring, address, options, () => {}).catch((error) => dispatcher.abandon(error));
    }
    onResume?.([...ledger.head.delivered]);
    const sink = onResume ? streaming(job.sink, ledger, dispatcher) : job.sink;
    for (const [port, datum] of ledger.backlog.values())
      await unlessAborted(signal, Promise.resolve(sink(port, fromWire(datum))));
    ledger.backlog.clear();
    return supervise(board, dispatcher, { ...job, sink });
  }

  /** A run that has not ended is kept if it has an id to be resumed by. */
  async close(hasEnded: boolean): Promise<void> {
    const { store, target } = this;
    const isKept = !hasEnded && (target.id ?? target.resume) !== undefined;
    const tidying = (async () => {
      await this.dispatcher?.settled();
      if (!isKept) await store?.remove();
    })();
    // The run's result matters more than its keys.
    await within(hasEnded ? OUTAGE : TIDYING, tidying).catch(() => {});
    this.helpers.abort();
    await this.helping;
    this.server.close();
  }
}

/** With `onResume`, outputs are streamed. Otherwise Redis keeps them all until the run ends. */
export async function coordinate(
  job: Job,
  address: Address,
  target: RedisTarget,
  onResume: OnResume | undefined,
): Promise<Outcome> {
  const coordination = new Coordination(await Server.at(target.redis, OUTAGE), job, address, target);
  let outcome: Outcome | undefined;
  try {
    outcome = await coordination.run(onResume);
    return outcome;
  } finally {
    await coordination.close(outcome !== undefined);
  }
}

/** Removes a run that is not to be resumed. */
export async function discard(url: string, id: string): Promise<void> {
  const server = await Server.at(url, 0);
  try {
    const client = await server.connect();
    const runs = await listRuns(client);
    const listing = runs.get(id);
    const hint = `The runs there are: ${[...runs.keys()].join(', ') || 'none'}`;
    if (!listing) throw new Diagnostic(`there is no run \`${id}\` at ${server.name}`, { hint });
    await removeRun(server, client, id, listing.key);
  } catch (error) {
    throw server.fault(error);
  } finally {
    server.close();
  }
}
