/**
 * Linear forms over a span of iterations, and the conditions under which they hold. Their coefficients are computed
 * once, in the program's setup. Every piece of a form is kept within 2 ** 40, so all of this arithmetic is exact.
 */
import { isConstant, type Loop, type Value } from '../ir/nodes.js';
import type { NumberBuilder } from '../ir/numbers.js';

/** A condition on the span: `ok` must hold at its start, and it must end by `limit`. */
export interface Need {
  readonly ok?: Value | undefined;
  readonly limit?: Value | undefined;
  /** Whether ordinary, correct calls may fail it for long stretches. */
  readonly risky?: boolean;
  /** Whether it is worth the risk even where no access depends on it. */
  readonly welcome?: boolean;
}

/** The number of the round that a loop is in, from 0 to `last`. */
export interface Counter {
  readonly loop: Loop;
  readonly rounds: Value;
  readonly last: Value;
  readonly needs: readonly Need[];
}

export type Variable = 'x' | Counter;

/** `constant + base + the sum of coefficient * variable`. */
export interface Linear {
  readonly constant: number;
  readonly base: Value;
  readonly terms: ReadonlyMap<Variable, Value>;
  readonly needs: readonly Need[];
  /** How many pieces were added up. */
  readonly pieces: number;
}

/** A value of the setup that equals one of the body throughout the span. */
export interface Steady {
  readonly value: Value;
  readonly needs: readonly Need[];
}

export const MAX_PIECE = 2 ** 40;
export const MAX_PIECES = 1024;

export const hasCounter = (form: Linear): boolean => form.terms.size > +form.terms.has('x');
export const allNeeds = (...parts: readonly { needs: readonly Need[] }[]): Need[] => [
  ...new Set(parts.flatMap((part) => part.needs)),
];
export const needing = <T extends Linear | Steady>(part: T, ...needs: Need[]): T => ({
  ...part,
  needs: [...part.needs, ...needs],
});

export class Algebra {
  readonly zero: Value;
  readonly start: Value;
  readonly end: Value;

  constructor(private readonly build: NumberBuilder) {
    this.zero = build.constant(0);
    this.start = build.input('start');
    this.end = build.input('end');
  }

  private plus(a: Value, b: Value): Value {
    return a === this.zero ? b : b === this.zero ? a : this.build.apply('add', a, b);
  }

  private times(a: Value, b: Value): Value {
    return a === this.zero || b === this.zero ? this.zero : this.build.apply('mul', a, b);
  }

  of(base: Value, needs: readonly Need[] = []): Linear {
    const known = base.kind === 'constant';
    return { constant: known ? base.value + 0 : 0, base: known ? this.zero : base, terms: new Map(), needs, pieces: 1 };
  }

  variable(variable: Variable): Linear {
    return {
      ...this.of(this.zero, variable === 'x' ? [] : variable.needs),
      terms: new Map([[variable, this.build.constant(1)]]),
    };
  }

  offset(form: Linear, amount: number): Linear {
    return { ...form, constant: form.constant + amount };
  }

  add(a: Linear, b: Linear): Linear {
    const terms = new Map(a.terms);
    for (const [variable, coefficient] of b.terms) {
      const sum = this.plus(terms.get(variable) ?? this.zero, coefficient);
      if (isConstant(sum, 0)) terms.delete(variable);
      else terms.set(variable, sum);
    }
    return {
      constant: a.constant + b.constant,
      base: this.plus(a.base, b.base),
      terms,
      needs: allNeeds(a, b),
      pieces: a.pieces + b.pieces,
    };
  }

  negate(form: Linear): Linear {
    const minus = (value: Value) => (value === this.zero ? value : this.build.apply('neg', value));
    const terms = new Map([...form.terms].map(([variable, coefficient]) => [variable, minus(coefficient)]));
    return { ...form, constant: 0 - form.constant, base: minus(form.base), terms };
  }

  subtract(a: Linear, b: Linear): Linear {
    return this.add(a, this.negate(b));
  }

  /** Everything but the variables' terms. */
  fixedPart(form: Linear): Value {
    return this.plus(form.base, this.build.constant(form.constant));
  }

  /** `factor` has no terms. */
  scale(form: Linear, factor: Linear): Linear {
    const by = this.fixedPart(factor);
    const needs = allNeeds(form, factor);
    if (by === this.zero) return this.of(by, needs);
    const piece = (value: Value, most: Value | number = 1) => {
      const product = this.times(value, by);
      const small = product.kind === 'constant' && Math.abs(product.value) <= MAX_PIECE / 2 ** 31;
      if (!small) needs.push(this.bounded(this.build.apply('mul', product, most)));
      return product;
    };
    const terms = new Map(
      [...form.terms].map(([variable, c]) => [variable, piece(c, variable === 'x' ? this.end : variable.rounds)]),
    );
    if (by.kind !== 'constant') return { ...this.of(piece(this.fixedPart(form)), needs), terms };
    const constant = (piece(this.build.constant(form.constant)) as { value: number }).value + 0;
    return { constant, base: piece(form.base), terms, needs, pieces: form.pieces };
  }

  bounded(value: Value): Need {
    return { ok: this.build.apply('le', this.build.apply('abs', value), MAX_PIECE) };
  }

  /** The least value at the start of the span, over all rounds of the loops. */
  lowest(form: Linear): Value {
    let sum = form.base;
    for (const [variable, coefficient] of form.terms) {
      if (variable === 'x') sum = this.plus(sum, this.times(coefficient, this.start));
      else sum = this.plus(sum, this.times(this.build.apply('min', coefficient, 0), variable.last));
    }
    return this.plus(sum, this.build.constant(form.constant));
  }

  atLeastZero(form: Linear, risky: boolean): Need {
    const { build } = this;
    const lowest = this.lowest(form);
    const slope = form.terms.get('x') ?? this.zero;
    const falls = build.apply('lt', slope, 0);
    const ok = build.apply('le', 0, lowest);
    if (isConstant(falls, 0)) return { ok, risky };
    const steps = build.apply('floor', build.apply('div', lowest, build.apply('neg', slope)));
    const limit = build.apply('add', build.apply('add', steps, this.start), 1);
    return { ok, risky, limit: build.apply('select', falls, limit, this.end) };
  }

  /** The needs of `0 <= form < bound`. */
  below(form: Linear, bound: Linear, risky: boolean): Need[] {
    return [this.atLeastZero(form, risky), this.atLeastZero(this.offset(this.subtract(bound, form), -1), risky)];
  }

  /** Whether `form >= 0`. The span ends where the answer changes. */
  sign(form: Linear): Steady {
    const { build } = this;
    const yes = this.atLeastZero(form, false);
    const no = this.atLeastZero(this.offset(this.negate(form), -1), false);
    const value = yes.ok as Value;
    const limit = build.apply('select', value, yes.limit ?? this.end, no.limit ?? this.end);
    const need = hasCounter(form)
      ? { ok: build.apply('either', value, no.ok as Value), limit, risky: true }
      : { limit };
    return { value, needs: [...form.needs, need] };
  }
}
