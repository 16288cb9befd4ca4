// Redis as it is hosted: behind TLS, with an ACL user, under Sentinel, and as a Cluster.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createSecureContext, createServer } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { runNet, streamNet } from './library.js';
import { faulty, freePort, lacksRedis, newFolder, range, redisServer, rejection, until } from './support.js';
import { totalsOf } from './totals.js';

const totalsAt = async (redis) =>
  (await runNet(faulty('totals').module, { inputs: { items: range(7) }, on: { redis }, threads: 1 })).outputs.results;
const failureAt = async (redis) => (await rejection(totalsAt(redis))).message;

/** Streams 40 totals, and does something else after each of some of them. */
async function totalsWith(redis, interludes) {
  const seen = [];
  const options = { inputs: { items: range(40) }, on: { redis }, threads: 1 };
  for await (const { value } of streamNet(faulty('totals').module, options)) await interludes[seen.push(value)]?.();
  return seen;
}

const isInSync = async (replica) => /master_link_status:up/.test(await replica.call('info', 'replication'));

/** The replica gets no more writes, since it can no longer log in to its master. */
async function holdBack(replica, master) {
  await replica.call('config', 'set', 'masterauth', 'wrong');
  await master.call('client', 'kill', 'type', 'replica');
}

/** An authority, and from it a certificate for `localhost` that also serves for a client. */
function certificates() {
  const folder = newFolder();
  const [ca, caKey, cert, key] = ['ca.pem', 'ca.key', 'cert.pem', 'cert.key'].map((name) => join(folder, name));
  const request = (...more) =>
    execFileSync(
      'openssl',
      [...'req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' '), ...more],
      { stdio: 'pipe' },
    );
  request('-subj', '/CN=authority', '-keyout', caKey, '-out', ca);
  request(
    '-subj',
    '/CN=localhost',
    '-addext',
    'subjectAltName=DNS:localhost',
    '-CA',
    ca,
    '-CAkey',
    caKey,
    '-keyout',
    key,
    '-out',
    cert,
  );
  return { ca, cert, key };
}

describe.skipIf(lacksRedis)('hosted Redis', () => {
  beforeAll(() => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
  });

  test('with its own authority, and a client certificate', async () => {
    const { ca, cert, key } = certificates();
    const port = await freePort();
    await redisServer(['--tls-port', port, '--tls-ca-cert-file', ca, '--tls-cert-file', cert, '--tls-key-file', key]);
    const url = (query) => `rediss://127.0.0.1:${port}/2?${new URLSearchParams({ servername: 'localhost', ...query })}`;
    expect(await totalsAt(url({ ca, cert, key }))).toEqual(totalsOf(7));
    expect(await failureAt(url({ cert, key }))).toMatch(/self.signed certificate|unable to verify/);
    expect(await failureAt(url({ ca }))).toMatch(/^cannot use Redis at rediss:/);
    expect(await failureAt(url({ ca, cert, key, servername: 'other' }))).toMatch(/does not match/);
    expect(await failureAt(url({ ca, cert }))).toMatch(/needs both `cert=` and `key=`/);
    expect(await failureAt(url({ ca: `${ca}.missing` }))).toMatch(/`ca=` names .* cannot be read \(ENOENT\)/);
    expect(await failureAt(url({ ca }).replace('rediss', 'redis'))).toMatch(/must begin with rediss:/);
  });

  test('behind a proxy that has a certificate only for those who send its name', async () => {
    const { ca, cert, key } = certificates();
    const server = await redisServer();
    const context = createSecureContext({ cert: readFileSync(cert), key: readFileSync(key) });
    const SNICallback = (name, done) => done(null, name === 'localhost' ? context : undefined);
    const proxy = createServer({ SNICallback }, (socket) => {
      const onward = connect(server.port, '127.0.0.1').on('error', () => {});
      socket
        .on('error', () => {})
        .pipe(onward)
        .pipe(socket);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => proxy.close());
    expect(await totalsAt(`rediss://localhost:${proxy.address().port}?family=4&ca=${encodeURIComponent(ca)}`)).toEqual(
      totalsOf(7),
    );
  });

  const manual = readFileSync(new URL('../../docs/libraries/net-cluster.md', import.meta.url), 'utf8');
  const SET_USER = /^ACL SETUSER .*/m.exec(manual)[0].split(' ');
  const asUser = ({ url }) => url.replace('//', '//lanewise:password@');
  const denials = async (server) =>
    (await server.call('acl', 'log')).map((entry) => entry[entry.indexOf('object') + 1]);

  test("with the manual's rights, and a message that lists them if one is missing", async () => {
    const server = await redisServer();
    await server.call(...SET_USER);
    expect(
      await totalsWith(asUser(server), {
        20: () => server.call('client', 'kill', 'user', 'lanewise').then(() => server.call('flushall')),
      }),
    ).toEqual(totalsOf(40));
    expect([await denials(server), await server.call('dbsize')]).toEqual([[], 0]);
    for (const right of ['@scripting', 'xadd', 'bzpopmin', 'subscribe', 'info']) {
      await server.call(...SET_USER, `-${right}`);
      expect(await failureAt(asUser(server)), right).toContain(
        `The user needs these rights: ${SET_USER.slice(5).join(' ')}`,
      );
      await server.call('acl', 'deluser', 'lanewise');
    }
  });

  test('under Sentinel, through a failover to a replica that lags', async () => {
    const master = await redisServer(['--repl-diskless-sync-delay', 0]);
    const replica = await redisServer(['--replicaof', '127.0.0.1', master.port]);
    await until(() => isInSync(replica));
    const file = join(newFolder(), 'sentinel.conf');
    writeFileSync(
      file,
      `sentinel monitor jobs 127.0.0.1 ${master.port} 1\nsentinel down-after-milliseconds jobs 3000\n`,
    );
    const sentinel = await redisServer(['--sentinel'], { file: [file] });
    expect(await failureAt(sentinel.url)).toMatch(/it is a Sentinel, so add the master's name/);
    await until(async () => (await sentinel.call('sentinel', 'replicas', 'jobs')).length > 0);
    const url = `redis://127.0.0.1:${await freePort()}?master=jobs&node=127.0.0.1:${sentinel.port}`;
    expect(await totalsWith(url, { 10: () => holdBack(replica, master), 25: master.kill })).toEqual(totalsOf(40));
    expect(console.warn.mock.calls.join()).toContain('Redis has lost some of the run');
    expect(await replica.call('dbsize')).toBe(0);
  });

  test('as a Cluster, through a failover of every shard to a replica that lags', async () => {
    const nodes = [];
    for (const _ of range(4))
      nodes.push(
        await redisServer([
          '--cluster-enabled',
          'yes',
          '--cluster-port',
          await freePort(),
          '--cluster-node-timeout',
          5000,
          '--repl-diskless-sync-delay',
          0,
        ]),
      );
    const [masters, replicas] = [nodes.slice(0, 2), nodes.slice(2)];
    for (const [k, master] of masters.entries())
      await master.call('cluster', 'addslotsrange', 8192 * k, 8192 * k + 8191);
    for (const node of nodes) {
      await node.call(...SET_USER);
      const [, bus] = await node.call('config', 'get', 'cluster-port');
      for (const other of nodes) await other.call('cluster', 'meet', '127.0.0.1', node.port, bus);
    }
    const isFormed = async (node) =>
      /cluster_state:ok.*cluster_known_nodes:4\b/s.test(await node.call('cluster', 'info'));
    await until(async () => (await Promise.all(nodes.map(isFormed))).every(Boolean));
    for (const [k, replica] of replicas.entries())
      await replica.call('cluster', 'replicate', await masters[k].call('cluster', 'myid'));
    await until(async () => (await Promise.all(replicas.map(isInSync))).every(Boolean));

    expect(await totalsAt(asUser(masters[1]))).toEqual(totalsOf(7));
    for (const master of masters) expect([await denials(master), await master.call('dbsize')]).toEqual([[], 0]);
    const totals = await totalsWith(`${asUser(masters[0])}?node=127.0.0.1:${replicas[0].port}`, {
      10: () => Promise.all(replicas.map((replica, k) => holdBack(replica, masters[k]))),
      25: async () => {
        await Promise.all(masters.map((master) => master.kill()));
        for (const replica of replicas) await replica.call('cluster', 'failover', 'takeover');
      },
    });
    expect(totals).toEqual(totalsOf(40));
  });
});
