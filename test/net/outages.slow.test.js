// A Redis that falls back, fills up, turns replica or freezes; workers and coordinators that die; and large values.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { runNet, serveNet, streamNet } from './library.js';
import { faulty, freePort, lacksRedis, newFolder, range, redisServer, rejection, until } from './support.js';
import { totalsOf } from './totals.js';

const warnings = () => console.warn.mock.calls.join('\n');
const linesOf = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
const noKeysAreLeft = (server) => until(async () => (await server.call('dbsize')) === 0);

async function outputsSaved(server) {
  const [saved] = await server.call('keys', '*:saved');
  return (saved && JSON.parse(await server.call('hget', saved, 'h0'))?.outputs) ?? 0;
}

/** Serves a net while `work` goes on. */
async function served(module, redis, work) {
  const stopper = new AbortController();
  const serving = serveNet(module, { redis, threads: 1, lock: 500, signal: stopper.signal });
  try {
    return await Promise.race([work(), serving]);
  } finally {
    stopper.abort();
    await serving;
  }
}

describe.skipIf(lacksRedis).concurrent('on Redis', () => {
  beforeAll(() => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
  });

  test('a frozen Redis is given up on, with the reason, and the run is resumed later', async () => {
    const server = await redisServer();
    const { module, raise } = faulty('totals', { hold: 5 });
    const run = (on) => runNet(module, { inputs: { items: range(9) }, on: { redis: server.url, ...on }, threads: 1 });
    const running = rejection(run({ id: 'frozen' }));
    await until(async () => (await outputsSaved(server)) === 5);
    server.process.child.kill('SIGSTOP');
    expect((await running).message).toMatch(/^lost Redis at redis:\/\/127.0.0.1:\d+: /);
    expect(warnings()).toContain(`waiting for up to 30 s for Redis at ${server.url}`);
    server.process.child.kill('SIGCONT');
    raise('go');
    expect((await run({ resume: 'frozen' })).outputs.results).toEqual(totalsOf(9));
  });

  test('after a restart from a snapshot the run is written again, and a later coordinator has every output', async () => {
    const server = await redisServer();
    const { command, raise } = faulty('totals', { hold: 150, wait: 10 });
    const flags = `--redis ${server.url} --input 0..199`;
    const worker = command(`worker FILE --redis ${server.url} --threads 1 --lock 500`);
    const first = command(`net run FILE ${flags} --id snap`);
    await until(async () => (await outputsSaved(server)) >= 20);
    await server.call('save');
    await until(async () => (await outputsSaved(server)) >= 70);
    await server.kill();
    await server.start();
    await until(async () => (await outputsSaved(server)) === 150);
    first.child.kill('SIGKILL');
    expect((await first.ended).stderr).toContain('Redis has lost some of the run');
    raise('go');
    expect(await command(`net run FILE ${flags} --resume snap`).ended).toMatchObject({
      status: 0,
      stdout: linesOf(totalsOf(200)),
    });
    worker.child.kill('SIGTERM');
    await noKeysAreLeft(server);
  });

  test.each([
    ['comes back empty', (server) => server.kill().then(server.start)],
    ['evicts its values', async (server) => server.call('del', ...(await server.call('keys', '*:values')))],
    ['loses its queue', async (server) => server.call('del', ...(await server.call('keys', '*:jobs:*')))],
    ['loses its list of runs', (server) => server.call('del', 'lanewise:runs')],
    [
      'is full for a while',
      (server) =>
        server
          .call('config', 'set', 'maxmemory', 1)
          .then(() => sleep(4000))
          .then(() => server.call('config', 'set', 'maxmemory', 0)),
    ],
    [
      'is a replica for a while',
      async (server) =>
        server
          .call('replicaof', '127.0.0.1', await freePort())
          .then(() => sleep(3000))
          .then(() => server.call('replicaof', 'no', 'one')),
    ],
  ])('a run goes on when Redis %s', async (_, fault) => {
    const server = await redisServer();
    const { module, raise } = faulty('totals', { hold: 10 });
    const seen = [];
    await served(module, server.url, async () => {
      for await (const { value } of streamNet(module, { inputs: { items: range(30) }, on: { redis: server.url } })) {
        if (seen.push(value) !== 10) continue;
        await sleep(300);
        void fault(server);
        await sleep(100);
        raise('go');
      }
    });
    expect(seen).toEqual(totalsOf(30));
    await noKeysAreLeft(server);
  });

  test('a run that is discarded does not come back', async () => {
    const server = await redisServer();
    const { module, command } = faulty('totals');
    const running = rejection(runNet(module, { inputs: { items: [1] }, on: { redis: server.url, id: 'unwanted' } }));
    await until(async () => (await server.call('keys', '*:jobs:j*')).length > 0);
    await command(`net run FILE --redis ${server.url} --discard unwanted`).ended;
    expect((await running).message).toMatch(/the run `unwanted` is no longer at/);
    await noKeysAreLeft(server);
  });

  test('a run is kept until a slow reader has had its outputs', async () => {
    const server = await redisServer();
    const { command } = faulty('lines');
    const line = `net run FILE --redis ${server.url} --input 1..20 --threads 1 --id slow`;
    const first = command(line);
    await once(first.child.stdout, 'data');
    first.child.stdout.pause();
    await sleep(500);
    first.child.kill('SIGKILL');
    const { stdout } = await command(line.replace('--id', '--resume')).ended;
    expect(stdout === linesOf(range(20).map((k) => String(k + 1).padEnd(200_000, '.')))).toBe(true);
    await noKeysAreLeft(server);
  });

  test.each(['throw', 'exit'])('a failed run is kept, shown, and resumed from where it was: %s', async (mishap) => {
    const server = await redisServer();
    const { command, raise, tries } = faulty('mishap', { mishap, bad: 90 });
    const line = `net run FILE --redis ${server.url} --input 0..99 --threads 1 --patience 60000 --id job`;
    const { status, stderr } = await command(line).ended;
    expect([status, stderr]).toEqual([1, expect.stringMatching(/error: `work` failed: .*It is kept.*--resume job/s)]);
    const shown = await command(`net status --redis ${server.url}`).ended;
    expect(shown.stdout).toMatch(/^job \(faulty\): failed: `work` failed: .*\n {2}101 inputs taken, 90 outputs/);
    raise('mended');
    const before = range(100).map(tries);
    expect((await command(line).ended).stdout).toBe(linesOf(range(100).map((x) => 10 * x)));
    expect(range(100).filter((item) => tries(item) > before[item])).toEqual([90]);
    await noKeysAreLeft(server);
  });

  test('an item that kills its workers is run alone and named, and the run says when it has no worker', async () => {
    const server = await redisServer();
    const { command } = faulty('mishap', { mishap: 'kill', bad: 7, wait: 100 });
    const running = command(`net run FILE --redis ${server.url} --input 0..11`);
    const newWorker = () => command(`worker FILE --redis ${server.url} --threads 2 --lock 300`);
    await newWorker().ended;
    await until(() => /the last worker, \S+, has gone/.test(running.stderr));
    const { runs } = JSON.parse((await command(`net status --redis ${server.url} --json`).ended).stdout);
    expect(runs).toMatchObject([{ state: 'running', workers: [], inputs: 13 }]);
    let deaths = 1;
    while ((await Promise.race([newWorker().ended, running.ended])).child !== running.child) deaths++;
    const { stdout, stderr } = await running.ended;
    expect(stderr).toMatch(/error: `work` failed: 3 workers in turn died while they ran nothing else, given 7\n/);
    expect([stdout, deaths >= 5]).toEqual([linesOf(range(7).map((x) => 10 * x)), true]);
  });

  test('a worker never runs edited code under the old digest, and a failed run may be resumed with mended code', async () => {
    const server = await redisServer();
    const { command } = faulty('totals');
    const file = join(newFolder(), 'job.mjs');
    const write = (work) =>
      writeFileSync(
        file,
        `import { farm } from 'lanewise/net';\nexport default farm(${work}, { workers: 1, retries: 1 });`,
      );
    write('(x) => (x === 2 ? process.exit(1) : x)');
    const worker = command(`worker ${file} --redis ${server.url} --threads 1`);
    const line = `net run ${file} --redis ${server.url} --input 1..3 --id edited`;
    await until(() => worker.stderr.includes('ready'));
    worker.child.kill('SIGSTOP');
    const running = command(line);
    await until(() => running.stderr.includes('Started'));
    write('(x) => 100 * x');
    worker.child.kill('SIGCONT');
    expect(await worker.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/its files have changed/) });
    running.child.kill('SIGKILL');
    expect((await command(`${line} --threads 1`).ended).stderr).toMatch(/cannot be resumed: .*\n.*--edited/);
    expect((await command(`${line} --threads 1 --edited`).ended).stdout).toBe('1\n200\n300\n');
  });

  const megabytesIn = async (server) =>
    Number(/total_net_input_bytes:(\d+)/.exec(await server.call('info', 'stats'))[1]) / 1e6;
  const megabytesOut = async (server) =>
    Number(/total_net_output_bytes:(\d+)/.exec(await server.call('info', 'stats'))[1]) / 1e6;

  test('sixteen readers of a 50 MB value are sent it once, in binary', async () => {
    const server = await redisServer();
    const table = new Uint8Array(50e6);
    table.set(range(16).reverse(), table.length - 16);
    const { outputs } = await runNet(faulty('readers').module, {
      inputs: { items: [table] },
      on: { redis: server.url },
      threads: 2,
    });
    expect(Object.values(outputs).flat()).toEqual(range(16));
    expect([await megabytesIn(server), await megabytesOut(server)].map(Math.floor)).toEqual([50, 50]);
  });

  test('the workers of a partition get only their parts', async () => {
    const server = await redisServer();
    const { outputs } = await runNet(faulty('parts').module, {
      inputs: { items: [new Uint8Array(8e6)] },
      on: { redis: server.url },
      threads: 2,
    });
    expect([...outputs.results[0].keys()].filter((k) => outputs.results[0][k])).toEqual(range(8).map((k) => k * 1e6));
    // Each part goes to a worker, and comes back to the coordinator.
    expect(Math.floor(await megabytesOut(server))).toBe(16);
  });
});
