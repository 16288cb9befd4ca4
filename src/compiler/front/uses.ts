import { refuse, type Source } from './source.js';
import { pathOf, resultOf } from './syntax.js';

/** The text of each entry of a `uses` list, such as `RATE` or `config.rate`. Undefined where it is not a name. */
export type UsedNames = readonly (string | undefined)[];

/** An entry that is not a name is no fault: minifiers replace a constant by its value, here and in the body alike. */
export function readUses(source: Source): UsedNames {
  const hint = 'Write it as: uses: () => [first, second]';
  const list = resultOf(source.node.body);
  if (list?.type !== 'ArrayExpression')
    refuse({ source, node: list ?? source.node }, '`uses` must return a list of names', hint);
  return list.elements.map((entry) => {
    if (entry?.type === 'SpreadElement') refuse({ source, node: entry }, '`uses` must name each value', hint);
    const named = resultOf(entry);
    return named && pathOf(named)?.join('.');
  });
}

/** The variables through which Vite, Vitest, esbuild, tsc, Babel and webpack reach an imported module. */
export const IMPORT_PREFIX = /^(__vi(te_ssr)?_import_\d+__|import_[\w$]+|[\w$]+_\d+|_[\w$]+|[\w$]+__WEBPACK_[\w$]+)\./;

/**
 * Finds a name in the list. A helper from another module may spell it differently: once imports are rewritten, that
 * module's `RATE` is this module's `__vi_import_0__.RATE`.
 */
export function findUse(names: UsedNames, name: string, inHelper: boolean): number {
  const exact = names.indexOf(name);
  if (exact >= 0 || !inHelper) return exact;
  const bare = name.replace(IMPORT_PREFIX, '');
  const matches = new Set(names.filter((entry) => entry?.replace(IMPORT_PREFIX, '') === bare));
  return matches.size === 1 ? names.indexOf([...matches][0]) : -1;
}
