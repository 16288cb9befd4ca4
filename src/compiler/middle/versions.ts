/** From a plan to the machine form of every version of its body. */

import { signatureAssumptions } from './analysis/assumptions.js';
import { findRanges } from './analysis/ranges.js';
import { laneCount, MAX_LANES } from './analysis/shapes.js';
import type { Program, Value } from './ir/nodes.js';
import { liveValues } from './ir/walk.js';
import { carryRecurrences } from './passes/recurrences.js';
import { represent, type Settings } from './passes/represent.js';
import { expandRoutines } from './passes/routines.js';
import { specialise } from './passes/spans.js';
import { tuneForScalars, tuneForVectors } from './passes/tune.js';
import { unrollRows } from './passes/unroll.js';
import { type Embedded, neverChangesIn, type Plan } from './plan.js';
import { applyStrategies } from './strategies/apply.js';
import { type Choice, type Decision, decide } from './strategies/choose.js';
import type { Optimisations } from './strategies/design.js';
import type { Sample } from './strategies/profile.js';
import { keyProgram, permuted } from './strategies/regroup.js';

/** What else a module is made for, beyond the signature. */
export interface Specialisation {
  /** An array that is written overlaps another. */
  readonly aliased: boolean;
  readonly assumed: ReadonlySet<Value>;
  /**
   * Set if iterations may depend on each other. Steps are then taken in order, none twice, and hold at most this many
   * iterations: a power of two.
   */
  readonly maxLanes?: number | undefined;
}

/** All that the middle knows of a target. */
export interface Processor {
  /** The width of a vector. */
  readonly bits: number;
  /** Whether it has `truncate` and `wrap`. */
  readonly truncates: boolean;
  /** Whether its code is made only for long work, which pays for more versions. */
  readonly isThorough: boolean;
  /** Set if the code may well have little work, and is made again if it has much. */
  readonly mayDraft?: boolean;
}

/** A draft's rival versions have at most this many operations in all. */
const MOST_DRAFTED = 600;

const PLAINEST: Processor = { bits: 128, truncates: false, isThorough: false };

export interface VectorVersion {
  readonly choice: Choice;
  readonly interior: Program;
  /** Set if the iterations are regrouped: the program that says how. */
  readonly keys: Program | undefined;
}

export interface EmbeddedVersions {
  readonly kernel: Embedded;
  readonly lanes: number;
  readonly interior: Program;
  readonly scalar: Program;
}

export interface Versions {
  readonly scalar: Program;
  /** The same, without the checks that can be made ahead. It is made only when it is asked for. */
  readonly scalarInterior: (() => Program) | undefined;
  /** Whether running an iteration twice does no harm. */
  readonly repeatable: boolean;
  readonly embedded: readonly EmbeddedVersions[];
  readonly vector?: {
    readonly lanes: number;
    readonly decision: Decision;
    readonly versions: readonly VectorVersion[];
    /** Whether the less likely choices were left out, to save time. */
    readonly isDraft: boolean;
    /** For outside the interior, if that may be more than a border. It always selects. */
    readonly general: Program | undefined;
  };
}

const settingsFor = (plan: Plan, aliased: boolean, { truncates }: Processor): Settings => ({
  single: plan.precision === 'f32',
  neverChanges: neverChangesIn(plan, aliased),
  truncates,
});

function embeddedVersions(kernel: Embedded, processor: Processor): EmbeddedVersions {
  const { plan, interior } = kernel;
  const settings = settingsFor(plan, false, processor);
  const ranges = findRanges(interior.program, signatureAssumptions(plan.bindings));
  const tuned = tuneForVectors(represent(interior.program, ranges, settings), settings.neverChanges);
  return {
    kernel,
    lanes: Math.min(MAX_LANES, laneCount(tuned, processor.bits)),
    interior: expandRoutines(unrollRows(tuned)),
    scalar: expandRoutines(represent(plan.program, plan.ranges, { ...settings, hasLongs: true })),
  };
}

export function makeVersions(
  plan: Plan,
  { aliased, assumed, maxLanes }: Specialisation,
  sample: () => Sample,
  optimisations?: Optimisations,
  processor = PLAINEST,
): Versions {
  const { program, bindings, usage } = plan;
  const strategy = maxLanes && plan.strategy !== 'scalar' ? 'select' : plan.strategy;
  const repeatable = !maxLanes && !aliased && usage.every((use) => !(use.reads && use.writes));
  const settings = settingsFor(plan, aliased, processor);
  const { neverChanges } = settings;
  const embedded = plan.embedded?.map((kernel) => embeddedVersions(kernel, processor)) ?? [];
  const assumptions = signatureAssumptions(bindings, assumed);
  const ranges = assumed.size > 0 ? findRanges(program, assumptions) : plan.ranges;
  const isScalar = maxLanes === 1 || strategy === 'scalar';
  const anywhere = represent(program, ranges, { ...settings, hasLongs: isScalar });
  const scalar = expandRoutines(anywhere);
  if (isScalar && !processor.isThorough) return { scalar, scalarInterior: undefined, repeatable, embedded };

  const special = specialise(program, ranges, assumptions, neverChanges);
  const specialRanges = findRanges(special.program, signatureAssumptions(bindings, special.assumed));
  const inside = (hasLongs: boolean) => represent(special.program, specialRanges, { ...settings, hasLongs });
  const inScalars = () => {
    const tuned = tuneForScalars(inside(true), neverChanges);
    return expandRoutines(aliased || plan.definition.inBounds ? tuned : carryRecurrences(tuned));
  };
  const scalarInterior = processor.isThorough ? inScalars : undefined;
  if (isScalar) return { scalar, scalarInterior, repeatable, embedded };

  const tuned = tuneForVectors(inside(false), neverChanges, strategy === 'emulate' || strategy === 'regroup');
  const lanes = Math.min(maxLanes ?? Infinity, laneCount(tuned, processor.bits, plan.definition.lanes));
  const decision = decide(tuned, { strategy, lanes, repeatable, aliased, sample, optimisations });
  const wheres = decision.prospects.map((prospect) => prospect.where);
  const { choices } = decision;
  const isDraft = processor.mayDraft === true && (choices.length - 1) * liveValues(scalar).size > MOST_DRAFTED;
  const versions = (isDraft ? choices.slice(0, 1) : choices).map((choice) => {
    const { emulated, regrouped } = choice;
    const applied = applyStrategies(tuned, wheres, emulated);
    return {
      choice,
      interior: expandRoutines(regrouped ? permuted(applied) : unrollRows(applied)),
      keys: regrouped && expandRoutines(keyProgram(tuned, regrouped)),
    };
  });
  const general = special.risky ? expandRoutines(tuneForVectors(anywhere, neverChanges)) : undefined;
  return { scalar, scalarInterior, repeatable, embedded, vector: { lanes, decision, versions, isDraft, general } };
}
