/** The attributes in brackets after an operator's declaration. */
import type { Diagnostic } from '../../../diagnostic.js';
import type { Operator } from '../core/operator.js';
import { code } from '../core/source.js';
import type { Tokens } from './tokens.js';

export interface Attributes {
  assoc?: boolean;
  comm?: boolean;
  idem?: boolean;
  iter?: boolean;
  memo?: boolean;
  ditto?: boolean;
  role?: Operator['role'];
  identity?: Tokens | undefined;
  identitySide?: Operator['identitySide'];
  precedence?: number;
  /** `e`, `E` or `&` for each argument. */
  gather?: readonly string[];
  format?: readonly string[];
  strategy?: readonly number[] | undefined;
  /** Counting from 1. Empty means every argument. */
  frozen?: readonly number[] | undefined;
  native?: string;
}

const FLAGS = new Map<string, Attributes>([
  ['assoc', { assoc: true }],
  ['associative', { assoc: true }],
  ['comm', { comm: true }],
  ['commutative', { comm: true }],
  ['idem', { idem: true }],
  ['idempotent', { idem: true }],
  ['iter', { iter: true }],
  ['iterated', { iter: true }],
  ['memo', { memo: true }],
  ['ditto', { ditto: true }],
  ['ctor', {}],
  ['constructor', {}],
  ['portal', {}],
  ['obj', { role: 'object' }],
  ['object', { role: 'object' }],
  ['msg', { role: 'message' }],
  ['message', { role: 'message' }],
  ['config', { role: 'configuration' }],
  ['configuration', { role: 'configuration' }],
]);
const WITH_VALUES =
  'id: left right prec precedence gather format strat strategy frozen metadata latex poly polymorphic special native';
const KEYWORDS = new Set([...FLAGS.keys(), ...WITH_VALUES.split(' ')]);

export const MOST_PRECEDENCE = 127;

export const isAttribute = (token: string): boolean => KEYWORDS.has(token);

const refuse = (fault: Diagnostic): void => {
  throw fault;
};

/** `tokens` are those between the brackets. One that `warn` is told of is dropped. Only the prelude has `native`. */
export function readAttributes(tokens: Tokens, arity: number, warn = refuse, isPrelude = false): Attributes {
  const attributes: Attributes = {};
  let index = 0;
  const list = (item: RegExp, wanted: string): string[] => {
    const [start, end] = [index + 1, tokens.at(index) === '(' ? tokens.closing(index) : -1];
    if (end < 0) throw tokens.unexpected(index, 'a list in parentheses');
    index = end;
    for (let k = start; k < end - 1; k++) if (!item.test(tokens.at(k))) throw tokens.unexpected(k, wanted);
    return tokens.texts.slice(start, end - 1);
  };
  const positions = (lowest: number): number[] | undefined => {
    const start = index;
    const numbers = list(/^\d+$/, "an argument's number").map(Number);
    const wrong = numbers.findIndex((number) => number < lowest || number > arity);
    if (wrong < 0) return numbers;
    warn(tokens.fault(start + 1 + wrong, `this operator has no argument ${numbers[wrong]}`));
    return undefined;
  };
  while (index < tokens.length) {
    const start = index;
    const keyword = tokens.at(index++);
    const flag = FLAGS.get(keyword);
    if (flag) Object.assign(attributes, flag);
    else if (keyword === 'left' || keyword === 'right') {
      if (tokens.at(index) !== 'id:') throw tokens.unexpected(index, '`id:`');
      attributes.identitySide = keyword;
    } else if (keyword === 'id:') {
      for (index++; index < tokens.length && !isAttribute(tokens.at(index)); ) {
        index = tokens.at(index) === '(' ? Math.max(index + 1, tokens.closing(index)) : index + 1;
      }
      attributes.identity = tokens.slice(start + 1, index);
    } else if (keyword === 'prec' || keyword === 'precedence') {
      if (!/^\d+$/.test(tokens.at(index))) throw tokens.unexpected(index, `a precedence from 0 to ${MOST_PRECEDENCE}`);
      attributes.precedence = Math.min(MOST_PRECEDENCE, Number(tokens.at(index++)));
    } else if (keyword === 'gather') {
      const letters = list(/^[eE&]$/, '`e`, `E` or `&`');
      if (letters.length === arity) attributes.gather = letters;
      else warn(tokens.fault(start, 'a gathering pattern needs one letter for each argument'));
    } else if (keyword === 'format') attributes.format = list(/./, 'a format word');
    else if (keyword === 'strat' || keyword === 'strategy') attributes.strategy = positions(0);
    else if (keyword === 'frozen') attributes.frozen = tokens.at(index) === '(' ? positions(1) : [];
    else if (keyword === 'latex') list(/./, 'LaTeX');
    else if (keyword === 'metadata') index++;
    else if (keyword === 'native' && isPrelude) attributes.native = tokens.at(index++);
    else if (isAttribute(keyword)) throw tokens.fault(start, `the attribute ${code(keyword)} is not supported`);
    else throw tokens.unexpected(start, 'an attribute', keyword === 'id' ? 'Write `id:` as one word.' : undefined);
  }
  return attributes;
}
