/** Asks the compiler for the code that it would run, with one step as wide as the machine. */
import { makePlan } from '../../compiler/compile.js';
import type { Call } from '../../compiler/front/bindings.js';
import type { Definition } from '../../compiler/front/lower.js';
import { parseFunction, refuse } from '../../compiler/front/source.js';
import type { Dependence } from '../../compiler/middle/analysis/dependence/dependences.js';
import { FLOAT64 } from '../../compiler/middle/ir/elements.js';
import type { Program, Value } from '../../compiler/middle/ir/nodes.js';
import { assumeFor, type Choices, type Plan } from '../../compiler/middle/plan.js';
import { ALL_OPTIMISATIONS, type Design, type Optimisations } from '../../compiler/middle/strategies/design.js';
import type { Where } from '../../compiler/middle/strategies/wheres.js';
import { judge } from '../../compiler/middle/verdict.js';
import { makeVersions } from '../../compiler/middle/versions.js';
import { reasonFor } from '../../kernel/advice.js';
import { describe } from '../../kernel/options.js';
import { type Example, exampleText, VARIABLES } from './examples.js';
import { PROCESSORS } from './units.js';

export type Optimisation = keyof Optimisations;
export const OPTIMISATIONS = Object.keys(ALL_OPTIMISATIONS) as readonly Optimisation[];

export interface Subject {
  readonly plan: Plan;
  readonly assumed: ReadonlySet<Value>;
  /** Set if an iteration may read what another has written, where the data says. */
  readonly ordering: Dependence | undefined;
}

export interface Compiled {
  readonly program: Program;
  readonly wheres: readonly Where[];
  readonly designs: ReadonlyMap<Where, Design>;
}

export function subjectOf(definition: Definition, call: Call, precision: Choices['precision']): Subject {
  const choices = { precision, strategy: 'select' } as const;
  const effects = makePlan(definition, call, 'run', choices);
  // A kernel that writes nothing is there for what it returns.
  const isMapped = effects.plan.returns && !effects.plan.usage.some((use) => use.writes);
  const { plan, values } = isMapped ? makePlan(definition, call, FLOAT64, choices) : effects;
  const width = PROCESSORS ** (1 / definition.dimensions);
  const extent = { width, height: PROCESSORS / width, values };
  const ordering = judge(plan, extent, new Map(), 'exact').dependences.find(
    ({ first, second, isIrregular }) => isIrregular && (first.action !== 'store' || second.action !== 'store'),
  );
  return { plan, assumed: assumeFor(plan, extent), ordering };
}

export function exampleSubject(example: Example, arms: number): Subject {
  const source = parseFunction(exampleText(example, arms), example);
  const args = [new Uint8Array(1), ...[...VARIABLES, ...VARIABLES].map(() => new Int32Array(1))];
  return subjectOf({ source, usedNames: [], dimensions: 1 }, { args, uses: [] }, 'f64');
}

function optimisationsWithout(without: readonly Optimisation[]): Optimisations {
  if (!Array.isArray(without)) throw new TypeError(`\`without\` must be a list, not ${describe(without)}`);
  for (const name of without) {
    if (!OPTIMISATIONS.includes(name))
      throw new TypeError(`there is no optimisation ${describe(name)}. There are ${OPTIMISATIONS.join(', ')}`);
  }
  return { ...ALL_OPTIMISATIONS, ...Object.fromEntries(without.map((name) => [name, false])) };
}

/** With no sample of the data, the compiler takes all arms to be equally likely. */
export function compile(
  { plan, assumed, ordering }: Subject,
  strategy: 'select' | 'emulate',
  without: readonly Optimisation[] = [],
): Compiled {
  const optimisations = optimisationsWithout(without);
  const { vector } = makeVersions(
    { ...plan, strategy },
    { aliased: false, assumed, maxLanes: ordering && 1 },
    () => [],
    optimisations,
  );
  if (!vector) {
    const { definition } = plan;
    const place = ordering?.second.place ?? { source: definition.source, node: definition.source.node };
    refuse(
      place,
      `a SIMD machine cannot run this kernel, as its iterations must run in order: ${ordering && reasonFor(ordering)}`,
    );
  }
  const [{ interior, choice }] = vector.versions;
  return { program: interior, wheres: vector.decision.prospects.map(({ where }) => where), designs: choice.emulated };
}
