/** The seven modules, wired together. */
import { AmMod } from './ammod.js';
import { BiMod } from './bimod.js';
import { DecMod } from './decmod.js';
import type { Device, Socket } from './lines.js';
import { PinMod } from './pinmod.js';
import { RegMod } from './regmod.js';
import { ResMod } from './resmod.js';
import { type Dither, SeqMod } from './seqmod.js';
import { type Module, quietWires, type Reading, WIDTHS } from './wires.js';

export class Chip implements Device {
  private readonly wires = quietWires();
  private readonly modules;

  constructor(
    readonly socket: Socket,
    dither?: Dither,
  ) {
    const { wires } = this;
    this.modules = {
      BiMOD: new BiMod(wires),
      ResMOD: new ResMod(wires),
      DecMOD: new DecMod(wires, socket.name),
      RegMOD: new RegMod(wires),
      SeqMOD: new SeqMod(wires, dither),
      AmMOD: new AmMod(wires),
      PinMOD: new PinMod(wires, socket),
    };
  }

  phase2(): void {
    const { BiMOD, ResMOD, RegMOD, SeqMOD, AmMOD, PinMOD } = this.modules;
    BiMOD.phase2();
    ResMOD.phase2();
    RegMOD.phase2();
    SeqMOD.phase2();
    AmMOD.phase2();
    ResMOD.route();
    PinMOD.send();
  }

  /** The combinational logic has no loop, so one pass in the order of its signals settles it. */
  settle(): void {
    const { DecMOD, RegMOD, SeqMOD, PinMOD } = this.modules;
    PinMOD.receive();
    SeqMOD.control();
    DecMOD.decode();
    RegMOD.read();
    SeqMOD.operands();
    PinMOD.sendData();
  }

  phase1(): void {
    const { BiMOD, ResMOD, RegMOD, SeqMOD, AmMOD } = this.modules;
    BiMOD.phase1();
    ResMOD.phase1();
    RegMOD.phase1();
    SeqMOD.phase1();
    AmMOD.phase1();
  }

  pins(): Reading[] {
    return this.modules.PinMOD.pins();
  }

  /** Each module's ports and inner signals. */
  probe(): [module: string, readings: Reading[]][] {
    return Object.entries<Module>(this.modules).map(([title, module]) => {
      const { reads, drives } = module.ports;
      const ports = [...reads, ...drives].map((name): Reading => [name, WIDTHS[name], this.wires[name]]);
      return [title, [...ports, ...module.inside()]];
    });
  }
}
