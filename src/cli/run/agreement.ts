/** Judges whether a kernel's answers are those of plain JavaScript. */
import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { walk } from '../../compiler/middle/ir/walk.js';
import { ROUTINES } from '../../compiler/middle/math/index.js';
import type { Plan } from '../../compiler/middle/plan.js';
import { count } from '../../formats/wording.js';

export interface Pair {
  readonly name: string;
  readonly ours: TypedArray;
  readonly plain: TypedArray;
}

export interface Agreement {
  readonly agree: boolean;
  readonly exact: boolean;
  readonly text: string;
}

/** Why answers may differ, and by what share of the largest of them. */
export interface Allowance {
  readonly cause: string;
  readonly share: number;
}

/** A last-place difference can tip a comparison, and so change a few answers by any amount. */
const TIPPED_SHARE = 0.01;
const SINGLE_SHARE = 2 ** -22;

export function allowanceFor(plan: Plan): Allowance | undefined {
  if (plan.precision === 'f32') return { cause: "precision is 'f32'", share: 1e-2 };
  const approximated = new Set<string>();
  walk(plan.program, (node) => {
    if (node.kind === 'operation' && node.op in ROUTINES && node.op !== 'round' && node.op !== 'remainder')
      approximated.add(`Math.${node.op}`);
  });
  const causes = [];
  if (approximated.size > 0) causes.push(`engines approximate ${[...approximated].join(', ')}`);
  if (plan.reduction === 'sum') causes.push('the sum is added in tree order');
  return causes.length > 0 ? { cause: causes.join(', and '), share: 1e-9 } : undefined;
}

/** `scale` is the least size against which differences are judged. */
export function judge(pairs: readonly Pair[], allowance: Allowance | undefined, scale = 0): Agreement {
  let [total, differing, beyond, largest] = [0, 0, 0, 0];
  let example = '';
  for (const { name, ours, plain } of pairs) {
    const { holds, bytes } = elementOf(ours) ?? {};
    let size = scale;
    for (const value of plain) if (Number.isFinite(value)) size = Math.max(size, Math.abs(value));
    const rounding = holds !== 'float' ? 1 : bytes === 4 ? size * SINGLE_SHARE : 0;
    const limit = allowance ? Math.max(allowance.share * size, rounding) : -1;
    total += plain.length;
    for (let k = 0; k < plain.length; k++) {
      if (Object.is(ours[k], plain[k])) continue;
      const difference = Math.abs(ours[k] - plain[k]);
      differing++;
      if (difference > largest) largest = difference;
      if (difference <= limit) continue;
      beyond++;
      example ||= `${name}[${k}] is ${ours[k]}, where plain JavaScript gives ${plain[k]}`;
    }
  }
  if (differing === 0)
    return { agree: true, exact: true, text: `The answers agree bit for bit (${count(total, 'value')}).` };
  const spread = `they differ in ${differing.toLocaleString('en-US')} of ${count(total, 'value')}, by at most ${Number(largest.toPrecision(2))}`;
  if (!allowance || beyond > TIPPED_SHARE * total)
    return { agree: false, exact: false, text: `The answers DISAGREE: ${spread}. ${example}.` };
  const tipped = beyond > 0 ? ` In ${count(beyond, 'value')} the difference grew beyond rounding: ${example}.` : '';
  return {
    agree: true,
    exact: false,
    text: `The answers agree within rounding, as ${allowance.cause}: ${spread}.${tipped}`,
  };
}
