/** The data that a compiled rule set keeps in the cells: its fields, and tables that the host loads once. */
import { Diagnostic } from '../../../../diagnostic.js';
import { busJoining, CELLS, nodeOf } from '../../hardware/geometry.js';
import { lines, type Piece, Variable } from '../code.js';
import { CELLS_IN_USE } from '../registers.js';
import type { Graph } from './graph.js';
import { blockFor } from './placement.js';

/** A few bits of a variable. */
export interface Bits {
  readonly variable: Variable;
  readonly shift: number;
  readonly mask: number;
}

/** How the vertices that have a target reach it. */
export interface Route {
  readonly near: Uint8Array;
  readonly far: Uint8Array;
  /** The most near ones that share a bus. */
  readonly rounds: number;
  readonly leavesNode: boolean;
}

const POINTER_REACH = 2 ** 16;

export class Layout {
  /** The low word of each field, and the high one if it has one. A label has none. */
  readonly fields: readonly (readonly Variable[])[];
  /** A value for each cell of the cluster. */
  readonly tables = new Map<Variable, Uint16Array>();
  /** Numbers that differ from node to node, by their names in the assembly. */
  readonly constants = new Map<string, Int32Array>();
  /** The nodes that run. They all do, unless node 0 holds everything. */
  readonly nodes: number;
  /** See `blockFor`. */
  readonly block: number;
  private readonly isWide: boolean;
  private readonly known: { readonly cells: Uint16Array; readonly bits: number; readonly place: Bits }[] = [];
  private readonly packed: { readonly variable: Variable; used: number }[] = [];

  /** `pinned` are the fields that must stay in registers. */
  constructor(
    readonly graph: Graph,
    readonly addresses: Int32Array,
    nodes: number,
    pinned: ReadonlySet<number>,
  ) {
    this.fields = graph.program.fields.map(({ bits, fixed }, field) =>
      Array.from(
        { length: fixed ? 0 : Math.ceil(bits / 16) },
        () => new Variable(pinned.has(field) ? 'pinned' : 'lasting'),
      ),
    );
    this.block = blockFor(graph, nodes);
    this.nodes = addresses.some((address) => address >= CELLS) ? nodes : 1;
    this.isWide = addresses.some((address) => address >= POINTER_REACH);
    const inUse = new Int32Array(this.nodes);
    for (const address of addresses) inUse[nodeOf(address)] = Math.max(inUse[nodeOf(address)], (address % CELLS) + 1);
    this.constants.set(CELLS_IN_USE, inUse);
  }

  /** What a node adds to a pointer. Pointers are addresses where those fit a word, and otherwise distances. */
  displacement(node: number): number {
    return this.isWide ? -POINTER_REACH / 2 : -node * CELLS;
  }

  /** For rules that pass pointers about, or use a vertex's number as a word. */
  needWordAddresses(): void {
    if (!this.isWide && this.graph.size < POINTER_REACH - 1) return;
    const problem = "the rule set does not fit: rules that follow 'vertex' fields or compete for a neighbour";
    throw new Diagnostic(`${problem} reach only the first 65,534 cells`, { hint: 'Use 113 nodes or fewer.' });
  }

  /** `values` has one for each vertex. Equal tables are kept once. */
  pack(values: ArrayLike<number>, bits: number): Bits {
    const cells = new Uint16Array(this.nodes * CELLS);
    for (let k = 0; k < values.length; k++) cells[this.addresses[k]] = values[k];
    const known = this.known.find(
      (one) => one.bits === bits && one.cells.every((value, cell) => value === cells[cell]),
    );
    if (known) return known.place;
    let word = this.packed.find(({ used }) => used + bits <= 16);
    if (!word) {
      word = { variable: new Variable('lasting'), used: 0 };
      this.packed.push(word);
      this.tables.set(word.variable, new Uint16Array(cells.length));
    }
    const table = this.tables.get(word.variable) as Uint16Array;
    const shift = word.used;
    for (let cell = 0; cell < cells.length; cell++) table[cell] |= cells[cell] << shift;
    word.used += bits;
    const result = { variable: word.variable, shift, mask: (2 ** bits - 1) << shift };
    this.known.push({ cells, bits, place: result });
    return result;
  }

  /** Makes active just the cells of the vertices that have a 1. */
  wake(chosen: ArrayLike<number>): Piece[] {
    const { variable, mask } = this.pack(chosen, 1);
    return lines`wake ${variable}, ${mask}`;
  }

  word(values: ArrayLike<number>): Variable {
    return this.pack(values, 16).variable;
  }

  /** A pointer from each vertex to its target, where that is not -1. */
  pointers(targets: Int32Array): Variable {
    const { addresses } = this;
    return this.word(
      targets.map((target, vertex) => {
        if (target < 0) return 0;
        const node = nodeOf(addresses[vertex]);
        const pointer = addresses[target] - node * CELLS - this.displacement(node);
        if (pointer >= 0 && pointer < POINTER_REACH) return pointer;
        const problem = `the rule set does not fit: the link from vertex ${vertex} to ${target} is too long for a 16-bit pointer`;
        throw new Diagnostic(problem, { hint: 'On 113 nodes or fewer, a link reaches every cell.' });
      }),
    );
  }

  route(targets: Int32Array): Route {
    const [near, far] = [new Uint8Array(targets.length), new Uint8Array(targets.length)];
    const users = new Uint8Array(this.nodes * CELLS);
    let rounds = 0;
    let leavesNode = false;
    for (const [vertex, target] of targets.entries()) {
      if (target < 0) continue;
      const [from, to] = [this.addresses[vertex], this.addresses[target]];
      const bus = busJoining(from, to);
      (bus < 0 ? far : near)[vertex] = 1;
      if (bus >= 0) rounds = Math.max(rounds, ++users[nodeOf(from) * CELLS + bus]);
      leavesNode ||= nodeOf(from) !== nodeOf(to);
    }
    return { near, far, rounds, leavesNode };
  }

  /** The name of a constant: how many of these vertices each node has. */
  countByNode(chosen: Uint8Array): string {
    const counts = new Int32Array(this.nodes);
    for (const [vertex, address] of this.addresses.entries()) counts[nodeOf(address)] += chosen[vertex];
    const name = `COUNT${this.constants.size}`;
    this.constants.set(name, counts);
    return name;
  }
}
