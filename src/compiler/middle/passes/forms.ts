/**
 * Describes the body's values over a span of iterations, as steady or as linear. Where a value is only piecewise
 * linear (a clamp, a wrap, a row and column taken from one index), it describes the long piece, and needs the span
 * to stay on it.
 */
import { type Count, countsOf, guardOf, strideOf } from '../analysis/loops.js';
import { elementRange, exactly, fits, INT32_MAX, type Range, resultRange } from '../analysis/range.js';
import type { Assumptions, Ranges } from '../analysis/ranges.js';
import {
  type Access,
  isConstant,
  type Label,
  type Loop,
  type NumberOp,
  type Operation,
  operandsOf,
  type Phi,
  type Program,
  type Region,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import type { NumberBuilder } from '../ir/numbers.js';
import { type Origin, originsOf, walk } from '../ir/walk.js';
import {
  Algebra,
  allNeeds,
  type Counter,
  hasCounter,
  type Linear,
  MAX_PIECE,
  MAX_PIECES,
  needing,
  type Steady,
} from './linear.js';

/** A wrap with a shorter constant period leaves no room for whole vectors. */
const MIN_PERIOD = 64;
/** Long chains of arithmetic are not index arithmetic. */
const MAX_DEPTH = 200;

function memoised<K, T>(memo: Map<K, T | undefined>, key: K, compute: () => T | undefined): T | undefined {
  if (!memo.has(key)) {
    memo.set(key, undefined);
    memo.set(key, compute());
  }
  return memo.get(key);
}

export class Forms {
  readonly algebra: Algebra;
  private readonly steadies = new Map<Value, Steady | undefined>();
  private readonly linears = new Map<Value, Linear | undefined>();
  private readonly periods = new Map<string, { quotient: Steady; rest: Linear } | undefined>();
  private readonly counters = new Map<Loop, (Counter & { count: Count }) | undefined>();
  private readonly setupRanges = new Map<Value, Range | undefined>();
  private readonly origins: ReadonlyMap<Phi, Origin>;
  private readonly bodies = new Map<Label, Region>();
  private depth = 0;

  constructor(
    program: Program,
    private readonly build: NumberBuilder,
    private readonly ranges: Ranges,
    private readonly assumptions: Assumptions,
    private readonly neverChanges: (array: Storage) => boolean,
  ) {
    this.algebra = new Algebra(build);
    this.origins = originsOf(program);
    walk(program, (node) => {
      if (node.kind === 'block') this.bodies.set(node.label, node.body);
    });
  }

  lengthOf(array: Storage): Linear {
    return this.algebra.of(
      array.home === 'local' ? this.build.constant(array.length) : this.build.input('length', array.slot),
    );
  }

  private deeper<T>(compute: () => T | undefined): T | undefined {
    const result = ++this.depth > MAX_DEPTH ? undefined : compute();
    this.depth--;
    return result;
  }

  steady(value: Value): Steady | undefined {
    return memoised(this.steadies, value, () => this.deeper(() => this.findSteady(value)));
  }

  linear(value: Value): Linear | undefined {
    return memoised(this.linears, value, () => {
      const form = this.deeper(() => this.decompose(value) ?? this.leaf(value));
      return form && form.pieces <= MAX_PIECES ? form : undefined;
    });
  }

  private findSteady(old: Value): Steady | undefined {
    const { build } = this;
    switch (old.kind) {
      case 'constant':
        return { value: build.constant(old.value, old.type), needs: [] };
      case 'input':
        return old.role === 'x' ? undefined : { value: build.input(old.role, old.slot, old.type), needs: [] };
      case 'access':
        return this.steadyLoad(old);
      case 'phi':
        return this.byPath(
          old,
          (value) => this.steady(value),
          (test, a, b) =>
            a && b && { value: build.apply('select', test.value, a.value, b.value), needs: allNeeds(test, a, b) },
        );
      default: {
        const args: Steady[] = [];
        for (const arg of old.args) {
          const steady = this.steady(arg);
          if (!steady) return this.comparison(old) ?? this.quotient(old) ?? this.cancelled(old);
          args.push(steady);
        }
        build.place = old.place;
        return { value: build.apply(old.op as NumberOp, ...args.map((arg) => arg.value)), needs: allNeeds(...args) };
      }
    }
  }

  private steadyLoad({ action, array, args, place }: Access): Steady | undefined {
    const { build, algebra } = this;
    const index = action === 'load' && this.neverChanges(array) ? this.linear(args[0]) : undefined;
    if (!index || index.terms.size > 0) return undefined;
    const bounds = algebra.below(index, this.lengthOf(array), true);
    // The setup runs before its conditions are tested. Element 0 is always inside the memory, even of an empty array.
    const safe = build.apply(
      'select',
      build.apply('both', bounds[0].ok as Value, bounds[1].ok as Value),
      algebra.fixedPart(index),
      0,
    );
    build.place = place;
    const value = build.access({ action, array, args: [build.apply('or', safe, 0)], checked: false, type: 'f64' });
    return { value, needs: [...index.needs, ...bounds] };
  }

  private comparison({ op, args }: Operation): Steady | undefined {
    const { build, algebra } = this;
    if (op !== 'lt' && op !== 'le' && op !== 'eq' && op !== 'truthy') return undefined;
    const a = this.linear(args[0]);
    const b = a && (op === 'truthy' ? algebra.of(algebra.zero) : this.linear(args[1]));
    if (!a || !b) return undefined;
    const gap = algebra.subtract(b, a);
    if (gap.terms.size > 0 && !gap.terms.has('x')) return undefined;
    if (op === 'lt' || op === 'le') return algebra.sign(algebra.offset(gap, op === 'lt' ? -1 : 0));
    const sides = [algebra.sign(gap), algebra.sign(algebra.negate(gap))];
    const equal = build.apply('both', sides[0].value, sides[1].value);
    return { value: op === 'eq' ? equal : build.apply('not', equal), needs: allNeeds(...sides) };
  }

  private quotient({ op, args }: Operation): Steady | undefined {
    const count = args[1]?.kind === 'constant' ? args[1].value : NaN;
    if (op === 'shr' || op === 'ushr')
      return count > 0 && count < 31 ? this.period(args[0], 2 ** Math.trunc(count))?.quotient : undefined;
    const divided =
      op === 'floor' || op === 'trunc' || (op === 'or' && count === 0) ? operandsOf(args[0], 'div') : undefined;
    return divided && this.period(divided[0], divided[1])?.quotient;
  }

  /** A sum in which the variables cancel, as in `i - i % width`. */
  private cancelled(old: Operation): Steady | undefined {
    const form = old.op === 'sub' && !this.ranges.of(old).negativeZero ? this.linear(old) : undefined;
    return form?.terms.size === 0
      ? { value: this.build.apply('add', this.algebra.fixedPart(form), 0), needs: form.needs }
      : undefined;
  }

  /** Splits a dividend into a quotient that stays the same over the span, and the rest. */
  private period(dividend: Value, divisor: Value | number) {
    const { build, algebra } = this;
    const known = typeof divisor === 'number' ? divisor : divisor.kind === 'constant' ? divisor.value : undefined;
    return memoised(this.periods, `${dividend.id} ${known ?? `%${(divisor as Value).id}`}`, () => {
      const form = this.linear(dividend);
      const size = typeof divisor === 'number' ? algebra.of(build.constant(divisor)) : this.linear(divisor);
      const slope = form?.terms.get('x');
      if (!form || !size || size.terms.size > 0 || slope?.kind !== 'constant' || this.ranges.of(dividend).negativeZero)
        return undefined;
      if (Math.abs(slope.value) > 4 || (known ?? Infinity) < MIN_PERIOD * Math.abs(slope.value)) return undefined;
      const value = build.apply('or', build.apply('div', algebra.lowest(form), algebra.fixedPart(size)), 0);
      const rest = algebra.subtract(form, algebra.scale(algebra.of(value), size));
      const inInt32 = algebra.below(form, algebra.of(build.constant(INT32_MAX)), true);
      // Dividing by an argument is how a row and a column are taken from one index.
      const welcome = known === undefined && !hasCounter(form);
      const needs = [
        ...rest.needs,
        ...[...inInt32, ...algebra.below(rest, size, true)].map((need) => ({ ...need, welcome })),
      ];
      return { quotient: { value, needs }, rest: { ...rest, needs } };
    });
  }

  private rangeInSetup(value: Value): Range {
    return memoised(this.setupRanges, value, () => {
      if (value.kind === 'constant') return exactly(value.value);
      if (value.kind === 'input') return this.assumptions.input(value);
      if (value.kind === 'access') return elementRange(value.array.element);
      const { op, args } = value as Operation;
      return resultRange(
        op as NumberOp,
        args.map((arg) => this.rangeInSetup(arg)),
      );
    }) as Range;
  }

  private leaf(old: Value): Linear | undefined {
    const steady = this.ranges.of(old).whole ? this.steady(old) : undefined;
    const known = steady && this.rangeInSetup(steady.value);
    if (!steady || !known?.whole) return undefined;
    if (fits(known, -MAX_PIECE, MAX_PIECE)) return this.algebra.of(steady.value, steady.needs);
    if (steady.value.kind === 'constant') return undefined;
    return this.algebra.of(steady.value, [...steady.needs, this.algebra.bounded(steady.value)]);
  }

  private decompose(old: Value): Linear | undefined {
    const { algebra, build } = this;
    if (old.kind === 'input') return old.role === 'x' ? algebra.variable('x') : undefined;
    if (old.kind === 'phi')
      return (
        this.striding(old) ??
        this.byPath(
          old,
          (value) => this.linear(value),
          (test, a, b) => this.pick(test, a, b),
        )
      );
    if (old.kind !== 'operation' || !this.ranges.of(old).whole) return undefined;
    const { op, args } = old;
    if (op === 'select') {
      const test = this.steady(args[0]);
      return test && this.pick(test, this.linear(args[1]), this.linear(args[2]));
    }
    const a = this.linear(args[0]);
    const b = a && args[1] && this.linear(args[1]);
    if (!a || (args[1] && !b)) return undefined;
    const other = b ?? a;
    if (op === 'add') return algebra.add(a, other);
    if (op === 'sub') return algebra.subtract(a, other);
    if (a.terms.size + other.terms.size === 0) return undefined;
    const count = args[1]?.kind === 'constant' ? args[1].value : NaN;
    const product = () =>
      other.terms.size === 0 ? algebra.scale(a, other) : a.terms.size === 0 ? algebra.scale(other, a) : undefined;
    const unwrapped = (form: Linear | undefined) => {
      const lowest = op === 'ushr' ? 0 : -INT32_MAX;
      const span = algebra.of(build.constant(INT32_MAX - lowest));
      return form && needing(form, ...algebra.below(algebra.offset(form, -lowest), span, true));
    };
    switch (op) {
      case 'neg':
        return algebra.negate(a);
      case 'mul':
        return product();
      case 'imul':
        return Math.abs(count) > 2 ** 12 ? undefined : unwrapped(product());
      case 'shl':
        return count >= 0 && count <= 12
          ? unwrapped(algebra.scale(a, algebra.of(build.constant(1 << count))))
          : undefined;
      case 'or':
      case 'shr':
      case 'ushr':
        return count === 0 ? unwrapped(a) : undefined;
      case 'floor':
      case 'ceil':
      case 'trunc':
      case 'round':
        return a;
      case 'abs':
        return a.terms.has('x') ? needing(a, algebra.atLeastZero(a, true)) : undefined;
      case 'min':
      case 'max': {
        if (a.terms.has('x') === other.terms.has('x')) return undefined;
        const [moving, fixed] = a.terms.has('x') ? [a, other] : [other, a];
        const slack = op === 'min' ? algebra.subtract(fixed, moving) : algebra.subtract(moving, fixed);
        return needing(moving, ...fixed.needs, algebra.atLeastZero(slack, true));
      }
      case 'remainder':
        return this.period(args[0], args[1])?.rest;
      case 'and':
        return count > 0 && count < 2 ** 30 && Number.isInteger(Math.log2(count + 1))
          ? this.period(args[0], count + 1)?.rest
          : undefined;
      default:
        return undefined;
    }
  }

  /** `test ? a : b`. If the two move differently, the span must keep to the one that moves forward with `x`. */
  private pick(test: Steady, a: Linear | undefined, b: Linear | undefined): Linear | undefined {
    const { build, algebra } = this;
    if (a && b && a.terms.size === b.terms.size && [...a.terms].every(([variable, c]) => b.terms.get(variable) === c)) {
      const base = build.apply('select', test.value, algebra.fixedPart(a), algebra.fixedPart(b));
      return { ...algebra.of(base, allNeeds(test, a, b)), terms: a.terms, pieces: Math.max(a.pieces, b.pieces) };
    }
    const score = (form: Linear | undefined) => {
      const slope = form?.terms.get('x');
      return !slope ? 0 : slope.kind === 'constant' && slope.value < 0 ? 1 : 2;
    };
    if (score(a) === score(b)) return undefined;
    const first = score(a) > score(b);
    return needing((first ? a : b) as Linear, ...test.needs, {
      ok: first ? test.value : build.apply('not', test.value),
      risky: true,
    });
  }

  /** Describes the phi of a block that is a plain tree of branches. */
  private byPath<T>(
    phi: Phi,
    describe: (value: Value) => T | undefined,
    combine: (test: Steady, a: T | undefined, b: T | undefined) => T | undefined,
  ): T | undefined {
    const label = this.origins.get(phi)?.owner;
    if (!label || !('jumps' in label)) return undefined;
    let found = 0;
    const visit = ({ end }: Region): { part: T | undefined } | undefined => {
      if (end.kind === 'jump' && end.label === label) {
        found++;
        return { part: describe(end.args[label.phis.indexOf(phi)]) };
      }
      if (end.kind !== 'branch') return undefined;
      const [a, b] = [visit(end.yes), visit(end.no)];
      if (!a || !b) return a ?? b;
      const test = this.steady(end.test);
      return { part: test && combine(test, a.part, b.part) };
    };
    const result = visit(this.bodies.get(label) as Region);
    return found === label.jumps.length ? result?.part : undefined;
  }

  /** A loop's phi, after the loop's guard has let the round begin. */
  private striding(phi: Phi): Linear | undefined {
    const { algebra } = this;
    const origin = this.origins.get(phi);
    if (!origin || !('next' in origin.owner)) return undefined;
    const stride = strideOf(origin.owner, phi);
    const counter = stride && this.counter(origin.owner);
    const [initial, step] = counter ? [this.linear(origin.sources[0]), this.linear(stride.step)] : [];
    if (!counter || !initial || !step || step.terms.size > 0) return undefined;
    return algebra.add(
      initial,
      algebra.scale(algebra.variable(counter), stride.sign > 0 ? step : algebra.negate(step)),
    );
  }

  /** The counter of a loop that starts by testing for a number of rounds that is the same throughout the span. */
  counter(loop: Loop): (Counter & { count: Count }) | undefined {
    const { build, algebra } = this;
    return memoised(this.counters, loop, () => {
      const first = loop.body.find((statement) => statement.kind !== 'operation');
      const count = countsOf(loop).find(({ block }) => block === first);
      const exit = first?.kind === 'block' ? guardOf(first)?.exit : undefined;
      if (count?.step.kind !== 'constant' || exit?.statements.length !== 0 || exit.end.kind !== 'jump')
        return undefined;
      const step = count.step.value * count.sign * (count.rises ? 1 : -1);
      const [from, to] = [this.linear(count.initial), this.linear(count.bound)];
      if (!from || !to || !Number.isInteger(step) || step < 1) return undefined;
      const distance = algebra.offset(
        count.rises ? algebra.subtract(to, from) : algebra.subtract(from, to),
        count.inclusive ? 0 : -1,
      );
      if (distance.terms.size > 0) return undefined;
      const exact = build.apply(
        'max',
        build.apply('add', build.apply('floor', build.apply('div', algebra.fixedPart(distance), step)), 1),
        0,
      );
      const last = build.apply('max', build.apply('sub', exact, 1), 0);
      const modest = build.apply('le', exact, INT32_MAX);
      if (isConstant(modest, 0)) return undefined;
      return { loop, count, rounds: build.apply('or', exact, 0), last, needs: [...distance.needs, { ok: modest }] };
    });
  }
}
