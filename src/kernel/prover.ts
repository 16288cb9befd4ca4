/** Gets the verdict on each call of one plan, as cheaply as it can be had. */
import { type Extent, inputValue } from '../compiler/middle/analysis/assumptions.js';
import type { Plan } from '../compiler/middle/plan.js';
import { INDEPENDENT, isDoubtful, judge, keyOf, type Overlaps, type Verdict } from '../compiler/middle/verdict.js';
import { probe } from './conflicts.js';
import type { Operand } from './operands.js';
import { Recall } from './recall.js';

export function overlapsOf(operands: readonly Operand[]): Overlaps {
  return new Map(
    operands.flatMap(({ usage, group, start }) =>
      group ? [[usage.array, { space: group, byteOffset: start - group[0].start }]] : [],
    ),
  );
}

function withOverlaps(key: number[], operands: readonly Operand[]): number[] {
  for (const { group, start } of operands) {
    if (group) key.push(operands.indexOf(group[0]), start - group[0].start);
    else key.push(-1);
  }
  return key;
}

/** Whether the arrays of a group are one and the same, and each is used only at `[i]`. */
const isInPlace = ({ group = [], start, usage }: Operand) =>
  group.every(
    (other) =>
      other.usage.elementwise && other.start === start && other.usage.array.element.bytes === usage.array.element.bytes,
  );

export class Prover {
  private readonly rough = new Recall<Verdict>();
  private readonly exact = new Recall<Verdict>();
  private readonly probed = new Recall<void>();
  private readonly hasDoubts: boolean;

  constructor(private readonly plan: Plan) {
    this.hasDoubts = plan.usage.some((usage) => isDoubtful(plan, usage));
  }

  verdict(extent: Extent, operands: readonly Operand[]): Verdict {
    const { plan } = this;
    if (!this.hasDoubts && (plan.definition.independent || operands.every(isInPlace))) return INDEPENDENT;
    const ask = (recall: Recall<Verdict>, rough: boolean) =>
      recall.get(withOverlaps(keyOf(plan, extent, rough), operands), () =>
        judge(plan, extent, overlapsOf(operands), rough),
      );
    const verdict = ask(this.rough, true);
    const [tightest] = verdict.dependences;
    if (!tightest) return verdict;
    // The exact size alone says nothing more about an index that comes from the data.
    const isHopeless = tightest.isIrregular && plan.bounds.length === 0;
    return isHopeless ? verdict : ask(this.exact, false);
  }

  /** Throws if a few iterations show that two certainly conflict. */
  refuseCertain(extent: Extent, operands: readonly Operand[], verdict: Verdict): void {
    const { plan } = this;
    const key = [extent.width, extent.height];
    for (const input of plan.steering) key.push(inputValue(input, extent.values));
    for (const { view } of operands) key.push(view.length);
    this.probed.get(withOverlaps(key, operands), () => probe(plan, extent, operands, verdict));
  }
}
