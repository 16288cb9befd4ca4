// Jobs a second through a Redis of its own and one worker process: a net's firings, and bare BullMQ jobs.
import { fileURLToPath } from 'node:url';
import { Queue, QueueEvents, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { serveNet } from 'lanewise/net';
import { started, startRedis } from './net-redis.js';
import { all } from './net-steps.js';
import { bestOf, moduleOf, numbers, resultsOf } from './net-support.js';

const LANES = 16;

const connect = (url) => new Redis(url, { maxRetriesPerRequest: null });

async function serve(redis) {
  new Worker('bare', async ({ data }) => all(data), { connection: connect(redis), concurrency: LANES });
  console.log('ready for runs');
  await Promise.all(['farm', 'chain'].map((id) => serveNet(moduleOf(id, LANES), { redis, id, threads: 2 })));
}

/** All jobs are added at once, and their results come back as events. */
async function bareJobs(queue, events, items) {
  const results = new Map();
  const done = new Promise((resolve) => {
    events.on(
      'completed',
      ({ jobId, returnvalue }) => results.set(jobId, returnvalue).size === items.length && resolve(),
    );
  });
  const jobs = await queue.addBulk(items.map((data) => ({ name: 'job', data, opts: { removeOnComplete: true } })));
  await done;
  events.removeAllListeners('completed');
  return jobs.map(({ id }) => results.get(id));
}

async function measure() {
  const redis = await startRedis();
  await started(process.execPath, [fileURLToPath(import.meta.url), JSON.stringify({ redis })]);
  const queue = new Queue('bare', { connection: connect(redis) });
  const events = new QueueEvents('bare', { connection: connect(redis), lastEventId: '0' });
  const [jobs, few] = [2000, 2000 / LANES].map((count) => numbers(count + 1).slice(1));
  const onRedis = (id, values) => resultsOf(moduleOf(id, LANES), values, { on: { redis, id } });
  const ms = await bestOf(2, {
    bare: { expected: jobs.map(all), run: () => bareJobs(queue, events, jobs) },
    farm: { expected: jobs.map(all), run: () => onRedis('farm', jobs) },
    chain: {
      expected: few.map((x) => x + LANES),
      run: () => onRedis('chain', few),
    },
  });
  // The coordinator itself fires the instructions that put a farm's results in order, so those are not counted.
  const counts = { bare: jobs.length, farm: jobs.length, chain: LANES * few.length };
  console.log(
    JSON.stringify(
      Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, (1000 * count) / ms[name]])),
    ),
  );
  process.exit();
}

const { redis } = JSON.parse(process.argv[2]);
await (redis ? serve(redis) : measure());
