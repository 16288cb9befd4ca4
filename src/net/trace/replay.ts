import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { namesOf, type Wiring } from '../model/wiring.js';
import { BOOLEAN, checkOptions, SIGNAL } from '../options.js';
import { type Consumer, execute, type Inputs } from '../run/execute.js';
import { runScript } from '../run/inline.js';
import { loadNet, type NetSource } from '../run/load.js';
import { NetError, type NetResult } from '../run/result.js';
import { unpack } from '../values/datum.js';
import { fromWire } from '../values/wire.js';
import { checkTrace, Recorder, type Trace } from './trace.js';

export interface ReplayOptions {
  readonly signal?: AbortSignal | undefined;
  readonly timeline?: boolean | undefined;
}

interface Particulars {
  /** The trace's name in messages. */
  readonly file?: string | undefined;
  readonly recorder?: Recorder | undefined;
  readonly consumer?: Consumer | undefined;
}

function inputsOf(wiring: Wiring, trace: Trace, file: string | undefined): Inputs {
  try {
    const sequences = trace.inputs.map((values) => values.map((wire) => unpack(fromWire(wire))));
    return Object.fromEntries(namesOf(wiring, wiring.inputs).map((name, port) => [name, sequences[port]]));
  } catch {
    throw new Diagnostic('this trace is damaged: one of its inputs cannot be read', { file });
  }
}

/** How the replay went another way than the run, if it did. */
function departure({ steps, states, outputs }: Wiring, recorded: Trace, replayed: Trace): string | undefined {
  const step = recorded.counts.findIndex((times, k) => times !== replayed.counts[k]);
  if (step >= 0)
    return `\`${steps[step].label}\` fired ${count(replayed.counts[step], 'time')}, not ${recorded.counts[step]}`;
  const port = recorded.outputs.findIndex((digest, k) => digest !== replayed.outputs[k]);
  return port < 0 ? undefined : `the output \`${states[outputs[port]].name}\` has other values`;
}

export async function replay(
  wiring: Wiring,
  trace: unknown,
  options: ReplayOptions,
  particulars: Particulars = {},
): Promise<NetResult> {
  const { file, consumer, recorder = new Recorder(wiring) } = particulars;
  checkTrace(trace, wiring, file);
  const result = await execute(
    { wiring, address: undefined },
    { ...options, inputs: inputsOf(wiring, trace, file) },
    { recorder, consumer, backEnd: (job) => runScript(job, trace, trace.unfinished) },
  );
  const how = departure(wiring, trace, recorder.trace(0));
  if (!how) return result;
  throw new Diagnostic(`the replay differs from the recorded run: ${how}`, {
    file,
    hint: 'The code has changed, or an operation depends on more than its operands, such as the time or Math.random.',
  });
}

/**
 * Repeats a recorded run inline, wherever it was recorded. A run that failed fails again, with a `NetError`. It also
 * rejects if the firings or the outputs are not those that were recorded.
 */
export async function replayNet<Data = Record<string, unknown>>(
  net: NetSource,
  trace: Trace,
  options: ReplayOptions = {},
): Promise<NetResult<Data>> {
  checkOptions(options, 'replayNet()', { signal: SIGNAL, timeline: BOOLEAN });
  return (await replay((await loadNet(net)).wiring, trace, options)) as NetResult<Data>;
}

/** Every step of a recorded run, failed or not, with the values of its inputs and outputs. */
export async function retrace(wiring: Wiring, trace: unknown, file?: string): Promise<Recorder> {
  const recorder = new Recorder(wiring, true);
  await replay(wiring, trace, {}, { file, recorder }).catch((error) => {
    if (!(error instanceof NetError)) throw error;
  });
  return recorder;
}
