/**
 * The net that spreads a kernel: any of many like instructions takes a piece, reads the job, and gives a part. Parts come
 * out in any order. This is a file of its own in the build, since it is also the loader of a worker's threads.
 */
import { realpathSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Net, net, wiringOf } from '../../net/model/net.js';
import { type Definition, define } from '../../net/model/operations.js';
import { give, pass, take } from '../../net/model/pipeline.js';
import { input, output, state } from '../../net/model/states.js';
import type { Wiring } from '../../net/model/wiring.js';
import type { Address } from '../../net/run/job.js';
import type { Piece } from '../run/pieces/protocol.js';
import { openJob, type Work } from '../run/pieces/work.js';
import { loadModule } from '../shared/modules.js';
import { builtFile } from '../shared/package.js';
import { seal } from './spool.js';

/** The most pieces that can be under way. */
export const LANES = 1024;
const RETRIES = 2;
/** How many jobs a thread keeps compiled, for when it serves several runs. */
const KEPT = 4;

export interface Task {
  readonly piece: Piece;
  /** The digest of the job, so that the job itself is unpacked only once on each thread. */
  readonly job: string;
}

export interface Done {
  readonly index: number;
  readonly sealed: Uint8Array;
}

function netFor(file: string): Net {
  const works = new Map<string, Work>();
  let turn: Promise<unknown> = Promise.resolve();
  const code: Definition['code'] = (tasks, job, done) => {
    const task = take(tasks) as Task;
    const working = turn.then(async () => {
      const work = works.get(task.job) ?? (await openJob(file, job.value, { threads: 1 }));
      works.set(task.job, work);
      for (const old of [...works.keys()].slice(0, -KEPT)) works.delete(old);
      give(done, { index: task.piece.index, sealed: seal(await work(task.piece)) } satisfies Done);
    });
    turn = working.catch(() => {});
    return working;
  };
  const signature = ['read write grant', 'read reserve', 'write grant'];
  const compute = define('piece', signature, { code, takes: 0, keepsThread: true, policy: { retries: RETRIES } });
  const collect = define('collect', ['read write grant', 'write grant'], { code: pass, isPlumbing: true });
  const [tasks, job, parts] = [input('tasks'), input('job'), output('parts')];
  return net(
    Array.from({ length: LANES }, (_, k) => state(`done${k + 1}`)).map((done) => [
      compute(tasks.right, job.right, done.left),
      collect(done.right, parts.left),
    ]),
  );
}

/** What a thread calls. The kernel is loaded now, so that it is the text which the thread then vouches for. */
export async function importUserFile(url: string): Promise<{ default: Net }> {
  const file = fileURLToPath(url);
  await loadModule(file);
  return { default: netFor(file) };
}

export function kernelNet(file: string): { wiring: Wiring; address: Address } {
  const url = pathToFileURL(realpathSync(file)).href;
  const address = { url, loader: builtFile('cli/cluster/net.js'), isWrapped: true };
  return { wiring: wiringOf(netFor(file)) as Wiring, address };
}
