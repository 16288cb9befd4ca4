import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { cutRows, Transcoder } from '../../src/cli/run/pieces/text.js';
import { readNpy, readTable } from '../../src/formats/index.js';
import { Grid } from '../../src/formats/table/grid.js';
import { findBody } from '../../src/formats/table/read.js';
import { knownEncoding, toUtf8 } from '../../src/formats/text.js';
import { kernel, kernel2d } from '../../src/index.js';
import { Total, termsOf } from '../../src/kernel/pieces.js';
import { seeded } from '../formats/support.js';
import { elsewhere, runHere } from './in-process.js';
import { npy, png } from './support.js';

vi.mock('../../src/cli/run/load.js', () => import('./loader.js'));

// Long rows make a table that is worth streaming out of few of them.
const ROWS = 5000;
const PADDING = 'p'.repeat(450);
const price = (row) => ((row * 7919) % 10007) / 100;
const lines = (line) => Array.from({ length: ROWS }, (_, row) => `${line(row)}\n`).join('');
const TABLE = `note,price,qty\n${lines((row) => `${row % 9 ? PADDING : '"a\n""b"", c"'},${price(row)},${row % 7}`)}`;
const total = kernel((i, total, price, qty) => {
  total[i] = price[i] * qty[i] + i;
});

/** `--size` makes it load the table whole. */
async function bothWays(made, line, table = TABLE, name = 't.csv') {
  const streamed = await runHere(made, `--data @${name} ${line}`, { [name]: table });
  const whole = await runHere(made, `--data @${name} --size ${ROWS} ${line}`, { [name]: table });
  expect([streamed.error, whole.error]).toEqual([undefined, undefined]);
  expect(streamed.stderr).toMatch(/streamed in [2-9] pieces/);
  expect(whole.stderr).toContain('it is loaded whole');
  expect(streamed.stdout === whole.stdout).toBe(true);
  for (const one of whole.names()) expect(streamed.bytes(one).equals(whole.bytes(one))).toBe(true);
  return streamed;
}

describe('a streamed table', () => {
  test('keeps its cells, and counts i from its first row', async () => {
    const { bytes, text } = await bothWays(total, '--out @o.csv --out @o.npy');
    const expected = Float64Array.from({ length: ROWS }, (_, row) => price(row) * (row % 7) + row);
    expect(readNpy(bytes('o.npy'))).toEqual({ shape: [ROWS], data: expected });
    expect(text('o.csv').replace(/(?<=,\d|qty),[^,\n]*\n/g, '\n') === TABLE).toBe(true);
    expect(readTable(bytes('o.csv')).column('total').numbers()).toEqual(expected);
  });

  test.each([
    ['a sum', kernel((i, price) => Math.sqrt(price[i]) / (i + 1)), '--reduce sum'],
    ['n and a length', kernel((i, price, n) => price[i] / n + price.length), ''],
    ['a histogram', kernel((i, bins, qty) => void Atomics.add(bins, qty[i] & 7, 1)), ''],
    [
      'a look-up table and several values for each row',
      kernel((i, out, qty, taps) => {
        for (let k = 0; k < 3; k++) out[3 * i + k] = taps[(qty[i] + k) % 3];
      }),
      '--set taps=1,2,4',
    ],
  ])('gives what the whole would for %s', (_, made, line) => bothWays(made, line));

  test('may be packed, in UTF-16', () => bothWays(total, '', gzipSync(Buffer.from(TABLE, 'utf16le')), 't.csv.gz'));

  test('is looked through if a late row settles the decimal mark', async () => {
    const table = `note;price;qty\n${lines((row) => `${PADDING};${{ 4000: '1,234', 4999: '0,5' }[row] ?? 1};1`)}`;
    const { text, stderr } = await bothWays(total, '--out @o.csv', table);
    expect([stderr.includes('looked through'), text('o.csv').includes(';1,234;1;4001,234\n')]).toEqual([true, true]);
  });

  test.each([
    ['x,oops,1\n', /^t\.csv:5558: column "price": "oops" is not a number/],
    ['x,1\n', /^t\.csv:5558: this row has 2 cells/],
    ['x,1,"1\n', /^t\.csv:5558: a quote opened/],
    ['x\0,1,1\n', /^t\.csv:5558: this line holds a zero byte/],
    ['x,"1,5",1\n', /^t\.csv:5558: .* which "79.19" on line 4 has|^t\.csv:5558: .* decimal point/],
  ])('names the line of a last row %j, and leaves no file', async (row, message) => {
    const { error, names } = await runHere(total, '--data @t.csv --out @o.csv', { 't.csv': TABLE + row });
    expect([error, names()]).toEqual([expect.stringMatching(message), ['t.csv']]);
  });

  test('is loaded whole for a kernel that looks at another row', async () => {
    const made = kernel((i, price) => (i > 0 ? price[i] - price[i - 1] : 0));
    const { stderr } = await runHere(made, '--data @t.csv --reduce max', { 't.csv': TABLE });
    expect(stderr).toContain(
      'loaded whole, not streamed, since an iteration may read more of `price` than its own row',
    );
  });
});

