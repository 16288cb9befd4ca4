/** What the commands share in reading pictures and writing tables. */
import type { Image } from '../../formats/image/image.js';
import { TABLE_FORMATS, writerFor } from '../../formats/table/formats.js';
import type { OutputColumn } from '../../formats/table/table.js';
import { writeTable } from '../../formats/table/write.js';
import { kindOf } from './files.js';
import { note } from './print.js';

export const TABLE_KINDS = [...TABLE_FORMATS.keys()];

/** A table in the format that its name says, or else as CSV. */
export async function tableFile(file: string, columns: readonly OutputColumn[]): Promise<Iterable<Uint8Array>> {
  const writer = await writerFor(TABLE_FORMATS.get(kindOf(file)) ?? 'csv');
  return writeTable(writer, columns, (text) => note(file, text));
}

/** Whether 8 bits would lose anything. A picture that was widened from 8 bits repeats each byte. */
export const isDeep = ({ depth, data }: Image): boolean => depth === 16 && data.some((sample) => sample % 257 !== 0);

export const CUT_TO_8_BITS = 'its 16-bit samples were scaled to 8 bits, from 0 to 255';
