/**
 * Drops instructions whose results are not needed, fuses those that one can do, and makes loads
 * the operands of the instructions that use them.
 */
import { form } from './forms.js';
import { fuseLogic } from './logic.js';
import { type Block, HOME, NONE, OPERANDS, type Op, type Routine } from './routine.js';

/** Returns how often each value is read. */
function dropUnused({ blocks, sizes }: Routine): Int32Array {
  const reads = new Int32Array(sizes.length);
  for (let found = true; found; ) {
    found = false;
    for (let position = blocks.length - 1; position >= 0; position--) {
      const { ops } = blocks[position];
      for (let k = ops.length - 1; k >= 0; k--) {
        const op = ops[k];
        // Until liveness is found, `dying` marks what has been counted.
        if (op.dying !== 0 || !(op.isKept || (op.out !== NONE && reads[op.out] > 0))) continue;
        op.dying = 1;
        found = true;
        if (op.flags) op.flags.isKept = true;
        for (let n = 0; n < OPERANDS; n++) if (op.operand(n) >= 0) reads[op.operand(n)]++;
      }
    }
  }
  for (const block of blocks) block.ops = block.ops.filter((op) => op.dying !== 0);
  return reads;
}

class Folder {
  private time = 0;
  /** When the block began. */
  private start = 0;
  private readonly readsLowHalf = new Set<number>();
  /** When memory may last have been written, and when each value was last set, and by what. */
  private barrier = 0;
  private readonly setAt: Int32Array;
  private readonly setBy: (Op | undefined)[];

  constructor(
    private readonly routine: Routine,
    private readonly reads: Int32Array,
  ) {
    this.setAt = new Int32Array(reads.length);
    this.setBy = new Array(reads.length).fill(undefined);
  }

  /** The instruction that gave a value, if it has so many readers and its operands are still the same. */
  private readonly sourceOf = (value: number, readers = 1): Op | undefined => {
    const since = value > 0 && this.reads[value] === readers ? this.setAt[value] : 0;
    if (since <= this.start) return undefined;
    const source = this.setBy[value] as Op;
    for (let k = 0; k < OPERANDS; k++)
      if (source.operand(k) >= 0 && this.setAt[source.operand(k)] >= since) return undefined;
    return source;
  };

  /** The same for a load, which must also give the same here. */
  private loadOf(value: number, readers: number): Op | undefined {
    const load = value > 0 ? this.setBy[value] : undefined;
    if (!load?.form.copies || load.base === NONE) return undefined;
    return this.barrier >= this.setAt[value] && load.base !== HOME ? undefined : this.sourceOf(value, readers);
  }

  private visit({ ops }: Block, change: (op: Op) => void): void {
    this.start = this.time;
    for (const op of ops) {
      this.time++;
      change(op);
      const onlyCompares = op.out === NONE && op.form.rm === 'b';
      if (op.isKept && !onlyCompares) this.barrier = this.time;
      if (op.out === NONE) continue;
      this.setAt[op.out] = this.time;
      this.setBy[op.out] = op;
    }
  }

  /** A vector whose halves are used apart is loaded in halves. No byte is read twice, as another thread may write it. */
  private halve(op: Op): void {
    const half = this.routine.vectorSize / 2;
    const extracts = op.form.bytes === half && op.base === NONE && op.form.name.startsWith('vextract');
    const load = extracts ? this.loadOf(op.a, 2) : undefined;
    if (load?.form.bytes !== 2 * half || !this.readsLowHalf.has(op.a)) {
      if (op.b !== NONE && op.form.bytes === half) this.readsLowHalf.add(op.b);
      return;
    }
    this.reads[op.a]--;
    op.a = NONE;
    op.form = form(half === 16 ? 'vmovups.x' : 'vmovups');
    op.takeMemoryOf(load);
    op.offset += half;
  }

  private readonly join = (op: Op) => {
    if (op.form.length === 64) fuseLogic(op, this.routine, this.reads, this.sourceOf);
    if (op.form.length > 16) this.halve(op);
  };

  private readonly fold = (op: Op) => {
    if (op.b === NONE || op.form.bytes === 0 || op.dying === 0) return;
    if (op.form.commutes && !this.loadOf(op.b, 1) && this.loadOf(op.a, 1)) [op.a, op.b] = [op.b, op.a];
    const load = this.loadOf(op.b, 1);
    if (!load || load.form.bytes < op.form.bytes) return;
    op.takeMemoryOf(load);
    load.dying = 0;
  };

  run(block: Block): void {
    this.visit(block, this.join);
    this.visit(block, this.fold);
    block.ops = block.ops.filter((op) => op.dying !== 0);
  }
}

export function simplify(routine: Routine): void {
  const folder = new Folder(routine, dropUnused(routine));
  for (const block of routine.blocks) folder.run(block);
}
