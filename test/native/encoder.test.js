// iced-x86, an independent decoder, must read back every form with the operands that it was given.
import { expect, test } from 'vitest';
import { Encoder, Label } from '../../src/compiler/back/x64/encode.js';
import { CONDITIONS, form, tableOfForms } from '../../src/compiler/back/x64/forms.js';
import { FIRST_MASK, FIRST_VECTOR, NONE, Op } from '../../src/compiler/back/x64/routine.js';
import { requireHere } from './support.js';

const { Decoder, DecoderOptions, EncodingKind, MemorySizeExt, Mnemonic, OpKind, Register, RegisterExt } =
  requireHere('iced-x86');

const MEMORY_ONLY = /^(lea|vmovhps|vbroadcasti128|vpmaskmov|xadd|cmpxchg|vpgather|vpscatter|kmovd\.out)/;
const WIDENS = /^(mov|mov\.out|lea|add|sub|imul|cmov\w+|cmp|test|\w+\.imm|shl|shr|sar|neg|xchg|vcvtsi2s.|vcvtts.2si)$/;
const NARROWS =
  /^(vmovups|vandn?ps|vorps|vxorps|vp(add|sub|cmpeq|sll|srl)q|vp(and|x?or)|vblend[vm]p.|vunpcklpd|vpacksswb|vpmovmskb|vpbroadcastw)/;
/** What EVEX calls them. */
const RENAMED = [
  [/^vp(and|andn|or|xor)$/, 'vp$1d'],
  [/^vround/, 'vrndscale'],
  [/^vinserti128/, 'vinserti32x4'],
];
/** The operands that are not vector registers. */
const INTEGERS = {
  out: /^(vmov[dq]\.out|vcvtts.2si|v.*movmsk|kmov.\.bits)/,
  b: /^(vmov[dq]$|vcvtsi2|vpinsr|kmovd\.in)/,
};

