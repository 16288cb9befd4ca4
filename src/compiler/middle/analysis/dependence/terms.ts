/**
 * Reads the number form as integer arithmetic: values become polynomials, and tests become formulas.
 *
 * A value has a term only if its range shows that computing it rounded nothing and wrapped nothing. What is not a
 * polynomial becomes a variable, with a definition where there is one, as for a quotient or a minimum.
 *
 * The *depth* of a value says how often it can change: 0 for once in a call, `ROW` with `y`, `ITERATION` with `x`, and
 * one more for each loop inside.
 */
import { entryOf } from '../../../memo.js';
import {
  type Input,
  type Label,
  type Loop,
  type Op,
  type Operation,
  operandsOf,
  type Phi,
  type Program,
  type Storage,
  type Value,
} from '../../ir/nodes.js';
import { originsOf } from '../../ir/walk.js';
import { strideOf } from '../loops.js';
import { INT32_MAX, INT32_MIN, type Range, resultRange, within } from '../range.js';
import type { Ranges } from '../ranges.js';
import { above, all, any, atLeast, equal, FALSE, type Formula, TRUE } from './formula.js';
import { findPaths, type Step } from './paths.js';
import {
  constant,
  constantIn,
  isExact,
  keyOf,
  minus,
  type Polynomial,
  plus,
  times,
  variable,
  variablesOf,
} from './polynomial.js';

export const ROW = 1;
export const ITERATION = 2;

export interface Variable {
  readonly depth: number;
  readonly bounds: readonly [lo: number, hi: number];
  /** Made when first asked for. Undefined for a value of which nothing is known but its bounds. */
  readonly define: (() => Formula) | undefined;
}

const EXACT = 2 ** 52;
const MAX_MONOMIALS = 24;
const MAX_WAYS = 8;
const FREE = () => TRUE;
const ZERO = constant(0);
const ARITHMETIC: Partial<Record<Op, (a: Polynomial, b: Polynomial) => Polynomial>> = {
  add: plus,
  sub: minus,
  mul: times,
};

const isWithinInt32 = (range: Range) => within(range, INT32_MIN, INT32_MAX);

export class Terms {
  readonly variables: Variable[] = [];
  private readonly terms = new Map<Value, Polynomial | undefined>();
  /** The variables that stand for a value, a loop's round, an input or a quotient. */
  private readonly named = new Map<Value | Loop | string, Polynomial>();
  private readonly depths = new Map<Value, number>();
  private readonly outcomes = [new Map<Value, Formula>(), new Map<Value, Formula>()];
  private readonly steps = new Map<Step, Formula>();

  constructor(
    private readonly program: Program,
    private readonly ranges: Ranges,
    private readonly neverChanges: (array: Storage) => boolean,
  ) {}

  /** The variable of this name, which is made if there is none yet. */
  private name(
    key: Value | Loop | string,
    depth: number,
    { lo, hi }: Pick<Range, 'lo' | 'hi'>,
    define?: (self: Polynomial) => Formula,
  ): Polynomial {
    return entryOf(this.named, key, () => {
      const self = variable(this.variables.length);
      let definition: Formula | undefined;
      const bounds = [Math.ceil(lo), Math.floor(hi)] as const;
      this.variables.push({ depth, bounds, define: define && (() => (definition ??= define(self))) });
      return self;
    });
  }

  /** The counter at a depth, from 0. `loops` are those around the place in question. */
  counter(depth: number, loops: readonly Loop[] = []): Polynomial {
    const key = depth > ITERATION ? loops[depth - ITERATION - 1] : depth === ROW ? 'y' : 'x';
    return this.name(key, depth, { lo: 0, hi: Infinity }, FREE);
  }

  private depthOf(value: Value): number {
    return entryOf(this.depths, value, () => {
      if (value.kind === 'constant') return 0;
      if (value.kind === 'input') return value.role === 'x' ? ITERATION : value.role === 'y' ? ROW : 0;
      const isPure = value.kind === 'operation' || (value.kind === 'access' && this.neverChanges(value.array));
      return isPure ? Math.max(...value.args.map((arg) => this.depthOf(arg))) : value.level + 1;
    });
  }

  /** A variable for the value, which the caller knows to be an integer. */
  private standIn(value: Value, define?: (self: Polynomial) => Formula): Polynomial {
    return this.name(value, this.depthOf(value), this.ranges.of(value), define);
  }

  /** An access with any other index than an integer fails, and so conflicts with nothing. */
  index(value: Value): Polynomial {
    return this.of(value) ?? this.standIn(value);
  }

