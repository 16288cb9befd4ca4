/** Reads a module as it is written. Its terms stay as tokens until its operators are known. */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { code, type Place } from '../core/source.js';
import { type Attributes, isAttribute, readAttributes } from './attributes.js';
import { IMPORTS, MODULE_ENDS, mayLackPeriod, statementsOf } from './items.js';
import { HOLE, readSort, readSorts, type SortName, syntaxOf } from './names.js';
import { type Tokens, withoutPeriod } from './tokens.js';

export interface OperatorDeclaration {
  readonly syntax: readonly string[];
  readonly domain: readonly SortName[];
  readonly range: SortName;
  /** The default gathering and the identity's term are filled in by the module that declares the operator. */
  readonly attributes: Attributes;
  readonly place: Place;
}

export interface Declarations {
  readonly sorts: SortName[];
  readonly subsorts: [lower: SortName, upper: SortName][];
  readonly operators: OperatorDeclaration[];
}

/** What modules and views both start with. */
export interface Header {
  readonly name: string;
  readonly keyword: string;
  readonly place: Place;
  readonly parameters: readonly { readonly name: string; readonly theory: Tokens }[];
}

export interface Definition extends Header, Declarations {
  readonly isPrelude: boolean;
  /** Module expressions. */
  readonly imports: Tokens[];
  readonly variables: [name: string, sort: SortName][];
  /** Equations, memberships and rules, each from its keyword up to its period. */
  readonly statements: Tokens[];
}

/** Where faults go. An error leaves out what it is about, and the rest of the file still runs. A warning is mended as Maude mends it. */
export type Report = (severity: 'error' | 'warning', fault: Diagnostic) => void;

export function attempt<Result>(report: Report, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Diagnostic)) throw error;
    report('error', error);
    return undefined;
  }
}

export const OUTSIDE = 'Strategies, the meta-level, unification, narrowing and external objects are left out.';

const REFUSED = new Map(Object.entries({ smod: 'strategy module', sth: 'strategy theory' }));

export const isTheory = ({ keyword }: Header): boolean => keyword.endsWith('th');

export const emptyDefinition = ({ name, keyword, place, parameters }: Header, isPrelude = false): Definition => ({
  ...{ name, keyword, place, parameters, isPrelude },
  ...{ imports: [], sorts: [], subsorts: [], operators: [], variables: [], statements: [] },
});

/** The tokens of each name. Parentheses around a whole name are not part of it. */
function readNames(tokens: Tokens, areSeveral: boolean): Tokens[] {
  const names: Tokens[] = [];
  const isJoined = (index: number) => tokens.offsets[index - 1] + tokens.at(index - 1).length === tokens.offsets[index];
  for (let start = 0, end = 1; start < tokens.length; start = end++) {
    const closing = tokens.at(start) === '(' ? tokens.closing(start) : -1;
    if (areSeveral) for (end = Math.max(end, closing); end !== closing && isJoined(end); ) end++;
    else end = tokens.length;
    names.push(closing === end && end - start > 2 ? tokens.slice(start + 1, end - 1) : tokens.slice(start, end));
  }
  return names;
}

