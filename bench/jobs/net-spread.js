// `lanewise run --redis`: a heavy kernel on one and on two workers of one thread, and what a piece costs the coordinator.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import { started, startRedis } from './net-redis.js';

const BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const USAGE = `process.on('exit', () => console.error('usage', JSON.stringify(process.resourceUsage())))`;
const HEAVY = `(i, steps) => {
  let x = (i % 997) / 1000;
  for (let k = 0; k < steps; k++) x = 3.9 * x * (1 - x);
  return x;
}`;

const folder = mkdtempSync(join(tmpdir(), 'lanewise-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const redis = await startRedis();
const client = new Redis(redis);

function kernelFile(name, code) {
  writeFileSync(join(folder, name), `import { kernel } from 'lanewise';\nexport default kernel(${code});\n`);
  return join(folder, name);
}

const newWorker = (file) => started(process.execPath, [BIN, 'worker', file, '--redis', redis, '--threads', '1']);

async function redisMilliseconds() {
  const times = [...(await client.info('cpu')).matchAll(/used_cpu_(?:sys|user):([\d.]+)/g)];
  return times.reduce((total, [, seconds]) => total + 1000 * seconds, 0);
}

/** The whole command is timed. */
async function run(file, flags) {
  const args = ['--import', `data:text/javascript,${USAGE}`, BIN, 'run', file, ...flags.split(' '), '--json'];
  const [before, start] = [await redisMilliseconds(), performance.now()];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [...args, '--out', 'out.csv'], {
    cwd: folder,
  });
  const whole = performance.now() - start;
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(/usage (.*)/.exec(stderr)[1]);
  const digest = createHash('sha1')
    .update(readFileSync(join(folder, 'out.csv')))
    .digest('hex');
  const cpu = { coordinator: (userCPUTime + systemCPUTime) / 1000, redis: (await redisMilliseconds()) - before };
  const { pieces, milliseconds } = JSON.parse(stdout);
  return { whole, milliseconds, pieces, digest, ...cpu, megabytes: maxRSS / 1024 };
}

function expectSame(...runs) {
  if (new Set(runs.map(({ digest }) => digest)).size > 1) throw new Error('the outputs differ');
}

/** The work is sized to take about so many seconds on one thread here. */
async function scaling(seconds) {
  const file = kernelFile('heavy.js', HEAVY);
  const flags = (steps) => `--size ${2 ** 18} --set steps=${steps} --reduce sum`;
  const trial = await run(file, `${flags(4000)} --threads 1`);
  const sized = flags(Math.round((4000 * 1000 * seconds) / trial.milliseconds));
  const runs = [];
  for (const _ of [1, 2]) {
    await newWorker(file);
    runs.push(await run(file, `${sized} --redis ${redis}`));
  }
  expectSame(...runs);
  return { one: runs[0].whole, two: runs[1].whole };
}

/** The difference between a short run and a long one, for each piece. */
async function marginal(file, flagsOf, sizes) {
  const worker = await newWorker(file);
  const runs = [];
  for (const size of sizes) runs.push(await run(file, `${flagsOf(size)} --redis ${redis}`));
  await once(worker.kill('SIGKILL') && worker, 'exit');
  expectSame(runs[1], await run(file, flagsOf(sizes[1])));
  const each = (name) => (runs[1][name] - runs[0][name]) / (runs[1].pieces - runs[0].pieces);
  return { coordinator: each('coordinator'), redis: each('redis'), early: runs[0].megabytes, late: runs[1].megabytes };
}

function table(megabytes) {
  const rows = Array.from({ length: 100_000 }, (_, k) => `${k},${((k * 7919) % 100_003) / 100},${k % 97}\n`).join('');
  const file = join(folder, `${megabytes}.csv`);
  writeFileSync(file, 'id,price,qty\n');
  for (let bytes = 0; bytes < megabytes * 2 ** 20; bytes += rows.length) appendFileSync(file, rows);
  return `--data ${file}`;
}

const { measurement, seconds = 60, sizes } = JSON.parse(process.argv[2]);
const MEASUREMENTS = {
  scaling: () => scaling(seconds),
  ranges: () =>
    marginal(
      kernelFile('light.js', '(i) => i % 7'),
      (pieces) => `--size ${pieces * 2 ** 18} --reduce sum`,
      sizes ?? [256, 768],
    ),
  table: () => marginal(kernelFile('total.js', '(i, price, qty) => price[i] * qty[i]'), table, sizes ?? [16, 80]),
};
console.log(JSON.stringify(await MEASUREMENTS[measurement]()));
process.exit();
