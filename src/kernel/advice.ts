/** Says why iterations are kept in order, and what would free them. */
import { textAt } from '../compiler/front/source.js';
import type { Dependence } from '../compiler/middle/analysis/dependence/dependences.js';
import { findIncrements } from '../compiler/middle/analysis/increments.js';
import { isAtomic } from '../compiler/middle/analysis/usage.js';
import type { Access } from '../compiler/middle/ir/nodes.js';
import type { Plan } from '../compiler/middle/plan.js';

const MAX_QUOTED = 60;

function quoted({ array, place }: Access): string {
  const text = place && textAt(place);
  return `\`${text && text.length <= MAX_QUOTED && !text.includes('\n') ? text : array.name}\``;
}

const verb = ({ action }: Access) => (action === 'load' ? 'read' : 'write');

export function reasonFor({ first, second }: Dependence): string {
  if (first === second && isAtomic(first.action))
    return `what these Atomics give, or leave in \`${first.array.name}\`, depends on their order`;
  const earlier = first === second ? 'it' : quoted(first);
  const done = first.action === 'load' ? 'read' : 'wrote';
  return `${quoted(second)} may ${verb(second)} an element that ${earlier} ${done} in an earlier iteration`;
}

export function adviceFor({ program, ranges }: Plan, { first, second, isIrregular }: Dependence): string {
  const { name, element } = first.array;
  if (first.array !== second.array) {
    const read = (first.action === 'load' ? first : second).array.name;
    return `\`${name}\` and \`${second.array.name}\` share memory. To run in parallel, pass a copy as \`${read}\`.`;
  }
  if (isAtomic(first.action) || isAtomic(second.action))
    return `To run in parallel, update \`${name}\` with only one of Atomics.add, and, or and xor, and don't use what it returns.`;
  const increments = findIncrements(program, first.array);
  if (increments?.every(({ amount }) => ranges.of(amount).whole) && /^(un)?signed$/.test(element.holds))
    return `To count in parallel, write Atomics.add(${name}, index, amount).`;
  if (increments)
    return `These sums depend on their order. If whole numbers will do, make \`${name}\` an Int32Array, and write Atomics.add(${name}, index, amount).`;
  if (isIrregular || (first.action !== 'load' && second.action !== 'load'))
    return 'If no two iterations use the same element, say so with `independent: true`. `check: true` tests that.';
  return `If each iteration should see \`${name}\` as it was before the call, read from a copy of it. That runs in parallel.`;
}
