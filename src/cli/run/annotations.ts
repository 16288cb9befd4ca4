/** Reads parameters' types from a file as it was written. They are gone from the code that runs. */
import { getLineInfo } from 'acorn';
import type { Source } from '../../compiler/front/source.js';
import { ELEMENTS, type Element } from '../../compiler/middle/ir/elements.js';
import { userFileNamed } from '../shared/modules.js';

export interface Annotation {
  readonly element: Element | undefined;
  readonly optional: boolean;
}

const COMMENTS = /\/\*.*?\*\/|\/\/[^\n]*/gs;
const literal = (name: string) => name.replaceAll('$', '\\$');

/** A field's type is often declared apart from the function, so for a field the whole file is searched too. */
export function annotationOf(source: Source, name: string, isField: boolean): Annotation {
  const text = userFileNamed(source.file)?.text ?? '';
  const lines = text.split(/\r\n?|\n/);
  const headLines = getLineInfo(source.text, source.node.body.start - source.offset).line;
  const head = lines.slice(source.firstLine - 1, source.firstLine - 1 + headLines).join('\n');
  const typed = new RegExp(`(?<![\\w$])${literal(name)}\\s*(\\??)\\s*:\\s*(?:Readonly<)?([\\w$]+)`, 'g');
  const documented = new RegExp(`@param\\s*\\{()(\\w+)\\}\\s*\\[?(?:\\w+\\.)?${literal(name)}(?![\\w$])`, 'g');
  const elementNamed = (type: string) =>
    ELEMENTS.get(new RegExp(`\\btype\\s+${literal(type)}\\s*=\\s*(\\w+)`).exec(text)?.[1] ?? type);

  const searches = [
    head.replace(COMMENTS, '').matchAll(typed),
    isField ? text.replace(COMMENTS, '').matchAll(typed) : [],
    text.matchAll(documented),
  ];
  for (const search of searches) {
    const found = [...search].map(([, mark, type]) => ({ element: elementNamed(type), optional: mark === '?' }));
    const arrays = found.filter(({ element }) => element);
    if (arrays.length > 0 && arrays.every(({ element }) => element === arrays[0].element)) return arrays[0];
    if (found.some(({ optional }) => optional)) return { element: undefined, optional: true };
  }
  return { element: undefined, optional: false };
}
