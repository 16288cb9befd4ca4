/**
 * The predefined modules and views. Names, sorts, precedences and the order of declaration are those of Maude 3, since
 * they decide how terms are read and printed. The equations are our own. A `native` attribute names a built-in meaning.
 */
import { CONTAINER_MODULES, VIEWS } from './containers.js';
import { DATA_MODULES } from './data.js';
import { TEMPORAL_MODULES } from './temporal.js';

/** Maude's modules that belong to the parts that are left out. */
export const OUTSIDE_MODULES =
  /^(META-.*|SAT-SOLVER|LOOP-MODE|LEXICAL|FULL-MAUDE|FILE|SOCKET|STD-STREAM|PROCESS|TIME)$/;

const nameIn = (header: string): string | undefined => /^\w+ ([^ {]+)/.exec(header)?.[1];

const MODULES = Object.entries({ ...DATA_MODULES, ...CONTAINER_MODULES, ...TEMPORAL_MODULES });

export function preludeText(category: 'module' | 'view', name: string): string | undefined {
  if (category === 'view') return VIEWS.find((view) => nameIn(view) === name);
  const [header, body] = MODULES.find(([text]) => text.includes(name) && nameIn(text) === name) ?? [];
  return header && `${header} is ${body?.()}\nend${header.split(' ')[0].replace('mod', 'm')}`;
}
