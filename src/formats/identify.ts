import { Diagnostic } from '../diagnostic.js';

export interface Kind {
  /** With its article: "a JPEG image". */
  readonly name: string;
  readonly isText: boolean;
  /** It is a table that can be read. */
  readonly isTable?: boolean;
}

const binary = (name: string): Kind => ({ name, isText: false });
const text = (name: string): Kind => ({ name, isText: true });

export const PNG = binary('a PNG image');
export const JPEG = binary('a JPEG image');
export const NPY = binary('a NumPy .npy array');
export const NPZ = binary('a NumPy .npz archive');
export const PARQUET: Kind = { ...binary('a Parquet table'), isTable: true };
export const ARROW: Kind = { ...binary('an Arrow table'), isTable: true };
export const WAV = binary('a WAV sound');

/** Each pattern is matched against the opening bytes in hexadecimal. None may match the header line of a table. */
const BINARY_SIGNATURES: readonly (readonly [RegExp, Kind])[] = [
  [/^89504e47/, PNG],
  [/^934e554d5059/, NPY],
  [/^ffd8ff/, JPEG],
  [/^474946383[79]61/, binary('a GIF image')],
  [/^424d.{8}00000000/, binary('a BMP image')],
  [/^(49492a00|4d4d002a)/, binary('a TIFF image')],
  [/^52494646.{8}57454250/, binary('a WebP image')],
  [/^0000.{4}6674797061766966/, binary('an AVIF image')],
  [/^0000.{4}66747970(686569|6d696631)/, binary('a HEIC image')],
  [/^255044462d/, binary('a PDF document')],
  [/^504b0304.{52}(..)+?2e6e7079/, NPZ],
  [
    /^504b0304.{52}(5b436f6e74656e745f5479706573|786c2f|5f72656c732f|646f6350726f70732f)/,
    binary('an Office document (such as .xlsx)'),
  ],
  [/^504b0304/, binary('a ZIP archive (such as .xlsx or .ods)')],
  [/^d0cf11e0/, binary('an old Office document (such as .xls)')],
  [/^1f8b08/, binary('a gzip archive')],
  [/^425a683.314159265359/, binary('a bzip2 archive')],
  [/^fd377a585a00/, binary('an xz archive')],
  [/^28b52ffd/, binary('a Zstandard archive')],
  [/^04224d18/, binary('an LZ4 archive')],
  [/^377abcaf271c/, binary('a 7z archive')],
  [/^526172211a07/, binary('a RAR archive')],
  [/^.{514}7573746172(00|202000)/, binary('a tar archive')],
  [/^504152(3115|3119|3126|45[01])/, PARQUET],
  [/^(4152524f57310000|ffffffff.{4}0000)/, ARROW],
  [/^4645413100/, binary('a Feather table of version 1')],
  [/^4f5243(0[0-8]|1)/, binary('an ORC table')],
  [/^4f626a01/, binary('an Avro file')],
  [/^53514c69746520666f726d6174203300/, binary('an SQLite database')],
  [/^.{16}4455434b..000000/, binary('a DuckDB database')],
  [/^(524458[23]0a|580a0000000[23])/, binary('an R data file')],
  [/^24464c3[23]40282329/, binary('an SPSS file')],
  [/^3c73746174615f6474613e/, binary('a Stata file')],
  [/^4d41544c414220..2e..204d41542d66696c65/, binary('a MATLAB file')],
  [/^4344460[125]/, binary('a netCDF file')],
  [/^53494d504c4520203d2020/, binary('a FITS file')],
  [/^(52494646|52494658|52463634).{8}57415645/, WAV],
  [/^52494646.{8}41564920/, binary('an AVI video')],
  [/^464f524d.{8}414946/, binary('an AIFF sound')],
  [/^664c6143[08]0/, binary('a FLAC sound')],
  [/^4f67675300/, binary('an Ogg sound')],
  [/^(4944330[234]|fff[23ab])/, binary('an MP3 sound')],
  [/^0000.{4}66747970/, binary('an MP4 video or sound')],
  [/^1a45dfa3/, binary('a Matroska or WebM video')],
  [/^(ff0a|0000000c4a584c20)/, binary('a JPEG XL image')],
  [/^0000000c6a502020/, binary('a JPEG 2000 image')],
  [/^762f3101/, binary('an OpenEXR image')],
  [/^503[456]0a(23|(3.)+20(3.)+0a)/, binary('a Netpbm image')],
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
  const hex = Array.from(bytes.subarray(0, 272), (byte) => byte.toString(16).padStart(2, '0')).join('');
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
