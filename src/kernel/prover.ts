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
const isElementwise = ({ group = [], start, usage }: Operand) =>
  group.every(
    (other) =>
      other.usage.elementwise && other.start === start && other.usage.array.element.bytes === usage.array.element.bytes,
  );

/** A part of a whole function may be launched with new values thousands of times, and each look takes a millisecond. */
const MAX_EXACT_LOOKS = 64;
const LARGE = 2 ** 20;

/** A question about the calls of one plan. It is asked of all calls of a kind, and then of one call if need be. */
export class Inquiry<T> {
  private readonly rough = new Recall<T>();
  private readonly exact = new Recall<T>();
  private looks = 0;

  constructor(
    private readonly plan: Plan,
    private readonly answer: (extent: Extent, overlaps: Overlaps, rough: boolean) => T,
  ) {}

  ask(extent: Extent, operands: readonly Operand[], isFinal: (answer: T) => boolean): T {
    const { plan, answer } = this;
    const key = (rough: boolean) => withOverlaps(keyOf(plan, extent, rough), operands);
    const first = this.rough.get(key(true), () => answer(extent, overlapsOf(operands), true));
    if (isFinal(first)) return first;
    return this.exact.get(key(false), () => {
      const isWorthIt = !plan.isPart || this.looks++ < MAX_EXACT_LOOKS || extent.width * extent.height >= LARGE;
      return isWorthIt ? answer(extent, overlapsOf(operands), false) : first;
    });
  }
}

export class Prover {
  private readonly inquiry: Inquiry<Verdict>;
  private readonly probed = new Recall<void>();
  private readonly hasDoubts: boolean;

  constructor(private readonly plan: Plan) {
    this.inquiry = new Inquiry(plan, (extent, overlaps, rough) => judge(plan, extent, overlaps, rough));
    this.hasDoubts = plan.usage.some((usage) => isDoubtful(plan, usage));
  }

  verdict(extent: Extent, operands: readonly Operand[]): Verdict {
    const { plan } = this;
    if (!this.hasDoubts && (plan.definition.independent || operands.every(isElementwise))) return INDEPENDENT;
    // The exact size alone says nothing more about an index that comes from the data.
    return this.inquiry.ask(
      extent,
      operands,
      ({ dependences: [first] }) => !first || (first.isIrregular && plan.bounds.length === 0),
    );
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
