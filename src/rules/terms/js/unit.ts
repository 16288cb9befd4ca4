import { type Native, nativeOf } from '../builtins/index.js';
import { construct } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { TermTable } from '../core/order.js';
import { breadthOf, Runs, type Sequence, toArray } from '../core/sequence.js';
import type { Statement } from '../core/theory.js';
import { subterms } from '../core/walk.js';
import { modelCheck } from '../ltl/check.js';
import type { Expander } from '../states/expander.js';
import type { Engine } from './engine.js';
import type { Variant } from './frame.js';
import { FunctionWriter } from './generate.js';
import { mayMatch } from './shapes.js';

/** A deep function: it yields the calls that it waits for, and returns its result or a call that takes its place. */
export interface Deep extends Generator<Deep, Node | Deep, Node> {}

type Reducer<Result> = (depth: number, ...args: (Node | readonly Node[])[]) => Result;

/** `before` and `after` are the items of an associative subject that lie outside the redex. True ends the search. */
export type Found = (
  statement: Statement,
  result: Node,
  before: Sequence,
  after: Sequence,
  anchor: Node | undefined,
) => boolean;

/** Tries the statements from `low` up to `high` at the top of a term. True if `found` ended the search. */
export type Finder = (subject: Node, found: Found, low: number, high: number, from?: Node) => boolean;

/** Tries all the rules at the top of a term, and gives the number of each result to the expander. */
export type Stepper = (subject: Node, expander: Expander) => void;

class Memo {
  private readonly keys = new TermTable();
  private readonly results: Node[] = [];

  get(key: Node): Node | undefined {
    const index = this.keys.indexOf(key);
    return index < 0 ? undefined : this.results[index];
  }

  set(key: Node, result: Node): Node {
    this.results[this.keys.add(key)] = result;
    return result;
  }
}

/** Below this, Maude's order of matching costs little. */
const FEWEST_LARGE = 200;

const LEAVES = new Set(['floats', 'strings', 'qids']);

/** An operator, the statements that can apply to its terms, and its functions. Each is generated when first called. */
export class Unit {
  readonly equations: readonly Statement[];
  readonly memberships: readonly Statement[];
  readonly rules: readonly Statement[];
  readonly native: Native | undefined;
  /** Its terms are normal as soon as their arguments are. */
  readonly isInert: boolean;
  /** Its functions take one list of any length, or else the literal or variable itself, or else the arguments. */
  readonly takesList: boolean;
  readonly takesLeaf: boolean;
  /** Its terms are just the operator and the arguments. */
  readonly isPlain: boolean;
  /** It is plain and inert, so a term's record is just those of the operator and the arguments. */
  readonly isBare: boolean;
  /** It makes multisets, and finding that one is normal takes no rewrites, so a search can look the multiset up first. */
  readonly isSpliced: boolean;
  /** Whether its rules look into a multiset below their top. */
  private readonly hasInnerMultisets: boolean;
  private table: Memo | undefined = undefined;
  private readonly finders: (Finder | undefined)[] = [];
  private readonly steppers: (Stepper | undefined)[] = [undefined, undefined];

  reduce: Reducer<Node> = (...args) => {
    this.reduce = this.writer(false).reducer();
    return this.reduce(...args);
  };

  reduceDeep: Reducer<Deep> = (...args) => {
    this.reduceDeep = this.writer(true).reducer();
    return this.reduceDeep(...args);
  };

  classify: Reducer<Node> = (...args) => {
    this.classify = this.writer(false).classifier();
    return this.classify(...args);
  };

  classifyDeep: Reducer<Deep> = (...args) => {
    this.classifyDeep = this.writer(true).classifier();
    return this.classifyDeep(...args);
  };

