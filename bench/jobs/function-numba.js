// Times Numba's ports of some whole functions, and checks their answers against the plain functions'.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { functionNamed } from '../functions/index.js';
import { execute } from '../harness/process.js';
import { PYTHON } from '../peers/native.js';
import { difference, partsOf } from './function-race.js';

const PROGRAM = fileURLToPath(new URL('../peers/native/time_functions.py', import.meta.url));
const { names } = JSON.parse(process.argv[2]);
const folder = mkdtempSync(join(tmpdir(), 'lanewise-bench-'));

// A value crosses as a number, or as `{ type, file }` for an array of raw elements.
let files = 0;
function encode(value) {
  if (!ArrayBuffer.isView(value)) return value;
  const file = join(folder, `in-${files++}`);
  writeFileSync(file, value);
  return { type: value.constructor.name, file };
}
const decode = (value) =>
  value.file ? new globalThis[value.type](new Uint8Array(readFileSync(value.file)).buffer) : value;

/** `runs` has one entry for each way that the port was compiled. */
function judge(name, runs) {
  const { fn, make } = functionNamed(name);
  const args = make(1);
  const expected = { result: Object.values(partsOf(fn(...args))), args };
  const problem = runs
    .map((run) => difference({ result: run.result.map(decode), args: run.args.map(decode) }, expected))
    .find(Boolean);
  const best = (most) => Math.min(...runs.filter(({ threads }) => threads <= most).map(({ ms }) => ms));
  return { numbaOne: problem ? { problem } : { ms: best(1) }, numbaTwo: problem ? { problem } : { ms: best(2) } };
}

try {
  const calls = Object.fromEntries(names.map((name) => [name, functionNamed(name).make(1).map(encode)]));
  const { version, runs } = JSON.parse(execute(PYTHON, ['-B', PROGRAM, folder], { input: JSON.stringify(calls) }));
  const races = Object.fromEntries(names.map((name) => [name, judge(name, runs[name])]));
  console.log(JSON.stringify({ version, races }));
} finally {
  rmSync(folder, { recursive: true });
}
