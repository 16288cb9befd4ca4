import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';
import { BIN, ROOT } from '../cli/support.js';

/** In CI a missing server fails the tests that need it. */
export const lacksRedis = Boolean(spawnSync('redis-server', ['--version']).error) && process.env.CI !== 'true';
if (lacksRedis) console.warn('redis-server is not installed, so the tests of nets on Redis are skipped');

const scratch = mkdtempSync(join(tmpdir(), 'lanewise-net-'));
const children = [];
afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(scratch, { recursive: true, force: true });
});

export const newFolder = () => mkdtempSync(join(scratch, 'case-'));

export const moduleOf = (name, more = {}) =>
  new URL(`./nets/catalogue.js?${new URLSearchParams({ net: name, ...more })}`, import.meta.url);

export const example = (name) => ({ [name]: readFileSync(join(ROOT, 'examples/net', name)) });

export const pipelineOf = (stages) => `import { pipeline } from 'lanewise/net';\nexport default pipeline(${stages});\n`;

const FAULTY = new URL('./nets/faulty.js', import.meta.url);

/** A net of `faulty.js`, with a folder of its own. `tries` counts the evaluations of an item. */
export function faulty(net, more = {}) {
  const folder = newFolder();
  const query = String(new URLSearchParams({ net, folder, ...more }));
  const log = () => (existsSync(join(folder, 'log')) ? readFileSync(join(folder, 'log'), 'utf8').split('\n') : []);
  return {
    module: new URL(`?${query}`, FAULTY),
    folder,
    raise: (flag) => writeFileSync(join(folder, flag), ''),
    tries: (item) => log().filter((line) => line === String(item)).length,
    /** `lanewise ...`, with FILE for the net's. */
    command: (line, options) =>
      start(
        process.execPath,
        [BIN, ...line.split(' ').map((word) => (word === 'FILE' ? fileURLToPath(FAULTY) : word))],
        {
          env: { ...process.env, NET_QUERY: query },
          ...options,
        },
      ),
  };
}

export const range = (count) => Array.from({ length: count }, (_, k) => k);

export const rejection = (promise) =>
  promise.then(
    () => expect.unreachable('it did not reject'),
    (error) => error,
  );

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 6000) throw new Error(`gave up waiting for ${condition}`);
    await sleep(10);
  }
}

/** A process whose output can be watched. It is killed when the file's tests end. */
export function start(command, args, options) {
  const child = spawn(command, args, options);
  children.push(child);
  const started = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name]?.on('data', (text) => (started[name] += text));
  started.ended = once(child, 'close').then(([status]) => ({ ...started, status }));
  return started;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A server on loopback that can be killed and started again. It keeps only the snapshots that it is told to take. */
export async function redisServer(settings = [], { port, folder = newFolder(), file = [] } = {}) {
  const server = { port: port ?? (await freePort()), folder };
  const all = [...file, '--port', server.port, '--bind', '127.0.0.1', '--dir', folder, ...settings].map(String);
  server.url = `redis://127.0.0.1:${server.port}`;
  server.start = async () => {
    const started = start('redis-server', file.length > 0 ? all : ['--save', '', ...all]);
    server.process = started;
    const isReady = () => /Ready to accept|\+monitor/.test(started.stdout);
    await until(() => isReady() || started.child.exitCode !== null);
    if (!isReady()) throw new Error(`redis-server did not start:\n${started.stdout}${started.stderr}`);
  };
  server.kill = () => {
    server.process.child.kill('SIGKILL');
    return server.process.ended;
  };
  /** One command, on a connection of its own. */
  server.call = async (...words) => {
    const { Redis } = await import('ioredis');
    const client = new Redis(server.url, { retryStrategy: null, enableReadyCheck: false }).on('error', () => {});
    return client.call(...words).finally(() => client.disconnect());
  };
  await server.start();
  return server;
}

export async function startRedis(password) {
  const { url } = await redisServer(password ? ['--requirepass', password] : []);
  return password ? url.replace('//', `//:${encodeURIComponent(password)}@`) : url;
}

/** For each back end, a function that gives the options of a run. On Redis, threads of this process are the worker. */
export function backEnds() {
  let redis;
  async function onRedis() {
    redis ??= startRedis();
    return { on: { redis: await redis }, threads: 2 };
  }
  return [
    { name: 'inline', skip: false, options: async () => ({ on: 'inline' }) },
    { name: 'threads', skip: false, options: async () => ({ on: 'threads', threads: 2 }) },
    { name: 'redis', skip: lacksRedis, options: onRedis },
  ];
}
