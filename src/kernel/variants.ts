/** Everything that has been compiled from one plan, and the choice among it for each call. */
import { type Extent, inputValue, magnitude } from '../compiler/middle/analysis/assumptions.js';
import type { Dependence } from '../compiler/middle/analysis/dependence/dependences.js';
import { assumeFor, confirms, type Plan } from '../compiler/middle/plan.js';
import { INDEPENDENT, type Verdict } from '../compiler/middle/verdict.js';
import { Compiled } from './compiled.js';
import { locate, type Operand } from './operands.js';
import { Prover } from './prover.js';
import { Recall } from './recall.js';
import { Stages } from './stages.js';

/** A call, with everything decided that can be before it runs. Run as it stands, it gives JavaScript's answer. */
export interface Prepared extends Extent {
  readonly plan: Plan;
  readonly compiled: Compiled;
  readonly operands: readonly Operand[];
  /** Set if one thread must take the steps in order. */
  readonly ordering: Dependence | undefined;
  readonly verdict: Verdict;
  /** Set if there may be a quicker way, in several runs. */
  readonly stages: Stages | undefined;
}

interface Compilation {
  readonly compiled: Compiled;
  /** After this many milliseconds of work, an emulated branch's delays are compared with what the data now calls for. */
  nextReview: number;
  /** Whether its assumptions hold, for calls of each magnitude that has been met. */
  readonly verdicts: Recall<boolean>;
}

const FIRST_REVIEW = 2000;

export function magnitudesOf({ integers }: Plan, { width, height, values }: Extent): number[] {
  const key = [magnitude(width), magnitude(height)];
  for (const input of integers) key.push(magnitude(inputValue(input, values)));
  return key;
}

export class Variants {
  private readonly compilations: Compilation[] = [];
  private readonly stages = new WeakMap<Verdict, Stages>();
  /** Stages by what they were made for, so that verdicts which agree share them. */
  private readonly shared = new Map<string, Stages>();
  readonly prover: Prover;

  /** With `isStrict`, a conflict that is certain is an error. */
  constructor(
    readonly plan: Plan,
    private readonly isStrict = false,
  ) {
    this.prover = new Prover(plan);
  }

  prepare(
    extent: Extent,
    operands: readonly Operand[] = locate(this.plan, extent.values),
    verdict = this.prover.verdict(extent, operands),
  ): Prepared {
    if (verdict === INDEPENDENT) return this.given(extent, operands, undefined);
    const { dependences, scratches } = verdict;
    const stages = this.stagesFor(verdict);
    if (dependences.length === 0 && stages.isPrivate) return { ...stages.privatised(extent, operands), verdict };
    if (this.isStrict && dependences.length > 0 && !this.plan.definition.independent)
      this.prover.refuseCertain(extent, operands, verdict);
    const ordering = scratches[0]?.dependence;
    return this.given(extent, operands, dependences[0] ?? ordering, ordering && 1, verdict, stages);
  }

  stagesFor(verdict: Verdict): Stages {
    let stages = this.stages.get(verdict);
    if (!stages) {
      const key = Stages.keyOf(verdict);
      stages = this.shared.get(key) ?? new Stages(this, verdict, (plan) => new Variants(plan));
      this.shared.set(key, stages);
      this.stages.set(verdict, stages);
    }
    return stages;
  }

  /** Prepares a call for which the order is known: it keeps `ordering`, with at most `maxLanes` iterations in a step. */
  given(
    extent: Extent,
    operands: readonly Operand[],
    ordering: Dependence | undefined,
    maxLanes = ordering?.lanes,
    verdict = INDEPENDENT,
    stages?: Stages,
  ): Prepared {
    const { plan, compilations } = this;
    const { width, height, values } = extent;
    const aliased = operands.some((operand) => operand.group);
    let found = compilations.find(
      (one) => one.compiled.aliased === aliased && one.compiled.maxLanes === maxLanes && this.suits(one, extent),
    );
    if (found && found.compiled.tuner.worked > found.nextReview) {
      found.nextReview = 2 * found.compiled.tuner.worked;
      if (found.compiled.tier.isOutdated(extent)) {
        compilations.splice(compilations.indexOf(found), 1);
        found = this.compile(extent, aliased, maxLanes, found.nextReview);
      }
    }
    const { compiled } = found ?? this.compile(extent, aliased, maxLanes);
    return { width, height, values, plan, compiled, operands, ordering, verdict, stages };
  }

  private suits({ compiled: { assumed }, verdicts }: Compilation, extent: Extent): boolean {
    const { plan } = this;
    if (assumed.size === 0 || plan.definition.inBounds) return true;
    return (
      verdicts.get(magnitudesOf(plan, extent), () => confirms(plan, assumed, extent, true)) ||
      confirms(plan, assumed, extent, false)
    );
  }

  private compile(
    extent: Extent,
    aliased: boolean,
    maxLanes: number | undefined,
    nextReview = FIRST_REVIEW,
  ): Compilation {
    const { plan } = this;
    const compiled = new Compiled(plan, { aliased, maxLanes, assumed: assumeFor(plan, extent) }, extent);
    const compilation = { compiled, nextReview, verdicts: new Recall<boolean>() };
    compilation.verdicts.get(magnitudesOf(plan, extent), () => true);
    this.compilations.push(compilation);
    return compilation;
  }
}
