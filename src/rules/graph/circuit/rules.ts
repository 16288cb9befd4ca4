/**
 * A timed circuit as a graph. Its vertices are the inputs, a latch for each output, the flip-flops, and then the gates.
 * One run of the schedule is one clock: the gates settle, and then latches and flip-flops load together.
 */
import { Diagnostic } from '../../../diagnostic.js';
import type { Gate, Netlist } from '../../../formats/netlist/netlist.js';
import { quote } from '../../../formats/wording.js';
import type { GraphRuleSet } from '../language/rule-set.js';
import { LIMITS } from '../language/shapes.js';
import { formOf, type Logic } from './analysis.js';

export interface CircuitGraph {
  /** Its field `value` holds the inputs from vertex 0 on, and after a run, the outputs right behind them. */
  readonly ruleSet: GraphRuleSet;
  /** The vertex that holds each net, or -1 if none does. */
  readonly signals: Int32Array;
  /** The first values of the inputs, latches and flip-flops. */
  readonly initial: Uint8Array;
  /** The most steps that a change of the inputs can take to die away. */
  readonly longestPath: number;
}

export const MAX_DELAY = 15;

const [SOURCE, LATCH, AND, XOR] = [0, 1, 2, 3];
const SCHEDULE = [{ repeat: ['gates'] }, 'clock'];

/** Numbers the vertices before the gates, and lists the net that each latch and flip-flop loads. */
function layOut({ nets, inputs, outputs }: Netlist, { flipFlops }: Logic) {
  const signals = new Int32Array(nets.length).fill(-1);
  for (const [k, net] of inputs.entries()) signals[net] = k;
  for (const [k, { output }] of flipFlops.entries()) signals[output] = inputs.length + outputs.length + k;
  const loads = [...outputs, ...flipFlops.map((flipFlop) => flipFlop.inputs[0])];
  return { signals, loads, kind: [...inputs.map(() => SOURCE), ...loads.map(() => LATCH)] };
}

function delaysOf(netlist: Netlist, gate: Gate, usual: number): readonly [number, number] {
  const delays = gate.delay ?? [usual, usual];
  const refuse = (text: string, hint?: string) =>
    new Diagnostic(`the gate that drives ${quote(netlist.nets[gate.output])} ${text}`, {
      file: netlist.file,
      line: gate.line,
      hint,
    });
  const bad = delays.find((delay) => !Number.isInteger(delay) || delay < 1 || delay > MAX_DELAY);
  if (bad !== undefined) {
    const hint =
      bad === 0 ? 'An `assign` with a delay must come to one gate. Write a longer one as several.' : undefined;
    throw refuse(`has a delay of ${bad}; the timed mode takes 1 to ${MAX_DELAY} whole steps`, hint);
  }
  if (gate.inputs.length > LIMITS.links) throw refuse(`has over ${LIMITS.links} inputs, the limit of the timed mode`);
  return delays;
}

/**
 * A vertex for each gate. Delays are inertial, as Verilog's are: a gate counts the steps for which its inputs have
 * called for the other value, and changes when the count reaches its delay.
 */
export function timedGraph(netlist: Netlist, logic: Logic, usualDelay = 1): CircuitGraph {
  const { signals, loads, kind } = layOut(netlist, logic);
  const column = () => kind.map(() => 0);
  const labels = { kind, goal: column(), inverts: column(), rise: column(), fall: column() };
  const pins = kind.map((): readonly number[] => []);
  const arrivals = column();
  for (const gate of logic.gates) {
    const isWire = gate.kind === 'buf' && gate.delay?.every((delay) => delay === 0);
    signals[gate.output] = isWire ? signals[gate.inputs[0]] : kind.length;
    if (isWire) continue;
    const { isXor, invertsInputs, invertsOutput } = formOf(gate);
    const [rise, fall] = gate.inputs.length === 0 ? [1, 1] : delaysOf(netlist, gate, usualDelay);
    const sources = gate.inputs.map((net) => signals[net]);
    kind.push(isXor ? XOR : AND);
    labels.goal.push(invertsInputs ? 0 : sources.length);
    labels.inverts.push(invertsOutput);
    labels.rise.push(rise);
    labels.fall.push(fall);
    pins.push(sources);
    arrivals.push(Math.max(0, ...sources.map((source) => arrivals[source])) + Math.max(rise, fall));
  }
  for (const [k, net] of loads.entries()) pins[netlist.inputs.length + k] = [signals[net]];

  const widest = pins.reduce((most, sources) => Math.max(most, sources.length), 1);
  const links = Object.fromEntries(
    Array.from({ length: widest }, (_, k) => [`in${k}`, Int32Array.from(pins, (sources) => sources[k] ?? -1)]),
  );
  const ruleSet: GraphRuleSet = {
    topology: { vertices: kind.length, links },
    fields: { value: 1, waited: 4 },
    labels,
    define: {
      ones: 'sum(pin => pin.value)',
      wanted: `(self.kind == ${XOR} ? ones & 1 : ones == self.goal) ^ self.inverts`,
      isPending: `self.kind >= ${AND} && wanted != self.value`,
    },
    rules: [
      {
        name: 'change',
        group: 'gates',
        when: 'isPending && self.waited + 1 >= (self.value ? self.fall : self.rise)',
        replace: { self: { value: '!self.value', waited: 0 } },
      },
      { name: 'wait', group: 'gates', when: 'isPending', replace: { self: { waited: 'self.waited + 1' } } },
      { name: 'cancel', group: 'gates', when: 'self.waited > 0', replace: { self: { waited: 0 } } },
      { name: 'load', group: 'clock', match: { self: { kind: LATCH } }, replace: { self: { value: 'in0.value' } } },
    ],
    schedule: SCHEDULE,
  };
  const longestPath = arrivals.reduce((most, arrival) => Math.max(most, arrival), 0);
  const initial = new Uint8Array(netlist.inputs.length + loads.length);
  for (const flipFlop of logic.flipFlops) initial[signals[flipFlop.output]] = flipFlop.initial ?? 0;
  return { ruleSet, signals, initial, longestPath };
}
