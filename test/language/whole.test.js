// A whole function's number form, run by the IR's interpreter, must do what the function does.
import { expect, test } from 'vitest';
import { writeBack } from '../../src/compiler/front/bindings.js';
import { lower } from '../../src/compiler/front/lower.js';
import { inputValue } from '../../src/compiler/middle/analysis/assumptions.js';
import { Interpreter } from '../../src/compiler/middle/ir/interpreter.js';
import { compile } from '../../src/index.js';
import { definitionOf } from '../../src/kernel/definition.js';
import { evaluate } from '../kernel/support.js';
import { outcomeOf } from './support.js';

function interpret(fn, args) {
  const { program, bindings, values, returned } = lower(definitionOf(fn, {}, 0), { args, uses: [] }, undefined);
  const memory = new Map();
  const arrayOf = (storage) => {
    if (storage.home === 'binding') return values[storage.slot];
    if (!memory.has(storage)) memory.set(storage, new storage.element.create(storage.length).fill(77));
    return memory.get(storage);
  };
  const results = new Float64Array(returned.scalars);
  const access = ({ array, action }, [index, value]) => {
    const held = array.home === 'result' ? results : arrayOf(array);
    if (action === 'allocate') memory.set(array, new array.element.create(index));
    else if (action === 'reserve') {
      if (index > held.length) memory.set(array, new array.element.create(index)).get(array).set(held);
      if (array.home === 'binding') values[array.slot] = memory.get(array) ?? held;
    } else if (array.raise) throw array.raise({ index, x: 0, y: 0, values });
    else if (held[index] === undefined) throw new RangeError(`${array.name}[${index}]`);
    else if (action === 'store') held[index] = value;
    else return held[index];
  };
  const input = (node) => inputValue(node, values);
  new Interpreter(program, { rounds: Infinity, patience: Infinity, input, access }).run(0, 0);
  writeBack(bindings, values);
  return returned.build(results, values, (storage, length) => arrayOf(storage).slice(0, length));
}

const argumentsFor = (n) => {
  const list = Array.from({ length: n }, (_, k) => ((k * 37) % 23) / 4 - 2);
  return [
    Float64Array.from(list),
    list,
    list.map((v, k) => ({ x: v, y: k % 5, on: k % 3 === 0 })),
    list.map((v) => list.map((w, k) => v * w + k)),
    n,
  ];
};

