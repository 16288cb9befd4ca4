// Runs kernels on arrays that touch unreadable pages, so that any access past an end kills the process.
// Usage: node test/native/guarded.js FROM COUNT, for that many random kernels after the fixed ones, and an eighth as many
// whole functions.
import koffi from 'koffi';
import * as library from '../../dist/index.js';
import { SUITES } from '../fuzz/suites.js';

const PAGE = 4096;
/** Wide enough that a strided load cannot step over it. */
const MOAT = 64 * PAGE;
const libc = koffi.load(null);
const mmap = libc.func('intptr_t mmap(intptr_t, size_t, int, int, int, long)');
const mprotect = libc.func('int mprotect(intptr_t, size_t, int)');
const munmap = libc.func('int munmap(intptr_t, size_t)');

/** Calls `use` with copies of the arrays among the arguments, at the start or the end of their pages. */
function withGuards(args, atEnd, use) {
  const arrays = args.filter((arg) => ArrayBuffer.isView(arg));
  const isAlone = (array) => arrays.every((other) => other === array || other.buffer !== array.buffer);
  const copies = new Map();
  for (const array of arrays) {
    if (array.length === 0 || !isAlone(array) || copies.has(array)) continue;
    const size = Math.ceil(array.byteLength / PAGE) * PAGE;
    const start = mmap(0, size + 2 * MOAT, 0, 0x22, -1, 0);
    mprotect(start + MOAT, size, 3);
    const buffer = koffi.view(BigInt(start + MOAT + (atEnd ? size - array.byteLength : 0)), array.byteLength);
    const copy = new array.constructor(buffer);
    copy.set(array);
    copies.set(array, { copy, release: () => munmap(start, size + 2 * MOAT) });
  }
  try {
    return use(args.map((arg) => copies.get(arg)?.copy ?? arg));
  } finally {
    for (const [array, { copy, release }] of copies) {
      array.set(copy);
      release();
    }
  }
}

/** Each call is made twice, once at each end. Only the second leaves its effects. */
const guarding = (make) => (fn, options) => {
  const made = make(fn, { ...options, backend: 'native' });
  const guarded = (method) => {
    return (...args) => {
      const scratch = args.map((arg) => (ArrayBuffer.isView(arg) ? arg.slice() : arg));
      const isPlain =
        !options?.uses && args.every((arg, k) => k < 1 || typeof arg !== 'object' || ArrayBuffer.isView(arg));
      try {
        if (isPlain) withGuards(scratch, false, (moved) => made[method](...moved));
      } catch {
        // The second call reports it.
      }
      return withGuards(args, true, (moved) => made[method](...moved));
    };
  };
  return Object.fromEntries(Object.keys(made).map((method) => [method, guarded(method)]));
};

/** A result may hold one of the arguments, whose pages are about to go. */
function guardedCompile(fn, options) {
  const made = library.compile(fn, { ...options, backend: 'native' });
  return guarding(() => ({ run: (...args) => structuredClone(made(...args)) }))(fn, options).run;
}

const guardedLibrary = {
  ...library,
  kernel: guarding(library.kernel),
  kernel2d: guarding(library.kernel2d),
  compile: guardedCompile,
};

/** Each with the length of `a` for `n` iterations. */
const PATTERNS = [
  ['out[i] = a[i]', (n) => n],
  ['out[i] = a[a.length - 1 - i]', (n) => n],
  ['out[i] = a[2 * i] - a[2 * i + 1]', (n) => 2 * n],
  ['out[i] = a[3 * i] + a[3 * i + 2] - a[3 * i + 1]', (n) => 3 * n],
  ['out[i] = a[4 * i] + a[a.length - 1 - 3 * i]', (n) => 4 * n - 3],
  ['out[i] = a[7 * i] - a[7 * i + 1] + a[7 * i + 2]', (n) => 7 * n - 4],
  ['const k = keys[i]; out[i] = a[k] - a[k + 1] + a[k + 2]', (n) => n + 2],
  ['if (keys[i] >= 0 && i + keys[0] < a.length + 4 && i > 4) out[i] = a[i - 5]', (n) => Math.max(0, n - 6)],
  ['if (i + (keys[i] >> 20) < a.length) a[i] = out[i] + 1', (n) => n >> 1],
  ['if (3 * i + (keys[i] >> 20) < a.length) out[i] = a[3 * i]', (n) => n],
  ['a[3 * i] = 1; a[3 * i + 1] = i; a[3 * i + 2] = out[i]', (n) => 3 * n],
  [
    'const w = a.length / out.length | 0; let s = 0; for (let k = 0; k < w; k++) s += a[i * w + k]; out[i] = s',
    (n) => 9 * n,
  ],
  ['out[i] = a.length > 0 ? a[0] : 7', () => 0],
];
const TYPES = [Int8Array, Uint16Array, Float32Array, Float64Array];

function checkPattern([body, lengthFor], Type) {
  const fn = new Function('i', 'out', 'a', 'keys', body);
  const compiled = guardedLibrary.kernel(fn, { threads: 1 });
  for (const n of [1, 8, 9, 16, 31, 32, 33, 64, 100]) {
    const make = () => [
      new Type(n).map((_, k) => 3 * k),
      new Type(lengthFor(n)).map((_, k) => 7 * k - 50),
      new Int32Array(n).map((_, k) => n - 1 - k),
    ];
    const [ours, theirs] = [make(), make()];
    ours[2][0] = theirs[2][0] = body.includes('keys[0]') ? 0 : n - 1;
    compiled.run(n, ...ours);
    for (let i = 0; i < n; i++) fn(i, ...theirs);
    if (String(ours) !== String(theirs)) return `${body} is wrong for ${n} elements of ${Type.name}`;
  }
  return undefined;
}

const [from, count, typeCount = TYPES.length] = process.argv.slice(2).map(Number);
const failures = [];
for (const [k, pattern] of PATTERNS.entries())
  for (let type = 0; type < typeCount; type++) failures.push(checkPattern(pattern, TYPES[(k + type) % TYPES.length]));
for (let seed = from; seed < from + count; seed++) failures.push(SUITES.independent(guardedLibrary, seed));
for (let seed = from; seed < from + count / 8; seed++) failures.push(SUITES.whole(guardedLibrary, seed));
console.log(JSON.stringify({ checked: failures.length, failures: failures.filter(Boolean) }));
