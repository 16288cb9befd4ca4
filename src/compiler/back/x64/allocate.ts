/**
 * Register allocation, in one pass over the blocks. When it needs a register, it takes that of the value whose next use
 * is furthest away (Belady's rule). A value that has lost its register is read from its home where an instruction
 * allows that. `joins.ts` chooses the state in which each block starts, and edges get the moves that lead to it, so
 * rare code bends to the common code and never the other way.
 */
import { form as formOf } from './forms.js';
import { atJoin, atLoop } from './joins.js';
import { Liveness } from './liveness.js';
import { type Bank, bankNumber, banksOf, has, lowest, Mover, put, type RegisterSet, State } from './registers.js';
import { Block, CALL, DEAD_RESULT, HOME, MOVE, NONE, OPERANDS, type Op, RAX, type Routine, SIZE } from './routine.js';

/** A vector that is used again within so many instructions is worth loading. */
const SOON = 6;
const OUTSIDE_LOOPS = new State();

class Allocator {
  readonly liveness: Liveness;
  readonly mover: Mover;
  private readonly entries: State[] = [];
  private readonly exits: State[] = [];
  /** By value: its register now, and the one that it has where it last met other paths or was first set. */
  private readonly places: Int8Array;
  private readonly usual: Int8Array;

  private state = new State();
  private block = new Block();
  private ops: Op[] = [];
  private position = 0;
  /** The registers that the current instruction needs. */
  private readonly locked: RegisterSet = [0, 0];
  /** What the innermost loop starts with. */
  private round = OUTSIDE_LOOPS;

  constructor(private readonly routine: Routine) {
    this.liveness = new Liveness(routine);
    this.mover = new Mover(routine);
    this.places = new Int8Array(routine.sizes.length).fill(NONE);
    this.usual = this.places.slice();
    this.places[RAX] = RAX;
  }

  private bankOf(value: number): Bank {
    return banksOf(this.routine)[bankNumber(this.routine.sizes[value])];
  }

  private occupy(value: number, register: number, isSaved: boolean): number {
    this.state.set(register, value, isSaved);
    this.places[value] = register;
    if (this.usual[value] === NONE) this.usual[value] = register;
    return register;
  }

  private release(value: number): void {
    const register = this.places[value];
    if (register <= RAX) return;
    this.state.set(register, NONE);
    this.places[value] = NONE;
  }

  private save(value: number): void {
    const register = this.places[value];
    if (register === NONE || has(this.state.saved, register)) return;
    this.ops.push(this.mover.store(value, register));
    put(this.state.saved, register, true);
  }

  private adopt(next: State): void {
    const { state, places } = this;
    for (let register = state.after(NONE); register !== NONE; register = state.after(register))
      places[state.holders[register]] = NONE;
    for (let register = next.after(NONE); register !== NONE; register = next.after(register))
      places[next.holders[register]] = register;
    this.state = next.copy();
  }

  private lock(value: number): void {
    if (value >= 0 && this.places[value] !== NONE) put(this.locked, this.places[value], true);
  }

  private unlock(): void {
    this.locked[0] = this.locked[1] = 0;
  }

  /** A register that is free, or has been made so. */
  private vacancy(value: number): number {
    const { liveness, state, usual } = this;
    const { word, usable: all } = this.bankOf(value);
    const usable = all & ~this.locked[word];
    const free = usable & ~state.taken[word];
    const partner = liveness.partner[value];
    if (partner !== NONE && usual[partner] !== NONE && free & (1 << usual[partner])) return usual[partner];
    if (usual[value] !== NONE && free & (1 << usual[value])) return usual[value];
    if (free !== 0) return lowest(word, free & ~this.round.taken[word] || free);
    let victim = NONE;
    let furthest = -1;
    for (let bits = usable; bits !== 0; bits &= bits - 1) {
      const register = lowest(word, bits);
      const distance = liveness.distance(state.holders[register], this.position, this.block);
      const score = has(state.saved, register) ? 2 * distance : distance;
      if (score <= furthest) continue;
      victim = register;
      furthest = score;
    }
    this.save(state.holders[victim]);
    this.release(state.holders[victim]);
    return victim;
  }

