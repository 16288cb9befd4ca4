/** Gets the verdict on each call of one plan, as cheaply as it can be had. */
import { type Extent, inputValue } from '../compiler/middle/analysis/assumptions.js';
import type { Plan } from '../compiler/middle/plan.js';
import {
  type Grain,
  INDEPENDENT,
  isDoubtful,
  judge,
  keyOf,
  type Overlaps,
  type Verdict,
} from '../compiler/middle/verdict.js';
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

/** A part of a whole function may be launched with new values thousands of times, and each look takes milliseconds. */
const MAX_LOOKS = 64;
/** What a closer look counts as, if it finds nothing more. */
const FRUITLESS = 12;
const LARGE = 2 ** 20;

/** A question about the calls of one plan. It is asked of all calls of a kind, and then of fewer if need be. */
export class Inquiry<T> {
  private readonly answers = { broad: new Recall<T>(), rough: new Recall<T>(), exact: new Recall<T>() };
  private roughLooks = 0;
  private spent = 0;

  /** `merit` ranks the answers. No closer look can better one whose merit is infinite. */
  constructor(
    private readonly plan: Plan,
    private readonly answer: (extent: Extent, overlaps: Overlaps, grain: Grain) => T,
    private readonly merit: (answer: T) => number,
  ) {}

  private look(grain: Grain, extent: Extent, operands: readonly Operand[], before?: T): T {
    const { plan, merit } = this;
    if (before !== undefined && merit(before) === Infinity) return before;
    return this.answers[grain].get(withOverlaps(keyOf(plan, extent, grain), operands), () => {
      const isWorthIt = !plan.isPart || this.spent < MAX_LOOKS || extent.width * extent.height >= LARGE;
      if (before !== undefined && !isWorthIt) return before;
      const found = this.answer(extent, overlapsOf(operands), grain);
      if (grain === 'rough') this.roughLooks++;
      if (before !== undefined) this.spent += merit(found) > merit(before) ? 1 : FRUITLESS;
      return found;
    });
  }

  ask(extent: Extent, operands: readonly Operand[]): T {
    const broad = this.roughLooks > 1 ? this.look('broad', extent, operands) : undefined;
    return this.look('exact', extent, operands, this.look('rough', extent, operands, broad));
  }
}

export class Prover {
  private readonly inquiry: Inquiry<Verdict>;
  private readonly probed = new Recall<void>();
  private readonly hasDoubts: boolean;

  constructor(private readonly plan: Plan) {
    this.inquiry = new Inquiry(
      plan,
      (extent, overlaps, grain) => judge(plan, extent, overlaps, grain),
      // A closer look at the size alone says nothing more about an index that comes from the data.
      ({ dependences: [first] }) =>
        !first || (first.isIrregular && plan.bounds.length === 0) ? Infinity : first.lanes,
    );
    this.hasDoubts = plan.usage.some((usage) => isDoubtful(plan, usage));
  }

  verdict(extent: Extent, operands: readonly Operand[]): Verdict {
    const { plan } = this;
    if (!this.hasDoubts && (plan.definition.independent || operands.every(isElementwise))) return INDEPENDENT;
    return this.inquiry.ask(extent, operands);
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
