import { Diagnostic } from '../diagnostic.js';
import { count } from './wording.js';

const MAX_BYTES = 2 ** 30;

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

export const damagedGzip = (file: string | undefined): Diagnostic =>
  new Diagnostic('the gzip archive is truncated or damaged', { file, hint: 'Copy or download it again.' });

/** The contents of a gzip archive. Any other bytes are given back as they are. */
export async function gunzip(
  bytes: Uint8Array,
  { file, limit = MAX_BYTES }: { readonly file?: string | undefined; readonly limit?: number } = {},
): Promise<Uint8Array> {
  if (!isGzip(bytes)) return bytes;
  const reader = new Blob([bytes as Uint8Array<ArrayBuffer>])
    .stream()
    .pipeThrough(new DecompressionStream('gzip'))
    .getReader();
  const pieces: Uint8Array[] = [];
  let length = 0;
  for (;;) {
    const { value } = await reader.read().catch(() => {
      throw damagedGzip(file);
    });
    if (!value) break;
    pieces.push(value);
    length += value.length;
    if (length <= limit) continue;
    await Promise.allSettled([reader.cancel()]);
    throw new Diagnostic(`the gzip archive holds more than ${count(limit, 'byte')}`, {
      file,
      hint: 'Unpack it first.',
    });
  }
  const contents = new Uint8Array(length);
  for (let k = 0, at = 0; k < pieces.length; at += pieces[k++].length) contents.set(pieces[k], at);
  return contents;
}
