import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readNpy, writeNpy } from '../../src/formats/index.js';
import { messageOf, mutationsOf, seeded } from './support.js';

/** The fixtures were written by NumPy's `numpy.lib.format.write_array`. */
const fixture = (name) => readFileSync(new URL(`fixtures/${name}.npy`, import.meta.url));

function npy(descriptor, shape, data = new Uint8Array(), fortran = 'False') {
  const dictionary = `{'descr': '${descriptor}', 'fortran_order': ${fortran}, 'shape': ${shape}}\n`;
  const header = `\x93NUMPY\x01\0${String.fromCharCode(dictionary.length)}\0${dictionary}`;
  return Buffer.concat([Buffer.from(header, 'latin1'), new Uint8Array(data.buffer)]);
}

const SAVED = [
  ['float64', [2, 3], Float64Array.of(1.5, -0, Infinity, Number.NaN, 5e-324, -2)],
  ['int16-big-fortran-v2', [2, 3, 4], Int16Array.from({ length: 24 }, (_, index) => index * 100 - 300)],
  ['float16-v3', [7], Float32Array.of(1, -2.5, 65504, 2 ** -24, -0, -Infinity, Number.NaN)],
  ['bool', [3], Uint8Array.of(1, 0, 1)],
];

test.each(SAVED)('reads %s', (name, shape, data) => expect(readNpy(fixture(name))).toEqual({ shape, data }));

test('writes the bytes that NumPy writes', () => {
  expect(Buffer.from(writeNpy(readNpy(fixture('float64'))))).toEqual(fixture('float64'));
});

test('reads 64-bit integers that a double holds exactly', () => {
  expect([...readNpy(npy('<i8', '(2L,)', BigInt64Array.of(-5n, -(2n ** 63n)))).data]).toEqual([-5, -(2 ** 63)]);
  expect(readNpy(npy('>u8', '()', Uint8Array.of(128, 0, 0, 0, 0, 0, 0, 0)))).toEqual({
    shape: [],
    data: Float64Array.of(2 ** 63),
  });
});

test.each([
  ['element [1, 0] is 9007199254740993', npy('<i8', '(2, 2)', BigInt64Array.of(0n, 2n ** 53n + 1n, 0n, 0n), 'True')],
  ['element [0] is 18446744073709551615', npy('<u8', '(1,)', BigInt64Array.of(-1n))],
  ['an array of structured records', fixture('structured')],
  ['an array of Python objects', npy('|O', '(1,)')],
  ['an array of complex numbers', npy('<c16', '(1,)')],
  ['an array of strings', npy('<U3', '(1,)')],
  ['an array of long doubles', npy('<f16', '(1,)')],
  ['shape (1000000, 1000000) passes the limit of 2,147,483,648 bytes', npy('<f8', '(1000000, 1000000)')],
  ['cut short: shape (100000000,) needs 800,000,000 bytes, and it has 0 bytes', npy('<f8', '(100000000,)')],
  ['cut short in its header', fixture('bool').subarray(0, 40)],
  ['too long', npy('|u1', '(1,)', new Uint8Array(2))],
  ['more than one array', Buffer.concat([fixture('bool'), fixture('bool')])],
  ["no valid 'shape'", npy('<f8', '(-1,)')],
  ['version 4.0', fixture('bool').fill(4, 6, 7)],
  ['this is a ZIP archive (such as .xlsx or .ods), not a NumPy .npy array', Buffer.from('PK\x03\x04')],
])('says: %s', async (message, bytes) => {
  const found = await messageOf(() => readNpy(bytes, { file: 'f.npy' }));
  expect(found).toContain(message);
  expect(found).toMatch(/^f\.npy: /);
});

test('refuses to write a shape that does not fit', async () => {
  const message = await messageOf(() => writeNpy({ shape: [2, 2], data: new Int8Array(3) }));
  expect(message).toBe('shape (2, 2) does not fit an array of 3 elements');
});

test('reads back every type and shape, from a view into a larger array', () => {
  const types = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];
  const values = fc.array(fc.oneof(fc.double(), fc.integer()), { minLength: 1 });
  const shapes = fc.array(fc.nat(3), { maxLength: 4 });
  const property = fc.property(fc.constantFrom(...types), shapes, values, (Type, shape, pattern) => {
    const length = shape.reduce((product, side) => product * side, 1) + 1;
    const data = Type.from({ length }, (_, index) => pattern[index % pattern.length]).subarray(1);
    expect(readNpy(writeNpy({ shape, data }))).toEqual({ shape, data });
  });
  fc.assert(property, seeded(300));
});

test('gives a result or a diagnostic for any damage', async () => {
  const property = fc.asyncProperty(mutationsOf(SAVED.map(([name]) => fixture(name))), async (bytes) => {
    await messageOf(() => readNpy(bytes));
  });
  await fc.assert(property, seeded(2000));
});
