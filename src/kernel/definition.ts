import type { Assurances, Definition } from '../compiler/front/lower.js';
import { parseFunction, textOfFunction } from '../compiler/front/source.js';
import { readUses } from '../compiler/front/uses.js';
import type { AsyncOptions } from './background.js';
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

/** The name of the file that called `entry`. A function's own text does not say where it came from. */
export function callerFile(entry: (...args: never[]) => unknown): string | undefined {
  const trace: { stack?: unknown } = {};
  Error.captureStackTrace?.(trace, entry);
  return typeof trace.stack === 'string'
    ? /([^/\\\s(]+?)(?:\?[^/\s]*)?:\d+:\d+\)?$/m.exec(trace.stack)?.[1]
    : undefined;
}

/** Options follow the function's own arguments. If some of those are left out, they are known by what they hold. */
export function splitOptions(
  definition: Definition,
  args: readonly unknown[],
  method: string,
): [readonly unknown[], AsyncOptions] {
  const last = args.at(-1);
  if (typeof last !== 'object' || last === null || ArrayBuffer.isView(last)) return [args, {}];
  const { signal, onProgress } = last as AsyncOptions;
  const { params } = definition.source.node;
  const isExtra = args.length > params.length - definition.dimensions && params.at(-1)?.type !== 'RestElement';
  if (last instanceof AbortSignal)
    throw new TypeError(`${method} takes its signal in an object, after the arguments: { signal }`);
  if (!isExtra && !(signal instanceof AbortSignal) && typeof onProgress !== 'function') return [args, {}];
  const unknown = Object.keys(last).find((name) => name !== 'signal' && name !== 'onProgress');
  if (unknown) throw new TypeError(`${method} has no option \`${unknown}\`. It has signal, onProgress`);
  return [args.slice(0, -1), { signal, onProgress }];
}
