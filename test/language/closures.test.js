// Each function sees its own variables, and their current values.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { parse } from 'acorn';
import { afterAll, expect, test } from 'vitest';
import { compile, kernel } from '../../src/index.js';
import { factsOf } from '../../src/kernel/closures/assignments.js';
import { BUILT, evaluate, node } from '../kernel/support.js';

const folder = mkdtempSync(join(tmpdir(), 'lanewise-closures-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Runs the first of these files with the built library, and parses what it prints. */
async function project(files, env) {
  const root = mkdtempSync(join(folder, 'p'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text.replace("'lanewise'", JSON.stringify(BUILT.href)));
  }
  return JSON.parse(await node([join(root, Object.keys(files)[0])], { env: { ...process.env, ...env } }));
}

const scale = (k) => (x) => x * k;

test('a helper gets its own variable, whatever `uses` lists', () => {
  const [twice, thrice, k] = [scale(2), scale(3), 2];
  expect(kernel((i) => twice(i) + thrice(i)).sum(2)).toBe(5);
  expect(kernel((i) => twice(i) + thrice(i), { uses: () => [twice, thrice, k] }).sum(2)).toBe(5);
});

test("a module's own isNaN or Math is not the standard one, though another function of the same text sees that", () => {
  const text = '(v) => (isNaN(v) ? 0 : Math.abs(v))';
  const own = evaluate(text, { isNaN: (v) => v === -9999, Math: { abs: (v) => v * 10 } });
  const apply = kernel((i, f, x) => f(x[i]));
  const x = Float64Array.of(-9999, -2);
  expect([evaluate(text), own, evaluate(text)].map((f) => apply.sum(2, f, x))).toEqual([10001, -20, 10001]);
});

test('no variable is ever stale', () => {
  let gain = 1;
  let shape = scale(1);
  let table = [1];
  const settings = { bias: 0 };
  const total = kernel((i) => shape(i * gain) + table[0] + settings.bias);
  for (let round = 1; round < 120; round++) {
    if (round % 2) gain = round / 2;
    if (round % 7 === 0) shape = round % 14 ? scale(round) : (x) => x - round;
    if (round % 5 === 0) table = round % 10 ? Int8Array.of(round) : [round];
    settings.bias = round % 3;
    expect(total.sum(2)).toBe(shape(0) + shape(gain) + 2 * (table[0] + settings.bias));
  }
});

test('a kernel changes the variables that it closes over, each of them once', () => {
  const generator = (seed) => ({
    next() {
      seed = (seed * 16807) % 2147483647;
      return seed;
    },
    peek: () => seed,
  });
  const draw = (i, a, b) => a.next() - b.next() + a.peek() * i;
  const compiled = kernel(draw);
  for (const same of [false, true, false]) {
    const [ours, theirs] = [0, 1].map(() => [generator(1), generator(2)]).map(([a, b]) => [a, same ? a : b]);
    expect([...compiled.map(Float64Array, 50, ...ours)]).toEqual(
      Array.from({ length: 50 }, (_, i) => draw(i, ...theirs)),
    );
    expect(ours.map((one) => one.next())).toEqual(theirs.map((one) => one.next()));
  }
});

test('a kernel changes a private field', () => {
  class Counter {
    #count = 0;
    next() {
      return ++this.#count;
    }
  }
  const counter = new Counter();
  expect(kernel(() => counter.next()).sum(4)).toBe(10);
  expect(counter.next()).toBe(5);
});

test('a worker can assign to a variable too', async () => {
  const code = `import(${JSON.stringify(BUILT.href)}).then(({ kernel }) => {
    let total = 1;
    kernel((i) => { if (i > 0) total = total * 2 + i; }).run(4);
    require('node:worker_threads').parentPort.postMessage(total);
  })`;
  const worker = new Worker(code, { eval: true });
  expect(await new Promise((resolve, reject) => worker.on('message', resolve).on('error', reject))).toBe(19);
});

test('constants are told from variables across modules, with no debugger and no port', async () => {
  const result = await project({
    'main.mjs': `import { kernel } from 'lanewise';
      import inspector from 'node:inspector';
      import { level, raise, boost } from 'gains';
      const methods = new Set(), { post } = inspector.Session.prototype;
      let posts = 0;
      inspector.Session.prototype.post = function (method, ...rest) { methods.add(method); posts++; return post.call(this, method, ...rest); };
      const BIAS = 1;
      const [live, fixed] = [kernel((i) => boost(i) + level + BIAS), kernel((i) => boost(i) + BIAS)];
      const reread = [live, fixed].map((k) => k.explain(2).summary.join().match(/may change: (.*?)\\./)?.[1] ?? null);
      const sums = [0, 1, 2].map(() => (raise(), live.sum(2)));
      fixed.sum(2);
      const before = posts;
      for (let k = 0; k < 10; k++) fixed.sum(2);
      console.log(JSON.stringify({ reread, sums, posts: posts - before, debugs: [...methods].some((m) => m.startsWith('Debugger')), url: inspector.url() }));`,
    'node_modules/gains/package.json':
      '{ "type": "module", "exports": { "require": "./none.cjs", "import": "./index.js" } }',
    'node_modules/gains/index.js':
      "export * from './level.js'; var GAIN = 3; export function boost(v) { return v * GAIN; }",
    'node_modules/gains/level.js': 'let count = 0; export { count as level }; export const raise = () => count++;',
  });
  expect(result).toEqual({ reread: ['`level`', null], sums: [7, 9, 11], posts: 0, debugs: false });
});

test('a host that cannot show scopes lists every missing name, and refuses what is ambiguous', async () => {
  const main = `import { kernel } from 'lanewise';
    const A = 1, B = 2, k = 2, helper = (v) => v * B + Math.abs(C), C = 3, scale = (k) => (x) => x * k, twice = scale(2), thrice = scale(3);
    const tried = (run) => { try { return run(); } catch (error) { return error.message; } };
    console.log(JSON.stringify([
      tried(() => kernel((i) => A + helper(i), { uses: () => [helper] }).sum(2)),
      tried(() => kernel((i) => A + helper(i), { uses: () => [helper, A, B, C] }).sum(2)),
      tried(() => kernel((i) => twice(i) + thrice(i), { uses: () => [twice, thrice, k] }).sum(2)),
    ]));`;
  const [missing, listed, ambiguous] = await project({ 'main.mjs': main }, { LANEWISE_INSPECTOR: 'off' });
  expect(missing).toMatch(
    /`A`, `B` and `C` are not visible inside this kernel.*uses: \(\) => \[A, B, C\].*lanewise\/plugin/s,
  );
  expect(listed).toBe(10);
  expect(ambiguous).toContain('`twice` and `thrice` may each have their own `k`');
});

test.each([
  ['const a = 1; let b = 2; var c = 3; function d() {}', ''],
  ['let a, b, c, d; a = 1; b++; [c, { k: d = 1 }] = x;', 'a,b,c,d'],
  ['var a = 1; var a = 2; for (var b of c); for (;;) { var d = 1; let e = 2; } function f() {} var f = 1;', 'a,b,d,f'],
  ['const a = 1; function f(a, b) { a = b; b = 2; return () => b; }', 'b'],
  ['function f(a) { g(() => a); var a = 2; }', 'a'],
  ['let a = 1; eval(b);', 'a'],
])('in %s, what can change is [%s]', (text, names) => {
  expect([...factsOf(parse(text, { ecmaVersion: 'latest' })).changing].sort().join()).toBe(names);
});

test('a getter sees what the kernel has written, or the kernel is refused', () => {
  const make = (getter) =>
    evaluate(`(() => { const data = new Float64Array(1); return { data, get first() { return ${getter}; } }; })()`);
  const fn = evaluate('(i, box) => { box.data[0] = i; return box.first; }');
  const twice = evaluate('(box) => { const old = box.first; box.data[0] = 7; return old + box.first; }');
  expect(compile(twice)(make('data[0]'))).toBe(7);
  expect(() => kernel(fn).sum(4, make('JSON.parse(String(this.data[0]))'))).toThrow('its object is changed meanwhile');
  expect(kernel(evaluate('(i, box) => box.first + i')).sum(4, make('JSON.parse(String(this.data[0]))'))).toBe(6);
  const box = make('JSON.parse(String(data[0]))');
  const other = evaluate('(i, box, data) => { data[0] = 5; return box.first; }');
  expect(() =>
    kernel(other).sum(
      4,
      {
        get first() {
          return JSON.parse(String(box.data[0]));
        },
      },
      box.data,
    ),
  ).toThrow('changed during the call');
  expect(() => kernel(evaluate('(i, box) => box.first')).sum(4, make('Math.random()'))).toThrow(
    'changed during the call',
  );
});

test('a helper keeps its own variable, though `uses` lists a twin from the same factory', () => {
  const make = (k) => ({ read: () => k, set: (value) => (k = value), uses: () => [k] });
  const [listed, twin] = [make(1), make(1)];
  const total = kernel((_, read) => read(), { uses: listed.uses });
  expect(total.sum(1, twin.read)).toBe(1);
  twin.set(5);
  expect(total.sum(1, twin.read)).toBe(5);
});
