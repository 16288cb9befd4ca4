// Runs that were left in Redis, in each version of its keys. A fixture is every key that was there after a kill.
import { readFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { runNet, streamNet } from './library.js';
import { lacksRedis, range, startRedis, until } from './support.js';

const fixture = (name, version = 1) => new URL(`fixtures/run-v${version}/${name}`, import.meta.url);
const ITEMS = range(20);
const sumOfSquares = (n) => range(6).reduce((sum, k) => sum + (n + k) ** 2, 0);
const TOTALS = ITEMS.map((n) => ({ sum: range(n + 1).reduce((sum, item) => sum + sumOfSquares(item), 0) }));

async function restore(client, keys) {
  for (const [key, { type, value }] of Object.entries(keys)) {
    if (type === 'hash') await client.hset(key, value);
    else if (type === 'binary')
      for (const [field, text] of Object.entries(value)) await client.hset(key, field, Buffer.from(text, 'base64'));
    else if (type === 'list') await client.rpush(key, value);
    else if (type === 'stream') for (const [id, fields] of value) await client.xadd(key, id, ...fields);
    else await client.set(key, value, ...(/:(lock|stalled-check)$/.test(key) ? ['PX', 200] : []));
  }
}

// In `running` the worker was killed with the two coordinators. In `reported` it had gone on to finish its firings.
test.skipIf(lacksRedis).each(['running', 'reported'])('a run of version 1 resumes: %s', async (name) => {
  const redis = await startRedis();
  const client = new Redis(redis);
  await restore(client, JSON.parse(readFileSync(fixture(`${name}.json`), 'utf8')));
  const options = (resume) => ({ inputs: { items: ITEMS }, on: { redis, resume }, threads: 1 });

  expect((await runNet(fixture('sums.js'), options('collected'))).outputs.totals).toEqual(TOTALS);
  const seen = [];
  for await (const { index, value } of streamNet(fixture('sums.js'), options('streamed'))) seen.push([index, value]);
  expect(seen).toEqual([...TOTALS.entries()].slice(5));
  await until(async () => (await client.keys('*')).length === 0);
  client.disconnect();
});

// It has a large output, a firing whose worker died, and a report of a large value that no coordinator has read.
test.skipIf(lacksRedis)('a run of version 2 resumes', async () => {
  const redis = await startRedis();
  const client = new Redis(redis);
  await restore(client, JSON.parse(readFileSync(fixture('running.json', 2), 'utf8')));
  const options = { inputs: { items: range(5) }, on: { redis, resume: 'fills' }, threads: 1 };
  const { outputs } = await runNet(fixture('fills.js', 2), options);
  expect(outputs.results).toEqual(range(5).map((n) => new Uint8Array(n % 2 ? 3 : 4100).fill(n)));
  await until(async () => (await client.keys('*')).length === 0);
  client.disconnect();
});
