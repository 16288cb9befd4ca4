/** What `run` and `replay` print and write. */
import { extname } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { executionDot, render } from '../../net/draw/draw.js';
import type { Ending } from '../../net/machine/ending.js';
import type { Wiring } from '../../net/model/wiring.js';
import type { Consumer } from '../../net/run/execute.js';
import { NetError, type NetResult, type Report } from '../../net/run/result.js';
import { Recorder } from '../../net/trace/trace.js';
import { checkOutputs, type Output, writeWhole } from '../shared/outputs.js';
import { builtFile } from '../shared/package.js';
import { duration, print, say } from '../shared/print.js';
import { toJson } from './json.js';

export interface ResultFlags {
  readonly out?: string;
  readonly graph?: string;
  readonly timeline?: string;
  readonly json?: boolean;
}

const CHUNK = 65_536;
const SHOWN = 8;

export function formatOf<const Format extends string>(file: string, formats: readonly Format[]): Format {
  const format = formats.find((name) => extname(file).toLowerCase() === `.${name}`);
  if (format) return format;
  throw new Diagnostic(`its name must end in ${formats.map((name) => `.${name}`).join(' or ')}`, { file });
}

export function shortList(items: readonly string[]): string {
  return items.slice(0, SHOWN).join(', ') + (items.length > SHOWN ? ` and ${items.length - SHOWN} more` : '');
}

export const strandedText = (stranded: Ending['stranded']): string =>
  shortList(
    stranded.map(({ state, control }) =>
      control === 'neutral' ? `\`${state}\` is neutral` : `\`${state}\` is left on ${control}`,
    ),
  );

function endingText({ status, stranded, waiting }: Ending): string {
  if (status === 'final') return 'Every output has reached EOF.';
  const lacks = shortList(waiting.map((one) => `\`${one.instruction}\` for ${one.for.join(' and ')}`));
  const cause = status === 'stuck' ? `The net is stuck: ${strandedText(stranded)}.` : 'Nothing more is enabled.';
  return `${cause}\nWaiting: ${lacks}.`;
}

/** The lines of an operation's stack that are in the user's code. */
function framesOf({ cause }: NetError): string[] {
  const lines = cause instanceof Error && !(cause instanceof Diagnostic) ? (cause.stack ?? '').split('\n') : [];
  return lines.filter(
    (line) => /^\s+at .*:\d+\)?$/.test(line) && !line.includes(builtFile('')) && !/\bnode:|\[worker eval\]/.test(line),
  );
}

export class Presenter {
  /** There if the execution graph is wanted. */
  readonly recorder: Recorder | undefined;
  private readonly began = performance.now();
  private pending = '';
  private flushing: NodeJS.Immediate | undefined;
  private printing: Promise<void> | undefined;
  private isDelivered = false;

  /** Fails now if a file could not be written later. */
  constructor(
    private readonly wiring: Wiring,
    private readonly flags: ResultFlags,
    private readonly traceFile?: string,
  ) {
    checkOutputs([flags.out, flags.graph, flags.timeline, traceFile]);
    if (flags.graph) formatOf(flags.graph, ['svg', 'dot']);
    this.recorder = flags.graph ? new Recorder(wiring, true) : undefined;
  }

  /** A line of JSON for each value, after its output's name if there are several. */
  private lineOf(output: string, value: unknown): string {
    const name = /[\p{Cc}"]/u.test(output) ? JSON.stringify(output) : output;
    return `${this.wiring.outputs.length > 1 ? `${name}\t` : ''}${toJson(value)}\n`;
  }

  private flush(): Promise<void> {
    clearImmediate(this.flushing);
    this.flushing = undefined;
    const text = this.pending;
    this.pending = '';
    this.printing = print([text]).finally(() => {
      this.printing = undefined;
    });
    return this.printing;
  }

  /** Prints outputs as they come, unless they are for a file or a report. */
  get consumer(): Consumer | undefined {
    if (this.flags.out || this.flags.json) return undefined;
    return (output, value) => {
      this.pending += this.lineOf(output, value);
      if (this.pending.length >= CHUNK) return this.flush();
      this.flushing ??= setImmediate(() => this.flush());
      return this.printing;
    };
  }

  private *lines(outputs: NetResult['outputs']): Generator<string> {
    let text = '';
    for (const [output, values] of Object.entries(outputs)) {
      for (const value of values) {
        text += this.lineOf(output, value);
        if (text.length < CHUNK) continue;
        yield text;
        text = '';
      }
    }
    yield text;
  }

  private async writeRecords({ trace, timeline }: Report): Promise<void> {
    const { flags, traceFile, recorder } = this;
    const files: Output[] = [];
    if (traceFile) files.push({ file: traceFile, pieces: [JSON.stringify(trace), '\n'] });
    if (flags.timeline && timeline) files.push({ file: flags.timeline, pieces: [JSON.stringify(timeline), '\n'] });
    await writeWhole(files);
    if (!flags.graph || !recorder) return;
    const picture = await render(executionDot(this.wiring, recorder), formatOf(flags.graph, ['svg', 'dot']));
    await writeWhole([{ file: flags.graph, pieces: [picture] }]);
  }

  /**
   * Resolves once the outputs have left this process. Those of a run that has failed go to stdout, so that `--out` is only
   * ever a whole run's.
   */
  async deliver(ended: NetResult | NetError): Promise<void> {
    if (this.isDelivered) return;
    this.isDelivered = true;
    const { flags } = this;
    const { outputs } = ended;
    const error = ended instanceof NetError ? ended : undefined;
    const { status, firings, waiting, stranded } = ended instanceof NetError ? ended.report : ended;
    const milliseconds = performance.now() - this.began;
    await this.flush();
    const isFiled = flags.out !== undefined && !error;
    if (isFiled) await writeWhole([{ file: flags.out as string, pieces: this.lines(outputs) }]);
    if (flags.json) {
      const failure = error && {
        message: error.message,
        operation: error.operation,
        instruction: error.instruction,
        stack: error.stack,
      };
      const summary = { status: error ? 'failed' : status, firings, milliseconds, waiting, stranded, error: failure };
      await print([toJson({ ...(isFiled ? {} : { outputs }), ...summary }), '\n']);
    } else if (!isFiled) await print(this.lines(outputs));
    await new Promise((resolve) => process.stdout.write('', resolve));
  }

  /** `afterFailure` ends the message of a run that has failed. */
  async present(running: Promise<NetResult>, where: string, afterFailure?: string): Promise<void> {
    const ended = await running.catch(async (error) => {
      await this.flush();
      if (error instanceof NetError) return error;
      throw error;
    });
    const elapsed = performance.now() - this.began;
    await this.deliver(ended);
    const report = ended instanceof NetError ? ended.report : ended;
    const { firings, stranded } = report;
    await this.writeRecords(report);
    if (ended instanceof NetError) {
      const neutral = stranded.filter(({ control }) => control === 'neutral');
      const which = ended.instruction === ended.operation ? '' : `The instruction was \`${ended.instruction}\`. `;
      const left = `${which}The run ended after ${count(firings, 'firing')}${neutral.length > 0 ? `; ${strandedText(neutral)}` : ''}.`;
      throw new Diagnostic([ended.message, ...framesOf(ended), left].join('\n'), { hint: afterFailure });
    }
    say(`${count(firings, 'firing')} ${where} in ${duration(elapsed)}. ${endingText(report)}`);
  }
}
