import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { evaluatedBy, type Statement, type Theory } from './theory.js';
import { subterms } from './walk.js';

export interface Limits {
  /** The most rewrites for one reduction, run or search. Infinity lifts the limit. */
  readonly maxSteps?: number | undefined;
  /** In megabytes. */
  readonly maxMemory?: number | undefined;
  /** Called now and then during long work, with the rewrites so far. It may throw to stop the work. */
  readonly onProgress?: ((rewrites: number) => void) | undefined;
}

/** Thrown where a single value would outgrow any memory limit. */
export class TooLarge extends Error {}

/** Thrown where rewrite conditions nest too deep. */
export class TooDeep extends Error {}

export const MEGABYTE = 2 ** 20;
export const DEFAULT_MEGABYTES = 1024;

const BUSIEST = 3;
const LONGEST_RULE = 100;

/** A number is a memory limit in megabytes. */
export type Cause = 'steps' | 'size' | 'nesting' | number;

function explain(cause: Cause): [limit: string, advice: string] {
  const raise = (option: string) => `The rules may never end. If they do end, raise the limit with ${option}.`;
  if (cause === 'steps') return ['the step limit', raise('--max-steps (maxSteps)')];
  if (cause === 'size') return ['the limit on the size of one number, string or list', 'The rules may never end.'];
  if (cause === 'nesting') return ['the limit on nested rewrite conditions', 'The conditions may never end.'];
  return [`the memory limit of ${cause} MB`, raise('--max-memory (maxMemory)')];
}

const needsItself = ({ left, conditions }: Statement): boolean =>
  [...subterms(...conditions.flatMap(evaluatedBy))].some(({ symbol }) => symbol === left.symbol);

/** `counts` has the number of times that each of the theory's statements was applied, and may go on with others. */
export function limitFault(theory: Theory, counts: ArrayLike<number>, cause: Cause): Diagnostic {
  const applied = theory.statements.map((statement, k) => ({ statement, times: counts[k] }));
  const total = Array.from(counts).reduce((sum, times) => sum + times, 0);
  const list = (title: string, entries: typeof applied) => {
    const lines = entries.slice(0, BUSIEST).map(({ statement, times }) => {
      const text = theory.describe(statement);
      const shown = text.length > LONGEST_RULE ? `${text.slice(0, LONGEST_RULE)}...` : text;
      return `  ${count(times, 'time')}, ${placeOf(statement)}: ${shown}`;
    });
    return lines.length > 0 ? [title, ...lines] : [];
  };
  // A rule whose condition never ends is never applied, so it has no count to give it away.
  const suspects =
    cause === 'steps' ? [] : applied.filter(({ statement, times }) => times === 0 && needsItself(statement));
  const [limit, advice] = explain(cause);
  const hint = [
    ...list(
      'The busiest rules:',
      applied.filter(({ times }) => times > 0).sort((a, b) => b.times - a.times),
    ),
    ...list('Rules whose conditions use their own operator:', suspects),
    advice,
  ].join('\n');
  return new Diagnostic(`${theory.name} met ${limit} after ${count(total, 'rewrite')}`, { hint });
}

function placeOf({ place: { source, offset } }: Statement): string {
  return `${source.file === undefined ? 'line ' : `${source.file}:`}${source.line(offset)}`;
}
