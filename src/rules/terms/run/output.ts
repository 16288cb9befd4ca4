/** What running a file gives, as text and as data. */

import type { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import type { Limits } from '../core/limits.js';
import type { Reader } from '../core/source.js';
import type { Statement, Theory } from '../core/theory.js';
import type { Drawing } from '../explain/drawing.js';
import type { Traced } from './trace.js';

export interface RunSettings extends Limits {
  readonly read?: Reader | undefined;
  readonly concurrent?: boolean | undefined;
  readonly trace?: boolean | undefined;
  readonly threads?: number | undefined;
}

export type Pieces = Iterable<string | Uint8Array>;

/** Either `pieces` or `data` may be read, once, and only before the next output is asked for. */
export interface Output {
  /** A note is about the run: a step of a trace, or the parallelism. */
  readonly type: 'result' | 'note' | 'warning' | 'error';
  readonly pieces: Pieces;
  readonly rewrites?: number;
  data?(): object;
  /** For a counterexample, a search or a path. It may be called later, and throws if there is too much to draw. */
  readonly draw?: (() => Drawing) | undefined;
}

export function* join(...parts: (string | Pieces)[]): Generator<string | Uint8Array> {
  for (const part of parts) {
    if (typeof part === 'string') yield part;
    else yield* part;
  }
}

export const problem = (type: 'warning' | 'error', { message, text, details }: Diagnostic): Output => ({
  type,
  pieces: [`${message}\n`],
  data: () => ({ type, text, file: details.file, line: details.line, column: details.column, hint: details.hint }),
});

/** A statement as plain data. */
export interface Rule {
  readonly type: Statement['type'];
  readonly label: string | undefined;
  /** In the module's own syntax. */
  readonly text: string;
  readonly file: string | undefined;
  readonly line: number;
}

const rules = new WeakMap<Statement, Rule>();

export function ruleOf(theory: Theory, statement: Statement): Rule {
  const { type, label, place } = statement;
  if (!rules.has(statement)) {
    rules.set(statement, {
      type,
      label,
      text: theory.describe(statement),
      file: place.source.file,
      line: place.source.line(place.offset),
    });
  }
  return rules.get(statement) as Rule;
}

export const titleOf = ({ type, label, file, line }: Rule): string =>
  `${type}${label ? ` ${label}` : ''} (${file ?? 'line'}:${line})`;

export function traceNote(theory: Theory, { statement, path, redex, result }: Traced, step: number): Output {
  const rule = statement && ruleOf(theory, statement);
  const name = rule ? titleOf(rule) : `built-in ${redex.symbol.name}`;
  const place = path.length === 0 ? 'the top' : path.map((index) => index + 1).join('.');
  const { print } = theory.signature;
  return {
    type: 'note',
    pieces: join(`${step}. ${name} at ${place}: `, print(redex), ' --> ', print(result), '\n'),
    data: () => ({ type: 'step', step, rule, path, redex, result }),
  };
}

const SHORTEST_RUN = 4;

export function concurrencyNote(parallelism: readonly number[]): Output {
  const steps = parallelism.length;
  const rewrites = parallelism.reduce((sum, one) => sum + one, 0);
  const peak = parallelism.reduce((most, one) => Math.max(most, one), 0);
  const runs: string[] = [];
  for (let start = 0, end = 0; start < steps; start = end) {
    while (parallelism[end] === parallelism[start]) end++;
    const length = end - start;
    runs.push(
      length < SHORTEST_RUN ? parallelism.slice(start, end).join(' ') : `${parallelism[start]} (${length} times)`,
    );
  }
  const summary = `${count(rewrites, 'rewrite')} in ${count(steps, 'concurrent step')}`;
  const detail = `; parallelism: mean ${Number((rewrites / steps).toFixed(2))}, peak ${peak}\nrewrites in each step: ${runs.join(' ')}`;
  return {
    type: 'note',
    pieces: [summary, steps > 0 ? detail : '', '\n'],
    data: () => ({ type: 'concurrency', steps, rewrites, parallelism }),
  };
}
