/** A kernel's plans, and the choice of one for each call. */

import { makePlan } from '../compiler/compile.js';
import { readBindings } from '../compiler/front/bindings.js';
import type { Definition } from '../compiler/front/lower.js';
import { refuse } from '../compiler/front/source.js';
import type { Choices, Outcome } from '../compiler/middle/plan.js';
import { type Prepared, Variants } from './variants.js';

export type { Prepared };

/** The passes recurse over the syntax, so the stack is what limits nesting. */
export function blameNesting(error: unknown, { source }: Definition): never {
  if (!(error instanceof RangeError && /call stack/i.test(error.message))) throw error;
  return refuse(
    { source, node: source.node },
    'this kernel is nested too deeply',
    'Use a switch or a table in place of a long chain of tests.',
  );
}

export class Cache {
  private readonly entries: { readonly outcome: Outcome; readonly variants: Variants }[] = [];

  constructor(
    private readonly definition: Definition,
    private readonly choices: Choices,
  ) {}

  prepare(
    outcome: Outcome,
    width: number,
    height: number,
    args: readonly unknown[],
    uses: readonly unknown[],
  ): Prepared {
    const size = { width, height };
    try {
      for (const entry of this.entries) {
        const values =
          entry.outcome === outcome ? readBindings(entry.variants.plan.bindings, args, uses, size) : undefined;
        if (values) return entry.variants.prepare({ width, height, values });
      }
      const { plan, values } = makePlan(this.definition, { args, uses, size }, outcome, this.choices);
      const variants = new Variants(plan, true);
      this.entries.push({ outcome, variants });
      return variants.prepare({ width, height, values });
    } catch (error) {
      return blameNesting(error, this.definition);
    }
  }
}
