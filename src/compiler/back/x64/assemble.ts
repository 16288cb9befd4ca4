/** From portable code to x64 machine code, which can be put at any address that is a multiple of 64. */
import type { Func, Unit } from '../code.js';
import type { Assembly } from '../target.js';
import { allocate, type Spills } from './allocate.js';
import { argumentOffset, SLOT } from './convention.js';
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
} from './routine.js';
import { select } from './select.js';
import { writeHostCall, writer } from './stubs.js';

const LINE = 64;
/** A few frames must fit the stack that the host calls on. */
const MAX_FRAME = 2 ** 18;
/** The host may use this many of a call's arguments, whatever was passed. */
const FEWEST_ARGUMENTS = 2;

function labelIn<K>(labels: Map<K, Label>, key: K): Label {
  const label = labels.get(key) ?? new Label();
  labels.set(key, label);
  return label;
}

class Assembler {
  readonly encoder = new Encoder();
  readonly labels = new Map<Func | Block | 'host', Label>();
  private readonly write = writer(this.encoder);
  private readonly constants = new Map<Uint8Array, Label>();

  private label(of: Func | Block | 'host'): Label {
    return labelIn(this.labels, of);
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
      encoder.data(new Uint8Array(4).fill(label.position === NONE ? 0 : 255));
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
      encoder.instruction(op, constant && labelIn(this.constants, constant));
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
    const placed = new Map<string, number>();
    for (const [bytes, label] of [...this.constants].sort(([a], [b]) => b.length - a.length)) {
      const key = bytes.join();
      label.position = placed.get(key) ?? encoder.length;
      if (!placed.has(key)) encoder.data(bytes);
      placed.set(key, label.position);
    }
    return encoder.finish();
  }
}

/** `memory` is the address of the kernels' memory. */
export function assemble({ functions, exports }: Unit, memory: number): Assembly {
  const assembler = new Assembler();
  for (const func of functions) {
    const routine = select(func, memory);
    arrange(routine);
    simplify(routine);
    assembler.routine(func, routine, allocate(routine));
  }
  const bytes = assembler.finish();
  const entries = [...exports].map(([name, func]) => [name, assembler.labels.get(func)?.position]);
  return { bytes, entries: Object.fromEntries(entries) };
}
