/** An IDX or NumPy array, as rows of features, and the array of their labels. */
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { elementCount, formatShape, type NumberArray, type ShapedArray } from '../../formats/array/array.js';
import { isIdx, readIdx } from '../../formats/array/idx.js';
import { readNpy } from '../../formats/array/npy.js';
import { identify, NPY, NPZ } from '../../formats/identify.js';
import { count } from '../../formats/wording.js';
import { readBytes } from '../shared/files.js';
import { listOf, say } from '../shared/print.js';
import type { Dataset, Reading } from './dataset.js';

/** An array, and its name in messages. */
type Named = ShapedArray & { readonly file: string };

export const isArray = (bytes: Uint8Array): boolean =>
  isIdx(bytes) || [NPY, NPZ].some((kind) => kind === identify(bytes));

const readArray = (bytes: Uint8Array, file: string, { round }: Reading): Named => ({
  ...(identify(bytes) === NPY ? readNpy : readIdx)(bytes, { file, round }),
  file,
});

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

/** Keras keeps x_train, y_train, x_test and y_test in one file. */
async function fromArchive(bytes: Uint8Array, file: string, reading: Reading): Promise<[Named, Named | undefined]> {
  const arrays = (await import('../../formats/array/npz.js')).readNpz(bytes, { ...reading, file });
  const names = [...arrays.keys()];
  const part = reading.isForTraining ? 'train' : 'test';
  const called = (words: string) =>
    names.find((name) => new RegExp(`^(${part}_)?(${words})(_${part})?$`, 'i').test(name));
  const labels = reading.labels ?? called('y|labels?|targets?|arr_1');
  const others = names.filter((name) => name !== labels);
  const features = called('x|data|images|features|arr_0') ?? (others.length === 1 ? others[0] : undefined);
  const read = (name: string | undefined): Named => {
    const array = arrays.get(name ?? '')?.();
    if (array) return { ...array, file: `${file}, in ${name}` };
    const text =
      name === undefined ? 'it is not clear which array holds the features' : `it has no array called \`${name}\``;
    throw new Diagnostic(text, { file, hint: `It has ${listOf(names)}. Call the features x and the labels y.` });
  };
  const found: [Named, Named | undefined] = [read(features), labels === undefined ? undefined : read(labels)];
  say(`The features are \`${features}\`${labels === undefined ? '' : `, and the labels \`${labels}\``}.`);
  return found;
}

async function fromFiles(bytes: Uint8Array, file: string, reading: Reading): Promise<[Named, Named | undefined]> {
  const features = readArray(bytes, file, reading);
  const source = reading.labels ?? labelsBeside(file);
  if (source === undefined) return [features, undefined];
  if (reading.labels === undefined) say(`The labels are in ${source}.`);
  return [features, readArray(await readBytes(source), source, reading)];
}

export async function arrayData(bytes: Uint8Array, path: string, reading: Reading): Promise<Dataset> {
  const [{ shape, data, file }, labels] = await (identify(bytes) === NPZ ? fromArchive : fromFiles)(
    bytes,
    path,
    reading,
  );
  const [rows, ...sides] = shape;
  const features = elementCount(sides);
  if (sides.length === 0 || features === 0) {
    const hint = 'If it holds the labels, give it as --labels, and the images as the data.';
    throw new Diagnostic(`an array of shape ${formatShape(shape)} has no rows of features`, { file, hint });
  }
  checkFinite(data, features, file);
  if (labels && (labels.shape[0] !== rows || labels.data.length !== rows)) {
    const text = `these labels have shape ${formatShape(labels.shape)}, but ${file} has ${count(rows, 'row')}`;
    throw new Diagnostic(text, { file: labels.file });
  }
  if (labels) checkFinite(labels.data, 1, labels.file);
  return { data, rows, labels: labels && Array.from(labels.data, String), layout: { features, shape: sides } };
}
