import { describe, expect, test } from 'vitest';
import { free, shared } from '../../src/index.js';
import { programs } from '../../src/mimd/index.js';
import { theHeap } from '../../src/runtime/heap.js';
import { body, formula } from './generate.js';
import { dice, expectMatrix, INPUTS, plainAll, thrownBy } from './support.js';

const make = (texts, options) => programs(texts, { inputs: INPUTS, ...options });
const numbers = (...values) => Float64Array.from(values);

function randomRows(count) {
  const { chance } = dice(count);
  const column = () => new Float64Array(count).map(() => 20 * chance() - 10);
  return { x: column(), y: column() };
}

describe('calls', () => {
  const many = make(['x * y + 1', 'x > 0 ? Math.sqrt(x) : -y']);

  test('each and all give ordinary arrays', () => {
    const inputs = { x: numbers(-2, 9), y: numbers(3, 4) };
    expect(many.each(inputs)).toStrictEqual(numbers(-5, 3));
    expect(many.all(inputs)).toStrictEqual(numbers(-5, 37, -3, 3));
    expect(many.each({ x: [-2, 9, 100], y: 3 })).toStrictEqual(numbers(-5, 3));
    expect(many.all(inputs).buffer).toBeInstanceOf(ArrayBuffer);
  });

  test('an input is any typed array, a plain array or one number', () => {
    const inMemory = shared(Float64Array, [4, 9]);
    const kinds = [
      [4, 9],
      Uint8Array.of(4, 9),
      Float32Array.of(0, 4, 9).subarray(1),
      BigInt64Array.of(4n, 9n),
      inMemory,
    ];
    for (const x of kinds) {
      expect(many.each({ x, y: 2, other: 'ignored' })).toEqual(numbers(9, 3));
      expect(many.all({ x, y: 2 })).toEqual(numbers(9, 19, 2, 3));
    }
    free(inMemory);
    expect(many.each({ x: 4, y: [true, false] })).toEqual(numbers(5, 2));
    expect(many.all({ x: 4, y: 1 })).toEqual(numbers(5, 2));
  });

  test('no programs, no rows and no inputs', () => {
    expect(make([]).each({ x: [], y: 1 })).toEqual(numbers());
    expect(make([]).all({ x: [1], y: 1 })).toEqual(numbers());
    expect(many.all({ x: [], y: [] })).toEqual(numbers());
    expect(many.errors({ x: [], y: [] }, [])).toEqual(numbers(0, 0));
    expect(programs(['1 + 2', 'Math.E']).each({})).toEqual(numbers(3, Math.E));
  });

  test('inputs may have any name, and hide standard ones', () => {
    const named = programs(['größe + $a', 'NaN + 1', 'Math * constructor'], {
      inputs: ['größe', '$a', 'NaN', 'Math', 'constructor'],
    });
    expect(named.all({ größe: 1, $a: 2, NaN: 3, Math: 4, constructor: 5 })).toEqual(numbers(3, 4, 20));
  });

  test.each([1, 2, 7, 9, 511, 513, 4095, 4097, 70_001])('%i rows', (count) => {
    const texts = ['x', '2', 'x * y - 1', 'let s = 0; for (let k = 0; k < x; k++) s += y; return s'];
    const rows = randomRows(count);
    const expected = plainAll(texts, rows);
    expectMatrix(make(texts).all(rows), expected, texts, rows);
    for (const [loss, distance] of Object.entries({ squared: (gap) => gap * gap, absolute: Math.abs })) {
      for (const [k, sum] of make(texts).errors(rows, rows.y, { loss }).entries()) {
        const wanted = rows.y.reduce((total, y, row) => total + distance(expected[k * count + row] - y), 0);
        expect(sum / wanted).toBeCloseTo(1, 11);
      }
    }
  });

  test('results do not depend on the number of threads', async () => {
    const random = dice(1);
    const bodies = Array.from({ length: 20 }, () => body(random));
    const formulas = Array.from({ length: 12_000 }, () => formula(random, 2, { approximate: true }));
    const texts = [...bodies, 'while (x > 9.9); return 1', ...formulas];
    const [perProgram, rows] = [randomRows(texts.length), randomRows(5001)];
    const outcome = (threads) => {
      const [every, some] = [texts, texts.slice(0, 200)].map((list) => make(list, { threads, steps: 100 }));
      const bytes = [every.each(perProgram), some.all(rows), some.errors(rows, rows.y)];
      return [
        ...bytes.map((array) => Buffer.from(array.map((value) => (Number.isNaN(value) ? NaN : value)).buffer)),
        some.stopped,
      ];
    };
    make(formulas, { threads: 3 }).each({ x: 1, y: 2 });
    const alone = outcome(1);
    await new Promise((resolve) => setTimeout(resolve, 200));
    const together = outcome(3);
    for (let k = 0; k < 3; k++) expect(together[k].equals(alone[k])).toBe(true);
    expect(together[3]).toEqual(alone[3]);
  });

  test('all can write into an array that it is given, even one of its inputs', () => {
    const two = make(['x + y', 'x * y']);
    const into = Float64Array.of(2, 9, 0, 0);
    expect(two.all({ x: into.subarray(0, 2), y: 3 }, { into })).toBe(into);
    expect([...into]).toEqual([5, 12, 6, 27]);
    expect(() => two.all({ x: 1, y: 3 }, { into })).toThrow('`into` has 4 elements, but 2 programs on 1 rows give 2');
    expect(() => two.all({ x: 1, y: 3 }, { into: [0, 0] })).toThrow('must be a Float64Array');
  });

  test('errors never builds the matrix, and calls give their memory back', () => {
    const wide = make(new Array(2000).fill('x + y'), { threads: 1 });
    const rows = randomRows(20_000);
    const before = theHeap().buffer.byteLength;
    for (let call = 0; call < 3; call++) wide.errors(rows, 0);
    for (let call = 0; call < 300; call++) wide.each({ x: 1, y: 2 });
    expect(theHeap().buffer.byteLength - before).toBeLessThan(8 * 2 ** 20);
  });
});

