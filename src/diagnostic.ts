/** Where a fault is, and how to mend it. Lines and columns count from 1. */
export interface Details {
  readonly file?: string | undefined;
  readonly line?: number | undefined;
  readonly column?: number | undefined;
  /** The text of that line, to be shown with carets under `length` characters. */
  readonly excerpt?: string | undefined;
  readonly length?: number | undefined;
  readonly hint?: string | undefined;
}

/** Minified code is one long line, so only this many characters are shown on each side of the place. */
const CONTEXT = 60;

function underline(excerpt: string, line: number, column: number, length: number): string[] {
  const start = column - 1;
  const end = Math.min(start + Math.min(length, CONTEXT), excerpt.length);
  const before = (start > CONTEXT ? '...' : '') + excerpt.slice(Math.max(0, start - CONTEXT), start);
  const after = excerpt.slice(start, end + CONTEXT) + (end + CONTEXT < excerpt.length ? '...' : '');
  return [
    `  ${line} | ${before}${after}`,
    `  ${' '.repeat(String(line).length)} | ${before.replace(/[^\t]/g, ' ')}${'^'.repeat(Math.max(1, end - start))}`,
  ];
}

/** The one place where a fault becomes text. */
export function formatDiagnostic(text: string, { file, line, column, excerpt, length, hint }: Details): string {
  const quoted = excerpt !== undefined && line !== undefined;
  const place = quoted ? file : [file, line, column].filter((part) => part !== undefined).join(':');
  return [
    place ? `${place}: ${text}` : text,
    ...(quoted ? underline(excerpt, line, column ?? 1, length ?? 1) : []),
    ...(hint ? [hint] : []),
  ].join('\n');
}

/** A fault in the user's code or data. Its message is complete, so it can be shown without a stack trace. */
export class Diagnostic extends Error {
  override readonly name = 'Diagnostic';

  constructor(
    readonly text: string,
    readonly details: Details = {},
  ) {
    super(formatDiagnostic(text, details));
  }
}
