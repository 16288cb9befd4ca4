/** Term and object rewriting, for programs in REC and in Maude. */
import type { Limits } from './core/limits.js';
import { loadTheory, type SourceOptions, sourceOf } from './load.js';
import { RewriteModule } from './module.js';
import { checkOptions, LIMITS } from './options.js';
import { runSource } from './program.js';
import type { Output } from './run/output.js';

export type { Term } from './core/node.js';
export type { Counterexample, ModelCheck, RewriteModule, RuleReason, Solution, TraceStep } from './module.js';

/** Reads REC or Maude text, and gives its last module or the one with this `name`. Its commands are not run. */
export function loadModule(
  text: string,
  options: SourceOptions & { readonly name?: string | undefined } = {},
): RewriteModule {
  checkOptions(options, 'loadModule', 'file', 'read', 'name');
  return new RewriteModule(loadTheory(...sourceOf(text, options), options.name));
}

interface ProgramOptions extends SourceOptions, Limits {
  readonly concurrent?: boolean | undefined;
  readonly trace?: boolean | undefined;
  readonly threads?: number | undefined;
}

/** Runs a file's EVAL terms or commands, and gives what `lanewise rewrite` prints. A long result comes in several pieces. */
export async function* runProgram(
  text: string,
  options: ProgramOptions = {},
): AsyncGenerator<{ type: Output['type']; text: string }> {
  checkOptions(options, 'runProgram', ...LIMITS, 'file', 'read', 'concurrent', 'trace', 'threads');
  const [source, read] = sourceOf(text, options);
  const decoder = new TextDecoder();
  const LONGEST = 1 << 16;
  for await (const { type, pieces } of runSource(source, { ...options, read })) {
    let joined = '';
    for (const piece of pieces) {
      joined += typeof piece === 'string' ? piece : decoder.decode(piece, { stream: true });
      if (joined.length < LONGEST) continue;
      yield { type, text: joined };
      joined = '';
    }
    if (joined !== '') yield { type, text: joined };
  }
}
