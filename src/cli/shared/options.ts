/** Flags that several commands take. */
import { InvalidArgumentError, Option } from 'commander';
import { Diagnostic } from '../../diagnostic.js';

export const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

export function countFromZero(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export const jsonOption = (): Option => new Option('--json', 'print a report as JSON on stdout');

export const threadsOption = (): Option =>
  new Option('--threads <count>', 'the most threads to use (default: all cores)').argParser(wholeNumber);

export const encodingOption = (): Option =>
  new Option('--encoding <name>', 'a code page, such as windows-1251 (default: detected)');

/** Their names are those of `TableOptions`, so the parsed flags can be passed to `readTable`. */
export const tableOptions = (): Option[] => [
  new Option('--delimiter <character>', 'what separates cells: a character, tab or space (default: detected)'),
  new Option('--decimal <mark>', 'the decimal mark (default: detected)').choices(['.', ',']),
  new Option('--empty <meaning>', 'what an empty cell gives (default: error)').choices(['error', 'nan']),
  new Option('--header <line>', 'the line that names the columns (default: detected)').argParser(wholeNumber),
  new Option('--no-header', 'there is none: the columns are column1, column2 and so on'),
  new Option('--skip <lines>', 'so many lines at the top hold no data').argParser(countFromZero),
  new Option('--round', 'accept the nearest 64-bit float for a longer whole number'),
  encodingOption(),
];

export function refuseFlags<Flags>(flags: Flags, names: readonly (keyof Flags & string)[], what: string): void {
  const stray = names
    .find((name) => flags[name] !== undefined)
    ?.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (stray) throw new Diagnostic(`--${stray} does not apply to ${what}`);
}
