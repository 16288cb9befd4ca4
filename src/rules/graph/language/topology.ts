import { Diagnostic } from '../../../diagnostic.js';
import { describe } from '../../../kernel/options.js';
import type { Grid, Links } from './program.js';
import type { GraphTopology, GridTopology } from './rule-set.js';
import { checkKeys, checkName, entriesOf, integerIn, LIMITS, perVertex } from './shapes.js';

export interface CheckedTopology {
  readonly topology: Grid | Links;
  readonly vertices: number;
  readonly copies: number;
  readonly linkNames: readonly string[];
  /** A pattern may read past the edge. */
  readonly readsOutside: boolean;
}

const SIDES = { north: [0, -1], east: [1, 0], south: [0, 1], west: [-1, 0] } as const;
const CORNERS = { northEast: [1, -1], southEast: [1, 1], southWest: [-1, 1], northWest: [-1, -1] } as const;

function checkOffset([name, offset]: [string, unknown]): [number, number] {
  if (!Array.isArray(offset) || offset.length !== 2)
    throw new Diagnostic(`the neighbour \`${name}\` must be [dx, dy], not ${describe(offset)}`);
  const [dx, dy] = offset.map((part) => integerIn(part, `an offset of \`${name}\``, -LIMITS.reach, LIMITS.reach));
  return [dx, dy];
}

function checkGrid(grid: GridTopology): CheckedTopology {
  checkKeys(grid, 'a grid', ['width', 'height', 'neighbourhood', 'edges']);
  const { neighbourhood = 'von-neumann', edges = 'cut' } = grid;
  const width = integerIn(grid.width, "a grid's width", 1, LIMITS.vertices);
  const height = integerIn(grid.height, "a grid's height", 1, Math.floor(LIMITS.vertices / width));
  if (!['cut', 'wrap', 'zero'].includes(edges))
    throw new Diagnostic(`\`edges\` must be 'cut', 'wrap' or 'zero', not ${describe(edges)}`);
  const named =
    neighbourhood === 'von-neumann' ? SIDES : neighbourhood === 'moore' ? { ...SIDES, ...CORNERS } : neighbourhood;
  const entries = entriesOf(named, "a neighbourhood other than 'von-neumann' or 'moore'", LIMITS.links);
  return {
    topology: { kind: 'grid', width, height, wraps: edges === 'wrap', offsets: entries.map(checkOffset) },
    vertices: width * height,
    copies: 1,
    linkNames: entries.map(([name]) => checkName(name, 'a neighbour')),
    readsOutside: edges === 'zero',
  };
}

/** A target is in range if neither `target + 1` nor `last - target` is negative. */
function firstStray(targets: Int32Array): number {
  const last = targets.length - 1;
  let signs = 0;
  for (let at = 0; at <= last; at++) signs |= (targets[at] + 1) | (last - targets[at]);
  return signs < 0 ? targets.findIndex((target) => target < -1 || target > last) : -1;
}

function checkTargets(name: string, values: unknown, vertices: number): Int32Array {
  const targets = perVertex(values, `the link \`${name}\``, vertices);
  const at = firstStray(targets);
  if (at >= 0) integerIn(targets[at], `the link \`${name}\` of vertex ${at}`, -1, vertices - 1);
  return targets;
}

function checkLinks(graph: GraphTopology): CheckedTopology {
  checkKeys(graph, 'a topology with no width', ['vertices', 'links', 'copies']);
  const vertices = integerIn(graph.vertices, '`vertices`', 0, LIMITS.vertices);
  const entries = entriesOf(graph.links ?? {}, '`links`', LIMITS.links);
  return {
    topology: { kind: 'links', targets: entries.map(([name, values]) => checkTargets(name, values, vertices)) },
    vertices,
    copies: integerIn(graph.copies ?? 1, '`copies`', 1, Math.floor(LIMITS.vertices / Math.max(1, vertices))),
    linkNames: entries.map(([name]) => checkName(name, 'a link')),
    readsOutside: false,
  };
}

export function checkTopology(topology: GridTopology | GraphTopology): CheckedTopology {
  entriesOf(topology, '`topology`');
  return 'width' in topology ? checkGrid(topology) : checkLinks(topology);
}
