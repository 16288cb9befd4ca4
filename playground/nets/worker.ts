import { instance } from '@viz-js/viz';
import { stepperFor, verdictOf } from '../../src/net/analysis/executions.js';
import type { Stepper } from '../../src/net/analysis/stepper.js';
import { ExecutionGraph, netDot } from '../../src/net/draw/dot.js';
import { controlName, type Step } from '../../src/net/model/wiring.js';
import type { Inputs } from '../../src/net/run/execute.js';
import { wiringIn } from '../../src/net/run/load.js';
import { type Datum, unpack } from '../../src/net/values/datum.js';
import { show } from '../../src/net/values/show.js';
import { serve } from '../sandbox/serve.js';
import { UserModule } from '../sandbox/user-module.js';

const MAX_NODES = 400;
const MAX_INPUTS = 10_000;
/** Graphviz lays the execution graph out afresh after each step, so only so many of the latest are drawn. */
const DRAWN_STEPS = 40;
const LISTED_OUTPUTS = 20;

const code = new UserModule();
const graphviz = instance();
let stepper: Stepper;

const render = async (dot: string) => (await graphviz).renderString(dot, { format: 'svg' });
const textOf = (datum: Datum, width = 40) => show(unpack(datum), width);
const nameOf = ({ kind, label }: Step) => (kind === 'instruction' ? label : `${kind} ${label}`);

/** The paper labels an arc `1 gr rs`: its place among the instruction's operands, and what it may do. */
const inWords = (dot: string) =>
  dot.replace(/(?<=^ {2}[is]\d+(?::e)? -> \S+ \[label=")\d+( gr)?( rs)? ?/gm, (_, grant, reserve) =>
    [grant && 'grant', reserve && 'reserve', ''].filter((word) => word !== undefined).join('\\n'),
  );

function executionDot({ wiring, history }: Stepper): string {
  const graph = new ExecutionGraph(wiring);
  for (const { step, before, effect } of history.slice(-DRAWN_STEPS)) {
    const { datum } = { ...before[0], ...effect.values[0] };
    graph.add(step, wiring.steps[step].kind === 'instruction' ? '' : textOf(datum, 16));
  }
  // It stands in a tall column, so time runs downwards.
  return graph.dot.text.replace('rankdir=LR', 'rankdir=TB').replace(/ranksep=[\d.]+/, 'ranksep=0.15');
}

/** A run ends at the final configuration, at an operation that fails, or when nothing is enabled. */
function endingOf(): { status: string; error?: string | undefined } | undefined {
  if (stepper.history.at(-1)?.effect.failure) return verdictOf(stepper, 'failed');
  return stepper.isFinal || stepper.enabled().length === 0 ? verdictOf(stepper, 'halted') : undefined;
}

const service = {
  /** Gives the drawing of the net. */
  async load(text: string) {
    const exports = await code.load(text);
    const wiring = wiringIn(exports, 'the module');
    const dot = netDot(wiring);
    if (dot.nodes > MAX_NODES) throw new RangeError(`the playground draws up to ${MAX_NODES} states and instructions`);
    if (!exports.inputs && wiring.inputs.length > 0) {
      const example = wiring.inputs.map((state) => `${wiring.states[state].name}: [1, 2]`).join(', ');
      throw new TypeError(`the net has no inputs to work on. Add, for example: export const inputs = { ${example} };`);
    }
    stepper = await stepperFor(wiring, (exports.inputs ?? {}) as Inputs, MAX_INPUTS);
    return render(inWords(dot.text));
  },

  /** Without a choice, the enabled steps take turns. */
  async perform(chosen?: number) {
    const enabled = endingOf() ? [] : stepper.enabled();
    const last = stepper.history.at(-1)?.step ?? -1;
    const step = chosen ?? enabled.find((one) => one > last) ?? enabled[0];
    if (enabled.includes(step)) await stepper.perform(step);
  },

  undo: () => stepper.undo(),

  async look() {
    const { wiring, values, history, outputs } = stepper;
    const ending = endingOf();
    const last = history.at(-1);
    const failure = last?.effect.failure;
    return {
      execution: await render(executionDot(stepper)),
      steps: history.length,
      drawn: Math.min(history.length, DRAWN_STEPS),
      last: last && nameOf(wiring.steps[last.step]),
      status: ending?.status,
      problem: failure && { ...code.explain(failure.thrown), message: ending?.error ?? '' },
      enabled: ending ? [] : stepper.enabled().map((step) => ({ step, name: nameOf(wiring.steps[step]) })),
      states: wiring.states.map((state, k) => ({
        name: state.name,
        side: controlName(state, values[k].control),
        data: unpack(values[k].datum) === undefined ? '' : textOf(values[k].datum),
      })),
      outputs: wiring.outputs.map((state, port) => ({
        name: wiring.states[state].name,
        values: outputs[port].slice(-LISTED_OUTPUTS).map((datum) => textOf(datum)),
      })),
    };
  },
};

export type NetService = typeof service;
serve(service, code.explain);