function readOperators(tokens: Tokens, definition: Definition, report: Report): void {
  const keyword = tokens.at(0);
  const { texts } = tokens;
  const opening = texts.findLastIndex(
    (token, k) => token === '[' && isAttribute(texts[k + 1]) && tokens.closing(k) === texts.length,
  );
  const arrow = texts.findLastIndex((token, k) => (token === '->' || token === '~>') && (opening < 0 || k < opening));
  const colon = texts.lastIndexOf(':', arrow);
  if (arrow < 0 || colon < 2) {
    throw tokens.fault(0, 'expected a name, `:`, sorts, `->` and a sort', 'Put spaces around `:` and `->`.');
  }
  const [range, end] = readSort(tokens, arrow + 1);
  // An identity may have brackets of its own that don't pair off.
  if (end < tokens.length && (tokens.at(end) !== '[' || texts.at(-1) !== ']')) {
    throw tokens.unexpected(tokens.at(end) === '[' ? tokens.closing(end) : end, 'attributes in brackets, or a period');
  }
  const [domain] = readSorts(tokens.slice(0, arrow), colon + 1);
  const warn = (fault: Diagnostic) => report('warning', fault);
  const written = tokens.slice(end + 1, tokens.length - 1);
  const attributes = readAttributes(written, domain.length, warn, definition.isPrelude);
  if (keyword.startsWith('msg')) attributes.role = 'message';
  const lift = (sort: SortName) => (tokens.at(arrow) === '~>' ? { ...sort, isKind: true } : sort);
  for (const name of readNames(tokens.slice(1, colon), keyword.endsWith('s'))) {
    const syntax = syntaxOf(name.texts);
    const holes = syntax.filter((token) => token === HOLE).length;
    if (syntax.length === 0 || (holes === 1 && syntax.length === 1)) throw name.unexpected(0, "an operator's name");
    if (holes > 0 && holes !== domain.length) {
      const text = `this name has ${count(holes, 'underscore')}, and the operator ${count(domain.length, 'argument')}`;
      warn(name.fault(0, text, 'It can be written only in prefix form.'));
    }
    definition.operators.push({
      syntax,
      domain: domain.map(lift),
      range: lift(range),
      attributes: { ...attributes },
      place: name.place(),
    });
  }
}

function readSubsorts(tokens: Tokens, { subsorts }: Definition): void {
  let [lower, index] = readSorts(tokens, 1, '<');
  do {
    if (lower.length === 0 || tokens.at(index) !== '<')
      throw tokens.unexpected(index, lower.length === 0 ? 'a sort' : '`<`');
    const [upper, next] = readSorts(tokens, index + 1, '<');
    if (upper.length === 0) throw tokens.unexpected(next, 'a sort');
    for (const low of lower) for (const high of upper) subsorts.push([low, high]);
    [lower, index] = [upper, next];
  } while (index < tokens.length);
}

export function readVariables(tokens: Tokens, { variables }: Pick<Definition, 'variables'>): void {
  const colon = tokens.texts.indexOf(':');
  if (colon < 2) throw tokens.fault(0, 'expected names, `:` and a sort', 'Put spaces around `:`.');
  const [sort, end] = readSort(tokens, colon + 1);
  if (end < tokens.length) throw tokens.unexpected(end, 'a period');
  for (const name of tokens.texts.slice(1, colon)) variables.push([name, sort]);
}

/** A class is a subsort of Cid with a constant of the same name. Each of its attributes is an operator. */
function readClass(tokens: Tokens, { sorts, subsorts, operators }: Definition): void {
  let [sort, index] = readSort(tokens, 1);
  const named = (name: string): SortName => ({ ...sort, name });
  sorts.push(sort);
  subsorts.push([sort, named('Cid')]);
  operators.push({ syntax: syntaxOf([sort.name]), domain: [], range: sort, attributes: {}, place: sort.place });
  for (let separator = '|'; index < tokens.length; separator = ',') {
    if (tokens.at(index) !== separator) throw tokens.unexpected(index, `${code(separator)} or a period`);
    if (index + 1 === tokens.length) break;
    if (tokens.at(index + 2) !== ':') throw tokens.unexpected(index + 2, '`:`', 'Put spaces around `:`.');
    const [type, next] = readSort(tokens, index + 3);
    const [syntax, place] = [[tokens.at(index + 1), ':', HOLE], tokens.place(index + 1)];
    operators.push({ syntax, domain: [type], range: named('Attribute'), attributes: { gather: ['&'] }, place });
    index = next;
  }
}

