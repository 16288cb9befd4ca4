/** What all the parts of a cluster share. */
import type { Hardware } from './config.js';
import { type Mesh, meshOf } from './geometry.js';

export type HazardKind = 'early read' | 'early write' | 'overrun' | 'collision';

/** The first time that an instruction met a kind of hazard, and how many cells have met it there in all. */
export interface Hazard {
  readonly kind: HazardKind;
  readonly cycle: number;
  readonly node: number;
  readonly cell: number;
  readonly address: number;
  readonly line: number | undefined;
  readonly message: string;
  count: number;
}

/** Requests, by how far they go. */
export class Traffic {
  /** Words and single bits over the NEWS buses. */
  news = 0;
  bits = 0;
  /** Loads, stores and test-and-sets between cells, over the column buses. */
  withinNode = 0;
  betweenNodes = 0;
  memory = 0;
  io = 0;
  messages = 0;
}

export class Counts {
  broadcasts = 0;
  controllerInstructions = 0;
  /** Cycles in which an ensemble's NEWS bus carried something, summed over the buses. */
  newsBusCycles = 0;
  columnMoves = 0;
  hops = 0;
}

/** Thrown by the hardware. The cluster adds the node, the cycle and the line. */
export class Fault extends Error {}

export class Board {
  cycle = 0;
  /** Packets that are under way. */
  inFlight = 0;
  readonly mesh: Mesh;
  readonly traffic = new Traffic();
  readonly counts = new Counts();

  constructor(readonly hardware: Hardware) {
    this.mesh = meshOf(hardware.nodes);
  }

  checkNode(node: number): number {
    const { nodes } = this.hardware;
    if (node >= 0 && node < nodes) return node;
    throw new Fault(
      `it names node ${node}, but ${nodes > 1 ? `the nodes are 0 to ${nodes - 1}` : 'there is only node 0'}`,
    );
  }
}
