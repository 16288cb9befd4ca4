/**
 * Finds the groups whose matches fall into disjoint pairs of vertices, as swaps do. A pair needs no claims, and needs to
 * keep step only with itself.
 *
 * Each rule is specialised for each kind of vertex, by the fixed values that steer it. The matches on one pair, of any
 * rule and from either end, are then merged into one action. Pairs with the same action, as seen from either end, share
 * its code.
 */
import {
  constant,
  type Expression,
  type Group,
  operation,
  type Path,
  type Rule,
  type Write,
} from '../../../../rules/graph/language/program.js';
import { conjuncts, type Graph, isFixedPath, pathKey } from './graph.js';
import { type Order, Simplifier } from './simplify.js';

/** In an action, the empty path is the vertex that does the pair's work, and this is its partner. */
const PARTNER: Path = [{ link: 0 }];

export interface Action {
  readonly tests: readonly Expression[];
  readonly writes: readonly Write[];
}

export interface Pairing {
  /** `workers` has 1 for each vertex that takes the action. */
  readonly actions: readonly (Action & { readonly workers: Uint8Array })[];
  /** The fields that the actions read or write. */
  readonly fields: readonly number[];
  /** For the vertex that does a pair's work, its partner. Otherwise -1. */
  readonly partners: Int32Array;
}

/** A fixed expression steers a rule if it has at most so many values. */
const STEERING_VALUES = 3;
const MOST_CASES = 64;
const MOST_ACTIONS = 4;

/** A rule as it is at some of the vertices. */
interface Case extends Rule {
  readonly vertices: readonly number[];
}

function casesOf(graph: Graph, rule: Rule, isSteered: boolean): Case[] {
  const candidates = graph.candidates(rule.guard);
  let classes = [[...candidates.keys()].filter((vertex) => candidates[vertex])];
  if (classes[0].length === 0) return [];
  const guard = conjuncts(rule.guard).reduce(
    (rest: Expression, part) => (graph.isFixed(part) ? rest : operation('both', rest, part)),
    constant(1),
  );
  const steering = new Set<number>();
  for (const part of isSteered ? graph.fixedPartsOf({ ...rule, guard }) : []) {
    const table = graph.table(part);
    const values = [...new Set(classes.flat().map((vertex) => table[vertex]))];
    if (values.length > STEERING_VALUES || values.length * classes.length > MOST_CASES) continue;
    steering.add(graph.identity(part));
    classes = classes
      .flatMap((vertices) => values.map((value) => vertices.filter((vertex) => table[vertex] === value)))
      .filter((vertices) => vertices.length > 0);
  }
  return classes.flatMap((vertices) => {
    const fixed = (part: Expression) =>
      steering.has(graph.identity(part)) ? constant(graph.table(part)[vertices[0]]) : part;
    const special = new Simplifier(graph, { fixed }).rule({ ...rule, guard });
    return graph.isSame(special.guard, constant(0)) ? [] : [{ ...special, vertices }];
  });
}

const turn = (path: Path): Path => (path.length === 0 ? PARTNER : []);

/** Changes the paths of what rules can change, and the fixed parts. */
function mapped(
  graph: Graph,
  part: Expression,
  path: (path: Path) => Path,
  fixed = (same: Expression) => same,
): Expression {
  if (part.kind === 'constant') return part;
  if (graph.isFixed(part)) return fixed(part);
  if (part.kind !== 'operation') return { ...part, path: path(part.path) };
  return { ...part, args: part.args.map((arg) => mapped(graph, arg, path, fixed)) };
}

/** A case as the lower vertex of each pair sees it. Its fixed parts become labels, which both ends hold. */
function fromLowerEnd(
  graph: Graph,
  { name, guard, writes, vertices }: Case,
  targets: Int32Array,
  isLower: boolean,
): Rule {
  const place = (path: Path) => ((path.length === 0) === isLower ? [] : PARTNER);
  const fixed = (part: Expression) => {
    const [table, values] = [graph.table(part), new Int32Array(graph.size)];
    for (const vertex of vertices.filter((one) => one < targets[one] === isLower))
      for (const end of [vertex, targets[vertex]]) values[end] = table[vertex];
    return graph.label(values);
  };
  return {
    name,
    guard: mapped(graph, guard, place, fixed),
    writes: writes.map(({ path, field, value }) => ({
      path: place(path),
      field,
      value: mapped(graph, value, place, fixed),
    })),
  };
}

