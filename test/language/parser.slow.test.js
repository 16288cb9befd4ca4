// Our parser must give the trees that acorn gives.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { parse, parseExpressionAt } from 'acorn';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { parseProgram } from '../../src/compiler/front/parser/modules.js';
import { parseExpression } from '../../src/compiler/front/parser/statements.js';
import { generate } from '../fuzz/generator/index.js';
import { sourceOf } from '../fuzz/source.js';

const OPTIONS = { ecmaVersion: 'latest', checkPrivateFields: false };

function firstDifference(ours, theirs) {
  if (typeof theirs !== 'object' || theirs === null) return Object.is(ours, theirs) ? undefined : { ours, theirs };
  if (typeof ours !== 'object' || ours === null) return { ours, theirs };
  const isOpaque = theirs.type === 'MetaProperty' || theirs.regex;
  for (const key of isOpaque ? ['type', 'start', 'end'] : Object.keys({ ...ours, ...theirs })) {
    const difference = !/^(directive|attributes)$/.test(key) && firstDifference(ours[key], theirs[key]);
    if (difference) return { key, type: theirs.type, at: theirs.start, ...JSON.parse(JSON.stringify(difference)) };
  }
}

function expectSame(text, ours, theirs) {
  const difference = firstDifference(ours, theirs);
  expect(difference && { ...difference, near: text.slice(difference.at, difference.at + 80) }).toBeUndefined();
}

function expectSameTree(body) {
  const text = `(function () {${body}\n})`;
  expectSame(text, parseExpression(text), parseExpressionAt(text, 0, OPTIONS));
}

const expectSameModule = (text) =>
  expectSame(text, parseProgram(text, 'module').body, parse(text, { ...OPTIONS, sourceType: 'module' }).body);

test.each([
  'a = b ? c : d ? e => f : (g, h), (i) = j; (k.l)++; a ??= b ||= c **= d >>>= e',
  'a ** b ** c - d - e * (-f) ** g; a ?? b ?? c; a || b && c | d ^ e & f == g < h << i; a in b instanceof c',
  'a\n++\nb\nc\n(d)\nreturn\ne',
  'do a; while (b) c; x: for (;;) { break\nx; continue x }',
  'a /* \n */ b // c\u2028d\r\ne',
  'a / b / c; a = /[/]\\/=/g.x; a /= /=/; if (a) /"/.x; a++ / 2',
  '0x1F; 0b1_0; 0O7; 017; 089; 09.5; 1_000.5e-1_0; .5; 5.; 5.e3; 1..x; 0.0; 0; 0n; 0xFn; 12n; a ?.5 : 1',
  String.raw`'\x41\u0042\u{1F600}\101\0\n\q\''; "a\
b"`,
  String.raw`\u0061b; é; 𐐀; $_; a.if; a.\u{62}`,
  'a?.b.c?.[d]?.(e); (a?.b).c; new a.b(c).d; new (a())(); new new a()(); new a; new.target',
  '[a, , b = 1, [c], { d }, ...e] = [, , f,]; ({ a = 1, b: c.d, [e]: f = 2, ...g } = h)',
  '() => {}; a => a; (a, { b = 1 }, ...[c]) => ({}); (a,) => b => c; async a => await a; async (a) => a; async(a); async',
  '({ get: 1, set() {}, async, get a() {}, set a(b) {}, async *c() { yield; yield* d }, 1: 2, "e"() { super.f } })',
  'var yield = 1, await = 2, let = 3, of, using; let = yield + await; let\nb; for (let in a); for (of of of); for (let [c] of d);',
  'for (a.b of c); for ([a] of b); for (var i = 0, j = (a in b); ; ); for (const { a } in b); async function f() { for await (a of b); }',
  'switch (a) { case b ? c : d: case 1: e; default: case 2: { f } } if (a) if (b) c; else d; debugger',
  'try { throw a } catch ({ b }) {} finally {} try {} catch {} with (a) b',
  'class A extends b.c { static #d = 1; static { e } get f() { return #d in g.#d } static; h\n [i] = 2 } x = class {}',
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the text of a template
  'a`b${c}\'${{ d: `${e}` }}$\\``.f; `//`; import("a")',
])('%s', expectSameTree);

test.each([
  '#!/usr/bin/env node\nimport a, { b, c as d, "e f" as g, default as h, } from "i"; import "j"\nimport k, * as l from "m"',
  'import from from "a" with { type: "json" }; import("b", c).d; import.meta.e; import {} from "f"; await g',
  'export let a = 1, { b } = c; export async function d() {} export class E {} export { a as f, b as "g" }\nexport {}',
  'export * from "a"; export * as b from "c"; export { default as c, d as e } from "f"; export default (g) => h = 1',
  'export default function () {}\n(a)',
  'export default class A {} // the end',
  '',
])('the module %j', expectSameModule);

test.each(['three/src/math/Vector3.js', 'three/src/Three.Core.js', 'acorn/dist/acorn.mjs'])('the module %s', (name) =>
  expectSameModule(readFileSync(new URL(`../../node_modules/${name}`, import.meta.url), 'utf8')),
);

test.each(['let a: number = 1', 'a;\n@b class C {}', 'a = <b />', 'import type { A } from "b"'])(
  '%j is not read as a file of JavaScript',
  (text) => expect(() => parseProgram(text, 'module')).toThrow(SyntaxError),
);

test('random kernels, as written and minified', () => {
  const bodies = Array.from({ length: 150 }, (_, seed) => `x = () => {${sourceOf(generate(seed))}\n};`).join('\n');
  expectSameTree(bodies);
  expectSameTree(transformSync(bodies, { minify: true }).code);
});

test.each(['acorn', 'terser'])("the whole of %s's code", (name) => {
  expectSameTree(readFileSync(createRequire(import.meta.url).resolve(name), 'utf8'));
});

test.each(['function f() { [native code] }', 'f(a) { return a }', '(a', '`a'])('%j is a syntax error', (text) => {
  expect(() => parseExpression(`(${text}\n)`)).toThrow(SyntaxError);
});
