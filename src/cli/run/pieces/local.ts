/** Works a split's pieces on this machine: on this thread while they are few, and otherwise on threads of the pool. */
import { Diagnostic } from '../../../diagnostic.js';
import { type Lease, lendThread } from '../../../runtime/lease.js';
import { coreCount } from '../../../runtime/pool.js';
import { builtFile } from '../../shared/package.js';
import type { Order } from '../setup.js';
import type { Job, Part, Piece, Split } from './protocol.js';
import { buffersOf, type FromThread, type Invitation } from './thread.js';
import type { Work } from './work.js';

const SOURCE = 'async (guest) => (await guest.load(guest.data.url)).serve(guest)';

/** Threads take about as long to start as so many bytes, or pieces, take on one. */
const WORTH_BYTES = 2 ** 24;
const WORTH_PIECES = 12;
/** Each thread has so many pieces waiting, unless they are so large that one is enough to keep it busy. */
const QUEUED = 3;
const QUEUED_ROWS = 100_000;

class Thread {
  /** Whether it has loaded the same kernel. */
  readonly isReady: Promise<boolean>;
  private readonly lease: Lease;
  private readonly waiting: { resolve(part: Part): void; reject(error: unknown): void }[] = [];
  private failure: unknown;

  constructor(file: string, job: Job) {
    let settle: (isReady: boolean) => void;
    this.isReady = new Promise((resolve) => {
      settle = resolve;
    });
    const invitation: Invitation = { url: builtFile('cli/run/pieces/thread.js'), file, job };
    this.lease = lendThread(SOURCE, invitation, {
      onMessage: (message) =>
        message === 'ready' ? settle(true) : this.waiting.shift()?.resolve(message as Exclude<FromThread, 'ready'>),
      onEnd: (error) => {
        this.failure = error ?? new Error('a worker thread left early');
        settle(false);
        for (const { reject } of this.waiting.splice(0)) reject(this.failure);
      },
    });
  }

  get load(): number {
    return this.waiting.length;
  }

  work(piece: Piece): Promise<Part> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.waiting.push({ resolve, reject });
      this.lease.post(piece, buffersOf(piece));
    });
  }

  stop(): Promise<void> {
    return this.lease.terminate();
  }
}

/** A thread that cannot start, or whose copy of the module came out different, is done without. */
async function startThreads(file: string, job: Job, count: number, started: Thread[]): Promise<Thread[]> {
  try {
    while (started.length < count) started.push(new Thread(file, job));
  } catch {
    // Those that did start will do.
  }
  const areReady = await Promise.all(started.map(({ isReady }) => isReady));
  return started.filter((_, k) => areReady[k]);
}

/** Returns the most threads that were at work. `bytes` is the size of the input, if that is known. */
export async function workHere({ file, engine }: Order, split: Split, work: Work, bytes = 0): Promise<number> {
  const count = engine.options.threads ?? coreCount();
  const started: Thread[] = [];

  async function* parts(): AsyncGenerator<Part> {
    let threads: Thread[] | undefined = count > 1 ? undefined : [];
    const pending: Promise<Part>[] = [];
    try {
      for await (const piece of split.pieces()) {
        if (bytes >= WORTH_BYTES || piece.index >= WORTH_PIECES)
          threads ??= await startThreads(file, split.job, count, started);
        if (!threads?.length) {
          yield await work(piece);
          continue;
        }
        const part = threads.reduce((best, one) => (one.load < best.load ? one : best)).work(piece);
        // Its failure is met in its turn.
        part.catch(() => {});
        pending.push(part);
        const limit = piece.rows > QUEUED_ROWS ? threads.length + 1 : threads.length * QUEUED;
        while (pending.length >= limit) yield await pending.splice(0, 1)[0];
      }
    } catch (error) {
      // A fault in an earlier piece comes before one in the cutting.
      if (error instanceof Diagnostic) for (const part of pending) yield await part;
      throw error;
    }
    for (const part of pending) yield await part;
  }

  try {
    await split.merge(parts());
    return count;
  } finally {
    await Promise.all(started.map((thread) => thread.stop()));
  }
}
