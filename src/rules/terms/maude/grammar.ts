/** The grammar of one module: its terms, with a category for each kind, and the statements and commands around them. */

import { construct, type Maker } from '../core/construct.js';
import { narrowed } from '../core/literals.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { power } from '../core/power.js';
import type { Signature } from '../core/signature.js';
import type { Sort } from '../core/sorts.js';
import type { Condition } from '../core/theory.js';
import { ARROWS } from '../states/search.js';
import { MOST_PRECEDENCE } from './attributes.js';
import type { Hole, Production, Syntax, Word } from './chart.js';
import { readLiteral } from './literals.js';
import { HOLE, prefixNameOf } from './names.js';

/** The loosest term that an argument in prefix form can be without parentheses. */
export const PREFIX_BOUND = 95;
/** No token is empty. The text is followed by two of these: one ends the sentence, and one the goal. */
export const END = '';

/** What every goal gives. A term alone is its left side. */
export interface Sentence {
  readonly left: Node;
  readonly right?: Node;
  readonly sort?: Sort;
  readonly arrow?: string;
  readonly conditions: readonly Condition[];
}

const GOALS = ['term', 'eq', 'ceq', 'rl', 'crl', 'mb', 'cmb', 'search', 'match', 'condition'] as const;
export type Goal = (typeof GOALS)[number];

type Symbols = Production['symbols'];

/** The first of some sorts with commas between them. */
function firstOf(sorts: string): string {
  let end = 0;
  for (let depth = 0; end < sorts.length && (depth > 0 || sorts[end] !== ','); end++)
    depth += Number(sorts[end] === '{') - Number(sorts[end] === '}');
  return sorts.slice(0, end);
}

export class Grammar implements Syntax {
  readonly extensions: Production[][] = [];
  readonly corners: Uint8Array[] = [];
  /** By category: those whose phrases can start with one of it. */
  private readonly outers: Set<number>[] = [];
  /** How productions build their terms. */
  make: Maker = construct;
  private readonly categories = new Map<Sort | Operator | string, number>();
  private readonly starts = new Map<string, Production[]>();
  private readonly terminals = new Set([END]);
  /** The constants that are one token, which are looked up like literals. */
  private readonly constants = new Map<string, Operator[]>();
  private readonly leaves = new Map<Sort, Production>();
  private readonly words = new Map<string, Word>();

  constructor(
    readonly signature: Signature,
    private readonly aliases: ReadonlyMap<string, Sort>,
    allowsBareObjects: boolean,
  ) {
    const { sorts, operators } = signature;
    for (const kind of sorts.kinds) this.addKind(kind);
    for (const symbol of operators) if (symbol.role !== 'variable') this.addOperator(symbol, allowsBareObjects);
    for (const goal of GOALS) this.categoryOf(goal);
    for (const category of this.categories.values()) {
      const reached = new Set([category]);
      this.outers[category] = reached;
      for (const inner of reached) for (const longer of this.extensions[inner]) reached.add(longer.category);
      for (const outer of reached) {
        this.corners[outer] ??= new Uint8Array(this.categories.size);
        this.corners[outer][category] = 1;
      }
    }
  }

  /** A sentence runs to the end of the text. For a kind, the goal is a term of that kind. */
  goal(goal: Goal | Sort): Production {
    const production = { category: -1, precedence: 0, symbols: [this.hole(goal), END] };
    if (goal === 'condition')
      return { ...production, build: ([conditions]: Condition[][]) => ({ left: conditions[0].left, conditions }) };
    if (typeof goal === 'string') return { ...production, build: ([sentence]) => sentence };
    return { ...production, symbols: [...production.symbols, END], build: ([left]) => ({ left, conditions: [] }) };
  }

