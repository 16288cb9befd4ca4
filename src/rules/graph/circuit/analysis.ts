/** Finds which gates can be simulated and in what order, and names the loops and undriven nets that matter. */
import { Diagnostic } from '../../../diagnostic.js';
import { type Gate, type GateKind, type Netlist, UNKNOWN_NET } from '../../../formats/netlist/netlist.js';
import { quote } from '../../../formats/wording.js';

export interface Logic {
  readonly flipFlops: readonly Gate[];
  /** Each comes after the gates that drive it. */
  readonly gates: readonly Gate[];
}

const form = (isXor: boolean, invertsInputs: number, invertsOutput: number) => ({
  isXor,
  invertsInputs,
  invertsOutput,
});

const FORMS = {
  and: form(false, 0, 0),
  nand: form(false, 0, 1),
  or: form(false, 1, 1),
  nor: form(false, 1, 0),
  xor: form(true, 0, 0),
  xnor: form(true, 0, 1),
  buf: form(false, 0, 0),
  not: form(false, 0, 1),
  one: form(false, 0, 0),
  zero: form(false, 0, 1),
} satisfies Record<Exclude<GateKind, 'dff'>, unknown>;

/** Every gate but a flip-flop is an AND or an XOR, with its inputs or its output perhaps inverted. */
export const formOf = (gate: Gate) => FORMS[gate.kind as keyof typeof FORMS];

const LONGEST_LOOP_SHOWN = 12;

/** Marks the nets that can be reached from `seeds`. */
function closure(nets: number, seeds: readonly number[], next: (net: number) => readonly number[]): Uint8Array {
  const isReached = new Uint8Array(nets);
  const pending = [...seeds];
  for (let net = pending.pop(); net !== undefined; net = pending.pop()) {
    if (!isReached[net]) for (const other of next(net)) pending.push(other);
    isReached[net] = 1;
  }
  return isReached;
}

/** Walks back from a gate that never became ready, through others like it, until the walk meets itself. */
function loopFault(netlist: Netlist, start: Gate, stuck: ReadonlyMap<number, Gate>): Diagnostic {
  const walk = new Set<Gate>();
  let gate = start;
  while (!walk.has(gate)) {
    walk.add(gate);
    gate = stuck.get(gate.inputs.find((net) => stuck.has(net)) as number) as Gate;
  }
  const loop = [gate, ...[...walk].slice([...walk].indexOf(gate)).reverse()];
  const names = loop.slice(0, LONGEST_LOOP_SHOWN).map(({ output }) => quote(netlist.nets[output]));
  if (loop.length > names.length) names.push(`... (${loop.length - 1} nets in all)`);
  return new Diagnostic(`there is a combinational loop: ${names.join(' -> ')}`, {
    file: netlist.file,
    line: gate.line,
    hint: 'Break it with a flip-flop.',
  });
}

function undrivenFault({ nets, file }: Netlist, net: number, reader: Gate | undefined, output: number): Diagnostic {
  const dependant = `the output ${quote(nets[output])}`;
  if (nets[net] === UNKNOWN_NET) {
    const hint = "There are only 0 and 1. Yosys's `setundef -zero` makes each x a 0.";
    return new Diagnostic(`${dependant} depends on a constant x or z`, { file, line: reader?.line, hint });
  }
  const text =
    net === output
      ? `nothing drives ${dependant}`
      : `nothing drives the net ${quote(nets[net])}, and ${dependant} depends on it`;
  return new Diagnostic(text, { file, line: reader?.line, hint: 'Declare it as an input, or give it a gate.' });
}

/** Keeps what the outputs depend on, or with `keepsAll`, everything that has a defined value. */
export function analyse(netlist: Netlist, keepsAll: boolean): Logic {
  const { nets, gates } = netlist;
  const drivers = nets.map((): Gate | undefined => undefined);
  const readers = nets.map((): number[] => []);
  for (const gate of gates) {
    drivers[gate.output] = gate;
    for (const net of gate.inputs) readers[net].push(gate.output);
  }
  const matters = closure(nets.length, netlist.outputs, (net) => drivers[net]?.inputs ?? []);

  const inputs = new Set(netlist.inputs);
  const undriven = [...nets.keys()].filter((net) => !drivers[net] && !inputs.has(net));
  const missing = undriven.find((net) => matters[net]);
  if (missing !== undefined) {
    const isReached = closure(nets.length, [missing], (net) => readers[net]);
    const reader = drivers[readers[missing].find((net) => matters[net]) ?? missing];
    throw undrivenFault(netlist, missing, reader, netlist.outputs.find((net) => isReached[net]) as number);
  }

  const isLogic = Uint8Array.from(drivers, (gate) => +(gate !== undefined && gate.kind !== 'dff'));
  const logic = gates.filter(({ output }) => isLogic[output]);
  const waiting = new Int32Array(nets.length);
  for (const gate of logic) for (const net of gate.inputs) waiting[gate.output] += isLogic[net];
  const order = logic.filter(({ output }) => waiting[output] === 0);
  for (const { output } of order)
    for (const net of readers[output]) if (isLogic[net] && --waiting[net] === 0) order.push(drivers[net] as Gate);
  const stuck = new Map(logic.filter(({ output }) => waiting[output] > 0).map((gate) => [gate.output, gate]));
  const looped = [...stuck.values()].find(({ output }) => matters[output]);
  if (looped) throw loopFault(netlist, looped, stuck);

  const isUnknown = closure(nets.length, [...undriven, ...stuck.keys()], (net) => readers[net]);
  const isKept = ({ output }: Gate) => (keepsAll ? !isUnknown[output] : matters[output]);
  return { flipFlops: gates.filter((gate) => gate.kind === 'dff' && isKept(gate)), gates: order.filter(isKept) };
}
