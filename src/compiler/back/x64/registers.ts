/** What the registers hold at one point, and the instructions that change that. */
import { loadOf, storeOf } from './emitter.js';
import { form } from './forms.js';
import { HOME, NONE, Op, RAX, type Routine, RSP, SIZE } from './routine.js';

/** The integer registers are numbered from 0, and the vector registers from here. */
export const FIRST_VECTOR = 16;
export const REGISTERS = 32;
/** Those of each kind that values may be given, as bits. */
export const USABLE = [0xffff & ~(1 << RAX) & ~(1 << RSP), 0xffff << FIRST_VECTOR] as const;

export const lowest = (bits: number): number => 31 - Math.clz32(bits & -bits);
export const kindOf = ({ sizes }: Routine, value: number): number => +(sizes[value] !== SIZE.integer);

/** A live value that is in no register is at home. */
export class State {
  constructor(
    readonly holders = new Int32Array(REGISTERS).fill(NONE),
    /** The registers whose values are at home too, as bits. */
    public saved = 0,
  ) {}

  copy(): State {
    return new State(this.holders.slice(), this.saved);
  }

  isSaved(value: number): boolean {
    const register = this.holders.indexOf(value);
    return register < 0 || (this.saved & (1 << register)) !== 0;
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
    const { sizes, constants } = this.routine;
    const bytes = constants[value];
    const isInteger = sizes[value] === SIZE.integer;
    const firstWords = isInteger ? 4 : 0;
    const isShort = bytes?.every((byte, k) => byte === 0 || k < firstWords);
    const op = new Op(isShort ? form(isInteger ? 'mov.imm' : 'vpxor.x') : loadOf(sizes[value]));
    op.out = register;
    if (!bytes || !isShort) return this.fromHome(op, value);
    // An integer is not cleared by xor, which would change the flags.
    if (isInteger) op.immediate = new DataView(bytes.buffer).getInt32(0, true);
    else [op.a, op.b] = [register, register];
    return op;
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
    if (first < FIRST_VECTOR) return [make('xchg.q', first, second)];
    return [make('vpxor', first, second), make('vpxor', second, first), make('vpxor', first, second)];
  }

  /** Changes one state into another, for the values that are still needed. It leaves the flags alone. */
  between(from: State, to: State, isNeeded: (value: number) => boolean): Op[] {
    const ops: Op[] = [];
    const loads: Op[] = [];
    /** For each register that is to be copied to, the one to copy from. */
    const sources = new Map<number, number>();
    for (let register = 0; register < REGISTERS; register++) {
      const [held, wanted] = [from.holders[register], to.holders[register]];
      if (held !== NONE && !(from.saved & (1 << register)) && isNeeded(held) && to.isSaved(held))
        ops.push(this.store(held, register));
      if (wanted === NONE || wanted === held) continue;
      const source = from.holders.indexOf(wanted);
      if (source < 0) loads.push(this.load(wanted, register));
      else sources.set(register, source);
    }
    while (sources.size > 0) {
      const pending = new Set(sources.values());
      const free = [...sources].find(([target]) => !pending.has(target));
      const [target, source] = free ?? [...sources][0];
      sources.delete(target);
      if (free) ops.push(this.copy(to.holders[target], source, target));
      else {
        // Only cycles are left.
        ops.push(...this.exchange(target, source));
        const [[other]] = [...sources].filter(([, one]) => one === target);
        if (other === source) sources.delete(other);
        else sources.set(other, source);
      }
    }
    return [...ops, ...loads];
  }
}
