/**
 * A node's 576 cells, and what they do over the NEWS and column buses.
 *
 * Instructions that need no bus are put off, and run in a batch when something could tell: a bus, the wired OR, or a
 * packet for a register that they use. So `cells` is up to date only after `settle`.
 */

import { type Instruction, REGISTERS } from '../isa/instructions.js';
import { Fault, type HazardKind } from './board.js';
import { Batch, type CellEngine, type Cells, makeCells } from './cells.js';
import type { WiredBoard } from './fabric.js';
import { busBetween, CELLS, NEWS_BUSES, TILES, TILES_ACROSS } from './geometry.js';
import { lowestBit, type Packet } from './packets.js';
import { countRequest, requestFor } from './requests.js';

export type OnHazard = (kind: HazardKind, cell: number, register: number) => void;

/** Working space for one instruction, which the ensembles of a cluster share. */
export class Scratch {
  readonly listed = new Int32Array(CELLS);
  readonly targets = new Int32Array(CELLS);
  readonly values = new Int32Array(CELLS);
  /** A bus is taken, or a cell written, if it bears the current stamp. */
  readonly busStamps = new Float64Array(NEWS_BUSES + TILES_ACROSS);
  readonly cellStamps = new Float64Array(CELLS);
  stamp = 0;
}

export class Ensemble {
  readonly cells: Cells = makeCells();
  /** Loads without their reply, and stores that are still on their way within the node. */
  outstanding = 0;
  /** For each register, the stores that have landed in it and that no `expect` has claimed. */
  readonly landed = new Float64Array(REGISTERS);
  private readonly batch = new Batch();
  /** The registers that each cell has a load for; how many cells wait on each; and the registers that any does. */
  private readonly awaited = new Uint16Array(CELLS);
  private readonly waiters = new Int32Array(REGISTERS);
  private anyAwaited = 0;

  constructor(
    private readonly board: WiredBoard,
    private readonly node: number,
    private readonly engine: CellEngine,
    private readonly scratch: Scratch,
    private readonly onHazard: OnHazard,
  ) {}

  settle(): void {
    if (this.batch.length === 0) return;
    this.engine(this.cells, this.batch);
    this.batch.clear();
  }

  /** The wired OR. */
  isAnyActive(): boolean {
    if (this.batch.setsFlags) this.settle();
    const { tiles } = this.cells;
    for (let tile = 0; tile < TILES; tile++) if (tiles[tile] !== 0) return true;
    return false;
  }

  /** `x` is the instruction's operand, with a controller's register replaced by its value. */
  broadcast(instruction: Instruction, x: number): void {
    if (((instruction.reads | instruction.writes) & this.anyAwaited) !== 0) this.findHazards(instruction);
    if (instruction.unit === 'alu') {
      if (this.batch.endsBefore(instruction)) this.settle();
      this.batch.add(instruction, x);
    } else if (instruction.unit === 'column') this.issue(instruction, x, this.listActive());
    else if (instruction.toCell) this.transfer(instruction, x, this.listActive());
    else this.keepByDistance(instruction, x, this.listActive());
  }

  private findHazards({ name, reads, writes }: Instruction): void {
    this.settle();
    const { active } = this.cells;
    const everyCell = name === 'wake' || name === 'save';
    for (let cell = 0; cell < CELLS; cell++) {
      const awaited = this.awaited[cell];
      if (awaited === 0 || !(everyCell || active[cell])) continue;
      if (awaited & reads) this.onHazard('early read', cell, lowestBit(awaited & reads));
      else if (awaited & writes) this.onHazard('early write', cell, lowestBit(writes));
    }
  }

  /** Puts the active cells in `listed`, lowest first, counts the instruction as their work, and says how many. */
  private listActive(): number {
    this.settle();
    const { tiles, active, work } = this.cells;
    const { listed } = this.scratch;
    let count = 0;
    for (let tile = 0; tile < TILES; tile++) {
      if (tiles[tile] === 0) continue;
      for (let cell = 4 * tile; cell < 4 * tile + 4; cell++) {
        listed[count] = cell;
        count += active[cell];
        work[cell] += active[cell];
      }
    }
    return count;
  }

