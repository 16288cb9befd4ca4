/** Turns instructions whose operands are registers into bytes. */
import type { Form } from './forms.js';
import { FIRST_VECTOR, NONE, type Op, RSP } from './routine.js';

export class Label {
  position = NONE;
}

/** A distance, to be filled in when the label has its place. */
interface Reference {
  readonly at: number;
  readonly from: number;
  readonly label: Label;
}

const RBP = 5;
const PREFIX_BITS: Record<number, number> = { 102: 1, 243: 2, 242: 3 };
const ESCAPES = [[], [0x0f], [0x0f, 0x38], [0x0f, 0x3a]];
/** The opcodes that have a twin, 2 further on, whose immediate is one byte. */
const SHORTENS = new Set([0x69, 0x81]);
const NOPS = [[], [0x90], [0x66, 0x90], [0x0f, 0x1f, 0], [0x0f, 0x1f, 0x40, 0], [0x0f, 0x1f, 0x44, 0, 0]];
const LONG_NOP = [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0];
const LONGEST = 16;

const isByte = (value: number) => value >= -128 && value < 128;

/** Among the registers of its kind. */
const numberOf = (register: number) => register & (register < FIRST_VECTOR ? 15 : 31);

function registerIn(op: Op, role: Form['reg'] | undefined): number {
  if (typeof role !== 'string') return role ?? 0;
  return numberOf(role === 'out' ? op.out : role === 'a' ? op.a : role === 'b' ? op.b : op.c);
}

export class Encoder {
  length = 0;
  private bytes = new Uint8Array(1 << 14);
  private readonly references: Reference[] = [];

  /** With AVX-512, every form that has an EVEX encoding gets it. */
  constructor(readonly hasAvx512: boolean) {}

  private makeRoom(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = new Uint8Array(4 * (this.length + count));
    larger.set(this.bytes);
    this.bytes = larger;
  }

  private byte(value: number): void {
    this.bytes[this.length++] = value;
  }

  word(value: number): void {
    this.makeRoom(4);
    for (let shift = 0; shift < 32; shift += 8) this.byte(value >> shift);
  }