describe('ranges', () => {
  const files = {
    'p.png': png(9, 7, 3, (k) => k * 5),
    'm.npy': npy(
      [50, 3],
      Float32Array.from({ length: 150 }, (_, k) => k / 7),
    ),
  };

  test.each([
    ['doubtful fractions', kernel((i) => (i < 30 ? 1 : i + 0.125)), '--size 1100', 7],
    ['a sum', kernel((i) => 1 / (i + 1)), '--size 20001 --reduce sum', 1500],
    ['32-bit floats', kernel((i) => (i * i) / 3 + i * 0.1, { precision: 'f32' }), '--size 9000 --out @o.npy', 1000],
    [
      'a picture from a picture',
      kernel2d((x, y, out, image, width) => {
        for (let c = 0; c < 3; c++) out[3 * (y * width + x) + c] = image[4 * (y >> 1) * width + 4 * x + c] + y;
      }),
      '--data @p.png --out @o.png',
      18,
    ],
    [
      'rows of an array, in place',
      kernel((i, m, cols) => {
        for (let k = 0; k < cols; k++) m[i * cols + k] += i;
      }),
      '--data @m.npy --out @o.npz',
      8,
    ],
  ])('give the bytes of one call for %s', async (_, made, line, rows) => {
    const spread = elsewhere(rows);
    const [split, whole] = [await runHere(made, line, files, spread), await runHere(made, line, files)];
    expect([split.error, whole.error, split.stdout]).toEqual([undefined, undefined, whole.stdout]);
    expect(spread.pieces).toBeGreaterThan(3);
    for (const name of whole.names()) expect(split.bytes(name)).toEqual(whole.bytes(name));
  });

  test.each([
    [
      kernel((i, out, n) => {
        out[n - 1 - i] = i;
      }),
      'cannot be split into pieces, since an iteration may use more of `out`',
    ],
    [kernel((i, taps) => taps[i >> 4]), '`taps[2]` is out of range at i = 32'],
  ])('refusal %#', async (made, message) => {
    const line = `--size 40${message.includes('taps') ? ' --set taps=1,2' : ''}`;
    expect((await runHere(made, line, {}, elsewhere(10))).error).toContain(message);
  });

  test('a worker whose captured values differ refuses the job', async () => {
    const gain = [1];
    const inner = elsewhere(10);
    const spread = (split) => {
      gain[0] = 2;
      return Object.assign(inner, { file: spread.file })(split);
    };
    const { error } = await runHere(
      kernel((i) => gain[0] * i, { uses: () => [gain] }),
      '--size 40',
      {},
      spread,
    );
    expect(error).toContain('differs from the one that the run was started with');
  });
});

test('terms add up to the bits of one call, wherever the cuts are', () => {
  const values = Float64Array.from({ length: 2 ** 20 + 3000 }, (_, k) => Math.sin(k) * 10 ** (k % 9));
  const element = kernel((i, x) => x[i], { threads: 1 });
  for (const length of [0, 1, 17, 1024, 1025, 9000, 2 ** 20, values.length]) {
    for (const reduction of ['sum', 'min', 'max']) {
      const total = new Total(reduction);
      for (let from = 0, step = 1; from < length; from += step, step = 3 * step + 1)
        total.add(termsOf(reduction, values.subarray(from, Math.min(length, from + step)), from));
      expect(total.value).toBe(element[reduction](length, values));
    }
  }
});

test('rows are cut as the whole text is read, however it arrives', async () => {
  const cell = fc.constantFrom('1', '', ' ', 'é', '東', '\u00a0', '""', '"a\r\nb"', ' "x,""y" ', '"q" r', 'a"b');
  const row = fc.tuple(fc.oneof(fc.constant(['']), fc.tuple(cell, cell)), fc.constantFrom('\n', '\r\n', '\r'));
  const encodings = fc.constantFrom('utf8', 'utf16le', 'latin1');
  const sizes = fc.record({
    chunk: fc.integer({ min: 5, max: 900 }),
    bytes: fc.integer({ min: 1, max: 200 }),
    keepsEmptyRows: fc.boolean(),
  });
  const rowsOf = (grid) =>
    Array.from({ length: grid.rows }, (_, k) => `${grid.line(k, 0)} ${grid.text(k, 0)} ${grid.text(k, 1)}`);
  const property = fc.asyncProperty(
    fc.array(row, { maxLength: 9 }),
    encodings,
    sizes,
    async (rows, encoding, { chunk, bytes, keepsEmptyRows }) => {
      const body = `1,1\n${rows.map(([cells, end]) => cells.join() + end).join('')}`.repeat(40);
      const file = Buffer.from(`x,y\n${encoding === 'latin1' ? body.replaceAll('東', 'ß') : body}`, encoding);
      const options = { delimiter: ',', header: 1, keepsEmptyRows };
      const { layout, shape } = findBody(toUtf8(file, {}).bytes, options);
      const chunks = Array.from({ length: Math.ceil(file.length / chunk) }, (_, k) =>
        file.subarray(k * chunk, (k + 1) * chunk),
      );
      const cutting = { shape, start: layout.body, line: 2, bytes, most: Infinity, onNote() {} };
      const found = [];
      for await (const piece of cutRows(chunks, new Transcoder(knownEncoding(file, {})), cutting))
        found.push(...rowsOf(new Grid(piece, shape, piece.rows)));
      expect(found).toEqual(rowsOf(readTable(file, options).grid));
    },
  );
  await fc.assert(property, seeded(100));
});
