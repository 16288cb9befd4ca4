/** What the registers hold at one point, and the instructions that change that. */
import { loadOf, storeOf } from './emitter.js';
import { form } from './forms.js';
import { FIRST_MASK, FIRST_VECTOR, HOME, NONE, Op, RAX, type Routine, RSP, SIZE, type Size } from './routine.js';

/** A kind of register. Sets of registers are two words of bits, and each kind lies within one. */
export interface Bank {
  readonly number: number;
  readonly word: 0 | 1;
  /** Those that values may be given. */
  readonly usable: number;
  readonly count: number;
}

const INTEGERS: Bank = { number: 0, word: 0, usable: 0xffff & ~(1 << RAX) & ~(1 << RSP), count: 14 };
/** `k0` cannot mask an instruction. */
const MASKS: Bank = { number: 2, word: 0, usable: 0xfe << FIRST_MASK, count: 7 };
const AVX2_BANKS: readonly Bank[] = [INTEGERS, { number: 1, word: 1, usable: 0xffff, count: 16 }];
const AVX512_BANKS: readonly Bank[] = [INTEGERS, { number: 1, word: 1, usable: -1, count: 32 }, MASKS];

export const banksOf = ({ hasAvx512 }: Routine): readonly Bank[] => (hasAvx512 ? AVX512_BANKS : AVX2_BANKS);
export const bankNumber = (size: Size): number => (size === SIZE.integer ? 0 : size === SIZE.mask ? 2 : 1);

/** The lowest register among these bits of a set's word. */
export const lowest = (word: number, bits: number): number => 32 * word + 31 - Math.clz32(bits & -bits);

/** A shift counts modulo 32, so `1 << register` is a register's bit in its word. */
export type RegisterSet = [number, number];
export const has = (set: RegisterSet, register: number): boolean => (set[register >> 5] & (1 << register)) !== 0;

export function put(set: RegisterSet, register: number, isMember: boolean): void {
  if (isMember) set[register >> 5] |= 1 << register;
  else set[register >> 5] &= ~(1 << register);
}

const VACANT: readonly number[] = Array.from({ length: FIRST_VECTOR + 32 }, () => NONE);

/** A live value that is in no register is at home. */
export class State {
  constructor(
    readonly holders = VACANT.slice(),
    readonly taken: RegisterSet = [0, 0],
    /** The registers whose values are at home too. */
    readonly saved: RegisterSet = [0, 0],
  ) {}

  copy(): State {
    const { holders, taken, saved } = this;
    return new State(holders.slice(), [taken[0], taken[1]], [saved[0], saved[1]]);
  }

  /** With NONE for the value, the register becomes free. */
  set(register: number, value: number, isSaved = false): void {
    this.holders[register] = value;
    put(this.taken, register, value !== NONE);
    put(this.saved, register, isSaved);
  }

  /** The first register in use after this one, or NONE. Start from NONE. */
  after(register: number): number {
    for (let next = register + 1; next < 64; next = (next | 31) + 1) {
      const bits = this.taken[next >> 5] & (-1 << next);
      if (bits !== 0) return lowest(next >> 5, bits);
    }
    return NONE;
  }

  /** `likely` is where to look first. */
  isSaved(value: number, likely: number): boolean {
    const register = this.holders[likely] === value ? likely : this.holders.indexOf(value);
    return register < 0 || has(this.saved, register);
  }
}

/** Makes the instructions that move values, and notes which homes are ever read. */
export class Mover {
  readonly isFetched: Uint8Array;

  constructor(private readonly routine: Routine) {
    this.isFetched = new Uint8Array(routine.sizes.length);
  }

  /** Makes the value's home the memory operand. */
  fromHome(op: Op, value: number): Op {
    op.b = NONE;
    op.base = HOME;
    op.home = value;
    this.isFetched[value] = 1;
    return op;
  }

  load(value: number, register: number): Op {
    const size = this.routine.sizes[value];
    const words = this.routine.constants[value];
    const op = new Op(loadOf(size));
    op.out = register;
    if (words && size === SIZE.integer && words[1] === 0) {
      // An integer is not cleared by xor, which would change the flags.
      op.form = form('mov.imm');
      op.immediate = words[0];
      return op;
    }
    if (words?.length === 1 && words[0] === 0 && size !== SIZE.mask) {
      op.form = form('vpxor.x');
      op.a = op.b = register;
      return op;
    }
    if (words && words.length <= 2 && size === SIZE.wide) op.form = form(`vpbroadcast${'dq'[words.length - 1]}.z`);
    return this.fromHome(op, value);
  }

  store(value: number, register: number): Op {
    const op = new Op(storeOf(this.routine.sizes[value]));
    op.a = register;
    op.base = HOME;
    op.home = value;
    return op;
  }

  copy(value: number, from: number, to: number): Op {
    const op = new Op(loadOf(this.routine.sizes[value]));
    op.out = to;
    op.b = from;
    return op;
  }

  private exchange(first: number, second: number): Op[] {
    const make = (name: string, out: number, b: number) => Object.assign(new Op(form(name)), { out, a: out, b });
    if (first < FIRST_MASK) return [make('xchg.q', first, second)];
    const xor = first < FIRST_VECTOR ? 'kxord' : this.routine.hasAvx512 ? 'vpxor.z' : 'vpxor';
    return [make(xor, first, second), make(xor, second, first), make(xor, first, second)];
  }

  /** `sources` has, for each register that is to be copied to, the one to copy from. */
  private shuffle(sources: Map<number, number>, { holders }: State, ops: Op[]): void {
    while (sources.size > 0) {
      const pending = new Set(sources.values());
      const free = [...sources].find(([target]) => !pending.has(target));
      const [target, source] = free ?? [...sources][0];
      sources.delete(target);
      if (free) ops.push(this.copy(holders[target], source, target));
      else {
        // Only cycles are left.
        ops.push(...this.exchange(target, source));
        const [[other]] = [...sources].filter(([, one]) => one === target);
        if (other === source) sources.delete(other);
        else sources.set(other, source);
      }
    }
  }

  /** Changes one state into another, for the values that are still needed. It leaves the flags alone. */
  between(from: State, to: State, isNeeded: (value: number) => boolean): Op[] {
    const ops: Op[] = [];
    const loads: Op[] = [];
    let sources: Map<number, number> | undefined;
    for (let register = from.after(NONE); register !== NONE; register = from.after(register)) {
      const held = from.holders[register];
      if (!has(from.saved, register) && isNeeded(held) && to.isSaved(held, register))
        ops.push(this.store(held, register));
    }
    for (let register = to.after(NONE); register !== NONE; register = to.after(register)) {
      const wanted = to.holders[register];
      if (wanted === from.holders[register]) continue;
      const source = from.holders.indexOf(wanted);
      if (source < 0) loads.push(this.load(wanted, register));
      else sources = (sources ?? new Map<number, number>()).set(register, source);
    }
    if (sources) this.shuffle(sources, to, ops);
    for (const load of loads) ops.push(load);
    return ops;
  }
}
