/**
 * Looks for a run of a system that an automaton accepts, by Couvreur's depth-first search of their product. It merges
 * strongly connected components as it finds cycles, and stops once no `until` is put off on every arc of one.
 */
import { Ints } from '../states/arrays.js';
import type { Automaton } from './automaton.js';
import type { Kripke } from './kripke.js';

/** States of the system. The last of `cycle` leads to its first. */
export interface Lasso {
  readonly prefix: number[];
  readonly cycle: number[];
}

const EVERY = -1n;

/** A vertex is a state of the system with one of the automaton. Vertices are numbered in the order of their visits. */
export class Product {
  private readonly states = new Ints();
  /** The automaton's state, or its complement once the vertex is known to lead to no accepted run. */
  private readonly phases = new Ints();
  /** By state, its last vertex; and by vertex, the one before it with the same state. Both count from 1. */
  private readonly latest = new Ints();
  private readonly earlier = new Ints();
  /** For each vertex on the path but the last: itself, its list of moves, the move's index, and its place in `arcs`. */
  private readonly path = new Ints();
  /** The vertices of the components that are still open, and the first vertex of each. */
  private readonly open = new Ints();
  private readonly roots = new Ints();
  /** The state whose propositions are being asked for. */
  private asked = 0;

  private readonly holds = (proposition: number) => this.system.holds(this.asked, proposition);

  constructor(
    private readonly system: Kripke,
    private readonly automaton: Automaton,
  ) {}

  get bytes(): number {
    const lists = [this.states, this.phases, this.latest, this.earlier, this.path, this.open, this.roots];
    return lists.reduce((sum, { length }) => sum + 4 * length, this.system.bytes);
  }

  /** `idle` is called for each vertex. */
  acceptedRun(idle: () => void): Lasso | undefined {
    const { system, automaton, path, open, roots, phases } = this;
    /** By open component: what the arc into it puts off, and what every arc in it does. */
    const [entries, insides] = [[EVERY], [EVERY]];
    let vertex = this.add(0, 0);
    let list = this.movesFrom(vertex);
    let [index, arc] = [0, -1];
    for (;;) {
      const moves = automaton.moves[list];
      if (index === moves.length) {
        if (roots.values[roots.length - 1] === vertex) {
          while (open.length > 0 && open.values[open.length - 1] >= vertex) phases.values[open.pop()] ^= -1;
          roots.pop();
          entries.pop();
          insides.pop();
        }
        if (path.length === 0) return undefined;
        arc = path.pop();
        index = path.pop();
        list = path.pop();
        vertex = path.pop();
        continue;
      }
      if (arc < 0) arc = system.successors(this.states.values[vertex]);
      const state = system.arcs.values[arc++];
      if (state < 0) {
        index++;
        arc = -1;
        continue;
      }
      const { target, postponed } = moves[index];
      const next = this.find(state, target);
      if (next < 0) {
        idle();
        path.push(vertex);
        path.push(list);
        path.push(index);
        path.push(arc);
        entries.push(postponed);
        insides.push(EVERY);
        vertex = this.add(state, target);
        list = this.movesFrom(vertex);
        index = 0;
        arc = -1;
      } else if (phases.values[next] >= 0) {
        let common = postponed;
        for (; roots.values[roots.length - 1] > next; roots.pop())
          common &= (entries.pop() as bigint) & (insides.pop() as bigint);
        if (common === insides[roots.length - 1]) continue;
        insides[roots.length - 1] &= common;
        if (insides[roots.length - 1] === 0n) return this.lasso(roots.values[roots.length - 1]);
      }
    }
  }

  private add(state: number, phase: number): number {
    const vertex = this.states.push(state);
    this.phases.push(phase);
    this.latest.extend(state + 1);
    this.earlier.push(this.latest.values[state]);
    this.latest.values[state] = vertex + 1;
    this.open.push(vertex);
    this.roots.push(vertex);
    return vertex;
  }

  /** -1 if it has not been visited. */
  private find(state: number, phase: number): number {
    const phases = this.phases.values;
    let vertex = state < this.latest.length ? this.latest.values[state] - 1 : -1;
    while (vertex >= 0 && phases[vertex] !== phase && phases[vertex] !== ~phase)
      vertex = this.earlier.values[vertex] - 1;
    return vertex;
  }

  private movesFrom(vertex: number): number {
    this.asked = this.states.values[vertex];
    return this.automaton.movesFrom(this.phases.values[vertex], this.holds);
  }

  /**
   * A shortest way through open vertices from `lowest` on, whose last arc `isGoal`. There must be one. It gives the
   * vertices after the start, and what the last arc puts off.
   */
  private way(
    start: number,
    lowest: number,
    isGoal: (vertex: number, postponed: bigint) => boolean,
  ): [number[], bigint] {
    const { system } = this;
    const parents = new Int32Array(this.states.length).fill(-1);
    const queue = new Ints();
    parents[start] = queue.values[queue.push(start)];
    for (let head = 0; ; head++) {
      const vertex = queue.values[head];
      for (const { target, postponed } of this.automaton.moves[this.movesFrom(vertex)]) {
        for (let arc = system.successors(this.states.values[vertex]); system.arcs.values[arc] >= 0; arc++) {
          const next = this.find(system.arcs.values[arc], target);
          if (next < lowest || this.phases.values[next] < 0) continue;
          if (isGoal(next, postponed)) {
            const way = [next];
            for (let back = vertex; back !== start; back = parents[back]) way.push(back);
            return [way.reverse(), postponed];
          }
          if (parents[next] >= 0) continue;
          parents[next] = vertex;
          queue.push(next);
        }
      }
    }
  }

  /** A run that enters the component at `root` as early as it can, and meets each `until` in turn. */
  private lasso(root: number): Lasso {
    const prefix = root === 0 ? [0] : [0].concat(this.way(0, 0, (vertex) => vertex >= root)[0]);
    const entry = prefix.pop() as number;
    let cycle = [entry];
    for (let waiting = EVERY; waiting !== 0n; ) {
      const [way, postponed] = this.way(cycle[cycle.length - 1], root, (_, put) => (waiting & put) !== waiting);
      cycle = cycle.concat(way);
      waiting &= postponed;
    }
    if (cycle.at(-1) !== entry)
      cycle = cycle.concat(this.way(cycle[cycle.length - 1], root, (vertex) => vertex === entry)[0]);
    const project = (vertices: number[]) => vertices.map((vertex) => this.states.values[vertex]);
    return shortened(project(prefix), project(cycle.slice(0, -1)));
  }
}

/** The same run, with no repeat of the cycle inside it or before it. */
function shortened(prefix: number[], cycle: number[]): Lasso {
  let period = 1;
  while (cycle.length % period !== 0 || cycle.some((state, k) => state !== cycle[k % period])) period++;
  const run = prefix.concat(cycle.slice(0, period));
  let start = prefix.length;
  while (start > 0 && run[start - 1] === run[start - 1 + period]) start--;
  return { prefix: run.slice(0, start), cycle: run.slice(start, start + period) };
}