  data(bytes: ArrayLike<number>): void {
    this.makeRoom(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Pads with instructions that do nothing. */
  align(unit: number): void {
    for (let gap = -this.length & (unit - 1); gap > 0; gap = -this.length & (unit - 1))
      this.data(gap >= LONG_NOP.length ? LONG_NOP : NOPS[Math.min(gap, NOPS.length - 1)]);
  }

  place(label: Label): Label {
    label.position = this.length;
    return label;
  }

  /** The distance to a label, from so many bytes after the start of the distance itself. */
  distance(label: Label, skip = 4): void {
    this.makeRoom(4);
    this.references.push({ at: this.length, from: this.length + skip, label });
    this.length += 4;
  }

  /** With NONE for the condition, it is always taken. */
  jump(condition: number, label: Label): void {
    const back = label.position - (this.length + 2);
    if (label.position !== NONE && isByte(back)) this.data([condition === NONE ? 0xeb : 0x70 + condition, back]);
    else {
      this.data(condition === NONE ? [0xe9] : [0x0f, 0x80 + condition]);
      this.distance(label);
    }
  }

  call(label: Label): void {
    this.data([0xe8]);
    this.distance(label);
  }

  /** The fifth bit of a register in `rm` stands in the place of an index's fourth, and an index's in that of `vvvv`'s. */
  private evex({ form, c, broadcasts }: Op, reg: number, vvvv: number, index: number, rm: number): void {
    const extension = ((reg & 8) << 4) | ((index & 8) << 3) | ((rm & 24) << 2) | (reg & 16);
    const masking = form.extra === undefined ? 0 : (c & 7) | (form.extra === 'zeroing' ? 0x80 : 0);
    this.byte(0x62);
    this.byte((~extension & 0xf0) | form.map);
    this.byte((+(form.wide || form.evexWide) << 7) | ((~vvvv & 15) << 3) | 4 | (PREFIX_BITS[form.prefixes[0]] ?? 0));
    this.byte(masking | (form.length & 0x60) | (+broadcasts << 4) | ((~(vvvv | index) & 16) >> 1));
  }

  private prefixes(form: Form, reg: number, vvvv: number, index: number, rm: number): void {
    if ((reg | vvvv | index | rm) > 15 || (form.length > 0 && !form.vex))
      throw new Error(`lanewise: ${form.name} cannot be encoded without EVEX`);
    const extension = ((reg >> 3) << 2) | ((index >> 3) << 1) | (rm >> 3);
    if (form.vex) {
      const last = ((~vvvv & 15) << 3) | ((form.length & 32) >> 3) | (PREFIX_BITS[form.prefixes[0]] ?? 0);
      const isShort = form.map === 1 && !form.wide && (extension & 3) === 0;
      this.byte(isShort ? 0xc5 : 0xc4);
      if (!isShort) this.byte((~extension << 5) | form.map);
      this.byte(last | (isShort ? (~extension & 4) << 5 : +form.wide << 7));
      return;
    }
    for (const prefix of form.prefixes) this.byte(prefix);
    // Without this prefix, byte registers 4 to 7 are the high bytes of the first four.
    if (extension !== 0 || form.wide || form.bytes === 1) this.byte(0x40 | (+form.wide << 3) | extension);
    for (const byte of ESCAPES[form.map]) this.byte(byte);
  }

  private memory(reg: number, { form, base, index, scale, offset, broadcasts }: Op, isEvex: boolean): void {
    // With EVEX, a short displacement counts in operands. Bochs, which tests this code, miscounts those of one byte.
    const unit = !isEvex ? 1 : broadcasts ? form.element : form.bytes;
    const isShort = offset % unit === 0 && isByte(offset / unit) && !(isEvex && unit === 1);
    const mode = offset === 0 && (base & 7) !== RBP ? 0 : isShort ? 1 : 2;
    const isPlain = index === NONE && (base & 7) !== RSP;
    this.byte((mode << 6) | ((reg & 7) << 3) | (isPlain ? base & 7 : RSP));
    if (!isPlain) this.byte((Math.log2(scale) << 6) | ((index === NONE ? RSP : index & 7) << 3) | (base & 7));
    if (mode === 1) this.byte(offset / unit);
    else if (mode === 2) this.word(offset);
  }

  /** With a label, the memory operand is the instruction's offset after that. */
  instruction(op: Op, label?: Label): void {
    const { form, base, index, immediate } = op;
    const reg = registerIn(op, form.reg);
    const rm = label ? 0 : base !== NONE ? base : registerIn(op, form.rm);
    const vvvv = registerIn(op, form.vvvv);
    const isEvex = form.evex && this.hasAvx512;
    const isShortened = form.map === 0 && SHORTENS.has(form.opcode) && isByte(immediate);
    const immediateBytes = isShortened ? 1 : form.immediateBytes;
    this.makeRoom(LONGEST);
    if (isEvex) this.evex(op, reg, vvvv, index === NONE ? 0 : numberOf(index), rm);
    else this.prefixes(form, reg, vvvv, index === NONE ? 0 : numberOf(index), rm);
    this.byte(form.opcode + (isShortened ? 2 : 0));
    if (label) {
      this.byte(((reg & 7) << 3) | RBP);
      this.distance(label, 4 + immediateBytes - op.offset);
    } else if (base !== NONE) this.memory(reg, op, isEvex);
    else if (form.rm) this.byte(0xc0 | ((reg & 7) << 3) | (rm & 7));
    if (immediateBytes === 4) this.word(immediate);
    else if (immediateBytes === 1) this.byte(form.extra === 'register' ? op.c << 4 : immediate);
  }

  finish(): Uint8Array<ArrayBuffer> {
    const bytes = this.bytes.slice(0, this.length);
    const view = new DataView(bytes.buffer);
    for (const { at, from, label } of this.references) view.setInt32(at, label.position - from, true);
    return bytes;
  }
}
