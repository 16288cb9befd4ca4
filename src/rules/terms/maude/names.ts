/** The names of operators and sorts. */
import type { Sort, Sorts } from '../core/sorts.js';
import { code, faultAt, type Place } from '../core/source.js';
import { isSpecial, type Tokens } from './tokens.js';

export const HOLE = '_';

/** The tokens of an operator's syntax, from those that its name was written with. */
export const syntaxOf = (written: readonly string[]): string[] =>
  written.flatMap((token) => token.match(/[_()[\]{},]|(?:"(?:[^"\\]|\\.)*"|[^_()[\]{},` ])+/g) ?? []);

const join = (syntax: readonly string[], space: string, quote: string): string =>
  syntax
    .map((token, k) => {
      const isWord = (text: string | undefined) => text !== undefined && text !== HOLE && !isSpecial(text);
      return isSpecial(token) ? quote + token : isWord(token) && isWord(syntax[k - 1]) ? space + token : token;
    })
    .join('');

/** The name that the library shows, such as `[_,_]`. */
export const nameOf = (syntax: readonly string[]): string => join(syntax, ' ', '');

/** The single token that names an operator in prefix form, such as `` `[_`,_`] ``. */
export const prefixNameOf = (name: string): string =>
  /[ ()[\]{},`]/.test(name) ? join(syntaxOf([name]), '`', '`') : name;

export interface SortName {
  readonly name: string;
  /** It stands for the kind of the sort. */
  readonly isKind: boolean;
  readonly place: Place;
}

const RESERVED = new Set(['', '<', '->', '~>', ':', '.', '|']);

/** Reads `Nat`, `List{Nat}` or `[Nat]`. Gives the index after it too. */
export function readSort(tokens: Tokens, start: number): [SortName, number] {
  const first = tokens.at(start);
  if (first === '[') {
    const end = tokens.closing(start);
    if (end < 0 || tokens.at(start + 1) === '[') throw tokens.unexpected(start + 1, 'a sort and `]`');
    return [{ ...readSort(tokens, start + 1)[0], isKind: true }, end];
  }
  if (RESERVED.has(first) || isSpecial(first)) throw tokens.unexpected(start, 'a sort');
  let end = start + 1;
  while (tokens.at(end) === '{' && tokens.closing(end) > 0) end = tokens.closing(end);
  const name = tokens.texts.slice(start, end).join('').replaceAll('`', '');
  return [{ name, isKind: false, place: tokens.place(start) }, end];
}

/** Reads sorts up to one of `stops`, or the end. */
export function readSorts(tokens: Tokens, start: number, ...stops: string[]): [SortName[], number] {
  const sorts: SortName[] = [];
  let index = start;
  while (index < tokens.length && !stops.includes(tokens.at(index))) {
    const [sort, next] = readSort(tokens, index);
    sorts.push(sort);
    index = next;
  }
  return [sorts, index];
}

export function resolveSort(sorts: Sorts, { name, isKind, place }: SortName): Sort {
  const sort = sorts.byName.get(name);
  if (!sort) throw faultAt(place, `the sort ${code(name)} is not declared`);
  return isKind ? sort.kind : sort;
}
