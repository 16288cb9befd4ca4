/** A run from its options to its report, whichever back end it is on. */
import { describe } from '../../kernel/options.js';
import { threadObstacle } from '../../runtime/host.js';
import { endingOf } from '../machine/ending.js';
import { type Sequence, type Sink, Source } from '../machine/flow.js';
import type { Span } from '../machine/seat.js';
import type { Charge } from '../machine/supervisor.js';
import { namesOf, type Wiring } from '../model/wiring.js';
import { BOOLEAN, checkOptions, isObject, MILLISECONDS, OBJECT, SIGNAL, whole } from '../options.js';
import { checkRedisTarget, type RedisTarget } from '../redis/target.js';
import { timelineOf } from '../trace/timeline.js';
import { Recorder } from '../trace/trace.js';
import { type Datum, pack, packPortable, unpack } from '../values/datum.js';
import { runDispatched } from './dispatched.js';
import { runInline } from './inline.js';
import type { Job, Outcome } from './job.js';
import type { Loaded } from './load.js';
import { NetError, type NetResult } from './result.js';
import { runOnThreads } from './threads.js';

export type Inputs = Readonly<Record<string, Sequence>>;

export interface RunOptions {
  /** For each input, an array, an iterable or an async iterable. */
  readonly inputs?: Inputs | undefined;
  /** Where operations run. The default is `'threads'`. */
  readonly on?: 'inline' | 'threads' | RedisTarget | undefined;
  /** How many threads. By default, one for each core; on Redis none, since workers do the work. */
  readonly threads?: number | undefined;
  /** Inline only. The same seed gives the same execution graph, however long async operations take, up to `patience`. */
  readonly seed?: number | undefined;
  /** Rejects the run with its reason. Threads that are still in an operation after 50 ms are terminated. */
  readonly signal?: AbortSignal | undefined;
  /** Milliseconds that a reader may hold others up, and that a finished run waits for its operations. By default 2,000. */
  readonly patience?: number | undefined;
  /** Records a trace for `replayNet`. */
  readonly trace?: boolean | undefined;
  /** Records when and where each firing ran, for Perfetto. */
  readonly timeline?: boolean | undefined;
}

/** Takes each output as it comes. `index` counts that output's values. */
export type Consumer = (output: string, value: unknown, index: number) => Promise<void> | undefined;

/** What the command and the streams can ask for besides. */
export interface Extras {
  /** Without one, outputs are collected in the result. */
  readonly consumer?: Consumer | undefined;
  readonly notice?: Job['notice'] | undefined;
  readonly cluster?: Job['cluster'];
  readonly onTick?: Charge['onTick'];
  readonly recorder?: Recorder | undefined;
  /** Passes on the result of a run that has not failed. Until that is done, a run on Redis can be resumed. */
  readonly deliver?: (result: NetResult) => Promise<void>;
  readonly backEnd?: (job: Job) => Promise<Outcome>;
}

export const DEFAULT_PATIENCE = 2000;

export function checkRunOptions(options: RunOptions, caller: string): void {
  checkOptions(options, caller, {
    inputs: OBJECT,
    on: [
      (value) => value === 'inline' || value === 'threads' || isObject(value),
      "'inline', 'threads' or { redis: url }",
    ],
    threads: whole(1, 256),
    seed: whole(-(2 ** 31), 2 ** 32 - 1),
    signal: SIGNAL,
    patience: MILLISECONDS,
    trace: BOOLEAN,
    timeline: BOOLEAN,
  });
  const { on, seed, threads } = options;
  if (seed !== undefined && on !== 'inline') throw new TypeError('a seed fixes the schedule only of an inline run');
  if (threads !== undefined && on === 'inline') throw new TypeError('an inline run has no threads to count');
  if (typeof on === 'object') checkRedisTarget(on);
}

/** In the order of the net's inputs. */
export function sequencesOf(wiring: Wiring, inputs: Inputs): Sequence[] {
  const names = namesOf(wiring, wiring.inputs);
  const known = new Set(names);
  const unknown = Object.keys(inputs).find((name) => !known.has(name));
  if (unknown !== undefined)
    throw new TypeError(`this net has no input \`${unknown}\`. It has ${names.join(', ') || 'none'}`);
  return names.map((name) => {
    const sequence = Object.hasOwn(inputs, name) ? inputs[name] : undefined;
    if (sequence === undefined) throw new TypeError(`no values are given for the input \`${name}\``);
    if (
      typeof sequence === 'object' &&
      sequence !== null &&
      (Symbol.iterator in sequence || Symbol.asyncIterator in sequence)
    )
      return sequence;
    throw new TypeError(
      `the input \`${name}\` must be an array or another sequence of values, not ${describe(sequence)}`,
    );
  });
}

