import { Diagnostic } from '../../../diagnostic.js';

/** Gives the text of a file that another one names, or undefined if there is none. `from` is the naming file. */
export type Reader = (name: string, from: string | undefined) => { text: string; file: string } | undefined;

/** A text, and the means to point into it. */
export class Source {
  readonly text: string;
  private starts: number[] | undefined;

  constructor(
    text: string,
    readonly file: string | undefined,
  ) {
    this.text = text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  }

  /** Counts from 1. */
  line(offset: number): number {
    this.starts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)];
    let [low, high] = [0, this.starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  fault(offset: number, length: number, text: string, hint?: string): Diagnostic {
    const start = offset === 0 ? 0 : this.text.lastIndexOf('\n', offset - 1) + 1;
    const end = this.text.indexOf('\n', offset);
    const excerpt = this.text.slice(start, end < 0 ? undefined : end);
    const { file } = this;
    return new Diagnostic(text, { file, line: this.line(offset), column: offset - start + 1, excerpt, length, hint });
  }
}

export interface Place {
  readonly source: Source;
  readonly offset: number;
  readonly length: number;
}

export const faultAt = ({ source, offset, length }: Place, text: string, hint?: string): Diagnostic =>
  source.fault(offset, length, text, hint);

const LONGEST_QUOTE = 200;

/** A name or a term as a message shows it. */
export const code = (text: string): string =>
  `\`${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text}\``;
