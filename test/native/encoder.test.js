// iced-x86, an independent decoder, must read back every form with the operands that it was given.
import { expect, test } from 'vitest';
import { Encoder, Label } from '../../src/compiler/back/x64/encode.js';
import { CONDITIONS, form, tableOfForms } from '../../src/compiler/back/x64/forms.js';
import { NONE, Op } from '../../src/compiler/back/x64/routine.js';
import { requireHere } from './support.js';

const { Decoder, DecoderOptions, Mnemonic, OpKind, Register, RegisterExt } = requireHere('iced-x86');

const MEMORY_ONLY = /^(lea|vmovhps|vpmaskmov|xadd|cmpxchg)/;
const WIDENS = /^(mov|mov\.out|lea|add|sub|imul|cmov\w+|cmp|test|\w+\.imm|sh[lr]|neg|xchg|vcvtsi2s.|vcvtts.2si)$/;
const NARROWS =
  /^(vmovups|vandn?ps|vorps|vxorps|vp(add|sub|cmpeq|sll|srl)q|vp(and|x?or)|vblendvp.|vunpcklpd|vpacksswb|vpmovmskb)/;

function decode(write) {
  const encoder = new Encoder();
  write(encoder);
  const bytes = encoder.finish();
  return { bytes, instruction: new Decoder(64, bytes, DecoderOptions.None).decode() };
}

let state = 1;
const random = (count) => {
  state = Math.imul(state, 1103515245) + 12345;
  return (state >>> 8) % count;
};
const pick = (items) => items[random(items.length)];

/** The roles in the order in which Intel writes them. */
function rolesOf({ reg, vvvv, rm, reads, tied, name }) {
  if (/^(xadd|xchg|test)/.test(name)) return [rm, reg];
  if (rm === 'out') return [rm, vvvv, reg].filter((role) => typeof role === 'string');
  const sources = tied ? reads.slice(1) : reads;
  return reg === 'out' || vvvv === 'out' ? ['out', ...sources] : sources;
}

function check(tested, inMemory) {
  const op = new Op(tested);
  const roles = rolesOf(tested);
  for (const role of roles) op[role] = random(16);
  if (inMemory) {
    op.base = random(16);
    op.index = pick([NONE, 0, 5, 12, 13, 9]);
    op.scale = op.index === NONE ? 1 : pick([1, 2, 4, 8]);
    op.offset = pick([0, 8, -128, 127, 128, -70_000]);
  }
  const hasImmediate = tested.immediateBytes > 0 && !roles.includes('c');
  op.immediate = tested.immediateBytes === 4 ? pick([1, -1, 127, 128, -129, 1e9]) : random(128);
  const { bytes, instruction } = decode((encoder) => encoder.instruction(op));

  const operand = (k) => {
    if (instruction.opKind(k) === OpKind.Register) {
      const register = instruction.opRegister(k);
      return /^[A-D]H$/.test(Register[register]) ? 'high byte' : RegisterExt.number(RegisterExt.fullRegister(register));
    }
    if (instruction.opKind(k) !== OpKind.Memory) return Number(BigInt.asIntN(32, instruction.immediate(k)));
    const { memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement } = instruction;
    const index = memoryIndex === Register.None ? NONE : RegisterExt.number(memoryIndex);
    return [RegisterExt.number(memoryBase), index, memoryIndexScale, Number(BigInt.asIntN(32, memoryDisplacement))];
  };
  const operands = Array.from({ length: instruction.opCount }, (_, k) => operand(k));
  const expected = roles.map((role) =>
    inMemory && role === tested.rm ? [op.base, op.index, op.scale, op.offset] : op[role],
  );
  expect([Mnemonic[instruction.mnemonic].toLowerCase(), instruction.length, operands]).toEqual([
    tested.name.split('.')[0],
    bytes.length,
    hasImmediate ? [...expected, op.immediate] : expected,
  ]);
  // A form that touched more than it says could pass the end of an array.
  if (inMemory && !tested.name.startsWith('lea'))
    expect([tested.name, requireHere('iced-x86').MemorySizeExt.size(instruction.memorySize)]).toEqual([
      tested.name,
      tested.bytes,
    ]);
}

test('every form decodes to its mnemonic, its operands and its size in memory', () => {
  const forms = tableOfForms().flatMap(({ name }) => [
    form(name),
    ...(WIDENS.test(name) ? [form(`${name}.q`)] : []),
    ...(NARROWS.test(name) ? [form(`${name}.x`)] : []),
  ]);
  expect(forms.length).toBeGreaterThan(200);
  for (const tested of forms) {
    for (let round = 0; round < 6; round++) {
      if (!MEMORY_ONLY.test(tested.name)) check(tested, false);
      if (tested.bytes > 0) check(tested, true);
    }
  }
});

test('jumps and constants reach their labels', () => {
  for (const gap of [0, 125, 126, 127, 1000]) {
    for (const condition of [NONE, ...CONDITIONS.keys()]) {
      const { bytes } = decode((encoder) => {
        const label = encoder.place(new Label());
        encoder.data(new Uint8Array(gap));
        encoder.jump(condition, label);
      });
      const jump = new Decoder(64, bytes.subarray(gap), DecoderOptions.None).decode();
      expect(Mnemonic[jump.mnemonic].toLowerCase()).toBe(`j${CONDITIONS[condition] ?? 'mp'}`);
      expect(Number(BigInt.asIntN(64, jump.nearBranchTarget)) + gap).toBe(0);
    }
  }
  const { instruction } = decode((encoder) => {
    const label = new Label();
    encoder.instruction(Object.assign(new Op(form('vcmppd')), { out: 1, a: 2, offset: 4 }), label);
    encoder.align(64);
    encoder.place(label);
  });
  expect(instruction.ipRelMemoryAddress).toBe(68n);
});
