/** From portable code to x64 machine code, which can be put at any address that is a multiple of 64. */
import type { Func, Unit } from '../code.js';
import type { Assembly } from '../target.js';
import { allocate, type Spills } from './allocate.js';
import { argumentOffset, type Machine, SLOT } from './convention.js';
import { Encoder, Label } from './encode.js';
import { arrange, layOut } from './flow.js';
import { simplify } from './peephole.js';
import {
  type Block,
  CALL,
  HOME,
  HOST,
  INCOMING,
  NONE,
  type Op,
  OUTGOING,
  RAX,
  type Routine,
  RSP,
  TABLE,
  type Words,
} from './routine.js';
import { select } from './select.js';
import { writeHostCall, writer } from './stubs.js';

const LINE = 64;
/** A few frames must fit the stack that the host calls on. */
const MAX_FRAME = 2 ** 18;
/** The host may use this many of a call's arguments, whatever was passed. */
const FEWEST_ARGUMENTS = 2;

/** A constant's place, and how much of it is read. */
interface Pooled {
  readonly label: Label;
  readonly words: Words;
  bytes: number;
}

class Assembler {
  readonly labels = new Map<Func | Block | 'host', Label>();
  private readonly write: ReturnType<typeof writer>;
  private readonly pool = new Map<string, Pooled>();
  private readonly pooled = new Map<Words, Pooled>();

  constructor(private readonly encoder: Encoder) {
    this.write = writer(encoder);
  }

  /** The label of an instruction's constant. Where it can, the instruction broadcasts one element of it. */
  private constant(op: Op, words: Words): Label {
    const { form, offset } = op;
    let entry = this.pooled.get(words);
    if (!entry) {
      entry = this.pool.get(String(words)) ?? { label: new Label(), words, bytes: 4 };
      this.pool.set(String(words), entry);
      this.pooled.set(words, entry);
    }
    op.broadcasts = this.encoder.hasAvx512 && form.element >= 4 * words.length;
    while (entry.bytes < offset + (op.broadcasts ? form.element : form.bytes)) entry.bytes *= 2;
    return entry.label;
  }

  private label(of: Func | Block | 'host'): Label {
    if (!this.labels.has(of)) this.labels.set(of, new Label());
    return this.labels.get(of) as Label;
  }

  /** Each entry is the distance from itself to its block. */
  private table(index: number, { cases, successors }: Block): void {
    const { encoder, write } = this;
    const table = new Label();
    write('lea.q', { out: RAX }, table);
    write('lea.q', { out: RAX, base: RAX, index, scale: 8 });
    write('add.q', { out: RAX, base: RAX });
    write('jmp', { b: RAX });
    encoder.align(8);
    encoder.place(table);
    for (const label of cases.map((k) => this.label(successors[k]))) {
      encoder.distance(label, 0);
      encoder.word(label.position === NONE ? 0 : -1);
    }
  }

  /** `next` is the block that follows it. */
  private leave(block: Block, next: Block | undefined, frame: number): void {
    const { successors, condition, cases } = block;
    if (cases.length > 0) return;
    if (successors.length === 0) {
      this.write('add.imm.q', { out: RSP, immediate: frame });
      this.write('ret');
      return;
    }
    const [first, second] = successors;
    const flips =
      condition !== NONE && (first === next || (second !== next && first.rarity < second.rarity && !first.startsLoop));
    if (condition !== NONE) this.encoder.jump(condition ^ +flips, this.label(flips ? second : first));
    const last = condition === NONE || flips ? first : second;
    if (last !== next) this.encoder.jump(NONE, this.label(last));
  }

  routine(func: Func, routine: Routine, spills: Spills): void {
    const { encoder, write } = this;
    const firstSpill = argumentOffset(Math.max(FEWEST_ARGUMENTS, routine.mostArguments));
    const frame = firstSpill + Math.ceil((spills.bytes + 8) / SLOT) * SLOT - 8;
    if (frame > MAX_FRAME) throw new RangeError('it has too many values at once for the native stack');
    const instruction = (op: Op) => {
      const constant = op.base === HOME ? routine.constants[op.home] : undefined;
      if (op.base === HOME && !constant) op.offset += firstSpill + (spills.offsets.get(op.home) as number);
      else if (op.base === INCOMING) op.offset += frame + 8;
      if (op.base === HOME || op.base === INCOMING || op.base === OUTGOING) op.base = RSP;
      encoder.instruction(op, constant && this.constant(op, constant));
    };

    encoder.align(16);
    encoder.place(this.label(func));
    write('mov.q', { out: RAX, base: RSP, offset: 8 });
    write('sub.imm.q', { out: RSP, immediate: frame });
    write('mov.out.q', { a: RAX, base: RSP });
    const blocks = layOut(routine.blocks);
    for (const [k, block] of blocks.entries()) {
      if (block.startsLoop && block.loop?.blocks.every(({ loop }) => loop === block.loop)) encoder.align(LINE / 2);
      encoder.place(this.label(block));
      for (const op of block.ops) {
        if (op.form === TABLE) this.table(op.a, block);
        else if (op.form === CALL) encoder.call(this.label(op.callee as Func));
        else if (op.form === HOST) {
          write('mov.imm', { out: RAX, immediate: op.immediate });
          encoder.call(this.label('host'));
        } else instruction(op);
      }
      this.leave(block, blocks[k + 1], frame);
    }
  }

  finish(): Uint8Array<ArrayBuffer> {
    const { encoder } = this;
    if (this.labels.has('host')) {
      encoder.place(this.label('host'));
      writeHostCall(encoder);
    }
    encoder.align(LINE);
    for (const { label, words, bytes } of [...this.pool.values()].sort((a, b) => b.bytes - a.bytes)) {
      encoder.place(label);
      for (let k = 0; k < bytes / 4; k++) encoder.word(words[k % words.length]);
    }
    return encoder.finish();
  }
}

export function assemble({ functions, exports }: Unit, machine: Machine): Assembly {
  const assembler = new Assembler(new Encoder(machine.hasAvx512));
  for (const func of functions) {
    const routine = select(func, machine);
    arrange(routine);
    simplify(routine);
    assembler.routine(func, routine, allocate(routine));
  }
  const bytes = assembler.finish();
  const entries = [...exports].map(([name, func]) => [name, assembler.labels.get(func)?.position]);
  return { bytes, entries: Object.fromEntries(entries) };
}
