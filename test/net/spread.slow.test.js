// `lanewise run --redis`, against the same command on one machine. Workers are in a folder that has only the kernel.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, describe, expect, test } from 'vitest';
import { BIN, folderWith, moduleOf, png } from '../cli/support.js';
import { lacksRedis, range, redisServer, start, until } from './support.js';

const lanewise = (folder, line) => start(process.execPath, [BIN, ...line.split(' ')], { cwd: folder });
const table = (rows, last = '') =>
  `name,price,qty\n${range(rows)
    .map((k) => `"item, ${k}",${((k * 7919) % 10007) / 100},${k % 13}\n`)
    .join('')}${last}`;

const TOTAL = 'kernel((i, price, qty) => Math.sqrt(price[i] * qty[i]) + i)';

describe.skipIf(lacksRedis)('run --redis', () => {
  let server;
  beforeAll(async () => {
    server = await redisServer();
  });
  const isEmpty = async () => (await server.call('dbsize')) === 0;

  function scene(kernel, files = {}) {
    const source = { 'k.js': moduleOf(kernel) };
    const folder = folderWith({ ...source, ...files });
    const read = (name) => readFileSync(join(folder, name));
    return {
      folder,
      read,
      here: (flags) => lanewise(folder, `run k.js ${flags}`).ended,
      there: (flags) => lanewise(folder, `run k.js ${flags} --redis ${server.url}`),
      worker: () => lanewise(folderWith(source), `worker k.js --redis ${server.url} --threads 1 --lock 500`),
      spooled: (id) => readdirSync(folder, { recursive: true }).filter((name) => name.match(`${id}.parts/\\w+/`)),
    };
  }

  async function dismiss(worker) {
    worker.child.kill('SIGTERM');
    expect((await worker.ended).status).toBe(0);
    await until(isEmpty);
  }

  test('a table gives the same bytes, and so does its sum, and a fault names its line', async () => {
    const { folder, here, there, worker, read } = scene(TOTAL, {
      'in.csv': table(150_000),
      'bad.csv': table(150_000, 'x,1,oops\n'),
    });
    const serving = worker();
    await here('--data in.csv --out one.csv');
    expect(await there('--data in.csv --out many.csv').ended).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/\d pieces/),
    });
    expect(read('many.csv').equals(read('one.csv'))).toBe(true);
    const [one, many] = [await here('--data in.csv --reduce sum'), await there('--data in.csv --reduce sum').ended];
    expect([many.stdout, many.status]).toEqual([one.stdout, 0]);
    const failed = await there('--data bad.csv --out no.csv').ended;
    expect([failed.status, failed.stderr]).toEqual([1, expect.stringMatching(/error: bad.csv:150002/)]);
    expect(readdirSync(folder).sort()).toEqual(['bad.csv', 'in.csv', 'k.js', 'many.csv', 'one.csv']);
    await dismiss(serving);
  });

  test('Parquet gives the same bytes, and so does CSV that becomes Parquet', async () => {
    const { folder, here, there, worker, read } = scene(TOTAL, { 'in.csv': table(300_000) });
    const serving = worker();
    const duck = await (await DuckDBInstance.create(':memory:')).connect();
    const [csv, parquet] = ['in.csv', 'in.parquet'].map((name) => join(folder, name));
    await duck.run(`copy (select *, [qty, null] list, price::decimal(9, 2) exact from '${csv}') to '${parquet}'`);
    for (const input of ['in.parquet', 'in.csv']) {
      await here(`--data ${input} --out one.parquet`);
      expect((await there(`--data ${input} --out many.parquet`).ended).stderr).toMatch(/[23] pieces/);
      expect(read('many.parquet').equals(read('one.parquet'))).toBe(true);
    }
    await dismiss(serving);
  });

  test('a picture that is read whole gives the same bytes, on threads of the coordinator', async () => {
    const kernel = 'kernel2d((x, y, out, picture, width) => { out[y * width + x] = picture[x * 3 + (y % 7)] ^ y; })';
    const { here, there, read } = scene(kernel, { 'in.png': png(64, 48, 1, (k) => (k * k) % 251) });
    const flags = '--data picture=in.png --pixels grey --type out=uint8 --out';
    expect((await here(`${flags} one.png`)).status).toBe(0);
    expect((await there(`${flags} many.png --threads 1`).ended).status).toBe(0);
    expect(read('many.png').equals(read('one.png'))).toBe(true);
  });

  test('ranges survive a killed worker, a killed coordinator and a damaged part, and are not done twice', async () => {
    const kernel =
      'kernel((i) => { let x = (i % 997) / 1000; for (let k = 0; k < 4000; k++) x = 3.9 * x * (1 - x); return x; })';
    const { folder, here, there, worker, read, spooled } = scene(kernel);
    const flags = '--size 1000000 --out';
    const [first, killed] = [there(`${flags} many.npy --id long`), worker()];
    await until(() => spooled('long').length > 20);
    killed.child.kill('SIGKILL');
    const shown = await lanewise(folder, `net status --redis ${server.url}`).ended;
    expect(shown.stdout).toMatch(/^long \(k\): running\n {2}\d+ pieces? done/);
    const serving = worker();
    await until(() => spooled('long').length > 100);
    first.child.kill('SIGKILL');
    await first.ended;
    serving.child.kill('SIGKILL');
    const kept = spooled('long');
    writeFileSync(join(folder, kept[0]), read(kept[0]).fill(0, 1000, 1008));

    const second = there(`${flags} many.npy --resume long`);
    await until(() => second.stderr.includes('Resuming the run `long`'));
    const [saved] = await server.call('keys', '*:saved');
    const last = worker();
    let taken = 0;
    await until(async () => {
      taken = JSON.parse(await server.call('hget', saved, 'h0'))?.taken[0] ?? taken;
      return second.child.exitCode !== null;
    });
    expect(taken).toBeLessThanOrEqual(257 - kept.length + 2);
    await here(`${flags} one.npy`);
    expect([(await second.ended).status, read('many.npy').equals(read('one.npy')), spooled('long')]).toEqual([
      0,
      true,
      [],
    ]);
    expect((await there(`${flags} many.npy --resume long`).ended).stderr).toMatch(/there is no run `long` to resume/);
    await dismiss(last);
  });

  test('a kernel that cannot be split is refused with the reason, and so is a worker that captures other values', async () => {
    const prefix = scene('kernel((i, out) => { out[(7 * i) % 100] = i; })');
    expect((await prefix.there('--size 100').ended).stderr).toMatch(/cannot be split into pieces, since .*`out`/);
    const { there, worker } = scene('((pid) => kernel((i) => i + pid, { uses: () => [pid] }))(process.pid)');
    const serving = worker();
    expect(await there('--size 100 --id odd').ended).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/a value that it captures, differs/),
    });
    await lanewise(undefined, `net run k.js --redis ${server.url} --discard odd`).ended;
    await dismiss(serving);
  });
});
