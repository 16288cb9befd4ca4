/** A schedule as text: the instructions' names with spaces between. A name with a space or a quote is in JSON. */
import { Diagnostic } from '../../diagnostic.js';
import { traceOfSchedule } from '../../net/analysis/executions.js';
import type { Wiring } from '../../net/model/wiring.js';
import { refuseFlags } from '../shared/options.js';
import { type InputFlags, readInputs } from './inputs.js';
import { parseJson, readJson } from './json.js';

export interface TraceFlags extends InputFlags {
  readonly trace?: string | undefined;
  readonly schedule?: string;
}

export const scheduleText = (labels: readonly string[]): string =>
  labels.map((label) => (/[\s"\p{C}]/u.test(label) ? JSON.stringify(label) : label)).join(' ');

function labelsIn(text: string): string[] {
  const words = text.match(/"(?:[^"\\]|\\.)*"|\S+/g) ?? [];
  return words.map((word) => (word.startsWith('"') ? (parseJson(word, '--schedule') as string) : word));
}

/** The trace in a file, which is yet to be checked, or that of a schedule on the given inputs. */
export async function traceFrom(wiring: Wiring, flags: TraceFlags): Promise<unknown> {
  if (flags.trace !== undefined) {
    refuseFlags(flags, ['schedule', 'input', 'data'], 'a trace, which has its own inputs and schedule');
    return readJson(flags.trace);
  }
  if (flags.schedule === undefined)
    throw new Diagnostic('there is nothing to replay', { hint: 'Give a trace, or inputs and --schedule.' });
  return traceOfSchedule(wiring, await readInputs(wiring, flags), labelsIn(flags.schedule));
}
