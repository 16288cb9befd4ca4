import { Diagnostic } from '../../diagnostic.js';
import { readNpy, writeNpy } from '../../formats/array/npy.js';
import { identify, NPY, NPZ } from '../../formats/identify.js';
import { isText, readAnyTable, TABLE_FORMATS } from '../../formats/table/formats.js';
import { ONE_COLUMN } from '../../formats/table/layout.js';
import { isNumber } from '../../formats/table/number.js';
import { readTable } from '../../formats/table/read.js';
import type { Table, TableOptions } from '../../formats/table/table.js';
import { decodeText, lineAt } from '../../formats/text.js';
import { count, quote } from '../../formats/wording.js';
import { engineFor } from '../../rules/graph/rewriter.js';
import { sortOnMesh } from '../../rules/graph/sort/sort.js';
import { tableFile } from '../shared/data.js';
import { kindOf, readBytes, shownName } from '../shared/files.js';
import { checkOutputs } from '../shared/outputs.js';
import { duration, listOf, note, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { type CommonFlags, deliver, timed } from './common.js';

interface Flags extends CommonFlags, TableOptions {
  readonly column?: string;
  readonly out?: string;
}

const LINES_IN_PIECE = 8192;
/** A space between two numbers, or between the thousands of one. */
const INNER_SPACE = /(?<=\d)[ \t]+(?=[-+.\d])/g;

function several(file: string, what: string, names: readonly string[]): Diagnostic {
  return new Diagnostic(what, { file, hint: `Give --column one of ${listOf(names.slice(0, 12))}.` });
}

function columnOf(table: Table, file: string, flags: Flags): Float64Array {
  const names = table.columns.map(({ name }) => name);
  if (flags.column === undefined && names.length !== 1) throw several(file, 'the table has several columns', names);
  const column = flags.column === undefined ? table.columns[0] : table.column(flags.column);
  const numbers = column.numbers();
  if (table.dialect().header && flags.column === undefined) note(file, `${quote(column.name)} was read as a header`);
  for (const text of table.notes) note(file, text);
  return numbers;
}

async function arrayOf(bytes: Uint8Array, file: string, flags: Flags): Promise<Float64Array> {
  if (identify(bytes) === NPY) return Float64Array.from(readNpy(bytes, { ...flags, file }).data);
  const arrays = (await import('../../formats/array/npz.js')).readNpz(bytes, { ...flags, file });
  const names = [...arrays.keys()];
  const read = arrays.get(flags.column ?? (names.length === 1 ? names[0] : ''));
  if (!read) throw several(file, 'it is not clear which array to sort', names);
  return Float64Array.from(read().data);
}

/** Numbers with no header, on lines of their own or with spaces between them. */
function bareList(text: string, file: string, flags: Flags): Float64Array {
  const spaced = flags.delimiter || flags.decimal ? [] : [...text.matchAll(/^.*\d[ \t]+[-+.\d].*$/gm)];
  if (spaced.length > 0 && spaced.every(([line]) => isNumber(line))) {
    throw new Diagnostic(`${quote(spaced[0][0].trim())} could be one number or several`, {
      file,
      line: lineAt(text, spaced[0].index),
      hint: 'Give --delimiter space for several, or name the decimal mark with --decimal for one.',
    });
  }
  const isSplit = spaced.length > 0 || flags.delimiter !== undefined;
  const lines = isSplit ? text.replace(INNER_SPACE, '\n') : text;
  const options = { ...flags, file, encoding: 'utf-8', delimiter: ONE_COLUMN, header: false as const };
  try {
    return readTable(new TextEncoder().encode(lines), options).columns[0].numbers();
  } catch (error) {
    if (!(isSplit && error instanceof Diagnostic && error.details.line)) throw error;
    let [line, left] = [0, error.details.line];
    for (const original of text.split(/\r\n?|\n/))
      if (left > 0) [line, left] = [line + 1, left - original.split(INNER_SPACE).length];
    throw new Diagnostic(error.text, { ...error.details, line });
  }
}

async function readNumbers(bytes: Uint8Array, file: string, flags: Flags): Promise<Float64Array> {
  const kind = identify(bytes);
  if (kind === NPY || kind === NPZ) return arrayOf(bytes, file, flags);
  if (!kind && flags.column === undefined && !flags.header) {
    const { text } = decodeText(bytes, { file, encoding: flags.encoding });
    const lines = text.split(/\r\n?|\n/, (flags.skip ?? 0) + 1000).slice(flags.skip);
    const first = lines.find((line) => line.trim() !== '')?.replace(/^\s*"(.*)"\s*$/, '$1');
    if (text.trim() === '') return new Float64Array();
    if (first && (isNumber(first) || first.split(INNER_SPACE).every(isNumber))) return bareList(text, file, flags);
  }
  return columnOf(await readAnyTable(bytes, { ...flags, file }), file, flags);
}

function* linesOf(numbers: Float64Array): Generator<string> {
  const line = (value: number) => (Object.is(value, -0) ? '-0\n' : `${value}\n`);
  for (let at = 0; at < numbers.length; at += LINES_IN_PIECE)
    yield Array.from(numbers.subarray(at, at + LINES_IN_PIECE), line).join('');
}

async function encoded(data: Float64Array, { out = '', column = 'value' }: Flags) {
  if (kindOf(out) === '.npy') return [writeNpy({ shape: [data.length], data })];
  return isText(TABLE_FORMATS.get(kindOf(out)) ?? 'csv')
    ? linesOf(data)
    : tableFile(out, [{ name: column, values: data }]);
}

export async function sort(file: string, flags: Flags): Promise<void> {
  checkOutputs([flags.out], [file]);
  const make = engineFor({ threads: flags.threads }, 'sort');
  const numbers = await readNumbers(await readBytes(file), shownName(file), flags);
  const [{ sorted, steps, width, height }, milliseconds] = await timed(() =>
    withProgress('sorting', async (report) => sortOnMesh(numbers, make, report)),
  );
  const [usual, typedArraySort] = await timed(() => numbers.sort());
  if (usual.some((value, at) => !Object.is(value, sorted[at]))) throw new Error('the two sorts disagree');

  await deliver(await encoded(sorted, flags), flags);
  if (flags.json) await printJson({ result: sorted, width, height, steps, milliseconds, typedArraySort });
  say(
    `${count(sorted.length, 'number')} on a ${width} x ${height} mesh: ${count(steps, 'step')} in ` +
      `${duration(milliseconds)}. TypedArray.sort gives the same in ${duration(typedArraySort)}`,
  );
}