const placeOf = ({ path, field }: Write) => `${field} ${path.length}`;
const oldValue = ({ path, field }: Write): Expression => ({ kind: 'read', path, field });

const spellWrites = (graph: Graph, writes: readonly Write[]) =>
  String(writes.map((write) => `${placeOf(write)}=${graph.identity(write.value)}`).sort());

const spell = (graph: Graph, { tests, writes }: Action) =>
  `${tests.map((test) => graph.identity(test)).sort()}: ${spellWrites(graph, writes)}`;

/** What each place holds after the matches, which are in order of rank. */
function nextState(matches: readonly Rule[]): Write[] {
  const next = new Map<string, Write>();
  for (const [rank, { guard, writes }] of matches.entries()) {
    const places = writes.map(placeOf);
    const fires = matches
      .slice(0, rank)
      .filter((rival) => rival.writes.some((write) => places.includes(placeOf(write))))
      .reduce((rest, rival) => operation('both', rest, operation('eq', rival.guard, constant(0))), guard);
    for (const write of writes) {
      const otherwise = next.get(placeOf(write))?.value ?? oldValue(write);
      next.set(placeOf(write), { ...write, value: operation('select', fires, write.value, otherwise) });
    }
  }
  return [...next.values()];
}

const hasChoice = (part: Expression): boolean =>
  part.kind === 'operation' && (['select', 'min', 'max'].includes(part.operator) || part.args.some(hasChoice));

/** The action as one comparison of a field's two values and some plain writes, if their order settles everything. */
function asComparison(graph: Graph, next: readonly Write[], field: number): Action | undefined {
  const [p, q] = [[], PARTNER].map((path): Expression => ({ kind: 'read', path, field }));
  const changes = (writes: readonly Write[], sign: Order['sign']) => {
    const under = new Simplifier(graph, { order: { p, q, sign } });
    return writes
      .map((write) => ({ ...write, value: under.value(write.value) }))
      .filter((write) => !graph.isSame(write.value, under.value(oldValue(write))));
  };
  const signs = [-1, 0, 1] as const;
  const [less, equal, more] = signs.map((sign) => changes(next, sign));
  if ([...less, ...equal, ...more].some(({ value }) => hasChoice(value))) return undefined;
  if (less.length + equal.length + more.length === 0) return { tests: [], writes: [] };
  const writes = less.length > 0 ? less : more;
  const acts = [less, equal, more].map((outcome) => outcome.length > 0);
  const fits = (outcome: Write[], k: number) =>
    !acts[k] || spellWrites(graph, changes(writes, signs[k])) === spellWrites(graph, outcome);
  if (![less, equal, more].every(fits)) return undefined;
  if (acts[0] && acts[2]) return { tests: acts[1] ? [] : [operation('ne', p, q)], writes };
  return { tests: [operation(acts[1] ? 'le' : 'lt', acts[0] ? p : q, acts[0] ? q : p)], writes };
}

function actionOf(graph: Graph, matches: readonly Rule[]): Action {
  const next = nextState(matches);
  for (const field of new Set(matches.flatMap((match) => graph.readsOf(match)).map((read) => read.field))) {
    const action = asComparison(graph, next, field);
    if (action) return action;
  }
  const simplifier = new Simplifier(graph);
  const guard = simplifier.truth(matches.map((match) => match.guard).reduce((a, b) => operation('either', a, b)));
  const areAlike = new Set(matches.map(({ writes }) => spellWrites(graph, writes))).size === 1;
  return {
    tests: conjuncts(guard).filter((test) => !graph.isSame(test, constant(1))),
    writes: areAlike ? matches[0].writes : next.map((write) => ({ ...write, value: simplifier.value(write.value) })),
  };
}

