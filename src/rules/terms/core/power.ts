/**
 * Terms of `iter` operators. A short power is a chain, like any other term. A long one is a single node whose item is
 * the base, so a walk never sees its length. Whatever rebuilds a term from its items does so through `argumentsFor`,
 * and whatever takes one apart by a pattern uses `lower`.
 */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { isInteger, narrowed } from './literals.js';
import { type Integer, Node } from './node.js';
import type { Operator } from './operator.js';
import type { Sort } from './sorts.js';
import { fold } from './walk.js';

const LONGEST_CHAIN = 128;

export function sum(a: Integer, b: Integer): Integer {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return narrowed(BigInt(a) + BigInt(b));
}

/** How often an operator is applied at the top of a term. A numeral is a power of the successor. */
export const timesOf = (symbol: Operator, term: Node): Integer =>
  term.symbol === symbol ? ((term.datum as Integer | undefined) ?? term.times) : 0;

export const isLongPower = (term: Node): boolean => term.symbol.iter && term.times > LONGEST_CHAIN;

/** Whether the lower powers inside a term are not among its subterms. Matching at its top must then reach them. */
export const hidesPowers = (term: Node): boolean => isLongPower(term) || (term.symbol.iter && isInteger(term.datum));

/** What is left of a power that is not a numeral, without any of its operator. */
export function baseOf(term: Node): Node {
  let base = term;
  while (base.symbol === term.symbol) base = base.children[0];
  return base;
}

/** The sorts of ever higher powers fall into a cycle. */
function sortOfPower(symbol: Operator, base: Node, times: Integer): Sort {
  const sorts = [base.least];
  for (;;) {
    const next = symbol.sortOf([{ least: sorts[sorts.length - 1] }]);
    if (sorts.length === times) return next;
    const start = sorts.indexOf(next);
    if (start >= 0) return sorts[start + Number(BigInt(sum(times, -start)) % BigInt(sorts.length - start))];
    sorts.push(next);
  }
}

export function power(symbol: Operator, term: Node, times: Integer): Node {
  if (times === 0) return term;
  const { literals } = symbol.signature;
  if (symbol === literals.successor && isInteger(term.datum) && term.datum >= 0)
    return literals.integer(sum(term.datum, times));
  const total = sum(timesOf(symbol, term), times);
  if (total > LONGEST_CHAIN)
    return Node.power(symbol, term.symbol === symbol ? baseOf(term) : term, sortOfPower(symbol, term, times), total);
  let chain = term;
  for (let k = Number(total) - Number(times) + 1; k <= total; k++)
    chain = Node.power(symbol, chain, symbol.sortOf([chain]), k);
  return chain;
}

/** A power without so many applications of its operator, which it must have. */
export function lower(term: Node, times: Integer): Node {
  if (times === 0) return term;
  const { symbol, datum } = term;
  if (datum !== undefined) return symbol.signature.literals.integer(sum(datum as Integer, -times));
  if (isLongPower(term)) return power(symbol, term.children[0], sum(term.times, -times));
  let rest = term;
  for (let k = 0; k < times; k++) rest = rest.children[0];
  return rest;
}

/** What a term's operator must be applied to, for the term to have `parts` in place of its items. */
export const argumentsFor = (term: Node, parts: Node[]): Node[] =>
  isLongPower(term) ? [power(term.symbol, parts[0], sum(term.times, -1))] : parts;

/** For engines that know only chains: the term with each power written out, or undefined if that is too long. */
export function unrolled(term: Node, longest: number): Node | undefined {
  return fold<Node | undefined>(term, (node, parts) => {
    if (node.times > longest || parts.includes(undefined)) return undefined;
    const { symbol, least, children } = node;
    if (!isLongPower(node) && parts.every((part, k) => part === children[k])) return node;
    let chain = new Node(symbol, parts as Node[], least, undefined);
    for (let k = 1; isLongPower(node) && k < node.times; k++) chain = new Node(symbol, [chain], least, undefined);
    return chain;
  });
}

const LONGEST_WRITTEN_OUT = 100_000;

/** The same, but it throws if a power is too long. */
export function writtenOut(term: Node): Node {
  const chain = unrolled(term, LONGEST_WRITTEN_OUT);
  if (chain) return chain;
  throw new Diagnostic(`an operator can be iterated at most ${count(LONGEST_WRITTEN_OUT, 'time')} here`);
}
