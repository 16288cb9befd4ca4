// What a net means, on each back end.
import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { EOF, free, MISDEEDS, NetError, randomSpec, replayNet, runNet, shared, streamNet } from './library.js';
import { allExecutions } from './oracle.js';
import { backEnds, moduleOf, newFolder, range, rejection, until } from './support.js';

const SEEDS = Number(process.env.NET_SEEDS ?? 20);

function awkwardValues() {
  const loop = { name: 'loop' };
  loop.self = loop;
  return [
    ...[0, -0, Number.NaN, Number.NEGATIVE_INFINITY, 2 ** 53, 0.1, -(2n ** 70n), true, null, undefined],
    ...['', '\ufeffé😀', 'half \ud800', 'x'.repeat(50_000), loop, [1, [-0, undefined, 5n]], { bytes: 'AA==' }],
    ...[new Map([[{ key: 1 }, new Set([Number.NaN])]]), new Date(5), /a+/gi, Buffer.from('ab')],
    ...[
      Float64Array.of(-0, Number.NaN),
      Int16Array.of(1, 2, 3).subarray(1),
      BigInt64Array.of(-1n),
      new Uint8Array(300).fill(3),
    ],
  ];
}

for (const { name, skip, options } of backEnds()) {
  const run = async (net, items, more = {}, query = {}) =>
    runNet(moduleOf(net, query), { ...(items && { inputs: { items } }), ...(await options()), ...more });
  const resultsOf = async (...args) => (await run(...args)).outputs.results;
  const stream = async (net, items, more) =>
    streamNet(moduleOf(net), { inputs: { items }, ...(await options()), ...more });

  describe.skipIf(skip)(name, () => {
    test('values arrive as they left', async () => {
      expect(await resultsOf('echo', awkwardValues())).toEqual(awkwardValues());
    });

    test('a value is taken at its transition', async () => {
      expect(await resultsOf('meddler', [1, 2])).toEqual([[1], [2]]);
    });

    test('a run is final at EOF, and idle without it', async () => {
      expect(await run('copy', [1, EOF, 2])).toMatchObject({ outputs: { results: [1] }, status: 'final', firings: 2 });
      expect(await run('copy', [1, 2])).toEqual({
        outputs: { results: [1, 2] },
        status: 'idle',
        firings: 2,
        waiting: [{ instruction: 'copy', for: ['items.right'] }],
        stranded: [],
      });
    });

    test('an operand with no transition is neutral for good', async () => {
      expect(await run('oddIsFatal', [2, 3, 4])).toMatchObject({
        outputs: { results: [2] },
        status: 'stuck',
        waiting: [{ instruction: 'act', for: ['results.left'] }],
        stranded: [
          { state: 'items', control: 'right' },
          { state: 'results', control: 'neutral' },
        ],
      });
    });

    test.each(Object.keys(MISDEEDS))('the signature is enforced: %s', async (misdeed) => {
      const item = {
        name: misdeed,
        list: [],
        map: new Map([[1, 2]]),
        typed: new Int8Array(2),
        shared: shared(Int8Array, 999),
      };
      const error = await rejection(run('misdeed', [item]));
      free(item.shared);
      expect(error).toBeInstanceOf(NetError);
      expect(error.message).toMatch(MISDEEDS[misdeed][1]);
    });

    test('a transition takes effect while its operation runs on', async () => {
      expect(await run('runsOn', [1, 2, 3, EOF], { patience: 20 })).toMatchObject({
        outputs: { results: [1, 2, 3] },
        status: 'final',
      });
    });

    if (name !== 'inline')
      test('even if it never yields', async () => {
        expect(await run('spins', [1, EOF], { patience: 20 })).toMatchObject({
          outputs: { results: [1] },
          status: 'final',
        });
      });

    test('readers read at the same time', async () => {
      const { outputs } = await run('rendezvous', undefined, { patience: Infinity }, { folder: newFolder() });
      expect(outputs).toEqual({ a: [5], b: [5] });
    });

    test('a stuck reader does not block a writer', async () => {
      expect(await resultsOf('stuckReader', undefined, { patience: 20 }, { folder: newFolder() })).toEqual([27]);
    });

    test.each([
      ['the writer waits for it', { seen: 'soon' }, Infinity],
      ['the writer gives up waiting', { seen: 'late' }, 20],
      ['it is advised to copy', { seen: 'late', advice: 'copy' }, Infinity],
    ])("a reader never sees a later writer's work when %s", async (_, query, patience) => {
      const { outputs } = await run('slowReader', undefined, { patience }, { folder: newFolder(), ...query });
      expect(outputs).toEqual({ seen: [[1, 2, 3]], results: [27] });
    });

    test('a throw is reported with its operation, its stack and the outputs before it', async () => {
      const error = await rejection(run('throws', range(100), { trace: true, patience: 60_000 }));
      const expected = {
        operation: 'picky',
        message: '`picky` failed: four is out',
        outputs: { results: [10, 20, 30] },
      };
      expect(error).toMatchObject({ ...expected, cause: { name: 'RangeError' } });
      expect(error.stack).toMatch(/at picky .*catalogue\.js/);
      expect(error.report.stranded).toContainEqual({ state: 'stage2.odd', control: 'neutral' });
      expect(await rejection(replayNet(moduleOf('throws'), error.report.trace))).toMatchObject(expected);
    });

    test('a run that has failed ends, whatever else goes on', async () => {
      const error = await rejection(run('throwsBesideALoop', undefined, { patience: 20 }));
      expect(error).toMatchObject({ message: '`fail` failed: it threw "plain text"', cause: 'plain text' });
    });

    if (name !== 'inline')
      test('an operation that ends its thread is reported', async () => {
        expect((await rejection(run('exits', [1, 2, 3]))).operation).toBe('leave');
      });

    test('an input that throws is reported after the items before it', async () => {
      async function* items() {
        yield* [1, 2];
        throw new Error('dry');
      }
      const error = await rejection(run('echo', items(), { patience: 60_000 }));
      expect(error).toMatchObject({ message: 'the input `items` failed: dry', outputs: { results: [1, 2] } });
    });

    test('an input may wait for an output', async () => {
      const seen = [];
      async function* items() {
        for (const item of range(3)) {
          yield item;
          await until(() => seen.length > item);
        }
      }
      const outputs = await stream('echo', items());
      for await (const output of outputs) seen.push(output);
      expect(seen).toEqual(range(3).map((index) => ({ output: 'results', value: index, index })));
      expect(outputs.report.status).toBe('final');
    });

    test('a consumer that pauses holds back an endless input, and one that leaves closes it', async () => {
      const source = { pulled: 0, isClosed: false };
      function* items() {
        try {
          for (;;) yield source.pulled++;
        } finally {
          source.isClosed = true;
        }
      }
      for await (const { index } of await stream('echo', items())) {
        if (index === 0) await sleep(100);
        else break;
      }
      expect(source.pulled).toBeLessThan(100);
      expect(source.isClosed).toBe(true);
    });

    test('a signal aborts a run, with its reason', async () => {
      const controller = new AbortController();
      const outputs = await stream(name === 'inline' ? 'runsOn' : 'spins', [1], { signal: controller.signal });
      expect((await outputs.next()).value.value).toBe(1);
      const waiting = outputs.next();
      controller.abort('enough');
      expect(await rejection(waiting)).toBe('enough');
      expect(await rejection(run('echo', [1], { signal: controller.signal }))).toBe('enough');
      expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    });

    test('farms keep order, and work on several items at once', async () => {
      expect(await resultsOf('farm', range(16))).toEqual(range(16).map((x) => String((x + 1) ** 2)));
      expect(await resultsOf('overlap', range(3), {}, { folder: newFolder() })).toEqual(range(3));
    });

    test('an array is partitioned', async () => {
      const expected = [2, 4, 8, 10, 14, 16, 18];
      const values = [1, 2, 3, 4, 5, 6, 7];
      const results = await resultsOf('partition', [
        values,
        Int32Array.from(values),
        shared(Float32Array, values),
        [5],
        [],
      ]);
      expect(results).toEqual([expected, Int32Array.from(expected), Float32Array.from(expected), [10], []]);
      free(results[2]);
    });

    test('operations make, use and free shared arrays, and call kernels', async () => {
      expect(await resultsOf('kernels', [0, 10, 100_000])).toEqual([0, 30, 300_000]);
    });

    test.each(['', 'copy', 'share'])('advice does not change the meaning: "%s"', async (advised) => {
      const counts = new Map([
        ['a', 3],
        ['b', 1],
      ]);
      expect(await run('tally', [...'abaa'], {}, { advised })).toMatchObject({
        outputs: { results: [counts] },
        status: 'final',
      });
    });

    test('a timeline has each firing, and no overlap on any row', async () => {
      const { timeline, firings } = await run('farm', range(12), { timeline: true });
      const events = timeline.traceEvents.filter(({ ph }) => ph === 'X');
      expect(events).toHaveLength(firings);
      const ends = new Map(
        timeline.traceEvents.filter((event) => event.name === 'thread_name').map(({ tid }) => [tid, 0]),
      );
      for (const { tid, ts, dur } of events) {
        expect(ts).toBeGreaterThanOrEqual(ends.get(tid) - 1e-6);
        ends.set(tid, ts + dur);
      }
    });

    test('random nets end as the oracle says that they may, and replay exactly', async () => {
      for (const seed of range(SEEDS)) {
        const spec = randomSpec(seed);
        const module = moduleOf('random', { seed });
        const { trace, ...result } = await runNet(module, { inputs: spec.inputs, trace: true, ...(await options()) });
        expect(allExecutions(spec), `seed ${seed}`).toContain(JSON.stringify(result.outputs.out));
        expect(await replayNet(module, JSON.parse(JSON.stringify(trace))), `seed ${seed}`).toEqual(result);
      }
    });
  });
}
