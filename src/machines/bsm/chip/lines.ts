/** What the pins are soldered to. Shared lines are let go at the start of each cycle, and driven afresh. */
import { Diagnostic } from '../../../diagnostic.js';
import { FLOATING } from './wires.js';

/** Four tri-state lines. Two drivers at once are an error, even if they agree. */
export class TriState {
  value = FLOATING;
  private driver: string | undefined;

  constructor(private readonly name: string) {}

  release(): void {
    this.value = FLOATING;
    this.driver = undefined;
  }

  drive(driver: string, value: number): void {
    if (this.driver !== undefined)
      throw new Diagnostic(`contention on ${this.name}: ${this.driver} and ${driver} drive it in the same cycle`);
    this.driver = driver;
    this.value = value;
  }
}

/** A line with a pull-up, which any number of chips may pull low. */
export class OpenDrain {
  /** The line as an inverting buffer gives it: 1 while it is pulled low. */
  asserted = 0;

  release(): void {
    this.asserted = 0;
  }

  pull(gate: number): void {
    this.asserted |= gate;
  }
}

/** One chip's place in a daisy chain. */
export interface Link {
  reqin_1: number;
  reqout_1: number;
}

/** A system bus. It is the "a" side of one level and the "b" side of the level below. */
export class Bus {
  readonly raddr: TriState;
  readonly caddr: TriState;
  readonly data: TriState;
  readonly wtwr = new OpenDrain();
  readonly delwr = new OpenDrain();
  /** An FPN's strobe: `avalwren_1` to the level above, and `bwren_1` to its own. */
  readonly valwr = new OpenDrain();
  readonly busy = new OpenDrain();
  private readonly chain: Link[] = [];

  constructor(name: string) {
    this.raddr = new TriState(`the register address of ${name}`);
    this.caddr = new TriState(`the unit address of ${name}`);
    this.data = new TriState(`the data lines of ${name}`);
  }

  /** Each link has a lower priority than those before it. */
  join(): Link {
    const link = { reqin_1: 0, reqout_1: 0 };
    this.chain.push(link);
    return link;
  }

  release(): void {
    this.raddr.release();
    this.caddr.release();
    this.data.release();
    this.wtwr.release();
    this.delwr.release();
    this.valwr.release();
    this.busy.release();
  }

  /** The OR gates between the chips. */
  ripple(): void {
    let above = 0;
    for (const link of this.chain) {
      link.reqin_1 = above;
      above |= link.reqout_1;
    }
  }
}

/** The host's lines to every chip. */
export interface HostLines {
  reset_1: number;
  rd_1: number;
  wr_1: number;
}

/** The lines that a chip shares with no other of its kind. */
export interface OwnLines {
  cs_1: number;
  go_1: number;
  done_1: number;
  axwren_1: number;
}

export interface Socket {
  /** The chip's name in messages. */
  readonly name: string;
  readonly a: Bus;
  readonly b: Bus;
  readonly host: Readonly<HostLines>;
  readonly own: OwnLines;
}

/** Anything that the board clocks. Each step is taken by all devices before the next begins. */
export interface Device {
  /** Changes its outputs, and drives the lines that depend on nothing else. */
  phase2(): void;
  /** Reads its control pins, and drives the lines that depend on them. */
  settle(): void;
  phase1(): void;
}
