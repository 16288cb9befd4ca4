/** Turns whole results into the bytes of a file. */
import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import { writeNpy } from '../../formats/array/npy.js';
import { type TableFormat, writerFor } from '../../formats/table/formats.js';
import { writeTable } from '../../formats/table/write.js';
import { count } from '../../formats/wording.js';
import { isDeep } from '../shared/data.js';
import { listOf, note } from '../shared/print.js';
import type { Call } from './bind.js';
import { CHANNEL_NAMES, pictureOf } from './picture.js';
import { countOf, type Flags } from './request.js';
import { type Delivery, footprintOf, shapeOf, sidesOf, spreadOf } from './results.js';
import { soundOf } from './sound.js';
import { columnsOf, planTable } from './table-plan.js';
import { isPicture, isTable, STDOUT } from './targets.js';

export interface Encoded {
  readonly pieces: Iterable<Uint8Array>;
  /** What follows the results' names, in the line that says that the file was written. */
  readonly detail: string;
}

const DEFAULT_QUALITY = 90;

export const shownTarget = ({ file }: Delivery): string => (file === STDOUT ? 'stdout' : file);
export const shapeDetail = (shape: readonly number[]): string => `, with shape (${shape.join(', ')})`;
export const wroteLine = ({ file, products }: Delivery, detail: string): string =>
  `Wrote ${file}: ${listOf(products.map(({ name }) => name))}${detail}.`;

async function table(
  delivery: Delivery,
  format: TableFormat,
  results: readonly TypedArray[],
  call: Call,
  flags: Flags,
) {
  const plan = planTable(delivery, format, call, flags);
  const columns = columnsOf(plan, call.leader?.kind === 'table' ? call.leader.table.columns : [], results);
  const say = (text: string) => note(shownTarget(delivery), text);
  const rows = writeTable(await writerFor(format, plan.dialect), columns, say);
  plan.notes.forEach(say);
  return (function* () {
    yield plan.above;
    yield* rows;
  })();
}

async function picture({ file, format, products: [product] }: Delivery, data: TypedArray, call: Call, flags: Flags) {
  const image = pictureOf(product.name, data, footprintOf(product, call), sidesOf(call, file), flags.channels);
  const { width, height, depth, channels } = image;
  if (format === 'png') {
    const { writePng } = await import('../../formats/image/png-write.js');
    return { pieces: [writePng(image)], detail: `, as ${width}x${height} ${depth}-bit ${CHANNEL_NAMES[channels - 1]}` };
  }
  const { writeJpeg } = await import('../../formats/image/jpeg.js');
  const { quality = DEFAULT_QUALITY } = flags;
  if (isDeep(image)) note(file, 'JPEG has 8 bits, so the 16-bit samples were scaled to them');
  if (channels % 2 === 0 && image.data.some((sample, k) => (k + 1) % channels === 0 && sample < 2 ** depth - 1))
    note(file, 'JPEG has no alpha, so what was transparent is opaque');
  return { pieces: [writeJpeg(image, quality)], detail: `, as ${width}x${height} JPEG of quality ${quality}` };
}

async function sound({ file, products: [product] }: Delivery, data: TypedArray, call: Call, flags: Flags) {
  const taker = call.bound.find(({ source }) => source?.kind === 'array' && source.sound);
  const source = taker?.source ?? call.leader;
  const [format, samples] = source?.kind === 'array' && source.sound ? [source.sound, source.array.data.length] : [];
  // A run over a recording's frames says how many channels it makes. Any other keeps the recording's.
  const isOverFrames = !format || !samples || countOf(call.extent.size) * format.channels === samples;
  const channels = Number(flags.channels ?? (isOverFrames ? spreadOf(product, call) : format.channels));
  if (data.length % channels > 0) {
    const text = `\`${product.name}\` has ${count(data.length, 'sample')}, which do not make ${channels} channels`;
    throw new Diagnostic(text, { file, hint: 'Give --channels.' });
  }
  const made = soundOf(data, channels, format && { format, element: elementOf(taker?.value) }, flags.sampleRate, file);
  const { bytes, clipped } = (await import('../../formats/wav.js')).writeWav(made);
  if (clipped > 0)
    note(file, `${count(clipped, 'sample')} lay outside the range of ${made.bits} bits, and had to be clipped`);
  const depth = `${made.bits}-bit ${made.isFloat ? 'float' : 'PCM'}`;
  return { pieces: [bytes], detail: `, as ${count(channels, 'channel')} of ${depth} at ${made.rate} Hz` };
}

/** `results` are the values of the delivery's products. */
export async function encode(
  delivery: Delivery,
  results: readonly TypedArray[],
  call: Call,
  flags: Flags,
): Promise<Encoded> {
  const { format, products } = delivery;
  if (isTable(format)) return { pieces: await table(delivery, format, results, call, flags), detail: '' };
  if (isPicture(format)) return picture(delivery, results[0], call, flags);
  if (format === 'wav') return sound(delivery, results[0], call, flags);
  const arrays = products.map((product, k) => ({ shape: shapeOf(product, call, flags), data: results[k] }));
  if (format === 'npy') return { pieces: [writeNpy(arrays[0])], detail: shapeDetail(arrays[0].shape) };
  const { writeNpz } = await import('../../formats/array/npz.js');
  return { pieces: [writeNpz(new Map(products.map(({ name }, k) => [name, arrays[k]])))], detail: '' };
}
