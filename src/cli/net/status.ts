/** `lanewise net status`. */
import { count } from '../../formats/wording.js';
import { type Status, statusOf } from '../../net/redis/runs.js';
import { shownUrl } from '../../net/redis/target.js';
import { duration, print, printJson } from '../shared/print.js';
import { redisUrl } from './cluster.js';

function reportOf({ id, listing, isAlive, silence, progress, workers }: Status) {
  const { firings = 0, running = null, taken = [], outputs = 0, note = null } = progress;
  const state = listing.failure !== undefined ? 'failed' : isAlive ? 'running' : 'stopped';
  const inputs = taken.reduce((total, some) => total + some, 0);
  const failure = listing.failure ?? null;
  return {
    id,
    name: listing.name,
    state,
    failure,
    silence,
    progress: note,
    firings,
    running,
    inputs,
    outputs,
    workers,
  };
}

function* linesOf(run: ReturnType<typeof reportOf>): Generator<string> {
  const { state, firings, running, inputs, outputs, workers } = run;
  const states = {
    running: state,
    stopped: `stopped, last heard from ${duration(1000 * run.silence)} ago`,
    failed: `failed: ${run.failure?.split('\n')[0]}`,
  };
  yield `${run.id} (${run.name}): ${states[state as keyof typeof states]}`;
  const counts = `${count(inputs, 'input')} taken, ${count(outputs, 'output')}, ${count(firings, 'firing')}`;
  yield `  ${run.progress ?? (running ? `${counts} with ${running} under way` : counts)}`;
  for (const one of workers)
    yield `  worker ${one.name}: ${count(one.threads, 'thread')}, ${one.running} in hand, ${one.done} done`;
  if (workers.length === 0) yield '  no workers';
}

export async function status(flags: { readonly redis?: string; readonly json?: boolean }): Promise<void> {
  const url = redisUrl(flags.redis);
  const name = shownUrl(url);
  const runs = (await statusOf(url)).map(reportOf).sort((a, b) => a.id.localeCompare(b.id));
  if (flags.json) return printJson({ runs });
  const lines = runs.length > 0 ? runs.flatMap((run) => [...linesOf(run)]) : [`There are no runs at ${name}.`];
  // Names and messages are other people's text.
  await print(lines.map((line) => `${line.replace(/\p{Cc}/gu, ' ')}\n`));
}
