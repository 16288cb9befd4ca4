/** `lanewise net replay`. */
import { Diagnostic } from '../../diagnostic.js';
import { replay as replayTrace } from '../../net/trace/replay.js';
import { loadNetFile } from './load.js';
import { Presenter, type ResultFlags } from './present.js';
import { type TraceFlags, traceFrom } from './schedule.js';

export async function replay(
  file: string,
  traceFile: string | undefined,
  flags: TraceFlags & ResultFlags,
): Promise<void> {
  if (traceFile !== undefined && flags.trace !== undefined) throw new Diagnostic('two traces are given');
  const { wiring } = await loadNetFile(file);
  const source = traceFile ?? flags.trace;
  const trace = await traceFrom(wiring, { ...flags, trace: source });
  const presenter = new Presenter(wiring, flags);
  const { recorder, consumer } = presenter;
  await presenter.present(
    replayTrace(wiring, trace, { timeline: Boolean(flags.timeline) }, { file: source, recorder, consumer }),
    'replayed',
  );
}
