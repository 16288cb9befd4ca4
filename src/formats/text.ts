import { Diagnostic } from '../diagnostic.js';
import { identify } from './identify.js';
import { LIMITS } from './limits.js';
import { count, quote } from './wording.js';

export interface TextOptions {
  /** The name to show in messages. */
  readonly file?: string | undefined;
  /** A WHATWG label, such as `windows-1251` or `shift_jis`. A byte-order mark overrides it. */
  readonly encoding?: string | undefined;
}

export interface DecodedText {
  readonly text: string;
  /** Assumptions that the user should be told of. */
  readonly notes: readonly string[];
}

const ENCODING_HINT = 'Save the file as UTF-8, or name its encoding, as in --encoding windows-1251.';

/** Bytes 0x80 to 0x9f. Some releases of Node decode Windows-1252 as Latin-1, which has control codes there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The line that holds `offset`, counting from 1. LF, CRLF and CR each end a line. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = 0; at < offset; at++) {
    if (text[at] === '\n' || (text[at] === '\r' && text[at + 1] !== '\n')) line++;
  }
  return line;
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

/** In UTF-16, digits, punctuation and line ends all have a zero byte, always on the same side. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  for (let at = 0; at < sample.length; at++) if (sample[at] === 0) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) < Math.max(2, sample.length / 50)) return undefined;
  if (odd > 4 * even) return 'utf-16le';
  return even > 4 * odd ? 'utf-16be' : undefined;
}

function canonical(label: string, file: string | undefined): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new Diagnostic(`${quote(label)} is not a known encoding`, { file, hint: ENCODING_HINT });
  }
}

export function decodeWindows1252(bytes: Uint8Array): string {
  const text = new TextDecoder('windows-1252').decode(bytes);
  return text.replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252[code.charCodeAt(0) - 0x80]);
}

function decodeExactly(bytes: Uint8Array, encoding: string): string | undefined {
  if (encoding === 'windows-1252') return decodeWindows1252(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The encoding that a file's first bytes or the user name, if either does. */
export function knownEncoding(bytes: Uint8Array, { file, encoding: label }: TextOptions): string | undefined {
  return markedEncoding(bytes) ?? (label === undefined ? unmarkedUtf16(bytes) : canonical(label, file));
}

/** A file that is partly good UTF-8 is damaged or mixed, and a code page would garble the good part. */
export const holdsUtf8 = (bytes: Uint8Array): boolean => /[\x80-\ufffc]/.test(new TextDecoder().decode(bytes));

export const invalidText = (encoding: string, file: string | undefined, line: number): Diagnostic =>
  new Diagnostic(`this line is not valid ${encoding.toUpperCase()}`, { file, line, hint: ENCODING_HINT });

export const zeroByte = (file: string | undefined, line: number): Diagnostic =>
  new Diagnostic('this line holds a zero byte, so the file is binary, damaged or in UTF-32', {
    file,
    line,
    hint: 'Save it as UTF-8 text.',
  });

export const codePageNote = (line: number): string =>
  `line ${line} is not UTF-8, so the file was read as Windows-1252; --encoding names another code page`;

export function checkTextSize(size: number, file: string | undefined): void {
  if (size <= LIMITS.textBytes) return;
  const text = `the file has ${count(size, 'byte')}; the limit for text is ${count(LIMITS.textBytes, 'byte')}`;
  throw new Diagnostic(`${text}, when it is loaded whole`, { file, hint: 'Split it, or save it as Parquet or .npy.' });
}

function decode(bytes: Uint8Array, options: TextOptions): DecodedText & { readonly isUtf8: boolean } {
  const { file } = options;
  checkTextSize(bytes.length, file);
  const kind = identify(bytes);
  if (kind && !kind.isText) {
    throw new Diagnostic(`this is ${kind.name}, not text`, { file, hint: 'Export or unpack it as text first.' });
  }
  const known = knownEncoding(bytes, options);
  const encoding = known ?? 'utf-8';
  let text = decodeExactly(bytes, encoding);
  const notes = [];
  if (text === undefined) {
    const damaged = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(damaged, damaged.indexOf('\ufffd'));
    if (known || holdsUtf8(bytes)) throw invalidText(encoding, file, line);
    text = decodeWindows1252(bytes);
    notes.push(codePageNote(line));
  }
  const zero = text.indexOf('\0');
  if (zero >= 0) throw zeroByte(file, lineAt(text, zero));
  return { text, notes, isUtf8: encoding === 'utf-8' && notes.length === 0 };
}

/** Turns the bytes of any text file into a string, without its byte-order mark. Line ends are left as they are. */
export function decodeText(bytes: Uint8Array, options: TextOptions = {}): DecodedText {
  const { text, notes } = decode(bytes, options);
  // DOS tools end a file with Ctrl-Z, and a tool that doesn't know of the mark may add a second one.
  return { text: text.slice(text.startsWith('\ufeff') ? 1 : 0, text.endsWith('\x1a') ? -1 : undefined), notes };
}

export function withoutMarks(bytes: Uint8Array): Uint8Array {
  let start = 0;
  while (markedEncoding(bytes.subarray(start)) === 'utf-8') start += 3;
  return bytes.subarray(start);
}

/** As `decodeText`, but gives UTF-8. */
export function toUtf8(bytes: Uint8Array, options: TextOptions): { bytes: Uint8Array; notes: readonly string[] } {
  const { text, notes, isUtf8 } = decode(bytes, options);
  const all = isUtf8 ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length) : new TextEncoder().encode(text);
  return { bytes: withoutMarks(all.at(-1) === 0x1a ? all.subarray(0, -1) : all), notes };
}
