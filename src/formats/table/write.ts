/** Writes a table in parts: each stretch of rows is encoded by itself, anywhere, and the parts are joined in order. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';
import { Encoder } from './encoder.js';
import { delimiterFrom } from './layout.js';
import { markShownBy } from './number.js';
import { type Dialect, lengthOf, type OutputColumn } from './table.js';

export type { Dialect, NumberColumn, TextColumn } from './table.js';

export interface Joiner<Part> {
  /** The next bytes of the file. There is always at least one part. */
  add(part: Part): Uint8Array[];
  end(): Uint8Array[];
  /** What the user should be told, once it has ended. */
  notes(): string[];
}

/** A part is plain data, and the same wherever it is made. */
export interface TableWriter<Part = unknown> {
  /** `first` is the number of rows that come before these in the file. */
  encode(columns: readonly OutputColumn[], first: number): Iterable<Part>;
  joiner(): Joiner<Part>;
}

/** What a column's numbers say of the decimal mark: that one proves it, or where the first doubtful one ends. */
type Doubt = 'proved' | number | undefined;

interface CsvPart {
  readonly header: Uint8Array | undefined;
  readonly bytes: Uint8Array;
  readonly rows: number;
  readonly doubts: readonly Doubt[];
  readonly guarded: number;
  readonly example: string | undefined;
}

const CELLS_IN_PART = 2 ** 17;
/** If all the fractions in so many rows could be taken for thousands, as 1.125 could, the first gets a zero. */
const WATCHED_ROWS = 1000;

export function checkColumns(columns: readonly OutputColumn[]): void {
  if (columns.length === 0) throw new Diagnostic('there are no columns to write');
  const names = new Set<string>();
  for (const column of columns) {
    const { name } = column;
    if (name !== '' && names.has(name)) throw new Diagnostic(`two columns to write are both named ${quote(name)}`);
    names.add(name);
    if (lengthOf(column) !== lengthOf(columns[0])) {
      const first = `${quote(columns[0].name)} has ${count(lengthOf(columns[0]), 'row')}`;
      throw new Diagnostic(`column ${quote(name)} has ${count(lengthOf(column), 'row')}, but ${first}`);
    }
  }
}

function* csvParts(columns: readonly OutputColumn[], first: number, dialect: Dialect): Generator<CsvPart> {
  const { decimal = '.' } = dialect;
  const delimiter = delimiterFrom(dialect.delimiter ?? ',');
  const encoder = new Encoder(columns, delimiter, decimal);
  const rows = lengthOf(columns[0]);
  const step = Math.ceil(CELLS_IN_PART / columns.length);
  // Commas between the cells settle the mark by themselves.
  const watched = delimiter === ',' && decimal === '.' && columns.length > 1 ? 0 : WATCHED_ROWS - first;
  if (first === 0 && dialect.header !== false) encoder.header(columns.map(({ name }) => name));
  const header = encoder.take();
  for (let from = 0; from === 0 || from < rows; from += step) {
    const to = Math.min(rows, from + step);
    const middle = Math.max(from, Math.min(to, watched));
    const doubts: Doubt[] = [];
    encoder.rows(from, middle, (column, value, end) => {
      const mark = doubts[column] === 'proved' ? undefined : markShownBy(String(value));
      doubts[column] = mark === '.' ? 'proved' : (doubts[column] ?? (mark && end));
    });
    encoder.rows(middle, to);
    const { guarded, example } = encoder;
    encoder.guarded = 0;
    yield { header: from === 0 ? header : undefined, bytes: encoder.take(), rows: to - from, doubts, guarded, example };
  }
}

/** The parts' bytes, with a zero after each column's first doubtful number unless another proves its mark. */
function settled(parts: readonly CsvPart[]): Uint8Array[] {
  const isDone = (column: number, earlier: readonly CsvPart[]) =>
    parts.some(({ doubts }) => doubts[column] === 'proved') ||
    earlier.some(({ doubts }) => doubts[column] !== undefined);
  return parts.flatMap(({ bytes, doubts }, k) => {
    const ends = doubts.filter(
      (end, column): end is number => typeof end === 'number' && !isDone(column, parts.slice(0, k)),
    );
    const cuts = [0, ...ends.sort((a, b) => a - b)];
    return cuts.flatMap((cut, at) => [...(at > 0 ? [Uint8Array.of(0x30)] : []), bytes.subarray(cut, cuts[at + 1])]);
  });
}

function csvJoiner(): Joiner<CsvPart> {
  const held: CsvPart[] = [];
  let [parts, rows, guarded] = [0, 0, 0];
  let example: string | undefined;
  return {
    add(part) {
      const header = parts++ === 0 && part.header ? [part.header] : [];
      rows += part.rows;
      guarded += part.guarded;
      example ??= part.example;
      held.push(part);
      return rows < WATCHED_ROWS ? header : [...header, ...settled(held.splice(0))];
    },
    end: () => settled(held.splice(0)),
    notes: () =>
      example === undefined
        ? []
        : [
            `an apostrophe was put before ${count(guarded, 'cell')} that could run as a formula, such as ${quote(example)}`,
          ],
  };
}

export const csvWriter = (dialect: Dialect): TableWriter<CsvPart> => ({
  encode: (columns, first) => csvParts(columns, first, dialect),
  joiner: csvJoiner,
});

/** The bytes of a whole file. Faults are thrown at the call, before any piece is made. */
export function writeTable<Part>(
  writer: TableWriter<Part>,
  columns: readonly OutputColumn[],
  onNote?: (note: string) => void,
): Iterable<Uint8Array> {
  checkColumns(columns);
  return (function* () {
    const joiner = writer.joiner();
    for (const part of writer.encode(columns, 0)) yield* joiner.add(part);
    yield* joiner.end();
    for (const note of joiner.notes()) onNote?.(note);
  })();
}

/** The text of a CSV file, in pieces. */
export function writeCsv(
  columns: readonly OutputColumn[],
  dialect: Dialect = {},
  onNote?: (note: string) => void,
): Iterable<string> {
  delimiterFrom(dialect.delimiter ?? ',');
  const pieces = writeTable(csvWriter(dialect), columns, onNote);
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  return (function* () {
    for (const piece of pieces) yield decoder.decode(piece);
  })();
}
