import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';
import { free, kernel, shared } from '../../src/index.js';
import { arrayFor, ticketFor } from '../../src/kernel/handover.js';
import { kernelFromText } from '../../src/kernel/kernel.js';
import { theHeap } from '../../src/runtime/heap.js';
import { lendThread } from '../../src/runtime/lease.js';
import { workerCount } from '../../src/runtime/pool.js';
import { libraryFor } from './support.js';

const LIBRARY = libraryFor(['index.js', 'kernel/handover.js']);

/** Runs a function's body on a lent thread, with the library in scope. Resolves with what it posted. */
function onThread(body, data, answer) {
  const source = `async ({ data, post, onMessage, load }) => {
    const { arrayFor, free, kernel, shared, ticketFor } = await load(${JSON.stringify(LIBRARY)});
    ${body} }`;
  return new Promise((resolve, reject) => {
    const posted = [];
    const lease = lendThread(source, data, {
      onMessage: (message) => (answer ? answer(message, lease) : posted.push(message)),
      onEnd: (error) => (error ? reject(error) : resolve(posted)),
    });
  });
}

test('a lent thread works on shared arrays in place, on that thread alone', async () => {
  const whole = shared(Float64Array, [1, 2, 3, 4]);
  const [summary] = await onThread(
    `const part = arrayFor(data), twice = kernel((i, a) => { a[i] *= 2; }, { threads: 2 });
     twice.run(2, part);
     post(twice.explain(2, part).summary);`,
    ticketFor(whole.subarray(1, 3)),
  );
  expect([...whole]).toEqual([1, 4, 6, 4]);
  expect(summary.slice(2)).toEqual(['Runs on one thread: this is already a thread of the pool.']);
  expect(ticketFor(new Float64Array(1))).toBeUndefined();
});

test('an array freed on one thread is freed on all', async () => {
  const array = shared(Int32Array, 8);
  const ticket = ticketFor(array);
  await onThread('free(arrayFor(data));', ticket);
  const next = shared(Int32Array, 8);
  ticketFor(next);
  expect(next.byteOffset).toBe(array.byteOffset);
  expect(() => kernel((i, a) => a[i]).sum(8, array)).toThrow('has been freed');
  expect(() => free(arrayFor(ticket))).toThrow('already been freed');
  await expect(onThread('free(arrayFor(data));', ticket)).rejects.toThrow('already been freed');
  free(next);
});

test('memory stays flat when one thread makes arrays and another frees them', async () => {
  const total = kernel((i, a) => a[i]);
  const before = theHeap().memory.buffer.byteLength;
  let rounds = 0;
  await onThread(
    `for (let k = 1; k <= 300; k++) {
       post(ticketFor(shared(Int32Array, 100_000 + 1000 * (k % 7)).fill(k)));
       await new Promise(onMessage);
     }`,
    undefined,
    (ticket, lease) => {
      const [array, own] = [arrayFor(ticket), shared(Uint8Array, 3000 * ++rounds)];
      expect(own.some(Boolean)).toBe(false);
      own.fill(9);
      expect(total.sum(array.length - 1, array.subarray(1))).toBe((array.length - 1) * rounds);
      free(array, own);
      lease.post('next');
    },
  );
  expect(rounds).toBe(300);
  expect(theHeap().memory.buffer.byteLength - before).toBeLessThan(6 * 2 ** 20);
});

test('a thread serves kernels before and after a lease, and kernels run during one', async () => {
  const root = kernel(
    (i, out) => {
      out[i] = Math.sqrt(i);
    },
    { threads: 2 },
  );
  const fill = async () => {
    const out = new Float64Array(300_000);
    await root.runAsync(out.length, out);
    expect(out.every((value, i) => value === Math.sqrt(i))).toBe(true);
  };
  await fill();
  const count = workerCount();
  for (let round = 0; round < 3; round++) {
    await onThread('post(0); await new Promise(onMessage);', undefined, async (_, lease) => {
      await fill();
      lease.post('done');
    });
    await fill();
  }
  expect(workerCount()).toBe(count);
});

test('every way for a lease to end is reported', async () => {
  await expect(onThread('throw new RangeError("no");')).rejects.toThrow(new RangeError('no'));
  await expect(onThread('throw { f() {} };')).rejects.toThrow('cannot be copied');
  await expect(onThread('process.exit(1);')).rejects.toThrow('died');
  await expect(onThread('post(0); for (;;);', 0, (_, lease) => lease.terminate())).rejects.toThrow('died');
  await expect(onThread('', () => {})).rejects.toThrow('cloned');
  process.env.LANEWISE_EXAMPLE = 'seen';
  expect(await onThread('post(process.env.LANEWISE_EXAMPLE);')).toEqual(['seen']);
});

test('a kernel can be made from text', () => {
  expect([...kernelFromText('(x, y) => x + 10 * y', { dimensions: 2 }).map(Uint8Array, [2, 2])]).toEqual([
    0, 1, 10, 11,
  ]);
});

test('a thread that has been given back takes work, even if the caller stands still as it offers it', async () => {
  const double = kernel(
    (i, out) => {
      for (let k = 0; k < out[i] % 3; k++) out[i] = 2 * i;
    },
    { threads: 2 },
  );
  const out = shared(Float64Array, 100_000).fill(1);
  // All are lent, so that no other can make up for one that is lost.
  await Promise.all(Array.from({ length: Math.max(2, workerCount()) }, () => onThread('')));
  const { postMessage } = Worker.prototype;
  const spy = vi.spyOn(Worker.prototype, 'postMessage').mockImplementation(function (...args) {
    postMessage.apply(this, args);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  });
  onTestFinished(() => spy.mockRestore());
  await double.runAsync(out.length, out);
  expect(out[99_999]).toBe(199_998);
});
