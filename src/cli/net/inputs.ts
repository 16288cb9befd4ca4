/** The values of a net's inputs, from `--input` and `--data`. */
import { isUtf8 } from 'node:buffer';
import { readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { Diagnostic } from '../../diagnostic.js';
import { readAnyTable, TABLE_FORMATS } from '../../formats/table/formats.js';
import { isNumber } from '../../formats/table/number.js';
import type { Column, TableOptions } from '../../formats/table/table.js';
import { isNumeric, TypedColumn } from '../../formats/table/values.js';
import { decodeText } from '../../formats/text.js';
import { quote } from '../../formats/wording.js';
import type { Sequence } from '../../net/machine/flow.js';
import { namesOf, type Wiring } from '../../net/model/wiring.js';
import type { Inputs } from '../../net/run/execute.js';
import { EOF } from '../../net/values/tags.js';
import { kindOf, readBytes } from '../shared/files.js';
import { listOf, say } from '../shared/print.js';
import { parseJson } from './json.js';

export interface InputFlags extends TableOptions {
  readonly input?: readonly string[];
  readonly data?: readonly string[];
}

const STDIN = 'standard input';
const WORDS: Readonly<Record<string, unknown>> = { EOF, NaN: Number.NaN, Infinity, '-Infinity': -Infinity };

function* wordValues(word: string): Generator<unknown> {
  const range = /^(-?\d{1,15})\.\.(-?\d{1,15})$/.exec(word);
  if (range) {
    const [from, to] = [Number(range[1]), Number(range[2])];
    const step = to < from ? -1 : 1;
    for (let value = from; value !== to + step; value += step) yield value;
  } else if (Object.hasOwn(WORDS, word)) yield WORDS[word];
  else if (/^-?\d+n$/.test(word)) yield BigInt(word.slice(0, -1));
  else if (/^(true|false|null)$/.test(word)) yield JSON.parse(word);
  else yield /^[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(word) ? Number(word) : word;
}

function listed(text: string, name: string): Sequence {
  if (/^\s*$/.test(text)) return [];
  if (/[[{"]/.test(text)) {
    const values = parseJson(`[${text}]`, `--input ${name}`) as unknown[];
    return values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
  }
  const words = text.split(',').map((word) => word.trim());
  const inexact = words.find((word) => /^-?[1-9]\d*$/.test(word) && !Number.isSafeInteger(Number(word)));
  if (inexact)
    throw new Diagnostic(`--input ${name}: ${inexact} is too long for a number`, {
      hint: `For a BigInt, write ${inexact}n.`,
    });
  return (function* () {
    for (const word of words) yield* wordValues(word);
  })();
}

async function* standardInput(): AsyncGenerator<unknown> {
  let number = 0;
  // Lines are split as bytes, so that a bad one can be named.
  const input = process.stdin.setEncoding('latin1');
  for await (const raw of createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY })) {
    number++;
    const bytes = Buffer.from(raw, 'latin1');
    if (!isUtf8(bytes) || bytes.includes(0))
      throw new Diagnostic('this is not UTF-8', { file: STDIN, line: number, hint: 'Give it as a .jsonl file.' });
    const line = bytes.toString().trim();
    if (line !== '') yield parseJson(line, STDIN, number);
  }
}

/** Numbers, booleans and nulls stay what they are, and a 64-bit integer that no double holds is a BigInt. The rest is text. */
function typedCells(column: TypedColumn): unknown[] {
  return Array.from(column.vector().values, (value, row) => {
    if (value === null || typeof value === 'boolean') return value;
    if (!isNumeric(column.type)) return column.text(row);
    if (column.type.kind === 'decimal') return Number(column.text(row));
    return typeof value === 'bigint' && !Number.isSafeInteger(Number(value)) ? value : Number(value);
  });
}

/** A column of CSV is read as numbers if every cell is one or is empty, and none looks like a code, such as 007. */
function cellsOf(column: Column): ArrayLike<unknown> {
  if (column instanceof TypedColumn) return typedCells(column);
  const texts = Array.from({ length: column.length }, (_, row) => column.text(row));
  const filled = texts.filter((text) => text !== '');
  return filled.length > 0 && filled.every((text) => isNumber(text) && !/^0\d|^\d{16,}$/.test(text))
    ? column.numbers()
    : texts;
}

async function rowsOf(bytes: Uint8Array, file: string, options: TableOptions): Promise<unknown[]> {
  const table = await readAnyTable(bytes, { ...options, file });
  const repeated = table.columns.find(({ name }, k, all) => all.findIndex((other) => other.name === name) < k);
  if (repeated) throw new Diagnostic(`two columns are called ${quote(repeated.name)}`, { file });
  const columns = table.columns.map((column) => [column.name, cellsOf(column)] as const);
  for (const note of table.notes) say(`note: ${file}: ${note}`);
  return Array.from({ length: table.rows }, (_, row) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, cells[row]])),
  );
}

