import { Diagnostic } from '../diagnostic.js';

export interface Kind {
  /** With its article: "a JPEG image". */
  readonly name: string;
  readonly isText: boolean;
}

export const PNG: Kind = { name: 'a PNG image', isText: false };
export const NPY: Kind = { name: 'a NumPy .npy array', isText: false };

const binary = (name: string): Kind => ({ name, isText: false });
const text = (name: string): Kind => ({ name, isText: true });

/** Each pattern is matched against the opening bytes in hexadecimal. None may match the header line of a table. */
const BINARY_SIGNATURES: readonly (readonly [RegExp, Kind])[] = [
  [/^89504e47/, PNG],
  [/^934e554d5059/, NPY],
  [/^ffd8ff/, binary('a JPEG image')],
  [/^474946383[79]61/, binary('a GIF image')],
  [/^424d.{8}00000000/, binary('a BMP image')],
  [/^(49492a00|4d4d002a)/, binary('a TIFF image')],
  [/^52494646.{8}57454250/, binary('a WebP image')],
  [/^0000.{4}6674797061766966/, binary('an AVIF image')],
  [/^0000.{4}66747970(686569|6d696631)/, binary('a HEIC image')],
  [/^255044462d/, binary('a PDF document')],
  [/^504b0304/, binary('a ZIP archive (such as .xlsx, .ods or .npz)')],
  [/^d0cf11e0/, binary('an old Office document (such as .xls)')],
  [/^1f8b08/, binary('a gzip archive')],
  [/^5041523115/, binary('a Parquet table')],
  [/^89484446/, binary('an HDF5 file')],
  [/^800[45]95/, binary('a Python pickle')],
];

const TEXT_SIGNATURES: readonly (readonly [RegExp, Kind])[] = [
  [/^\s*<(!doctype html|html)/i, text('an HTML page')],
  [/^\s*(<\?xml[^>]*>\s*)?<svg/, text('an SVG image')],
  [/^\s*<\?xml/, text('an XML document')],
  [/^\s*(\[\s*)?\{\s*"/, text('a JSON document')],
  [/^version https:\/\/git-lfs/, text('a Git LFS pointer')],
];

/** What the opening bytes say a file is, whatever its name. */
export function identify(bytes: Uint8Array): Kind | undefined {
  const hex = Array.from(bytes.subarray(0, 16), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const opening = String.fromCharCode(...bytes.subarray(0, 128));
  const match =
    BINARY_SIGNATURES.find(([pattern]) => pattern.test(hex)) ??
    TEXT_SIGNATURES.find(([pattern]) => pattern.test(opening));
  return match?.[1];
}

export function expectKind(bytes: Uint8Array, expected: Kind, file: string | undefined): void {
  if (bytes.length === 0) throw new Diagnostic('the file is empty', { file });
  const found = identify(bytes);
  if (found === expected) return;
  if (!found) throw new Diagnostic(`this is not ${expected.name}`, { file });
  throw new Diagnostic(`this is ${found.name}, not ${expected.name}`, {
    file,
    hint: `Convert it to ${expected.name}; renaming the file does not change its format.`,
  });
}
