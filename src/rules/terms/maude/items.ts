/** Cuts a file into modules and commands, and a module into statements. Terms have no fixed syntax, so keywords decide. */
import { nestingOf, type Tokens } from './tokens.js';

const words = (text: string) => new Set(text.split(' '));

export const MODULE_ENDS = new Map(
  Object.entries({
    fmod: 'endfm',
    mod: 'endm',
    omod: 'endom',
    obj: 'endo',
    smod: 'endsm',
    fth: 'endfth',
    th: 'endth',
    oth: 'endoth',
    sth: 'endsth',
    view: 'endv',
  }),
);
const ENDS = new Set([...MODULE_ENDS.values(), 'jbo']);

export const IMPORTS = words('protecting pr extending ex including inc using us generated-by gb');
/** These have no terms, so their first period ends them. */
const SIMPLE = new Set([...IMPORTS, ...words('sort sorts subsort subsorts var vars class subclass subclasses')]);
const TAKE_TERMS = words('op ops eq ceq cq mb cmb rl crl');
const STATEMENTS = new Set([...SIMPLE, ...TAKE_TERMS, ...words('msg msgs strat strats sd csd')]);

/** These take the rest of the line, with no period. */
export const LINE_COMMANDS = words('load sload in quit q eof cd pwd ls push popd');
const COMMANDS = new Set([
  ...words('reduce red rewrite rew frewrite frew erewrite erew search show select set parse match xmatch why load'),
  ...MODULE_ENDS.keys(),
]);

const afterName = (tokens: Tokens, keyword: number): number =>
  tokens.at(keyword + 2) === '{' ? tokens.closing(keyword + 2) : keyword + 2;

/** Whether the token at `index` starts a module of its own, rather than being an operator such as `mod`. */
const startsModule = (tokens: Tokens, index: number): boolean =>
  MODULE_ENDS.has(tokens.at(index)) &&
  /^(is|from)$/.test(tokens.at(afterName(tokens, index))) &&
  tokens.endsLine(index - 1);

function endOfModule(tokens: Tokens, start: number): number {
  let index = start + 1;
  while (index < tokens.length && !ENDS.has(tokens.at(index)) && !startsModule(tokens, index)) index++;
  return ENDS.has(tokens.at(index)) ? index + 1 : index;
}

function endOfCommand(tokens: Tokens, start: number): number {
  for (let index = start, depth = 0; index < tokens.length; index++) {
    const token = tokens.texts[index];
    depth += nestingOf(token);
    const isPeriod = token.endsWith('.') && tokens.endsLine(index);
    const mayEnd = (token === '.' && depth <= 0) || COMMANDS.has(tokens.at(index + 1));
    // Stray text must not swallow the command on the next line.
    const isStray = !COMMANDS.has(tokens.at(start)) && COMMANDS.has(tokens.at(index + 1)) && tokens.endsLine(index);
    if ((isPeriod && mayEnd) || isStray || startsModule(tokens, index + 1)) return index + 1;
  }
  return tokens.length;
}

/** The modules and commands of a file. Full Maude's parentheses around them are dropped. */
export function* itemsOf(tokens: Tokens): Generator<Tokens> {
  for (let start = 0, end = 0; start < tokens.length; start = end) {
    const first = tokens.at(start);
    end = first === '(' ? tokens.closing(start) : -1;
    if (end >= 0) {
      yield tokens.slice(start + 1, end - 1);
      continue;
    }
    if (MODULE_ENDS.has(first)) end = endOfModule(tokens, start);
    else if (!LINE_COMMANDS.has(first)) end = endOfCommand(tokens, start);
    else for (end = start + 1; !tokens.endsLine(end - 1); ) end++;
    yield tokens.slice(start, end);
  }
}

/** These end in a name or a sort, so a keyword after that starts the next statement even without a period. */
export const mayLackPeriod = (keyword: string): boolean => IMPORTS.has(keyword) || /^(var|op|msg)s?$/.test(keyword);

/** Whether a declaration that starts at `start` could end at `end`. */
function isComplete(body: Tokens, start: number, end: number): boolean {
  const [keyword, { texts }] = [body.at(start), body.slice(start, end + 1)];
  if (!mayLackPeriod(keyword) || end === start || /^([+*:,([{]|[-~]>)$/.test(body.at(end))) return false;
  const colon = texts.indexOf(':');
  const head =
    IMPORTS.has(keyword) || keyword.startsWith('var') ? 0 : texts.findLastIndex((word) => /^[-~]>$/.test(word));
  const open = (left: string, right: string) => texts.lastIndexOf(left) > texts.lastIndexOf(right);
  if (open('[', ']') || open('{', '}')) return false;
  return IMPORTS.has(keyword) || (colon > 0 && (head === 0 || head > colon));
}

/** The statements of a module's body, each with its period if it has one. */
export function* statementsOf(body: Tokens): Generator<Tokens> {
  for (let start = 0, index = 0, depth = 0; index < body.length; index++) {
    const token = body.texts[index];
    depth += nestingOf(token);
    // In `X . sort(L)`, the period and `sort` are operators.
    const isCall = body.at(index + 2) === '(' && !TAKE_TERMS.has(body.at(index + 1)) && !body.endsLine(index);
    const isBeforeKeyword = STATEMENTS.has(body.at(index + 1)) && !isCall;
    const isPeriod = isBeforeKeyword && token.endsWith('.');
    const isEnd =
      ((token === '.' || isPeriod) && SIMPLE.has(body.at(start))) ||
      (isPeriod && ((token === '.' && depth <= 0) || body.endsLine(index))) ||
      (isBeforeKeyword && depth <= 0 && isComplete(body, start, index));
    if (!isEnd && index < body.length - 1) continue;
    yield body.slice(start, index + 1);
    [start, depth] = [index + 1, 0];
  }
}
