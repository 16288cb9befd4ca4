/** The decoder: turns each request for the register file, from on or off the chip, into select, read and write lines. */
import { Diagnostic } from '../../../diagnostic.js';
import { ADDRESS, FAN, REGISTERS } from './registers.js';
import { FLOATING, type Module, type Ports, type Reading } from './wires.js';

// biome-ignore format: a row for each source of requests
const PORTS = {
  reads: [
    'cs_1', 'rd_1', 'wr_1', 'avalwren_1', 'axwren_1', 'araddr_B1', 'adata_B1', 'bwren_1', 'bcaddr_B1', 'bdata_B1',
    'ojrd_1', 'xrd_1', 'etard_1', 'sord_1', 'swrd_1', 'swwr_1', 'sewr_1', 'result_B1',
    'rrd_1', 'rraddr_B1', 'r8_B1',
  ],
  drives: ['rs_1', 'rreg_1', 'wreg_1', 'in_B1'],
} as const;

/** The number of the one line that is high. */
const encode = (lines: number) => 31 - Math.clz32(lines);

export class DecMod implements Module {
  readonly ports = PORTS;

  constructor(
    private readonly wires: Ports<typeof PORTS>,
    private readonly chip: string,
  ) {}

  private fault(text: string, hint?: string): Diagnostic {
    return new Diagnostic(`${this.chip}: ${text}`, { hint });
  }

  private driven(bus: 'araddr_B1' | 'bcaddr_B1'): number {
    if (this.wires[bus] === FLOATING) throw this.fault(`${bus} is decoded while nothing drives it`);
    return this.wires[bus];
  }

  /** The real chip would mix two accesses up without a word. */
  private select(address: number): void {
    const { wires } = this;
    if (wires.rs_1 !== 0) {
      const names = `${REGISTERS[encode(wires.rs_1)]} and ${REGISTERS[address]}`;
      throw this.fault(`the register file is asked for ${names} in one cycle`, 'Wait for done_1, or assert reset_1.');
    }
    wires.rs_1 = 1 << address;
  }

  private read(address: number): void {
    this.select(address);
    this.wires.rreg_1 = 1;
  }

  private write(address: number, data: number): void {
    if (data === FLOATING) throw this.fault(`${REGISTERS[address]} is written from a bus that nothing drives`);
    this.select(address);
    this.wires.wreg_1 = 1;
    this.wires.in_B1 = data;
  }

  /** Combinational. */
  decode(): void {
    const { wires } = this;
    wires.rs_1 = 0;
    wires.rreg_1 = 0;
    wires.wreg_1 = 0;
    wires.in_B1 = FLOATING;

    if (wires.cs_1 && wires.rd_1) this.read(this.driven('araddr_B1'));
    if (wires.cs_1 && wires.wr_1) this.write(this.driven('araddr_B1'), wires.adata_B1);
    // A value is for every unit on the bus, and X has a strobe for each unit, so neither heeds the unit address.
    if (wires.avalwren_1) this.write(ADDRESS.inputs + (this.driven('araddr_B1') % FAN), wires.adata_B1);
    if (wires.axwren_1) this.write(ADDRESS.x, wires.adata_B1);
    if (wires.bwren_1 && this.driven('bcaddr_B1') === wires.r8_B1) this.write(ADDRESS.oj, wires.bdata_B1);

    if (wires.ojrd_1) this.read(ADDRESS.oj);
    if (wires.xrd_1) this.read(ADDRESS.x);
    if (wires.etard_1) this.read(ADDRESS.eta);
    if (wires.sord_1) this.read(ADDRESS.inputs + encode(wires.sord_1));
    if (wires.swrd_1) this.read(ADDRESS.weights + encode(wires.swrd_1));
    if (wires.swwr_1) this.write(ADDRESS.weights + encode(wires.swwr_1), wires.result_B1);
    if (wires.sewr_1) this.write(ADDRESS.errors + encode(wires.sewr_1), wires.result_B1);

    if (wires.rrd_1) this.read(wires.rraddr_B1);
  }

  inside(): Reading[] {
    return [];
  }
}