function decode(write, hasAvx512 = false) {
  const encoder = new Encoder(hasAvx512);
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

/** The roles in the order in which Intel writes them. A mask is written apart. */
function rolesOf({ reg, vvvv, rm, reads, tied, name, extra }) {
  if (/^(xadd|xchg|test)/.test(name)) return [rm, reg];
  if (rm === 'out') return [rm, vvvv, reg].filter((role) => typeof role === 'string');
  const sources = (tied ? reads.slice(1) : reads).filter((role) => role !== 'c' || !extra || extra === 'register');
  return reg === 'out' || vvvv === 'out' ? ['out', ...sources] : sources;
}

function registerFor({ name }, role, isEvex) {
  if (!/^[vk]/.test(name) || INTEGERS[role]?.test(name)) return random(16);
  if (name[0] === 'k' || (isEvex && role === 'out' && /^vp?cmp/.test(name))) return FIRST_MASK + random(8);
  return FIRST_VECTOR + random(isEvex ? 32 : 16);
}

function numberOf(register) {
  if (/^[A-D]H$/.test(Register[register])) return 'high byte';
  const first = RegisterExt.isK(register) ? FIRST_MASK : RegisterExt.isGPR(register) ? 0 : FIRST_VECTOR;
  return register === Register.None ? NONE : first + RegisterExt.number(RegisterExt.fullRegister(register));
}

function operandOf(instruction, k) {
  if (instruction.opKind(k) === OpKind.Register) return numberOf(instruction.opRegister(k));
  if (instruction.opKind(k) !== OpKind.Memory) return Number(BigInt.asIntN(32, instruction.immediate(k)));
  const { memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement } = instruction;
  return [numberOf(memoryBase), numberOf(memoryIndex), memoryIndexScale, Number(BigInt.asIntN(32, memoryDisplacement))];
}

/** `place` is 'register', 'memory' or 'broadcast'. */
function check(tested, place, isEvex) {
  const op = new Op(tested);
  const roles = rolesOf(tested);
  const isMasked = tested.extra === 'mask' || tested.extra === 'zeroing';
  for (const role of roles) op[role] = registerFor(tested, role, isEvex);
  if (isMasked) op.c = FIRST_MASK + 1 + random(7);
  if (place !== 'register') {
    op.base = random(16);
    op.index = pick([NONE, 0, 5, 12, 13, 9]);
    if (/gather|scatter/.test(tested.name)) op.index = FIRST_VECTOR + ((op.out + 1 + random(31)) & 31);
    op.scale = op.index === NONE ? 1 : pick([1, 2, 4, 8]);
    op.offset = pick([0, 3, 8, -128, 127, 128, 508, 1024, 8128, 8192, -8192, -70_000]);
    op.broadcasts = place === 'broadcast';
  }
  const hasImmediate = tested.immediateBytes > 0 && tested.extra !== 'register';
  op.immediate = tested.immediateBytes === 4 ? pick([1, -1, 127, 128, -129, 1e9]) : random(128);
  const { bytes, instruction } = decode((encoder) => encoder.instruction(op), isEvex);

  const operands = roles.map((role) =>
    place !== 'register' && role === tested.rm ? [op.base, op.index, op.scale, op.offset] : op[role],
  );
  const renamed = (name, [from, to]) => name.replace(from, to);
  const touches = place !== 'register' && !tested.name.startsWith('lea');
  const registers = Array.from({ length: instruction.opCount }, (_, k) => instruction.opRegister(k));
  const widest = Math.max(...registers.map((register) => RegisterExt.size(register)));
  // A form that touched more than it says could pass the end of an array.
  const size = touches ? MemorySizeExt.size(instruction.memorySize) : 0;
  const decoded = {
    form: tested.name,
    mnemonic: Mnemonic[instruction.mnemonic].toLowerCase(),
    length: instruction.length,
    isEvex: instruction.encoding === EncodingKind.EVEX,
    operands: registers.map((_, k) => operandOf(instruction, k)),
    mask: [numberOf(instruction.opMask), instruction.zeroingMasking],
    size,
    vector: tested.name[0] === 'v' && place === 'register' && roles.length > 0 ? widest : tested.length,
  };
  const given = {
    form: tested.name,
    mnemonic: (isEvex ? RENAMED : []).reduce(renamed, tested.name.split('.')[0]),
    length: bytes.length,
    isEvex,
    operands: hasImmediate ? [...operands, op.immediate] : operands,
    mask: [isMasked ? op.c : NONE, tested.extra === 'zeroing'],
    size: !touches ? 0 : op.broadcasts ? tested.element : tested.bytes,
    vector: tested.length,
  };
  if (JSON.stringify(decoded) !== JSON.stringify(given)) expect(decoded).toEqual(given);
}

test('every form decodes to its mnemonic, its operands, its mask and its size in memory', () => {
  const forms = tableOfForms().flatMap(({ name, vex, evex, length }) => [
    form(name),
    ...(WIDENS.test(name) ? [form(`${name}.q`)] : []),
    ...(NARROWS.test(name) ? [form(`${name}.x`)] : []),
    ...(vex && evex && length === 32 && name !== 'vinserti128' ? [form(`${name}.z`)] : []),
  ]);
  expect(forms.length).toBeGreaterThan(400);
  for (const tested of forms) {
    const encodings = [...(tested.vex || !tested.evex ? [false] : []), ...(tested.evex ? [true] : [])];
    for (const isEvex of encodings) {
      for (let round = 0; round < 4; round++) {
        if (!MEMORY_ONLY.test(tested.name)) check(tested, 'register', isEvex);
        if (tested.bytes > 0) check(tested, 'memory', isEvex);
        if (isEvex && tested.element > 0) check(tested, 'broadcast', isEvex);
      }
    }
  }
});

test('what needs EVEX is never written without it', () => {
  const write = (name, out) =>
    decode((encoder) => encoder.instruction(Object.assign(new Op(form(name)), { out, a: 1, b: 2 })));
  expect(() => write('vaddpd', FIRST_VECTOR + 16)).toThrow('vaddpd cannot be encoded without EVEX');
  expect(() => write('vaddpd.z', FIRST_VECTOR)).toThrow('vaddpd.z cannot be encoded without EVEX');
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
