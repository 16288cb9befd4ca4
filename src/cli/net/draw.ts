/** `lanewise net draw`. */
import { Diagnostic } from '../../diagnostic.js';
import { pnmlOf } from '../../net/analysis/pnml.js';
import { type Dot, netDot } from '../../net/draw/dot.js';
import { executionDot, render } from '../../net/draw/draw.js';
import type { Wiring } from '../../net/model/wiring.js';
import { checkRunOptions, execute } from '../../net/run/execute.js';
import { NetError } from '../../net/run/result.js';
import { retrace } from '../../net/trace/replay.js';
import { Recorder } from '../../net/trace/trace.js';
import { refuseFlags } from '../shared/options.js';
import { checkWritable, writeWhole } from '../shared/outputs.js';
import { print, say } from '../shared/print.js';
import { hasInputs, readInputs } from './inputs.js';
import { loadNetFile } from './load.js';
import { formatOf } from './present.js';
import { type TraceFlags, traceFrom } from './schedule.js';

interface Flags extends TraceFlags {
  readonly out?: string;
  readonly seed?: number;
}

async function runDot(wiring: Wiring, flags: Flags): Promise<Dot> {
  if ((flags.trace ?? flags.schedule) !== undefined) {
    refuseFlags(flags, ['seed'], 'a trace or a schedule');
    return executionDot(wiring, await retrace(wiring, await traceFrom(wiring, flags), flags.trace));
  }
  const recorder = new Recorder(wiring, true);
  const options = { on: 'inline', seed: flags.seed, inputs: await readInputs(wiring, flags) } as const;
  checkRunOptions(options, 'lanewise net draw');
  await execute({ wiring, address: undefined }, options, { recorder }).catch((error) => {
    if (!(error instanceof NetError)) throw error;
    say(`note: ${error.message}`);
  });
  return executionDot(wiring, recorder);
}

export async function draw(file: string, flags: Flags): Promise<void> {
  const { out } = flags;
  const format = out === undefined ? 'svg' : formatOf(out, ['svg', 'dot', 'pnml']);
  if (out !== undefined) checkWritable(out);
  const isOfRun = hasInputs(flags) || (flags.trace ?? flags.schedule ?? flags.seed) !== undefined;
  if (isOfRun && format === 'pnml') throw new Diagnostic('PNML describes a net, not a run', { file: out });
  const { wiring } = await loadNetFile(file);
  const text =
    format === 'pnml' ? pnmlOf(wiring) : await render(isOfRun ? await runDot(wiring, flags) : netDot(wiring), format);
  await (out === undefined ? print([text]) : writeWhole([{ file: out, pieces: [text] }]));
}
