// The plugin's transform. toolchains/pages.slow.test.js tries it in each bundler.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { annotate } from '../src/plugin/annotate.js';
import lanewise from '../src/plugin/index.js';
import { selector } from '../src/plugin/selection.js';
import { transform } from '../src/plugin/transform.js';
import { folderWith } from './cli/support.js';

const annotated = (code) => annotate(code, 'file.js')?.code ?? code;

/** Runs a script, and gives the registry's entries for the function that it ends with. */
function entriesOf(code) {
  const context = {};
  const fn = runInNewContext(annotated(code), context);
  return runInNewContext("globalThis[Symbol.for('lanewise.scopes')]", context)?.get(fn)?.();
}

const shown = ([get, set]) =>
  `${String(get).split('=> ')[1]}${set ? '!' : ''}${get.length ? '' : `=${typeof get()[0] === 'number' ? get()[0] : get()}`}`;

// `!` marks a name that has a setter.
test.each([
  ['const a = 1, b = 2, f = (x) => x + a + Math.PI; f', 'a=1'],
  ['const scale = (k) => (x) => x * k, k = 9; scale(3)', 'k=3'],
  ['const isNaN = 4; (() => isNaN)', 'isNaN=4'],
  ['let n = 1; const c = 2; (() => { n++; c = 3; })', 'n!=1 c=2'],
  ['var a = 1; (function own(b) { var c; return () => a + b + c + own; })', 'a=1'],
  ['var g = make(); function make() { return f; function f() { return a; } } var a = 5; g', 'a=5'],
  ['const fs = []; for (let i = 0; i < 3; i++) fs.push(() => i); fs[1]', 'i=1'],
  ['const a = 1; ((x = a) => x)', 'a=1'],
  ['function outer() { return () => this[0] + arguments[0]; } outer.call([7], 8)', 'arguments=8 this=7'],
  ['const a = 1, b = 2; ({ m() { return a; }, get n() { return b; } }).m', 'b=2 a=1'],
  ['const a = 1; class A { static s() { return a; } } A.s', 'a=1'],
  ['const a = 1; class A { #x = a; #m() {} } A', 'a=1 o.#x! o.#m'],
  ["const a = 1; class A { get g() { return a; } } Object.getOwnPropertyDescriptor(A.prototype, 'g').get", 'a=1'],
])('%s captures %s', (code, expected) => {
  expect(entriesOf(code).map(shown).join(' ')).toBe(expected);
});

test.each([
  'const a = 1, other = eval("() => a"); ({ m() { return a; }, other }).other',
  'const a = 1, m = eval("() => a"); ({ m() { return a; }, m }).m',
  'const a = 1, m = eval("() => a"); ({ m() { return a; }, ...{ m } }).m',
  'const a = 1, m = eval("() => a"); class A { static m = m; n() { return a; } } A.m',
])('a function from elsewhere is never given this scope: %s', (code) => {
  expect(entriesOf(code)).toBeUndefined();
});

test('a getter is never stale, and a setter reaches the variable', () => {
  const [[get, set], [read]] = entriesOf('let n = 1; const read = () => n; (() => { n = read(); })');
  set(6);
  expect([get(), read()()]).toEqual([6, 6]);
});

test.each([
  'const a = 1, f = () => a, o = { g: function () { return a; } }; let h; h ??= () => a; [f.name, o.g.name, h.name]',
  'const a = 1, seen = []\nconst f = () => { a }\n[1, 2].forEach((x) => seen.push(x + a))\nseen',
  'const a = 1; new function () { this.x = a; }().x',
  'const a = 1; (function(){return()=>()=>a})()()()',
  'function f() { "use strict"; function g() { return f; } return typeof this; } f()',
  'const a = 1, o = { __proto__: { m: () => 2 }, m() { return super.m() + a; } }; o.m()',
  'const a = 1; class A { static b = a; m() { return a; } } [Reflect.ownKeys(A), A.name, A.b]',
  'var a = 1; with ({ a: 2 }) var f = function () { return a; }; f()',
])('it changes nothing that this can see: %s', (code) => {
  expect(annotated(code)).not.toBe(code);
  expect(JSON.stringify(runInNewContext(annotated(code)))).toBe(JSON.stringify(runInNewContext(code)));
});

test('imports are captured by their paths, and a namespace not as a whole', () => {
  const code = annotated("import * as ns from 'a'; import { b } from 'b'; export default function () { ns.f.g(b.c); }");
  expect(code).toContain('(__lanewise_default, () => [[() => ns.f], [() => ns.f.g], [() => b], [() => b.c]])');
  expect(annotate(code, 'file.js')).toBeUndefined();
});

test('acorn, once annotated, keeps its lines and parses itself as before', () => {
  const require = createRequire(import.meta.url);
  const text = readFileSync(require.resolve('acorn'), 'utf8');
  const code = annotated(text);
  expect(code.slice(0, code.indexOf('\nfunction __lanewise')).split('\n').length).toBe(text.split('\n').length);
  const exports = {};
  new Function('exports', 'module', code)(exports, {});
  const treeBy = ({ parse }) => JSON.stringify(parse(text, { ecmaVersion: 'latest' }));
  expect(treeBy(exports) === treeBy(require('acorn'))).toBe(true);
});

test('code that is not JavaScript is left, with a warning', () => {
  const warnings = [];
  expect(transform('export const a: number = 1;', 'a.ts', (text) => warnings.push(text))).toBeUndefined();
  expect(warnings).toEqual([expect.stringMatching(/^a\.ts could not be read as JavaScript.*\(1:14\)$/)]);
});

test("the user's files are chosen, and included packages with what they depend on", () => {
  const root = folderWith({
    'node_modules/@a/b/package.json': '{ "dependencies": { "c": "1" } }',
    'node_modules/c/package.json': '{ "dependencies": { "d": "1", "@a/b": "1" } }',
  });
  const chosen = [
    'src/a.ts',
    'a.vue?vue&type=script',
    'node_modules/@a/b/x.js?v=1',
    'node_modules/.pnpm/d@1/node_modules/d/x.mjs',
  ];
  const left = [
    'a.css',
    'a.js?raw',
    'a.vue?vue&type=style',
    'src/ui/a.ts',
    'node_modules/e/x.js',
    'node_modules/c/node_modules/e/x.js',
  ];
  const selects = selector({ include: ['@a/b'], exclude: [/\/ui\//g] }, root);
  expect([...chosen, ...left].filter((path) => selects(join(root, path)))).toEqual(chosen);
});

test.each([
  [{ include: 'three' }, "`include` must be a list of package names, such as ['three', '@turf/distance'], not 'three'"],
  [{ include: ['three/src/math'] }, '`include` must be a list of package names'],
  [{ exclude: ['ui'] }, "`exclude` must be a list of regular expressions, not ['ui']"],
  [{ includes: [] }, 'has no option `includes`. It has include, exclude'],
])('%j is refused', (options, message) => {
  for (const make of Object.values(lanewise)) expect(() => make(options)).toThrow(message);
});
