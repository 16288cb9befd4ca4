/** Reads the files that `--data` names. Their bytes say what they are; a name helps only to word a refusal. */
import { Diagnostic } from '../../diagnostic.js';
import { readNpy } from '../../formats/array/npy.js';
import { identify, NPY, NPZ, WAV } from '../../formats/identify.js';
import { isImage, readImage } from '../../formats/image/read.js';
import { readAnyTable } from '../../formats/table/formats.js';
import { checkTextSize } from '../../formats/text.js';
import { kindOf } from '../shared/files.js';
import type { Input } from '../shared/input.js';
import { listOf } from '../shared/print.js';
import { isCalled } from './parameters.js';
import type { Request } from './request.js';
import type { DataFile } from './sources.js';

const IMAGE_EXTENSION = /^\.(png|jpe?g|gif|bmp|tiff?|webp|avif|heic)$/;
const READ = 'CSV, Parquet, Arrow, PNG, JPEG, WAV, .npy or .npz';

async function archive(
  bytes: Uint8Array,
  file: string,
  name: string | undefined,
  request: Request,
): Promise<DataFile[]> {
  const arrays = (await import('../../formats/array/npz.js')).readNpz(bytes, { ...request.flags, file });
  const members = [...arrays].map(([member, read]): DataFile & { member: string } => {
    let array: ReturnType<typeof read> | undefined;
    return {
      ...{ name, file, member },
      kind: 'array',
      get array() {
        array ??= read();
        return array;
      },
    };
  });
  if (name === undefined || members.length === 1) return members;
  const wanted = request.columns.get(name) ?? name;
  const found =
    members.find(({ member }) => member === wanted) ??
    members.find(({ member }) => isCalled({ name: wanted, label: wanted }, member));
  if (found) return [found];
  const hint = `It has ${listOf([...arrays.keys()])}. Choose one, as in --column ${name}=${members[0].member}`;
  throw new Diagnostic(`it has no array called \`${wanted}\``, { file, hint });
}

/** Whether the file is to be read as delimited text, as far as its first bytes and its name can say. */
export const isCsv = ({ opening, file }: Input): boolean =>
  identify(opening) === undefined &&
  !IMAGE_EXTENSION.test(kindOf(file)) &&
  !/^\.(npy|npz|wav|parquet|arrows?|feather)$/.test(kindOf(file));

/** An .npz file gives several. */
export async function readDataFile(input: Input, name: string | undefined, request: Request): Promise<DataFile[]> {
  const { file, opening, size, isPacked } = input;
  const options = { ...request.flags, file };
  const [kind, extension] = [identify(opening), kindOf(file)];
  if (isCsv(input) && !isPacked) checkTextSize(size ?? 0, file);
  if (kind === NPY || (!kind && extension === '.npy'))
    return [{ name, file, kind: 'array', array: readNpy(await input.whole(), options) }];
  if (kind === NPZ || (extension === '.npz' && (!kind || kind.name.includes('ZIP'))))
    return archive(await input.whole(), file, name, request);
  if (kind === WAV || (!kind && extension === '.wav')) {
    const { samples: data, ...sound } = (await import('../../formats/wav.js')).readWav(await input.whole(), options);
    const shape = sound.channels > 1 ? [data.length / sound.channels, sound.channels] : [data.length];
    return [{ name, file, kind: 'array', array: { shape, data }, sound }];
  }
  if (isImage(opening) || (IMAGE_EXTENSION.test(extension) && !kind?.isTable))
    return [{ name, file, kind: 'picture', image: await readImage(await input.whole(), options) }];
  if (kind && !kind.isTable)
    throw new Diagnostic(`this is ${kind.name}, not a CSV table or another format that can be read`, {
      file,
      hint: `Export or unpack it as ${READ}.`,
    });
  return [{ name, file, kind: 'table', table: await readAnyTable(await input.whole(), options) }];
}
