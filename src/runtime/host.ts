/** What the runtime needs from Node. In the browser's build, `host.browser.ts` takes this file's place. */
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers';
import { builtin } from './builtin.js';
import { cpuQuota } from './quota.js';
import type { Listeners, Thread } from './thread.js';

/** There only under Node's permission model. */
const { permission } = process as { permission?: { has(scope: string): boolean } };

let cores: number | undefined;

export function machineCores(): number {
  cores ??= Math.min(availableParallelism(), Math.ceil(cpuQuota()));
  return cores;
}

/** Why no thread can be started here, if that is known beforehand. */
export const threadObstacle = (): string | undefined =>
  permission?.has('worker') === false ? "Node's permission model allows no threads without --allow-worker" : undefined;

/** Whether this thread may sleep in `Atomics.wait`. */
export const mayBlock = (): boolean => true;

const WITH_VALUE = /^(--import|--require|-r|--loader|--experimental-loader|--conditions|-C)(=|$)/;
const SWITCH = /^--(experimental-(strip|transform)-types|enable-source-maps|preserve-symlinks|no-warnings)$/;

/** The flags that decide how the user's modules are found and loaded. */
function loaderFlags(): string[] {
  return process.execArgv.flatMap((flag, k, all) => {
    const match = WITH_VALUE.exec(flag);
    if (match) return match[2] ? [flag] : [flag, all[k + 1]];
    return SWITCH.test(flag) ? [flag] : [];
  });
}

const RESTRICTION = /(^|\s|")--(frozen.intrinsics|no.addons|no.global.search.paths|experimental.policy)\b/;

/** A thread that is given flags of its own has none of the process's, and so would be free of these. */
const isRestricted = (): boolean =>
  permission !== undefined || RESTRICTION.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '));

/** Whether a thread must be started with `loads` to import modules as this one does. */
export const hasLoaders = (): boolean => loaderFlags().length > 0 || Boolean(process.env.NODE_OPTIONS);

/** What a lent thread is given, so that the user's code finds things as they are here. */
export const surroundings = (): unknown => ({ ...process.env });

const THREAD_HOST = `{
  data: workerData,
  onMessage: (handle) => parentPort.on('message', handle),
  post: (message, transfer) => parentPort.postMessage(message, transfer),
  load: (url) => import(url),
  enter(source, env) {
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, env);
    return (0, eval)(source);
  },
  leave: () => Promise.all([process.stdout, process.stderr].map((to) => to.writableLength && new Promise((done) => to.write('', done)))),
}`;

/**
 * The user's flags and loaders would only slow a thread's start, so it has them only if it `loads` the user's code. In a
 * restricted process it inherits them all, and then `--input-type` may make its program a module, with no `require`.
 */
export function startThread(source: string, data: unknown, listeners: Listeners, loads: boolean): Thread {
  const main = `({ parentPort, workerData }) => (${source})(${THREAD_HOST})`;
  const inherits = isRestricted();
  const program = inherits
    ? `import('node:worker_threads').then(${main});`
    : `(${main})(require('node:worker_threads'));`;
  const settings = inherits ? {} : loads ? { execArgv: loaderFlags() } : { execArgv: [], env: {} };
  const { Worker } = builtin('node:worker_threads');
  const worker = new Worker(program, { eval: true, workerData: data, name: 'lanewise', ...settings });
  let failure: unknown;
  // An error is always followed by an exit.
  worker.on('error', (error) => {
    failure = error;
  });
  worker.on('exit', () => listeners.onExit(failure));
  worker.on('message', listeners.onMessage);
  worker.unref();
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    keepAlive: (keep) => (keep ? worker.ref() : worker.unref()),
    terminate: () => worker.terminate(),
  };
}

/** Lets timers and I/O run. */
export const yieldToEvents = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));