  private inRegister(value: number): number {
    if (value < 0) return value;
    if (this.places[value] === NONE)
      this.ops.push(this.mover.load(value, this.occupy(value, this.vacancy(value), true)));
    this.lock(value);
    return this.places[value];
  }

  private nextUse(value: number): number {
    return this.liveness.nextUse(value, this.position + 1, this.block.rarity);
  }

  private isWorthLoading(value: number): boolean {
    const { word, usable } = this.bankOf(value);
    const hasRoom = (usable & ~this.state.taken[word] & ~this.round.taken[word]) !== 0;
    return hasRoom && this.nextUse(value) <= this.position + SOON;
  }

  /** A constant never dies, but it gives up its register when the block has done with it. */
  private retire(value: number, dies: number): void {
    const register = value > RAX ? this.places[value] : NONE;
    if (register === NONE) return;
    if (!dies && (!this.routine.constants[value] || this.round.holders[register] === value)) return;
    if (dies || this.nextUse(value) >= this.liveness.starts[this.block.number + 1]) this.release(value);
  }

  private move({ out, b: source, dying }: Op): void {
    const from = this.places[source];
    const dies = dying & 2;
    if (dying & DEAD_RESULT || (dies && from !== NONE)) {
      this.retire(source, dies);
      if (!(dying & DEAD_RESULT)) this.occupy(out, from, false);
      return;
    }
    this.lock(source);
    const to = this.occupy(out, this.vacancy(out), false);
    this.ops.push(from === NONE ? this.mover.load(source, to) : this.mover.copy(source, from, to));
  }

  /** Puts first the operand that may be overwritten, and second the one that is at home. */
  private commute(op: Op): void {
    const { places } = this;
    const { a, b, dying } = op;
    if (b === NONE || places[b] === NONE || a === b) return;
    if (op.form.tied ? !(dying & 2) || (dying & 1 && places[a] !== NONE) : places[a] !== NONE) return;
    [op.a, op.b] = [b, a];
    op.dying = (dying & ~3) | ((dying & 1) << 1) | ((dying & 2) >> 1);
  }

  private instruction(op: Op): void {
    const { places, mover } = this;
    if (op.form.commutes) this.commute(op);
    const { form, out, a, b, c, base, index, home, dying } = op;
    for (let k = 0; k < OPERANDS - 1; k++) this.lock(op.operand(k));
    op.a = this.inRegister(a);
    op.c = this.inRegister(c);
    op.base = this.inRegister(base);
    op.index = this.inRegister(index);
    if (base === HOME) {
      this.save(home);
      mover.fromHome(op, home);
    } else if (b !== NONE && places[b] === NONE && form.bytes > 0 && !this.isWorthLoading(b)) mover.fromHome(op, b);
    else op.b = this.inRegister(b);

    let result = out === RAX ? RAX : op.a;
    if (form.name === 'add' && !(dying & 1) && op.b !== NONE) {
      // This sum overwrites neither operand. Nothing reads the flags of one.
      [op.form, op.base, op.index] = [formOf('lea'), op.a, op.b];
    } else if (form.tied && !(dying & 1)) {
      result = this.vacancy(out);
      this.ops.push(mover.copy(a, op.a, result));
    }
    this.retire(a, dying & 1);
    this.retire(b, dying & 2);
    this.retire(c, dying & 4);
    this.retire(base, dying & 8);
    this.retire(index, dying & 16);
    this.retire(home, dying & 32);
    this.unlock();
    if (out > RAX) op.out = this.occupy(out, op.form.tied ? result : this.vacancy(out), false);
    if (dying & DEAD_RESULT) this.release(out);
    this.ops.push(op);
  }

