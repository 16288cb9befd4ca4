// koffi, but for calls of code that this process has generated, which go to Bochs. See preload.cjs.
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { getEnvironmentData } = require('node:worker_threads');

const { built, koffi: path, processor, forms, isBooted } = getEnvironmentData('emulator');
const koffi = require(path);
const bridge = koffi.load(join(built, 'bridge.so'));
const emulate = bridge.func('int emulate(intptr_t, intptr_t)');
const libc = koffi.load(null);
const dladdr = libc.func('int dladdr(intptr_t, void *)');

/** Bochs keeps its files open, so they can be removed as soon as it has started. */
function boot({ model, enabled }) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'lanewise-bochs-'));
  const [settings, disk] = [join(folder, 'bochsrc'), join(folder, 'disk')];
  const lines = [
    'plugin_ctrl: speaker=0, serial=0, parallel=0, gameport=0',
    'display_library: term',
    'sound: driver=dummy',
    'vga: update_freq=1, realtime=0',
    'megs: 128',
    `cpu: model=${model}, reset_on_triple_fault=0`,
    `romimage: file="${join(built, 'guest.rom')}"`,
    `ata0-master: type=disk, path="${disk}", mode=flat, cylinders=130, heads=16, spt=63`,
    'magic_break: enabled=1',
    'port_e9_hack: enabled=1',
    'log: /dev/null',
    'panic: action=fatal',
  ];
  fs.writeFileSync(settings, `${lines.join('\n')}\n`);
  bridge.func('void boot(const char *, const char *, int)')(settings, disk, enabled);
  fs.rmSync(folder, { recursive: true });
}

if (Atomics.exchange(isBooted, 0, 1) === 0) boot(processor);

const CPUID = Buffer.from('538b078b4f080fa2', 'hex');
const HALF_FLOATS = 1 << 23;

function decode(address, prototype) {
  const isGenerated = !dladdr(address, Buffer.alloc(32));
  if (!isGenerated) return koffi.decode(address, prototype);
  const run = (argument) => emulate(address, argument);
  if (!processor.hasHalfFloats || !CPUID.equals(Buffer.from(koffi.view(address, CPUID.length)))) return run;
  return (argument) => {
    const registers = new Int32Array(koffi.view(BigInt(argument), 16));
    const [leaf] = registers;
    run(argument);
    if (leaf === 7) registers[3] |= HALF_FLOATS;
  };
}

function load(name) {
  const library = koffi.load(name);
  const func = (...signature) => {
    const call = library.func(...signature);
    return forms ? require('./coverage.cjs').watched(koffi, bridge, forms, String(signature[0]), call) : call;
  };
  return { func };
}

module.exports = { ...koffi, decode, load };
