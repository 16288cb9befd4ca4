/** Reads the commands that work on terms. */
import { code } from '../core/source.js';
import { OUTSIDE, type Report } from './definition.js';
import type { Goal, Sentence } from './grammar.js';
import type { MaudeModule } from './module.js';
import type { Tokens } from './tokens.js';

export type Verb = 'reduce' | 'rewrite' | 'frewrite' | 'erewrite' | 'search' | 'match' | 'xmatch' | 'parse' | 'why';

export interface Command {
  readonly verb: Verb;
  /** The numbers in brackets. One that is left out is undefined. */
  readonly bounds: readonly (number | undefined)[];
  /** For `why`, the label in brackets. */
  readonly label: string | undefined;
  readonly module: MaudeModule;
  readonly sentence: Sentence;
  readonly tokens: Tokens;
}

const GOALS: Readonly<Record<Verb, Goal>> = {
  reduce: 'term',
  rewrite: 'term',
  frewrite: 'term',
  erewrite: 'term',
  parse: 'term',
  why: 'term',
  search: 'search',
  match: 'match',
  xmatch: 'match',
};
const SHORT = new Map<string, Verb>(
  Object.entries({ red: 'reduce', rew: 'rewrite', frew: 'frewrite', erew: 'erewrite' } as const),
);
const REFUSED =
  /^(d?srew(rite)?|(f?vu-)?narrow|unify|irredundant|irred|variant|filtered|get|check|smt-search|loop|debug)$/;

export const verbOf = (word: string): Verb | undefined =>
  SHORT.get(word) ?? (Object.hasOwn(GOALS, word) ? (word as Verb) : undefined);

export function unknownCommand(tokens: Tokens): Error {
  const word = tokens.at(0);
  if (REFUSED.test(word)) return tokens.fault(0, `the command ${code(word)} is not supported`, OUTSIDE);
  return tokens.unexpected(0, 'a module or a command');
}

/** `tokens` lack their period. `select` is given the module's name, if the command has one. */
export function readCommand(
  verb: Verb,
  tokens: Tokens,
  select: (name: Tokens | undefined) => MaudeModule,
  report: Report,
): Command {
  let index = 1;
  let bounds: (number | undefined)[] = [];
  const hasLabel = verb === 'why' && tokens.at(1) === '[' && tokens.at(3) === ']' && tokens.at(4) === ':';
  if (hasLabel) index = 5;
  const end = tokens.at(index) === '[' && !/reduce|parse|why/.test(verb) ? tokens.closing(index) : -1;
  const inside = tokens.texts.slice(index + 1, Math.max(0, end - 1)).join(' ');
  if (end > 0 && end < tokens.length && /^(\d+|(\d+ )?, \d+)$/.test(inside)) {
    bounds = inside.split(',').map((number) => (number.trim() === '' ? undefined : Number(number)));
    index = end;
  }
  const isNamed = tokens.at(index) === 'in' && tokens.at(index + 2) === ':';
  const module = select(isNamed ? tokens.slice(index + 1, index + 2) : undefined);
  const sentence = module.read(tokens.slice(isNamed ? index + 3 : index), GOALS[verb], report);
  return { verb, bounds, label: hasLabel ? tokens.at(2) : undefined, module, sentence, tokens };
}
