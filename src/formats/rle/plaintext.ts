/** Life's plaintext (.cells): comments start with `!`, and each other line is a row of `.` and `O`. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import type { Pattern } from './pattern.js';

const LONGEST_SIDE = 2 ** 14;

/** RLE ends with its only `!`, and has no `O` or `*`. */
export const isPlaintext = (text: string): boolean => /^\s*!\s*\S|^[\s.]*[O*]/.test(text) || /^\s*\.[\s.]*$/.test(text);

export function readPlaintext(text: string, file: string | undefined): Pattern {
  const runs: number[] = [];
  let [width, height, y] = [0, 0, 0];
  for (const [index, whole] of text.split(/\r\n?|\n/).entries()) {
    const row = whole.trimEnd();
    if (/^\s*!/.test(row) || (row === '' && y === 0)) continue;
    const at = row.search(/[^.Oo* ]/);
    if (at >= 0) {
      const hint = 'In plaintext, . is a dead cell, O is a live one, and ! starts a comment.';
      throw new Diagnostic(`${quote(row[at])} has no meaning in a pattern`, {
        file,
        line: index + 1,
        column: at + 1,
        hint,
      });
    }
    for (const run of row.matchAll(/[Oo*]+/g)) runs.push(run.index, y, run[0].length);
    width = Math.max(width, row.length);
    y++;
    if (row !== '') height = y;
  }
  if (height === 0) throw new Diagnostic('there is no pattern', { file });
  return { runs, width, height, generation: 0 };
}

/** The format has no place for the position, the generation or the rule. */
export function writePlaintext({ runs, width, height }: Pattern, file?: string): string[] {
  if (width * height > LONGEST_SIDE ** 2)
    throw new Diagnostic(`a pattern of ${width} x ${height} is too large for plaintext`, {
      file,
      hint: 'Write it as RLE.',
    });
  const rows = new Array<string>(Math.max(1, height)).fill('');
  for (let at = 0; at < runs.length; at += 3)
    rows[runs[at + 1]] = rows[runs[at + 1]].padEnd(runs[at], '.') + 'O'.repeat(runs[at + 2]);
  return rows.map((row) => `${row.padEnd(Math.max(1, width), '.')}\n`);
}
