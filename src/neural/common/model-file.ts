/**
 * The container of a saved model. Numbers are 32 bits, little-endian.
 *
 *   "LANEWISE"  kind (4 letters)  version  header length  body length  header (JSON)  body  CRC-32 of all before
 *
 * The body is the model's tables. Most of a table is zeros, so a run of them is a zero and then its length. Other values
 * have their sign moved to the lowest bit. Each number takes 7 bits a byte, low bits first.
 */
import { Diagnostic } from '../../diagnostic.js';
import { crc } from '../../formats/crc.js';
import { identify } from '../../formats/identify.js';
import { describe } from '../../kernel/options.js';
import type { ThreadOptions } from './checks.js';

export interface LoadOptions extends ThreadOptions {
  /** The name that errors give the bytes. */
  readonly file?: string | undefined;
}

type Table = Int8Array | Uint8Array | Uint16Array | Int32Array;

const MAGIC = 'LANEWISE';
const KINDS = { ADAM: 'an associative memory', NTUP: 'a tuple classifier' } as const;
const VERSION = 1;
const PREAMBLE = 24;
const CHECKSUM = 4;

export type Kind = keyof typeof KINDS;

function pack(tables: readonly Table[], write: (byte: number) => void): void {
  const writeNumber = (value: number) => {
    let rest = value >>> 0;
    for (; rest > 127; rest >>>= 7) write((rest & 127) | 128);
    write(rest);
  };
  for (const table of tables) {
    for (let at = 0; at < table.length; ) {
      const value = table[at++];
      writeNumber((value << 1) ^ (value >> 31));
      if (value !== 0) continue;
      const start = at;
      while (at < table.length && table[at] === 0) at++;
      writeNumber(at - start);
    }
  }
}

/** Fills tables of zeros. */
function unpack(body: Uint8Array, tables: readonly Table[]): void {
  let from = 0;
  const readNumber = () => {
    let value = 0;
    for (let shift = 0; shift < 35 && from < body.length; shift += 7) {
      value |= (body[from] & 127) << shift;
      if (body[from++] < 128) return value >>> 0;
    }
    throw new RangeError('its tables end too soon');
  };
  for (const table of tables) {
    for (let to = 0; to < table.length; ) {
      const coded = readNumber();
      if (coded === 0) to += 1 + readNumber();
      else table[to++] = (coded >>> 1) ^ -(coded & 1);
    }
  }
  if (from < body.length) throw new RangeError('its tables are longer than its settings allow');
}

export function writeModel(kind: Kind, header: object, tables: readonly Table[]): Uint8Array {
  const text = new TextEncoder().encode(JSON.stringify(header));
  let bodyLength = 0;
  pack(tables, () => bodyLength++);
  const bytes = new Uint8Array(PREAMBLE + text.length + bodyLength + CHECKSUM);
  const view = new DataView(bytes.buffer);
  new TextEncoder().encodeInto(MAGIC + kind, bytes);
  for (const [k, value] of [VERSION, text.length, bodyLength].entries()) view.setUint32(12 + 4 * k, value, true);
  bytes.set(text, PREAMBLE);
  let end = PREAMBLE + text.length;
  pack(tables, (byte) => {
    bytes[end++] = byte;
  });
  view.setUint32(end, crc(bytes.subarray(0, end)), true);
  return bytes;
}

function bytesOf(source: unknown): Uint8Array {
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  throw new TypeError(`load takes the bytes that save() gave, not ${describe(source)}`);
}

/**
 * Checks the container, and hands the header to `build`, which may call `fill` once with empty tables. A TypeError or
 * RangeError from `build` means that the contents are not a model.
 */
export function readModel<Model>(
  source: Uint8Array | ArrayBuffer,
  kind: Kind,
  file: string | undefined,
  build: (header: Record<string, unknown>, fill: (...tables: Table[]) => void) => Model,
): Model {
  const bytes = bytesOf(source);
  const damaged = (cause: string) =>
    new Diagnostic(`the saved model is ${cause}`, { file, hint: 'Copy it again as binary data, or make it again.' });
  const opening = String.fromCharCode(...bytes.subarray(0, 12));
  if (bytes.length === 0) throw new Diagnostic('the file is empty, so it is not a saved model', { file });
  if (!MAGIC.startsWith(opening.slice(0, MAGIC.length))) {
    const found = identify(bytes);
    throw new Diagnostic(`this is ${found ? `${found.name}, ` : ''}not a saved lanewise model`, { file });
  }
  if (bytes.length < PREAMBLE) throw damaged(`truncated: it has only ${bytes.length} bytes`);

  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [version, headerLength, bodyLength] = [12, 16, 20].map((at) => view.getUint32(at, true));
  if (version !== VERSION) {
    const text = `the saved model has format version ${version}, and this lanewise reads version ${VERSION}`;
    throw new Diagnostic(text, { file, hint: 'A newer lanewise made it, or it is damaged.' });
  }
  const end = PREAMBLE + headerLength + bodyLength;
  if (bytes.length < end + CHECKSUM) throw damaged(`truncated: it has ${bytes.length} of its ${end + CHECKSUM} bytes`);
  if (bytes.length > end + CHECKSUM) throw damaged(`damaged: it has ${bytes.length} bytes, not ${end + CHECKSUM}`);
  if (crc(bytes.subarray(0, end)) !== view.getUint32(end, true)) throw damaged('damaged: it fails its checksum');
  const found = opening.slice(MAGIC.length);
  if (found !== kind) {
    const what = Object.hasOwn(KINDS, found) ? KINDS[found as Kind] : 'another kind of model';
    throw new Diagnostic(`this is ${what}, not ${KINDS[kind]}`, { file });
  }
  try {
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(PREAMBLE, PREAMBLE + headerLength)));
    return build(header, (...tables) => unpack(bytes.subarray(end - bodyLength, end), tables));
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof RangeError || error instanceof SyntaxError)) throw error;
    throw damaged(`not usable: ${error.message}`);
  }
}