  of(value: Value): Polynomial | undefined {
    return entryOf(this.terms, value, () => {
      const range = this.ranges.of(value);
      if (!within(range, -EXACT, EXACT)) return undefined;
      if (range.lo === range.hi) return Number.isInteger(range.lo) ? constant(range.lo) : undefined;
      if (value.kind === 'input') return range.whole ? this.input(value) : undefined;
      if (value.type === 'bool') {
        const means = (self: Polynomial, outcome: boolean) => all(equal(self, +outcome), this.holds(value, outcome));
        return this.standIn(value, (self) => any(means(self, true), means(self, false)));
      }
      const term = value.kind === 'phi' ? this.phi(value) : value.kind === 'operation' && this.operation(value);
      if (term && term.size <= MAX_MONOMIALS && isExact(term)) return term;
      return range.whole ? this.standIn(value) : undefined;
    });
  }

  private input(input: Input): Polynomial {
    return input.role === 'x' || input.role === 'y' ? this.counter(this.depthOf(input)) : this.standIn(input, FREE);
  }

  private phi(phi: Phi): Polynomial | undefined {
    const origin = originsOf(this.program).get(phi);
    if (!origin) return undefined;
    const { owner, sources } = origin;
    if ('jumps' in owner) {
      const terms = owner.jumps.some(({ level }) => level > phi.level) ? [undefined] : sources.map((v) => this.of(v));
      if (terms.includes(undefined) || terms.length > MAX_WAYS) return undefined;
      return this.standIn(phi, (self) => this.through(owner, (k) => equal(self, terms[k] as Polynomial)));
    }
    const stride = strideOf(owner, phi);
    if (!stride) return undefined;
    const [initial, step] = [this.of(sources[0]), this.invariant(stride.step, phi.level)];
    const round = this.name(owner, phi.level + 1, { lo: 0, hi: Infinity }, FREE);
    return initial && step && plus(initial, times(step, round), stride.sign);
  }

  /** A step's term is used in the first round too, before the step is computed. So it names only outer values. */
  private invariant(value: Value, level: number): Polynomial | undefined {
    if (value.level < level) return this.of(value);
    if (value.kind !== 'operation' || !within(this.ranges.of(value), -EXACT, EXACT)) return undefined;
    const combine = ARITHMETIC[value.op];
    const [a, b] = combine ? value.args.map((arg) => this.invariant(arg, level)) : [];
    return a && b && combine?.(a, b);
  }

  /** `floor(a / b)`, for `b >= 1`. */
  private quotient(a: Polynomial, b: Polynomial, isNatural: boolean): Polynomial {
    if (constantIn(b) === 1) return a;
    const depth = Math.max(0, ...[a, b].flatMap(variablesOf).map((id) => this.variables[id].depth));
    const bounds = { lo: isNatural ? 0 : -Infinity, hi: Infinity };
    return this.name(`${keyOf(a)} / ${keyOf(b)} ${isNatural}`, depth, bounds, (self) => {
      const rest = minus(a, times(b, self));
      return all(atLeast(rest, 0), above(b, rest));
    });
  }

  /** A value rounded down, or with `towardsZero` as `Math.trunc` rounds it. */
  private rounded(value: Value, towardsZero: boolean): Polynomial | undefined {
    const whole = this.of(value);
    if (whole || value.kind !== 'operation' || !operandsOf(value, 'div')) return whole;
    const [a, b] = value.args.map((arg) => this.of(arg));
    const [dividend, divisor] = this.ranges.operands(value) ?? [];
    if (!a || !b || !(divisor?.lo >= 1) || (towardsZero && dividend.lo < 0)) return undefined;
    return this.quotient(a, b, dividend.lo >= 0);
  }

  /** `a & mask`, for an int32 and a mask whose ones stand together. */
  private masked(a: Polynomial, isNatural: boolean, mask: number): Polynomial | undefined {
    const low = mask & -mask;
    const high = mask + low;
    if (mask === 0) return ZERO;
    if (low < 0 || (high & (high - 1)) !== 0) return undefined;
    const from = (bit: number) => times(this.quotient(a, constant(bit), isNatural), bit);
    return high > 0 ? minus(from(low), from(high)) : from(low);
  }

  private bitwise({ op, args }: Operation, seen: readonly Range[]): Polynomial | undefined {
    const [a, b] = args.map((arg, k) => (isWithinInt32(seen[k]) ? this.rounded(arg, true) : undefined));
    if (!a || !b) return undefined;
    const known = constantIn(b);
    const isNatural = seen[0].lo >= 0;
    if (op === 'imul') return isWithinInt32(resultRange('mul', seen)) ? times(a, b) : undefined;
    if (op === 'and' || op === 'or' || op === 'xor') {
      const span = 2 ** (32 - Math.clz32(seen[1].hi));
      const isApart = seen[1].lo >= 0 && [...a.values()].every((coefficient) => coefficient % span === 0);
      const common = isApart ? ZERO : known === undefined ? undefined : this.masked(a, isNatural, known);
      return common && (op === 'and' ? common : plus(plus(a, b), common, op === 'or' ? -1 : -2));
    }
    if (known === undefined) return undefined;
    const power = 2 ** (known & 31);
    if (op === 'shl') return within(seen[0], INT32_MIN / power, INT32_MAX / power) ? times(a, power) : undefined;
    return op === 'shr' || isNatural ? this.quotient(a, constant(power), isNatural) : undefined;
  }