/** Threads can be stopped and replaced only if the board is not theirs, and then data has to travel to them. */
function isDispatched({ steps }: Wiring, { on = 'threads' }: RunOptions): boolean {
  return on === 'threads' ? !threadObstacle() && steps.some(({ operation }) => operation?.policy) : on !== 'inline';
}

async function onBackEnd(
  job: Job,
  { on = 'threads', seed }: RunOptions,
  resumeAt: (counts: number[]) => void,
  isStreamed: boolean,
): Promise<Outcome> {
  if (on === 'inline') return runInline(job, seed);
  if (!job.address) {
    throw new TypeError(
      "other threads have to import a net, so give its module: new URL('./my-net.js', import.meta.url)\nOr run it with on: 'inline'.",
    );
  }
  if (on === 'threads' && isDispatched(job.wiring, { on })) return runDispatched(job, job.address);
  if (on === 'threads') return threadObstacle() ? runInline(job, undefined) : runOnThreads(job, job.address);
  const { coordinate } = await import('../redis/cluster.js');
  return coordinate(job, job.address, on, isStreamed ? resumeAt : undefined);
}

export async function execute(
  { wiring, address }: Loaded,
  options: RunOptions,
  extras: Extras = {},
): Promise<NetResult> {
  const { signal, threads, patience = DEFAULT_PATIENCE } = options;
  const { consumer, cluster, onTick, notice = (text) => console.warn(`lanewise: ${text}`) } = extras;
  signal?.throwIfAborted();
  const recorder = extras.recorder ?? (options.trace ? new Recorder(wiring) : undefined);
  const spans: Span[] = [];
  const names = namesOf(wiring, wiring.outputs);
  const collected = names.map((): unknown[] => []);
  let counts = names.map(() => 0);

  const isPortable = !extras.backEnd && isDispatched(wiring, options);
  const packInput: (value: unknown) => Datum = isPortable ? (value) => packPortable(value) : pack;
  const sources = sequencesOf(wiring, options.inputs ?? {}).map((sequence, port) => {
    const recording = recorder && ((value: unknown) => recorder.input(port, packInput(value)));
    return new Source(sequence, wiring.states[wiring.inputs[port]].eof, recording ?? packInput);
  });
  const sink: Sink = (port, datum) => {
    recorder?.output(port, datum);
    if (consumer) return consumer(names[port], unpack(datum), counts[port]++);
    collected[port].push(unpack(datum));
    return undefined;
  };
  const job: Job = {
    wiring,
    address,
    threads,
    sources,
    sink,
    signal,
    patience,
    notice,
    cluster,
    onTick,
    onSteps: recorder && ((steps) => recorder.steps(steps)),
    onSpan: options.timeline ? (span) => spans.push(span) : undefined,
  };
  const resumeAt = (delivered: number[]) => {
    counts = delivered;
  };
  let outcome: Outcome;
  try {
    outcome = await (extras.backEnd?.(job) ?? onBackEnd(job, options, resumeAt, Boolean(consumer)));
  } finally {
    for (const source of sources) source.close();
  }

  const { board, faults } = outcome;
  const outputs = Object.fromEntries(names.map((name, port) => [name, collected[port]]));
  const report = {
    ...endingOf(wiring, board.control),
    firings: board.fired.subarray(0, wiring.instructions).reduce((total, count) => total + count, 0),
    ...(options.trace && recorder ? { trace: recorder.trace(board.running) } : {}),
    ...(options.timeline ? { timeline: timelineOf(wiring, spans) } : {}),
  };
  const result = { outputs, ...report };
  let isDelivered = false;
  try {
    if (faults.length > 0) throw new NetError(wiring, faults[0], outputs, report);
    await extras.deliver?.(result);
    isDelivered = true;
    return result;
  } finally {
    await outcome.close?.(isDelivered);
  }
}
