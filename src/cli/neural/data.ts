/** Reads a classifier's data, of whichever kind it is: arrays, a table, or pictures. */
import { join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { elementCount } from '../../formats/array/array.js';
import { isImage } from '../../formats/image/read.js';
import { count } from '../../formats/wording.js';
import { readBytes } from '../shared/files.js';
import { say } from '../shared/print.js';
import { arrayData, isArray } from './array-data.js';
import type { Dataset, Layout, Reading } from './dataset.js';
import { checkSizes, isFolder, isPictureName, namesIn, picturesAt, readPictures, withChannels } from './pictures.js';
import { tableData } from './table-data.js';

/** The pictures of a folder that has a folder for each class. Any other paths give pictures without labels. */
function listPictures(paths: readonly string[]): { files: string[]; labels: string[] | undefined } {
  const [folder] = paths;
  const names = paths.length === 1 && isFolder(folder) ? namesIn(folder) : [];
  const classes = names.filter((name) => isFolder(join(folder, name)));
  if (classes.length === 0) return { files: paths.flatMap(picturesAt), labels: undefined };
  const loose = names.filter((name) => isPictureName(name) && !classes.includes(name)).length;
  if (loose > 0) say(`note: ${folder}: skipped ${count(loose, 'picture')} outside the classes' folders`);
  const lists = classes.map((name) => picturesAt(join(folder, name)));
  return { files: lists.flat(), labels: lists.flatMap((files, k) => files.map(() => classes[k].normalize())) };
}

async function pictureData(paths: readonly string[], settings: Layout | undefined): Promise<Dataset> {
  const { files, labels } = listPictures(paths);
  const pictures = await readPictures(files);
  const [height, width, depth] = settings?.shape ?? [];
  if (width === undefined) checkSizes(pictures, pictures[0], `${files[0]} is`);
  else checkSizes(pictures, { width, height }, "the model's are");
  const [first] = pictures;
  const isColour = settings ? depth === 3 : pictures.some(({ channels }) => channels === 3);
  const shape = [first.height, first.width, ...(isColour ? [3] : [])];
  const features = elementCount(shape);
  const data = new Uint8Array(files.length * features);
  for (const [row, picture] of pictures.entries())
    data.set(withChannels(picture, isColour ? 3 : 1).data, row * features);
  return { data, rows: files.length, labels, files, layout: { features, shape } };
}

async function readAny(paths: readonly string[], reading: Reading, settings?: Layout): Promise<Dataset> {
  const [file] = paths;
  const bytes = paths.length === 1 && !isFolder(file) ? await readBytes(file) : undefined;
  const isPictures = !bytes || isImage(bytes);
  if (bytes && !isPictures && !isArray(bytes)) return tableData(bytes, file, reading, settings);
  if (reading.ignore) throw new Diagnostic('--ignore applies only to a table', { file });
  if (bytes && !isPictures) return arrayData(bytes, file, reading);
  if (reading.labels !== undefined)
    throw new Diagnostic('pictures are labelled by their folders, not by --labels', { file });
  return pictureData(paths, settings);
}

/** `settings` are those of the model that the data must fit, if there is one yet. */
export async function readData(paths: readonly string[], reading: Reading, settings?: Layout): Promise<Dataset> {
  const [file] = paths;
  const dataset = await readAny(paths, reading, settings);
  const { features } = dataset.layout;
  if (dataset.rows === 0) throw new Diagnostic('there are no rows of data', { file });
  if (settings && features !== settings.features)
    throw new Diagnostic(`a row has ${count(features, 'feature')}, but the model has ${settings.features}`, { file });
  if (dataset.labels || !reading.needsLabels) return dataset;
  const hint = dataset.files ? 'Put the pictures of each class in a folder of its name.' : 'Name them with --labels.';
  throw new Diagnostic('the labels cannot be found', { file, hint });
}
