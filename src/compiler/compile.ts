/** The compiler's pipeline. A plan serves every call with one signature; code serves one specialisation of a plan. */
import { generate } from './back/generate.js';
import type { Target } from './back/target.js';
import type { Call } from './front/bindings.js';
import { type Definition, lower } from './front/lower.js';
import type { Returned } from './front/reify.js';
import { type Extent, signatureAssumptions } from './middle/analysis/assumptions.js';
import { findRanges } from './middle/analysis/ranges.js';
import { FLOAT64 } from './middle/ir/elements.js';
import type { Program } from './middle/ir/nodes.js';
import { analyse, type Choices, derive, type Outcome, type Plan } from './middle/plan.js';
import { sampler } from './middle/strategies/profile.js';
import { makeVersions, type Specialisation } from './middle/versions.js';
import { closeInductions, hoistQuotients, unswitch } from './middle/whole/prepare.js';

/** From a function's text and a call's values to the number form, and what is known of it. */
export function makePlan(
  definition: Definition,
  call: Call,
  outcome: Outcome,
  choices: Choices,
): { plan: Plan; values: readonly unknown[] } {
  const reduction = typeof outcome === 'string' && outcome !== 'run' ? outcome : undefined;
  const result = typeof outcome === 'object' ? outcome : reduction && FLOAT64;
  const written = lower(definition, call, result, !reduction);
  const lowered = definition.rewrite?.(written, call) ?? written;
  const kept = lowered.returnsTuples ? undefined : result;
  return { plan: analyse(definition, lowered, { ...choices, result: kept, reduction }), values: lowered.values };
}

/** The same for a whole function. Its loops become plans of their own as they are reached. */
export function makeWholePlan(definition: Definition, call: Call, choices: Choices) {
  const lowered = lower(definition, call, undefined);
  const plain = analyse(definition, lowered, { ...choices, result: undefined, reduction: undefined });
  const rangesOf = (program: Program) => findRanges(program, signatureAssumptions(plain.bindings));
  const plan = derive(plain, closeInductions(hoistQuotients(unswitch(plain.program)), rangesOf), plain.bindings, false);
  return { plan, values: lowered.values, returned: lowered.returned as Returned };
}

/** `extent` is the call that asked for it. Its data only guides choices that cannot change a result. */
export function makeCode(plan: Plan, specialisation: Specialisation, extent: Extent, target: Target, mayDraft = false) {
  const { bits, truncates, isThorough } = target;
  const processor = { bits, truncates, isThorough, mayDraft };
  const versions = makeVersions(plan, specialisation, sampler(plan.program, extent), undefined, processor);
  return generate(plan, specialisation, versions, target, extent.width);
}
