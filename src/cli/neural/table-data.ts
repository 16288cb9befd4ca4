/** A table, as rows of features and their labels. */
import { Diagnostic } from '../../diagnostic.js';
import { readAnyTable } from '../../formats/table/formats.js';
import type { Column, Table } from '../../formats/table/table.js';
import { quote } from '../../formats/wording.js';
import { say } from '../shared/print.js';
import type { Dataset, Layout, Reading } from './dataset.js';

const LABEL_NAMES = ['label', 'class', 'target', 'species'];
/** A row's number says nothing about a new row, and gives the answer away in a table that is sorted by class. */
const ROW_NUMBERS = /^(id|index|unnamed: 0|__index_level_0__)?$/i;
/** `None` and `-` are common names for a class, so unlike in a column of numbers they are not missing. */
const NO_LABEL = /^(#?N\/?A|null|NaN|\?)?$/i;

function numbersOf(column: Column, peers: readonly Column[], mayIgnore: boolean): Float64Array {
  const hint = `A feature needs a number in every row.${mayIgnore ? ` To leave the column out, give --ignore ${quote(column.name)}.` : ''}`;
  let values: Float64Array;
  try {
    values = column.numbers(peers);
  } catch (error) {
    const isPlain = error instanceof Diagnostic && (!error.details.hint || !error.text.includes(':'));
    throw isPlain ? new Diagnostic(error.text, { ...error.details, hint }) : error;
  }
  const row = values.findIndex((value) => !Number.isFinite(value));
  if (row < 0) return values;
  const cell = column.text(row);
  const problem = cell === '' ? 'the value is missing' : `${quote(cell)} is a missing or infinite value`;
  throw column.fault(row, problem, hint);
}

/** A column that is wholly empty is there to be filled in. */
function labelsOf(column: Column, isNeeded: boolean): string[] | undefined {
  const labels = Array.from({ length: column.length }, (_, row) => column.text(row).normalize());
  const row = labels.findIndex((label) => NO_LABEL.test(label));
  if (row < 0) return labels;
  if (!isNeeded && labels.every((label) => NO_LABEL.test(label))) return undefined;
  throw column.fault(row, 'the label is missing', 'Fill it in, or remove the row.');
}

function labelColumn(table: Table, { labels }: Reading, settings: Layout | undefined): Column | undefined {
  if (labels !== undefined) return table.column(labels);
  const names = settings?.labelName === undefined ? LABEL_NAMES : [settings.labelName];
  const named = names.map((name) => table.find(name)).find(Boolean);
  return named ?? (settings ? undefined : table.columns.findLast(({ name }) => name !== '__index_level_0__'));
}

function featureColumns(table: Table, file: string, label: Column | undefined, ignore: readonly string[]): Column[] {
  const left = [label, ...ignore.map((name) => table.column(name))];
  const columns = table.columns.filter((column) => !left.includes(column));
  for (const { name } of columns)
    if (ROW_NUMBERS.test(name)) say(`note: ${file}: column ${quote(name)} was taken for row numbers, and left out`);
  return columns.filter(({ name }) => !ROW_NUMBERS.test(name));
}

/** With a model's `settings`, its columns are found by name, in any order. */
export async function tableData(
  bytes: Uint8Array,
  file: string,
  reading: Reading,
  settings?: Layout,
): Promise<Dataset> {
  const { ignore = [], needsLabels = false } = reading;
  const table = await readAnyTable(bytes, { ...reading, file, empty: 'nan', keepsEmptyRows: false });
  const label = labelColumn(table, reading, settings);
  const columns =
    settings?.featureNames?.map((name) => table.column(name)) ?? featureColumns(table, file, label, ignore);
  if (columns.length === 0) {
    const hint =
      'It needs a column of labels and at least one of numbers. If the delimiter is wrong, give --delimiter.';
    throw new Diagnostic('the table has no column of features', { file, hint });
  }
  const data = new Float64Array(table.rows * columns.length);
  for (const [feature, column] of columns.entries()) {
    const values = numbersOf(column, columns, !settings);
    for (let row = 0; row < values.length; row++) data[row * columns.length + feature] = values[row];
  }
  for (const note of table.notes) say(`note: ${file}: ${note}`);
  return {
    data,
    rows: table.rows,
    labels: label && labelsOf(label, needsLabels),
    layout: { features: columns.length, featureNames: columns.map(({ name }) => name), labelName: label?.name },
  };
}
