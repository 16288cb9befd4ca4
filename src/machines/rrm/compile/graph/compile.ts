import { Diagnostic } from '../../../../diagnostic.js';
import { count } from '../../../../formats/wording.js';
import { CELLS, meshOf } from '../../hardware/geometry.js';
import type { Variable } from '../code.js';
import { allocate, type Home, SLOTS } from '../registers.js';
import { BARRIER, CONTROLLER } from './conventions.js';
import { GeneralStep } from './general-step.js';
import type { Graph } from './graph.js';
import { Layout } from './layout.js';
import { PairStep } from './pair-step.js';
import { pairingOf } from './pairs.js';
import { place } from './placement.js';
import { scheduleText } from './schedule.js';

export interface CompiledGraph {
  readonly layout: Layout;
  readonly homes: ReadonlyMap<Variable, Home>;
  /** The assembly for a node. The nodes differ only in some constants. */
  textFor(node: number): string;
}

/**
 * With two inboxes that take turns, a node may run a step ahead of its neighbours. With one, barriers keep them
 * together. With none, no group is treated as pairs, so any field can live in memory.
 */
function compileWith(graph: Graph, addresses: Int32Array, nodes: number, inboxCount: 0 | 1 | 2) {
  const { groups, schedule } = graph.program;
  const pairings = groups.map((group) => (inboxCount > 0 ? pairingOf(graph, group) : undefined));
  const layout = new Layout(graph, addresses, nodes, new Set(pairings.flatMap((pairing) => pairing?.fields ?? [])));
  const inboxes = Array.from({ length: inboxCount }, (): Variable[] => []);
  const plans = pairings.map((pairing, k) => {
    if (!pairing) {
      const { code, leavesNode } = new GeneralStep(layout, groups[k]);
      return { codes: [code], opening: leavesNode ? `all\n${BARRIER}` : 'all', isDistant: false };
    }
    const isDistant = layout.route(pairing.partners).far.includes(1);
    const choices = isDistant || inboxCount === 1 ? inboxes : [undefined];
    return { codes: choices.map((inbox) => new PairStep(layout, pairing, inbox).code), opening: '', isDistant };
  });
  const blocks = plans.flatMap(({ codes }) => codes);
  const allocation = allocate(
    blocks.map(({ statements }) => statements),
    layout.fields.flat(),
  );
  if (!allocation) return undefined;
  const texts = plans.map(({ codes, opening, isDistant }, k) => ({
    name: groups[k].name,
    turns: codes.map((code) => `${opening}\n${allocation.texts[blocks.indexOf(code)]}`),
    isDistant,
  }));
  const body = scheduleText(schedule, texts, layout.nodes > 1);
  const textFor = (node: number) =>
    [
      ...Object.entries(CONTROLLER).map(([name, register]) => `.equ ${name}, c${register}`),
      ...[...layout.constants].map(([name, values]) => `.equ ${name}, ${values[node]}`),
      body,
    ].join('\n');
  return { layout, homes: allocation.homes, textFor };
}

export function checkRoom(vertices: number, nodes: number, what: string): void {
  if (vertices <= nodes * CELLS) return;
  const needed = Math.ceil(vertices / CELLS);
  const problem = `${what} does not fit: it needs ${count(vertices, 'cell')}, and ${count(nodes, 'node')} ${nodes > 1 ? 'have' : 'has'} ${(nodes * CELLS).toLocaleString('en-US')}`;
  throw new Diagnostic(problem, {
    hint: needed <= 128 ? `Use ${needed} nodes or more.` : 'A cluster has at most 128 nodes.',
  });
}

export function compileGraph(graph: Graph, nodes: number): CompiledGraph {
  checkRoom(graph.size, nodes, 'the graph');
  const addresses = place(graph, meshOf(nodes));
  for (const inboxes of [2, 1, 0] as const) {
    const compiled = compileWith(graph, addresses, nodes, inboxes);
    if (compiled) return compiled;
  }
  const room = `a cell has 16 registers and ${SLOTS} words of passive memory`;
  throw new Diagnostic(`the rule set does not fit: ${room} for its fields, links, labels and working values`);
}
