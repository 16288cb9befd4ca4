// What is particular to a cluster: crashes, refusals, passwords and keys.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { BIN, ROOT } from '../cli/support.js';
import { runNet, serveNet, streamNet } from './library.js';
import { freePort, lacksRedis, moduleOf, newFolder, range, rejection, start, startRedis, until } from './support.js';

const PASSWORD = 'p@ss/w0rd#secret';
const CATALOGUE = fileURLToPath(new URL('nets/catalogue.js', import.meta.url));
const ITEMS = range(12);
/** A total would show a firing that was lost, or committed twice. */
const TOTALS = ITEMS.map((n) => (n * (n + 1) * (2 * n + 1)) / 6);

describe.skipIf(lacksRedis)('on Redis', () => {
  let redis;
  let client;
  beforeAll(async () => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    redis = await startRedis(PASSWORD);
    client = new Redis(redis);
  });
  afterAll(() => client?.disconnect());

  const noKeysAreLeft = () => until(async () => (await client.keys('*')).length === 0);

  /** A run of the net that logs its evaluations, and blocks its thread at item 5 until `go`. */
  function scene() {
    const folder = newFolder();
    const command = (line) =>
      start(process.execPath, [BIN, 'net', ...line.split(' ').toSpliced(1, 0, CATALOGUE)], {
        env: { ...process.env, NET_FOLDER: folder, LANEWISE_REDIS: redis },
      });
    const log = () => (existsSync(join(folder, 'log')) ? readFileSync(join(folder, 'log'), 'utf8').split('\n') : []);
    const evaluations = (item) => log().filter((line) => line.startsWith(`${item} `)).length;
    const module = moduleOf('logged', { folder });
    const stopper = new AbortController();
    let serving;
    return {
      command,
      module,
      evaluations,
      go: () => writeFileSync(join(folder, 'go'), ''),
      run: (more) => runNet(module, { inputs: { items: ITEMS }, on: { redis }, ...more }),
      serve(lock) {
        serving = serveNet(module, { redis, threads: 2, lock, signal: stopper.signal });
      },
      async end() {
        stopper.abort();
        await serving;
        await noKeysAreLeft();
      },
    };
  }

  test('a run survives kill -9 of a worker, and a frozen one that comes back commits nothing twice', async () => {
    const { command, run, evaluations, go, serve, end } = scene();
    const killed = command('worker --threads 1 --lock 300');
    const running = run();
    await until(() => evaluations(5) > 0);
    killed.child.kill('SIGKILL');
    const frozen = command('worker --threads 1 --lock 300');
    await until(() => evaluations(5) > 1);
    frozen.child.kill('SIGSTOP');
    serve(300);
    await until(() => evaluations(5) > 2);
    frozen.child.kill('SIGCONT');
    go();
    expect((await running).outputs.results).toEqual(TOTALS);
    frozen.child.kill('SIGTERM');
    const { status, stderr } = await frozen.ended;
    expect(status).toBe(0);
    expect(stderr).toMatch(/ready for runs at redis:\/\/127.0.0.1:\d+\njoined the run/);
    await end();
  });

  test('a run resumes after kill -9 of its coordinator, and an operation that blocks keeps its lock', async () => {
    const { command, run, evaluations, go, serve, end } = scene();
    serve(1500);
    const first = command('run --on redis --input 0..11');
    await until(() => evaluations(7) > 0);
    first.child.kill('SIGKILL');
    const { stdout, stderr } = await first.ended;
    const [, id] = /--resume (\S+)/.exec(stderr);
    await sleep(3000);
    go();

    const other = await rejection(run({ inputs: { items: [1, ...ITEMS] }, on: { redis, resume: id } }));
    expect(other.message).toMatch(/the input `items` does not begin with the \d+ values that the run/);
    const changed = await rejection(runNet(moduleOf('echo'), { inputs: { items: ITEMS }, on: { redis, id } }));
    expect(changed.message).toMatch(/cannot be resumed: its net differs/);

    const second = await command(`run --resume ${id} --input 0..11`).ended;
    expect(stdout + second.stdout).toBe(`${TOTALS.join('\n')}\n`);
    expect(ITEMS.map(evaluations)).toEqual(ITEMS.map(() => 1));
    expect(stderr + second.stderr).not.toContain('w0rd');
    expect((await rejection(run({ on: { redis, resume: id } }))).message).toMatch(/there is no run/);
    await end();
  });

  test('a stream resumes at the first output that was not finished with, and ousts the earlier coordinator', async () => {
    const { module, go, serve, end } = scene();
    go();
    serve();
    const stream = () => streamNet(module, { inputs: { items: ITEMS }, on: { redis, id: 'stream' } });
    const earlier = stream();
    for (const _ of range(4)) await earlier.next();
    const seen = [];
    for await (const { value, index } of stream()) seen.push([index, value]);
    expect(seen).toEqual([...TOTALS.entries()].slice(3));
    expect((await rejection(earlier.next())).message).toMatch(/resumed by another coordinator|no longer at/);
    await end();
  });

  test('a worker whose code differs is refused, and no code is in Redis', async () => {
    const library = new URL('../../dist/net/index.js', import.meta.url);
    const [ours, theirs] = [2, 3].map((factor) => {
      const folder = newFolder();
      writeFileSync(join(folder, 'factor.mjs'), `export const FACTOR = ${factor};`);
      writeFileSync(
        join(folder, 'job.mjs'),
        `import { pipeline } from '${library}'; import { FACTOR } from './factor.mjs';\n`,
      );
      appendFileSync(join(folder, 'job.mjs'), 'export default pipeline((x) => x * FACTOR);');
      return join(folder, 'job.mjs');
    });
    const running = runNet(ours, { inputs: { items: [21] }, on: { redis, id: 'times' } });
    await until(async () => (await client.keys('*:jobs:j*')).length > 0);
    for (const key of await client.keys('*'))
      if ((await client.type(key)) === 'hash')
        expect(JSON.stringify(await client.hgetall(key))).not.toMatch(/FACTOR|=>/);
    expect((await rejection(serveNet(theirs, { redis }))).message).toMatch(
      /refused by the run `times`: .* module's text/,
    );

    const stopper = new AbortController();
    const serving = serveNet(ours, { redis, threads: 1, signal: stopper.signal });
    expect((await running).outputs.results).toEqual([42]);
    expect(console.warn.mock.calls.join()).toMatch(/the worker \S+ was refused/);
    stopper.abort();
    await serving;
    await noKeysAreLeft();
  });

  test('an aborted run is kept only if it has an id, and can then be discarded', async () => {
    const { run, command } = scene();
    for (const id of [undefined, 'kept']) {
      const stopper = new AbortController();
      const running = rejection(run({ on: { redis, id }, signal: stopper.signal }));
      await until(async () => (await client.keys('*:jobs:j*')).length > 0);
      stopper.abort('stop');
      expect(await running).toBe('stop');
      expect(await client.hkeys('lanewise:runs')).toEqual(id ? [id] : []);
    }
    expect((await command('run --discard kept').ended).status).toBe(0);
    expect(await client.keys('*')).toEqual([]);
  });

  test('no message has the password', async () => {
    const wrong = redis.replace('secret', 'secrets');
    const cases = [
      [{ redis: wrong }, /cannot use Redis at redis:\/\/127.0.0.1:\d+: WRONGPASS/],
      [{ redis: wrong.replace(/\d+$/, await freePort()) }, /cannot use Redis at .*ECONNREFUSED/],
      [{ redis: decodeURIComponent(redis) }, /must be percent-encoded/],
      [redis, /`on` must be 'inline', 'threads' or \{ redis: url \}/],
    ];
    for (const [on, message] of cases) {
      const error = await rejection(scene().run({ on }));
      expect(error.message).toMatch(message);
      expect(inspect(error, { depth: 9 })).not.toMatch(/w0rd|secret/);
    }
    const { stderr } = await start(process.execPath, [BIN, 'net', 'run', 'x.ts', `--reddis=${redis}`], { cwd: ROOT })
      .ended;
    expect(stderr).toMatch(/^error: unknown option '--reddis=redis:\/\/...'/);
  });
});
