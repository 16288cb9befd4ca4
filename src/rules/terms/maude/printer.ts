/** Prints terms as Maude does: with parentheses where precedence needs them, and a sort where a name is ambiguous. */

import type { Node } from '../core/node.js';
import type { Mixfix, Operator } from '../core/operator.js';
import { baseOf } from '../core/power.js';
import type { Signature } from '../core/signature.js';
import type { Sort } from '../core/sorts.js';
import type { Condition, Statement } from '../core/theory.js';
import { PIECE_LENGTH } from '../rec/print.js';
import { PREFIX_BOUND } from './grammar.js';
import { readLiteral, writeLiteral } from './literals.js';
import { HOLE, prefixNameOf } from './names.js';
import { isSpecial } from './tokens.js';

/** `bracketed` puts parentheses around every inner term that has an argument at an end; `parenthesised`, all. */
export type Style = 'plain' | 'bracketed' | 'parenthesised' | 'prefix';

/** An operator beside a term, which could take the argument at that end of the term for its own. */
interface Neighbour {
  readonly precedence: number;
  readonly kind: Sort;
}

interface Task {
  readonly term: Node;
  readonly bound: number;
  /** Whether the context tells the term's kind. */
  readonly isKnown: boolean;
  readonly left: Neighbour | undefined;
  readonly right: Neighbour | undefined;
}

/** A format word whose indentation is known only when it is reached. */
interface Layout {
  readonly word: string;
}

type Part = string | Task | Layout;

interface Look {
  readonly prefixName: string;
  /** Another operator has its name and arity; and also its arguments' kinds; or also its result's kind. */
  readonly isOverloaded: boolean;
  readonly sharesDomain: boolean;
  readonly sharesRange: boolean;
  /** For mixfix syntax: what comes before each argument, and after the last. */
  readonly between: readonly (readonly Part[])[];
}

const UNBOUNDED = 1000;

const taskFor = (term: Node, bound: number, isKnown: boolean, left?: Neighbour, right?: Neighbour): Task => ({
  term,
  bound,
  isKnown,
  left,
  right,
});

const layout = (word: string | undefined): Layout[] => (word && /[-+stni]/.test(word) ? [{ word }] : []);

function spacing({ tokens }: Mixfix, format: readonly string[] | undefined): Part[][] {
  const between: Part[][] = [[]];
  for (const [k, token] of tokens.entries()) {
    const parts = between[between.length - 1];
    const word = format?.[k] ?? 'd';
    parts.push(...layout(word));
    if (!/[stni]/.test(word) && k > 0 && !isSpecial(token) && !isSpecial(tokens[k - 1])) parts.push(' ');
    if (token === HOLE) between.push([]);
    else parts.push(token);
  }
  between[between.length - 1].push(...layout(format?.[tokens.length]));
  return between;
}

export class Printer {
  private readonly looks: Look[] = [];

  constructor(
    private readonly signature: Signature,
    private readonly aliases: ReadonlyMap<string, Sort>,
  ) {}

