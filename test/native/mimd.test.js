import { test } from 'vitest';
import { programs } from '../../dist/mimd/index.js';
import { expectSame } from '../kernel/support.js';
import { describeNative } from './support.js';

const EDGES = [0, -0, 1, -1, 3, 0.5, -7.25, 33, 1e-320, 1e300, 2 ** 31, -(2 ** 31) - 1, 2 ** 53, NaN, Infinity];
const ROWS = { x: EDGES.flatMap((x) => EDGES.map(() => x)), y: EDGES.flatMap(() => EDGES) };

const EXACT = [
  ...'+ - * / % < <= === !== && || & | ^ << >> >>>'.split(' ').map((operator) => `x ${operator} y`),
  ...'abs sqrt floor ceil trunc round fround clz32'.split(' ').map((name) => `Math.${name}(x)`),
  ...'min max imul'.split(' ').map((name) => `Math.${name}(x, y)`),
  'x > y ? -x : !y',
  'let n = 0; for (let k = 0; k < (x & 7); k++) if (y > k) n += k; return n',
  'const a = [1, x, y]; a[x & 1] = 5; return a[y & 1] + a[2]',
];
const APPROXIMATE = ['Math.sin(x) + Math.exp(y)', 'Math.tan(x) * Math.log(y)', 'x ** y', 'x * y + 0.1'];

describeNative('programs() as native code', () => {
  const make = (texts, backend) => programs(texts, { inputs: ['x', 'y'], backend });

  test('gives what JavaScript does, in both interpreters', () => {
    const plain = EXACT.map((text) => new Function('x', 'y', text.includes('return') ? text : `return ${text}`));
    const many = make(EXACT, 'native');
    expectSame(
      many.all(ROWS),
      plain.flatMap((fn) => ROWS.x.map((x, row) => Number(fn(x, ROWS.y[row])))),
    );
    for (const [row, x] of ROWS.x.entries())
      expectSame(
        many.each({ x, y: ROWS.y[row] }),
        plain.map((fn) => Number(fn(x, ROWS.y[row]))),
      );
  });

  test("gives WebAssembly's bits, in Math functions and in sums", () => {
    const [ours, theirs] = ['native', 'wasm'].map((backend) => make(APPROXIMATE, backend));
    const x = Array.from({ length: 5003 }, (_, k) => 1 + k / 999);
    expectSame(ours.all(ROWS), theirs.all(ROWS));
    for (const loss of ['squared', 'absolute'])
      expectSame(ours.errors({ x, y: x }, x, { loss }), theirs.errors({ x, y: x }, x, { loss }));
  });
});