/** Each sees a Float64Array `x`, a plain array `list`, objects `ps` and rows `m`, all of length `n`. */
test.each([
  'let peak = 0; for (const v of x) peak = Math.max(peak, Math.abs(v)); const out = new Float32Array(x.length); for (let i = 0; i < x.length; i++) out[i] = x[i] / peak; return { out, peak };',
  'if (n < 3) return null; if (n > 30) return [n, true]; return { x, list, name: "a", none: undefined };',
  'for (let i = 0; i < n; i++) { list[i] *= 2; ps[i].x += ps[i].y; ps[i].far = ps[i].x > 1; m[i][i] = 0; }',
  'const out = []; for (const v of x) if (v > 0) out.push(v); return out;',
  'const out = []; for (let i = 0; i < n; i++) out[i] = x[i] > 0; return out;',
  'const f = [0, 1]; for (let i = 2; i < n; i++) f[i] = f[i - 1] + f[i - 2]; return f;',
  'let p = list; for (let i = 1; i < n; i++) { const r = [i]; for (let j = 1; j < n; j++) r[j] = Math.min(p[j] + 1, r[j - 1] + x[j]); p = r; } return p;',
  'const dp = []; for (let i = 0; i < n; i++) dp[i] = [i]; for (let i = 0; i < n; i++) for (let j = 1; j < n; j++) dp[i][j] = dp[i][j - 1] + x[j]; return dp;',
  'const first = list.at(0); for (const v of x) if (v > 0) list.push(v, list[list.length - 1]); return [first, list, list.length];',
  'while (list.length > 2 && list.at(-1) < 3) x[0] += list.pop(); list.unshift(true); list[list.length] = null; return list.indexOf(null);',
  'for (let i = 0; i < 40 * n; i++) { list.push(i); if (i === 500) throw new Error("full"); }',
  'if (n === 0) return; const top = m[0]; for (let i = 0; i < n; i++) { const k = (i * 7) % n; [m[i], m[k]] = [m[k], m[i]]; m[i][k] += 1; } return [top, m[n - 1], m.indexOf(top)];',
  'ps.sort((a, b) => a.x - b.x); if (n > 3) ps[1] = ps[2]; for (const p of ps) p.y += 1; return ps.slice(0, 3);',
  'let u = m.map((row) => row.slice()); for (let t = 0; t < n % 5; t++) { const v = u.map((row) => row.slice()); for (let i = 1; i < n; i++) v[i][i] = u[i - 1][i] + u[i][i - 1]; u = v; } return u;',
  'const low = [], high = []; for (const v of x) { const item = { v }; if (v < 0) low.push(item); else high.push(item); } return { low, high };',
  'const out = n > 1 ? Array.from({ length: n / 2 }, (_, k) => k) : list.map((v) => -v); out.push(3); out.unshift(n); return [out, x.slice(0, out.length + 0.5)];',
  'return [m[n - 1] ?? [8], m[n] ?? list].map((row) => row === list);',
  'const out = new Array(n); for (let i = 0; i < n; i += 2) out[i] = i % 4 ? null : i; return out;',
  'const counts = new Array(5).fill(0); for (const p of ps) counts[p.y]++; return counts;',
  'const bins = new Uint8Array(300); for (const v of x) bins[(v * 4 + 8) | 0] += 100; return [bins, bins.subarray(2, 9), bins.length];',
  'let a = x.slice(), b = new Float64Array(n); for (let t = 0; t < n; t++) { for (let i = 1; i < n - 1; i++) b[i] = a[i - 1] + a[i + 1]; [a, b] = [b, a]; } return a;',
  'let a = x; for (let t = 0; t < n; t++) { const b = new Float64Array(n); for (let i = 1; i < n; i++) b[i] = a[i - 1] + a[i] / 2; a = b; } return [a, a === x];',
  'let old = x, a = x; for (let t = 0; t < n; t++) { const b = a.map((v, i) => v - old[i] / 2 + t); if (t % 3) old = a; a = b; } return [old, a];',
  'let best = [0, 0]; for (let t = 0; t < n; t++) { const own = new Float64Array(2); own[t & 1] = x[t]; if (x[t] > best[0]) best = own; } return best;',
  'let row = [1]; for (let t = 0; t < n; t++) { const next = [1]; for (let k = 1; k < row.length; k++) next.push(row[k - 1] + row[k]); next.push(1); row = next; } return row;',
  'return [x.map((v, i) => v * i), list.filter((v) => v > 0), x.filter((v) => v < 0), list.reduce((a, b) => a + b, 0), x.some((v) => v > 3), list.every((v) => v < 9)];',
  'return x.reduce((a, b) => Math.max(a, b));',
  'return [Math.max(...list), Math.min.apply(null, x), [...x, 1, ...list], list.concat(4, list), list.slice(-2), x.slice(1, n >> 1)];',
  'return [x.slice().sort(), list.toSorted((a, b) => b - a), list.indexOf(1.5), x.includes(-2), list.at(-1), x.findIndex((v) => v > 2), list.find((v) => v > 2)];',
  'x.fill(3, 1, -1); list.reverse(); x.copyWithin(2, 0, 5); if (n > 4) x.set(x.subarray(0, 3), 1); return x;',
  'const dp = Array.from({ length: n + 1 }, () => new Int32Array(n + 1)); for (let i = 1; i <= n; i++) for (let j = 1; j <= n; j++) dp[i][j] = x[i - 1] > list[j - 1] ? dp[i - 1][j - 1] + 1 : Math.max(dp[i - 1][j], dp[i][j - 1]); return [dp[n][n], dp];',
  'const c = new Array(n).fill(0).map(() => new Array(n).fill(0)); for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) for (let k = 0; k < n; k++) c[i][j] += m[i][k] * m[k][j]; return c;',
  'const c = []; for (let i = 0; i < n; i++) { c[i] = []; for (let j = 0; j < n; j++) c[i][j] = m[j][i]; } return c;',
  'const c = new Array(n); for (let i = 0; i < n; i++) { c[i] = new Array(i).fill(i); if (i > 1) c[i][0] += c[i - 1][0]; } return c;',
  'const c = []; for (let i = 0; i < n; i++) { const row = []; for (let j = 0; j <= i; j++) row.push(m[i][j]); c.push(row); } return c;',
  'const groups = Array.from({ length: 5 }, () => []); for (const p of ps) groups[p.y].push(p.x); return groups;',
  'const a = m.map((row) => row.slice()); for (let i = 0; i < n; i++) { const p = (i * 7) % n; [a[i], a[p]] = [a[p], a[i]]; a[i][0]++; } return a;',
  'return m.map((row, i) => row.map((v, j) => v + m[j][i]));',
  'return Array.from({ length: 3 }, (_, k) => Array.from({ length: n }, (_, i) => [k, x[i]]));',
  'return ps.map((p) => ({ sum: p.x + p.y, at: [p.x, 1], on: !p.on }));',
  'return list.map((score, index) => ({ score, index })).sort((a, b) => b.score - a.score).slice(0, 4);',
  'const top = []; for (let i = 0; i < n; i++) if (top.length < 3 || x[i] > top[top.length - 1].s) { top.push({ i, s: x[i] }); top.sort((a, b) => b.s - a.s); if (top.length > 3) top.pop(); } return top;',
  'const kept = ps.filter((p) => p.on); for (const p of kept) p.x = 0; return [kept.length, kept[0] === ps[0]];',
  'let best = null; for (const p of ps) if (best === null || p.x > best.x) best = p; return best && best.y;',
  'let best; for (let i = 0; i < n; i++) if (!best || x[i] < best.v) best = { i, v: x[i] }; return best;',
  'const stack = [[0, n]]; let s = 0; while (stack.length) { const [a, b] = stack.pop(); if (b - a > 1) stack.push([a, (a + b) >> 1], [(a + b) >> 1, b]); else s = s * 0.5 + a; } return s;',
  'const queue = [1]; let s = 0; while (queue.length > 0) { const v = queue.shift(); s = s / 2 + v; if (v < n) queue.push(2 * v, 2 * v + 1); } return s;',
  'const cs = Array.from({ length: 3 }, (_, k) => ({ sum: 0, count: k })); for (const p of ps) { const c = cs[p.y % 3]; c.sum += p.x; c.count++; } return cs.map((c) => c.sum / c.count);',
  'return list.map((v) => (v > 1 ? "high" : v < 0 ? "low" : null));',
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the text of a template
  'if (n < 2) throw new RangeError(`too few: ${n}`); for (let i = 0; i < n; i++) { x[i] += 1; if (x[i] > 4) throw new Error("at " + i); } return 1;',
  'return new Float64Array(n / 2).length + Float32Array.from(list, (v) => v / 3).length;',
])('%s', (body) => {
  const fn = evaluate(`(x, list, ps, m, n) => { ${body} }`);
  for (const n of [0, 1, 7, 40]) {
    const [ours, theirs] = [argumentsFor(n), argumentsFor(n)];
    const expected = outcomeOf(() => fn(...theirs));
    const got = outcomeOf(() => interpret(fn, ours));
    expect(got.error).toBe(expected.error);
    expect(got.value).toStrictEqual(expected.value);
    if (!expected.error) expect(ours).toStrictEqual(theirs);
  }
});

