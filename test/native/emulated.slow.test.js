// Runs the AVX-512 code in Bochs, so that it is executed on any machine. Where the processor has AVX-512, all the other
// tests run that code directly, and the last one here sees to AVX2.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { BUILT, node } from '../kernel/support.js';
import { backend, describeNative, requireHere } from './support.js';

const path = (file) => fileURLToPath(new URL(file, import.meta.url));
const VITEST = [path('../../node_modules/vitest/vitest.mjs'), 'run', '--maxWorkers=1'];
const run = (args, env) => node(args, { env: { ...process.env, ...env }, timeout: 230_000 });
const fuzz = (suite, count) => [
  path('../fuzz/long.js'),
  '--suite',
  suite,
  '--from',
  '3',
  '--count',
  String(count),
  '--jobs',
  '1',
];

const absent = ['bochs', 'gcc'].find((program) => spawnSync(program, ['--help']).error);

describeNative('AVX-512, in Bochs', () => {
  if (absent && !process.env.CI) return test.skip(`${absent} is not installed`, () => {});
  const forms = mkdtempSync(join(tmpdir(), 'lanewise-forms-'));
  const emulated = (args, EMULATED_PROCESSOR, more = { EMULATED_FORMS: forms }) =>
    run(args, {
      NODE_OPTIONS: `--require ${JSON.stringify(path('emulator/preload.cjs'))}`,
      LANEWISE_BACKEND: '',
      EMULATED_PROCESSOR,
      ...more,
    });
  afterAll(() => rmSync(forms, { recursive: true }));

  test('is chosen where the processor has it and the system saves its registers', async () => {
    const text = `import { kernel } from ${JSON.stringify(BUILT.href)};
      console.log(String(kernel((i) => i, { backend: 'native' }).explain(99)))`;
    const explain = (processor, LANEWISE_BACKEND = '') =>
      emulated(['--input-type=module', '-e', text], processor, { LANEWISE_BACKEND });
    expect(await explain('skylake')).toMatch(/512-bit.*Runs as native AVX-512 code/s);
    expect(await explain('skylake', 'avx2')).toMatch('Runs as native AVX2 code');
    expect(await explain('without-zmm')).toMatch('Runs as native AVX2 code');
    await expect(explain('without-zmm', 'avx512')).rejects.toThrow('the operating system has not enabled AVX-512');
  });

  test('is caught if it reads a page that it may not', async () => {
    const text = `import koffi from 'koffi';
      import { kernel } from ${JSON.stringify(BUILT.href)};
      const page = koffi.load(null).func('intptr_t mmap(intptr_t, size_t, int, int, int, long)')(0, 4096, 0, 0x22, -1, 0);
      kernel((i, x) => x[i], { backend: 'native' }).sum(512, new Float64Array(koffi.view(BigInt(page), 4096)));`;
    await expect(emulated(['--input-type=module', '-e', text], 'skylake', {})).rejects.toThrow('there is no page at');
  });

  test('passes the tests of native code', async () => {
    const files = ['operations', 'backend', 'mimd'].map((name) => path(`${name}.test.js`));
    expect(await emulated([...VITEST, ...files], 'sapphire-rapids')).toMatch(/3 passed/);
  });

  test.each([
    ['independent', 25],
    ['dependent', 10],
    ['whole', 4],
  ])('agrees with JavaScript on random programs: %s', async (suite, count) => {
    const settings = { EMULATED_FORMS: forms, LANEWISE_BACKEND: 'avx512' };
    expect(await emulated(fuzz(suite, count), 'skylake', settings)).toBe(`${count} passed, 0 failed`);
  });

  test('has by now executed each of its own instructions that was emitted', () => {
    const { emitted, executed } = requireHere('./emulator/coverage.cjs').readForms(forms);
    const encodings = (all) =>
      new Set([...all].filter((form) => /^(EVEX|VEX_K)/.test(form)).map((form) => form.split(' ')[0]));
    const ran = encodings(executed);
    expect(ran.size).toBeGreaterThan(150);
    expect([...encodings(emitted)].filter((encoding) => !ran.has(encoding))).toEqual([]);
  });
});

// Where AVX2 is the widest, all the other tests have run on it.
if (backend.target?.name === 'AVX-512')
  test('AVX2 is right too, on a processor that would not choose it', async () => {
    const env = { LANEWISE_BACKEND: 'avx2' };
    expect(await run([...VITEST, path('operations.test.js'), path('backend.test.js')], env)).toMatch(/2 passed/);
    expect(await run(fuzz('independent', 100), env)).toBe('100 passed, 0 failed');
  });
