import type { CellEngine } from './cells.js';
import { Controller } from './controller.js';
import { Ensemble, type OnHazard, type Scratch } from './ensemble.js';
import type { WiredBoard } from './fabric.js';
import { type Devices, Fabric } from './fabric.js';
import { Memory } from './memory.js';
import type { Packet } from './packets.js';

/** The devices of one node, wired to its buses. */
export class Node implements Devices {
  readonly ensemble: Ensemble;
  readonly controller: Controller;
  readonly memory = new Memory();
  readonly fabric: Fabric;

  constructor(
    board: WiredBoard,
    readonly number: number,
    engine: CellEngine,
    scratch: Scratch,
    onHazard: OnHazard,
  ) {
    this.ensemble = new Ensemble(board, number, engine, scratch, onHazard);
    this.controller = new Controller(board, number, this.ensemble);
    this.fabric = new Fabric(board, number, this);
  }

  toCell(packet: Packet): boolean {
    return this.ensemble.serve(packet);
  }

  toMemory(packet: Packet): boolean {
    return this.memory.serve(packet);
  }

  toController(packet: Packet): void {
    this.controller.receive(packet);
  }

  storeDone(): void {
    this.ensemble.outstanding--;
  }
}
