/** Adds instructions and blocks to a routine. */
import type { ValueType } from '../code.js';
import { CONDITIONS, type Form, form } from './forms.js';
import { Block, MOVE, NONE, Op, Routine, SIZE, type Size, type Words } from './routine.js';

type ConditionName = 'o' | 'b' | 'ae' | 'e' | 'ne' | 'be' | 'a' | 's' | 'p' | 'l' | 'ge' | 'le' | 'g';
export const CC = Object.fromEntries(CONDITIONS.map((name, k) => [name, k])) as Record<ConditionName, number>;

/** An instruction that sets the flags, and the condition on them. */
export interface Condition {
  readonly op: Op;
  readonly holds: number;
}

const LOADS: Record<Size, string> = { 4: 'kmovd', 8: 'mov.q', 16: 'vmovups.x', 32: 'vmovups', 64: 'vmovups.z' };
const STORES: Record<Size, string> = {
  4: 'kmovd.out',
  8: 'mov.out.q',
  16: 'vmovups.out.x',
  32: 'vmovups.out',
  64: 'vmovups.out.z',
};
/** These move a whole value. */
export const loadOf = (size: Size): Form => form(LOADS[size]);
export const storeOf = (size: Size): Form => form(STORES[size]);

export class Emitter {
  readonly routine: Routine;
  protected block = new Block();
  protected rarity = 0;
  /** How many instructions there are, outside the rarest arms. */
  protected emitted = 0;
  /** What the current statement has computed, in this block. */
  protected readonly shared = new Map<unknown, number>();
  private readonly constants = new Map<string | number, number>();

  constructor(hasAvx512: boolean) {
    this.routine = new Routine(hasAvx512);
    this.begin(this.block);
  }

  /** An `i64` is only ever the bits of a float, so it stays in the same registers. */
  protected sizeOf(type: ValueType): Size {
    if (type === 'vector') return this.routine.vectorSize;
    if (type === 'mask') return SIZE.mask;
    return type === 'i32' || type === 'long' || type === 'address' ? SIZE.integer : SIZE.float;
  }

  protected begin(block: Block): void {
    block.rarity = this.rarity;
    this.block = block;
    this.routine.blocks.push(block);
    this.forget();
  }

  protected forget(): void {
    if (this.shared.size > 0) this.shared.clear();
  }

  /** Ends the block, and begins the next. */
  protected jump(target: Block, next = new Block()): void {
    this.block.successors = [target];
    this.begin(next);
  }

  /** Ends the block. */
  protected split({ op, holds }: Condition, yes: Block, no: Block): void {
    op.isKept = true;
    this.block.condition = holds;
    this.block.successors = [yes, no];
  }

  protected seldom(block: Block, fill: () => void): void {
    this.rarity++;
    this.begin(block);
    fill();
    this.rarity--;
  }

  /** The operands are in the order in which the form reads them. NONE stands for one that is in memory. */
  protected emit(name: string | Form, out: number, operands: readonly number[], immediate = 0): Op {
    const op = new Op(typeof name === 'string' ? form(name) : name);
    const { reads } = op.form;
    for (let k = 0; k < operands.length; k++) {
      if (reads[k] === 'a') op.a = operands[k];
      else if (reads[k] === 'b') op.b = operands[k];
      else op.c = operands[k];
    }
    op.out = out;
    op.immediate = immediate;
    this.block.ops.push(op);
    this.emitted++;
    return op;
  }

  protected compute(name: string, size: Size, operands: readonly number[], immediate = 0): Op {
    return this.emit(name, this.routine.newValue(size), operands, immediate);
  }

  protected effect(name: string | Form, operands: readonly number[], immediate = 0): Op {
    const op = this.emit(name, NONE, operands, immediate);
    op.isKept = true;
    return op;
  }

  protected move(target: number, source: number): Op {
    return this.emit(MOVE, target, [source]);
  }

  protected copy(source: number): number {
    return this.move(this.routine.newValue(this.routine.sizes[source]), source).out;
  }

  protected constant(size: Size, words: Words, key: string | number = `${size} ${words}`): number {
    let value = this.constants.get(key);
    if (value === undefined) {
      value = this.routine.newValue(size, words);
      this.constants.set(key, value);
    }
    return value;
  }

  /** An `i32`, a `long` or an address. */
  protected integer(value: number): number {
    return this.constant(SIZE.integer, [value | 0, Math.floor(value / 2 ** 32)], value);
  }

  protected compare(name: string, a: number, b: number, holds: number): Condition {
    return { op: this.emit(name, NONE, [a, b]), holds };
  }

  /** `width` is the ending of the instruction's name. */
  protected choose({ op: flags, holds }: Condition, yes: number, no: number, width: string): number {
    const op = this.compute(`cmov${CONDITIONS[holds]}${width}`, SIZE.integer, [no, yes]);
    op.flags = flags;
    return op.out;
  }

  /** As 0 or 1. */
  protected truth({ op: flags, holds }: Condition): number {
    const op = this.compute(`set${CONDITIONS[holds]}`, SIZE.integer, []);
    op.flags = flags;
    return this.compute('movzx.8', SIZE.integer, [op.out]).out;
  }

  protected loadArgument(type: ValueType, area: number, offset: number): number {
    const size = this.sizeOf(type);
    const op = this.compute(type === 'i32' ? 'mov' : size === SIZE.float ? 'vmovq' : LOADS[size], size, []);
    op.base = area;
    op.offset = offset;
    return op.out;
  }

  protected storeArgument(value: number, area: number, offset: number): void {
    const op = this.effect(storeOf(this.routine.sizes[value]), [value]);
    op.base = area;
    op.offset = offset;
  }
}
