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
  /** In place of the one that the others have. */
  readonly allowance?: Allowance | undefined;
  /** The least size against which differences are judged. */
  readonly scale?: number;
}

export interface Agreement {
  readonly agree: boolean;
  readonly exact: boolean;
  /** How many values differ by more than rounding can explain. */
  readonly beyond: number;
  readonly text: string;
}

/** Why answers may differ, and by what share of the largest of them. */
export interface Allowance {
  readonly cause: string;
  readonly share: number;
}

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

export function judge(pairs: readonly Pair[], usual: Allowance | undefined): Agreement {
  let [total, differing, beyond, largest] = [0, 0, 0, 0];
  let example = '';
  let cause = usual?.cause;
  for (const { name, ours, plain, allowance = usual, scale = 0 } of pairs) {
    cause = allowance?.cause ?? cause;
    const { holds, bytes } = elementOf(ours) ?? {};
    let size = scale;
    for (const value of plain) if (Number.isFinite(value)) size = Math.max(size, Math.abs(value));
    const rounding = holds !== 'float' ? 1 : bytes === 4 ? size * SINGLE_SHARE : 0;
    const limit = allowance ? Math.max(allowance.share * size, rounding) : -1;
    const length = Math.max(ours.length, plain.length);
    total += length;
    for (let k = 0; k < length; k++) {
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
    return { agree: true, exact: true, beyond, text: `The answers agree bit for bit (${count(total, 'value')}).` };
  const spread = `they differ in ${differing.toLocaleString('en-US')} of ${count(total, 'value')}, by at most ${Number(largest.toPrecision(2))}`;
  if (beyond === 0)
    return { agree: true, exact: false, beyond, text: `The answers agree within rounding, as ${cause}: ${spread}.` };
  const tipped = usual
    ? ` Rounding (${usual.cause}) does not cover ${beyond.toLocaleString('en-US')} of them, though it may have tipped a comparison:`
    : '';
  return { agree: false, exact: false, beyond, text: `The answers DISAGREE: ${spread}.${tipped} ${example}.` };
}
