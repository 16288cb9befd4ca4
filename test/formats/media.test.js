import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readNpz, writeNpz } from '../../src/formats/array/npz.js';
import { identify } from '../../src/formats/identify.js';
import { readJpeg, writeJpeg } from '../../src/formats/image/jpeg.js';
import { writePlaintext } from '../../src/formats/rle/plaintext.js';
import { readRle } from '../../src/formats/rle/rle.js';
import { readWav, writeWav } from '../../src/formats/wav.js';
import { messageOf, mutationsOf, seeded, utf8 } from './support.js';

const sound = (bits, isFloat) => ({
  rate: 8000,
  channels: 2,
  bits,
  isFloat,
  samples: Float64Array.of(0, -1, 0.5, -0.25),
});
const GLIDER = '!Name: Glider\r\n!\r\n.O\r\n..O\r\nOOO\r\n';

test.each([[8], [16], [24], [32], [32, true], [64, true]])('WAV of %i bits reads back', (bits, isFloat = false) =>
  expect(readWav(writeWav(sound(bits, isFloat)).bytes)).toEqual(sound(bits, isFloat)),
);

test('WAV counts what it clips, and notices a cut', async () => {
  const { bytes, clipped } = writeWav({ ...sound(16, false), samples: Float64Array.of(2, -2, 1, NaN) });
  expect([clipped, ...new Int16Array(bytes.slice(44).buffer)]).toEqual([3, 32767, -32768, 32767, 0]);
  expect(await messageOf(() => readWav(bytes.subarray(0, -4)))).toContain('truncated');
});

test('plaintext is read and written', async () => {
  const pattern = readRle(GLIDER);
  expect(pattern.runs).toEqual(readRle('x = 3, y = 3\nbo$2bo$3o!').runs);
  expect(writePlaintext(pattern).join('')).toBe('.O.\n..O\nOOO\n');
  expect(readRle('O\n\n*').runs).toEqual([0, 0, 1, 0, 2, 1]);
  expect(await messageOf(() => readRle('!a\n.O\n.X', { file: 'f' }))).toContain('f:3:2: "X" has no meaning');
});

test.each([
  ['BZh91AY&SY', 'a bzip2 archive'],
  ['SQLite format 3\0', 'an SQLite database'],
  ['fLaC\0', 'a FLAC sound'],
  ['ORC\tPAR1\n', undefined],
  ['PAR1,PAR2\n', undefined],
  ['ID3,RIFF\n', undefined],
])('%j is %s', (text, name) => expect(identify(utf8(text))?.name).toBe(name));

const picture = { width: 9, height: 9, channels: 1, depth: 8, data: Uint8Array.from({ length: 81 }, (_, k) => 3 * k) };

test.each([
  ['JPEG', writeJpeg(picture, 80), readJpeg],
  ['WAV', writeWav(sound(16, false)).bytes, readWav],
  [
    '.npz',
    writeNpz(new Map([['x', { shape: [2], data: Int16Array.of(1, 2) }]])),
    (bytes) => [...readNpz(bytes).values()].map((read) => read()),
  ],
  ['plaintext', utf8(GLIDER), readRle],
])('damaged %s gives a result or a diagnostic', async (_, sample, read) => {
  const property = fc.asyncProperty(mutationsOf([sample]), async (bytes) => void (await messageOf(() => read(bytes))));
  await fc.assert(property, seeded(300));
});
