/** Where rules write along fixed links, the matches that could write each place are known beforehand. */
import type { Rule } from '../../../../rules/graph/language/program.js';
import { type Graph, isFixedPath } from './graph.js';

export interface Rivalry {
  /** By rule: tables of the vertices at which a match of `rule` would beat it, with -1 for none. */
  readonly rivals: readonly (readonly { readonly rule: number; readonly at: Int32Array }[])[];
  /** By rule and write: tables that give, for a vertex that is written, where the match is. */
  readonly writers: readonly (readonly (readonly Int32Array[])[])[];
}

const MOST_WRITERS = 4;
/** Each takes a word of each cell's memory. */
const MOST_TABLES = 32;

/** Gives the reason, if matches must compete as they run. */
export function rivalryOf(graph: Graph, rules: readonly Rule[]): Rivalry | string {
  const pointing = rules.find(({ writes }) => writes.some(({ path }) => !isFixedPath(path)));
  if (pointing) return `${pointing.name} writes through a 'vertex' field`;
  const places = rules.map(({ guard, writes }) => {
    const candidates = graph.candidates(guard);
    return writes.map(({ path }) => graph.targets(path).map((target, vertex) => (candidates[vertex] ? target : -1)));
  });
  let crowded: number | undefined;
  const writers = places.map((byWrite) =>
    byWrite.map((targets) => {
      const [layers, counts] = [[] as Int32Array[], new Int32Array(graph.size)];
      for (const [vertex, target] of targets.entries()) {
        if (counts[target] === MOST_WRITERS) crowded = target;
        if (target < 0 || crowded !== undefined) continue;
        layers[counts[target]] ??= new Int32Array(graph.size).fill(-1);
        layers[counts[target]++][target] = vertex;
      }
      return layers;
    }),
  );
  if (crowded !== undefined) return `over ${MOST_WRITERS} matches of one rule may write vertex ${crowded}`;

  let tables = writers.flat(2).length;
  const rivals = rules.map(({ writes }, own) => {
    const found: { rule: number; at: Int32Array }[] = [];
    for (let rule = 0; rule <= own && tables <= MOST_TABLES; rule++) {
      for (const [k, { field }] of writes.entries()) {
        for (const layer of writers[rule].filter((_, j) => rules[rule].writes[j].field === field).flat()) {
          const isKnown = (rival: number, vertex: number) =>
            found.some((one) => one.rule === rule && one.at[vertex] === rival);
          const at = places[own][k].map((place, vertex) => {
            const rival = layer[place] ?? -1;
            return (rule < own || rival < vertex) && !isKnown(rival, vertex) ? rival : -1;
          });
          if (at.every((rival) => rival < 0)) continue;
          found.push({ rule, at });
          tables++;
        }
      }
    }
    return found;
  });
  return tables > MOST_TABLES ? 'its matches may overlap in too many ways' : { rivals, writers };
}
