import { Diagnostic } from '../../../../diagnostic.js';
import { count } from '../../../../formats/wording.js';
import type { Group } from '../../../../rules/graph/language/program.js';
import { CELLS, meshOf } from '../../hardware/geometry.js';
import { Variable } from '../code.js';
import { allocate, type Home, SLOTS } from '../registers.js';
import { BARRIER, CONTROLLER } from './conventions.js';
import { GeneralStep, writesOnlyItself } from './general-step.js';
import type { Graph } from './graph.js';
import { Layout } from './layout.js';
import { PairStep } from './pair-step.js';
import { type Action, pairingOf } from './pairs.js';
import { place } from './placement.js';
import { rivalryOf } from './rivals.js';
import { scheduleText } from './schedule.js';
import { Simplifier, withChangeAsGuard } from './simplify.js';

export interface CompiledGraph {
  readonly layout: Layout;
  readonly homes: ReadonlyMap<Variable, Home>;
  /** For each group that misses a faster way to run, which and why. */
  readonly remarks: readonly string[];
  /** The assembly for a node. The nodes differ only in some constants. */
  textFor(node: number): string;
}

const MAILBOXES = 4;
const NO_ROOM = 'the registers are too few';

/** The ways in which a group could run, or the reasons why not. */
function analyse(graph: Graph, group: Group) {
  const simple = group.rules.map((rule) => new Simplifier(graph).rule(rule));
  const isLocal = simple.every(writesOnlyItself);
  const rules = isLocal && simple.length === 1 ? [withChangeAsGuard(graph, simple[0])] : simple;
  const found = pairingOf(graph, group);
  // Pairs tie up registers. Rules that write only themselves gain by that only if both ends take part.
  const isMutual = ({ writes }: Action) => new Set(writes.map(({ path }) => path.length)).size === 2;
  const pairing = isLocal && typeof found === 'object' && !found.actions.every(isMutual) ? 'one end only reads' : found;
  return { rules, isLocal, pairing, rivalry: isLocal ? undefined : rivalryOf(graph, rules) };
}

type Analysis = ReturnType<typeof analyse>;

const orNothing = <T>(found: T | string) => (typeof found === 'string' ? undefined : found);

function remarksOn(name: string, { isLocal, pairing, rivalry }: Analysis): string[] {
  if (isLocal || typeof pairing !== 'string') return [];
  return [
    `group \`${name}\` does not run as disjoint pairs, since ${pairing}`,
    ...(typeof rivalry === 'string' ? [`group \`${name}\` competes for each place as it runs, since ${rivalry}`] : []),
  ];
}

/** Drops instructions that do nothing, given that a step starts by choosing its cells. */
function withoutWaste(text: string): string {
  const lines = text.split('\n').map((line) => line.trim());
  const kept = lines.filter((line) => line !== '' && !/^mov (r\d+), \1$/.test(line));
  const isWaste = (line: string, next = 'all') =>
    (line === 'all' && /^(all|wake)\b/.test(next)) || (line === next && (line === BARRIER || line === 'wait'));
  return kept.filter((line, k) => !isWaste(line, kept[k + 1])).join('\n');
}

/**
 * With two inboxes that take turns, a node may run a step ahead of its neighbours. With one, barriers keep them
 * together. With none, there are no pairs and no mailboxes, so any field can live in memory.
 */
function compileWith(
  graph: Graph,
  ways: readonly Analysis[],
  addresses: Int32Array,
  nodes: number,
  inboxCount: 0 | 1 | 2,
) {
  const { groups, schedule } = graph.program;
  const pairings = ways.map(({ pairing }) => orNothing(pairing));
  const layout = new Layout(graph, addresses, nodes, new Set(pairings.flatMap((pairing) => pairing?.fields ?? [])));
  const inboxes = Array.from({ length: inboxCount }, (): Variable[] => []);
  const mailboxes = Array.from({ length: inboxCount === 2 ? MAILBOXES : 0 }, () => new Variable('pinned'));
  const plans = pairings.map((pairing, k) => {
    if (!pairing) {
      const { code, leavesNode } = new GeneralStep(layout, ways[k].rules, orNothing(ways[k].rivalry), mailboxes);
      return { codes: [code], opening: leavesNode ? `${BARRIER}\nall` : 'all', isDistant: false };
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
    turns: codes.map((code) => withoutWaste(`${opening}\n${allocation.texts[blocks.indexOf(code)]}`)),
    isDistant,
  }));
  const body = scheduleText(schedule, texts, layout.nodes > 1);
  const textFor = (node: number) =>
    [
      ...Object.entries(CONTROLLER).map(([name, register]) => `.equ ${name}, c${register}`),
      ...[...layout.constants].map(([name, values]) => `.equ ${name}, ${values[node]}`),
      body,
    ].join('\n');
  const remarks = ways.flatMap((way, k) => remarksOn(groups[k].name, way));
  return { layout, homes: allocation.homes, transfers: allocation.transfers, remarks, textFor };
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
  const best = graph.program.groups.map((group) => analyse(graph, group));
  const unpaired = best.map((way) => (typeof way.pairing === 'string' ? way : { ...way, pairing: NO_ROOM }));
  const competing = unpaired.map((way) => (typeof way.rivalry === 'object' ? { ...way, rivalry: NO_ROOM } : way));
  const attempt = (ways: readonly Analysis[], inboxes: 0 | 1 | 2) =>
    compileWith(graph, ways, addresses, nodes, inboxes);
  const roomy = attempt(best, 2);
  if (roomy?.transfers === 0) return roomy;
  // Memory costs more than the barriers that a second inbox and the mailboxes save.
  const tight = attempt(best, 1);
  if (roomy && roomy.transfers <= (tight?.transfers ?? Infinity)) return roomy;
  const compiled = tight ?? attempt(unpaired, 0) ?? attempt(competing, 0);
  if (compiled) return compiled;
  const room = `a cell has 16 registers and ${SLOTS} words of passive memory`;
  throw new Diagnostic(`the rule set does not fit: ${room} for its fields, links, labels and working values`);
}
