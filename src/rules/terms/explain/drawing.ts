/** Pictures of states and the rules between them, laid out by Graphviz. */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import type { Node } from '../core/node.js';
import type { Statement } from '../core/theory.js';
import type { Arrival, Search } from '../states/search.js';

/** Graphviz's text. */
export type Drawing = string;

/** Graphviz takes some seconds at these sizes. */
export const MOST_STATES = 1000;
const MOST_ARCS = 2000;
const COLUMNS = 44;
const LONGEST_TERM = 400;
const MARKED = 'fillcolor="#fde7c4" color="#b45309" penwidth=2';

/** Graphviz reads backslashes and entities in a label, and XML has no control characters. */
const quoted = (text: string): string =>
  `"${text
    .replace(/["\\]/g, '\\$&')
    .replaceAll('&', '&amp;')
    .replace(/(?!\n)[\p{Cc}\ufffe\uffff]/gu, '?')
    .replaceAll('\n', '\\n')}"`;

function captionOf(term: Node): string {
  const [whole] = term.symbol.signature.print(term);
  const text = whole.length > LONGEST_TERM ? `${whole.slice(0, LONGEST_TERM)}...` : whole;
  const lines = text.replace(/\s+/g, ' ').match(new RegExp(`\\S.{0,${COLUMNS}}(?<!,)(?= |$)|\\S.{0,${COLUMNS}}`, 'gu'));
  return lines?.join('\n') ?? '';
}

export const nameOfRule = ({ label, place }: Statement): string => label ?? `line ${place.source.line(place.offset)}`;

const stateLine = (id: number, caption: string, isMarked: boolean): string =>
  `s${id} [label=${quoted(caption)} ${isMarked ? MARKED : ''}];`;

const arcLine = (from: number, to: number, name: string): string =>
  `s${from} -> s${to} [label=${quoted(` ${name} `)}];`;

const graph = (title: string, lines: readonly string[]): Drawing => `digraph ${quoted(title)} {
graph [label=${quoted(title)} labelloc=t fontname="Helvetica" nslimit=2 mclimit=0.5];
node [shape=box style="rounded,filled" fillcolor="#f4f4f5" color="#71717a" fontname="Courier" fontsize=11];
edge [fontname="Helvetica" fontsize=11 color="#52525b"];
${lines.join('\n')}
}\n`;

function checkSize(size: number, most: number, what: string): void {
  if (size <= most) return;
  const hint = 'Bound the depth of a search, or draw one path of it.';
  throw new Diagnostic(`the drawing would have more than ${count(most, what)}`, { hint });
}

export function searchDrawing(search: Search): Drawing {
  checkSize(search.count, MOST_STATES, 'state');
  const solutions = new Set(search.solutions.values.subarray(0, search.solutions.length));
  const states = Array.from({ length: search.count }, (_, state) => state);
  const arcs = states.flatMap((state) =>
    [...search.arcsFrom(state)].map(([to, rules]) =>
      arcLine(state, to, [...new Set([...rules].map(nameOfRule))].join(', ')),
    ),
  );
  checkSize(arcs.length, MOST_ARCS, 'arc');
  const boxes = states.map((state) =>
    stateLine(state, `state ${state}\n${captionOf(search.term(state))}`, solutions.has(state)),
  );
  return graph(solutions.size > 0 ? 'Search graph: the solutions are marked' : 'Search graph', [...boxes, ...arcs]);
}

export function pathDrawing(path: readonly Arrival[]): Drawing {
  checkSize(path.length, MOST_STATES, 'state');
  const lines = path.flatMap(({ state, term, rule }, k) => [
    stateLine(k, `state ${state}\n${captionOf(term)}`, k === path.length - 1),
    ...(rule ? [arcLine(k - 1, k, nameOfRule(rule))] : []),
  ]);
  return graph(`Path to state ${path[path.length - 1].state}`, lines);
}

/** Each step is a state, and the name of the rule that leads on. Those from `loop` on are the cycle. */
export function lassoDrawing(steps: readonly (readonly [Node, string])[], loop: number): Drawing {
  checkSize(steps.length, MOST_STATES, 'state');
  const lines = steps.flatMap(([term, name], k) => [
    stateLine(k, captionOf(term), k >= loop),
    arcLine(k, k + 1 < steps.length ? k + 1 : loop, name),
  ]);
  return graph('Counterexample: the marked states repeat for ever', lines);
}

export async function toSvg(drawing: Drawing): Promise<string> {
  const { instance } = await import('@viz-js/viz');
  return (await instance()).renderString(drawing, { format: 'svg' });
}
