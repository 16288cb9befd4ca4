/** Polynomials with integer coefficients over numbered integer variables. */

/** A monomial is its variables in ascending order, joined by `*`. The constant's is empty. No coefficient is 0. */
export type Polynomial = ReadonlyMap<string, number>;

/** Variables are numbered from 0 in each analysis, so the same few monomials keep coming back. */
const parsed = new Map<string, readonly number[]>();
const MAX_PARSED = 4096;

export function variablesIn(monomial: string): readonly number[] {
  let variables = parsed.get(monomial);
  if (!variables) {
    if (parsed.size >= MAX_PARSED) parsed.clear();
    variables = monomial ? monomial.split('*').map(Number) : [];
    parsed.set(monomial, variables);
  }
  return variables;
}

const monomialOf = (variables: readonly number[]) => variables.toSorted((a, b) => a - b).join('*');

function accumulate(sum: Map<string, number>, monomial: string, coefficient: number): void {
  const total = (sum.get(monomial) ?? 0) + coefficient;
  if (total === 0) sum.delete(monomial);
  // A coefficient that may have been rounded poisons the polynomial for good.
  else sum.set(monomial, Number.isSafeInteger(total) && Number.isSafeInteger(coefficient) ? total : NaN);
}

export const isExact = (term: Polynomial): boolean => [...term.values()].every(Number.isSafeInteger);

export const constant = (value: number): Polynomial => new Map(value === 0 ? [] : [['', value]]);
export const variable = (id: number): Polynomial => new Map([[String(id), 1]]);

export const constantIn = (term: Polynomial): number | undefined =>
  term.size === +term.has('') ? (term.get('') ?? 0) : undefined;

/** `a + factor * b`. */
export function plus(a: Polynomial, b: Polynomial | number, factor = 1): Polynomial {
  const sum = new Map(a);
  for (const [monomial, coefficient] of typeof b === 'number' ? constant(b) : b)
    accumulate(sum, monomial, factor * coefficient);
  return sum;
}

export const minus = (a: Polynomial, b: Polynomial | number): Polynomial => plus(a, b, -1);

export function times(a: Polynomial, b: Polynomial | number): Polynomial {
  if (typeof b === 'number') return plus(constant(0), a, b);
  const product = new Map<string, number>();
  for (const [one, first] of a) {
    for (const [other, second] of b)
      accumulate(product, monomialOf([...variablesIn(one), ...variablesIn(other)]), first * second);
  }
  return product;
}

export function renamed(term: Polynomial, rename: (id: number) => number): Polynomial {
  const result = new Map<string, number>();
  for (const [monomial, coefficient] of term)
    accumulate(result, monomialOf(variablesIn(monomial).map(rename)), coefficient);
  return result;
}

/** Writes `term` as `factor * quotient + rest`. */
export function factorOut(term: Polynomial, factor: number): { quotient: Polynomial; rest: Polynomial } {
  const [quotient, rest] = [new Map<string, number>(), new Map<string, number>()];
  for (const [monomial, coefficient] of term) {
    const variables = variablesIn(monomial);
    const at = variables.indexOf(factor);
    if (at < 0) rest.set(monomial, coefficient);
    else quotient.set(variables.toSpliced(at, 1).join('*'), coefficient);
  }
  return { quotient, rest };
}

export const variablesOf = (term: Polynomial): number[] => [...term.keys()].flatMap(variablesIn);

/** Equal polynomials, and no others, have equal keys. */
export const keyOf = (term: Polynomial): string => [...term].map(String).sort().join(' ');
