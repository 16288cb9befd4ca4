import { describe, expect, test } from 'vitest';
import { kernel, kernel2d, shared } from '../../src/index.js';
import { evaluate, thrownBy } from './support.js';

const ARGUMENTS = [new Float64Array(8), { gain: 1, name: 'a', map: new Map() }, [1, 2]];
const refusalOf = (body) => thrownBy(() => kernel(evaluate(`(i, out, o, list) => {\n${body}\n}`)).run(8, ...ARGUMENTS));

/** The part of each body between « and » is what the carets must underline. */
test.each([
  ['out[i] = «rate»;', '`rate` is not visible inside this kernel', 'Declare it, or pass it as an argument.'],
  ['«console.log»(i);', '`console.log` cannot be used in a kernel', 'To debug it, call the function in a plain loop.'],
  [
    '«o.map.get»(i);',
    '`o.map.get` can only look up a key that is the same in every iteration',
    'Keep the data in an array, and look it up by number.',
  ],
  [
    'class V extends Array {} «new V(i, 1).map»((v) => v);',
    '`new V(i, 1).map` cannot make an instance of a class that extends `Array`',
    'Make it with `new`, or work on a plain copy: [...list].',
  ],
  [
    'class V extends Array {} const a = []; while (i--) «a.push(new V(i, 1))»;',
    'an instance of a class that extends `Array` cannot be kept in an array that is indexed by a variable',
    'Store a plain copy: [...list].',
  ],
  ['«new Set()»;', '`new Set` cannot be used in a kernel', 'Use a plain object or an array.'],
  [
    'out[i] = «i + "1"»;',
    'a string that is made while the kernel runs cannot be used in it',
    'Kernels compute with numbers, and with strings that are the same in every iteration.',
  ],
  ['«delete o.gain»;', '`delete` cannot be used in a kernel', 'Set the field to undefined.'],
  ['«[i, 2].sort()»;', 'without a function, `sort` compares strings', 'Pass (a, b) => a - b.'],
  ['out[i] = «o[i]»;', 'the fields of an object cannot be picked by number', 'Use an array for that.'],
  [
    '«total» += i;',
    '`total` is outside this kernel, so iterations cannot assign to it',
    'Declare it inside, or return the value and use sum, min or max.',
  ],
  ['const a = 1; «a» = 2;', '`a` is a constant', 'Declare it with `let`.'],
  ['out[i] = «a»; let a = 1;', '`a` is used before it is given a value', 'Move its declaration up.'],
  [
    'out[i] = «Math.random»();',
    '`Math.random` cannot be used in a kernel',
    "Use random(seed, i) from 'lanewise', which gives the same numbers on any thread.",
  ],
  ['out[i] = i + «1n»;', 'a BigInt cannot be used in a kernel', 'Kernels compute with numbers and booleans.'],
  [
    'out[i] = 2 * «o.gian»;',
    '`o.gian` is undefined, but is used as a number',
    'Pass a value for it, or give it a default.',
  ],
  ['out[i] = «list» * 2;', '`list` is not a number', 'Take an element or a field of it.'],
  ['out[«i > 2»] = 1;', 'an index must be a number', 'Convert it: +(i > 2)'],
  [
    '«new Float64Array(i)»;',
    'the length of a local array must be the same in every iteration',
    'Use the largest length that it can need.',
  ],
  [
    '«new Float64Array(5000)»;',
    'a local array holds 0 to 4096 elements, not 5000',
    'Pass a scratch array, and give each iteration a part of it.',
  ],
  ['out[i] = «list»;', '`list` is not a number', 'Take an element or a field of it.'],
  [
    'Atomics.add(«out», 0, 1);',
    '`out` is not an integer array from the caller',
    'Pass an Int32Array or a Uint32Array.',
  ],
  [
    '(«async () => {}»)();',
    'a kernel and its helpers cannot be async or generators',
    'Write a plain function. `runAsync` runs it in the background.',
  ],
  [
    '({ k: 1, f() { return (function () { return «this».k; })(); } }).f();',
    '`this` has no value, as the function is not called as a method',
    'Use an arrow function, or pass the object itself and call the method on it.',
  ],
])('%s', (marked, text, hint) => {
  const [before, culprit, after] = marked.split(/[«»]/);
  const body = before + culprit + after;
  const carets = ' '.repeat(before.length) + '^'.repeat(culprit.length);
  expect(refusalOf(body).message).toBe(`refusals.test.js: ${text}\n  2 | ${body}\n    | ${carets}\n${hint}`);
});

test('a fault in a helper names the helper', () => {
  const discount = evaluate('(t) => t * RATE');
  const { message } = thrownBy(() => kernel((i) => discount(i), { uses: () => [discount] }).sum(1));
  expect(message).toMatch(/^refusals.test.js, in discount: `RATE` is not visible inside this kernel\n {2}1 \| \(t\)/);
});

describe('code of an unreasonable size', () => {
  const doubling = Array.from({ length: 40 }, (_, k) => `const f${k + 1} = (v) => f${k}(v) * f${k}(v + ${k});`);

  test.each([
    ['a long sum', `out[i] = i${' + out[i]'.repeat(20_000)};`],
    ['nested blocks', `${'if (out[i]) {'.repeat(1200)} out[i] = 1; ${'}'.repeat(1200)}`],
    ['helpers that double at each level', `const f0 = (v) => v * v + 1; ${doubling.join(' ')} out[i] = f40(i);`],
    ['helpers that double and compute nothing', `const f0 = (v) => 1; ${doubling.join(' ')} out[i] = f40(1);`],
    ['a megabyte of text', 'out[i] += 1;'.repeat(100_000)],
  ])('%s', (_, body) => {
    const { name, message } = refusalOf(body);
    expect(name).toBe('Diagnostic');
    expect(message).toMatch(/nested too deeply|more than \d+ (operations|calls)|longer than/);
    expect(message.length).toBeLessThan(600);
  });
});

test.each([
  [() => kernel(5), TypeError, 'a kernel is made from a function, not 5'],
  [() => kernel(Math.abs), Error, 'the source text of this function cannot be read'],
  [() => kernel((i) => i, { thread: 2 }), TypeError, 'a kernel has no option `thread`'],
  [() => kernel((i) => i, { threads: 0 }), TypeError, '`threads` must be a whole number from 1 to 256, not 0'],
  [() => kernel((i) => i, { uses: [1] }), TypeError, '`uses` must be a function that returns a list'],
  [() => kernel((i) => i, { uses: () => ARGUMENTS }), Error, '`uses` must return a list of names'],
  [() => kernel((i) => i).sum(1.5), RangeError, 'the size comes first, and must be a whole number'],
  [() => kernel((i) => i).sum(new Int8Array(1)), TypeError, 'the size comes first'],
  [() => kernel2d((x) => x).sum(4), TypeError, 'must be [width, height]'],
  [() => kernel((i) => i).map(Array, 1), TypeError, 'map() takes the type of array first'],
  [() => kernel(() => {}).sum(1), Error, 'this kernel does not return a number on every path'],
  [() => kernel((i, x) => x[i]).sum(1), Error, '`x` is undefined, but is used as an array or an object'],
  [() => kernel((i, x) => x[i]).sum(1, new BigInt64Array(1)), Error, '`x[i]` is a BigInt'],
  [() => shared(Float64Array, -1), RangeError, 'the length of a shared array must be a whole number'],
])('misuse %#', (action, type, text) => {
  expect(action).toThrow(type);
  expect(action).toThrow(text);
});
