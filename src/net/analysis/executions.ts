/** The stepper's runs as users see them, each with a trace that repeats it. */
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { type Ending, endingOf } from '../machine/ending.js';
import { END, Source } from '../machine/flow.js';
import { namesOf, type Wiring } from '../model/wiring.js';
import { type Inputs, sequencesOf } from '../run/execute.js';
import { describeFault, type Sequences } from '../run/result.js';
import { Recorder, type Trace } from '../trace/trace.js';
import { type Datum, packPortable, unpack } from '../values/datum.js';
import type { Stop } from './explore.js';
import { Stepper } from './stepper.js';

export interface Execution {
  /** As a run's; or `'failed'` if an operation threw; or `'endless'` if the net can only go round a loop. */
  readonly status: Ending['status'] | 'failed' | 'endless';
  readonly outputs: Sequences<Record<string, unknown>>;
  readonly stranded: Ending['stranded'];
  /** What failed, and why. */
  readonly error?: string;
  /** The instructions, in the order in which they fired. */
  readonly schedule: readonly string[];
  readonly trace: Trace;
}

/** How many milliseconds the stepper waits for an operation, unless told. */
export const STEPPER_PATIENCE = 10_000;

/** No more than `most` values of an input can be taken in as many steps, so an endless one will do. */
export async function stepperFor(
  wiring: Wiring,
  inputs: Inputs,
  most: number,
  patience = STEPPER_PATIENCE,
): Promise<Stepper> {
  const data: Datum[][] = [];
  for (const [port, sequence] of sequencesOf(wiring, inputs).entries()) {
    const source = new Source(sequence, wiring.states[wiring.inputs[port]].eof, (value) => packPortable(value));
    const values: Datum[] = [];
    while (!source.isDone && values.length <= most) {
      const datum = source.accept(await source.pull());
      if (datum !== END) values.push(datum);
    }
    source.close();
    data.push(values);
  }
  return new Stepper(wiring, data, patience);
}

export function traceOf({ wiring, inputs, outputs, counts, history }: Stepper): Trace {
  const recorder = new Recorder(wiring);
  for (const [port, values] of inputs.entries())
    for (const datum of values.slice(0, counts[wiring.instructions + port])) recorder.input(port, datum);
  for (const [port, values] of outputs.entries()) for (const datum of values) recorder.output(port, datum);
  recorder.steps(history.map(({ step }) => step));
  return recorder.trace(history.filter(({ effect }) => effect.isUnfinished).length);
}

export function verdictOf(
  { wiring, control, history }: Stepper,
  stop: Stop,
): Pick<Execution, 'status' | 'stranded' | 'error'> {
  const { status, stranded } = endingOf(wiring, control);
  const last = history.at(-1);
  if (stop === 'failed' && last?.effect.failure)
    return { status: stop, stranded, error: describeFault(wiring, { step: last.step, ...last.effect.failure }) };
  return { status: stop === 'endless' ? stop : status, stranded };
}

export function executionOf(stepper: Stepper, stop: Stop): Execution {
  const { wiring, outputs, history } = stepper;
  const names = namesOf(wiring, wiring.outputs);
  return {
    ...verdictOf(stepper, stop),
    outputs: Object.fromEntries(names.map((name, port) => [name, outputs[port].map((datum) => unpack(datum))])),
    schedule: history.flatMap(({ step }) => (step < wiring.instructions ? wiring.steps[step].label : [])),
    trace: traceOf(stepper),
  };
}

/** The trace of firing these instructions in this order, with inputs and outputs performed as soon as they can be. */
export async function traceOfSchedule(wiring: Wiring, inputs: Inputs, schedule: readonly string[]): Promise<Trace> {
  const stepper = await stepperFor(wiring, inputs, schedule.length + 1);
  const numbers = new Map(wiring.steps.slice(0, wiring.instructions).map(({ label }, step) => [label, step]));
  const performPorts = async () => {
    for (let step = wiring.instructions; step < wiring.steps.length; step++)
      if (stepper.isEnabled(step)) await stepper.perform(step);
  };
  await performPorts();
  for (const [k, label] of schedule.entries()) {
    const step = numbers.get(label);
    if (step === undefined)
      throw new Diagnostic(`the schedule names \`${label}\`, but the net has no such instruction`);
    if (!stepper.isEnabled(step))
      throw new Diagnostic(`the schedule cannot be followed: \`${label}\` is not enabled after ${count(k, 'firing')}`);
    await stepper.perform(step);
    await performPorts();
  }
  return traceOf(stepper);
}
