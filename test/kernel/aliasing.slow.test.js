/** Random programs that hand local objects and arrays about. Each must be refused, or agree with JavaScript. */
import { expect, test } from 'vitest';
import { kernel, random } from '../../src/index.js';
import { evaluate, filled } from './support.js';

const PROGRAMS = Number(process.env.ALIASING_PROGRAMS ?? 80);
const SIZE = 35;

const KINDS = {
  objects: { make: (value) => `{ v: ${value}, w: 1 }`, parts: ['.v', '.w'] },
  lists: { make: (value) => `[${value}, 1]`, parts: ['[0]', '[1]', '[i & 1]'] },
  'nested objects': { make: (value) => `{ in: { v: ${value} } }`, parts: ['.in.v'], inner: '.in' },
  'optional fields': { make: () => '{ v: null }', parts: ['.v'], blanks: ['undefined', 'null', 'false'] },
};

function program(seed, { make, parts, inner = '', blanks }) {
  let draws = 0;
  const pick = (...options) => options[Math.floor(random(seed, draws++) * options.length)];
  const name = () => pick('a', 'b', 'c');
  const field = () => name() + pick(...parts);
  const read = (place) => (blanks ? `(${place} === false ? 5 : (${place} ?? 3))` : place);
  const condition = () => `i & ${pick(1, 2, 4, 8)}`;
  const some = (depth) => Array.from({ length: pick(1, 2, 3) }, () => statement(depth)).join(' ');
  const simple = [
    () => `${name()}${inner} = ${name()}${inner};`,
    () => `${name()} = ${name()};`,
    () => `${name()} = ${make(read(field()))};`,
    () => `${name()} = ${condition()} ? ${name()} : ${pick(name(), make('s'))};`,
    () => pick('[a, b] = [b, a];', '[a, b, c] = [b, c, a];'),
    () => `${field()} = ${blanks ? pick('s', field(), ...blanks) : `${field()} + s`};`,
    () => `s = s * 3 + ${read(field())};`,
  ];
  const compound = [
    (depth) => `if (${condition()}) { ${some(depth)} } else { ${some(depth)} }`,
    (depth) => `for (let k = 0; k < i % ${pick(3, 4)}; k++) { ${some(depth)} }`,
    (depth) => `for (let k = 0; k < i % 5; k++) { ${some(depth)} if (s & 1) ${pick('break', 'continue')}; ${some(0)} }`,
  ];
  const statement = (depth) => pick(...simple, ...(depth > 0 ? compound : []))(depth - 1);
  const result = ['a', 'b', 'c', 'first'].map((one, k) => `${read(one + parts[0])} * ${7 ** k}`).join(' + ');
  return `(i) => { let s = i, a = ${make(2)}, b = ${make(3)}, c = ${make(4)}; const first = a; ${some(2)} ${some(2)} return s + ${result}; }`;
}

test.each(Object.entries(KINDS))('%s', (_, kind) => {
  let accepted = 0;
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const text = program(seed, kind);
    const fn = evaluate(text);
    let result;
    try {
      result = kernel(fn, { threads: 1 }).map(Float64Array, SIZE);
    } catch (error) {
      expect(error.stack, text).toMatch(/^Diagnostic: .*(object|different)/);
      continue;
    }
    expect(result, text).toEqual(filled(Float64Array, SIZE, fn));
    accepted++;
  }
  expect(accepted).toBeGreaterThan(PROGRAMS / 3);
});
