/**
 * One function as x64 instructions in basic blocks. Operands are *values*, of which there can be any number, until
 * `allocate.ts` turns them into registers.
 *
 * Invariants:
 * - A block comes after all its predecessors, but for those that go round a loop. A loop's blocks stand together.
 * - A 32-bit integer has zeros in the upper half of its register.
 * - Nothing that changes the flags stands between an instruction that sets them and the one that reads them.
 */
import type { Func } from '../code.js';
import { type Form, pseudo } from './forms.js';

export const NONE = -1;
/** Bases of a memory operand: the arguments of the next call, those of this one, and where a value is kept. */
export const OUTGOING = -2;
export const INCOMING = -3;
export const HOME = -4;

/** This value is always the register of that number, which no other value is given. */
export const RAX = 0;
export const RSP = 4;
/** The integer registers are numbered from 0, and the others from these. */
export const FIRST_MASK = 16;
export const FIRST_VECTOR = 32;

/** In bytes, of a value when it is spilled. The last three are in vector registers. */
export const SIZE = { mask: 4, integer: 8, float: 16, vector: 32, wide: 64 } as const;
export type Size = (typeof SIZE)[keyof typeof SIZE];

export const MOVE = pseudo('move', 'b');
/** A call of one of the unit's functions, which keeps no register. */
export const CALL = pseudo('call');
/** A call of the host's function at this offset in the context, which keeps them all. */
export const HOST = pseudo('host');
/** Ends a block, and goes to the successor that `a` chooses. */
export const TABLE = pseudo('table', 'a');

export class Op {
  out = NONE;
  a = NONE;
  b = NONE;
  c = NONE;
  /** Set if there is a memory operand. */
  base = NONE;
  index = NONE;
  scale = 1;
  offset = 0;
  /** With the base HOME, the value whose slot in the frame, or whose place among the constants, is meant. */
  home = NONE;
  immediate = 0;
  /** Whether the memory operand is one element, which serves every lane. */
  broadcasts = false;
  /** Whether it must stay even if its result is not used. */
  isKept = false;
  /** The instruction whose flags it reads. */
  flags: Op | undefined = undefined;
  callee: Func | undefined = undefined;
  /** A bit for each of its `operands` that is not used again, and DEAD_RESULT. */
  dying = 0;

  constructor(public form: Form) {}

  /** By number, from 0 up to OPERANDS. It is negative if there is none. */
  operand(k: number): number {
    return k < 3
      ? k === 0
        ? this.a
        : k === 1
          ? this.b
          : this.c
      : k === 3
        ? this.base
        : k === 4
          ? this.index
          : this.home;
  }

  takeMemoryOf({ base, index, scale, offset, home }: Op): void {
    this.b = NONE;
    this.base = base;
    this.index = index;
    this.scale = scale;
    this.offset = offset;
    this.home = home;
  }
}

export const OPERANDS = 6;
export const DEAD_RESULT = 1 << OPERANDS;

export interface Loop {
  readonly header: Block;
  readonly parent: Loop | undefined;
  readonly depth: number;
  /** With those of the loops inside. */
  readonly blocks: Block[];
}

export class Block {
  ops: Op[] = [];
  /** None if it returns. With a condition, the first is for when that holds. */
  successors: Block[] = [];
  predecessors: Block[] = [];
  condition = NONE;
  /** For TABLE, the successor for each index. */
  cases: number[] = [];
  /** How many rare arms enclose it. */
  rarity = 0;
  startsLoop = false;
  loop: Loop | undefined = undefined;
  number = NONE;
}

/** The 32-bit words of a constant. If they are fewer than it has, they repeat. */
export type Words = readonly number[];

export class Routine {
  blocks: Block[] = [];
  readonly sizes: Size[] = [SIZE.integer];
  /** Set for each value that is a constant. No instruction defines one. */
  readonly constants: (Words | undefined)[] = [undefined];
  /** The most arguments that it passes in a call. */
  mostArguments = 0;
  readonly vectorSize: Size;

  constructor(readonly hasAvx512: boolean) {
    this.vectorSize = hasAvx512 ? SIZE.wide : SIZE.vector;
  }

  newValue(size: Size, constant?: Words): number {
    this.constants.push(constant);
    return this.sizes.push(size) - 1;
  }
}
