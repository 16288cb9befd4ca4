// Retries, time limits, items that are set aside, and what is known of an error: the same on each back end.
import { describe, expect, test } from 'vitest';
import { checkNet, free, runNet, shared } from './library.js';
import { backEnds, faulty, range, rejection } from './support.js';

const ITEMS = range(6);
const RESULTS = ITEMS.map((x) => 10 * x);
const mishap = (name, options, more) =>
  faulty('mishap', { mishap: name, bad: 3, options: JSON.stringify({ backoff: 1, ...options }), ...more });

for (const { name, skip, options } of backEnds()) {
  const run = async ({ module }, items = ITEMS) =>
    runNet(module, { inputs: { items }, patience: 60_000, ...(await options()) });
  const stoppable = name === 'inline' ? ['hang', 'spin'] : ['hang', 'spinLater'];

  describe.skipIf(skip)(name, () => {
    test('an operation is retried as often as it may be, and by default not at all', async () => {
      const mended = mishap('throw', { retries: 2 }, { times: 2 });
      expect((await run(mended)).outputs.results).toEqual(RESULTS);
      expect(ITEMS.map(mended.tries)).toEqual([1, 1, 1, 3, 1, 1]);
      for (const retries of [undefined, 2]) {
        const broken = mishap('throw', { retries, workers: 1 });
        expect(await rejection(run(broken))).toMatchObject({
          cause: { code: 'E_BAD' },
          outputs: { results: [0, 10, 20] },
        });
        expect(broken.tries(3)).toBe((retries ?? 0) + 1);
      }
    });

    test('a retry has the data that the first attempt had, and repeats none of its transitions', async () => {
      const item = shared(Int32Array, [7]);
      const { outputs } = await run(faulty('halfway', { options: '{"retries":1,"backoff":0}' }), [item]);
      expect(outputs).toEqual({ early: ['first'], late: [7] });
      free(item);
    });

    test.each(stoppable)('an attempt that passes its time limit fails, and names its item: %s', async (how) => {
      const { outputs, status } = await run(mishap(how, { timeout: 400, setAside: 'bad' }));
      expect([outputs.results, status]).toEqual([RESULTS.toSpliced(3, 1), 'final']);
      const message = 'it passed its time limit of 400 ms, given 3';
      expect(outputs.bad).toMatchObject([{ item: 3, error: { name: 'TimeoutError', message } }]);
    });

    test('a bad item is set aside after its retries', async () => {
      const net = mishap('throw', { retries: 1, setAside: 'bad', workers: 1 });
      const { outputs } = await run(net);
      expect(outputs).toMatchObject({ results: RESULTS.toSpliced(3, 1), bad: [{ item: 3, error: { code: 'E_BAD' } }] });
      expect(net.tries(3)).toBe(2);
    });

    test('`recover` stands in for an operation, and its own failure ends the run', async () => {
      expect((await rejection(run(faulty('recovers'), [2, 1, 0, 5]))).outputs.results).toEqual([
        '2: E_BAD',
        '1: E_BAD',
      ]);
    });

    if (name !== 'inline')
      test('an item that ends its thread is the one that is blamed', async () => {
        const { outputs } = await run(mishap('exit', { setAside: 'bad' }, { wait: 100 }));
        expect(outputs.results).toEqual(RESULTS.toSpliced(3, 1));
        expect(outputs.bad).toMatchObject([
          { item: 3, error: { message: expect.stringMatching(/its thread.*given 3$/) } },
        ]);
      });

    test('an error keeps every field that can be copied', async () => {
      const { cause } = await rejection(run(faulty('awkwardError'), [1]));
      expect([cause.name, cause.code, cause.config.url, cause.self]).toEqual(['AggregateError', 'E_OUTER', 'u', cause]);
      expect([cause.cause.constructor, cause.cause.errno, cause.errors[0].message]).toEqual([RangeError, -2, 'one']);
    });
  });
}

test('the waits between attempts double', async () => {
  const began = performance.now();
  await runNet(mishap('throw', { retries: 3, backoff: 20 }, { times: 3 }).module, {
    inputs: { items: [3] },
    on: 'inline',
  });
  expect(performance.now() - began).toBeGreaterThan(20 + 40 + 80 - 5);
});

test('check follows the same policy, and finds such a farm deterministic', async () => {
  const report = await checkNet(mishap('throw', { setAside: 'bad', workers: 3 }).module, { inputs: { items: ITEMS } });
  expect(report).toMatchObject({ isDeterministic: true, problems: [] });
  expect(report.schedules.graphs[0].outputs.bad).toMatchObject([{ item: 3 }]);
});
