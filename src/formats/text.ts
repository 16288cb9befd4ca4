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

function decodeWindows1252(bytes: Uint8Array): string {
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

function decode(bytes: Uint8Array, { file, encoding: label }: TextOptions): DecodedText {
  const known = markedEncoding(bytes) ?? (label === undefined ? unmarkedUtf16(bytes) : canonical(label, file));
  const encoding = known ?? 'utf-8';
  const text = decodeExactly(bytes, encoding);
  if (text !== undefined) return { text, notes: [] };

  const damaged = new TextDecoder(encoding).decode(bytes);
  const line = lineAt(damaged, damaged.indexOf('\ufffd'));
  // A file that is partly good UTF-8 is damaged or mixed, and a code page would garble the good part.
  if (known || /[\x80-\ufffc]/.test(damaged)) {
    throw new Diagnostic(`this line is not valid ${encoding.toUpperCase()}`, { file, line, hint: ENCODING_HINT });
  }
  return {
    text: decodeWindows1252(bytes),
    notes: [`line ${line} is not UTF-8, so the file was read as Windows-1252; --encoding names another code page`],
  };
}

/** Turns the bytes of any text file into a string, without its byte-order mark. Line ends are left as they are. */
export function decodeText(bytes: Uint8Array, options: TextOptions = {}): DecodedText {
  const { file } = options;
  if (bytes.length > LIMITS.textBytes) {
    const text = `the file has ${count(bytes.length, 'byte')}; the limit for text is ${count(LIMITS.textBytes, 'byte')}`;
    throw new Diagnostic(text, { file, hint: 'Split it, or save its numbers as a .npy array.' });
  }
  const kind = identify(bytes);
  if (kind && !kind.isText) {
    throw new Diagnostic(`this is ${kind.name}, not text`, { file, hint: 'Export or unpack it as text first.' });
  }
  const { text, notes } = decode(bytes, options);
  const zero = text.indexOf('\0');
  if (zero >= 0) {
    throw new Diagnostic('this line holds a zero byte, so the file is binary, damaged or in UTF-32', {
      file,
      line: lineAt(text, zero),
      hint: 'Save it as UTF-8 text.',
    });
  }
  // DOS tools end a file with Ctrl-Z, and a tool that doesn't know of the mark may add a second one.
  return { text: text.slice(text.startsWith('\ufeff') ? 1 : 0, text.endsWith('\x1a') ? -1 : undefined), notes };
}
