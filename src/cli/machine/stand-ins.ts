/** Arguments of the right types, for a kernel that is to be compiled but not run. */

import { FLOAT64, INT32 } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import type { Engine } from '../../kernel/kernel.js';
import { argumentsFor, type Parameter, parameterCalled, parametersOf } from '../run/parameters.js';
import type { Request } from '../run/request.js';
import { survey } from '../run/survey.js';
import { listOf } from '../shared/print.js';

/** For a number that is not given. Being whole, it can serve as a count or an index. */
const SOME_NUMBER = 2;

/** Element types follow the same rules as in `lanewise run`. */
export function standIns(engine: Engine, request: Request): unknown[] {
  const { definition } = engine;
  const parameters = parametersOf(definition);
  const byParameter = <T>(flag: string, entries: ReadonlyMap<string, T>) =>
    new Map(
      [...entries].map(([name, value]) => {
        const parameter = parameterCalled(parameters, name);
        if (parameter) return [parameter, value];
        throw new Diagnostic(`${flag} names \`${name}\`, but the kernel has no such parameter`, {
          file: definition.source.file,
          hint: `It has ${listOf(parameters.map(({ label }) => label)) || 'none'}.`,
        });
      }),
    );
  const types = byParameter('--type', request.types);
  const settings = byParameter('--set', request.settings);
  const given = (parameter: Parameter) => {
    const setting = settings.get(parameter);
    const element = types.get(parameter) ?? parameter.element;
    if (typeof setting === 'object') return new (element ?? FLOAT64).create(setting.length);
    return element ? new element.create(1) : parameter.indexed ? undefined : setting;
  };
  const { arrays } = survey(engine, parameters, given);
  return argumentsFor(definition, parameters, (parameter) => {
    if (!arrays.has(parameter)) return given(parameter) ?? (parameter.optional ? undefined : SOME_NUMBER);
    return given(parameter) ?? new (arrays.get(parameter)?.atomic ? INT32 : FLOAT64).create(1);
  });
}
