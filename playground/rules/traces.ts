/** The traces that a program offers: one for each reduction, each rewrite and each path that it shows. */
import { Diagnostic } from '../../src/diagnostic.js';
import type { Node, Term } from '../../src/rules/terms/core/node.js';
import type { Source } from '../../src/rules/terms/core/source.js';
import type { Theory } from '../../src/rules/terms/core/theory.js';
import { readCommand, verbOf } from '../../src/rules/terms/maude/commands.js';
import { attempt } from '../../src/rules/terms/maude/definition.js';
import { Modules } from '../../src/rules/terms/maude/session.js';
import { RewriteModule, type TraceStep } from '../../src/rules/terms/module.js';
import { isRec } from '../../src/rules/terms/program.js';
import { readRec } from '../../src/rules/terms/rec/read.js';
import type { Rule } from '../../src/rules/terms/run/output.js';

const MAX_STEPS = 1000;
/** In characters. */
const TITLE = 36;
const LONGEST_TERM = 2000;

export interface Traceable {
  readonly title: string;
  readonly start: Term;
  steps(): Iterable<Pick<TraceStep, 'rule' | 'redex' | 'result' | 'term'>>;
}

export interface Trace {
  readonly start: string;
  /** A built-in operator has no line. */
  readonly steps: readonly { name: string; line: number | undefined; redex: string; result: string; term: string }[];
  /** Why it stops before the run does, if it does. */
  readonly cut: string | undefined;
}

/** A term that shares its parts can be far too long to print whole. */
function textOf(term: Term, most = LONGEST_TERM): string {
  const node = term as Node;
  let text = '';
  for (const piece of node.symbol.signature.print(node)) {
    text += piece;
    if (text.length > most) return `${text.slice(0, most)}...`;
  }
  return text;
}

function runOf(verb: string, theory: Theory, start: Node, rules: number | undefined): Traceable {
  const steps = () => new RewriteModule({ theory, terms: [], warnings: [] }).trace(start, { steps: rules });
  return { title: `${verb} ${textOf(start, TITLE)}`, start, steps };
}

/** Faults are passed over here, since running the program reports them. */
export function runsIn(source: Source): Traceable[] {
  const ignore = () => {};
  if (isRec(source)) {
    const specification = attempt(ignore, () => readRec(source, undefined));
    return specification?.terms.map((term) => runOf('reduce', specification.theory, term, 0)) ?? [];
  }
  const modules = new Modules(undefined, ignore);
  const runs: Traceable[] = [];
  for (const tokens of modules.commands(source)) {
    const verb = verbOf(tokens.at(0));
    const command = verb && attempt(ignore, () => readCommand(verb, tokens, modules.select, ignore));
    if (command && (verb === 'reduce' || verb === 'rewrite'))
      runs.push(runOf(verb, command.module, command.sentence.left, verb === 'reduce' ? 0 : command.bounds[0]));
  }
  return runs;
}

export function pathOf(states: readonly { state: number; term: Term; rule: Rule | undefined }[]): Traceable {
  return {
    title: `path to state ${states[states.length - 1].state}`,
    start: states[0].term,
    steps: () => states.slice(1).map(({ rule, term }, k) => ({ rule, redex: states[k].term, result: term, term })),
  };
}

export function follow({ start, steps: all }: Traceable): Trace {
  const steps: Trace['steps'][number][] = [];
  const traceTo = (cut?: string) => ({ start: textOf(start), steps, cut });
  try {
    for (const { rule, redex, result, term } of all()) {
      if (steps.length === MAX_STEPS)
        return traceTo(`Only the first ${MAX_STEPS.toLocaleString('en-US')} steps are shown.`);
      const name = rule ? (rule.label ?? `line ${rule.line}`) : 'built in';
      const line = rule?.file === undefined ? rule?.line : undefined;
      steps.push({ name, line, redex: textOf(redex), result: textOf(result), term: textOf(term) });
    }
  } catch (error) {
    if (!(error instanceof Diagnostic)) throw error;
    return traceTo(error.text);
  }
  return traceTo();
}
