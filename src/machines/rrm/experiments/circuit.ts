/** Logic simulation with delays, a gate in each cell. */
import { Diagnostic } from '../../../diagnostic.js';
import type { Netlist } from '../../../formats/netlist/netlist.js';
import { readVectors, type Vectors } from '../../../formats/netlist/vectors.js';
import { analyse } from '../../../rules/graph/circuit/analysis.js';
import { MAX_DELAY, timedGraph } from '../../../rules/graph/circuit/rules.js';
import type { GraphTopology } from '../../../rules/graph/language/rule-set.js';
import { whole } from '../../checks.js';
import { checkRoom } from '../compile/graph/compile.js';
import { graphRewriter } from '../compile/graph/rewriter.js';
import { compactCount, MOST } from '../hardware/config.js';
import { busJoining, CELLS, nodeOf } from '../hardware/geometry.js';
import { Host, type HostOptions } from '../host.js';
import { type Outcome, outcomeOf } from './outcome.js';

export interface CircuitOptions extends HostOptions {
  /** Copies of the circuit, which all get the same vectors. The default is 1. */
  readonly copies?: number | undefined;
  /** The steps that a gate takes if the netlist doesn't say: 1 (the default) to 15. */
  readonly delay?: number | undefined;
}

export interface CircuitOutcome extends Outcome<string[]> {
  /** The gates' time steps, with one for each clock. */
  readonly steps: number;
  /** In all the copies. A distant connection needs the column buses. */
  readonly gates: number;
  readonly connections: { readonly total: number; readonly distant: number; readonly betweenNodes: number };
}

function countConnections({ vertices, links = {} }: GraphTopology, placement: Int32Array) {
  const connections = { total: 0, distant: 0, betweenNodes: 0 };
  for (const sources of Object.values(links)) {
    for (const [cell, address] of placement.entries()) {
      const source = sources[cell % vertices];
      if (source < 0) continue;
      connections.total++;
      const other = placement[cell - (cell % vertices) + source];
      connections.distant += +(busJoining(address, other) < 0);
      connections.betweenNodes += +(nodeOf(address) !== nodeOf(other));
    }
  }
  return connections;
}

/** Applies each line of `vectors` for one clock, and gives a line of outputs for each. */
export function circuit(netlist: Netlist, vectors: string | Vectors, options: CircuitOptions = {}): CircuitOutcome {
  if (!Array.isArray(netlist?.gates)) throw new TypeError('the circuit must be one from readCircuit or rrmCounters');
  const { copies = 1, delay = 1, ...machine } = options;
  const [width, outputs] = [netlist.inputs.length, netlist.outputs.length];
  const { lines, bits } = typeof vectors === 'string' ? readVectors(vectors, netlist) : vectors;
  if (bits?.length !== lines * width)
    throw new TypeError(`the vectors must be a text, or { lines, bits } with ${width} bits a line`);
  const { ruleSet, initial } = timedGraph(netlist, analyse(netlist, false), whole('delay', delay, 1, MAX_DELAY));
  const topology = {
    ...(ruleSet.topology as GraphTopology),
    copies: whole('copies', copies, 1, MOST.nodes * CELLS),
  };
  const { vertices } = topology;
  const unsplit = vertices <= CELLS ? copies / Math.floor(CELLS / vertices) : (copies * vertices) / CELLS;
  const { nodes } = Host.check(machine, compactCount(unsplit));
  checkRoom(copies * vertices, nodes, 'the circuit');

  const graph = graphRewriter({ ...ruleSet, topology }, { ...machine, nodes });
  try {
    // The gates come to rest with the inputs at 0. The run ends with a clock, which is undone.
    const start = Uint8Array.from({ length: initial.length * copies }, (_, k) => initial[k % initial.length]);
    graph.write('value', start);
    let { steps } = graph.run();
    graph.write('value', start);
    const result = Array.from({ length: lines }, (_, line) => {
      graph.write(
        'value',
        Uint8Array.from({ length: width * copies }, (_, k) => bits[line * width + (k % width)]),
      );
      steps += graph.run().steps;
      const values = graph.read('value', width, outputs);
      if (values.some((value, k) => value !== values[k % outputs]))
        throw new Diagnostic(`the copies disagree at vector ${line + 1}`);
      return values.subarray(0, outputs).join('');
    });
    const connections = countConnections(topology, graph.placement);
    return {
      ...outcomeOf(result, graph.cluster, graph.assembly()),
      steps,
      gates: netlist.gates.length * copies,
      connections,
    };
  } finally {
    graph.free();
  }
}
