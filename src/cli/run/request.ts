/** The flags of `lanewise run`, from text to values. */
import { existsSync } from 'node:fs';
import { MAX_SIZE } from '../../compiler/middle/analysis/assumptions.js';
import { ELEMENTS, type Element } from '../../compiler/middle/ir/elements.js';
import type { Reduction } from '../../compiler/middle/plan.js';
import { Diagnostic } from '../../diagnostic.js';
import type { TableOptions } from '../../formats/table/table.js';

export interface Flags extends TableOptions {
  readonly size?: string;
  readonly data?: readonly string[];
  readonly set?: readonly string[];
  readonly out?: readonly string[];
  readonly column?: readonly string[];
  readonly type?: readonly string[];
  readonly length?: readonly string[];
  readonly pixels?: 'rgba' | 'rgb' | 'grey' | 'gray';
  readonly channels?: string;
  readonly quality?: number;
  readonly sampleRate?: number;
  readonly reduce?: Reduction;
  readonly threads?: number;
  readonly check?: boolean;
  readonly explain?: boolean;
  readonly compare?: boolean;
  readonly json?: boolean;
}

export type Setting = number | boolean | readonly number[];

/** `[count]` or `[width, height]`. */
export type Size = readonly number[];

export interface NamedFile {
  readonly name: string | undefined;
  readonly file: string;
}

export interface Request {
  readonly flags: Flags;
  readonly size: Size | undefined;
  readonly data: readonly NamedFile[];
  readonly out: readonly NamedFile[];
  readonly settings: ReadonlyMap<string, Setting>;
  readonly columns: ReadonlyMap<string, string>;
  readonly types: ReadonlyMap<string, Element>;
  readonly lengths: ReadonlyMap<string, number>;
}

export const countOf = (size: Size): number => size.reduce((product, side) => product * side, 1);

const NAMED = /^\s*([\p{ID_Start}_$][\p{ID_Continue}$.-]*)\s*=(.*)$/su;

function numberIn(text: string): number | undefined {
  const value = Number(text.replace(/(?<=\d)_(?=\d)/g, '').replace(/^\s*([+-]?)inf\s*$/i, '$1Infinity'));
  return text.trim() === '' || (Number.isNaN(value) && !/^\s*nan\s*$/i.test(text)) ? undefined : value;
}

function countIn(text: string): number | undefined {
  const value = numberIn(text) ?? NaN;
  return Number.isInteger(value) && value >= 0 && value <= MAX_SIZE ? value : undefined;
}

function settingIn(text: string): Setting | undefined {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  const inside = /^\[(.*)\]$/s.exec(text)?.[1];
  if (inside === undefined && !text.includes(',')) return numberIn(text);
  const items = inside === '' ? [] : (inside ?? text).split(',').map(numberIn);
  return items.every((item) => item !== undefined) ? items : undefined;
}

const SHORT_TYPES: Readonly<Record<string, string>> = { f: 'float', i: 'int', u: 'uint' };

function elementIn(text: string): Element | undefined {
  const name = text.toLowerCase().replace(/^[fiu](?=\d)/, (letter) => SHORT_TYPES[letter]);
  return [...ELEMENTS.values()].find((element) => [name, `${name}array`].includes(element.name.toLowerCase()));
}

function sizeIn(text: string): Size {
  const sides = text.split(/[x×]/i).map(countIn);
  if (sides.length <= 2 && sides.every((side) => side !== undefined) && countOf(sides) <= MAX_SIZE) return sides;
  throw new Diagnostic(`--size ${text} is not a size`, {
    hint: `Give a whole number, as in --size 1000000, or two, as in --size 800x600, for at most ${MAX_SIZE} iterations.`,
  });
}

function pairs<T>(flag: string, given: readonly string[] = [], read: (text: string) => T | undefined, hint: string) {
  return new Map(
    given.map((pair): [string, T] => {
      const [, name, text] = NAMED.exec(pair) ?? [];
      const value = name === undefined ? undefined : read(text.trim());
      if (value === undefined) throw new Diagnostic(`${flag} ${pair} cannot be understood`, { hint });
      return [name, value];
    }),
  );
}

function namedFile(text: string): NamedFile {
  const match = existsSync(text) ? null : NAMED.exec(text);
  return match ? { name: match[1], file: match[2] } : { name: undefined, file: text };
}

export function readRequest(flags: Flags): Request {
  const settingHint = 'Write name=value, where the value is a number, true, false, or a list such as 1,2,1.';
  const typeHint = `Write name=type, where the type is one of ${[...ELEMENTS.keys()].join(', ')}.`;
  return {
    flags,
    size: flags.size === undefined ? undefined : sizeIn(flags.size),
    data: (flags.data ?? []).map(namedFile),
    out: (flags.out ?? []).map(namedFile),
    settings: pairs('--set', flags.set, settingIn, settingHint),
    columns: pairs('--column', flags.column, (text) => text || undefined, 'Write name=header.'),
    types: pairs('--type', flags.type, elementIn, typeHint),
    lengths: pairs('--length', flags.length, countIn, 'Write name=count, with a whole number.'),
  };
}
