/** A kernel's compilations, and the choice of one for each call. */

import type { Generated } from '../compiler/back/generate.js';
import { makeCode, makePlan } from '../compiler/compile.js';
import { readBindings } from '../compiler/front/bindings.js';
import type { Definition } from '../compiler/front/lower.js';
import { refuse } from '../compiler/front/source.js';
import { type Extent, inputValue, magnitude } from '../compiler/middle/analysis/assumptions.js';
import type { Ordering } from '../compiler/middle/analysis/usage.js';
import type { Input } from '../compiler/middle/ir/nodes.js';
import { assumeFor, type Choices, confirms, type Outcome, type Plan } from '../compiler/middle/plan.js';
import { keepWith } from '../runtime/heap.js';
import { load, type Runnable } from '../runtime/pool.js';
import { Autotuner } from './autotuner.js';
import { isDoubtful, probe } from './conflicts.js';
import { locate, type Operand } from './operands.js';

export interface Compiled extends Generated {
  readonly runnable: Runnable;
  readonly tableAddress: number;
  readonly range: (frame: number, seat: number, from: number, to: number) => number;
  readonly step: (frame: number, seatNumber: number) => number;
  readonly fold: (address: number, count: number) => number;
  /** Milliseconds for each iteration on one thread, as last measured. */
  cost: number | undefined;
  readonly tuner: Autotuner;
  /** After this many milliseconds of work, an emulated branch's delays are compared with what the data now calls for. */
  nextReview: number;
  /** Whether its assumptions hold, for calls of each magnitude that has been met. */
  readonly verdicts: Recall<boolean>;
}

/** A call, with everything decided that can be before it runs. */
export interface Prepared extends Extent {
  readonly plan: Plan;
  readonly compiled: Compiled;
  readonly operands: readonly Operand[];
  readonly ordering: Ordering | undefined;
}

const FIRST_REVIEW = 2000;
/** About how many milliseconds V8 takes to optimise one byte of a module, in the background. */
const OPTIMISING_COST = 0.0015;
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

interface Entry {
  readonly outcome: Outcome;
  readonly plan: Plan;
  readonly compilations: Compiled[];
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
    const { compilations } = entry;
    let compiled = compilations.find((one) => one.aliased === aliased && this.suits(plan, one, extent));
    if (compiled && compiled.tuner.worked > compiled.nextReview) {
      compiled.nextReview = 2 * compiled.tuner.worked;
      if (compiled.isOutdated(extent)) {
        compilations.splice(compilations.indexOf(compiled), 1);
        compiled = this.compile(entry, extent, aliased, compiled.nextReview);
      }
    }
    compiled ??= this.compile(entry, extent, aliased);
    return { width, height, values, plan, compiled, operands, ordering: plan.ordering ?? probed };
  }

  private probe({ plan, probes }: Entry, extent: Extent, operands: readonly Operand[]): Ordering | undefined {
    const key = valuesOf(plan.steering, extent);
    for (const { group, start, view } of operands)
      key.push(view.length, group ? operands.indexOf(group[0]) : -1, group ? start - group[0].start : 0);
    return probes.get(key, () => probe(plan, extent, operands));
  }

  private suits(plan: Plan, { assumed, verdicts }: Compiled, extent: Extent): boolean {
    if (assumed.size === 0 || plan.definition.inBounds) return true;
    const key = valuesOf(plan.integers, extent).map(magnitude);
    return verdicts.get(key, () => confirms(plan, assumed, extent, true)) || confirms(plan, assumed, extent, false);
  }

  private compile(
    { plan, compilations }: Entry,
    extent: Extent,
    aliased: boolean,
    nextReview = FIRST_REVIEW,
  ): Compiled {
    const generated = this.compiling(() => makeCode(plan, { aliased, assumed: assumeFor(plan, extent) }, extent));
    const runnable = load(generated.bytes);
    const exports = runnable.exports as unknown as Pick<Compiled, 'range' | 'step' | 'fold'>;
    const compiled = {
      ...generated,
      runnable,
      tableAddress: keepWith(runnable, generated.tables),
      range: exports.range,
      step: exports.step,
      fold: exports.fold,
      cost: undefined,
      nextReview,
      tuner: new Autotuner(generated.contenders, generated.bytes.length * OPTIMISING_COST),
      verdicts: new Recall<boolean>(),
    };
    compiled.verdicts.get(valuesOf(plan.integers, extent).map(magnitude), () => true);
    compilations.push(compiled);
    return compiled;
  }
}
