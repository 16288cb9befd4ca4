/** The caller's side of a reduction: whether it will be exact, and the combining of the lanes' results. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { MEANING } from '../../compiler/middle/ir/meaning.js';
import type { Reduction } from '../../compiler/middle/whole/reductions.js';

/** No call runs for long enough to do one update this often. */
const MOST_UPDATES = 2 ** 42;

/**
 * How many rounds can be reduced out of order, from this value, with JavaScript's result. `repeats` says how often each
 * update runs in a round at most, or NaN.
 */
export function exactRounds(reduction: Reduction, start: number, repeats: readonly number[]): number {
  if (reduction.kind !== 'fold') return Infinity;
  const { operator, wrap, terms } = reduction;
  if (wrap || /or|and/.test(operator)) return Object.is(MEANING[wrap ?? 'or'](start, 0, 0), start) ? Infinity : 0;
  if (!terms) return Infinity;
  if (!Number.isInteger(start) || Object.is(start, -0)) return 0;
  const room = Number.MAX_SAFE_INTEGER - Math.abs(start);
  if (terms.reduce((sum, term) => sum + term * MOST_UPDATES, 0) <= room) return Infinity;
  return Math.floor(room / terms.reduce((sum, term, k) => sum + term * repeats[k], 0)) || 0;
}

/** `partials` has an array for each reduction, and after that of a `best` one with the rounds of its winners. */
export function combine(
  reductions: readonly Reduction[],
  cellOf: (reduction: Reduction) => TypedArray,
  partials: readonly TypedArray[],
  count: number,
): void {
  const winners = new Map<unknown, number>();
  let next = 0;
  for (const reduction of reductions) {
    const [cell, values] = [cellOf(reduction), partials[next++]];
    if (reduction.kind === 'fold') {
      const operate = MEANING[reduction.operator];
      const wrap = MEANING[reduction.wrap ?? 'select'];
      let total = cell[0];
      if (reduction.wrap) for (let k = 0; k < count; k++) total = wrap(operate(total, values[k], 0), 0, 0);
      else if (reduction.operator === 'add') for (let k = 0; k < count; k++) total += values[k];
      else for (let k = 0; k < count; k++) if (values[k] !== reduction.start) total = operate(total, values[k], 0);
      cell[0] = total;
      continue;
    }
    if (reduction.kind === 'best') {
      const sign = reduction.isLeast ? 1 : -1;
      const first = firstWinner(values, partials[next++], count, sign);
      if (sign * values[first] < sign * cell[0]) winners.set(reduction.cell, first);
    }
    const winner = winners.get(reduction.kind === 'best' ? reduction.cell : reduction.leader) ?? -1;
    if (winner >= 0) cell[0] = values[winner];
  }
}

/** Lanes that found theirs in one round stand in the order of that round's own loop. */
function firstWinner(values: TypedArray, rounds: TypedArray, count: number, sign: number): number {
  let winner = -1;
  for (let k = 0; k < count; k++) {
    if (rounds[k] < 0) continue;
    if (
      winner < 0 ||
      sign * values[k] < sign * values[winner] ||
      (values[k] === values[winner] && rounds[k] < rounds[winner])
    )
      winner = k;
  }
  return winner;
}
