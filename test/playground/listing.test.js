import { expect, test } from 'vitest';
import { list } from '../../playground/kernels/listing.js';
import { kernel } from '../../src/index.js';
import { engineOf } from '../../src/kernel/kernel.js';
import { evaluate } from '../kernel/support.js';

const fn = evaluate(`(i, x, out) => {
  let v = Math.sqrt(x[i]);
  switch (i & 3) { case 0: break; case 1: v = x[0]; break; default: v = x[1]; }
  while (v > 2) v = v / 3;
  if (v < 1) out[0 | i] = Math.abs(v);
}`);

test.each(['IR', 'machine IR'])('each row of the %s has the line that it came from', async (form) => {
  const call = engineOf(kernel(fn)).prepare('run', 64, [new Float64Array(64), new Float64Array(64)]);
  const rows = await list(call, call, form);
  const linesOf = (pattern) => [...new Set(rows.filter(({ text }) => pattern.test(text)).map(({ line }) => line))];
  expect([/= sqrt/, /= div/, /= abs/, /store out/].map(linesOf)).toEqual([[2], [4], [5], [5]]);
});

test('the WebAssembly is the vector code', async () => {
  const call = engineOf(kernel(fn)).prepare('run', 64, [new Float64Array(64), new Float64Array(64)]);
  expect((await list(call, call, 'WebAssembly')).map(({ text }) => text.trim())).toContain('f64x2.div');
});
