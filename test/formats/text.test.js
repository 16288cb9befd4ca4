import { expect, test } from 'vitest';
import { LIMITS } from '../../src/formats/limits.js';
import { decodeText } from '../../src/formats/text.js';
import { messageOf, utf8 } from './support.js';

const TEXT = 'name,€\r\n東京 😀,1\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const latin1 = (text) => Buffer.from(text, 'latin1');

test.each([
  ['UTF-8', utf8(TEXT)],
  ['UTF-8 with a mark', utf8(`\ufeff${TEXT}`)],
  ['UTF-8 with two marks and Ctrl-Z', utf8(`\ufeff\ufeff${TEXT}\x1a`)],
  ['UTF-16LE', utf16(TEXT)],
  ['UTF-16BE', utf16(TEXT).swap16()],
  ['UTF-16LE with a mark', utf16(`\ufeff${TEXT}`)],
  ['UTF-16BE with a mark', utf16(`\ufeff${TEXT}`).swap16()],
])('decodes %s', (_, bytes) => expect(decodeText(bytes)).toEqual({ text: TEXT, notes: [] }));

test('falls back to Windows-1252, and says so', () => {
  const { text, notes } = decodeText(latin1('a\ncaf\xe9 \x80 \x96 \x9f'));
  expect(text).toBe('a\ncafé € – Ÿ');
  expect(notes).toEqual([
    'line 2 is not UTF-8, so the file was read as Windows-1252; --encoding names another code page',
  ]);
});

test('takes a named encoding, unless the file has a mark', () => {
  expect(decodeText(latin1('\xc4\xe0'), { encoding: 'windows-1251' })).toEqual({ text: 'Да', notes: [] });
  expect(decodeText(utf8('\ufeffДа'), { encoding: 'windows-1251' }).text).toBe('Да');
});

test.each([
  [latin1('\xc3\xa9\r\n\xe9'), {}, 'f:2: this line is not valid UTF-8'],
  [utf16('\ufeffa\nb').subarray(0, 7), {}, 'f:2: this line is not valid UTF-16LE'],
  [latin1('one\rtwo\0'), {}, 'f:2: this line holds a zero byte'],
  [latin1('\xff\xfe\0\0a\0\0\0'), {}, 'UTF-32'],
  [latin1('PK\x03\x04'), {}, 'f: this is a ZIP archive (such as .xlsx or .ods), not text'],
  [utf8('a'), { encoding: 'elvish' }, '"elvish" is not a known encoding'],
  [{ length: LIMITS.textBytes + 1 }, {}, 'the limit for text is 500,000,000 bytes'],
])('refusal %#', async (bytes, options, message) => {
  expect(await messageOf(() => decodeText(bytes, { file: 'f', ...options }))).toContain(message);
});
