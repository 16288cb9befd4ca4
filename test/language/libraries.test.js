// The language that libraries are written in. Plain JavaScript is the oracle.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the texts of templates
import { describe, test } from 'vitest';
import { evaluate, filled } from '../kernel/support.js';
import { expectSameEffects } from './support.js';

const SIZE = 45;
const EDGES = [0, -0, NaN, Infinity, -Infinity, 0.5, -2.5, 2 ** 31, -(2 ** 53), 255.5, 5e-324, 1e-40, 1e300];

const MODULE = `
  class Shape {
    static count = 2;
    #id = 7;
    constructor(size) { this.size = size; }
    get double() { return this.size * 2; }
    set double(v) { this.size = v / 2; }
    get id() { return this.#twice() + this.#id; }
    #twice() { return 2 * this.#id; }
    area() { return this.size; }
    valueOf() { return this.size + 1; }
    static of(v) { return new this(v); }
  }
  class Square extends Shape {
    sides = 4;
    constructor(size, scale = 1) { super(size * scale); }
    area() { return super.area() ** 2 + this.sides; }
  }
  class Plain extends Square {}
  class Row extends Array { sum() { return this.reduce((a, b) => a + b); } }
  class Pair extends Row {
    weight = 2;
    constructor(a, b) { super(0, 0); this.a = a; this[1] = b; }
    get a() { return this[0]; }
    set a(v) { this[0] = v; }
  }
  class Invalid extends Error { constructor(v) { super('invalid: ' + v.toFixed(1)); this.name = 'Invalid'; } }
  function Point(x, y) { if (!(this instanceof Point)) return new Point(x, y); this.x = x; this.y = y; }
  Point.prototype.norm = function () { return this.x * this.x + this.y * this.y; };
  const square = new Square(3), lib = (v) => v + 1, bound = function (a, b) { return this.k * a + b; }.bind({ k: 3 }, 2);
  lib.half = (v) => v / 2;
  const UNITS = { m: 1, km: 1000 }, options = { mode: 'fast', gain: 2, debug: false, depth: 3 };
  const big = BigInt64Array.of(-5n, 2n ** 53n + 1n, -(2n ** 63n), 2n ** 40n), huge = BigUint64Array.of(2n ** 64n - 1n, 3n);
  const view = new DataView(Uint8Array.from({ length: 64 }, (_, k) => k * 83 + 1).buffer, 3);
  const f32 = new Float32Array(1), u32 = new Uint32Array(f32.buffer), f64 = new Float64Array(1), words = new Int32Array(f64.buffer);
  const epoch = new Date(86400000 * 3.5), PRIMES = [2, 3, 5, 7], scratch = [0, 0, 0], state = { a: 0, b: 0 };
  const rates = new Map([['m', 2], [options, 5]]), hidden = new WeakMap(), ahead = (a, k) => { const next = a[++k]; return k < a.length ? next : 0; };
  const isNaN = (v) => v !== v || v === 255.5;
`;

