/** Asks the compiler which parameters are arrays, and what the kernel does with each. */
import { makePlan, makeWholePlan } from '../../compiler/compile.js';
import type { Definition } from '../../compiler/front/lower.js';
import type { Usage } from '../../compiler/middle/analysis/usage.js';
import { INT32, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Plan } from '../../compiler/middle/plan.js';
import { Diagnostic } from '../../diagnostic.js';
import type { KernelOptions } from '../../kernel/options.js';
import { argumentsFor, type Parameter } from './parameters.js';

/** The engine of a kernel, or of a whole function, which has no dimensions. */
export interface Callee {
  readonly definition: Definition;
  readonly options: Pick<KernelOptions, 'uses'>;
}

export interface Survey {
  readonly plan: Plan;
  /** The values of the plan's bindings. */
  readonly values: readonly unknown[];
  /** The array parameters. One whose elements are never touched has no usage. */
  readonly arrays: ReadonlyMap<Parameter, Usage | undefined>;
}

/** The compiler names a missing argument, and what it is needed as, however deep in helpers that is. */
const MISSING = /^`(.+)` (?:is undefined, but is used as|is not(?= an integer array)) (an (?:integer )?array)?/;

const CHOICES = { precision: 'f64', strategy: 'auto' } as const;

/** Stands in for a number that is not known yet. */
const SOME_NUMBER = 2;

/** `known` gives a parameter's value where there is one. Other arrays are integers, which every operation accepts. */
export function survey(
  { definition, options }: Callee,
  parameters: readonly Parameter[],
  known: (parameter: Parameter) => unknown,
): Survey {
  const standIn = ({ element = INT32 }: Parameter): TypedArray => new element.create(1);
  const given = new Map<Parameter, unknown>();
  for (const parameter of parameters) {
    const isArray = (parameter.indexed || parameter.element) && !parameter.optional;
    given.set(parameter, known(parameter) ?? (isArray ? standIn(parameter) : undefined));
  }
  for (;;) {
    const call = { args: argumentsFor(definition, parameters, (one) => given.get(one)), uses: options.uses?.() ?? [] };
    try {
      const { plan, values } =
        definition.dimensions === 0
          ? makeWholePlan(definition, call, CHOICES)
          : makePlan(definition, call, 'run', CHOICES);
      const usageOf = (value: unknown) => plan.usage.find(({ array }) => values[array.slot] === value);
      const arrays = [...given].filter(([, value]) => typeof value === 'object');
      return { plan, values, arrays: new Map(arrays.map(([parameter, value]) => [parameter, usageOf(value)])) };
    } catch (error) {
      const [, label, asArray] = (error instanceof Diagnostic && MISSING.exec(error.text)) || [];
      const missing = parameters.find((one) => one.label === label && given.get(one) === undefined);
      if (!missing) throw error;
      given.set(missing, asArray ? standIn(missing) : SOME_NUMBER);
    }
  }
}
