import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { lanewise, ROOT } from '../cli/support.js';
import { startPlayground } from './start.js';

const SITE = join(ROOT, 'dist/playground');
let server;
beforeAll(async () => {
  server = await startPlayground('--json');
}, 60_000);
afterAll(() => server.close());

/** Unlike `fetch`, this sends the path and the Host header as they are given. */
function get(path, options = {}) {
  return new Promise((resolve, reject) => {
    const answer = async (response) => {
      const body = Buffer.concat(await response.toArray());
      resolve({ status: response.statusCode, headers: response.headers, body });
    };
    request(server.url, { path, ...options }, answer)
      .on('error', reject)
      .end();
  });
}

test('it says where it listens', () => {
  expect(JSON.parse(server.printed).url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
});

test('it serves each of its files, cross-origin isolated', async () => {
  const files = readdirSync(SITE, { recursive: true }).filter((name) => name.includes('.'));
  expect(files.length).toBeGreaterThan(10);
  for (const file of files) {
    const { status, headers, body } = await get(`/${file.replaceAll('\\', '/')}?x=1`);
    expect([status, body.equals(readFileSync(join(SITE, file)))], file).toEqual([200, true]);
    expect(headers).toMatchObject({
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
      'content-security-policy': expect.stringMatching(/^default-src 'none';/),
    });
  }
  const head = await get('/', { method: 'HEAD' });
  expect([head.status, head.headers['content-type'], head.body.length]).toEqual([200, 'text/html; charset=utf-8', 0]);
});

test.each([
  '/../index.js',
  '/../../package.json',
  '/%2e%2e/index.js',
  '/..%2findex.js',
  '/..\\index.js',
  '/chunks/../../index.js',
  '/chunks',
  '/chunks/',
  '//main.js',
  '/%',
  '/main.js%00',
  '/__proto__',
])('it has nothing at %s', async (path) => {
  expect((await get(path)).status).toBe(404);
});

test('it answers only to its own names, and only reads', async () => {
  const statusFor = async (host) => (await get('/', { headers: { host } })).status;
  for (const host of ['localhost:8080', 'LOCALHOST', '127.0.0.1:1']) expect(await statusFor(host), host).toBe(200);
  for (const host of ['example.test', 'localhost.example.test', '127.0.0.1.example.test:80', 'a@localhost'])
    expect(await statusFor(host), host).toBe(403);
  expect((await get('/', { method: 'POST' })).status).toBe(405);
});

test('a port that is taken, or is no port, gets a plain message', async () => {
  const { port } = new URL(server.url);
  expect(await lanewise(`playground --port ${port}`)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: `error: port ${port} is already in use\nChoose another with --port, or pass --port 0 for any free one.\n`,
  });
  expect((await lanewise('playground --port 65536')).stderr).toContain('from 0 to 65535');
});

test('the licences of the bundled packages come with them', async () => {
  const notices = String((await get('/licences.txt')).body);
  for (const name of ['@codemirror/view', 'sucrase', 'acorn'])
    expect(notices).toContain(readFileSync(join(ROOT, 'node_modules', name, 'LICENSE'), 'utf8').trim());
  expect(notices).toMatch(/^Graphviz, .*?^Eclipse Public License - v 2\.0/ms);
  expect(notices).toMatch(/^Expat, .*?Thai Open Source.*?Permission is hereby granted/ms);
});
