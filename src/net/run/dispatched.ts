/** The back end for threads that may have to be stopped: the board stays here, and they are sent orders. */
import { coreCount } from '../../runtime/pool.js';
import { type Carrier, Dispatcher } from '../dispatch/dispatcher.js';
import type { Order } from '../dispatch/orders.js';
import { type Client, WorkerThreads } from '../dispatch/worker-threads.js';
import type { Supervisor } from '../machine/supervisor.js';
import { inviter } from './invite.js';
import { type Address, type Job, type Outcome, portableBoard, supervise } from './job.js';

class ToThreads implements Carrier {
  private readonly stopper = new AbortController();
  private threads: WorkerThreads | undefined;
  private client!: Client;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly job: Job,
    private readonly address: Address,
  ) {}

  start(dispatcher: Dispatcher, supervisor: Supervisor): void {
    const { wiring, threads = Math.min(coreCount(), wiring.instructions) } = this.job;
    this.client = {
      signal: this.stopper.signal,
      onEvent(event) {
        dispatcher.apply(event, 'threads');
        dispatcher.wake();
        return undefined;
      },
    };
    this.threads = new WorkerThreads(wiring, inviter(wiring, this.address), (error) => supervisor.abandon(error));
    while (this.threads.count < threads) this.threads.add();
  }

  async send(jobs: readonly (readonly Order[])[]): Promise<void> {
    for (const orders of jobs) this.queue = this.queue.then(() => this.threads?.run(orders, this.client));
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    await this.threads?.close();
  }
}

export function runDispatched(job: Job, address: Address): Promise<Outcome> {
  const board = portableBoard(job);
  return supervise(board, new Dispatcher(board, new ToThreads(job, address), job.onSpan), job);
}
