import type { Ending } from '../machine/ending.js';
import type { Fault } from '../machine/supervisor.js';
import type { Wiring } from '../model/wiring.js';
import type { Timeline } from '../trace/timeline.js';
import type { Trace } from '../trace/trace.js';
import { show } from '../values/show.js';

/** For each output, its values in order. */
export type Sequences<Data> = { [Name in keyof Data]: Data[Name][] };

export interface Report extends Ending {
  /** How many instructions were fired. */
  readonly firings: number;
  /** These two are there if they were asked for. */
  readonly trace?: Trace;
  readonly timeline?: Timeline;
}

export interface NetResult<Data = Record<string, unknown>> extends Report {
  /** The values of each output. `runNet<{ sum: number }>(...)` types them. */
  readonly outputs: Sequences<Data>;
}

export function describeFault({ steps }: Wiring, { step, thrown }: Fault): string {
  const cause = thrown instanceof Error ? thrown.message : `it threw ${show(thrown)}`;
  if (!steps[step]) return `a thread of the run failed: ${cause}`;
  const { operation, label } = steps[step];
  return `${operation ? `\`${operation.name}\`` : `the input \`${label}\``} failed: ${cause}`;
}

/** An operation or an input threw. `cause` is what it threw, and `stack` ends with that error's own. */
export class NetError extends Error {
  override readonly name = 'NetError';
  /** The operation's name, and its instruction's, which has a number if there are several. */
  readonly operation: string | undefined;
  readonly instruction: string | undefined;
  /** What was output before the run ended, apart from what a stream has already given. */
  readonly outputs: Sequences<Record<string, unknown>>;
  /** How the run was left, with its trace if one was asked for. */
  declare readonly report: Report;

  /** @internal */
  constructor(wiring: Wiring, fault: Fault, outputs: NetError['outputs'], report: Report) {
    super(describeFault(wiring, fault), { cause: fault.thrown });
    const step = wiring.steps[fault.step];
    this.operation = step?.operation?.name;
    this.instruction = step?.operation && step.label;
    this.outputs = outputs;
    // Not enumerable, so that printing the error does not print a whole trace.
    Object.defineProperty(this, 'report', { value: report });
    if (fault.thrown instanceof Error) this.stack = `NetError: ${this.message}\nCaused by ${fault.thrown.stack}`;
  }
}
