// Finds which instruction forms are emitted, and which of those ever run. Each instruction of a form that has not yet run
// is replaced by a breakpoint. A form is iced-x86's name for an encoding, with how its operands are used.
const fs = require('node:fs');
const { join } = require('node:path');
const { Code, Decoder, DecoderOptions, FlowControl, OpKind, Register } = require('iced-x86');

const READ_EXECUTE = 5;

function formOf(instruction) {
  const kinds = [instruction.op0Kind, instruction.op1Kind, instruction.op2Kind];
  const memory = instruction.isBroadcast ? ' broadcast' : kinds.includes(OpKind.Memory) ? ' memory' : '';
  const mask = instruction.opMask === Register.None ? '' : instruction.zeroingMasking ? ' zeroing' : ' masked';
  return Code[instruction.code] + memory + mask;
}

/** Calls `visit` with each instruction and its offset. Jump tables follow their jumps, and constants come last, from a multiple of 64. */
function sweep(bytes, visit) {
  const view = new DataView(bytes.buffer);
  const decoder = new Decoder(64, bytes, DecoderOptions.None);
  const instruction = decoder.decode();
  for (let at = 0, end = bytes.length; at < end; ) {
    decoder.position = at;
    decoder.ip = BigInt(at);
    decoder.decodeOut(instruction);
    const isTable = instruction.code === Code.Lea_r64_m;
    if (instruction.isIpRelMemoryOperand && !isTable) end = Math.min(end, Number(instruction.ipRelMemoryAddress) & -64);
    if (!Code[instruction.code].startsWith('Nop')) visit(instruction, at);
    at += instruction.length;
    if (instruction.flowControl !== FlowControl.IndirectBranch) continue;
    for (at = Math.ceil(at / 8) * 8; at + 8 <= end && [0, -1].includes(view.getInt32(at + 4, true)); ) at += 8;
  }
  instruction.free();
  decoder.free();
}

const read = (folder, name) =>
  new Set(fs.existsSync(join(folder, name)) ? fs.readFileSync(join(folder, name), 'utf8').trim().split('\n') : []);

/** What all the processes that wrote to this folder have seen. */
exports.readForms = (folder) => ({ emitted: read(folder, 'emitted'), executed: read(folder, 'executed') });

/** A function of the C library, which for `mprotect` and `munmap` also sees to the breakpoints. */
exports.watched = (koffi, bridge, folder, signature, call) => {
  if (signature.includes('munmap')) {
    const unwatch = bridge.func('void unwatch(intptr_t, size_t)');
    return (start, length) => unwatch(start, length) ?? call(start, length);
  }
  if (!signature.includes('mprotect')) return call;
  const watch = bridge.func('void watch(intptr_t, const char *)');
  bridge.func('void log_forms(const char *)')(join(folder, 'executed'));
  return (start, length, access) => {
    if (access !== READ_EXECUTE) return call(start, length, access);
    const { emitted, executed } = exports.readForms(folder);
    sweep(new Uint8Array(koffi.view(BigInt(start), length)).slice(), (instruction, at) => {
      const form = formOf(instruction);
      if (!emitted.has(form)) fs.appendFileSync(join(folder, 'emitted'), `${form}\n`);
      emitted.add(form);
      if (!executed.has(form)) watch(start + at, form);
    });
    return call(start, length, access);
  };
};
