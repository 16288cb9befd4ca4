/**
 * The sequencer. AmMOD multiplies unsigned numbers, so it is given magnitudes, and two latches keep the signs.
 *
 *   IDLE    on go:  Reg3 = table[Oj]
 *   DELTA           Reg1 = Reg3 * |X| >> 3
 *   RATE            Reg2 = Reg1 * eta >> 4
 *   STEP    four    Reg3 = Reg2 * Oi >> 7
 *   WEIGHT  times     Wi = Wi ± Reg3
 *   ERROR   over      Ei = ± (Reg1 * |Wi| >> 5)
 *   FINISH          compdone
 *
 * In the first cycle of a state it reads a register and starts AmMOD. In the last it takes the result.
 */
import { FAN } from './registers.js';
import type { Module, Ports, Reading } from './wires.js';

// biome-ignore format: a row for each module that it drives
const PORTS = {
  reads: ['reset_1', 'go_1', 'out_B1', 'obus_B1', 'aludone_1'],
  drives: [
    'ojrd_1', 'xrd_1', 'etard_1', 'sord_1', 'swrd_1', 'swwr_1', 'sewr_1', 'result_B1',
    'xbus_B1', 'ybus_B1', 'mult_1', 'add_1',
    'compdone_1',
  ],
} as const;

const IDLE = 0;
const DELTA = 1;
const RATE = 2;
const STEP = 3;
const WEIGHT = 4;
const ERROR = 5;
const FINISH = 6;

/** O(1 - O) in 256ths, for O in sixteenths. The middle entry would be 64, which six bits cannot hold. */
const TABLE = [0, 15, 28, 39, 48, 55, 60, 63, 63, 63, 60, 55, 48, 39, 28, 15];

const SIGN = 0b1000;
const NIBBLE = 0b1111;
const SIX_BITS = 0b111111;
const LARGEST = 0b0111;

const negatedIf = (sign: number, bits: number, mask: number) => (sign ? -bits & mask : bits);
const magnitude = (bits: number) => negatedIf(bits & SIGN, bits, NIBBLE);

/**
 * A what-if, which the paper's chip lacks. It gives 31 bits for each product in turn. Their highest are added to the bits
 * that are about to be dropped, so random ones round stochastically, and a half rounds to nearest.
 */
export type Dither = () => number;

export class SeqMod implements Module {
  readonly ports = PORTS;
  private state = IDLE;
  private count = 0;
  /** High in the first cycle of a state. */
  private start = 0;
  private nextState = IDLE;
  private nextCount = 0;

  private reg1 = 0;
  private reg2 = 0;
  private reg3 = 0;
  private xSign = 0;
  private wSign = 0;

  /** Latched as each product starts. */
  private carryIn = 0;

  constructor(
    private readonly wires: Ports<typeof PORTS>,
    private readonly dither: Dither = () => 0,
  ) {}

  /** AmMOD's product, without its low bits. */
  private product(dropped: number): number {
    return (this.wires.obus_B1 + (this.carryIn >>> (31 - dropped))) >> dropped;
  }

  phase1(): void {
    const { reset_1, ojrd_1, xrd_1, swrd_1, out_B1, aludone_1, mult_1 } = this.wires;
    if (mult_1) this.carryIn = this.dither();
    if (reset_1) {
      this.nextState = IDLE;
      this.nextCount = 0;
    } else if (ojrd_1) {
      this.reg3 = TABLE[out_B1];
      this.nextState = DELTA;
    } else if (xrd_1) this.xSign = out_B1 >> 3;
    else if (swrd_1) this.wSign = out_B1 >> 3;
    else if (aludone_1) this.advance();
    else if (this.state === FINISH) this.nextState = IDLE;
  }

  private advance(): void {
    const { state } = this;
    if (state === DELTA) this.reg1 = this.product(3) & SIX_BITS;
    if (state === RATE) this.reg2 = this.product(4) & SIX_BITS;
    if (state === STEP) this.reg3 = this.product(7);
    if (state === ERROR) this.nextCount = (this.count + 1) % FAN;
    this.nextState = state === ERROR && this.nextCount !== 0 ? STEP : state + 1;
  }

  phase2(): void {
    this.start = this.nextState === this.state ? 0 : 1;
    this.state = this.nextState;
    this.count = this.nextCount;
    this.wires.compdone_1 = this.state === FINISH ? 1 : 0;
  }

  /** The weight is added with its sign bit flipped, as 0 to 15. Any higher bit in the sum shows that it left that range. */
  private newWeight(): number {
    const sum = this.wires.obus_B1 & SIX_BITS;
    if (sum <= NIBBLE) return sum ^ SIGN;
    return this.xSign ? SIGN : LARGEST;
  }

  private newError(): number {
    return negatedIf(this.xSign ^ this.wSign, Math.min(this.product(5), LARGEST), NIBBLE);
  }

  /** Combinational: what is asked of the register file and of AmMOD. */
  control(): void {
    const { wires, state, start } = this;
    const line = 1 << this.count;
    const starting = start ? state : IDLE;
    const ending = wires.aludone_1 ? state : IDLE;
    wires.ojrd_1 = state === IDLE && !wires.reset_1 ? wires.go_1 : 0;
    wires.xrd_1 = starting === DELTA ? 1 : 0;
    wires.etard_1 = starting === RATE ? 1 : 0;
    wires.sord_1 = starting === STEP ? line : 0;
    wires.swrd_1 = starting === WEIGHT || starting === ERROR ? line : 0;
    wires.add_1 = starting === WEIGHT ? 1 : 0;
    wires.mult_1 = starting !== IDLE && starting !== WEIGHT && starting !== FINISH ? 1 : 0;
    wires.swwr_1 = ending === WEIGHT ? line : 0;
    wires.sewr_1 = ending === ERROR ? line : 0;
    wires.result_B1 = ending === WEIGHT ? this.newWeight() : ending === ERROR ? this.newError() : 0;
  }

  private present(x: number, y: number): void {
    this.wires.xbus_B1 = x;
    this.wires.ybus_B1 = y;
  }

  /** Combinational, once the register file has answered. */
  operands(): void {
    const { mult_1, add_1, out_B1 } = this.wires;
    if (add_1) this.present(negatedIf(this.xSign, this.reg3, SIX_BITS), out_B1 ^ SIGN);
    else if (!mult_1) this.present(0, 0);
    else if (this.state === DELTA) this.present(this.reg3, magnitude(out_B1));
    else if (this.state === RATE) this.present(this.reg1, out_B1);
    else if (this.state === STEP) this.present(this.reg2, out_B1);
    else this.present(this.reg1, magnitude(out_B1));
  }

  inside(): Reading[] {
    return [
      ['state', 3, this.state],
      ['count', 2, this.count],
      ['start', 1, this.start],
      ['Reg1', 6, this.reg1],
      ['Reg2', 6, this.reg2],
      ['Reg3', 6, this.reg3],
      ['xsign', 1, this.xSign],
      ['wsign', 1, this.wSign],
    ];
  }
}