  private enter(block: Block): void {
    const { routine, liveness } = this;
    let state = atJoin(routine, liveness, block, this.exits);
    if (block.startsLoop && block.loop) {
      state = atLoop(routine, liveness, block.loop, state);
      for (let register = state.after(NONE); register !== NONE; register = state.after(register))
        this.usual[state.holders[register]] = register;
    }
    this.entries[block.number] = state;
    this.block = block;
    this.adopt(state);
    this.round = block.loop ? this.entries[block.loop.header.number] : OUTSIDE_LOOPS;
  }

  private movesTo(next: Block, from: State): Op[] {
    return this.mover.between(from, this.entries[next.number], (value) => this.liveness.isEntering(next, value));
  }

  /** Makes the moves for the next round ahead of the branch, if the other way can do with that. It saves a jump. */
  private prepareRound({ number, successors, condition }: Block): void {
    const side = successors.findIndex((next) => next.number <= number);
    if (side < 0 || condition === NONE) return;
    const [header, other] = [successors[side], successors[1 - side]];
    const isLost = (value: number) =>
      value !== NONE && this.liveness.isEntering(other, value) && !this.liveness.isEntering(header, value);
    if (this.state.holders.some(isLost)) return;
    this.ops.push(...this.movesTo(header, this.state));
    this.adopt(this.entries[header.number]);
  }

  private run(block: Block): void {
    this.enter(block);
    this.ops = [];
    this.position = this.liveness.starts[block.number];
    for (const op of block.ops) {
      this.unlock();
      if (op.form === CALL) {
        for (const value of this.state.holders) {
          if (value === NONE) continue;
          this.save(value);
          this.release(value);
        }
      }
      if (op.form === MOVE) this.move(op);
      else this.instruction(op);
      this.position++;
    }
    this.prepareRound(block);
    block.ops = this.ops;
    this.exits[block.number] = this.state;
  }

  /** Returns the blocks, with new ones on the edges that need moves of their own. */
  all(): Block[] {
    const { blocks } = this.routine;
    for (const block of blocks) this.run(block);
    return blocks.flatMap((block) => {
      const bridges: Block[] = [];
      block.successors = block.successors.map((next) => {
        const ops = this.movesTo(next, this.exits[block.number]);
        if (block.successors.length === 1 && block.cases.length === 0) block.ops.push(...ops.splice(0));
        if (ops.length === 0) return next;
        const rarity = Math.max(block.rarity, next.rarity);
        bridges.push(Object.assign(new Block(), { ops, successors: [next], rarity }));
        return bridges[bridges.length - 1];
      });
      return [block, ...bridges];
    });
  }
}

/** Values whose lives don't overlap share a slot. Gives each one's offset, and the size of them all. */
function assignSlots({ sizes, constants }: Routine, { first, last }: Liveness, isFetched: Uint8Array) {
  const spilled: number[] = [];
  for (let value = 0; value < sizes.length; value++) if (isFetched[value] && !constants[value]) spilled.push(value);
  const offsets = new Map<number, number>();
  let bytes = 0;
  for (const size of Object.values(SIZE).reverse()) {
    const slots: { offset: number; until: number }[] = [];
    for (const value of spilled.filter((one) => sizes[one] === size).sort((a, b) => first[a] - first[b])) {
      let slot = slots.find(({ until }) => until < first[value]);
      if (!slot) {
        slot = { offset: bytes, until: 0 };
        slots.push(slot);
        bytes += size;
      }
      slot.until = last[value];
      offsets.set(value, slot.offset);
    }
  }
  return { offsets, bytes };
}

export interface Spills {
  readonly offsets: ReadonlyMap<number, number>;
  readonly bytes: number;
}

/** Turns the routine's operands into registers and homes. */
export function allocate(routine: Routine): Spills {
  const allocator = new Allocator(routine);
  routine.blocks = allocator.all();
  const { isFetched } = allocator.mover;
  // Values are saved ahead of loops in case they lose their registers there. Most never do.
  for (const block of routine.blocks) block.ops = block.ops.filter((op) => op.base !== HOME || isFetched[op.home]);
  return assignSlots(routine, allocator.liveness, isFetched);
}
