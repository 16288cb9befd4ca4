// With `node --require` of this file, all of lanewise's machine code runs in Bochs, on a processor with AVX-512. Nothing
// else changes: `koffi` resolves to koffi.cjs, which hands calls to bridge.c. These variables are read:
//
//   EMULATED_PROCESSOR  a key of PROCESSORS
//   EMULATED_FORMS      a folder in which to record the instruction forms that were emitted, and those that ran
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const Module = require('node:module');
const { join } = require('node:path');
const { getEnvironmentData, setEnvironmentData } = require('node:worker_threads');

/** `enabled` is XCR0. Bochs has no model as new as Sapphire Rapids, so its mark is added to the answer of CPUID. */
const PROCESSORS = {
  skylake: { model: 'corei7_skylake_x', enabled: 0xe7 },
  'sapphire-rapids': { model: 'corei7_skylake_x', enabled: 0xe7, hasHalfFloats: true },
  'without-zmm': { model: 'corei7_skylake_x', enabled: 7 },
};

const GUEST_FLAGS =
  '-O2 -ffreestanding -nostdlib -static -fno-pie -no-pie -mcmodel=kernel -mno-red-zone -mgeneral-regs-only';

/** Gives the folder that has the guest and the bridge. */
function build() {
  const hash = createHash('sha256');
  for (const file of fs.readdirSync(__dirname)) hash.update(fs.readFileSync(join(__dirname, file)));
  const folder = join(__dirname, '../../../node_modules/.cache/emulator', hash.digest('hex').slice(0, 16));
  if (fs.existsSync(join(folder, 'bridge.so'))) return folder;
  fs.mkdirSync(folder, { recursive: true });
  const make = (name, command) => {
    const draft = join(folder, `${name}.${process.pid}`);
    execFileSync('gcc', [...command.split(' '), '-o', draft], { cwd: __dirname });
    fs.renameSync(draft, join(folder, name));
  };
  make(
    'guest.rom',
    `${GUEST_FLAGS} -fno-stack-protector -Wl,-T,guest.ld,--oformat=binary,--build-id=none boot.S guest.c`,
  );
  make('bridge.so', '-O2 -shared -fPIC -fno-strict-aliasing bridge.c');
  return folder;
}

// The pool's threads start without this file. They load koffi.cjs by its path, and inherit this data.
if (!getEnvironmentData('emulator')) {
  const name = process.env.EMULATED_PROCESSOR || 'skylake';
  if (!PROCESSORS[name]) throw new Error(`EMULATED_PROCESSOR must be one of ${Object.keys(PROCESSORS).join(', ')}`);
  setEnvironmentData('emulator', {
    built: build(),
    koffi: require.resolve('koffi'),
    processor: PROCESSORS[name],
    forms: process.env.EMULATED_FORMS,
    isBooted: new Int32Array(new SharedArrayBuffer(4)),
  });
}

const resolve = Module._resolveFilename;
Module._resolveFilename = (request, ...rest) =>
  request === 'koffi' ? join(__dirname, 'koffi.cjs') : resolve.call(Module, request, ...rest);
