/** `lanewise run --redis`. Redis holds only the pieces that are under way, so a resumed run starts a new net for the rest. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { discardIfThere } from '../../net/redis/runs.js';
import { checkRedisTarget } from '../../net/redis/target.js';
import { execute } from '../../net/run/execute.js';
import { announce, type ClusterFlags, targetOf } from '../net/cluster.js';
import type { Part, Split } from '../run/pieces/protocol.js';
import { type Flags, readRequest } from '../run/request.js';
import { run } from '../run/run.js';
import { isDevice } from '../shared/outputs.js';
import { say } from '../shared/print.js';
import { type Done, kernelNet, LANES, type Task } from './net.js';
import { digestOf, Spool } from './spool.js';

/** Pieces under way: so many for each of the workers' threads, and so many more. */
const [FOR_EACH_THREAD, SPARE] = [2, 4];

interface Place {
  readonly file: string;
  readonly redis: string;
  readonly id: string;
  readonly folder: string;
  readonly threads: number | undefined;
}

/** One split, from its first piece to its last part. */
class Pass {
  readonly spool: Spool;
  /** A part has told of a fault in the data or the kernel, which resuming would only meet again. */
  hasFault = false;
  private readonly job: string;
  /** The pieces that have been met and not yet merged, each with its part's name in the spool. */
  private readonly names = new Map<number, string>();
  private readonly underWay = new Set<number>();
  private readonly stopper = new AbortController();
  private readonly waiters: (() => void)[] = [];
  private room = SPARE;
  private hasMetAll = false;
  private finished = 0;
  private share: number | undefined;

  constructor(
    private readonly place: Place,
    private readonly split: Split,
  ) {
    this.job = digestOf(split.job);
    this.spool = new Spool(place.folder, this.job);
    this.stopper.signal.addEventListener('abort', () => this.wake());
  }

  private wake(): void {
    for (const waiter of this.waiters.splice(0)) waiter();
  }

  private async until(condition: () => boolean): Promise<void> {
    for (const { signal } = this.stopper; !condition(); await new Promise<void>((wake) => this.waiters.push(wake)))
      signal.throwIfAborted();
  }

  /** An error in reading the input is the user's to see as it is, and not as a net's. */
  private async *tasks(): AsyncGenerator<Task> {
    try {
      for await (const piece of this.split.pieces()) {
        const name = `${piece.index}-${digestOf(piece)}`;
        const isSpooled = this.spool.has(name);
        if (isSpooled) this.finished++;
        else this.underWay.add(piece.index);
        this.names.set(piece.index, name);
        this.wake();
        if (!isSpooled) yield { piece, job: this.job };
        await this.until(() => this.underWay.size < this.room);
      }
      this.hasMetAll = true;
      this.wake();
    } catch (error) {
      this.stopper.abort(error);
    }
  }

  private async *parts(): AsyncGenerator<Part> {
    for (let index = 0; ; index++) {
      await this.until(() => (this.names.has(index) ? !this.underWay.has(index) : this.hasMetAll));
      const name = this.names.get(index);
      if (name === undefined) return;
      this.names.delete(index);
      const part = this.spool.read(name);
      this.hasFault ||= 'fault' in part;
      this.share = part.share;
      yield part;
    }
  }

  private async compute(onStart: () => void): Promise<void> {
    const { file, redis, id, threads } = this.place;
    const inputs = { tasks: this.tasks(), job: [this.split.job] };
    const consumer = (_: string, value: unknown) => {
      const { index, sealed } = value as Done;
      this.spool.write(this.names.get(index) as string, sealed);
      this.underWay.delete(index);
      this.finished++;
      this.wake();
      return undefined;
    };
    const onWorkers = (all: number) => {
      this.room = Math.min(LANES, FOR_EACH_THREAD * all + SPARE);
      this.wake();
    };
    const progress = () =>
      `${count(this.finished, 'piece')} done${this.share === undefined ? '' : `, ${Math.floor(100 * this.share)}% merged`}`;
    await execute(
      kernelNet(file),
      { on: { redis, id }, threads, inputs, signal: this.stopper.signal },
      { consumer, notice: (text) => say(`note: ${text}`), cluster: { onStart, onWorkers, progress } },
    );
  }

  /** Rejects with the first error of either the net or the merge, once both have stopped. */
  async run(onStart: () => void): Promise<void> {
    const { stopper, spool } = this;
    const stop = (error: unknown) => stopper.abort(error);
    const start = () => {
      spool.open();
      onStart();
    };
    await Promise.all([this.compute(start).catch(stop), this.split.merge(this.parts()).catch(stop)]);
    stopper.signal.throwIfAborted();
  }
}

/** Beside the first output that is a file, where there is likely to be room. */
function folderFor(id: string, flags: Flags): string {
  const out = readRequest(flags).out.find(({ file }) => file !== '-' && !isDevice(file));
  return join(out ? dirname(out.file) : '.', `lanewise-${id.replace(/[^\w-]/gu, '_').slice(0, 100)}.parts`);
}

export async function runOnCluster(file: string, flags: Flags & ClusterFlags): Promise<void> {
  const target = targetOf(flags);
  checkRedisTarget(target);
  const { redis, resume } = target;
  const id = (resume ?? target.id) as string;
  const place = { file, redis, id, folder: folderFor(id, flags), threads: flags.threads };
  let isAnnounced = false;

  await run(file, flags, async (split) => {
    const isResumed = (await discardIfThere(redis, id)) || existsSync(place.folder);
    if (resume !== undefined && !isResumed && !isAnnounced)
      throw new Diagnostic(`there is no run \`${id}\` to resume`, { hint: 'A run is removed when it ends.' });
    const pass = new Pass(place, split);
    try {
      await pass.run(() => {
        if (!isAnnounced) announce(id, isResumed);
        isAnnounced = true;
      });
    } catch (error) {
      if (pass.hasFault) {
        pass.spool.remove(false);
        await discardIfThere(redis, id).catch(() => {});
      } else if (isAnnounced) say(`The finished pieces are kept in ${place.folder}, for --resume ${id}`);
      throw error;
    }
    pass.spool.remove(true);
  });
}
