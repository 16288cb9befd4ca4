import type { Node } from './node.js';
import type { Signature } from './signature.js';
import type { Sort } from './sorts.js';

export interface Declaration {
  readonly domain: readonly Sort[];
  readonly range: Sort;
}

/** How an operator is written. `tokens` has `_` for each argument, and `gather` the loosest term that each takes. */
export interface Mixfix {
  readonly tokens: readonly string[];
  readonly precedence: number;
  readonly gather: readonly number[];
}

/** A state of the automaton that finds a term's sort: the declarations that the arguments read so far allow. */
interface SortState {
  readonly allowed: readonly Declaration[];
  readonly next: (SortState | undefined)[];
  readonly least: Sort;
}

const ARITY_WEIGHT = 1 << 20;

/** All the declarations of one name whose arguments and result have the same kinds. */
export class Operator {
  readonly arity: number;
  /** Terms are ordered by this first: by arity, then by order of declaration, as in Maude. */
  readonly rank: number;
  readonly declarations: Declaration[] = [];
  assoc = false;
  comm = false;
  idem = false;
  iter = false;
  identity: Node | undefined;
  identitySide: 'left' | 'right' | 'both' = 'both';
  role: 'object' | 'message' | 'configuration' | 'variable' | undefined;
  /** The name of a built-in meaning. */
  native: string | undefined;
  /** The sort that a test such as `_:: Nat` asks for. */
  tested: Sort | undefined;
  /** Arguments to reduce, counting from 1; 0 tries the equations. Undefined means all of them, then 0. */
  strategy: readonly number[] | undefined;
  /** Arguments that rules may not rewrite, counting from 0. */
  frozen: readonly number[] = [];
  memo = false;
  mixfix: Mixfix | undefined;
  format: readonly string[] | undefined;
  private start: SortState | undefined;

  constructor(
    readonly signature: Signature,
    readonly index: number,
    readonly name: string,
    readonly domain: readonly Sort[],
    readonly kind: Sort,
  ) {
    this.arity = domain.length;
    this.rank = Math.min(this.arity, 1000) * ARITY_WEIGHT + index;
  }

  /** Whether its terms are equal only if they are written alike. */
  get isFree(): boolean {
    return !(this.assoc || this.comm || this.idem || this.identity);
  }

  /** The least sort of this operator applied to as many terms as its arity. */
  sortOf(items: readonly Pick<Node, 'least'>[]): Sort {
    let state = this.start ?? this.begin();
    for (let k = 0; k < items.length; k++) {
      const sort = items[k].least;
      state = state.next[sort.index] ?? this.advance(state, k, sort);
    }
    return state.least;
  }

  sortOfPair(left: Sort, right: Sort): Sort {
    const start = this.start ?? this.begin();
    const middle = start.next[left.index] ?? this.advance(start, 0, left);
    return (middle.next[right.index] ?? this.advance(middle, 1, right)).least;
  }

  private begin(): SortState {
    const swapped = this.comm ? this.declarations.map((one) => ({ ...one, domain: one.domain.toReversed() })) : [];
    this.start = this.stateOf([...this.declarations, ...swapped]);
    return this.start;
  }

  private advance(state: SortState, position: number, sort: Sort): SortState {
    const next = this.stateOf(state.allowed.filter(({ domain }) => domain[position].includes(sort)));
    state.next[sort.index] = next;
    return next;
  }

  private stateOf(allowed: readonly Declaration[]): SortState {
    let least = this.kind;
    for (const { range } of allowed) if (least.includes(range)) least = range;
    return { allowed, next: [], least };
  }
}

/** Whether a strategy never reduces this argument. */
export const isLazy = ({ strategy, assoc, comm }: Operator, index: number): boolean =>
  strategy !== undefined && !(assoc || comm ? strategy.some(Boolean) : strategy.includes(index + 1));