/** Gives the reason, if the group is not one of pairs. */
function pairUp(graph: Graph, rules: readonly Rule[], isSteered: boolean): Pairing | string {
  const mates = new Int32Array(graph.size).fill(-1);
  /** By the lower vertex of a pair: its matches, as places in `views`. */
  const matchesAt = new Map<number, number[]>();
  const views: { readonly rank: number; readonly rule: Rule }[] = [];
  for (const [position, rule] of rules.entries()) {
    for (const one of casesOf(graph, rule, isSteered)) {
      const paths = new Map(graph.pathsOf(one).flatMap((path) => (path.length > 0 ? [[pathKey(path), path]] : [])));
      const [path] = paths.values();
      if (paths.size !== 1) return `${rule.name} involves ${paths.size === 0 ? 'no' : 'more than one'} other vertex`;
      if (!isFixedPath(path)) return `${rule.name} follows a 'vertex' field`;
      if (new Set(one.writes.map(placeOf)).size < one.writes.length) return `${rule.name} writes a field twice`;
      const targets = graph.targets(path);
      for (const vertex of one.vertices) {
        const other = targets[vertex];
        if (other < 0 || other === vertex) return `${rule.name} may match at vertex ${vertex}, which has no partner`;
        const shared = [vertex, other].find((end) => ![-1, vertex + other - end].includes(mates[end]));
        if (shared !== undefined) return `its matches may overlap, as at vertex ${shared}`;
        [mates[vertex], mates[other]] = [other, vertex];
        const lower = Math.min(vertex, other);
        matchesAt.set(lower, [...(matchesAt.get(lower) ?? []), views.length + +(vertex > other)]);
      }
      for (const isLower of [true, false])
        views.push({ rank: 2 * position + +!isLower, rule: fromLowerEnd(graph, one, targets, isLower) });
    }
  }

  const actions = new Map<string, Pairing['actions'][number]>();
  const choose = (places: readonly number[]) => {
    const ranked = places.map((place) => views[place]).sort((a, b) => a.rank - b.rank);
    const action = actionOf(
      graph,
      ranked.map(({ rule }) => rule),
    );
    if (action.writes.length === 0) return undefined;
    const mirror = {
      tests: action.tests.map((test) => mapped(graph, test, turn)),
      writes: action.writes.map(({ path, field, value }) => ({
        path: turn(path),
        field,
        value: mapped(graph, value, turn),
      })),
    };
    const isTurned = !actions.has(spell(graph, action)) && actions.has(spell(graph, mirror));
    const key = spell(graph, isTurned ? mirror : action);
    const shared = actions.get(key) ?? { ...action, workers: new Uint8Array(graph.size) };
    actions.set(key, shared);
    return { workers: shared.workers, isTurned };
  };
  const choices = new Map<string, ReturnType<typeof choose>>();
  const partners = new Int32Array(graph.size).fill(-1);
  for (const [lower, places] of matchesAt) {
    if (!choices.has(String(places))) choices.set(String(places), choose(places));
    if (actions.size > MOST_ACTIONS) return `its pairs act in over ${MOST_ACTIONS} ways`;
    const choice = choices.get(String(places));
    if (!choice) continue;
    const worker = choice.isTurned ? mates[lower] : lower;
    choice.workers[worker] = 1;
    partners[worker] = mates[worker];
  }
  const used = [...actions.values()].flatMap(({ tests, writes }) => [
    ...writes,
    ...[constant(1), ...tests].flatMap((guard) => graph.readsOf({ name: '', guard, writes })),
  ]);
  return { actions: [...actions.values()], fields: [...new Set(used.map(({ field }) => field))], partners };
}

export function pairingOf(graph: Graph, { rules }: Group): Pairing | string {
  if (graph.program.copies > 1) return 'the graph has copies';
  const steered = pairUp(graph, rules, true);
  const plain = typeof steered === 'string' ? pairUp(graph, rules, false) : steered;
  return typeof plain === 'string' ? steered : plain;
}