test.each(['wasm', 'auto'])('a list that was passed in keeps all that is pushed before a throw (%s)', (backend) => {
  const fn = (x, list) => {
    for (const v of x) {
      if (v === 30_000) throw new Error('full');
      if (v % 3) list.push(v / 2);
    }
  };
  const compiled = compile(fn, { backend });
  const [ours, theirs] = [[1], [1]];
  for (const length of [5, 20_000, 40_000]) {
    const x = Int32Array.from({ length }, (_, k) => k);
    expect(outcomeOf(() => compiled(x, ours))).toEqual(outcomeOf(() => fn(x, theirs)));
    expect(ours).toEqual(theirs);
  }
});

test('an object that is returned twice is one object', () => {
  const pair = compile((n) => {
    const first = { n };
    const second = n > 3 ? { n: 0 } : first;
    return [first, n > 5 ? second : first, second];
  });
  expect([2, 4, 6].map((n) => new Set(pair(n)).size)).toEqual([1, 2, 2]);
});

test('a row that is made in a loop survives the growth of the array that takes it', () => {
  const fn = (m) => {
    const a = m.map((row) => row.slice());
    a[0] = a[1];
    return a;
  };
  const [, , , m] = argumentsFor(20);
  expect(compile(fn)(m)).toEqual(fn(m));
});