  wordFor(token: string): Word {
    const kinds = this.kindsOf(token);
    const iterations = this.iterations(token);
    const isNamed = this.terminals.has(token) || iterations.length > 0;
    const key = `${kinds.map(({ index }) => index)} ${isNamed ? `'${token}` : ''}`;
    if (!this.words.has(key)) {
      const starts = [
        ...(this.starts.get(token) ?? []),
        ...iterations,
        ...kinds.map((kind) => this.leaves.get(kind) as Production),
      ];
      const opens = new Uint8Array(this.corners.length);
      for (const category of new Set(starts.map((start) => start.category)))
        for (const outer of this.outers[category]) opens[outer] = 1;
      this.words.set(key, { id: this.words.size, terminal: isNamed ? token : undefined, starts, opens, seconds: [] });
    }
    return this.words.get(key) as Word;
  }

  /** The variable that a token such as `N` or `N:Nat` names. */
  variableOf(token: string): [name: string, sort: Sort] | undefined {
    const alias = this.aliases.get(token);
    if (alias) return [token, alias];
    const [, name, kind, sort] = /^(.+):(?:\[([^:]+)\]|([^:]+))$/.exec(token) ?? [];
    const found = this.signature.sorts.byName.get(kind ? firstOf(kind) : sort?.replaceAll('`', ''));
    return found && [name, kind ? found.kind : found];
  }

  private kindsOf(token: string): Sort[] {
    const others = [this.variableOf(token)?.[1], readLiteral(this.signature.literals, token)?.least];
    const kinds = [...(this.constants.get(token) ?? []), ...others].flatMap((one) => one?.kind ?? []);
    return [...new Set(kinds)];
  }

  /** A declared variable hides a constant of the same name and kind. */
  private leaf(token: string, kind: Sort): Node {
    const variable = this.variableOf(token);
    if (variable?.[1].kind === kind) return this.signature.variable(...variable);
    const symbol = this.constants.get(token)?.find((constant) => constant.kind === kind);
    if (symbol && symbol.native !== 'zero') return this.signature.constant(symbol);
    return readLiteral(this.signature.literals, token) as Node;
  }

  private iterations(token: string): Production[] {
    const [, name, digits] = /^(.+)\^([1-9]\d*)$/.exec(token) ?? [];
    const { operators } = this.signature;
    const symbols =
      name === undefined ? [] : operators.filter((symbol) => symbol.iter && prefixNameOf(symbol.name) === name);
    return symbols.map((symbol) => ({
      category: this.categoryOf(symbol.kind),
      precedence: 0,
      symbols: [token, '(', this.hole(symbol.kind, PREFIX_BOUND), ')'],
      build: ([base]: Node[]) => power(symbol, base, narrowed(BigInt(digits))),
    }));
  }

  private categoryOf(key: Sort | Operator | string): number {
    if (!this.categories.has(key)) this.categories.set(key, this.extensions.push([]) - 1);
    return this.categories.get(key) as number;
  }

  private hole(key: Sort | Operator | string, bound = MOST_PRECEDENCE): Hole {
    return { category: this.categoryOf(key), bound };
  }

  private add(key: Sort | Operator | string, symbols: Symbols, build: Production['build'], precedence = 0): void {
    const production = { category: this.categoryOf(key), precedence, symbols, build };
    const [first] = symbols;
    for (const symbol of symbols) if (typeof symbol === 'string') this.terminals.add(symbol);
    if (typeof first !== 'string') this.extensions[first.category].push(production);
    else if (this.starts.has(first)) this.starts.get(first)?.push(production);
    else this.starts.set(first, [production]);
  }

