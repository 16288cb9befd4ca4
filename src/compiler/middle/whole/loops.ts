/** The loops of a program as a tree, with what is known of how each one counts. */
import { type Guard, guardOf } from '../analysis/loops.js';
import type { Access, Jump, Loop, Phi, Program, Statement, Terminator, Value } from '../ir/nodes.js';
import type { Term } from '../ir/rewriter.js';
import { liveValues, remembered, walk, walkStatements } from '../ir/walk.js';

/** A sum of values that don't change in a loop. */
export type Offset = readonly Term[];

/** The first thing that a round does is to leave unless `counter + offset` stands in this relation to `bound`. */
export interface Count {
  readonly guard: Guard;
  readonly counter: Phi;
  readonly offset: Offset;
  readonly relation: '<' | '<=' | '>' | '>=' | '!==';
  /** Undefined for 0. */
  readonly bound: Value | undefined;
}

export interface LoopInfo {
  readonly loop: Loop;
  readonly parent: LoopInfo | undefined;
  readonly children: LoopInfo[];
  /** That of the values defined directly in it. */
  readonly level: number;
  /** Everything inside, to any depth, with the phis. */
  readonly nodes: ReadonlySet<Statement | Terminator | Value>;
  readonly accesses: readonly Access[];
  /** The live phis to which each round adds the same amount. */
  readonly inductions: ReadonlyMap<Phi, Offset>;
  readonly count: Count | undefined;
  /** The jumps out of it, but for its count's. */
  readonly exits: readonly Jump[];
}

const MAX_TERMS = 16;

export function isInvariant(value: Value, level: number): boolean {
  const pending = new Set([value]);
  for (const part of pending) {
    if (part.level < level) continue;
    if (part.kind !== 'operation') return false;
    for (const arg of part.args) pending.add(arg);
  }
  return true;
}

/** `value - phi`, if only additions of invariants lead from one to the other. */
function offsetFrom(phi: Phi, value: Value, depth = 0): Offset | undefined {
  if (value === phi) return [];
  if (value.kind !== 'operation' || (value.op !== 'add' && value.op !== 'sub') || depth > MAX_TERMS) return undefined;
  const [a, b] = value.args;
  const [rest, term] = value.op === 'add' && isInvariant(a, phi.level) ? [b, a] : [a, b];
  const before = isInvariant(term, phi.level) ? offsetFrom(phi, rest, depth + 1) : undefined;
  return before && [...before, { value: term, sign: value.op === 'add' ? 1 : -1 }];
}

const RELATIONS = {
  lt: [
    ['>=', '<='],
    ['<', '>'],
  ],
  le: [
    ['>', '<'],
    ['<=', '>='],
  ],
} as const;

function countOf(loop: Loop, inductions: ReadonlyMap<Phi, Offset>): Count | undefined {
  const first = loop.body.find((node) => node.kind !== 'operation');
  const guard =
    first?.kind === 'block' && first.body.statements.every(({ kind }) => kind === 'operation') && guardOf(first);
  const test = guard && guard.exit.end.kind === 'jump' && guard.branch.test;
  if (!guard || !test || test.kind !== 'operation') return undefined;
  for (const counter of inductions.keys()) {
    for (const [side, operand] of test.args.entries()) {
      const bound: Value | undefined = test.args[1 - side];
      const offset = offsetFrom(counter, operand);
      if (!offset || (bound && !isInvariant(bound, counter.level))) continue;
      if (test.op === 'lt' || test.op === 'le')
        return { guard, counter, offset, bound, relation: RELATIONS[test.op][+guard.passes][side] };
      if (test.op === (guard.passes ? 'truthy' : 'eq')) return { guard, counter, offset, bound, relation: '!==' };
    }
  }
  return undefined;
}

/** How many rounds pass the test, for integers `from` and `step`. NaN if they never end, or if that is not known. */
export function roundsOf(relation: Count['relation'], from: number, step: number, bound: number): number {
  if (relation === '!==') {
    const rounds = (bound - from) / step;
    return Number.isInteger(rounds) && rounds >= 0 ? rounds : NaN;
  }
  const rises = relation[0] === '<';
  const last = rises
    ? relation === '<'
      ? Math.ceil(bound) - 1
      : Math.floor(bound)
    : relation === '>'
      ? Math.floor(bound) + 1
      : Math.ceil(bound);
  const [room, pace] = rises ? [last - from, step] : [from - last, -step];
  return room < 0 ? 0 : pace > 0 && room < Infinity ? Math.floor(room / pace) + 1 : NaN;
}

export const findLoops = remembered((program: Program): ReadonlyMap<Loop, LoopInfo> => {
  const live = liveValues(program);
  const loops = new Map<Loop, LoopInfo>();
  const parents = new Map<Loop, LoopInfo>();
  walk(program, (loop) => {
    if (loop.kind !== 'loop') return;
    const nodes = new Set<Statement | Terminator | Value>(loop.phis);
    const labels = new Set<unknown>();
    const [accesses, jumps]: [Access[], Jump[]] = [[], []];
    walkStatements(loop.body, (node) => {
      nodes.add(node);
      if (node.kind === 'access' && live.has(node)) accesses.push(node);
      else if (node.kind === 'jump' && !labels.has(node.label)) jumps.push(node);
      else if (node.kind === 'block') labels.add(node.label);
      for (const phi of node.kind === 'block' ? node.label.phis : node.kind === 'loop' ? node.phis : []) nodes.add(phi);
    });
    const inductions = new Map<Phi, Offset>();
    loop.phis.forEach((phi, k) => {
      const offset = live.has(phi) && offsetFrom(phi, loop.next[k]);
      if (offset) inductions.set(phi, offset);
    });
    const count = countOf(loop, inductions);
    const parent = parents.get(loop);
    const exits = jumps.filter((jump) => jump !== count?.guard.exit.end);
    const info = {
      loop,
      parent,
      children: [],
      level: (parent?.level ?? 1) + 1,
      nodes,
      accesses,
      inductions,
      count,
      exits,
    };
    parent?.children.push(info);
    loops.set(loop, info);
    for (const node of nodes) if (node.kind === 'loop') parents.set(node, info);
  });
  return loops;
});

export const initialOf = ({ phis, initial }: Loop, phi: Phi): Value => initial[phis.indexOf(phi)];
