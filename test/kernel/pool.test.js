import { expect, test } from 'vitest';
import { BUILT, inProcess } from './support.js';

const SET_UP = `
  const workers = [];
  process.on('worker', (worker) => workers.push(worker));
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  const count = kernel((i, x, rounds) => {
    x[i] = -1;
    let v = 0;
    for (let k = 0; k < rounds; k++) v = Math.sqrt(v + k);
    x[i] = v + 1 > 0;
  }, { threads: 2, backend: 'wasm' });
  const works = () => {
    const x = new Int32Array(100000);
    count.run(x.length, x, 20);
    return x.every((value) => value === 1);
  };`;
const DIED = expect.stringContaining('a worker thread died during the run');

test('small work starts no thread', async () => {
  expect(await inProcess(`${SET_UP} kernel((i) => i).sum(100); await pause(10); print(workers.length);`)).toBe(0);
});

test('an idle pool lets the process exit', async () => {
  expect(await inProcess(`${SET_UP} works(); await pause(200); print([works(), workers.length]);`)).toEqual([true, 1]);
});

test('the process exits cleanly while a worker is taking up native code', async () => {
  const script = (delay) => `${SET_UP} works(); await pause(100);
    const fill = kernel((i, x) => { for (let k = 0; k < 99; k++) x[i] = Math.sqrt(x[i] + k); }, { threads: 2 });
    const x = new Float64Array(4000);
    while (!String(fill.explain(x.length, x)).includes('native AVX') && performance.now() < 3000) fill.run(x.length, x);
    fill.run(x.length, x);
    print(true);
    for (const until = performance.now() + ${delay}; performance.now() < until; );
    process.exit();`;
  for (const delay of [0, 8]) expect(await inProcess(script(delay))).toBe(true);
});

test('a pending runAsync keeps the process alive', async () => {
  const script = `${SET_UP}
    const x = shared(Int32Array, 10000);
    count.runAsync(x.length, x, 3000).then(() => print(x.every((value) => value === 1)));`;
  expect(await inProcess(script)).toBe(true);
});

test('a worker that dies while idle costs nothing', async () => {
  const script = `${SET_UP} works(); await pause(200); workers[0].terminate();
    const during = works(); await pause(100); print([during, works()]);`;
  expect(await inProcess(script)).toEqual([true, true]);
});

test('a worker that dies in runAsync is an error, without the rest being run, and the next call works', async () => {
  const script = `${SET_UP}
    const x = shared(Int32Array, 1000000);
    const pending = count.runAsync(x.length, x, 1e6).catch((error) => error.message);
    while (x[0] === 0) await pause(5);
    workers[0].terminate();
    print([await pending, works()]);`;
  expect(await inProcess(script)).toEqual([DIED, true]);
});

test('a worker that dies in run is an error, and the next call works', async () => {
  // The caller waits only while a worker is in the middle of a chunk, so that is the moment to end one.
  const script = `${SET_UP}
    works();
    await pause(200);
    const { wait } = Atomics;
    let message;
    Atomics.wait = (...args) => {
      workers.at(-1).terminate();
      return wait(...args);
    };
    for (let attempt = 0; attempt < 30 && !message; attempt++) {
      try {
        count.run(64, shared(Int32Array, 64), 1e6);
      } catch (error) {
        message = error.message;
      }
      await pause(100);
    }
    Atomics.wait = wait;
    print([message, works()]);`;
  expect(await inProcess(script)).toEqual([DIED, true]);
});

test("the user's workers can each run kernels on parts of one SharedArrayBuffer", async () => {
  const inWorker = `
    import { workerData } from 'node:worker_threads';
    import { kernel } from '${BUILT}';
    const { halves, woven, bins, part } = workerData;
    const mine = halves.subarray(part * 50000, (part + 1) * 50000);
    const step = kernel((i, mine, woven, bins, part) => {
      mine[i] += 1;
      woven[2 * i + part] += 1;
      Atomics.add(bins, i % 10, 1);
    }, { threads: 2 });
    for (let round = 0; round < 20; round++) {
      step.run(50000, mine, woven, bins, part);
      await step.runAsync(50000, mine, woven, bins, part);
    }`;
  const script = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const halves = new Int32Array(new SharedArrayBuffer(400000));
    const [woven, bins] = [shared(Int32Array, 100000), shared(Int32Array, 10)];
    const url = new URL(${JSON.stringify(`data:text/javascript,${encodeURIComponent(inWorker)}`)});
    const start = (part) => new Worker(url, { workerData: { halves, woven, bins, part }, execArgv: [] });
    await Promise.all([0, 1].map((part) => once(start(part), 'exit')));
    print([halves, woven, bins].map((array) => [...new Set(array)]));`;
  expect(await inProcess(script)).toEqual([[40], [40], [400_000]]);
});
