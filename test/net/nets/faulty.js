// Nets that fail, hang or are large. The query of this module's URL, or else NET_QUERY, chooses one and its options.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EOF, farm, input, net, op, output, partition, pipeline, state } from 'lanewise/net';

const query = Object.fromEntries(new URLSearchParams(new URL(import.meta.url).search || process.env.NET_QUERY));
const options = JSON.parse(query.options ?? '{}');
const pathOf = (name) => join(query.folder, name);
const isRaised = (flag) => existsSync(pathOf(flag));

/** Logs an evaluation of the item, and gives how many there have been. */
function tried(item) {
  appendFileSync(pathOf('log'), `${item}\n`);
  return readFileSync(pathOf('log'), 'utf8')
    .split('\n')
    .filter((line) => line === String(item)).length;
}

function give(operand, value) {
  operand.value = value;
  operand.grant();
}

const spin = () => {
  for (;;);
};

const MISHAPS = {
  throw: () => {
    throw Object.assign(new Error('bad item'), { code: 'E_BAD' });
  },
  hang: () => new Promise(() => {}),
  spin,
  spinLater: () => sleep(1).then(spin),
  exit: () => sleep(5).then(() => process.exit(3)),
  kill: () => sleep(20).then(() => process.kill(process.pid, 'SIGKILL')),
};

const NETS = {
  /** The item `bad` has a mishap `times` times, or until the flag `mended`. The others take `wait` milliseconds. */
  mishap: () =>
    farm(function work(x) {
      const isBad = tried(x) <= Number(query.times ?? Infinity) && x === Number(query.bad) && !isRaised('mended');
      if (isBad) return MISHAPS[query.mishap]();
      return query.wait ? sleep(Number(query.wait), 10 * x) : 10 * x;
    }, options),

  /** It hands on one result, spoils its data and fails. The second attempt does not. */
  halfway() {
    const code = (from, early, late) => {
      const isFirst = tried('halfway') === 1;
      const before = from.value[0]++;
      give(early, isFirst ? 'first' : 'second');
      if (isFirst) throw new Error('not yet');
      give(late, before);
      from.grant();
    };
    const halfway = op('halfway', ['read write grant', 'write grant', 'write grant'], code, options);
    return net(halfway(input('items').right, output('early').left, output('late').left));
  },

  recovers() {
    const recover = (error, from, to) => give(to, from.value === 0 ? MISHAPS.throw() : `${from.value}: ${error.code}`);
    const picky = op('picky', ['read grant', 'write grant'], MISHAPS.throw, { recover });
    return net(picky(input('items').right, output('results').left));
  },

  awkwardError: () =>
    pipeline(() => {
      const cause = Object.assign(new RangeError('inner'), { errno: -2, socket: new (class Socket {})() });
      const error = new AggregateError([new TypeError('one')], 'outer', { cause });
      Object.defineProperty(error, 'broken', { enumerable: true, get: MISHAPS.throw });
      throw Object.assign(error, { code: 'E_OUTER', retry() {}, config: { url: 'u', adapter() {} }, self: error });
    }),

  /** Running totals, which show any firing that is lost or doubled. Every third item is large on its way. */
  totals() {
    const spread = async (x) => {
      while (x === Number(query.hold) && !isRaised('go')) await sleep(10);
      await sleep(Number(query.wait ?? 0));
      return new Float64Array(x % 3 === 0 ? 2000 : 4).fill(x);
    };
    const double = op('double', ['read write grant'], (part) =>
      give(part, { ...part.value, array: part.value.array.map((x) => 2 * x) }),
    );
    const add = op('add', ['read grant', 'read write grant'], (array, total) =>
      give(total, array.value === EOF ? EOF : array.value.reduce((sum, x) => sum + x, total.value)),
    );
    const [whole, doubled] = [state('whole'), state('doubled')];
    const { parts, instructions } = partition(whole.right, doubled.left, 2);
    return net(
      farm(spread, { workers: 6 }).between(input('items', { eof: true }).right, whole.left, 'spread'),
      instructions,
      parts.map((part) => double(part)),
      add(doubled.right, output('results', 0).left),
    );
  },

  /** Two lanes race for the items, so what the nth firing is differs from one coordinator to the next. */
  racing() {
    const [items, results] = [input('items'), output('results')];
    const move = op('move', ['read grant', 'write grant'], async (from, to) =>
      give(to, await sleep(Math.random() * 4, from.value)),
    );
    return net(
      [state('a'), state('b'), state('c')].map((lane) => [
        move(items.right, lane.left),
        move(lane.right, results.left),
      ]),
    );
  },

  lines: () => farm((x) => String(x).padEnd(200_000, '.')),

  readers() {
    const table = input('items');
    return net(
      Array.from({ length: 16 }, (_, k) =>
        op('look', ['read reserve', 'grant', 'write grant'], (data, once, to) => {
          give(to, data.value[data.value.length - 1 - k]);
          once.grant();
        })(table.right, state(`once${k}`).left, output(`seen${k}`).left),
      ),
    );
  },

  parts() {
    const { parts, instructions } = partition(input('items', { eof: true }).right, output('results').left, 8);
    const mark = op('mark', ['read write grant'], (part) => {
      part.value.array[0] = 1;
      part.grant();
    });
    return net(
      instructions,
      parts.map((part) => mark(part)),
    );
  },
};

export default NETS[query.net]();