describe('runaways', () => {
  const COUNT = 'let n = 0; while (n < x) n++; return n';

  test('by default, a runaway gives NaN and is reported, and the others are intact', () => {
    const many = make(['x + 1', 'for (;;);', COUNT]);
    expect(many.each({ x: 1e6, y: 0 })).toEqual(numbers(1_000_001, NaN, 1e6));
    expect(many.stopped).toEqual([{ program: 1, row: 1, reason: 'steps' }]);
  });

  test('both interpreters count a step for each round of a loop, on each row', () => {
    const x = Array.from({ length: 100 }, (_, row) => row % 13);
    const expected = Float64Array.from(x, (value) => (value > 10 ? NaN : value));
    const one = make([COUNT], { steps: 10 });
    expect(one.all({ x, y: 0 })).toEqual(expected);
    expect(one.stopped).toEqual([{ program: 0, row: 11, reason: 'steps' }]);
    expect(one.errors({ x, y: 0 }, x)).toEqual(numbers(NaN));
    expect(one.stopped).toEqual([{ program: 0, row: 11, reason: 'steps' }]);
    expect(one.errors({ x: 10, y: 0 }, 7)).toEqual(numbers(9));
    expect(one.stopped).toEqual([]);
    const hundred = make(new Array(100).fill(COUNT), { steps: 10 });
    expect(hundred.each({ x, y: 0 })).toEqual(expected);
    expect(hundred.stopped.map(({ program }) => program)).toEqual([...x.keys()].filter((k) => x[k] > 10));
  });

  test('rows that only pad a vector cannot run away', () => {
    const many = make(['while (x === 0); return x']);
    expect(many.all({ x: [1, 2, 3], y: 0 })).toEqual(numbers(1, 2, 3));
    expect(many.stopped).toEqual([]);
  });

  test.each([-1, 3, 0.5, NaN, Infinity, 2 ** 32, -(2 ** 32)])('the index %d stops only its own row', (index) => {
    const many = make(['return [5, 6, 7][x]', 'const a = [5, 6, 7]; a[x] = 1; return y']);
    expect(many.all({ x: [2, index, -0], y: 9 })).toEqual(numbers(7, NaN, 5, 9, NaN, 9));
    expect(many.stopped).toEqual([0, 1].map((program) => ({ program, row: 1, reason: 'index' })));
    expect(many.each({ x: [1, index], y: 9 })).toEqual(numbers(6, NaN));
    expect(many.stopped).toEqual([{ program: 1, row: 1, reason: 'index' }]);
  });
});

