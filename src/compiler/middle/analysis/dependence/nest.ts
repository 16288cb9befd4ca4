/**
 * Asks whether two accesses of a loop nest can meet at one element. The nest is the kernel's rows, its iterations, and
 * the loops inside. "No" is a proof. "Yes" means only that none was found.
 */
import type { Input, Program, Storage, Value } from '../../ir/nodes.js';
import type { Ranges } from '../ranges.js';
import { above, all, atLeast, equal, type Formula, isConstraint, rewriter, TRUE } from './formula.js';
import { findPaths, type Path, type Site, stepsOf } from './paths.js';
import { constant, keyOf, minus, type Polynomial, plus, renamed, times, variablesOf } from './polynomial.js';
import { Solver, type Theory } from './solver.js';
import { ITERATION, ROW, Terms } from './terms.js';

/** Where an array is. Arrays with different spaces share no memory. */
export interface Placement {
  readonly space: unknown;
  readonly byteOffset: number;
}

/** What a call is like, or all the calls of one kind. */
export interface Setting {
  readonly ranges: Ranges;
  /** For `x` and `y`: the most that it can be, and the inputs that it stays below. */
  readonly axes: readonly { readonly most: number; readonly below: readonly Input[] }[];
  placement(array: Storage): Placement;
  neverChanges(array: Storage): boolean;
}

/** For all the questions about one nest: about a tenth of a second. */
const EFFORT = 400_000;

export class Nest {
  /** The accesses that can be reached, in program order. */
  readonly sites: readonly Site[];
  private readonly terms: Terms;
  private readonly solver = new Solver({ left: EFFORT });
  private readonly inside: Formula;
  private readonly paths = new Map<Path, { readonly id: number; readonly formula: Formula }>();
  private readonly irregular = new Map<Value, boolean>();
  private readonly answers = new Map<string, boolean>();
  private readonly views = new Map<string, readonly ((formula: Formula) => Formula)[]>();

  constructor(
    program: Program,
    private readonly setting: Setting,
  ) {
    const { ranges, axes, neverChanges } = setting;
    const terms = new Terms(program, ranges, neverChanges);
    this.terms = terms;
    this.sites = findPaths(program).sites.filter(({ access }) => ranges.operands(access));
    this.inside = all(
      ...axes.flatMap(({ most, below }, axis) => {
        const counter = terms.counter(axis === 0 ? ITERATION : ROW);
        const bounds = below.map((input) => terms.of(input));
        return [atLeast(constant(most), counter), ...bounds.map((bound) => (bound ? above(bound, counter) : TRUE))];
      }),
    );
  }

  /** Whether the index is computed from something that changes, and of which only the bounds are known. */
  isIrregular({ access: { args } }: Site): boolean {
    if (!this.irregular.has(args[0])) this.irregular.set(args[0], this.mentionsUnknown(this.terms.index(args[0])));
    return this.irregular.get(args[0]) as boolean;
  }

  private mentionsUnknown(term: Polynomial): boolean {
    const { variables } = this.terms;
    const ids = new Set(variablesOf(term));
    const formulas = new Set<Formula>();
    const visit = (formula: Formula): void => {
      if (formulas.has(formula)) return;
      formulas.add(formula);
      if (!isConstraint(formula)) formula.parts.forEach(visit);
      else for (const id of variablesOf(formula.term)) ids.add(id);
    };
    for (const id of ids) {
      const { define, depth } = variables[id];
      if (define) visit(define());
      else if (depth > 0) return true;
    }
    return false;
  }

  private path({ path }: Site): { readonly id: number; readonly formula: Formula } {
    let known = this.paths.get(path);
    if (!known) {
      known = { id: this.paths.size, formula: all(...stepsOf(path).map((step) => this.terms.step(step))) };
      this.paths.set(path, known);
    }
    return known;
  }

  /**
   * Whether `second` can use an element that `first` has used in an earlier round of the loop at `depth`, in the same
   * round of each loop outside that one, and at most `distance` rounds before. A distance of 0 asks about the same
   * round of each loop outside `depth`, where there need be no loop.
   */
  meets(first: Site, second: Site, depth: number, distance = Infinity): boolean {
    const { terms, setting } = this;
    const { variables } = terms;
    // A variable has two numbers. The second access has the odd one, if the variable can differ between the two.
    const renames = [(id: number) => 2 * id, (id: number) => 2 * id + +(variables[id].depth >= depth)];
    const pair = (one: Polynomial, other: Polynomial) => [renamed(one, renames[0]), renamed(other, renames[1])];
    const address = ({ access: { array, args } }: Site) =>
      plus(times(terms.index(args[0]), array.element.bytes), setting.placement(array).byteOffset);
    const [from, to] = pair(address(first), address(second));
    const gap = minus(to, from);
    const sizes = [first, second].map(({ access }) => access.array.element.bytes);
    const paths = [first, second].map((site) => this.path(site));
    const counter = distance > 0 ? terms.counter(depth, first.loops) : constant(depth);
    const key = [keyOf(gap), keyOf(counter), sizes, paths[0].id, paths[1].id, distance].join(' ');
    let answer = this.answers.get(key);
    if (answer !== undefined) return answer;

    // A test of data says nothing about a regular index, and only multiplies the cases.
    const heedsData = this.isIrregular(first) || this.isIrregular(second);
    const keeps = (term: Polynomial) =>
      heedsData || variablesOf(term).every((id) => variables[id].define || variables[id].depth < depth);
    const views = this.views.get(`${depth} ${heedsData}`) ?? renames.map((rename) => rewriter(rename, keeps));
    this.views.set(`${depth} ${heedsData}`, views);
    const theory: Theory = {
      bounds: (id) => variables[id >> 1].bounds,
      definition: (id) => views[id & 1](variables[id >> 1].define?.() ?? TRUE),
      rank: (id) => variables[id >> 1].depth,
    };
    const [earlier, later] = pair(counter, counter);
    answer = !this.solver.refutes(theory, [
      // Elements are aligned, so two of one size overlap only if they are the same.
      sizes[0] === sizes[1] ? equal(gap, 0) : all(above(constant(sizes[0]), gap), above(gap, -sizes[1])),
      distance > 0 ? above(later, earlier) : TRUE,
      distance < Infinity ? atLeast(plus(earlier, distance), later) : TRUE,
      ...views.flatMap((view, k) => [view(this.inside), view(paths[k].formula)]),
    ]);
    this.answers.set(key, answer);
    return answer;
  }
}