async function stored(file: string, flags: InputFlags): Promise<Sequence> {
  if (file === '-') return standardInput();
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) {
    const paths = readdirSync(file)
      .filter((name) => !name.startsWith('.'))
      .sort()
      .map((name) => resolve(file, name));
    return paths.filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  }
  const bytes = await readBytes(file);
  const kind = kindOf(file);
  if (TABLE_FORMATS.has(kind)) return rowsOf(bytes, file, flags);
  if (!['.json', '.jsonl', '.ndjson', '.txt'].includes(kind))
    throw new Diagnostic(
      'this is not a folder, nor a .json, .jsonl, .ndjson, .txt, .csv, .tsv, .parquet or .arrow file',
      { file },
    );
  const { text, notes } = decodeText(bytes, { file, encoding: flags.encoding });
  for (const note of notes) say(`note: ${file}: ${note}`);
  if (kind === '.json') {
    const values = parseJson(text, file);
    if (Array.isArray(values)) return values;
    throw new Diagnostic("it must hold an array: the input's values, in order", { file });
  }
  const lines = text.split(/\r\n?|\n/);
  return lines.flatMap((line, k) =>
    line.trim() === '' ? [] : [kind === '.txt' ? line : parseJson(line.trim(), file, k + 1)],
  );
}

function joined(parts: readonly Sequence[]): Sequence {
  if (parts.length === 1) return parts[0];
  return (async function* () {
    for (const part of parts) yield* part;
  })();
}

export const hasInputs = ({ input, data }: InputFlags): boolean => Boolean(input ?? data);

/** Values that are given in several flags follow one another: first those of `--input`, then those of `--data`. */
export async function readInputs(wiring: Wiring, flags: InputFlags): Promise<Inputs> {
  const names = namesOf(wiring, wiring.inputs);
  const parts = new Map(names.map((name): [string, Sequence[]] => [name, []]));
  const split = (argument: string): [name: string, rest: string] => {
    const name = names.findLast((other) => argument.startsWith(`${other}=`));
    if (name !== undefined) return [name, argument.slice(name.length + 1)];
    const given = /^([\p{L}\p{N}_ -]+)=/u.exec(argument)?.[1];
    if (names.length === 1 && given === undefined) return [names[0], argument];
    const text =
      given === undefined
        ? `${quote(argument)} does not say which input it is for`
        : `this net has no input \`${given}\``;
    throw new Diagnostic(text, {
      hint: names.length > 0 ? `It has ${listOf(names)}. Write NAME=...` : 'It has no inputs.',
    });
  };
  for (const [name, text] of (flags.input ?? []).map(split)) parts.get(name)?.push(listed(text, name));
  const files = (flags.data ?? []).map(split);
  if (files.filter(([, file]) => file === '-').length > 1) throw new Diagnostic(`only one input can be ${STDIN}`);
  for (const [name, file] of files) parts.get(name)?.push(await stored(file, flags));
  const missing = names.find((name) => parts.get(name)?.length === 0);
  if (missing !== undefined)
    throw new Diagnostic(`no values are given for the input \`${missing}\``, {
      hint: `Add --input ${missing}=1,2,3 or --data ${missing}=FILE.`,
    });
  return Object.fromEntries([...parts].map(([name, sequences]) => [name, joined(sequences)]));
}
