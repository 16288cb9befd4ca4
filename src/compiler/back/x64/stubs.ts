/** The code between the host and generated functions, written by hand. `convention.ts` has the rules. */
import { sequence } from '../code.js';
import { argumentOffset, CONTEXT, MAX_ARGUMENTS, SLOT } from './convention.js';
import { CC, loadOf, storeOf } from './emitter.js';
import { Encoder, Label } from './encode.js';
import { form } from './forms.js';
import { FIRST_MASK, FIRST_VECTOR, Op, RAX, RSP, SIZE, type Size } from './routine.js';

const [RCX, RDX, RBX, RBP, RSI, RDI] = [1, 2, 3, 5, 6, 7];
const KEPT_BY_HOST = [RBX, RBP, 12, 13, 14, 15];
const LOST_BY_HOST = [RCX, RDX, RSI, RDI, 8, 9, 10, 11];
const XGETBV = [0x0f, 0x01, 0xd0];

/** Writes instructions whose registers are given. */
export const writer =
  (encoder: Encoder) =>
  (name: string, operands: Partial<Op> = {}, label?: Label): void =>
    encoder.instruction(Object.assign(new Op(form(name)), operands), label);

/** Calls the function whose offset in the context is in `rax`, with two `f64`s, and keeps all other registers. */
export function writeHostCall(encoder: Encoder): void {
  const write = writer(encoder);
  const range = (first: number, count: number, size: Size) => sequence(count, (k) => ({ register: first + k, size }));
  const lost = [
    ...(encoder.hasAvx512 ? range(FIRST_VECTOR, 32, SIZE.wide) : range(FIRST_VECTOR, 16, SIZE.vector)),
    ...LOST_BY_HOST.map((register) => ({ register, size: SIZE.integer })),
    ...(encoder.hasAvx512 ? range(FIRST_MASK + 1, 7, SIZE.mask) : []),
  ];
  const offsetOf = (k: number) => lost.slice(0, k).reduce((sum, { size }) => sum + size, 0);
  const size = Math.ceil(offsetOf(lost.length) / SLOT) * SLOT + SLOT - 8;
  const callers = (offset: number) => ({ base: RSP, offset: size + 8 + offset });
  const answered = { base: RDI, offset: CONTEXT.answered };
  const stopped = new Label();
  write('sub.imm.q', { out: RSP, immediate: size });
  for (const [k, { register, size }] of lost.entries())
    write(storeOf(size).name, { a: register, base: RSP, offset: offsetOf(k) });
  write('vzeroupper');
  write('mov.q', { out: RDI, ...callers(0) });
  write('cmp.imm', { b: RAX, immediate: CONTEXT.pause });
  write('setne', answered);
  for (const k of [0, 1]) write('vmovq', { out: k, ...callers(argumentOffset(k)) });
  write('call', { base: RDI, index: RAX });
  write('vmovq.out', { a: 0, ...callers(argumentOffset(0)) });
  write('mov.q', { out: RDI, ...callers(0) });
  write('cmp.imm', { ...answered, immediate: 0 });
  encoder.jump(CC.e, stopped);
  for (const [k, { register, size }] of lost.entries())
    write(loadOf(size).name, { out: register, base: RSP, offset: offsetOf(k) });
  write('add.imm.q', { out: RSP, immediate: size });
  write('ret');
  encoder.place(stopped);
  write('mov.q', { out: RSP, base: RDI, offset: CONTEXT.stack });
  write('ret');
}

function writeEnter(encoder: Encoder): void {
  const write = writer(encoder);
  for (const b of KEPT_BY_HOST) write('push', { b });
  write('mov.q', { out: RAX, b: RSP });
  write('and.imm.q', { out: RSP, immediate: -SLOT });
  write('sub.imm.q', { out: RSP, immediate: argumentOffset(MAX_ARGUMENTS) });
  write('mov.out.q', { a: RDI, base: RSP });
  write('mov.out.q', { a: RAX, base: RSP, offset: 8 });
  for (let k = 0; k < MAX_ARGUMENTS; k++) {
    write('mov', { out: RAX, base: RDI, offset: CONTEXT.args + 4 * k });
    write('mov.out', { a: RAX, base: RSP, offset: argumentOffset(k) });
  }
  write('lea.q', { out: RAX, base: RSP, offset: -8 });
  write('mov.out.q', { a: RAX, base: RDI, offset: CONTEXT.stack });
  write('call', { base: RDI, offset: CONTEXT.entry });
  write('mov', { out: RAX, base: RSP, offset: argumentOffset(0) });
  write('mov.q', { out: RSP, base: RSP, offset: 8 });
  write('vzeroupper');
  for (const out of KEPT_BY_HOST.toReversed()) write('pop', { out });
  write('ret');
}

/** Runs an instruction on `eax` and `ecx` from four words, and leaves `eax`, `ebx`, `ecx` and `edx` there. */
function writeQuery(encoder: Encoder, instruction: () => void): void {
  const write = writer(encoder);
  write('push', { b: RBX });
  write('mov', { out: RAX, base: RDI });
  write('mov', { out: RCX, base: RDI, offset: 8 });
  instruction();
  for (const [k, a] of [RAX, RBX, RCX, RDX].entries()) write('mov.out', { a, base: RDI, offset: 4 * k });
  write('pop', { out: RBX });
  write('ret');
}

/** What a process needs once. Each entry is a C function that takes one pointer: `enter` takes a context. */
export function assembleStubs() {
  const encoder = new Encoder(false);
  const entry = (fill: () => void) => {
    const start = encoder.length;
    fill();
    return start;
  };
  const entries = {
    enter: entry(() => writeEnter(encoder)),
    cpuid: entry(() => writeQuery(encoder, () => writer(encoder)('cpuid'))),
    xgetbv: entry(() => writeQuery(encoder, () => encoder.data(XGETBV))),
  };
  return { bytes: encoder.finish(), entries };
}
