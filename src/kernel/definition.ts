import type { Assurances, Definition } from '../compiler/front/lower.js';
import { parseFunction, textOfFunction } from '../compiler/front/source.js';
import { readUses } from '../compiler/front/uses.js';
import { scopes } from './closures/scopes.js';
import type { KernelOptions } from './options.js';

/** What the compiler needs of a user's function. With `text`, that is compiled instead, and closes over nothing. */
export function definitionOf(
  fn: unknown,
  { uses, independent }: Pick<KernelOptions, 'uses' | 'independent'>,
  dimensions: Definition['dimensions'],
  file: string | undefined,
  { text, ...assurances }: Assurances & { text?: string } = {},
): Definition {
  return {
    source: parseFunction(text ?? textOfFunction(fn), file),
    usedNames: uses ? readUses(parseFunction(textOfFunction(uses), file, 'uses')) : [],
    dimensions,
    independent,
    marshals: true,
    ...(text === undefined && { fn, uses, scopes }),
    ...assurances,
  };
}
