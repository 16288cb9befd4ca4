// What is particular to threads.
import { expect, test } from 'vitest';
import { free, runNet, shared, streamNet } from './library.js';
import { faulty, moduleOf, newFolder, range, rejection } from './support.js';

const resultsOf = async (net, items, options) =>
  (await runNet(moduleOf(net), { inputs: { items }, ...options })).outputs.results;

test('shared arrays are never copied, alone, inside values or partitioned', async () => {
  const array = shared(Int32Array, [1, 2, 3]);
  const [alone, { inside }] = await resultsOf('echo', [array, { inside: array.subarray(1) }]);
  await resultsOf('partition', [array]);
  expect([[...array], [...alone], [...inside]]).toEqual([
    [2, 5, 8],
    [2, 5, 8],
    [5, 8],
  ]);
  free(alone);
  expect(() => free(array)).toThrow(/already been freed/);
});

test('a kernel in an operation stays on its thread', async () => {
  expect(await resultsOf('kernelThreads', [2_000_000])).toEqual([1]);
});

test('instructions run where they are placed', async () => {
  const results = await resultsOf('placed', [[], [], []], { threads: 2 });
  expect(new Set(results.map(String)).size).toBe(1);
  const [first, second, third] = results[0];
  expect([first === second, first === third, first === 0]).toEqual([false, true, false]);
});

test('a reader that has the only thread for good still does not block a writer', async () => {
  const { outputs } = await runNet(moduleOf('spinningReader', { folder: newFolder() }), { threads: 1, patience: 50 });
  expect(outputs.results).toEqual([27]);
});

test('a thread that exits is blamed on the instruction that was running, and not on the last to begin', async () => {
  const { module } = faulty('mishap', { mishap: 'exit', bad: 1 });
  const error = await rejection(runNet(module, { inputs: { items: range(4) }, threads: 1 }));
  expect(['work.2', undefined]).toContain(error.instruction);
});

test('runs may overlap', async () => {
  const lists = range(3).map((run) => range(500).map((k) => `${run}: ${'x'.repeat(k)}`));
  expect(await Promise.all(lists.map((items) => resultsOf('echo', items, { threads: 1 })))).toEqual(lists);
});

test('a long stream stays in order, in bounded queues, and gives its memory back', async () => {
  const count = Number(process.env.NET_ITEMS ?? 30_000);
  const padding = 'x'.repeat(500);
  let pulled = 0;
  async function* items() {
    while (pulled < count) yield { number: pulled++, padding };
  }
  const memoryBytes = () => {
    const probe = shared(Uint8Array, 1);
    free(probe);
    return probe.buffer.byteLength;
  };
  const before = memoryBytes();
  let [wrong, ahead, seen] = [0, 0, 0];
  for await (const { value, index } of streamNet(moduleOf('copy'), { inputs: { items: items() }, threads: 3 })) {
    wrong += value.number === index && value.padding === padding ? 0 : 1;
    ahead = Math.max(ahead, pulled - ++seen);
  }
  expect([wrong, seen]).toEqual([0, count]);
  expect(ahead).toBeLessThanOrEqual(2 * 1024 + 2);
  expect(memoryBytes() - before).toBeLessThan(12e6);
});