describe('faults', () => {
  const headline = (text) => thrownBy(() => make(['x', 'y', text])).message.split('\n')[0];

  test('a syntax error names the program and the column', () => {
    const error = thrownBy(() => make(['x', 'x + * y']));
    expect(error.message).toBe('program 1, column 5: syntax error: unexpected token\n  1 | x + * y\n    |     ^');
    expect(error).toMatchObject({ name: 'Diagnostic', program: 1, details: { line: 1, column: 5 } });
  });

  test.each([
    ['(x + 1', 'column 7: syntax error: the program ends too soon'],
    ['-x ** 2', 'column 4: syntax error: unexpected token'],
    ['let a = 1;\nreturn a + b', 'line 2, column 12: `b` is not visible inside this program'],
    ['sin(x)', 'column 1: `sin` is not visible inside this program'],
    ['1 + Math.pow(x)', 'column 5: `Math.pow` needs 2 arguments'],
    ['', 'column 1: this program does not return a number on every path'],
    ['return\nx', 'line 1, column 1: this program does not return a number on every path'],
    ['if (x) return 1', 'column 1: this program does not return a number on every path'],
    ['new Array(x | 2).length', 'column 1: the length of a local array cannot depend on the input `x`'],
  ])('%j', (text, message) => expect(headline(text)).toBe(`program 2, ${message}`));

  test.each([
    'globalThis.escaped = 1',
    '}); globalThis.escaped = 1; (() => {',
    'x) + (y',
    'return 1 } function other() { return 2',
    'x.constructor.constructor("globalThis.escaped = 1")()',
    'Math.abs.constructor("globalThis.escaped = 1")()',
    'eval("globalThis.escaped = 1")',
    'import("node:fs")',
    'this.escaped',
    'arguments[0]',
    'x /*',
    'x\0 + 1',
  ])('text is data: %j', (text) => {
    expect(headline(text)).toMatch(/^program 2, column \d+: /);
    expect(globalThis.escaped).toBeUndefined();
  });

  test('programs within the stated limits run', () => {
    const texts = [
      `${'(1 + '.repeat(200)}x${')'.repeat(200)}`,
      `${'(1 + '.repeat(200)}x${')'.repeat(200)} // by the front end`,
      `${'if (x) { '.repeat(200)}return 201${' }'.repeat(200)} return 0`,
      `x${' + x'.repeat(30_000)}`,
      'const a = new Float64Array(4096), b = new Float64Array(4096); a[4094 + x] = 3; b[x] = 4; return a[4095] + b[1]',
    ];
    const expected = numbers(201, 201, 201, 30_001, 7);
    expect(make(texts).each({ x: 1, y: 0 })).toEqual(expected);
    expect(
      make(texts)
        .all({ x: new Array(70).fill(1), y: 0 })
        .filter((_, k) => k % 70 === 69),
    ).toEqual(expected);
  });

  test('programs beyond them are refused', () => {
    expect(headline(`x${' '.repeat(200_000)}`)).toMatch(/longer than 200000 characters/);
    for (const opening of ['(', '!', 'x?x:', 'x**', 'Math.abs(', '[', '{'])
      expect(headline(`${opening.repeat(20_000)}x`)).toMatch(/^program 2, .*nested too deeply/);
    expect(headline(`x${'+x'.repeat(40_000)}`)).toMatch(/^program 2, /);
    const arrays = [...'abcdefghi'].map((name) => `const ${name} = new Float64Array(4096); ${name}[x] = 1;`);
    expect(headline(`${arrays.join('')} return 1`)).toMatch(/more than 32767 instructions, constants or registers/);
  });

  test.each([
    [() => programs('x'), "programs() takes a list of texts first, not 'x'"],
    [() => programs(['1', 2]), 'program 1 must be a string, not 2'],
    [() => programs([], { input: [] }), 'programs() has no option `input`. It has inputs, steps, threads, backend'],
    [() => programs([], { inputs: ['a) => (b'] }), "an input's name must be a JavaScript identifier, not 'a) => (b'"],
    [() => programs([], { inputs: ['true'] }), "an input's name must be a JavaScript identifier, not 'true'"],
    [() => programs([], { inputs: ['x', 'x'] }), 'the input `x` is listed twice'],
    [() => make([], { steps: Infinity }), '`steps` must be a whole number from 0 to 2147483647, not Infinity'],
    [() => make(['x']).all({ x: [1] }), 'the input `y` is missing'],
    [() => make(['x']).all({ x: [1], y: [1, 2] }), 'the input `y` has 2 rows, but the input `x` has 1'],
    [() => make(['x']).all({ x: [1, '2'], y: 0 }), "row 1 of the input `x` must be a number, not '2'"],
    [
      () => make(['x', 'y']).each({ x: [1], y: 0 }),
      'each() needs one row for each of the 2 programs, but the inputs have 1',
    ],
    [() => make(['x']).errors({ x: [1], y: 0 }, [1, 2]), 'the target has 2 rows, but the input `x` has 1'],
    [() => make(['x']).errors({ x: 1, y: 0 }, 1, { loss: 'log' }), "`loss` must be 'squared' or 'absolute', not 'log'"],
  ])('misuse %#', (action, message) => expect(thrownBy(action).message.split('\n')[0]).toBe(message));
});
