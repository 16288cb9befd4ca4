// Data as people hold it: gathered before a call, and written back after it.
import { tableFromArrays } from '@uwdata/flechette';
import { expect, test } from 'vitest';
import { kernel, kernel2d } from '../../src/index.js';
import { evaluate, thrownBy } from '../kernel/support.js';
import { expectSameEffects } from './support.js';

const SIZE = 300;
const list = (valueAt, length = SIZE) => Array.from({ length }, (_, k) => valueAt(k));

class Body {
  #charge;
  constructor(k) {
    this.at = { x: k / 2, y: -k };
    this.mass = k + 1;
    this.#charge = k % 3;
  }
  get weight() {
    return this.mass * 9.8;
  }
  set weight(value) {
    this.mass = value / 9.8;
  }
  force() {
    return this.#charge * this.at.x;
  }
}

const DATA = {
  out: () => new Float64Array(SIZE),
  numbers: () => list((k) => k / 4),
  counts: () => list((k) => k % 7),
  flags: () => list((k) => k % 3 === 0),
  gaps: () => list((k) => (k === 17 ? null : k === 40 ? undefined : k)),
  blank: () => new Array(SIZE),
  points: () =>
    list((k) => ({ x: k / 3, y: k % 5, name: `p${k}`, kind: ['a', 'b', 'c'][k % 3], ...(k % 4 && { z: k }) })),
  maybe: () => list((k) => (k % 5 ? { v: k } : null)),
  bodies: () => list((k) => new Body(k)),
  dates: () => list((k) => new Date(k * 1e9)),
  pairs: () => list((k) => [k, k / 2]),
  rows: () => list((k) => Float32Array.from(list((j) => k + j / 3, 20))),
  ragged: () => list((k) => list((j) => j * k, k % 6)),
  cube: () => list((k) => list((j) => list((l) => k + j * l, 3), 2)),
  shapes: () => list((k) => ({ ring: list((j) => ({ x: j + k }), k % 4) })),
};

test.each([
  'numbers[i] = numbers[i] * 2 + counts[i];',
  'counts[i] /= 2;',
  'numbers[i] += numbers[0];',
  'pairs[0][1] += pairs[i][1];',
  'points[i].x += points[1].x;',
  'out[i] = numbers[counts[i]] + counts.length;',
  'out[i] = flags[i] === true ? 1 : 2; flags[i] = !flags[i];',
  'out[i] = gaps[i] === null ? -1 : (gaps[i] ?? -2); if (i % 9 === 0) gaps[i] = null;',
  'if (i & 1) blank[i] = i > 9 && i;',
  'blank[i] = i & 1 ? [i, { half: i / 2 }] : null;',
  'blank[i] = points[SIZE - 1 - i];',
  'points[i].x += points[i].y; points[i].far = points[i].x > 50;',
  'const { kind, z = -1 } = points[i]; out[i] = (kind === "b" ? 1000 : 0) + z + ("z" in points[i]);',
  'out[i] = points[i + 1]?.x ?? points[0].y;',
  'let s = 0; for (const p of points) if (p !== points[i]) s += p.x; out[i] = s;',
  'let best = points[0]; for (let k = 0; k < i; k++) if (points[k].y > best.y) best = points[k]; out[i] = best.x;',
  'out[i] = maybe[i] ? maybe[i].v++ : -1;',
  'const b = bodies[i]; b.weight += 1; b.at.y = b.force(); out[i] = b.weight + (b instanceof Object);',
  'out[i] = dates[i].getUTCHours() + (dates[i] - dates[0]);',
  'const [a, b] = pairs[i]; pairs[i][0] = b; pairs[i][1] = a; out[i] = Math.max(...pairs[i]);',
  'let s = 0; for (let k = 0; k < rows[i].length; k++) s += rows[i][k] * rows[0][k]; out[i] = s;',
  'rows[i][i % 20] /= 7; rows[i].fill(1, 18);',
  'out[i] = ragged[i].reduce((a, b) => a + b, 0) + (ragged[i][3] ?? 0.5); if (ragged[i].length) ragged[i][0] = 0.5;',
  'out[i] = cube[i][i & 1][i % 3]++;',
  'for (const p of shapes[i].ring) out[i] += p.x--;',
])('%s', (body) => {
  const names = Object.keys(DATA).filter((name) => new RegExp(`\\b${name}\\b`).test(body));
  const fn = evaluate(`(i, ${names}) => { ${body} }`, { SIZE });
  expectSameEffects(SIZE, () => [fn, ...names.map((name) => DATA[name]())]);
});

