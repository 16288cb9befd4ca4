// Runs under a seeded mix of kills, rollbacks and pauses, whose outputs must be exact.
// NET_FAULTS sets how many faults there are, and NET_FAULT_SEED which.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { generator } from './library.js';
import { faulty, freePort, lacksRedis, range, redisServer, start, until } from './support.js';
import { totalsOf } from './totals.js';

const FAULTS = Number(process.env.NET_FAULTS ?? 80);
const SEED = Number(process.env.NET_FAULT_SEED ?? 1);
const MEMBER = fileURLToPath(new URL('nets/member.js', import.meta.url));
const COUNT = 60;
/** A process may find Redis down as it starts; and a run that vanishes while Redis stays up counts as discarded. */
const EXCUSES =
  /cannot use Redis at \S+ (connect ECONNREFUSED|Connection is closed|read ECONNRESET|write EPIPE|it does not)|is no longer at/;

/** A process that is started again whenever it ends, until it has done its work. The next one is always ready. */
class Member {
  static spare;
  constructor(order, onMessage = () => {}) {
    Object.assign(this, { order, onMessage });
    this.done = this.keepUp();
  }

  async keepUp() {
    const spawn = () => start(process.execPath, [MEMBER], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    while (!this.isRetired) {
      const { child, ended } = Member.spare ?? spawn();
      Member.spare = spawn();
      this.child = child.on('message', this.onMessage);
      child.send(this.order);
      const { status, stderr } = await ended;
      if (status === 0) return;
      if (status !== null) expect(stderr).toMatch(EXCUSES);
    }
  }
}

function faultsOf(server, draw, nowhere) {
  const during = async (begin, end) => {
    await begin();
    await sleep(20 + draw(draw(4) === 0 ? 900 : 150));
    await end();
  };
  const pause = ({ child }) =>
    during(
      () => child.kill('SIGSTOP'),
      () => child.kill('SIGCONT'),
    );
  const restart = () => during(server.kill, server.start);
  return {
    'kill a worker': ({ workers }) => workers[draw(2)].child.kill('SIGKILL'),
    'kill the coordinator': ({ coordinator }) => coordinator.child.kill('SIGKILL'),
    'pause a worker': ({ workers }) => pause(workers[draw(2)]),
    'pause the coordinator': ({ coordinator }) => pause(coordinator),
    'pause Redis': () => pause(server.process),
    'restart Redis from its snapshot': restart,
    'restart Redis empty': () => {
      rmSync(join(server.folder, 'dump.rdb'), { force: true });
      return restart().then(() => server.call('save'));
    },
    'roll Redis back under its connections': () => server.call('debug', 'reload', 'nosave'),
    'roll Redis back and kill the coordinator': async ({ coordinator }) => {
      coordinator.child.kill('SIGKILL');
      await server.call('debug', 'reload', 'nosave');
    },
    'fill Redis': () => during(...[1, 0].map((bytes) => () => server.call('config', 'set', 'maxmemory', bytes))),
    'make Redis a replica': () =>
      during(
        () => server.call('replicaof', '127.0.0.1', nowhere),
        () => server.call('replicaof', 'no', 'one'),
      ),
    'cut every connection': () => server.call('client', 'kill', 'type', 'normal'),
  };
}

test.skipIf(lacksRedis)(
  `every output is exact after ${FAULTS} faults of seed ${SEED}`,
  { timeout: 200_000 + 3000 * FAULTS },
  async () => {
    const draw = generator(SEED);
    const server = await redisServer(['--enable-debug-command', 'local', '--rdbcompression', 'no']);
    const redis = server.url;
    // Starting a process takes longer than any other fault does, so kills are drawn a third as often.
    const kinds = Object.entries(faultsOf(server, draw, await freePort()));
    const faults = kinds.flatMap((kind) => (kind[0].includes('kill') ? [kind] : [kind, kind, kind]));
    const [totals, racing] = [faulty('totals', { wait: 10 }), faulty('racing')].map(({ module }) => module.href);
    const tally = {};
    let [left, runs] = [FAULTS, 0];

    const client = new Redis(redis, { retryStrategy: () => 10, maxRetriesPerRequest: null }).on('error', () => {});
    onTestFinished(() => client.disconnect());
    /** Changes whenever the coordinator saves a firing. */
    async function progress() {
      const heads = await Promise.all((await client.keys('*:saved')).map((key) => client.hget(key, 'h0')));
      return heads.map((head) => JSON.parse(head)?.firings).join();
    }

    for (let scene = draw(3); left > 0; scene++, runs++) {
      const [role, module] = [
        ['stream', totals],
        ['collect', totals],
        ['collect', racing],
      ][scene % 3];
      await server.call('flushall');
      await server.call('save');
      const [seen, wrong] = [[], []];
      const expected = module === totals ? totalsOf(COUNT) : range(COUNT);
      const onMessage = ({ all, index, value }) => {
        if (all) seen.splice(0, COUNT, ...(module === racing ? all.sort((a, b) => a - b) : all));
        else if (index <= seen.length && value === expected[index]) seen[index] = value;
        else wrong.push({ index, value });
      };
      const common = { module, redis, count: COUNT };
      const workers = range(2).map(() => new Member({ role: 'worker', ...common }));
      const coordinator = new Member({ role, id: `scene${scene}`, ...common }, onMessage);
      let isOver = false;
      const over = Promise.race([coordinator, ...workers].map(({ done }) => done)).finally(() => {
        isOver = true;
      });
      over.catch(() => {});

      while (left > 0 && !isOver) {
        // Faults come in bursts, each of which meets a run that is on the move.
        const before = await progress();
        await until(async () => isOver || (await progress()) !== before);
        for (let burst = 1 + draw(8); burst > 0 && left > 0 && !isOver; burst--, left--) {
          if (draw(2) === 0) await server.call('save');
          await sleep(draw(40));
          const [name, fault] = faults[draw(faults.length)];
          tally[name] = (tally[name] ?? 0) + 1;
          await fault({ workers, coordinator });
        }
      }
      await over;
      expect({ wrong, seen }, `scene ${scene}`).toEqual({ wrong: [], seen: expected });
      for (const worker of workers) Object.assign(worker, { isRetired: true }).child.kill('SIGKILL');
    }
    if (process.env.NET_FAULTS) console.log(JSON.stringify({ seed: SEED, runs, ...tally }));
  },
);