  constructor(
    private readonly engine: Engine,
    readonly symbol: Operator,
  ) {
    const { successor, zero } = symbol.signature.literals;
    // A numeral has no items, so the rules for the 0 inside it are tried at its top.
    const hidden = symbol === successor ? zero : undefined;
    const own = engine.theory.statements.filter(
      ({ left, type }) =>
        mayMatch(left, symbol, engine.memberships) ||
        (hidden && type === 'rule' && mayMatch(left, hidden, engine.memberships)),
    );
    const equations = own.filter(({ type }) => type === 'equation');
    this.equations = [...equations.filter(({ owise }) => !owise), ...equations.filter(({ owise }) => owise)];
    const height = ({ sort }: Statement) => sort?.holds.reduce((sum, held) => sum + held, 0) ?? 0;
    this.memberships = own.filter(({ type }) => type === 'membership').sort((a, b) => height(a) - height(b));
    this.rules = own.filter(({ type }) => type === 'rule');
    this.hasInnerMultisets = this.rules.some(({ left }) =>
      [...subterms(left)].some(
        (part) => part.symbol.assoc && part.symbol.comm && (part !== left || left.symbol !== symbol),
      ),
    );
    this.native = symbol.native === 'modelCheck' ? modelCheck(engine) : nativeOf(symbol);
    this.isInert = own.length === this.rules.length && !this.native && !symbol.strategy && symbol.native !== 'if';
    this.takesList = symbol.assoc;
    this.takesLeaf = symbol.role === 'variable' || LEAVES.has(symbol.native ?? '');
    this.isPlain = symbol.isFree && !this.takesLeaf && !symbol.iter && !['zero', 'minus'].includes(symbol.native ?? '');
    const isOrdinary = !symbol.native && !symbol.strategy && this.memberships.length === 0;
    this.isSpliced =
      symbol.assoc && symbol.comm && isOrdinary && equations.every(({ conditions }) => conditions.length === 0);
    this.isBare = this.isPlain && this.isInert && !symbol.native;
  }

  get memo(): Memo {
    this.table ??= new Memo();
    return this.table;
  }

  /** Each time that the equations are tried: the arguments to reduce first. The caller reduces the earliest ones. */
  get phases(): number[][] {
    const { strategy } = this.symbol;
    const phases: number[][] = [[]];
    if (!strategy) return phases;
    const later = strategy.slice(strategy.indexOf(0) + 1);
    for (const [k, step] of later.entries()) {
      if (step > 0 && (k === 0 || later[k - 1] === 0)) phases.push([]);
      if (step > 0) phases[phases.length - 1].push(step - 1);
    }
    return phases;
  }

  /** An associative built-in of all its arguments. */
  combine(parts: readonly Node[]): Node | undefined {
    let result: Node | undefined = parts.length > 1 ? parts[0] : undefined;
    for (let k = 1; result && k < parts.length; k++) result = this.native?.(result, parts[k]);
    return result;
  }

  /** Combines the numbers among an associative built-in's arguments: `1 + X + 2` is `X + 3`. */
  combinePartly(term: Node): Node {
    if (term.symbol !== this.symbol) return term;
    const isValue = (item: Node) => this.native?.(item, item) !== undefined;
    const combined = this.combine(term.children.filter(isValue));
    return combined ? construct(this.symbol, [combined, ...term.children.filter((item) => !isValue(item))]) : term;
  }

  finder(type: 'equations' | 'rules', variant: Variant): Finder {
    const { isLazy, isForLarge, isResumable, isForSearch } = variant;
    const index =
      (type === 'rules' ? 0 : 1) +
      (isLazy ? 2 : 0) +
      (isForLarge ? 4 : 0) +
      (isResumable ? 8 : 0) +
      (isForSearch ? 16 : 0);
    this.finders[index] ??= new FunctionWriter(this.engine, this, variant).finder(this[type]);
    return this.finders[index];
  }

  stepper(subject: Node): Stepper {
    const isForLarge = this.isLarge(subject);
    const index = isForLarge ? 1 : 0;
    this.steppers[index] ??= new FunctionWriter(this.engine, this, { isForSearch: true, isForLarge }).stepper();
    return this.steppers[index];
  }

  /** Whether the rules should be matched against a term in the order that suits a large one. */
  isLarge({ items }: Node): boolean {
    if (breadthOf(items) >= FEWEST_LARGE) return true;
    if (!this.hasInnerMultisets) return false;
    const all = items instanceof Runs ? items.items : toArray(items);
    for (let k = 0; k < all.length; k++) if (breadthOf(all[k].items) >= FEWEST_LARGE) return true;
    return false;
  }

  private writer(isDeep: boolean): FunctionWriter {
    return new FunctionWriter(this.engine, this, { isDeep, isForLarge: true });
  }
}
