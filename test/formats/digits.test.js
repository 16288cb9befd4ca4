import { expect, test } from 'vitest';
import { DECIMAL_ROOM, Decimals, readDecimal } from '../../src/formats/table/digits.js';

const COUNT = 60_000;
const POINT = 0x2e;

function* doubles() {
  let state = 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  for (let power = -30; power < 60; power++)
    for (const base of [2 ** power, Number(`1e${power}`)])
      for (let k = -3; k <= 3; k++) yield base * (1 + k * 2 ** -53);
  yield* [
    0,
    NaN,
    Infinity,
    5e-324,
    2 ** 53 - 1,
    19999999.99,
    21474836.47,
    21474836.48,
    42949673.96,
    0.005,
    0.000001234567890123456,
  ];
  for (let k = 0; k < COUNT; k += 3) {
    yield (next() + next() * 2 ** -31) * 10 ** Math.floor(next() * 26 - 8);
    yield (Math.floor(next() * 1e5) / 100) * Math.floor(next() * 100);
    yield Math.fround(next() * 10 ** Math.floor(next() * 16));
  }
}

test('numbers are written as String writes them', () => {
  const values = Float64Array.from([...doubles()].flatMap((value) => [value, -value]));
  const decimals = new Decimals(values.length, POINT);
  decimals.write(values);
  const bytes = Buffer.from(decimals.view.buffer);
  const written = (k) => bytes.toString('latin1', k * DECIMAL_ROOM, decimals.ends[k]);
  expect([...values.filter((value, k) => written(k) !== (Object.is(value, -0) ? '-0' : String(value)))]).toEqual([]);
});

test('numbers are read as Number reads them, or not at all', () => {
  const read = (text) => readDecimal(Buffer.from(`9${text}9`), 1, text.length + 1, POINT);
  const wrong = [];
  let [all, declined] = [0, 0];
  for (const value of doubles()) {
    for (const text of [String(value), value.toExponential(18), (-value).toPrecision(1 + (all % 21))]) {
      all++;
      if (Number.isNaN(read(text))) declined++;
      else if (!Object.is(read(text), Number(text))) wrong.push(text);
    }
  }
  expect(wrong).toEqual([]);
  expect(declined).toBeLessThan(all / 5);
  // Half way between two doubles, and then what is no number.
  expect(['9007199254740993.0', '', '-', '.', '1..2', '1e', '1e+', '0x1', '1 '].map(read)).toEqual(Array(9).fill(NaN));
});
