import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { kernel } from '../../dist/index.js';
import { BUILT, evaluate, expectSame, filled, inProcess, node, thrownBy } from '../kernel/support.js';
import { backend, describeNative, isEmulated } from './support.js';

const native = { backend: 'native' };
const wave = (i, x) => Math.sin(x[i] * 1e3) * Math.exp(x[i]) + Math.tan(x[i] * 1e12) + ((x[i] * 1e30) % 0.7);
const samples = (length) => filled(Float64Array, length, (k) => ((k * 7919) % 1009) / 100 - 5);

describeNative('native code', () => {
  const { name, bits } = backend.target ?? {};

  test.skipIf(isEmulated || process.env.LANEWISE_BACKEND)('has the widest vectors that Linux lists', () => {
    const flags = /^flags.*/m.exec(readFileSync('/proc/cpuinfo', 'utf8'))[0].split(' ');
    const isWide = ['f', 'vl', 'dq', 'bw', 'cd'].every((part) => flags.includes(`avx512${part}`));
    expect([name, bits]).toEqual(isWide ? ['AVX-512', 512] : ['AVX2', 256]);
  });

  test('gives the bits of WebAssembly, in Math functions and in reductions', () => {
    const [ours, theirs] = [kernel(wave, native), kernel(wave, { backend: 'wasm' })];
    const x = samples(isEmulated ? 9001 : 40_001);
    expectSame(ours.map(Float64Array, 999, x), theirs.map(Float64Array, 999, x));
    for (const size of [1, 17, 1025, x.length]) expect(ours.sum(size, x)).toBe(theirs.sum(size, x));
    expect(ours.max(x.length, x)).toBe(theirs.max(x.length, x));
  });

  test('converts to int32 as JavaScript does', () => {
    const values = [
      0.9,
      -0.9,
      2 ** 31,
      -(2 ** 31),
      2 ** 32 + 5.5,
      -(2 ** 53),
      2 ** 63,
      2 ** 70 + 2 ** 20,
      1e300,
      NaN,
      -Infinity,
    ];
    for (const Type of [Float64Array, Float32Array]) {
      const x = filled(Type, 100, (k) => values[k % values.length]);
      for (const strategy of ['select', 'scalar'])
        expectSame(kernel((i, x) => x[i] | 0, { ...native, strategy }).map(Int32Array, 100, x), Int32Array.from(x));
    }
  });

  test('works on ordinary arrays in place, and says so', () => {
    const [out, x] = [Buffer.alloc(100), samples(100)];
    const fill = kernel((i, out, x) => (out[i] = x[i]), native);
    expect(String(fill.explain(100, out, x))).toMatch(
      new RegExp(`^Vectorised with ${bits}-bit SIMD.*Runs as native ${name} code`, 's'),
    );
    expect(String(fill.explain(100, out, x))).not.toMatch(/Copied/);
    fill.run(100, out, x);
    expectSame(out, Uint8Array.from(x));
  });

  test('takes any length from any alignment, and each iteration once', () => {
    const add = kernel(evaluate('(i, y, x) => { y[i] += x[i] + 1; }'), { ...native, threads: 1 });
    for (const Type of [Uint8Array, Int16Array, Float32Array, Float64Array]) {
      for (const [k, n] of [3, 15, 17, 63, 65, 100, 2100, 2200].entries()) {
        const [y, x] = [new Type(n + 20), filled(Type, n, (i) => i % 99)];
        add.run(n, y.subarray(k + 1), x);
        expectSame(
          y,
          y.map((_, i) => x[i - k - 1] + 1 || 0),
        );
      }
    }
  });

  test('reaches elements more than 4 GiB into an array', () => {
    // Pages that are never touched take no memory.
    const vast = new Float64Array(2 ** 29 + 100);
    const keys = filled(Int32Array, 40, (k) => 2 ** 29 + 2 * k);
    kernel((i, vast, first) => (vast[first + i] = i), native).run(100, vast, 2 ** 29);
    const mark = (i, vast, keys) => {
      if (i % 3 > 0) vast[keys[i]] = -1;
    };
    kernel(mark, { ...native, independent: true }).run(40, vast, keys);
    const read = kernel((i, vast, keys) => vast[keys[i]], native).map(Float64Array, 40, vast, keys);
    expectSame(
      read,
      keys.map((_, k) => (k % 3 > 0 ? -1 : 2 * k)),
    );
  });

  test('reports the same index out of range', () => {
    const keys = filled(Int32Array, 100, (k) => (k === 57 || k === 60 ? 1000 + k : k));
    const [ours, theirs] = ['native', 'wasm'].map((backend) =>
      thrownBy(() => kernel((i, x, keys) => x[keys[i]] + x[keys[i] + 1], { backend }).sum(100, samples(101), keys)),
    );
    expect(ours).toBeInstanceOf(RangeError);
    expect(ours.message).toMatch('`x[1057]` is out of range at i = 57');
    expect(ours.message).toBe(theirs.message);
  });

  test('touches nothing past the ends of an array', async () => {
    const script = fileURLToPath(new URL('guarded.js', import.meta.url));
    expect(JSON.parse(await node([script, '0', '5', '1']))).toEqual({ checked: 19, failures: [] });
  });

  test('takes over in the middle of a first call, with staged arrays and a sum under way', async () => {
    const n = isEmulated ? 10_000 : 400_000;
    const outcome = await inProcess(`
      const fn = (i, seen, table, counts) => {
        let s = table[i & 1023];
        for (let k = 0; k < 400; k++) s = Math.sqrt(s + k);
        seen[i]++;
        Atomics.add(counts, i & 3, 1);
        return s;
      };
      if (${isEmulated}) kernel((i) => i, { backend: 'native' }).sum(1);
      const n = ${n}, table = new Float64Array(1024).map((_, k) => k);
      const { readFileSync } = await import('node:fs');
      const code = () => readFileSync('/proc/self/maps', 'utf8').match(/^\\S+ r-xp 0+ 00:00 0 *$/gm);
      const [first, second] = ['auto', 'native'].map((backend) => {
        const args = [new Uint8Array(n), table, new Int32Array(4)];
        const [made, before] = [kernel(fn, { backend }), code()];
        const total = made.sum(n, ...args);
        return { total, moved: String(code()) !== String(before), once: args[0].every((count) => count === 1), counts: [...args[2]] };
      });
      const long = kernel((i, out) => { let s = i; for (let k = 0; k < 400; k++) s = Math.sqrt(s + k); out[i] = s; });
      const before = String(long.explain(n, new Float64Array(n)));
      long.run(${isEmulated ? 'n' : 'n / 8'}, new Float64Array(n));
      print({ first, second, before, after: String(long.explain(n, new Float64Array(n))) });`);
    expect(outcome.first).toEqual({
      total: outcome.second.total,
      moved: true,
      once: true,
      counts: Array(4).fill(n / 4),
    });
    expect(outcome.before).toMatch('moves to native code once the work pays for it');
    expect(outcome.after).toMatch(`Runs as native ${name} code`);
  });

  test('is stopped in an endless loop: by a signal, by a timeout and by an exit', async () => {
    // Code that never runs still counts towards the next pause.
    const spin = `(i, x) => { while (x[i] ${isEmulated ? '!== 1) if (x[i] > 1) x[i] = Math.tan(x[i]) ** x[i]' : '=== 0)'}; }`;
    const outcome = await inProcess(`
      const endless = kernel(${spin}, { backend: 'native', threads: 2 });
      const x = new Float64Array(new SharedArrayBuffer(800));
      const aborted = await endless.runAsync(100, x, { signal: AbortSignal.timeout(500) }).catch((error) => error.name);
      const alone = kernel(${spin}, { backend: 'native', threads: 1 });
      globalThis.spin = () => alone.run(1, x);
      alone.run(0, x);
      let timedOut;
      try { (await import('node:vm')).runInThisContext('spin()', { timeout: 200 }); } catch (error) { timedOut = error.code; }
      // An exit stops one thread at a time, and would wait for one that is waiting for the emulator.
      if (!${isEmulated}) void endless.runAsync(100, x);
      setTimeout(() => { print({ aborted, timedOut }); process.exit(); }, 500);`);
    expect(outcome).toEqual({ aborted: 'TimeoutError', timedOut: 'ERR_SCRIPT_EXECUTION_TIMEOUT' });
  });

  test('survives arrays that are detached or shrunk while runAsync works on them', async () => {
    const outcome = await inProcess(`
      const n = ${isEmulated ? 3000 : 300_000};
      const slow = kernel((i, out, x) => { let s = x[x.length - 1 - i]; for (let k = 0; k < 99; k++) s = Math.sqrt(s + k); out[x.length - 1 - i] = s; }, { backend: 'native', threads: 2 });
      const ends = [];
      for (const spoil of [(buffer) => buffer.resize(0), (buffer) => void structuredClone(buffer, { transfer: [buffer] })]) {
        const make = () => new Float64Array(new ArrayBuffer(8 * n, { maxByteLength: 8 * n }));
        const arrays = [make(), make(), make(), make()];
        const calls = [slow.runAsync(n, arrays[0], arrays[1]), slow.runAsync(n, arrays[2], arrays[3])];
        for (const { buffer } of arrays) spoil(buffer);
        for (const { status } of await Promise.allSettled(calls)) ends.push(status);
      }
      print(ends.length);`);
    expect(outcome).toBe(4);
  });

  test.skipIf(isEmulated)('lies in pages that are never writable, and are given back with their kernel', async () => {
    const text = `import { kernel } from ${JSON.stringify(BUILT.href)};
      import { readFileSync } from 'node:fs';
      const pages = (mode) => readFileSync('/proc/self/maps', 'utf8').split('\\n').map((line) => line.split(/[ -]+/))
        .filter((_, k, all) => all[k].length < 9 && mode.test(all[k].slice(2, 4).join('-')) && all[k].includes('00:00'))
        .reduce((sum, [from, to]) => sum + (parseInt(to, 16) - parseInt(from, 16)) / 4096, 0);
      const make = () => { const made = kernel((i) => i, { backend: 'native' }); made.sum(9); return made; };
      make();
      const count = () => [pages(/^r-xp/), pages(/^rwxp/)];
      const before = count();
      let kernels = Array.from({ length: 30 }, make);
      const held = count();
      kernels = undefined;
      for (let k = 0; k < 3; k++) { gc(); await new Promise((resolve) => setTimeout(resolve, 10)); }
      console.log(JSON.stringify({ before, held, after: count() }));`;
    // Without its compilers, V8 makes no executable pages of its own.
    const flags = ['--expose-gc', '--no-opt', '--no-sparkplug', '--regexp-interpret-all', '--input-type=module'];
    const { before, held, after } = JSON.parse(await node([...flags, '-e', text]));
    expect(held[0] - before[0]).toBeGreaterThanOrEqual(30);
    expect(held[1]).toBe(before[1]);
    expect(after[0]).toBeLessThanOrEqual(before[0] + 2);
  });
});

