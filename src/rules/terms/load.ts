/** Reads a text's modules without running its commands. */
import { Diagnostic } from '../../diagnostic.js';
import type { Node } from './core/node.js';
import { code, type Reader, Source } from './core/source.js';
import type { Theory } from './core/theory.js';
import { type Command, readCommand, unknownCommand, verbOf } from './maude/commands.js';
import type { Report } from './maude/definition.js';
import { Modules } from './maude/session.js';
import { isRec } from './program.js';
import { readRec } from './rec/read.js';

export interface SourceOptions {
  /** The name to show in messages. */
  readonly file?: string | undefined;
  /** Gives the text of a file that a REC header or a `load` names, or undefined if there is none. */
  readonly read?: ((name: string) => string | undefined) | undefined;
}

export interface Loaded {
  readonly theory: Theory;
  /** The EVAL terms, or those that the commands in this module start from. */
  readonly terms: readonly Node[];
  /** In Maude, the command of each term. */
  readonly commands?: readonly Command[];
  readonly warnings: readonly string[];
}

export function sourceOf(text: string, { file, read }: SourceOptions): [Source, Reader | undefined] {
  if (typeof text !== 'string') throw new TypeError('the text must be a string');
  const reader: Reader = (name) => {
    const found = read?.(name);
    return typeof found === 'string' ? { text: found, file: name } : undefined;
  };
  return [new Source(text, file), read && reader];
}

/** Throws at the first error. Without a name, it gives the last module. */
export function loadTheory(source: Source, read: Reader | undefined, name?: string): Loaded {
  const { file } = source;
  if (isRec(source)) {
    const specification = readRec(source, read);
    if (name === undefined || name === specification.theory.name) return { ...specification, warnings: [] };
    throw new Diagnostic(`there is no module ${code(name)}`, { file });
  }
  const warnings: string[] = [];
  const report: Report = (severity, fault) => {
    if (severity === 'error') throw fault;
    warnings.push(fault.message);
  };
  const modules = new Modules(read, report);
  const commands = [];
  for (const tokens of modules.commands(source)) {
    const verb = verbOf(tokens.at(0));
    if (verb) commands.push(readCommand(verb, tokens, modules.select, report));
    else if (!/^(set|show|cont|continue|trace|print|do)$/.test(tokens.at(0))) throw unknownCommand(tokens);
  }
  const chosen = name ?? modules.names.at(-1);
  if (chosen === undefined) throw new Diagnostic('the text has no module', { file });
  const theory = modules.library.get(chosen, { source, offset: 0, length: 0 });
  const own = commands.filter(({ module, verb }) => module === theory && !/match|parse|why/.test(verb));
  return { theory, terms: own.map(({ sentence }) => sentence.left), commands: own, warnings };
}
