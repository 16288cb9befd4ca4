/** One chip on a board of its own, with the host at hand. */
import { Diagnostic } from '../../../diagnostic.js';
import { oneOf, whole } from '../../checks.js';
import { Chip } from '../chip/chip.js';
import { fromNibble, isSigned, REGISTERS, type Register, toNibble } from '../chip/registers.js';
import { FLOATING } from '../chip/wires.js';
import { Board } from './board.js';

/** What was on the "a" buses when the chip raised a strobe. */
export interface BusWrite {
  readonly cycle: number;
  readonly strobe: 'awtwr_1' | 'adelwr_1';
  readonly unit: number;
  readonly register: number;
  readonly value: number;
}

/** The four bits that hold `value` in a register. Throws if there are none. */
export const bitsFor = (address: number, value: unknown, name: string = REGISTERS[address]): number =>
  toNibble(isSigned(address) ? whole(name, value, -8, 7) : whole(name, value, 0, 15));

export const valueIn = (address: number, bits: number): number => (isSigned(address) ? fromNibble(bits) : bits);

export function busWrite({ socket: { a } }: Chip, cycle: number): BusWrite[] {
  if (!a.wtwr.asserted && !a.delwr.asserted) return [];
  const strobe = a.wtwr.asserted ? 'awtwr_1' : 'adelwr_1';
  return [{ cycle, strobe, unit: a.caddr.value, register: a.raddr.value, value: fromNibble(a.data.value) }];
}

const addressOf = (register: Register) => REGISTERS.indexOf(oneOf('the register', register, REGISTERS));

/** A chip, driven through its pins alone. Its registers start at 0. */
export class SingleChip {
  readonly #board = new Board(1);
  readonly #chip = this.#board.add(new Chip(this.#board.socket('the BSM', 0)));
  #writes: BusWrite[] = [];
  #isStarted = false;

  constructor() {
    this.#board.observer = (phase) => {
      if (phase === 1) this.#writes.push(...busWrite(this.#chip, this.cycles));
    };
  }

  /** The cycles that have been clocked. */
  get cycles(): number {
    return this.#board.cycles;
  }

  /** The `done_1` pin. */
  get done(): boolean {
    return this.#chip.socket.own.done_1 === 1;
  }

  /** What the chip has written to the bus since the last go. */
  get writes(): readonly BusWrite[] {
    return this.#writes;
  }

  #underReset<Result>(work: () => Result): Result {
    this.#isStarted = false;
    return this.#board.underReset(work);
  }

  /** Stops an update, and lowers `done_1`. The registers keep their values. */
  reset(): void {
    this.#underReset(() => {});
  }

  /** A host write. As in the paper it is made under reset. */
  write(register: Register, value: number): void {
    const address = addressOf(register);
    const bits = bitsFor(address, value);
    this.#underReset(() => this.#board.write(this.#chip.socket, address, bits));
  }

  /** A host read. As in the paper it is made under reset. */
  read(register: Register): number {
    const address = addressOf(register);
    return this.#underReset(() => valueIn(address, this.#board.read(this.#chip.socket, address)));
  }

  /** Starts an update, which takes `step` until `done`. */
  go(): void {
    if (this.#isStarted && !this.done)
      throw new Diagnostic('go_1 is raised in the middle of an update', { hint: 'Step until done, or reset.' });
    this.#isStarted = true;
    this.#writes = [];
    this.#board.go([this.#chip.socket.own]);
  }

  /** One cycle of the clock. */
  step(): void {
    this.#board.tick();
  }

  /** The pins by name, and the modules' signals as `SeqMOD.state`. A bus that nothing drives is 'z'. */
  signals(): Record<string, number | 'z'> {
    const inner = this.#chip
      .probe()
      .flatMap(([module, readings]) => readings.map(([name, ...rest]) => [`${module}.${name}`, ...rest] as const));
    const all = [...this.#chip.pins(), ...inner];
    return Object.fromEntries(all.map(([name, , value]) => [name, value === FLOATING ? 'z' : value]));
  }
}
