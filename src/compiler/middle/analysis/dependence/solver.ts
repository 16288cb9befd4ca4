/** Refutes formulas: it splits them into cases, and gives the linear constraints of each case to the Omega test. */
import { above, all, any, atLeast, type Constraint, equal, type Formula, isConstraint } from './formula.js';
import { type Effort, gcd, isInfeasible, type Row } from './omega.js';
import {
  constant,
  factorOut,
  isExact,
  minus,
  type Polynomial,
  plus,
  times,
  variable,
  variablesIn,
} from './polynomial.js';

/** What is known of the variables. */
export interface Theory {
  /** Either bound may be infinite. */
  bounds(id: number): readonly [lo: number, hi: number];
  /** Holds wherever the variable is mentioned. */
  definition(id: number): Formula;
  /** The lower this is, the likelier that the variable is a stride and not a counter. */
  rank(id: number): number;
}

/** The most rows that one refutation looks at, and the most choices in a case. */
const MAX_EFFORT = 30_000;
const MAX_CHOICES = 16;
/** Larger bounds say nothing useful, and would overflow when rows are combined. */
const MAX_BOUND = 2 ** 40;

const ZERO = constant(0);

/** Everything that is assumed in one case. Each monomial is a column. */
class Case {
  constructor(
    private readonly theory: Theory,
    private readonly columns = new Map<string, number>([['', 0]]),
    private readonly assumed = new Set<Formula>(),
    readonly equations: Row[] = [],
    readonly inequalities: Row[] = [],
    readonly choices: (readonly Formula[])[] = [],
  ) {}

  copy(): Case {
    const { theory, columns, assumed, equations, inequalities, choices } = this;
    return new Case(theory, new Map(columns), new Set(assumed), [...equations], [...inequalities], [...choices]);
  }

  assume(formula: Formula): this {
    if (this.assumed.has(formula)) return this;
    this.assumed.add(formula);
    if (isConstraint(formula)) {
      this.splitProduct(formula);
      (formula.kind === 'zero' ? this.equations : this.inequalities).push(this.rowOf(formula.term));
    } else if (formula.kind === 'all') for (const part of formula.parts) this.assume(part);
    else if (formula.parts.length === 0) this.inequalities.push([-1]);
    else this.choices.push(formula.parts);
    return this;
  }

  private rowOf(term: Polynomial): Row {
    const row = [0];
    for (const [monomial, coefficient] of term) row[this.columnOf(monomial)] = coefficient;
    return row;
  }

  private columnOf(monomial: string): number {
    const { columns, theory } = this;
    let column = columns.get(monomial);
    if (column !== undefined) return column;
    column = columns.size;
    columns.set(monomial, column);
    const variables = variablesIn(monomial);
    const [lo, hi] = variables
      .map((id) => theory.bounds(id))
      .reduce((a, b) => {
        const corners = a.flatMap((one) => b.map((other) => one * other || 0));
        return [Math.min(...corners), Math.max(...corners)];
      });
    const term = new Map([[monomial, 1]]);
    if (Math.abs(lo) <= MAX_BOUND) this.inequalities.push(this.rowOf(minus(term, lo)));
    if (Math.abs(hi) <= MAX_BOUND) this.inequalities.push(this.rowOf(minus(constant(hi), term)));
    if (variables.length === 1) this.assume(theory.definition(variables[0]));
    else for (const id of variables) this.columnOf(String(id));
    return column;
  }

  /**
   * With a stride `s >= 0`, `s * q + r` is `r` if `q` is 0, at least `s + r` if `q` is positive, and at most `r - s`
   * otherwise. A factor common to `q` counts as part of `s`. This is what tells the rows of `y * width + x` apart for every width.
   */
  private splitProduct({ kind, term }: Constraint): void {
    const { theory } = this;
    const [stride] = [...term.keys()]
      .flatMap((monomial) => (monomial.includes('*') ? variablesIn(monomial) : []))
      .filter((id) => theory.bounds(id)[0] >= 0)
      .map((id) => ({ id, rank: theory.rank(id), uses: factorOut(term, id).quotient.size }))
      .sort((a, b) => a.rank - b.rank || b.uses - a.uses);
    if (!stride || !isExact(term)) return;
    const { quotient, rest } = factorOut(term, stride.id);
    const size = times(variable(stride.id), [...quotient.values()].reduce(gcd, 0));
    const positive = above(quotient, 0);
    this.assume(
      any(
        all(equal(quotient, 0), kind === 'zero' ? equal(rest, 0) : atLeast(rest, 0)),
        kind === 'zero' ? all(positive, atLeast(ZERO, plus(rest, size))) : positive,
        all(above(ZERO, quotient), atLeast(rest, size)),
      ),
    );
  }
}

export class Solver {
  /** Once this is spent, it refutes nothing. */
  constructor(private readonly effort: Effort) {}

  /** Whether the formulas cannot all hold. False also means "not known". Choices in the first are tried first. */
  refutes(theory: Theory, formulas: readonly Formula[]): boolean {
    const floor = Math.max(0, this.effort.left - MAX_EFFORT);
    const search = (state: Case, next: number): boolean => {
      if (this.effort.left <= floor) return false;
      this.effort.left -= state.inequalities.length;
      if (isInfeasible(state.equations, state.inequalities, this.effort)) return true;
      if (next >= Math.min(MAX_CHOICES, state.choices.length)) return false;
      return state.choices[next].every((choice) => search(state.copy().assume(choice), next + 1));
    };
    return search(new Case(theory).assume(all(...formulas)), 0);
  }
}
