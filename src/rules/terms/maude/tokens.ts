/** Maude's tokens. White space and the characters `( ) [ ] { } ,` separate them; a backquote or a string hides those. */
import type { Diagnostic } from '../../../diagnostic.js';
import { code, faultAt, type Place, type Source } from '../core/source.js';

const WORD = /(?:[^\s()[\]{},"`]+|"[^"\\\n]*(?:\\[\s\S][^"\\\n]*)*"|`\S)+/y;
const SPACE = /\s*/y;
const COMMENT = /(?:\*\*\*|---)(?:[ \t]*(\()|[^\n]*)/y;
const BRACKETS = /`[()]|[()]/g;

export const isSpecial = (token: string): boolean => token.length === 1 && '()[]{},'.includes(token);
export const nestingOf = (token: string): number => (token === '(' ? 1 : token === ')' ? -1 : 0);

/** A run of tokens. Past its end, the token is empty. */
export class Tokens {
  constructor(
    readonly source: Source,
    readonly texts: readonly string[],
    readonly offsets: readonly number[],
    /** Where to point when something is missing. */
    readonly end: number,
  ) {}

  get length(): number {
    return this.texts.length;
  }

  at(index: number): string {
    return this.texts[index] ?? '';
  }

  slice(start: number, end = this.length): Tokens {
    return new Tokens(
      this.source,
      this.texts.slice(start, end),
      this.offsets.slice(start, end),
      this.offsets[end] ?? this.end,
    );
  }

  place(index = 0): Place {
    return { source: this.source, offset: this.offsets[index] ?? this.end, length: this.at(index).length };
  }

  fault(index: number, text: string, hint?: string): Diagnostic {
    return faultAt(this.place(index), text, hint);
  }

  unexpected(index: number, wanted: string, hint?: string): Diagnostic {
    const found = index < this.length ? `found ${code(this.at(index))}` : 'it ends here';
    return this.fault(index, `expected ${wanted}, but ${found}`, hint);
  }

  endsLine(index: number): boolean {
    return (
      index + 1 >= this.length || this.source.text.slice(this.offsets[index], this.offsets[index + 1]).includes('\n')
    );
  }

  /** The index after the bracket that closes the one at `start`, or -1. */
  closing(start: number): number {
    const open = this.at(start);
    const close = { '(': ')', '[': ']', '{': '}' }[open];
    for (let index = start, depth = 0; close && index < this.length; index++) {
      if (this.texts[index] === open) depth++;
      else if (this.texts[index] === close && --depth === 0) return index + 1;
    }
    return -1;
  }
}

/** The offset after a comment's closing parenthesis, or -1. */
function endOfComment(text: string, start: number): number {
  BRACKETS.lastIndex = start;
  for (let depth = 1, match = BRACKETS.exec(text); match; match = BRACKETS.exec(text)) {
    depth += nestingOf(match[0]);
    if (depth === 0) return BRACKETS.lastIndex;
  }
  return -1;
}

/** A comment that never closes ends the tokens; `fault` then says so. A stray quote becomes a token of its own. */
export function tokenize(source: Source): { tokens: Tokens; fault?: Diagnostic | undefined } {
  const { text } = source;
  const texts: string[] = [];
  const offsets: number[] = [];
  const skip = (pattern: RegExp, start: number) => {
    pattern.lastIndex = start;
    return pattern.test(text) ? pattern.lastIndex : start;
  };
  let fault: Diagnostic | undefined;
  for (let start = skip(SPACE, 0); start < text.length; ) {
    const first = text[start];
    COMMENT.lastIndex = start;
    const comment = first === '*' || first === '-' ? COMMENT.exec(text) : null;
    let end: number;
    if (comment) end = comment[1] ? endOfComment(text, COMMENT.lastIndex) : COMMENT.lastIndex;
    else {
      end = isSpecial(first) ? start + 1 : Math.max(start + 1, skip(WORD, start));
      texts.push(text.slice(start, end));
      offsets.push(start);
    }
    if (end < 0) {
      fault = source.fault(
        start,
        4,
        'this comment never closes',
        'A comment that starts with `(` runs to the matching `)`.',
      );
      break;
    }
    start = skip(SPACE, end);
  }
  const last = texts.length - 1;
  return { tokens: new Tokens(source, texts, offsets, last < 0 ? 0 : offsets[last] + texts[last].length), fault };
}

/** Drops the period that ends a statement or a command, even one that is joined to the last word. */
export function withoutPeriod(tokens: Tokens): Tokens {
  const last = tokens.length - 1;
  const word = tokens.at(last);
  if (word === '.') return tokens.slice(0, last);
  if (!word.endsWith('.')) throw tokens.fault(last, 'a period is missing after this', 'Put a space before it.');
  return new Tokens(tokens.source, tokens.texts.with(last, word.slice(0, -1)), tokens.offsets, tokens.end);
}
