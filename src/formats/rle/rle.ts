/** Run-length encoded patterns of two states, with Golly's `#CXRLE` line for the position and the generation. */
import { Diagnostic } from '../../diagnostic.js';
import { decodeText, type TextOptions } from '../text.js';
import { quote } from '../wording.js';
import type { Pattern } from './pattern.js';
import { isPlaintext, readPlaintext } from './plaintext.js';

export type { Pattern };

export const FURTHEST = 2 ** 30;
const LINE_LENGTH = 70;
const PIECE_LENGTH = 1 << 16;

const HEADER = /^x\s*=\s*(\d+)[\s,]*y\s*=\s*(\d+)[\s,]*(?:rule\s*=\s*(.*))?$/i;
const [DEAD, ALIVE, NEXT_ROW, END, DIGIT, BLANK] = [1, 2, 3, 4, 5, 6];
const SPELLINGS = ['', 'b.', 'oAxy', '$', '!', '0123456789', ' \t\u00a0'];

class CellReader {
  readonly runs: number[] = [];
  isDone = false;
  private x = 0;
  private y = 0;
  private amount = 0;
  private readonly meanings = new Uint8Array(256);

  constructor() {
    for (const [meaning, letters] of SPELLINGS.entries())
      for (const letter of letters) this.meanings[letter.charCodeAt(0)] = meaning;
  }

  /** Gives the place of the first character that is at fault, or -1. A count may be split between lines. */
  read(text: string): number {
    for (let at = 0; at < text.length && !this.isDone; at++) {
      const code = text.charCodeAt(at);
      const meaning = code < 256 ? this.meanings[code] : 0;
      if (meaning === DIGIT) this.amount = 10 * this.amount + code - 0x30;
      if (meaning === DIGIT || meaning === BLANK) continue;
      const amount = this.amount || 1;
      this.amount = 0;
      if (meaning === ALIVE) this.runs.push(this.x, this.y, amount);
      if (meaning === ALIVE || meaning === DEAD) this.x += amount;
      else if (meaning === NEXT_ROW) {
        this.x = 0;
        this.y += amount;
      } else if (meaning === END) this.isDone = true;
      else return at;
      if (this.x > FURTHEST || this.y > FURTHEST) return at;
    }
    return -1;
  }
}

function cellFault(letter: string, rule: string | undefined): { text: string; hint?: string } {
  if (SPELLINGS.join('').includes(letter)) return { text: 'the pattern is over 2^30 cells across' };
  const hint = 'In RLE, b is a dead cell, o a live one, $ ends a row, and ! ends the pattern.';
  if (/[B-Xp-w]/.test(letter) && rule !== undefined)
    return { text: `${quote(letter)} is not one of two states, and rules with more cannot be run`, hint };
  return { text: `${quote(letter)} has no meaning in RLE`, hint };
}

/** Reads plaintext too. */
export function readRle(source: string | Uint8Array, options: TextOptions = {}): Pattern {
  const { file } = options;
  const text = typeof source === 'string' ? source : decodeText(source, options).text;
  if (isPlaintext(text)) return readPlaintext(text, file);
  const cells = new CellReader();
  let [width, height, generation] = [0, 0, 0];
  let position: Pattern['position'];
  let rule: string | undefined;
  let hasHeader = false;
  for (const [index, whole] of text.split(/\r\n?|\n/).entries()) {
    const line = index + 1;
    const content = whole.trim();
    const number = (digits: string, most: number) => {
      if (Math.abs(Number(digits)) <= most) return Number(digits);
      throw new Diagnostic(`${quote(digits)} is too large`, { file, line });
    };
    if (content.startsWith('#CXRLE')) {
      const corner = /\bPos\s*=\s*(-?\d+)\s*,\s*(-?\d+)/.exec(content);
      if (corner) position = [number(corner[1], FURTHEST), number(corner[2], FURTHEST)];
      generation = number(/\bGen\s*=\s*(\d+)/.exec(content)?.[1] ?? '0', 2 ** 52);
    } else if (/^#r\s/.test(content)) rule = content.slice(2).trim();
    else if (/^#Life 1/.test(content) || content.startsWith('[M2]'))
      throw new Diagnostic(`this is not RLE, but ${content[0] === '#' ? content.slice(1, 10) : 'a macrocell file'}`, {
        file,
        line,
        hint: 'Save the pattern as RLE, as Golly can.',
      });
    else if (/^x\s*=/i.test(content)) {
      const header = HEADER.exec(content.replace(/\s+/g, ' '));
      if (!header || hasHeader) {
        const hint = 'There is one header, such as: x = 3, y = 3, rule = B3/S23';
        throw new Diagnostic(`${quote(content)} cannot be the header`, { file, line, hint });
      }
      [width, height] = [number(header[1], FURTHEST), number(header[2], FURTHEST)];
      rule = header[3] || rule;
      hasHeader = true;
    } else if (!content.startsWith('#')) {
      const at = cells.read(whole);
      if (at >= 0) {
        const { text: problem, hint } = cellFault(whole[at], rule);
        throw new Diagnostic(problem, { file, line, column: at + 1, hint });
      }
      if (cells.isDone) break;
    }
  }
  const { runs, isDone } = cells;
  // Some files lack the `!`. One that also lacks rows has been cut short.
  if (!isDone && (runs.length === 0 || runs[runs.length - 2] < height - 1))
    throw new Diagnostic(hasHeader ? 'the pattern is cut short: it has no "!"' : 'there is no pattern', { file });
  return { runs, width, height, position, rule, generation };
}

function* words({ runs }: Pattern): Generator<string> {
  const word = (amount: number, letter: string) => (amount === 1 ? letter : amount + letter);
  for (let at = 0, x = 0, y = 0; at < runs.length; at += 3) {
    if (runs[at + 1] > y) {
      yield word(runs[at + 1] - y, '$');
      x = 0;
      y = runs[at + 1];
    }
    if (runs[at] > x) yield word(runs[at] - x, 'b');
    yield word(runs[at + 2], 'o');
    x = runs[at] + runs[at + 2];
  }
  yield '!';
}

/** The text of an RLE file, in pieces. */
export function* writeRle(pattern: Pattern): Generator<string> {
  const { width, height, position, rule, generation } = pattern;
  let piece = position ? `#CXRLE Pos=${position.join()} Gen=${generation}\n` : '';
  piece += `x = ${width}, y = ${height}${rule === undefined ? '' : `, rule = ${rule}`}\n`;
  let column = 0;
  for (const word of words(pattern)) {
    if (column + word.length > LINE_LENGTH) {
      piece += '\n';
      column = 0;
    }
    piece += word;
    column += word.length;
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield `${piece}\n`;
}
