import type { Maker } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Sort } from '../core/sorts.js';
import { code } from '../core/source.js';
import { termsOf } from '../core/theory.js';
import { buildValue, Chart, type Item, type Word } from './chart.js';
import type { Report } from './definition.js';
import { END, type Goal, type Grammar, type Sentence } from './grammar.js';
import type { Printer } from './printer.js';
import { Tokens } from './tokens.js';

/** Readings that are equal modulo the axioms don't count, so several may have to be built. */
const MOST_READINGS = 8;
const LONGEST_READING = 1000;
/** Without precedences, parsing takes cubic time. */
const LONGEST_RETRIED = 200;

/** Makes one token of a variable such as `X:[Nat]` or `L:List{Nat}`. */
function joinVariables(tokens: Tokens, grammar: Grammar): Tokens {
  if (!tokens.texts.some((token, k) => (token === '[' || token === '{') && tokens.at(k - 1).includes(':')))
    return tokens;
  const isTight = (index: number) => tokens.offsets[index] === tokens.offsets[index - 1] + 1;
  const texts: string[] = [];
  const offsets: number[] = [];
  for (let index = 0; index < tokens.length; ) {
    const [token, next] = [tokens.texts[index], tokens.at(index + 1)];
    const mayJoin = (next === '[' && token.endsWith(':')) || (next === '{' && token.includes(':'));
    let end = mayJoin && token.length > 1 ? tokens.closing(index + 1) : -1;
    while (next === '{' && end > 0 && tokens.at(end) === '{' && isTight(end)) end = tokens.closing(end);
    const joined = end < 0 ? '' : tokens.texts.slice(index, end).join('');
    const isJoined = end > 0 && grammar.variableOf(joined) !== undefined;
    texts.push(isJoined ? joined : token);
    offsets.push(tokens.offsets[index]);
    index = isJoined ? end : index + 1;
  }
  return new Tokens(tokens.source, texts, offsets, tokens.end);
}

const termsIn = ({ left, right, conditions }: Sentence): Node[] => [
  left,
  ...(right ? [right] : []),
  ...conditions.flatMap(termsOf),
];

function areAlike(a: Sentence, b: Sentence): boolean {
  const [first, second] = [termsIn(a), termsIn(b)];
  return (
    first.length === second.length &&
    first.every((term, k) => term.equals(second[k])) &&
    a.conditions.every(({ type }, k) => type === b.conditions[k].type)
  );
}

function hintFor(token: string, goal: Goal | Sort, isKnown: boolean): string {
  if (token === 'if' && (goal === 'eq' || goal === 'rl' || goal === 'mb')) return `A condition needs \`c${goal}\`.`;
  if (token === '.') return 'A command must end its line. A statement must be followed by a keyword.';
  if (isKnown) return 'Check the sorts, the number of arguments and the parentheses.';
  if (/^-?\d/.test(token)) return 'Numbers need an import of NAT, INT or FLOAT, and operators need spaces around them.';
  return /^['"]./.test(token)
    ? 'Quoted identifiers need QID, and strings STRING.'
    : 'Operators need spaces around them.';
}

export class Parser {
  constructor(
    private readonly grammar: Grammar,
    private readonly printer: Printer,
  ) {}

  /** Of two readings it reports both, and takes the one that groups to the left, as Maude does. */
  parse(written: Tokens, goal: Goal | Sort, report: Report, make: Maker): Sentence {
    const { grammar } = this;
    grammar.make = make;
    const tokens = joinVariables(written, grammar);
    const seen = new Map<string, Word>();
    const words = tokens.texts.concat(END, END).map((token) => {
      if (!seen.has(token)) seen.set(token, grammar.wordFor(token));
      return seen.get(token) as Word;
    });
    const chart = new Chart(grammar, words);
    const root = chart.parse(grammar.goal(goal));
    if (chart.isTooAmbiguous)
      throw tokens.fault(0, 'this has too many readings to parse', 'Add parentheses, or `gather` attributes.');
    if (!root && words.length < LONGEST_RETRIED && new Chart(grammar, words, true).parse(grammar.goal(goal))) {
      throw tokens.fault(
        0,
        "the operators' precedences and gathering patterns leave no way to read this",
        'Add parentheses.',
      );
    }
    if (!root) {
      const unknown = words.findIndex(({ terminal, starts }) => terminal === undefined && starts.length === 0);
      const index = unknown >= 0 ? unknown : chart.furthest;
      const token = tokens.at(index);
      const text =
        token === END
          ? 'this ends too soon'
          : `${code(token)} ${unknown >= 0 ? 'is not declared' : 'cannot come here'}`;
      throw tokens.fault(index, text, hintFor(token, goal, unknown < 0));
    }
    const build = (ambiguous: Item[], swap?: Item) => buildValue(root, tokens.texts, ambiguous, swap) as Sentence;
    const ambiguous: Item[] = [];
    const first = build(ambiguous);
    for (const item of ambiguous.slice(0, MOST_READINGS)) {
      const second = build([], item);
      if (areAlike(first, second)) continue;
      const readings = this.contrast(first, second).map((text) => `  ${text}`);
      const advice = 'Add parentheses, or a sort as in `(nil).List`.';
      report('warning', tokens.fault(0, 'this is ambiguous', ['It reads both ways:', ...readings, advice].join('\n')));
      break;
    }
    return first;
  }

  /** The first terms in which two readings differ, in the plainest style that tells them apart. */
  private contrast(a: Sentence, b: Sentence): string[] {
    const [first, second] = [termsIn(a), termsIn(b)];
    const index = Math.max(
      0,
      first.findIndex((term, k) => !second[k]?.equals(term)),
    );
    const pair = [first[index], second[index] ?? b.left];
    const show = (style: 'bracketed' | 'prefix') =>
      pair.map((term) => {
        const [text] = this.printer.print(term, style);
        return `${term.sort}: ${text.length > LONGEST_READING ? `${text.slice(0, LONGEST_READING)}...` : text}`;
      });
    const texts = show('bracketed');
    return texts[0].replace(/\s/g, '') === texts[1].replace(/\s/g, '') ? show('prefix') : texts;
  }
}
