import { Diagnostic } from '../../diagnostic.js';
import { isNumber } from '../../formats/table/number.js';
import { type Column, readTable, type TableOptions } from '../../formats/table/read.js';
import { decodeText } from '../../formats/text.js';
import { count, quote } from '../../formats/wording.js';
import { engineFor } from '../../rules/graph/rewriter.js';
import { sortOnMesh } from '../../rules/graph/sort/sort.js';
import { readBytes, shownName } from '../shared/files.js';
import { checkOutputs } from '../shared/outputs.js';
import { duration, listOf, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { type CommonFlags, deliver, timed } from './common.js';

interface Flags extends CommonFlags, TableOptions {
  readonly column?: string;
  readonly out?: string;
}

const LINES_IN_PIECE = 8192;

/** Refuses a whole number that would be printed as another. */
function exactNumbers(column: Column, file: string): Float64Array {
  const numbers = column.numbers();
  const row = numbers.findIndex((value, k) => {
    if (Math.abs(value) < 2 ** 53 || !Number.isFinite(value)) return false;
    return /^[-+]?\d+$/.test(column.text(k)) && BigInt(column.text(k)) !== BigInt(value);
  });
  if (row < 0) return numbers;
  throw new Diagnostic(`${quote(column.text(row))} has more digits than a 64-bit float`, {
    file,
    line: column.line(row),
  });
}

/** A bare list is read as a table whose header is a line 0. */
function readNumbers(bytes: Uint8Array, file: string, flags: Flags): Float64Array {
  const { text } = decodeText(bytes, { file, encoding: flags.encoding });
  const first =
    /[^\r\n]*/
      .exec(text.trimStart())?.[0]
      .trim()
      .replace(/^"(.*)"$/, '$1') ?? '';
  const isBare = first === '' || isNumber(first);
  try {
    const source = new TextEncoder().encode(isBare ? `value\n${text}` : text);
    const table = readTable(source, { ...flags, file, encoding: 'utf-8' });
    if (flags.column === undefined && table.columns.length !== 1) {
      const hint = `Give --column one of ${listOf(table.columns.slice(0, 12).map(({ name }) => name))}.`;
      throw new Diagnostic('the table has several columns', { file, hint });
    }
    const column = flags.column === undefined ? table.columns[0] : table.column(flags.column);
    const numbers = exactNumbers(column, file);
    if (!isBare)
      for (const note of [`${quote(column.name)} was read as a header`, ...table.notes]) say(`${file}: ${note}`);
    return numbers;
  } catch (error) {
    if (!(isBare && error instanceof Diagnostic && error.details.line)) throw error;
    throw new Diagnostic(error.text.replace('column "value": ', ''), {
      ...error.details,
      line: error.details.line - 1,
    });
  }
}

function* linesOf(numbers: Float64Array): Generator<string> {
  const line = (value: number) => (Object.is(value, -0) ? '-0\n' : `${value}\n`);
  for (let at = 0; at < numbers.length; at += LINES_IN_PIECE)
    yield Array.from(numbers.subarray(at, at + LINES_IN_PIECE), line).join('');
}

export async function sort(file: string, flags: Flags): Promise<void> {
  checkOutputs([flags.out], [file]);
  const make = engineFor({ threads: flags.threads }, 'sort');
  const numbers = readNumbers(await readBytes(file), shownName(file), flags);
  const [{ sorted, steps, width, height }, milliseconds] = await timed(() =>
    withProgress('sorting', async (report) => sortOnMesh(numbers, make, report)),
  );
  const [usual, typedArraySort] = await timed(() => numbers.sort());
  if (usual.some((value, at) => !Object.is(value, sorted[at]))) throw new Error('the two sorts disagree');

  await deliver(linesOf(sorted), flags);
  if (flags.json) await printJson({ result: sorted, width, height, steps, milliseconds, typedArraySort });
  say(
    `${count(sorted.length, 'number')} on a ${width} x ${height} mesh: ${count(steps, 'step')} in ` +
      `${duration(milliseconds)}. TypedArray.sort gives the same in ${duration(typedArraySort)}`,
  );
}