function readStatement(tokens: Tokens, definition: Definition, report: Report): void {
  const keyword = tokens.at(0);
  const misplaced = (what: string, hint: string) => tokens.fault(0, `${what} cannot be in this kind of module`, hint);
  if (/^(sub)?class/.test(keyword) && !/^o(mod|th)$/.test(definition.keyword)) throw misplaced('a class', 'Use omod.');
  if (/^c?rl$/.test(keyword) && !/^o?(mod|th)$/.test(definition.keyword))
    report('error', misplaced('a rule', 'Use mod or omod.'));
  else if (IMPORTS.has(keyword)) definition.imports.push(tokens.slice(1));
  else if (/^sorts?$/.test(keyword)) definition.sorts.push(...readSorts(tokens, 1)[0]);
  else if (/^(subsorts?|subclass(es)?)$/.test(keyword)) readSubsorts(tokens, definition);
  else if (/^(op|msg)s?$/.test(keyword)) readOperators(tokens, definition, report);
  else if (/^vars?$/.test(keyword)) readVariables(tokens, definition);
  else if (keyword === 'class') readClass(tokens, definition);
  else if (/^(c?(eq|mb|rl)|cq)$/.test(keyword)) definition.statements.push(tokens);
  else if (/^(strats?|c?sd)$/.test(keyword))
    throw tokens.fault(0, `strategies (${code(keyword)}) are not supported`, OUTSIDE);
  else throw tokens.unexpected(0, 'a declaration, an equation or a rule');
}

/** Reads up to the end of the parameters, as in `fmod MAP{X :: TRIV, Y :: TRIV}`. Gives the index after them too. */
export function readHeader(tokens: Tokens): [Header, number] {
  const parameters: Header['parameters'][number][] = [];
  const end = tokens.at(2) === '{' ? tokens.closing(2) : 2;
  if (end < 0) throw tokens.fault(2, 'this brace never closes');
  for (let start = 3, index = start; start < end; start = ++index) {
    const name = tokens.at(start);
    if (tokens.at(start + 1) !== '::') throw tokens.unexpected(start + 1, '`::`', 'Write X :: TRIV, with spaces.');
    if (parameters.some((other) => other.name === name))
      throw tokens.fault(start, `there are two parameters ${code(name)}`);
    while (index < end - 1 && tokens.at(index) !== ',')
      index = Math.max(index + 1, Math.min(tokens.closing(index), end - 1));
    parameters.push({ name, theory: tokens.slice(start + 2, index) });
  }
  return [{ name: tokens.at(1), keyword: tokens.at(0), place: tokens.place(1), parameters }, end];
}

/** Undefined if a declaration was refused: without it, the module's terms might reduce to something else. */
export function readDefinition(tokens: Tokens, isPrelude: boolean, report: Report): Definition | undefined {
  const [header, start] = readHeader(tokens);
  const { keyword, name } = header;
  if (REFUSED.has(keyword))
    throw tokens.fault(0, `the ${REFUSED.get(keyword)} ${code(name)} is not supported`, OUTSIDE);
  if (isTheory(header) && header.parameters.length > 0) throw tokens.fault(2, 'a theory cannot have parameters');
  const hasIs = tokens.at(start) === 'is';
  if (!hasIs) report('warning', tokens.unexpected(start, '`is`'));
  const [last, wanted] = [tokens.length - 1, MODULE_ENDS.get(keyword) as string];
  if (last < start || !/^(end\w+|jbo)$/.test(tokens.at(last)))
    throw tokens.fault(0, `the module ${code(name)} has no ${code(wanted)}`);
  if (tokens.at(last) !== wanted && keyword !== 'obj') report('warning', tokens.unexpected(last, code(wanted)));
  const definition = emptyDefinition(header, isPrelude);
  let isWhole = true;
  const refuse: Report = (severity, fault) => {
    isWhole = false;
    report(severity, fault);
  };
  for (const statement of statementsOf(tokens.slice(hasIs ? start + 1 : start, last))) {
    const end = statement.length - 1;
    const isSlip = mayLackPeriod(statement.at(0)) && !statement.at(end).endsWith('.');
    if (isSlip) report('warning', statement.fault(end, 'a period is missing after this'));
    if (statement.at(0) === '.' && end === 0) report('warning', statement.fault(0, 'this period ends nothing'));
    else attempt(refuse, () => readStatement(isSlip ? statement : withoutPeriod(statement), definition, report));
  }
  return isWhole ? definition : undefined;
}
