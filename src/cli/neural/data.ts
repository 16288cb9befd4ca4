/** What a classifier learns from or is tried on: an IDX file, a table, or pictures. */
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { elementCount, formatShape, type NumberArray } from '../../formats/array/array.js';
import { isIdx, readIdx } from '../../formats/array/idx.js';
import { identify, PNG } from '../../formats/identify.js';
import type { TableOptions } from '../../formats/table/read.js';
import { count } from '../../formats/wording.js';
import type { GivenSettings } from '../../neural/classifier/settings.js';
import { readBytes } from '../shared/files.js';
import { say } from '../shared/print.js';
import { checkSizes, isFolder, namesIn, pngsAt, readPictures, withChannels } from './pictures.js';
import { tableData } from './table-data.js';

export interface Reading extends TableOptions {
  /** A column's name, or an IDX file's. */
  readonly labels?: string | undefined;
  readonly ignore?: readonly string[] | undefined;
  readonly needsLabels?: boolean;
}

/** What a row is made of. */
export type Layout = Pick<GivenSettings, 'features' | 'featureNames' | 'labelName' | 'shape'>;

export interface Dataset {
  readonly data: NumberArray;
  readonly rows: number;
  /** As text, so that the 7 of one format is the 7 of another. */
  readonly labels: readonly string[] | undefined;
  /** Each row's, for pictures. */
  readonly files?: readonly string[];
  readonly layout: Layout;
}

/** MNIST's labels are in train-labels-idx1-ubyte beside train-images-idx3-ubyte, and its kin follow it. */
function labelsBeside(file: string): string | undefined {
  const name = basename(file).replace(/\.gz$/, '');
  const stem = join(dirname(file), name.replace('images', 'labels').replace(/idx\d/, 'idx1'));
  return name.includes('images') ? [stem, `${stem}.gz`].find(existsSync) : undefined;
}

function checkFinite(data: NumberArray, features: number, file: string): void {
  const isFloat = data instanceof Float32Array || data instanceof Float64Array;
  const at = isFloat ? data.findIndex((value) => !Number.isFinite(value)) : -1;
  if (at < 0) return;
  const place = `value ${(at % features) + 1} of row ${Math.floor(at / features) + 1}`;
  throw new Diagnostic(`${place} is ${data[at]}, a missing or infinite value`, { file });
}

async function idxData(bytes: Uint8Array, file: string, reading: Reading): Promise<Dataset> {
  const { shape, data } = readIdx(bytes, { file });
  const [rows, ...sides] = shape;
  const features = elementCount(sides);
  if (sides.length === 0 || features === 0) {
    const hint = 'If it holds the labels, give it as --labels, and the images as the data.';
    throw new Diagnostic(`an array of shape ${formatShape(shape)} has no rows of features`, { file, hint });
  }
  checkFinite(data, features, file);
  const unlabelled = { data, rows, labels: undefined, layout: { features, shape: sides } };
  const source = reading.labels ?? labelsBeside(file);
  if (source === undefined) return unlabelled;
  const labels = readIdx(await readBytes(source), { file: source });
  if (labels.shape[0] !== rows || labels.data.length !== rows) {
    const text = `these labels have shape ${formatShape(labels.shape)}, but ${file} has ${count(rows, 'row')}`;
    throw new Diagnostic(text, { file: source });
  }
  checkFinite(labels.data, 1, source);
  if (reading.labels === undefined) say(`The labels are in ${source}.`);
  return { ...unlabelled, labels: Array.from(labels.data, String) };
}

/** The PNGs of a folder that has a folder for each class. Any other paths give PNGs without labels. */
function listPictures(paths: readonly string[]): { files: string[]; labels: string[] | undefined } {
  const [folder] = paths;
  const names = paths.length === 1 && isFolder(folder) ? namesIn(folder) : [];
  const classes = names.filter((name) => isFolder(join(folder, name)));
  if (classes.length === 0) return { files: paths.flatMap(pngsAt), labels: undefined };
  const loose = names.filter((name) => /\.png$/i.test(name) && !classes.includes(name)).length;
  if (loose > 0) say(`note: ${folder}: skipped ${count(loose, 'PNG')} outside the classes' folders`);
  const lists = classes.map((name) => pngsAt(join(folder, name)));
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
  const isPictures = !bytes || identify(bytes) === PNG;
  if (bytes && !isPictures && !isIdx(bytes)) return tableData(bytes, file, reading, settings);
  if (reading.ignore) throw new Diagnostic('--ignore applies only to a table', { file });
  if (bytes && !isPictures) return idxData(bytes, file, reading);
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
  const hint = dataset.files ? 'Put the PNGs of each class in a folder of its name.' : 'Name them with --labels.';
  throw new Diagnostic('the labels cannot be found', { file, hint });
}
