/**
 * The generalised Büchi automaton of a formula, by the tableau of Couvreur, "On-the-fly Verification of Linear Temporal
 * Logic". A state is the set of formulas that must hold from here on. A run is accepted unless, from some point, it puts
 * off one `until` at every step.
 *
 * Only the moves for valuations that occur are made, so assumptions of fairness don't multiply them. A state finds its
 * moves through a decision tree, which asks for no proposition that it doesn't need.
 */
import type { Formula, Formulas } from './formulas.js';

export interface Move {
  readonly target: number;
  /** The set of `until`s that it puts off. */
  readonly postponed: bigint;
}

/** A way to make some formulas hold now, by what it leaves for the next step. */
interface Option {
  readonly next: bigint;
  readonly postponed: bigint;
}

/** A leaf has moves. Any other tree asks for a proposition, and goes on by its value. */
interface Tree {
  proposition: number;
  readonly branches: (Tree | undefined)[];
  moves: number;
}

const newTree = (): Tree => ({ proposition: -1, branches: [undefined, undefined], moves: -1 });

const DONE: readonly Option[] = [{ next: 0n, postponed: 0n }];

/** Drops each option that asks for all that another does. */
function minimal(options: readonly Option[]): Option[] {
  const isWithin = (a: Option, b: Option) => (a.next & ~b.next) === 0n && (a.postponed & ~b.postponed) === 0n;
  let kept: Option[] = [];
  for (const option of options)
    if (!kept.some((other) => isWithin(other, option)))
      kept = [...kept.filter((other) => !isWithin(option, other)), option];
  return kept;
}

function both(first: readonly Option[], second: () => readonly Option[]): readonly Option[] {
  const others = first.length > 0 ? second() : [];
  return minimal(
    first.flatMap((a) => others.map((b) => ({ next: a.next | b.next, postponed: a.postponed | b.postponed }))),
  );
}

const either = (first: readonly Option[], second: () => readonly Option[]): readonly Option[] =>
  first.some(({ next }) => next === 0n) ? first : minimal([...first, ...second()]);

export class Automaton {
  /** The lists of moves that `movesFrom` gives the numbers of. */
  readonly moves: (readonly Move[])[] = [];
  /** State 0 is the first. */
  private readonly states: { readonly obligations: bigint; readonly tree: Tree }[] = [];
  private readonly numbers = new Map<bigint, number>();
  /** For each formula: those that are expanded whenever it is. */
  private readonly entailed = new Map<Formula, bigint>();

  constructor(
    private readonly formulas: Formulas,
    start: Formula,
  ) {
    const withOwn = (part: Formula) => part.bit | (this.entailed.get(part) as bigint);
    for (const formula of formulas.all) {
      const first = formula.type === 'and' ? withOwn(formula.left) : 0n;
      this.entailed.set(
        formula,
        formula.type === 'and' || formula.type === 'release' ? first | withOwn(formula.right) : 0n,
      );
    }
    this.stateOf(start.bit);
  }

  movesFrom(state: number, holds: (proposition: number) => boolean): number {
    let tree: Tree | undefined = this.states[state].tree;
    while (tree !== undefined && tree.proposition >= 0) tree = tree.branches[Number(holds(tree.proposition))];
    return tree !== undefined && tree.moves >= 0 ? tree.moves : this.expand(state, holds);
  }

  private membersOf(set: bigint): Formula[] {
    return this.formulas.all.filter(({ bit }) => (set & bit) !== 0n);
  }

  private withoutEntailed(set: bigint): bigint {
    return this.membersOf(set).reduce((rest, formula) => rest & ~(this.entailed.get(formula) as bigint), set);
  }

  private stateOf(obligations: bigint): number {
    if (!this.numbers.has(obligations))
      this.numbers.set(obligations, this.states.push({ obligations, tree: newTree() }) - 1);
    return this.numbers.get(obligations) as number;
  }

  /** The questions come in an order that depends only on the answers, so they form a path of the state's tree. */
  private expand(state: number, holds: (proposition: number) => boolean): number {
    let { obligations, tree } = this.states[state];
    const answers = new Map<number, boolean>();
    const ask = (proposition: number) => {
      if (!answers.has(proposition)) {
        const answer = holds(proposition);
        answers.set(proposition, answer);
        tree.proposition = proposition;
        tree.branches[Number(answer)] ??= newTree();
        tree = tree.branches[Number(answer)] as Tree;
      }
      return answers.get(proposition);
    };
    const known = new Map<Formula, readonly Option[]>();
    const optionsOf = (formula: Formula): readonly Option[] => {
      if (!known.has(formula)) known.set(formula, unfold(formula));
      return known.get(formula) as Option[];
    };
    const unfold = (formula: Formula): readonly Option[] => {
      const { bit } = formula;
      switch (formula.type) {
        case 'true':
          return DONE;
        case 'false':
          return [];
        case 'proposition':
          return ask(formula.index) === formula.holds ? DONE : [];
        case 'next':
          return [{ next: formula.right.bit, postponed: 0n }];
        case 'and':
          return both(optionsOf(formula.left), () => optionsOf(formula.right));
        case 'or':
          return either(optionsOf(formula.left), () => optionsOf(formula.right));
        case 'until':
          return either(optionsOf(formula.right), () =>
            both(optionsOf(formula.left), () => [{ next: bit, postponed: bit }]),
          );
        case 'release':
          return both(optionsOf(formula.right), () =>
            either(optionsOf(formula.left), () => [{ next: bit, postponed: 0n }]),
          );
      }
    };
    const options = this.membersOf(obligations).reduce((all, formula) => both(all, () => optionsOf(formula)), DONE);
    const moves = minimal(options.map(({ next, postponed }) => ({ next: this.withoutEntailed(next), postponed })));
    tree.moves = this.moves.push(moves.map(({ next, postponed }) => ({ target: this.stateOf(next), postponed }))) - 1;
    return tree.moves;
  }
}