/** Each body sees the iteration `i`, any number `x`, a whole number `n` from 0 to 11, the arrays of those, and MODULE. */
const BODIES = {
  types: [
    'const unit = n & 1 ? "km" : "mile"; return unit.endsWith("m") + 2 * unit.indexOf("l") + unit.charCodeAt(i & 1);',
    'const f = { a: lib, b: lib.half }[n > 6 ? "a" : n > 3 ? "b" : "c"]; return f ? f.apply(null, [x]) + f.call(null, n) : 0;',
    'const first = (a) => (a.length > 1 ? a[0] : a); return first(x) + first([n, 1]);',
    'return parseInt(n / 3 - 2, 10) + parseFloat(x) + ({ 1: 5, 3: x, name: 0 }[n] ?? 9) + ({ 0: 1 }[x] ?? 2);',
    'return (typeof x === "number") + 2 * (typeof xs === "object") + 4 * (typeof lib === "function") + 8 * (typeof nowhere === "undefined");',
    'const v = n > 6 ? x : n > 3 ? true : n > 1 ? null : undefined; return typeof v === "number" ? 1 : typeof v === "object" ? 2 : (typeof v).length;',
    'const v = n & 1 ? x : [x, n]; return typeof v === "number" ? v * 2 : v[1];',
    'return Array.isArray(xs) + 2 * Array.isArray(PRIMES) + 4 * Array.isArray([x]) + 8 * ArrayBuffer.isView(xs) + 16 * (xs instanceof Float64Array) + 32 * (PRIMES instanceof Object);',
    'return (xs === ns) + 2 * (xs === xs) + 4 * ((n & 1 ? xs : ns) === xs) + 8 * (options !== UNITS) + 16 * ({} === {});',
    'const a = { v: 1 }, b = { v: 1 }; return (n & 1 ? a : b) === a;',
    'return i.valueOf() + +square + (new Shape(x) > 2) + isNaN(x);',
    'return Number.isFinite(n > 3 ? x : null) + 2 * Number.isInteger("1") + 4 * Object.is(n > 5 ? null : 0, null);',
    'return Object.prototype.toString.call(xs) === "[object Float64Array]" && "gain" in options && !options.hasOwnProperty("x");',
    'const p = n & 1 ? { v: x } : null; return (p?.v ?? 9) + (p && p.v > 0 ? 1 : 0);',
  ],
  functions: [
    'const make = (k) => (v) => v * k; return (n & 1 ? make(2) : make(n))(x);',
    'function counter(c) { if (c > 8) return { up: () => 0, get: () => -1 }; c *= 2; return { up: () => c++, get: () => c }; } const c = counter(n); c.up(); return c.get();',
    'function f(a) { return arguments.length > 1 && arguments[1] !== undefined ? arguments[1] + a : a; } return f(x) + f(1, n);',
    'function f() { let s = this.k; for (let k = 0; k < arguments.length; k++) s += arguments[k]; return s; } return f.call({ k: 1 }, x, n) + f.apply({ k: 2 }, PRIMES) + f.bind({ k: n }, 1)(2);',
    'return bound(x) + lib.half(n) + lib(1) + Math.max.apply(null, PRIMES) + lib.length;',
    'const f = (v) => v * f.gain; f.gain = n; return f(x);',
    'const f = (d, v) => (d > 0 ? f(d - 1, v * 2) + v : 0); return f(options.depth, x);',
    'if (options.debug) console.log(x); return options.gain > 5 ? new Map().size : n;',
  ],
  strings: [
    'const p = {}; hidden.set(p, n); return (rates.get(n & 1 ? "m" : "km") ?? 7) + rates.get(options) + hidden.get(p) + hidden.has({});',
    'const convert = (v, unit = "km") => v * UNITS[unit]; return convert(x) + convert(n, "m");',
    'switch (options.mode) { case "slow": return 1; case "fast": return n; } return 3;',
    'const unit = n & 1 ? "m" : "km"; return UNITS[unit] + (unit === "m") + `${unit}s`.length;',
    'return "A-b".toLowerCase().split("-").indexOf("b") + "hello".charCodeAt(n % 5) + ("abc"[n % 3] === "b") + ("a" < "b");',
    'let s = 0; for (const key in UNITS) s += UNITS[key] * n; return s + Object.values(UNITS).length;',
  ],
  classes: [
    'const d = new Date((i - 20) * 1.2345e11 * n); return d.getUTCFullYear() * 1e4 + d.getUTCMonth() * 100 + d.getUTCDate();',
    'const s = new Square(n, 2); s.double = s.double + 2; return s.area() + s.id + s.sides;',
    'return square.area() + square.id + square.double + Shape.count + Plain.of(n).area();',
    'const s = n & 1 ? new Shape(n) : new Square(n); return s.area() + (s instanceof Square) + 2 * (s instanceof Shape) + 4 * (square instanceof Plain);',
    'return Point(x, n).norm() + new Point(1, 2).norm() + (Point(1, 1).constructor === Point);',
    'class A { static k = 2; #v; constructor(v) { this.#v = v; } get v() { return this.#v * A.k; } } class B extends A { get v() { return super.v + 1; } } return new B(x).v;',
    'let p = new Point(0, 1); for (let k = 0; k < n; k++) p = new Point(p.y, p.x + p.y); return p.norm();',
    'return new Date(x * 1e9).getTime() + (new Date(n) - epoch) + epoch.getUTCHours() + new Date(-n * 1e8).getUTCDay();',
  ],
  'classes that extend Array': [
    'return Object.keys(new Pair(x, n)).length + 8 * Object.keys(new Row(4)).length + 64 * Object.keys(PRIMES).length;',
    'const p = new Pair(x, n); p.a += 1; return p.sum() + p.weight * p.length + Array.isArray(p) + (p instanceof Row);',
    'const p = new Pair(x, 2); p[n & 1] = 7; return p[i & 1] + Math.max(...p) + new Row(n, 1, 2).sum() + new Row(5).length;',
    'let p = new Pair(0, 1); for (let k = 0; k < n; k++) p = new Pair(p[1], p.sum()); return p.a;',
    'const p = n & 1 ? new Pair(x, 1) : [n, 2]; return p[1] + (p.weight ?? 9);',
  ],
  'objects that grow': [
    'const p = {}; p.a = x; if (n > 3) p.b = n; return p.a + (p.b ?? 7) + ("b" in p);',
    'const p = {}; for (let k = 0; k < n; k++) p.last = k; return p.last;',
    'const a = []; for (let k = 0; k < 3; k++) a.push(k * x); a[3] = n; return a[3] + a.pop() + a.length + a[1];',
    'const a = []; for (let k = 0; k < n; k++) if (k % 3) a.push(k); return a.length + a.reduce((s, v) => s + v, 0);',
    'const { gain, ...rest } = { ...options, gain: n }; return gain + rest.depth + Object.assign({}, options, { depth: x }).depth;',
    'const p = { v: 1 }, r = n & 1 ? p : { v: 2 }; r.v += 3; return p.v * 10 + r.v;',
    'let a = xs; for (let k = 0; k < n; k++) a = k & 1 ? PRIMES : ns; return a[2];',
  ],
  'array methods': [
    'let s = 0; for (const [k, v] of PRIMES.entries()) s += k * v * n; return s + [[1, n], 2].flat()[1] + [1, 2].flatMap((v) => [v, n]).length;',
    'const a = [1, 2, 3, n]; const gone = a.splice(1, 2, 7); a.splice(n & 1, 0, 8, 9); a.unshift(x); return gone[1] + a[i % 6] + a.length;',
    'const w = ns.subarray(i, i + 3); return w.length + w.reduce((a, b) => a * 2 + b, 0) + w.subarray(1).length;',
    'return ns.subarray(-n).length + ns.slice(i, i + 4).map((v) => v * 100).at(-1);',
    'return PRIMES.map((p, k) => p * n + k).filter((v) => v & 1).length + PRIMES.some((p) => p === n) + 2 * PRIMES.every((p) => p < n);',
    'let s = 0; [x, n].forEach((v, k) => { s += v * k; }); return s + [1, n, 3].indexOf(3) + PRIMES.includes(n);',
    'const a = new Float32Array(6); a.set([x, n], 1); a.fill(0.1, 4); a.set(a.subarray(0, 3), 1); return a[n % 6];',
    'return [n, 5, 3, 8].sort((a, b) => a - b)[1] + Float64Array.of(x, 0, n).sort()[0];',
    'return Array.from({ length: 3 }, (_, k) => k * n).concat([x], 4).reverse()[1];',
  ],
  'reads out of range': [
    'return xs[i + 1] ?? 0;',
    'return ahead(ns, i);',
    'const v = ns[i - 2]; return v === undefined ? -1 : v;',
    'return (ns[i + 3] || 5) + (ns[i - 1] ? 1 : 0) + (typeof ns[x] === "number");',
    'const [a = 9] = ns.subarray(i + 1); return a + (PRIMES[n] ?? 0) + (PRIMES[9] ?? 1) + ([1, 2][n] ?? 3);',
  ],
  bytes: [
    'return Number(big[n & 3]) + Number(huge[n & 1]) + big.length;',
    'return view.getInt16(n) + view.getUint32(n, true) + view.getInt8(i) + view.getUint16(i, true) + view.byteLength;',
    'return view.getFloat32(i) + 0 * n;',
    'return view.getFloat64(i, n > 5);',
    'if (x !== x) return 0; f32[0] = x; return u32[0];',
    'if (x !== x) return 0; f64[0] = x; return n & 1 ? words[0] : words[1];',
    'f32[0] = x; u32[0] = 0x5f3759df - (u32[0] >> 1); return x > 0 ? f32[0] : 0;',
    'const d = new DataView(new ArrayBuffer(8)); d.setFloat64(0, x); return d.getFloat64(0);',
    'const a = new Float32Array([x / 3]); return x === x ? new Int32Array(a.buffer)[0] : 0;',
  ],
  'state outside': [
    'scratch[0] = x; scratch[1] = n; return scratch[0] * scratch[1];',
    'state.a = x; state.b += n; return state.a + state.b;',
    'square.double = n; return square.area();',
  ],
  throw: [
    'if (n > 99) throw new Error("never"); return n;',
    'if (n === 9 || i > 40) throw new RangeError(`bad ${n} at ${i}`); return n;',
    'if (n === 7) throw new Invalid(x); return n;',
    'const check = (v) => { if (v > 8) throw new TypeError("over " + JSON.stringify({ v })); return [v]; }; let s = 0; for (let k = 0; k < n; k++) s += check(k + (i >> 3))[0]; return s;',
    'const raise = (text) => { throw new Error(text); }; if (n === 5) raise("at " + i); return n;',
    'ns[i] -= 3; if (i > 20 && ns[i] < 0) throw new Error("now " + (ns[i] + 0).toString().length * 0 + i); return 1;',
    'let s = 0; try { if (n > 5) throw new Error("x"); s = 1; } catch { s = 2; } finally { s += 10; } return s;',
    'let s = 0; for (let k = 0; k < n; k++) { try { if (k & 1) continue; if (k > 6) break; s++; } finally { s *= 2; } } return s;',
  ],
};

describe.each(Object.entries(BODIES))('%s', (_, bodies) => {
  test.each(bodies)('%s', (body) => {
    const make = evaluate(
      `() => { ${MODULE} return (i, out, xs, ns) => { out[i] = ((x, n) => { ${body} })(xs[i], ns[i]); }; }`,
    );
    expectSameEffects(SIZE, () => [
      make(),
      new Float64Array(SIZE),
      filled(Float64Array, SIZE, (k) => EDGES[k] ?? ((k * 37) % 23) / 4 - 2),
      filled(Int32Array, SIZE, (k) => (k * 7 + (k >> 2)) % 12),
    ]);
  });
});