  private operation(node: Operation): Polynomial | undefined {
    const { op, args } = node;
    const seen = this.ranges.operands(node);
    if (!seen) return undefined;
    if (op === 'floor' || op === 'trunc') return this.rounded(args[0], op === 'trunc');
    if (['and', 'or', 'xor', 'imul', 'shl', 'shr', 'ushr'].includes(op)) return this.bitwise(node, seen);
    const [a, b = a] = args.slice(op === 'select' ? 1 : 0).map((arg) => this.of(arg) ?? null);
    if (!a || !b) return undefined;
    const choice = (test: Formula, yes: Polynomial, otherwise: Formula, no: Polynomial) =>
      this.standIn(node, (self) => any(all(test, equal(self, yes)), all(otherwise, equal(self, no))));
    switch (op) {
      case 'neg':
        return minus(ZERO, a);
      case 'ceil':
      case 'round':
        return a;
      case 'remainder':
        return seen[0].lo >= 0 && seen[1].lo >= 1 ? minus(a, times(b, this.quotient(a, b, true))) : undefined;
      case 'abs':
        return choice(atLeast(a, 0), a, above(ZERO, a), minus(ZERO, a));
      case 'min':
        return choice(atLeast(b, a), a, above(a, b), b);
      case 'max':
        return choice(atLeast(a, b), a, above(b, a), b);
      case 'select':
        return choice(this.holds(args[0], true), a, this.holds(args[0], false), b);
      default:
        return ARITHMETIC[op]?.(a, b);
    }
  }

  /** Control reached the label by one of its jumps, where `also` held of that jump's number. */
  private through(label: Label, also: (jump: number) => Formula = FREE): Formula {
    if (label.jumps.length > MAX_WAYS) return TRUE;
    const paths = findPaths(this.program);
    return any(
      ...label.jumps.map((jump, k) => {
        const steps = paths.stepsTo(jump);
        return steps ? all(also(k), ...steps.map((step) => this.step(step))) : TRUE;
      }),
    );
  }

  step(step: Step): Formula {
    return entryOf(this.steps, step, () => {
      if (step.kind === 'test') return this.holds(step.test, step.outcome);
      if (step.kind === 'failure') return FALSE;
      if (step.kind === 'through') return this.through(step.label);
      const selector = step.cases.length <= MAX_WAYS && this.of(step.selector);
      return selector ? any(...step.cases.map((one) => equal(selector, one))) : TRUE;
    });
  }

  /** `low <= high`, or `low < high`. A side with no term is replaced by its bound. */
  private ordered(low: Value, high: Value, strict: boolean): Formula {
    const [a, b] = [this.of(low), this.of(high)];
    if (a && b) return strict ? above(b, a) : atLeast(b, a);
    const { lo, hi, nan } = this.ranges.of(a ? high : low);
    if (nan) return TRUE;
    if (a) return atLeast(constant(strict ? Math.ceil(hi) - 1 : Math.floor(hi)), a);
    return b ? atLeast(b, strict ? Math.floor(lo) + 1 : Math.ceil(lo)) : TRUE;
  }

  /** What follows if a test has this outcome. */
  private holds(test: Value, outcome: boolean): Formula {
    return entryOf(this.outcomes[+outcome], test, () => {
      const { lo, hi } = this.ranges.of(test);
      if (lo === hi) return lo === +outcome ? TRUE : FALSE;
      if (test.kind === 'input') return equal(this.input(test), +outcome);
      if (test.kind === 'phi') {
        const { owner, sources = [] } = originsOf(this.program).get(test) ?? {};
        return owner && 'jumps' in owner ? this.through(owner, (k) => this.holds(sources[k], outcome)) : TRUE;
      }
      if (test.kind !== 'operation') return TRUE;
      const [a, b, c] = test.args;
      switch (test.op) {
        case 'not':
          return this.holds(a, !outcome);
        case 'both':
        case 'either':
          return (outcome === (test.op === 'both') ? all : any)(this.holds(a, outcome), this.holds(b, outcome));
        case 'select':
          return any(
            all(this.holds(a, true), this.holds(b, outcome)),
            all(this.holds(a, false), this.holds(c, outcome)),
          );
        case 'lt':
        case 'le':
          return outcome ? this.ordered(a, b, test.op === 'lt') : this.ordered(b, a, test.op === 'le');
        case 'eq':
        case 'truthy': {
          const [left, right] = [this.of(a), b ? this.of(b) : ZERO];
          if (!left || !right) return TRUE;
          return outcome === (test.op === 'eq') ? equal(left, right) : any(above(left, right), above(right, left));
        }
        default:
          return TRUE;
      }
    });
  }
}