  *print(root: Node, style: Style = 'plain'): Generator<string> {
    const pending: Part[] = [taskFor(root, UNBOUNDED, false)];
    let [text, indent] = ['', 0];
    for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
      if (typeof part === 'string') text += part;
      else if ('term' in part) {
        const parts = this.open(part, style);
        for (let k = parts.length - 1; k >= 0; k--) pending.push(parts[k]);
      } else if (style !== 'plain') text += /[stni]/.test(part.word) && text !== '' ? ' ' : '';
      else {
        for (const letter of part.word) {
          if (letter === '+' || letter === '-') indent += letter === '+' ? 1 : -1;
          else text += { s: ' ', t: '\t', n: '\n', i: ' '.repeat(Math.max(0, indent)) }[letter] ?? '';
        }
      }
      if (text.length < PIECE_LENGTH) continue;
      yield text;
      text = '';
    }
    yield text;
  }

  conditions(conditions: readonly Condition[]): string {
    const signs = { equal: '=', unequal: '=/=', match: ':=', rewrite: '=>' };
    const show = (one: Condition) =>
      one.type === 'sort' ? `${one.left} : ${one.sort.name}` : `${one.left} ${signs[one.type]} ${one.right}`;
    return conditions.map(show).join(' /\\ ');
  }

  statement({ type, left, right, sort, conditions, label, owise, metadata }: Statement): string {
    const [keyword, rest] = {
      equation: ['eq', `= ${right}`],
      rule: ['rl', `=> ${right}`],
      membership: ['mb', `: ${sort?.name}`],
    }[type];
    const attributes = [owise && 'owise', label && `label ${label}`, metadata && `metadata ${metadata}`].filter(
      Boolean,
    );
    return [
      `${conditions.length > 0 ? 'c' : ''}${keyword} ${left} ${rest}`,
      ...(conditions.length > 0 ? [`if ${this.conditions(conditions)}`] : []),
      ...(attributes.length > 0 ? [`[${attributes.join(' ')}]`] : []),
      '.',
    ].join(' ');
  }

  private lookOf(symbol: Operator): Look {
    if (this.looks[symbol.index]) return this.looks[symbol.index];
    const { name, arity, domain, kind, mixfix, format } = symbol;
    const others = (this.signature.byName.get(name) ?? []).filter((other) => other !== symbol && other.arity === arity);
    const isLikeOther =
      arity === 0 && (this.aliases.has(name) || (!symbol.native && !!readLiteral(this.signature.literals, name)));
    this.looks[symbol.index] = {
      prefixName: prefixNameOf(name),
      isOverloaded: others.length > 0,
      sharesDomain: isLikeOther || others.some((other) => other.domain.every((sort, k) => sort === domain[k])),
      sharesRange: others.some((other) => other.kind === kind),
      between: mixfix ? spacing(mixfix, format) : [],
    };
    return this.looks[symbol.index];
  }

  private open(task: Task, style: Style): Part[] {
    const { term, isKnown } = task;
    const { symbol, least, datum } = term;
    const qualified = (parts: Part[]) => ['(', ...parts, `).${(least.isKind ? least.members[0] : least).name}`];
    if (term.isVariable) return [this.aliases.get(datum as string) === least ? `${datum}` : `${datum}:${least.name}`];
    const literal = writeLiteral(term);
    if (literal !== undefined) {
      const isAmbiguous =
        !isKnown && this.signature.byName.get(literal)?.some((other) => other.arity === 0 && other !== symbol);
      return isAmbiguous ? qualified([literal]) : [literal];
    }
    const look = this.lookOf(symbol);
    const isQualified = !isKnown && look.sharesDomain;
    const areKnown = !look.isOverloaded || (!look.sharesRange && (isKnown || isQualified));
    let parts: Part[];
    if (term.times > 1)
      parts = [`${look.prefixName}^${term.times}(`, taskFor(baseOf(term), PREFIX_BOUND, areKnown), ')'];
    else if (symbol.mixfix && style !== 'prefix')
      parts = this.mixfix(isQualified ? taskFor(term, UNBOUNDED, isKnown) : task, areKnown, style);
    else {
      const format = symbol.mixfix ? undefined : symbol.format;
      parts = [...layout(format?.[0]), look.prefixName, ...layout(format?.[1])];
      for (const [k, child] of term.children.entries())
        parts.push(k === 0 ? '(' : ', ', taskFor(child, PREFIX_BOUND, areKnown));
      if (symbol.arity > 0) parts.push(')');
    }
    return isQualified ? qualified(parts) : parts;
  }

  private mixfix({ term, bound, left, right }: Task, isKnown: boolean, style: Style): Part[] {
    const { symbol, children } = term;
    const { tokens, precedence, gather } = symbol.mixfix as Mixfix;
    const { between } = this.lookOf(symbol);
    const last = symbol.arity - 1;
    const [isLeftBare, isRightBare] = [tokens[0] === HOLE, tokens.at(-1) === HOLE];
    const captures = (neighbour: Neighbour | undefined, k: number) =>
      neighbour !== undefined && neighbour.precedence <= gather[k] && neighbour.kind === symbol.domain[k];
    const isBracketed =
      style === 'parenthesised' ||
      bound < precedence ||
      (isLeftBare && captures(left, 0)) ||
      (isRightBare && captures(right, last)) ||
      (style === 'bracketed' && bound < UNBOUNDED && (isLeftBare || isRightBare));
    // A flattened term is printed as if it were nested to the right.
    const bracketsTails =
      style === 'parenthesised' || gather[last] < precedence || (isLeftBare && isRightBare && precedence <= gather[0]);
    const [outerLeft, outerRight] = isBracketed ? [] : [left, right];
    const parts: Part[] = isBracketed ? ['('] : [];
    const add = (pieces: readonly Part[]) => {
      for (const piece of pieces) parts.push(piece);
    };
    for (let index = 0; index < children.length; index++) {
      const k = symbol.assoc ? Number(index === children.length - 1) : index;
      if (symbol.assoc && k === 0 && index > 0) {
        add(between[1]);
        if (bracketsTails) parts.push('(');
      }
      add(between[k]);
      const self = { precedence, kind: symbol.domain[k] };
      if (k === 0 && isLeftBare) parts.push(taskFor(children[index], gather[k], isKnown, outerLeft, self));
      else if (k === last && isRightBare) parts.push(taskFor(children[index], gather[k], isKnown, self, outerRight));
      else parts.push(taskFor(children[index], gather[k], isKnown));
    }
    for (let tail = children.length - symbol.arity; tail > 0; tail--) {
      add(between[2]);
      if (bracketsTails) parts.push(')');
    }
    add(between[symbol.arity]);
    if (isBracketed) parts.push(')');
    return parts;
  }
}
