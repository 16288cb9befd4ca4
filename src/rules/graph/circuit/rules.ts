/**
 * A circuit as a graph. Its vertices are the inputs, a latch for each output, the flip-flops, and then the gates.
 * One run of the schedule is one clock: the gates settle, and then latches and flip-flops load together.
 */
import { Diagnostic } from '../../../diagnostic.js';
import type { Gate, GateKind, Netlist } from '../../../formats/netlist/netlist.js';
import { quote } from '../../../formats/wording.js';
import type { GraphRuleSet } from '../language/rule-set.js';
import { LIMITS } from '../language/shapes.js';
import type { Logic } from './analysis.js';

export interface CircuitGraph {
  /** Its field `value` holds the inputs from vertex 0 on, and after a run, the outputs right behind them. */
  readonly ruleSet: GraphRuleSet;
  /** For each net: twice the vertex that holds it, plus 1 if that holds its complement; or -1 if none does. */
  readonly signals: Int32Array;
  /** The vertices before this are inputs, latches and flip-flops. */
  readonly firstGate: number;
  /** The most steps that a change of the inputs can take to die away. */
  readonly longestPath: number;
}

export const MAX_DELAY = 15;

const [SOURCE, LATCH, AND, XOR] = [0, 1, 2, 3];
const SCHEDULE = [{ repeat: ['gates'] }, 'clock'];

/** Every gate is an AND or an XOR, with its inputs or its output perhaps inverted. */
const FORMS: Record<Exclude<GateKind, 'dff'>, readonly [kind: number, invertsInputs: number, invertsOutput: number]> = {
  and: [AND, 0, 0],
  nand: [AND, 0, 1],
  or: [AND, 1, 1],
  nor: [AND, 1, 0],
  xor: [XOR, 0, 0],
  xnor: [XOR, 0, 1],
  buf: [AND, 0, 0],
  not: [AND, 0, 1],
  one: [AND, 0, 0],
  zero: [AND, 0, 1],
};

const formOf = (gate: Gate) => FORMS[gate.kind as keyof typeof FORMS];

/** Numbers the vertices before the gates, and lists the net that each latch and flip-flop loads. */
function layOut({ nets, inputs, outputs }: Netlist, { flipFlops }: Logic) {
  const signals = new Int32Array(nets.length).fill(-1);
  for (const [k, net] of inputs.entries()) signals[net] = 2 * k;
  for (const [k, { output }] of flipFlops.entries()) signals[output] = 2 * (inputs.length + outputs.length + k);
  const loads = [...outputs, ...flipFlops.map((flipFlop) => flipFlop.inputs[0])];
  return { signals, loads, kind: [...inputs.map(() => SOURCE), ...loads.map(() => LATCH)] };
}

/** Without delays, only the function counts. So gates become two-input ANDs, and inverters become marks on links. */
export function zeroDelayGraph(netlist: Netlist, logic: Logic, copies = 1): CircuitGraph {
  const { signals, loads, kind } = layOut(netlist, logic);
  const one = 2 * (kind.push(SOURCE) - 1) + 1;
  const [a, b] = [kind.map(() => one), kind.map(() => one)];
  const and = (left: number, right: number) => {
    a.push(left);
    b.push(right);
    return 2 * (kind.push(AND) - 1);
  };
  const xor = (left: number, right: number) => and(and(left, right) ^ 1, and(left ^ 1, right ^ 1) ^ 1);
  for (const gate of logic.gates) {
    const [form, invertsInputs, invertsOutput] = formOf(gate);
    const operands = gate.inputs.map((net) => signals[net] ^ invertsInputs);
    signals[gate.output] = (operands.length === 0 ? one : operands.reduce(form === AND ? and : xor)) ^ invertsOutput;
  }
  for (const [k, net] of loads.entries()) a[netlist.inputs.length + k] = signals[net];

  const ruleSet: GraphRuleSet = {
    topology: { vertices: kind.length, links: { a: a.map((s) => s >> 1), b: b.map((s) => s >> 1) }, copies },
    fields: { value: 1 },
    // `inverts` has a bit for each link. The field keeps only the lowest bit of a result.
    labels: { kind, inverts: a.map((signal, vertex) => (signal & 1) | ((b[vertex] & 1) << 1)) },
    rules: [
      {
        name: 'and',
        group: 'gates',
        match: { self: { kind: AND } },
        replace: { self: { value: '(a.value ^ self.inverts) & (b.value ^ self.inverts >> 1)' } },
      },
      {
        name: 'load',
        group: 'clock',
        match: { self: { kind: LATCH } },
        replace: { self: { value: 'a.value ^ self.inverts' } },
      },
    ],
    schedule: SCHEDULE,
  };
  return { ruleSet, signals, firstGate: netlist.inputs.length + loads.length, longestPath: 0 };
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
    signals[gate.output] = isWire ? signals[gate.inputs[0]] : 2 * kind.length;
    if (isWire) continue;
    const [form, invertsInputs, invertsOutput] = formOf(gate);
    const [rise, fall] = gate.inputs.length === 0 ? [1, 1] : delaysOf(netlist, gate, usualDelay);
    const sources = gate.inputs.map((net) => signals[net] >> 1);
    kind.push(form);
    labels.goal.push(invertsInputs ? 0 : sources.length);
    labels.inverts.push(invertsOutput);
    labels.rise.push(rise);
    labels.fall.push(fall);
    pins.push(sources);
    arrivals.push(Math.max(0, ...sources.map((source) => arrivals[source])) + Math.max(rise, fall));
  }
  for (const [k, net] of loads.entries()) pins[netlist.inputs.length + k] = [signals[net] >> 1];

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
  return { ruleSet, signals, firstGate: netlist.inputs.length + loads.length, longestPath };
}
