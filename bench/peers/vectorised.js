// Hand-vectorised C, called in this process on the same kind of arrays: the mark for exact code on this processor.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { kernel, shared } from '../../dist/index.js';
import { inPlace, placedArguments } from '../harness/contenders.js';
import { execute } from '../harness/process.js';
import { KERNELS } from '../kernels/index.js';

const SOURCE = fileURLToPath(new URL('native/vectorised.c', import.meta.url));
const FLAGS = ['-O3', '-march=native', '-ffp-contract=off', '-shared', '-fPIC'];

/** It uses the vectors that lanewise does. Throws with the reason where there is no AVX2, koffi or gcc. */
export async function vectorisedContender(label, name) {
  const isWide = String(kernel((i) => i, { backend: 'native' }).explain(1)).includes('AVX-512');
  const { default: koffi } = await import('koffi');
  const description = KERNELS[name];
  const folder = mkdtempSync(join(tmpdir(), 'lanewise-bench-'));
  try {
    execute('gcc', [
      ...FLAGS,
      ...(isWide ? [] : ['-mno-avx512f']),
      SOURCE,
      '-o',
      join(folder, 'kernels.so'),
      '-lmvec',
      '-lm',
    ]);
    const named = placedArguments(description, (array) => shared(array.constructor, array));
    const [sizes, args] = [[description.size].flat(), Object.values(named)];
    const types = [...sizes.map(() => 'int'), ...args.map((arg) => (typeof arg === 'number' ? 'double' : 'void *'))];
    const run = koffi.load(join(folder, 'kernels.so')).func(name.replace('-', '_'), 'void', types);
    return inPlace(label, description, named, () => run(...sizes, ...args));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
