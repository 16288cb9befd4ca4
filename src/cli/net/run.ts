/** `lanewise net run`. */
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import type { Board } from '../../net/machine/board.js';
import { checkRunOptions, execute, type RunOptions } from '../../net/run/execute.js';
import { refuseFlags } from '../shared/options.js';
import { duration, say } from '../shared/print.js';
import { announce, type ClusterFlags, redisUrl, targetOf } from './cluster.js';
import { type InputFlags, readInputs } from './inputs.js';
import { loadNetFile } from './load.js';
import { Presenter, type ResultFlags } from './present.js';

interface Flags extends InputFlags, ResultFlags, ClusterFlags {
  readonly on?: 'inline' | 'threads' | 'redis';
  readonly threads?: number;
  readonly seed?: number;
  readonly patience?: number;
  readonly trace?: string;
  readonly discard?: string;
}

const PROGRESS_MILLISECONDS = 5000;

function backEndOf(flags: Flags): NonNullable<RunOptions['on']> {
  const { redis, id, resume, seed } = flags;
  const on = flags.on ?? ((redis ?? id ?? resume) !== undefined ? 'redis' : seed === undefined ? 'threads' : 'inline');
  if (on === 'redis') return targetOf(flags);
  refuseFlags(flags, ['redis', 'id', 'resume', 'edited'], `--on ${on}`);
  return on;
}

/** A run's length is not known, so this says how far it has come. */
function progress(): (board: Board) => void {
  const began = performance.now();
  let due = PROGRESS_MILLISECONDS;
  let reported = -1;
  return ({ fired, wiring, running }) => {
    const elapsed = performance.now() - began;
    if (elapsed < due) return;
    due += PROGRESS_MILLISECONDS;
    const firings = fired.subarray(0, wiring.instructions).reduce((total, times) => total + times, 0);
    if (firings !== reported) say(`${count(firings, 'firing')} after ${duration(elapsed)}; ${running} running`);
    reported = firings;
  };
}

function keptNote(on: NonNullable<RunOptions['on']>): string | undefined {
  const id = typeof on === 'object' ? (on.id ?? on.resume) : undefined;
  return id && `It is kept. Go on from here with --resume ${id}, or remove it with --discard ${id}`;
}

export async function run(file: string, flags: Flags): Promise<void> {
  if (flags.discard !== undefined) {
    if (flags.id ?? flags.resume) throw new Diagnostic('--discard names the run itself, and starts none');
    const { discard } = await import('../../net/redis/runs.js');
    await discard(redisUrl(flags.redis), flags.discard);
    return say(`The run \`${flags.discard}\` has been removed.`);
  }
  const { threads, seed, patience } = flags;
  const on = backEndOf(flags);
  const options = { on, threads, seed, patience, trace: Boolean(flags.trace), timeline: Boolean(flags.timeline) };
  checkRunOptions(options, 'lanewise net run');
  const loaded = await loadNetFile(file);
  const inputs = await readInputs(loaded.wiring, flags);
  const presenter = new Presenter(loaded.wiring, flags, flags.trace);
  const running = execute(
    loaded,
    { ...options, inputs },
    {
      // On Redis, outputs are printed when the run has ended, so that resuming it repeats none.
      consumer: typeof on === 'object' ? undefined : presenter.consumer,
      recorder: presenter.recorder,
      notice: (text) => say(`note: ${text}`),
      cluster: { onStart: announce },
      deliver: (result) => presenter.deliver(result),
      onTick: progress(),
    },
  );
  try {
    await presenter.present(running, on === 'inline' ? on : `on ${on === 'threads' ? on : 'Redis'}`, keptNote(on));
  } finally {
    // The net may have ended before its input did.
    if (flags.data?.some((argument) => /(^|=)-$/.test(argument))) process.stdin.destroy();
  }
}
