/**
 * A node's buses, BIUs and network interfaces. In a tick a packet makes at most one of these moves:
 *
 *   cell -> column bus -> BIU -> request bus -> BIU -> column bus, memory, port or controller
 *                                            -> interface -> link -> interface -> request bus ...
 *
 * Every buffer is first in, first out, and a route is fixed, so the packets from one sender to one place stay in order.
 */
import { Board } from './board.js';
import { CELLS, columnOf, TILES_ACROSS } from './geometry.js';
import { Buffers, lowestBit, nextBit, type Packet } from './packets.js';

/** What the fabric delivers to. Each returns true if it has turned the packet into a reply. */
export interface Devices {
  toCell(packet: Packet): boolean;
  toMemory(packet: Packet): boolean;
  toController(packet: Packet): void;
  /** A store has landed in this node, or left it. */
  storeDone(): void;
}

/** An ensemble's BIU takes no new request while it holds this many packets. */
const BIU_DEPTH = 4;
/** A column's 48 cells are two sets of this many bits. */
const HALF = 24;
const [EAST, WEST, SOUTH, NORTH] = [0, 1, 2, 3];

/** A board with each node's fabric. */
export class WiredBoard extends Board {
  readonly fabrics: Fabric[] = [];
}

export class Fabric {
  /** Packets that are now in this node. */
  load = 0;
  /** Requests that the cells' state machines still hold. */
  held = 0;
  /** Transactions that the request buses have carried. */
  transactions = 0;
  /** The BIUs are numbered: the ensemble's, the memories', the interfaces', the controller's and the I/O's. */
  private readonly firstMemory: number;
  private readonly firstInterface: number;
  private readonly controller: number;
  private readonly io: number;
  private readonly inboxes: Buffers;
  private readonly outboxes: Buffers;
  private readonly sending: Buffers;
  private readonly receiving: Buffers;
  private readonly replies = new Buffers(TILES_ACROSS);
  private readonly requests = Array.from({ length: CELLS }, (): Packet | undefined => undefined);
  private readonly asking = new Int32Array(2 * TILES_ACROSS);
  private askingColumns = 0;
  private busTurn = 0;
  /** For each of the ensemble's BIUs: its columns as bits, and which of them is next. */
  private readonly columns: Int32Array;
  private readonly columnTurns: Int32Array;
  /** For each node, the way to leave for it: along the row first. */
  private readonly directions: Int8Array;
  private readonly steps: readonly number[];

  constructor(
    private readonly board: WiredBoard,
    private readonly node: number,
    private readonly devices: Devices,
  ) {
    const { bius, memories, interfaces, nodes } = board.hardware;
    const { width } = board.mesh;
    this.firstMemory = bius;
    this.firstInterface = bius + memories;
    this.controller = this.firstInterface + interfaces;
    this.io = this.controller + 1;
    this.inboxes = new Buffers(this.io + 1);
    this.outboxes = new Buffers(this.io + 1);
    this.sending = new Buffers(interfaces);
    this.receiving = new Buffers(interfaces);
    this.columns = new Int32Array(bius);
    this.columnTurns = new Int32Array(bius);
    for (let column = 0; column < TILES_ACROSS; column++) this.columns[column % bius] |= 1 << column;
    this.steps = [1, -1, width, -width];
    this.directions = Int8Array.from({ length: nodes }, (_, other) => {
      const across = (other % width) - (node % width);
      if (across !== 0) return across > 0 ? EAST : WEST;
      return other > node ? SOUTH : NORTH;
    });
  }

  get deepestBuffer(): number {
    return Math.max(...[this.inboxes, this.outboxes, this.sending, this.receiving].map(({ deepest }) => deepest));
  }

  /** Hands a request to a cell's state machine. Returns false if that still holds an earlier one. */
  request(cell: number, packet: Packet): boolean {
    if (this.requests[cell]) return false;
    const column = columnOf(cell);
    const rank = 4 * Math.floor(cell / (4 * TILES_ACROSS)) + (cell & 3);
    this.requests[cell] = packet;
    this.asking[2 * column + (rank < HALF ? 0 : 1)] |= 1 << (rank % HALF);
    this.askingColumns |= 1 << column;
    this.held++;
    this.load++;
    this.board.inFlight++;
    return true;
  }

  fromController(packet: Packet): void {
    this.outboxes.push(this.controller, packet, packet.moved);
    this.load++;
    this.board.inFlight++;
  }

  /** The stages run from the last to the first, so that a packet meets only one of them. */
  tick(now: number): void {
    const usedColumns = this.inboxes.filled === 0 ? 0 : this.deliver(now);
    if ((this.receiving.filled | this.sending.filled) !== 0) this.useLinks(now);
    if (this.outboxes.filled !== 0) this.useRequestBuses(now);
    const wanting = (this.askingColumns | this.replies.filled) & ~usedColumns;
    if (wanting !== 0) this.useColumnBuses(wanting, now);
  }

