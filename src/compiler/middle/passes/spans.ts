/**
 * Specialises a program for the interior of a row. Its setup works out how far from `start` every bounds check
 * passes, every border test keeps its answer, and no clamp or wrap takes effect. That is the `limit`, and up to it the
 * body needs none of them.
 */
import type { Assumptions, Ranges } from '../analysis/ranges.js';
import {
  type Access,
  type Block,
  isFailure,
  type Loop,
  type Operation,
  operandsOf,
  type Phi,
  type Program,
  type Region,
  type Statement,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { armsOf, sliceOf, walkStatements } from '../ir/walk.js';
import { ROUTINES } from '../math/index.js';
import { Forms } from './forms.js';
import { findHazards } from './hazards.js';
import { type Counter, hasCounter, type Linear, type Need, type Steady, type Variable } from './linear.js';

export interface Interior {
  readonly program: Program;
  readonly assumed: ReadonlySet<Value>;
  /** Whether correct calls may have long stretches outside the interior. */
  readonly risky: boolean;
}

/** Accesses that differ only by a constant share one pair of bounds checks. */
interface Reach {
  readonly array: Storage;
  readonly form: Linear;
  least: number;
  most: number;
  risky: boolean;
}

class Specialiser extends NumberRewriter {
  readonly assumed = new Set<Value>();
  readonly needs = new Set<Need>();
  private readonly forms: Forms;
  private readonly reaches = new Map<string, Reach>();
  private readonly rebuilt = new Map<Value, Linear>();
  private readonly replaced = new Map<Value, Value>();
  private readonly counters = new Map<Loop, Counter>();
  private readonly rounds = new Map<Variable, Value>();
  /** Tests that fail only in a faulty call, such as those of a row's bounds. */
  private readonly checks = new Set<Value>();
  /** The operations that may be replaced: not those that also run on the round that leaves a loop. */
  private readonly candidates: Operation[] = [];

  constructor(
    program: Program,
    ranges: Ranges,
    private readonly assumptions: Assumptions,
    neverChanges: (array: Storage) => boolean,
    private readonly orderedLanes: number | undefined,
  ) {
    super(program, new NumberBuilder());
    this.forms = new Forms(program, this.build, ranges, assumptions, neverChanges);
  }

  protected override limit(): Value {
    const { build, forms } = this;
    const { algebra } = forms;
    this.plan(this.source.body.body, false);
    for (const { array, form, least, most, risky } of this.reaches.values()) {
      this.needs.add(algebra.below({ ...form, constant: least }, forms.lengthOf(array), risky)[0]);
      this.needs.add(algebra.below({ ...form, constant: most }, forms.lengthOf(array), risky)[1]);
    }
    if (this.orderedLanes) this.commit({ needs: findHazards(this.source, forms, build, this.orderedLanes) });
    for (const node of this.candidates) this.settle(node);

    build.place = undefined;
    const needs = [...this.needs];
    const ok = [...new Set(needs.flatMap((need) => need.ok ?? []))].reduce(
      (a, b) => build.apply('both', a, b),
      build.boolean(true),
    );
    const limits = [...new Set(needs.flatMap((need) => need.limit ?? []))];
    const limit = limits.reduce((a, b) => build.apply('select', build.apply('lt', b, a), b, a), algebra.end);
    return build.apply('select', ok, build.apply('or', limit, 0), algebra.start);
  }

  private commit({ needs }: { needs: readonly Need[] }): void {
    for (const need of needs) this.needs.add(need);
  }

  /** `conditional` says whether an iteration might not get here. */
  private plan({ statements, end }: Region, conditional: boolean): void {
    const after = this.planStatements(statements, conditional);
    const isCheck = end.kind === 'branch' && end.no.statements.some(isFailure);
    if (isCheck) {
      const isJoint = (value: Value) => operandsOf(value, 'both') !== undefined;
      for (const test of sliceOf([end.test], new Map(), isJoint)) this.checks.add(test);
    }
    if (end.kind !== 'loop') for (const arm of armsOf(end)) this.plan(arm, after || !isCheck);
    else {
      const guard = this.forms.counter(end)?.count.block;
      this.planStatements(
        guard ? end.body.slice(end.body.indexOf(guard) + 1) : end.body,
        after || !guard || leaves(end.body, guard),
      );
    }
  }

  private planStatements(statements: readonly Statement[], before: boolean): boolean {
    let conditional = before;
    for (const node of statements) {
      if (node.kind === 'operation') this.candidates.push(node);
      else if (node.kind === 'access') this.planAccess(node, conditional);
      else {
        this.plan(node.body, conditional);
        conditional ||= leaves([node]);
      }
    }
    return conditional;
  }

  private planAccess(node: Access, conditional: boolean): void {
    const { array, args } = node;
    const checked = node.checked && !isFailure(node);
    const steady = checked ? this.forms.steady(node) : undefined;
    const form = checked && !steady ? this.forms.linear(args[0]) : undefined;
    if (steady) {
      this.commit(steady);
      this.replaced.set(node, steady.value);
    }
    if (!form) return;
    this.rebuild(node, form);
    const terms = [...form.terms].map(([variable, c]) => `${variable === 'x' ? 'x' : this.idOf(variable)}*${c.id}`);
    const key = `${array.id} ${form.base.id} ${terms}`;
    const reach = this.reaches.get(key) ?? { array, form, least: form.constant, most: form.constant, risky: false };
    this.reaches.set(key, reach);
    reach.least = Math.min(reach.least, form.constant);
    reach.most = Math.max(reach.most, form.constant);
    reach.risky ||= conditional;
  }

  private idOf(counter: Counter): number {
    return counter.loop.phis[0].id;
  }

  private rebuild(node: Value, form: Linear): void {
    this.commit(form);
    this.rebuilt.set(node, form);
    for (const variable of form.terms.keys()) if (variable !== 'x') this.counters.set(variable.loop, variable);
  }

  /** A check that passes in every round of the loops around it. */
  private passed(node: Operation): Steady | undefined {
    const { forms } = this;
    if (!this.checks.has(node) || (node.op !== 'lt' && node.op !== 'le')) return undefined;
    const [low, high] = node.args.map((arg) => forms.linear(arg));
    const gap = low && high && forms.algebra.offset(forms.algebra.subtract(high, low), node.op === 'lt' ? -1 : 0);
    return gap && { value: this.build.boolean(true), needs: [...gap.needs, forms.algebra.atLeastZero(gap, true)] };
  }

  /** Replaces an operation where that asks nothing more of the span, or only that it be cut in two. */
  private settle(node: Operation): void {
    const { forms } = this;
    const isMet = (need: Need) => this.needs.has(need) || !need.risky || need.welcome;
    if (node.op === 'remainder') {
      const rest = forms.linear(node);
      if (rest?.terms.has('x') && rest.needs.every(isMet)) this.rebuild(node, rest);
      if (this.rebuilt.has(node)) return;
    }
    const steady = forms.steady(node) ?? this.passed(node);
    if (!steady || (steady.needs.length === 0 && !(node.op in ROUTINES))) return;
    const inWindow = (value: Value) => {
      const form = forms.linear(value);
      return form?.terms.has('x') && hasCounter(form);
    };
    if (
      steady.needs.every(isMet) ||
      this.checks.has(node) ||
      ((node.op === 'lt' || node.op === 'le') && node.args.some(inWindow))
    ) {
      this.commit(steady);
      this.replaced.set(node, steady.value);
    }
  }

  /** The span's conditions make the form an int32, so arithmetic that wraps gives it exactly. */
  private evaluate({ base, constant, terms }: Linear): Value {
    const { build } = this;
    const parts = [...terms].map(([variable, c]) =>
      build.apply('imul', this.rounds.get(variable) ?? build.input('x'), c),
    );
    const sum = parts.reduce((a, b) => build.apply('add', a, b), build.apply('or', base, 0));
    return build.apply('or', build.apply('add', sum, constant | 0), 0);
  }

  /**
   * An index must be in range on idle lanes too, so no test around it may narrow its range. Its multiple of `x` is
   * therefore computed ahead of them all.
   */
  protected override body(block: Block): void {
    for (const { terms } of this.rebuilt.values()) {
      const slope = terms.get('x');
      if (slope) this.build.apply('imul', this.build.input('x'), slope);
    }
    super.body(block);
  }

  protected override operation(old: Operation): Value {
    const form = this.rebuilt.get(old);
    const known = this.replaced.get(old) ?? (form && this.evaluate(form));
    if (known) return known;
    const first = this.build.size;
    return this.inherit(old, super.operation(old), first);
  }

  /** An assumption holds only where its value was computed, so an older value that happens to match cannot take it. */
  private inherit(old: Value, copy: Value, first: number): Value {
    if (this.assumptions.assumed.has(old) && copy.id >= first) this.assumed.add(copy);
    return copy;
  }

  protected override access(old: Access): Value {
    const form = this.rebuilt.get(old);
    if (!form) return this.replaced.get(old) ?? super.access(old);
    return this.build.access({
      ...old,
      args: [this.evaluate(form), ...this.values(old.args.slice(1))],
      checked: false,
    });
  }

  protected override bind(phis: readonly Phi[], results: readonly Value[]): void {
    super.bind(phis, results);
    for (const phi of phis) {
      const copy = this.copies.get(phi);
      if (copy?.kind === 'phi' && this.assumptions.assumed.has(phi) && !this.bound.has(copy)) this.assumed.add(copy);
      if (copy) this.bound.add(copy);
    }
  }

  private readonly bound = new Set<Value>();

  protected override loop(old: Loop): void {
    const { build } = this;
    const counter = this.counters.get(old) && this.forms.counter(old);
    if (!counter) {
      super.loop(old);
      return;
    }
    const types = old.phis.filter((phi) => this.live.has(phi)).map((phi) => phi.type);
    build.loop([...this.carried(old.phis, old.initial, old), build.constant(0)], [...types, 'f64'], (phis) => {
      const round = phis[types.length];
      this.bind(old.phis, phis);
      this.rounds.set(counter, round);
      this.replaced.set(counter.count.test, build.apply('lt', round, counter.rounds));
      this.statements(old.body);
      return build.ended ? [] : [...this.carried(old.phis, old.next, old), build.apply('add', round, 1)];
    });
  }
}

/** Whether one of these statements, other than `except`, can jump out of them. */
function leaves(statements: readonly Statement[], except?: Statement): boolean {
  return statements.some((statement) => {
    if (statement.kind !== 'block' || statement === except) return false;
    let found = false;
    walkStatements([statement], (node) => {
      found ||= node.kind === 'jump' && node.label.id < statement.label.id;
    });
    return found;
  });
}

/** With `orderedLanes`, so many neighbouring iterations can also run as one step, up to the limit. */
export function specialise(
  program: Program,
  ranges: Ranges,
  assumptions: Assumptions,
  neverChanges: (array: Storage) => boolean,
  orderedLanes?: number,
): Interior {
  const specialiser = new Specialiser(program, ranges, assumptions, neverChanges, orderedLanes);
  const special = specialiser.run();
  return { program: special, assumed: specialiser.assumed, risky: [...specialiser.needs].some((need) => need.risky) };
}
