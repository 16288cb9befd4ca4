/** Runs a whole file, in either language. */
import { Diagnostic } from '../../diagnostic.js';
import type { Source } from './core/source.js';
import { type Output, problem, type RunSettings } from './run/output.js';

/** The text decides, since a page has no file name. A file that is not yet valid is judged by its name. */
export function isRec({ text, file }: Source): boolean {
  const first = /^[ \t]*([^#\s].*)/m.exec(text)?.[1] ?? '';
  return first.startsWith('REC-SPEC') || /\.rec$/i.test(file ?? '');
}

/** Each language is loaded only when it is met, which shortens the start of the command. */
export async function* runSource(source: Source, settings: RunSettings): AsyncGenerator<Output> {
  try {
    if (isRec(source)) yield* (await import('./rec/run.js')).runRec(source, settings);
    else yield* new (await import('./maude/session.js')).Session(settings).run(source);
  } catch (error) {
    if (!(error instanceof Diagnostic)) throw error;
    yield problem('error', error);
  }
}