  private addOperator(symbol: Operator, allowsBareObjects: boolean): void {
    const { kind, domain, mixfix, native } = symbol;
    if (native === 'floats' || native === 'strings' || native === 'qids') return;
    const name = prefixNameOf(symbol.name);
    const build = (parts: Node[]) => (parts.length === 0 ? this.signature.constant(symbol) : this.make(symbol, parts));
    if (mixfix) {
      let holes = 0;
      const symbols = mixfix.tokens.map((token) =>
        token === HOLE ? this.hole(domain[holes], mixfix.gather[holes++]) : token,
      );
      this.add(kind, symbols, build, mixfix.precedence);
      const none = this.signature.byName.get('none')?.find((constant) => constant.kind === domain[2]);
      if (allowsBareObjects && symbol.name === '<_:_|_>' && none) {
        this.add(kind, symbols.toSpliced(5, 1), (parts: Node[]) => build([...parts, this.signature.constant(none)]));
      }
    }
    const args = domain.flatMap((sort) => [',', this.hole(sort, PREFIX_BOUND)]).slice(1);
    if (symbol.arity === 0) this.constants.set(name, [...(this.constants.get(name) ?? []), symbol]);
    else if (!symbol.assoc) this.add(kind, [name, '(', ...args, ')'], build);
    else {
      this.add(symbol, args, (parts: Node[]) => parts);
      this.add(
        symbol,
        [this.hole(symbol), ...args.slice(1)],
        ([parts, last]: Node[][] & Node[]) => parts.push(last) && parts,
      );
      this.add(kind, [name, '(', this.hole(symbol), ')'], ([parts]: Node[][]) => build(parts));
    }
  }

  /** A condition is followed by another, or by the end. */
  private addCondition(symbols: Symbols, make: (parts: Node[]) => Condition): void {
    const more = [...symbols, '/\\', this.hole('condition')];
    this.add('condition', more, (parts: Node[]) => [make(parts), ...(parts.at(-1) as unknown as Condition[])]);
    this.add('condition', [...symbols, END], (parts: Node[]) => [make(parts)]);
  }

  private addKind(kind: Sort): void {
    const term = this.hole(kind);
    const same = ([inner]: Node[]) => inner;
    const conditions = this.hole('condition');
    const addSentence = (goal: Goal, symbols: Symbols, introductions: Symbols[], rest: Partial<Sentence> = {}) => {
      const holes = symbols.filter((symbol) => symbol === term).length;
      const build = (parts: Node[]) => ({
        left: parts[0],
        right: parts[holes - 1],
        conditions: parts[holes] ?? [],
        ...rest,
      });
      for (const words of introductions) this.add(goal, [...symbols, ...words], build);
    };
    const [plain, conditional] = [[[END]], [['if', conditions]]];
    const optional = [[END], ['such', 'that', conditions], ['s.t.', conditions]];
    this.leaves.set(kind, {
      category: term.category,
      precedence: 0,
      symbols: [END],
      build: (_, token) => this.leaf(token, kind),
    });
    this.add(kind, ['(', term, ')'], same);
    addSentence('term', [term], plain);
    addSentence('match', [term, '<=?', term], optional);
    for (const arrow of ARROWS) addSentence('search', [term, arrow, term], optional, { arrow });
    for (const [goal, sign] of [
      ['eq', '='],
      ['rl', '=>'],
    ] as const) {
      addSentence(goal, [term, sign, term], plain);
      addSentence(`c${goal}`, [term, sign, term], conditional);
    }
    for (const [sign, type] of [
      ['=', 'equal'],
      [':=', 'match'],
      ['=>', 'rewrite'],
    ] as const) {
      this.addCondition([term, sign, term], ([left, right]) => ({ type, left, right }));
    }
    const truth = this.signature.literals.true;
    if (truth?.least.kind === kind) this.addCondition([term], ([left]) => ({ type: 'equal', left, right: truth }));
    for (const sort of kind.members) {
      const name = sort.name.match(/[{},]|[^{},]+/g) ?? [];
      this.add(kind, ['(', term, ')', `.${name[0]}`, ...name.slice(1)], same);
      addSentence('mb', [term, ':', ...name], plain, { sort });
      addSentence('cmb', [term, ':', ...name], conditional, { sort });
      this.addCondition([term, ':', ...name], ([left]) => ({ type: 'sort', left, sort }));
    }
  }
}