  /** Each BIU gives its device one packet. Returns the column buses that this took. */
  private deliver(now: number): number {
    const { inboxes, devices, board } = this;
    let usedColumns = 0;
    for (let left = inboxes.filled; left !== 0; left &= left - 1) {
      const biu = lowestBit(left);
      const packet = inboxes.pop(biu);
      if (packet.kind === 'write' && packet.fromNode === this.node) devices.storeDone();
      if (packet.device === 'cell') {
        const column = columnOf(packet.place);
        usedColumns |= 1 << column;
        board.counts.columnMoves++;
        if (devices.toCell(packet)) {
          this.replies.push(column, packet, now);
          continue;
        }
      } else if (packet.device === 'controller') devices.toController(packet);
      else if (devices.toMemory(packet)) {
        this.outboxes.push(biu, packet, now);
        continue;
      }
      this.load--;
      board.inFlight--;
    }
    return usedColumns;
  }

  private interfaceTowards(node: number): number {
    return this.directions[node] % this.board.hardware.interfaces;
  }

  /** Each interface receives one packet and sends one. A packet that only passes through can do both at once. */
  private useLinks(now: number): void {
    const { receiving, sending, board } = this;
    for (let left = receiving.filled; left !== 0; left &= left - 1) {
      const port = lowestBit(left);
      if (receiving.head(port).moved === now) continue;
      const packet = receiving.pop(port);
      if (packet.node === this.node) this.outboxes.push(this.firstInterface + port, packet, now);
      else sending.push(this.interfaceTowards(packet.node), packet, now);
    }
    for (let left = sending.filled; left !== 0; left &= left - 1) {
      const packet = sending.pop(lowestBit(left));
      const direction = this.directions[packet.node];
      const next = board.fabrics[this.node + this.steps[direction]];
      if (packet.kind === 'write' && packet.fromNode === this.node) this.devices.storeDone();
      next.receiving.push((direction ^ 1) % board.hardware.interfaces, packet, now);
      next.load++;
      this.load--;
      board.counts.hops++;
    }
  }

  private biuFor({ node, device, place }: Packet): number {
    if (node !== this.node) return this.firstInterface + this.interfaceTowards(node);
    if (device === 'cell') return columnOf(place) % this.firstMemory;
    if (device === 'memory') return this.firstMemory + (place % this.board.hardware.memories);
    return device === 'io' ? this.io : this.controller;
  }

  /** The BIUs take turns at the buses. One sends at most one packet in a tick, and receives at most one. */
  private useRequestBuses(now: number): void {
    const { outboxes, firstInterface } = this;
    let free = this.board.hardware.buses;
    let receivers = 0;
    const turn = this.busTurn;
    for (let left = outboxes.filled; left !== 0 && free > 0; ) {
      const from = nextBit(left, turn);
      left &= ~(1 << from);
      const packet = outboxes.head(from);
      const to = this.biuFor(packet);
      if (packet.moved === now || (receivers >> to) & 1) continue;
      if (receivers === 0) this.busTurn = from + 1;
      receivers |= 1 << to;
      free--;
      this.transactions++;
      outboxes.pop(from);
      if (packet.node === this.node) this.inboxes.push(to, packet, now);
      else this.sending.push(to - firstInterface, packet, now);
    }
  }

  /** Each of the ensemble's BIUs hears one of its columns. There a reply goes first, and then the lowest cell. */
  private useColumnBuses(wanting: number, now: number): void {
    const { replies, outboxes, columns, columnTurns } = this;
    for (let biu = 0; biu < columns.length; biu++) {
      const isFull = outboxes.lengths[biu] >= BIU_DEPTH;
      const candidates = wanting & columns[biu] & (isFull ? replies.filled : -1);
      if (candidates === 0) continue;
      const column = nextBit(candidates, columnTurns[biu]);
      columnTurns[biu] = column + 1;
      outboxes.push(biu, (replies.filled >> column) & 1 ? replies.pop(column) : this.grant(column), now);
      this.board.counts.columnMoves++;
    }
  }

  private grant(column: number): Packet {
    const { asking, requests } = this;
    const half = asking[2 * column] === 0 ? 1 : 0;
    const set = 2 * column + half;
    const rank = half * HALF + lowestBit(asking[set]);
    asking[set] &= asking[set] - 1;
    if ((asking[2 * column] | asking[2 * column + 1]) === 0) this.askingColumns &= ~(1 << column);
    const cell = 4 * ((rank >> 2) * TILES_ACROSS + column) + (rank & 3);
    const packet = requests[cell] as Packet;
    requests[cell] = undefined;
    this.held--;
    return packet;
  }
}
