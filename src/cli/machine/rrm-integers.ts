import { Diagnostic } from '../../diagnostic.js';
import { decodeText } from '../../formats/text.js';
import { quote } from '../../formats/wording.js';
import { readBytes, shownName } from '../shared/files.js';
import { say } from '../shared/print.js';

/** A sign, then digits that spaces or apostrophes may group, then a fraction that is zero and cannot be a group. */
const INTEGER = /^([-+\u2212]?)(\d+|\d{1,3}(?:['\u2019\u00a0\u202f]\d{3})+)(?:[.,](?:0{1,2}|0{4,}))?$/;

/** Reads one integer a line. Padding, quotes, empty lines and `#` comments are passed over, and a heading is noted. */
export async function readIntegers(
  name: string,
  encoding: string | undefined,
  least: number,
  most: number,
): Promise<number[]> {
  const file = shownName(name);
  const { text, notes } = decodeText(await readBytes(name), { file, encoding });
  const values: number[] = [];
  const headings: { cell: string; line: number }[] = [];
  for (const [k, whole] of text.split(/\r\n?|\n/).entries()) {
    const words = whole
      .split('#', 1)[0]
      .trim()
      .split(/[ \t;"]+/)
      .filter((word) => !/^,*$/.test(word));
    const cell = words.join(' ').replace(/^,+|(?<!,),+$/g, '');
    const place = { file, line: k + 1 };
    const [, sign, digits] = INTEGER.exec(cell) ?? [];
    if (digits !== undefined) {
      const value = Number(digits.replace(/\D/g, '')) * (sign === '' || sign === '+' ? 1 : -1) + 0;
      if (value < least || value > most) throw new Diagnostic(`${quote(cell)} is not from ${least} to ${most}`, place);
      values.push(value);
    } else if (values.length === 0 && /^\p{L}/u.test(cell) && !/^(nan|inf(inity)?|null|n\/a)$/i.test(cell))
      headings.push({ cell, line: k + 1 });
    else if (cell !== '') {
      const hint = 'Write one whole number on each line, with no point or comma in it.';
      throw new Diagnostic(`${quote(cell)} is not an integer`, { ...place, hint });
    }
  }
  if (values.length === 0 && headings.length > 0)
    throw new Diagnostic(`${quote(headings[0].cell)} is not an integer, and none follows it`, {
      file,
      line: headings[0].line,
    });
  for (const note of [
    ...notes,
    ...headings.map(({ cell, line }) => `line ${line}, ${quote(cell)}, was read as a heading`),
  ])
    say(`note: ${file}: ${note}`);
  if (values.length === 0) say(`note: ${file} holds no numbers`);
  return values;
}
