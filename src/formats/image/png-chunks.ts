/** The container of a PNG file (https://www.w3.org/TR/png-3/), checked and taken apart. */
import { Diagnostic } from '../../diagnostic.js';
import { crc } from '../crc.js';
import { expectKind, PNG } from '../identify.js';
import { count } from '../wording.js';
import { checkSize } from './image.js';

export interface Header {
  readonly width: number;
  readonly height: number;
  /** Bits in a stored sample: 1, 2, 4, 8 or 16. */
  readonly bits: number;
  /** Stored samples in a pixel. */
  readonly samples: 1 | 2 | 3 | 4;
  readonly isIndexed: boolean;
  readonly isInterlaced: boolean;
}

export interface Chunks {
  readonly header: Header;
  /** Present exactly when the image is indexed. */
  readonly palette: Uint8Array | undefined;
  readonly transparency: Uint8Array | undefined;
  /** The pieces of one zlib stream. */
  readonly compressed: readonly Uint8Array[];
}

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const INDEXED = 3;
const COLOUR_TYPES = new Map<number, { samples: Header['samples']; bits: number[] }>([
  [0, { samples: 1, bits: [1, 2, 4, 8, 16] }],
  [2, { samples: 3, bits: [8, 16] }],
  [INDEXED, { samples: 1, bits: [1, 2, 4, 8] }],
  [4, { samples: 2, bits: [8, 16] }],
  [6, { samples: 4, bits: [8, 16] }],
]);

export function damaged(file: string | undefined, cause: string): Diagnostic {
  return new Diagnostic(`the PNG is damaged: ${cause}`, { file, hint: 'Copy, download or export it again.' });
}

function readHeader(body: Uint8Array, file: string | undefined): Header {
  if (body.length !== 13) throw damaged(file, 'its header has the wrong length');
  const view = new DataView(body.buffer, body.byteOffset, body.length);
  const [width, height] = [view.getUint32(0), view.getUint32(4)];
  const [bits, colourType, compression, filtering, interlacing] = body.subarray(8);
  if (width === 0 || height === 0) throw damaged(file, `its size is ${width} x ${height}`);
  checkSize(width, height, file);
  const type = COLOUR_TYPES.get(colourType);
  if (!type?.bits.includes(bits)) throw damaged(file, `there is no colour type ${colourType} with ${bits} bits`);
  if (compression !== 0 || filtering !== 0 || interlacing > 1)
    throw damaged(file, 'its header names an unknown method');
  return {
    width,
    height,
    bits,
    samples: type.samples,
    isIndexed: colourType === INDEXED,
    isInterlaced: interlacing > 0,
  };
}

/** The chunks that bear on the pixels. Others are skipped unchecked, since bad metadata does the picture no harm. */
function* walk(bytes: Uint8Array, file: string | undefined): Generator<{ type: string; body: Uint8Array }> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const cutShort = () => damaged(file, `it is cut short after ${count(bytes.length, 'byte')}`);
  for (let at = SIGNATURE.length; ; ) {
    if (at + 12 > bytes.length) throw cutShort();
    const type = String.fromCharCode(...bytes.subarray(at + 4, at + 8));
    if (!/^[A-Za-z]{4}$/.test(type)) throw damaged(file, `there is no chunk at byte ${at}`);
    if (type === 'IEND') return;
    const end = at + 8 + view.getUint32(at);
    if (end + 4 > bytes.length) throw cutShort();
    if (/^[A-Z]|tRNS/.test(type)) {
      if (crc(bytes.subarray(at + 4, end)) !== view.getUint32(end)) {
        throw damaged(file, `the ${type} chunk at byte ${at} fails its checksum`);
      }
      yield { type, body: bytes.subarray(at + 8, end) };
    }
    at = end + 4;
  }
}

export function readChunks(bytes: Uint8Array, file: string | undefined): Chunks {
  expectKind(bytes, PNG, file);
  if (bytes.subarray(0, SIGNATURE.length).some((byte, at) => byte !== SIGNATURE[at])) {
    throw damaged(file, 'its signature is altered, as happens when a file is copied as text');
  }
  let header: Header | undefined;
  let palette: Uint8Array | undefined;
  let transparency: Uint8Array | undefined;
  const compressed: Uint8Array[] = [];
  for (const { type, body } of walk(bytes, file)) {
    if (type === 'IHDR' && !header) header = readHeader(body, file);
    else if (type === 'PLTE') palette = body;
    else if (type === 'tRNS') transparency = body;
    else if (type === 'IDAT') compressed.push(body);
    else throw new Diagnostic(`the PNG has a non-standard ${type} chunk`, { file, hint: 'Export it as a plain PNG.' });
  }
  if (!header) throw damaged(file, 'it has no header');
  if (header.isIndexed && (!palette || palette.length % 3 !== 0)) throw damaged(file, 'it has no valid palette');
  return { header, palette: header.isIndexed ? palette : undefined, transparency, compressed };
}
