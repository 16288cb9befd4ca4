/** Examples from a table: a row for each, with inputs in some columns and targets or a label in others. */
import { Diagnostic } from '../../../diagnostic.js';
import { isMissing, isNumber } from '../../../formats/table/number.js';
import type { Column, Table } from '../../../formats/table/read.js';
import { quote } from '../../../formats/wording.js';
import type { Examples } from './tasks.js';

export interface ColumnChoice {
  readonly file?: string | undefined;
  /** By default, every named column but the targets. */
  readonly inputs?: readonly string[] | undefined;
  /** By default the only column of words. Failing that the last, or the last few if `layers` accounts for them all. */
  readonly targets?: readonly string[] | undefined;
  readonly layers?: readonly number[] | undefined;
}

export interface TableExamples {
  readonly examples: Examples;
  readonly inputs: readonly string[];
  readonly targets: readonly string[];
}

const isFraction = (value: number) => value >= 0 && value <= 1;

const textsOf = (column: Column) => Array.from({ length: column.length }, (_, row) => column.text(row));

/** A few words among numbers are slips, and are reported as such. */
function holdsWords(column: Column): boolean {
  const texts = textsOf(column);
  return texts.filter((text) => !isNumber(text) && !isMissing(text)).length > texts.filter(isNumber).length;
}

class Cells {
  constructor(
    private readonly column: Column,
    private readonly file: string | undefined,
  ) {}

  private fault(row: number, problem: string, hint?: string): Diagnostic {
    const { column, file } = this;
    const text = `column ${quote(column.name)}: ${quote(column.text(row))} ${problem}`;
    return new Diagnostic(text, { file, line: column.line(row), hint });
  }

  /** The table's own hint offers NaN, which no network can learn from. */
  private texts(isAbsent: (text: string) => boolean): string[] {
    const texts = textsOf(this.column);
    const absent = texts.findIndex(isAbsent);
    if (absent >= 0) throw this.fault(absent, 'holds no value', 'Fill it in, or remove the row.');
    return texts;
  }

  numbers(): Float64Array {
    if (holdsWords(this.column))
      throw this.fault(0, 'is not a number', 'Choose the columns with --inputs and --targets.');
    this.texts(isMissing);
    const values = this.column.numbers();
    const stray = values.findIndex((value) => !Number.isFinite(value));
    if (stray >= 0) throw this.fault(stray, 'is not a finite number');
    return values;
  }

  fractions(): Float64Array {
    const values = this.numbers();
    const stray = values.findIndex((value) => !isFraction(value));
    if (stray < 0) return values;
    throw this.fault(stray, 'is not from 0 to 1', 'Scale the targets, or give one column of words or whole numbers.');
  }

  /** The classes that a lone target column names, if it holds words, or whole numbers beyond 0 and 1. */
  labels(): ArrayLike<string | number> | undefined {
    const texts = this.texts((text) => text.trim() === '');
    if (holdsWords(this.column))
      return texts.map((text) => text.normalize('NFKC').trim().replace(/\s+/g, ' ').toLowerCase());
    const values = this.numbers();
    return values.every(Number.isInteger) && !values.every(isFraction) ? values : undefined;
  }
}

function chooseColumns(table: Table, { file, layers, ...names }: ColumnChoice) {
  const [chosenInputs, chosenTargets] = [names.inputs, names.targets].map((some) => some?.map(table.column));
  // A column with no name is the row numbers that R and pandas write.
  const free = table.columns.filter((one) => one.name !== '' && !chosenInputs?.includes(one));
  const outputs = layers?.at(-1) ?? 1;
  const spare = free.length - (chosenInputs ? 0 : (layers?.[0] ?? 0));
  const worded = free.filter(holdsWords);
  const targets = chosenTargets ?? (worded.length === 1 ? worded : free.slice(spare === outputs ? -outputs : -1));
  const inputs = chosenInputs ?? free.filter((one) => !targets.includes(one));
  if (inputs.length > 0 && targets.length > 0) return { inputs, targets };
  throw new Diagnostic('the table needs a column of inputs and a column of targets', { file });
}

export function examplesFrom(table: Table, choice: ColumnChoice = {}): TableExamples {
  const { file } = choice;
  const { inputs, targets } = chooseColumns(table, choice);
  if (table.rows === 0) throw new Diagnostic('the table has no rows', { file });

  const rowsOf = (columns: readonly Float64Array[]) =>
    Array.from({ length: table.rows }, (_, row) => columns.map((values) => values[row]));
  const rows = rowsOf(inputs.map((column) => new Cells(column, file).numbers()));
  const wanted = targets.map((column) => new Cells(column, file));
  const labels = wanted.length === 1 ? wanted[0].labels() : undefined;
  return {
    examples: labels
      ? { inputs: rows, labels }
      : { inputs: rows, targets: rowsOf(wanted.map((one) => one.fractions())) },
    inputs: inputs.map(({ name }) => name),
    targets: targets.map(({ name }) => name),
  };
}
