// A native program is run as `program KERNEL ROUNDS ARGUMENT...`. An array argument is a file of raw elements, which
// the program rewrites if it is an output. It prints its best time in milliseconds.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { disagreement, ROUGHLY } from '../harness/answers.js';
import { execute } from '../harness/process.js';
import { ROUNDS } from '../harness/timing.js';
import { KERNELS } from '../kernels/index.js';

export const NATIVE_KERNELS = ['mandelbrot', 'black-scholes'];

// Debian's Numba is visible only to Debian's Python, which need not be the first on the path.
export const PYTHON = process.env.PYTHON ?? (existsSync('/usr/bin/python3') ? '/usr/bin/python3' : 'python3');

const source = (file) => fileURLToPath(new URL(`native/${file}`, import.meta.url));

/** `prepare` gets a scratch folder and returns the command line's start. */
function timeProgram(name, expected, prepare) {
  const folder = mkdtempSync(join(tmpdir(), 'lanewise-bench-'));
  try {
    const { setUp, outputs } = KERNELS[name];
    const named = setUp();
    const args = Object.entries(named).map(([key, value]) => {
      if (!ArrayBuffer.isView(value)) return String(value);
      writeFileSync(join(folder, key), value);
      return join(folder, key);
    });
    const [command, ...leading] = prepare(folder);
    const ms = Number(execute(command, [...leading, name, String(ROUNDS), ...args]));
    const read = (key) => new named[key].constructor(new Uint8Array(readFileSync(join(folder, key))).buffer);
    const problem = disagreement(outputs.map(read), expected, ROUGHLY);
    if (problem) throw new Error(problem);
    return ms;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function timeGcc(name, expected) {
  return timeProgram(name, expected, (folder) => {
    const program = join(folder, 'kernels');
    execute('gcc', ['-O3', '-march=native', source('kernels.c'), '-o', program, '-lm']);
    return [program];
  });
}

export function timeNumba(name, expected) {
  return timeProgram(name, expected, () => [PYTHON, source('kernels.py')]);
}
