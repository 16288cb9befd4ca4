/** A kernel's compilations, and the choice of one for each call. */

import { makeCode, makePlan } from '../compiler/compile.js';
import { readBindings } from '../compiler/front/bindings.js';
import type { Definition } from '../compiler/front/lower.js';
import { refuse } from '../compiler/front/source.js';
import { type Extent, inputValue, magnitude } from '../compiler/middle/analysis/assumptions.js';
import type { Ordering } from '../compiler/middle/analysis/usage.js';
import type { Input } from '../compiler/middle/ir/nodes.js';
import { assumeFor, type Choices, confirms, type Outcome, type Plan } from '../compiler/middle/plan.js';
import { type Compiled, instantiate } from './compiled.js';
import { isDoubtful, probe } from './conflicts.js';
import { locate, type Operand } from './operands.js';

/** A call, with everything decided that can be before it runs. */
export interface Prepared extends Extent {
  readonly plan: Plan;
  readonly compiled: Compiled;
  readonly operands: readonly Operand[];
  readonly ordering: Ordering | undefined;
}

const FIRST_REVIEW = 2000;
const MAX_RECALLED = 512;

/** Remembers answers by a list of numbers. Asking the same again is quick. */
class Recall<T> {
  private readonly answers = new Map<string, T>();
  private last: { key: readonly number[]; answer: T } | undefined;

  get(key: readonly number[], compute: () => T): T {
    const { last, answers } = this;
    if (last && key.length === last.key.length && key.every((part, k) => part === last.key[k])) return last.answer;
    const text = key.join();
    const answer = answers.has(text) ? (answers.get(text) as T) : compute();
    if (answers.size >= MAX_RECALLED) answers.clear();
    answers.set(text, answer);
    this.last = { key, answer };
    return answer;
  }
}

interface Compilation {
  readonly compiled: Compiled;
  /** After this many milliseconds of work, an emulated branch's delays are compared with what the data now calls for. */
  nextReview: number;
  /** Whether its assumptions hold, for calls of each magnitude that has been met. */
  readonly verdicts: Recall<boolean>;
}

interface Entry {
  readonly outcome: Outcome;
  readonly plan: Plan;
  readonly compilations: Compilation[];
  readonly probes: Recall<Ordering | undefined>;
}

const valuesOf = (inputs: readonly Input[], { width, height, values }: Extent) => [
  width,
  height,
  ...inputs.map((input) => inputValue(input, values)),
];

export class Cache {
  private readonly entries: Entry[] = [];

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
    for (const entry of this.entries) {
      const values = entry.outcome === outcome ? readBindings(entry.plan.bindings, args, uses) : undefined;
      if (values) return this.complete(entry, { width, height, values });
    }
    const { plan, values } = this.compiling(() => makePlan(this.definition, { args, uses }, outcome, this.choices));
    const entry = { outcome, plan, compilations: [], probes: new Recall<Ordering | undefined>() };
    this.entries.push(entry);
    return this.complete(entry, { width, height, values });
  }

  /** The passes recurse over the syntax, so the stack is what limits nesting. */
  private compiling<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof RangeError && /call stack/i.test(error.message))) throw error;
      const { source } = this.definition;
      return refuse(
        { source, node: source.node },
        'this kernel is nested too deeply',
        'Use a switch or a table in place of a long chain of tests.',
      );
    }
  }

  private complete(entry: Entry, extent: Extent): Prepared {
    const { plan } = entry;
    const { width, height, values } = extent;
    const operands = locate(plan, values);
    const aliased = operands.some((operand) => operand.group);
    const probed =
      width * height > 1 && !plan.definition.independent && operands.some((operand) => isDoubtful(operand, extent))
        ? this.probe(entry, extent, operands)
        : undefined;
    const ordering = plan.ordering ?? probed;
    const maxLanes = ordering && 1;
    const { compilations } = entry;
    let found = compilations.find(
      (one) => one.compiled.aliased === aliased && one.compiled.maxLanes === maxLanes && this.suits(plan, one, extent),
    );
    if (found && found.compiled.tuner.worked > found.nextReview) {
      found.nextReview = 2 * found.compiled.tuner.worked;
      if (found.compiled.isOutdated(extent)) {
        compilations.splice(compilations.indexOf(found), 1);
        found = this.compile(entry, extent, aliased, maxLanes, found.nextReview);
      }
    }
    const { compiled } = found ?? this.compile(entry, extent, aliased, maxLanes);
    return { width, height, values, plan, compiled, operands, ordering };
  }

  private probe({ plan, probes }: Entry, extent: Extent, operands: readonly Operand[]): Ordering | undefined {
    const key = valuesOf(plan.steering, extent);
    for (const { group, start, view } of operands)
      key.push(view.length, group ? operands.indexOf(group[0]) : -1, group ? start - group[0].start : 0);
    return probes.get(key, () => probe(plan, extent, operands));
  }

  private suits(plan: Plan, { compiled: { assumed }, verdicts }: Compilation, extent: Extent): boolean {
    if (assumed.size === 0 || plan.definition.inBounds) return true;
    const key = valuesOf(plan.integers, extent).map(magnitude);
    return verdicts.get(key, () => confirms(plan, assumed, extent, true)) || confirms(plan, assumed, extent, false);
  }

  private compile(
    { plan, compilations }: Entry,
    extent: Extent,
    aliased: boolean,
    maxLanes: number | undefined,
    nextReview = FIRST_REVIEW,
  ): Compilation {
    const generated = this.compiling(() =>
      makeCode(plan, { aliased, maxLanes, assumed: assumeFor(plan, extent) }, extent),
    );
    const compilation = { compiled: instantiate(generated), nextReview, verdicts: new Recall<boolean>() };
    compilation.verdicts.get(valuesOf(plan.integers, extent).map(magnitude), () => true);
    compilations.push(compilation);
    return compilation;
  }
}