  /** The cell that an address names, counted from this node's first. */
  private target({ mode, a }: Instruction, x: number, cell: number): number {
    const { registers } = this.cells;
    const offset = mode === 'node' ? (registers[x * CELLS + cell] - this.node) * CELLS : x;
    return registers[a * CELLS + cell] + offset;
  }

  private keepByDistance(instruction: Instruction, x: number, count: number): void {
    const wantsNear = instruction.name === 'ifnear';
    for (let k = 0; k < count; k++) {
      const cell = this.scratch.listed[k];
      const isNear = busBetween(cell, this.target(instruction, x, cell)) >= 0;
      if (isNear !== wantsNear) this.cells.active[cell] = 0;
    }
  }

  /** One round on the NEWS buses. Each goes to the lowest cell that asks, except that single bits all fit. */
  private transfer(instruction: Instruction, x: number, count: number): void {
    const { scratch, board } = this;
    const { listed, targets, values, busStamps, cellStamps } = scratch;
    const { registers, active } = this.cells;
    const { name, d, s, n } = instruction;
    const [isBit, isPut] = [name === 'bit', name === 'put'];
    const mayBeAwaited = (this.anyAwaited >> s) & 1;
    const stamp = ++scratch.stamp;
    let moves = 0;
    let buses = 0;
    for (let k = 0; k < count; k++) {
      const cell = listed[k];
      const other = this.target(instruction, x, cell);
      const bus = busBetween(cell, other);
      if (bus < 0) throw new Fault(`cell ${cell} names cell ${other}, which is not in its tile or the four beside it`);
      if (busStamps[bus] !== stamp) buses++;
      else if (!isBit) continue;
      busStamps[bus] = stamp;
      if (mayBeAwaited && (this.awaited[other] >> s) & 1) this.onHazard(isPut ? 'early write' : 'early read', other, s);
      if (isPut) {
        if (cellStamps[other] === stamp) this.onHazard('collision', other, s);
        cellStamps[other] = stamp;
      }
      const value = registers[isPut ? d * CELLS + cell : s * CELLS + other];
      targets[moves] = isPut ? s * CELLS + other : d * CELLS + cell;
      values[moves++] = isBit ? (value >> n) & 1 : value;
      if (!isBit) active[cell] = 0;
    }
    // Every word is read before any is written.
    for (let k = 0; k < moves; k++) registers[targets[k]] = values[k];
    board.counts.newsBusCycles += buses;
    if (isBit) board.traffic.bits += moves;
    else board.traffic.news += moves;
  }

  private issue(instruction: Instruction, x: number, count: number): void {
    const { board, node, awaited } = this;
    const { name, toCell, mode, a, d, s, writes } = instruction;
    const { registers } = this.cells;
    const fabric = board.fabrics[node];
    for (let k = 0; k < count; k++) {
      const cell = this.scratch.listed[k];
      const base = registers[a * CELLS + cell];
      const packet =
        mode === 'node'
          ? requestFor(board, name, toCell, registers[x * CELLS + cell], base)
          : requestFor(board, name, toCell, node, base + x);
      packet.register = s;
      packet.value = registers[d * CELLS + cell];
      packet.fromNode = node;
      packet.fromCell = cell;
      packet.fromRegister = d;
      if (!fabric.request(cell, packet)) {
        this.onHazard('overrun', cell, d);
        continue;
      }
      countRequest(board, packet);
      this.outstanding++;
      if ((writes & ~awaited[cell]) === 0) continue;
      awaited[cell] |= writes;
      this.anyAwaited |= writes;
      this.waiters[d]++;
    }
  }

  /** Serves a packet through the register file's second port. Returns true if it is now a reply. */
  serve(packet: Packet): boolean {
    const { kind, place, register } = packet;
    const bit = 1 << register;
    if ((kind === 'read' ? this.batch.writes : this.batch.writes | this.batch.reads) & bit) this.settle();
    const { registers } = this.cells;
    const at = register * CELLS + place;
    if (kind === 'read' || kind === 'tas') {
      packet.answer(registers[at]);
      if (kind === 'tas' && registers[at] === 0) registers[at] = 1;
      return true;
    }
    registers[at] = packet.value;
    if (kind === 'write') this.landed[register]++;
    else {
      this.outstanding--;
      if (this.awaited[place] & bit && --this.waiters[register] === 0) this.anyAwaited &= ~bit;
      this.awaited[place] &= ~bit;
    }
    return false;
  }
}