test('one kernel follows its data from call to call', () => {
  const total = kernel((i, items) => items[i].v ?? 100);
  const sumOf = (...values) =>
    total.sum(
      values.length,
      values.map((v) => ({ v })),
    );
  expect([sumOf(1, 2), sumOf(0.5, 2, 3), sumOf(null, true), sumOf(), sumOf(4)]).toEqual([3, 5.5, 101, 0, 4]);
});

test('integers that were gathered as such do not round what comes later', () => {
  const inverse = kernel((i, items, numbers) => 1 / items[i].v + 1 / numbers[i]);
  for (const v of [1, -0, 2 ** 31, 0.5, NaN]) {
    expect(inverse.min(1, [{ v }], [1])).toBe(1 / v + 1);
    expect(inverse.min(1, [{ v: 1 }], [v])).toBe(1 / v + 1);
  }
  expect(() =>
    inverse.min(
      1,
      [{ v: 1 }],
      list((k) => (k ? k / 2 : {})),
    ),
  ).toThrow('is not a number');
});

test('only the fields that are used are read', () => {
  const unused = () => expect.unreachable('it was read');
  const items = list((k) => Object.defineProperty({ x: k }, 'y', { get: unused, enumerable: true }));
  expect(kernel((i, all) => all[i].x).max(SIZE, items)).toBe(SIZE - 1);
});

test('one array may be passed twice, in any call', () => {
  const shift = kernel((i, to, from) => {
    if (i > 0) to[i] += from[i];
    to[i] += from[i];
  });
  const [a, b] = [
    [1, 1],
    [1, 1],
  ];
  shift.run(2, a, b);
  shift.run(2, b, b);
  expect([a, b]).toEqual([
    [2, 3],
    [2, 4],
  ]);
});

test('a place that is written and can be reached twice is refused, and nothing changes', () => {
  const move = kernel((i, items, target) => {
    items[i].x += target.x;
  });
  const items = list((k) => ({ x: k }));
  move.run(SIZE, items, { x: 0 });
  expect(() => move.run(SIZE, items, items[3])).toThrow(
    '`items` and `target` share an object, and the kernel changes its `x`',
  );
  items[7] = items[3];
  expect(() => move.run(SIZE, items, { x: 1 })).toThrow('`items` holds one object twice');
  expect(items[3].x).toBe(3);

  const flat = new Float64Array(40);
  const rows = list((k) => flat.subarray(k, k + 2), 20);
  expect(() => kernel((i, all) => all[i].fill(i)).run(20, rows)).toThrow('`all` holds one array twice');
});

test('an index beyond a row does not reach the next row', () => {
  const { message } = thrownBy(() => kernel((i, rows) => rows[i][i]).sum(SIZE, DATA.rows()));
  expect(message).toContain('`rows[i][20]` is out of range at i = 20: its length is 20');
  expect(() => kernel((i, pairs) => pairs[i / 2][0]).sum(2, DATA.pairs())).toThrow('`pairs[0.5]` is out of range');
});

test('background calls see what earlier ones have written back', async () => {
  const double = kernel((i, x) => {
    x[i] *= 2;
  });
  const x = list(() => 1, 50_000);
  const pending = [double.runAsync(x.length, x), double.runAsync(x.length, x)];
  await Promise.all(pending);
  const last = double.runAsync(x.length, x);
  double.run(x.length, x);
  await last;
  expect(new Set(x)).toEqual(new Set([16]));
});

test('map lays tuples end to end', () => {
  const pair = kernel((i) => (i & 1 ? [i, -i] : [0.5, i]));
  expect([...pair.map(Float64Array, 3)]).toEqual([0.5, 0, 1, -1, 0.5, 2]);
  expect(pair.map(Int8Array, 0)).toEqual(new Int8Array(0));
  expect([...kernel2d((x, y) => [x, y]).map(Uint8Array, [2, 2])]).toEqual([0, 0, 1, 0, 0, 1, 1, 1]);
  expect(() => pair.sum(3)).toThrow('does not return a number');
});

test('an Arrow column is passed as it is', () => {
  const table = tableFromArrays({ price: Float64Array.of(1.5, 2, 3), qty: [2, null, 4] }, { maxBatchRows: 2 });
  const total = kernel((i, price, qty) => price[i] * (qty.at(i) ?? 10) + qty.length * price.get(i) + 0 * qty.get(i));
  expect([...total.map(Float64Array, 3, table.getChild('price'), table.getChild('qty'))]).toEqual([7.5, 26, 21]);
  expect(() => kernel((i, price) => price[i]++).run(3, table.getChild('price'))).toThrow('is an Arrow column');
});

test('explain says what is gathered', () => {
  const { summary } = kernel((i, points) => points[i].x).explain(SIZE, DATA.points());
  expect(summary.join('\n')).toContain('Gathered into typed arrays on each call: `points.x`.');
});
