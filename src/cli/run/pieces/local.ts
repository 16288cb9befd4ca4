/** Works a split's pieces on this machine: on this thread, and once they are many, on threads of the pool as well. */
import { Diagnostic } from '../../../diagnostic.js';
import { yieldToEvents } from '../../../runtime/host.js';
import { type Lease, lendThread } from '../../../runtime/lease.js';
import { coreCount } from '../../../runtime/pool.js';
import { builtFile } from '../../shared/package.js';
import type { Order } from '../setup.js';
import { buffersOf, release } from './buffers.js';
import type { Job, Part, Piece, Split } from './protocol.js';
import type { FromThread, Invitation } from './thread.js';
import type { Work } from './work.js';

const SOURCE = 'async (guest) => (await guest.load(guest.data.url)).serve(guest)';

/** Threads take about as long to start as so many bytes, or pieces, take on one. */
const WORTH_BYTES = 2 ** 24;
const WORTH_PIECES = 12;
/** Each thread has so many pieces in hand, unless they are so large that two are enough to keep it busy. */
const QUEUED = 3;
const QUEUED_ROWS = 100_000;

class Thread {
  /** It is refused if it cannot start, or if its copy of the module came out different. */
  state: 'starting' | 'ready' | 'refused' = 'starting';
  readonly started: Promise<void>;
  private readonly lease: Lease;
  private readonly waiting: { resolve(part: Part): void; reject(error: unknown): void }[] = [];

  constructor(file: string, job: Job) {
    let settle: (state: Thread['state']) => void;
    this.started = new Promise((resolve) => {
      settle = (state) => {
        this.state = state;
        resolve();
      };
    });
    const invitation: Invitation = { url: builtFile('cli/run/pieces/thread.js'), file, job };
    this.lease = lendThread(SOURCE, invitation, {
      onMessage: (message) =>
        message === 'ready' ? settle('ready') : this.waiting.shift()?.resolve(message as Exclude<FromThread, 'ready'>),
      onEnd: (error) => {
        settle('refused');
        for (const { reject } of this.waiting.splice(0)) reject(error ?? new Error('a worker thread left early'));
      },
    });
  }

  get load(): number {
    return this.waiting.length;
  }

  work(piece: Piece): Promise<Part> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.lease.post(piece, buffersOf(piece));
    });
  }

  /** It is not stopped in the middle of loading the user's module. */
  async stop(): Promise<void> {
    await this.started;
    await this.lease.terminate();
  }
}

async function startThreads(file: string, job: Job, count: number): Promise<Thread[]> {
  const threads: Thread[] = [];
  try {
    while (threads.length < count) threads.push(new Thread(file, job));
  } catch {
    // Those that did start will do.
  }
  // If this thread went on to a piece that takes long, it would keep them all idle. That is worth the risk for only one.
  if (count > 1) await Promise.all(threads.map(({ started }) => started));
  return threads;
}

/** A part that is on its way. A failure is met in its turn. */
class Pending {
  isSettled = false;

  constructor(readonly part: Promise<Part>) {
    const settle = () => {
      this.isSettled = true;
    };
    part.then(settle, settle);
  }
}

/** Works pieces on this thread: `alone` beside other threads that do, or else `pooled`, where the kernel has the pool. */
export type OwnWork = Readonly<Record<'alone' | 'pooled', Work>>;

/** Returns the most threads that were at work. `bytes` is the size of the input, if that is known. */
export async function workHere({ file, engine }: Order, split: Split, own: OwnWork, bytes = 0): Promise<number> {
  const count = engine.options.threads ?? coreCount();
  let threads: Thread[] | undefined;

  async function here(piece: Piece): Promise<Part> {
    const isAlone = count === 1 || threads?.some(({ state }) => state !== 'refused');
    const part = await own[isAlone ? 'alone' : 'pooled'](piece);
    const kept = buffersOf(part);
    release(buffersOf(piece).filter((buffer) => !kept.includes(buffer)));
    // The threads' parts arrive as events.
    await yieldToEvents();
    return part;
  }

  /** This thread also reads and writes, so it works only on a piece for which no other has room. */
  async function* parts(): AsyncGenerator<Part> {
    const pending: Pending[] = [];
    try {
      for await (const piece of split.pieces()) {
        if (bytes >= WORTH_BYTES || piece.index >= WORTH_PIECES)
          threads ??= await startThreads(file, split.job, count - 1);
        const room = piece.rows > QUEUED_ROWS ? 2 : QUEUED;
        const [free] = (threads ?? [])
          .filter(({ state, load }) => state === 'ready' && load < room)
          .sort((a, b) => a.load - b.load);
        const part = free ? free.work(piece) : here(piece);
        pending.push(new Pending(part));
        if (!free) await part.catch(() => {});
        while (pending[0]?.isSettled || pending.length > count * room) yield await pending.splice(0, 1)[0].part;
      }
    } catch (error) {
      // A fault in an earlier piece comes before one in the cutting.
      if (error instanceof Diagnostic) for (const { part } of pending) yield await part;
      throw error;
    }
    for (const { part } of pending) yield await part;
  }

  try {
    await split.merge(parts());
    return count;
  } finally {
    await Promise.all(threads?.map((thread) => thread.stop()) ?? []);
  }
}
