/** Circuits, as the library's users see them. */
import { Diagnostic } from '../../../diagnostic.js';
import { notesOn } from '../../../formats/netlist/columns.js';
import type { Netlist } from '../../../formats/netlist/netlist.js';
import { type NetlistOptions, readNetlist } from '../../../formats/netlist/read.js';
import { readVectors, type Vectors } from '../../../formats/netlist/vectors.js';
import { checkNames, describe } from '../../../kernel/options.js';
import { integerIn } from '../language/shapes.js';
import { type CircuitResult, Simulation, type SimulationOptions } from './simulation.js';

export interface CircuitOptions extends SimulationOptions {
  /** An array to hold the outputs' bits, in place of a new one. For millions of lines, making it is much of the time. */
  readonly into?: Uint8Array | undefined;
}

/** Reads the text or bytes of an ISCAS .bench file, gate-level Verilog, BLIF, or Yosys's JSON. */
export function readCircuit(source: string | Uint8Array, options: NetlistOptions = {}): Netlist {
  checkNames(options, 'readCircuit', ['file', 'encoding', 'top', 'order']);
  if (typeof source !== 'string' && !ArrayBuffer.isView(source))
    throw new TypeError('readCircuit takes the text or the bytes of a file');
  if (![undefined, 'declarations', 'ports'].includes(options.order))
    throw new TypeError(`\`order\` must be 'declarations' or 'ports', not ${describe(options.order)}`);
  return readNetlist(source, options);
}

/**
 * Applies each line of `vectors` for one clock: the outputs are read, and then the flip-flops load.
 * `vectors` is the text of a vector file, or its bits.
 */
export function simulateCircuit(
  circuit: Netlist,
  vectors: string | Vectors,
  options: CircuitOptions = {},
): CircuitResult {
  checkNames(options, 'simulateCircuit', ['threads', 'timed', 'delay', 'period', 'streams', 'into']);
  if (!Array.isArray(circuit?.gates)) throw new TypeError('simulateCircuit takes a circuit from readCircuit');
  const read = typeof vectors === 'string' ? readVectors(vectors, circuit) : undefined;
  const given = read ?? (vectors as Vectors);
  if (!(given?.bits instanceof Uint8Array))
    throw new TypeError('the vectors must be a text, or { lines, bits } with the bits in a Uint8Array');
  const wanted = integerIn(given.lines, '`lines`', 0, 2 ** 31) * circuit.inputs.length;
  if (given.bits.length !== wanted) {
    const text = `${given.lines} lines of ${circuit.inputs.length} inputs are ${wanted} bits, not ${given.bits.length}`;
    throw new Diagnostic(text);
  }
  const { into } = options;
  const length = given.lines * circuit.outputs.length;
  if (
    into !== undefined &&
    !(into instanceof Uint8Array && into.length === length && into.buffer !== given.bits.buffer)
  )
    throw new TypeError(`\`into\` must be a Uint8Array of length ${length}, apart from the vectors`);
  const simulation = new Simulation(circuit, given, options, false, into);
  simulation.finish();
  const { outputs, glitches } = simulation;
  return { outputs, glitches, notes: read?.notes ?? notesOn(circuit, circuit.inputs) };
}