describe('without native code', () => {
  const text = `import { kernel } from ${JSON.stringify(BUILT.href)};
    const attempt = (backend) => { try { const made = kernel((i) => i, { backend }); return [made.sum(9), String(made.explain(9))]; } catch (error) { return error.message; } };
    console.log(JSON.stringify([undefined, 'native'].map(attempt)));`;
  const attempts = async (flags, LANEWISE_BACKEND = '') =>
    JSON.parse(await node([...flags, '--input-type=module', '-e', text], { env: { LANEWISE_BACKEND } }));

  test("'auto' runs as WebAssembly and says why, and 'native' throws with the reason", async () => {
    const [[total, report], refusal] = await attempts(['--no-addons']);
    const [, reason] = /Runs as WebAssembly: (.+)\./.exec(report);
    expect(total).toBe(36);
    expect(refusal).toMatch(`\`backend: 'native'\` cannot be used: ${reason}`);
  });

  test('LANEWISE_BACKEND sets the default, and is checked', async () => {
    const [wasm, avx512, wrong] = await Promise.all(
      ['wasm', 'avx512', 'gpu'].map((name) => attempts(['--no-addons'], name)),
    );
    expect(wasm[0][1]).toMatch('Runs as WebAssembly.');
    expect(avx512[0]).toMatch('LANEWISE_BACKEND=avx512 cannot be used: ');
    expect(wrong[0]).toMatch("LANEWISE_BACKEND must be one of auto, wasm, native, avx2, avx512, not 'gpu'");
  });
});
