/** Loop distribution: splits a nest into several, each with some of its stores, to be run one after another. */
import type { Nest, Placement } from '../analysis/dependence/nest.js';
import type { Site } from '../analysis/dependence/paths.js';
import { ITERATION } from '../analysis/dependence/terms.js';
import { FLOAT64 } from '../ir/elements.js';
import { type Access, type Block, isFailure, type Program, type Storage, type Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { liveValues, usersOf, walk } from '../ir/walk.js';
import type { Parameters } from '../parameters.js';
import { copySlice, findSlice } from '../passes/slice.js';
import { load, store } from '../passes/windows.js';
import { findLoops, type LoopInfo } from './loops.js';

/** Passes what one inner loop gives to another through an array, with an element for each round of the root. */
class Expander extends NumberRewriter {
  readonly arrays: Storage[] = [];

  constructor(
    program: Program,
    private readonly parameters: Parameters,
  ) {
    super(program, new NumberBuilder());
  }

  private feedsLoop(value: Value): boolean {
    const reached = new Set([value]);
    for (const one of reached) for (const user of usersOf(this.source).get(one) ?? []) reached.add(user);
    return [...reached].some((one) => one.level > 1 && one.kind === 'access' && one.action !== 'load');
  }

  protected override block(old: Block): Value[] | undefined {
    const { build } = this;
    const results = super.block(old);
    for (const phi of results && old.body.end.kind === 'loop' ? old.label.phis : []) {
      if (phi.level > 1 || phi.type === 'bool' || !this.live.has(phi) || !this.feedsLoop(phi)) continue;
      const array = this.parameters.array('a variable', FLOAT64);
      this.arrays.push(array);
      build.place = undefined;
      store(build, array, build.input('x'), this.value(phi));
      this.copies.set(phi, load(build, array, build.input('x')));
    }
    return results;
  }
}

export function expand(program: Program, parameters: Parameters): { program: Program; arrays: readonly Storage[] } {
  const expander = new Expander(program, parameters);
  return { program: expander.run(), arrays: expander.arrays };
}

export interface Piece {
  readonly program: Program;
  /** The accesses of the nest that it makes. */
  readonly accesses: ReadonlySet<Value>;
}

/** `groupOf` names the stores that must stay together, and those that must be apart, within one loop. */
export function piecesOf(program: Program, groupOf: (store: Access) => unknown): Piece[] {
  const loops = [...findLoops(program).values()];
  const live = liveValues(program);
  const groups: { loop: LoopInfo | undefined; name: unknown; stores: Value[] }[] = [];
  const checks: Value[] = [];
  walk(program, (node) => {
    if (node.kind !== 'access' || !live.has(node)) return;
    if (node.action === 'load' || node.array.home === 'local') {
      if (node.checked || isFailure(node)) checks.push(node);
      return;
    }
    const [loop, name] = [loops.findLast(({ nodes }) => nodes.has(node)), groupOf(node)];
    const group = groups.findLast((one) => one.loop === loop && one.name === name);
    // Stores in the root itself stay on their side of each inner loop.
    if (group && (loop || name !== undefined || group === groups.at(-1))) group.stores.push(node);
    else groups.push({ loop, name, stores: [node] });
  });
  const slices = groups.map(({ stores }) => findSlice(program, { roots: stores }));
  // A guard belongs to every piece that passes it, and every other check must still be made by some piece.
  const guards = checks.filter(isFailure as (value: Value) => boolean);
  const unchecked = checks.filter(
    (check) => !guards.includes(check) && !slices.some(({ values }) => values.has(check)),
  );
  return groups.map(({ loop, stores }, k) => {
    const isPassed = (guard: Value) => {
      const owner = loops.findLast(({ nodes }) => nodes.has(guard));
      return !owner || [...slices[k].values].some((value) => owner.nodes.has(value)) || owner === loop;
    };
    const slice = findSlice(program, { roots: [...stores, ...guards.filter(isPassed), ...(k === 0 ? unchecked : [])] });
    return { program: copySlice(program, slice), accesses: slice.values };
  });
}

/** Whether no piece uses an element that an earlier piece goes on to use, where one of the two writes. */
export function mayDistribute(nest: Nest, pieces: readonly Piece[], placement: (array: Storage) => Placement): boolean {
  const sites = nest.sites.filter(({ access }) => access.array.home === 'binding');
  const firstPiece = (site: Site) => pieces.findIndex(({ accesses }) => accesses.has(site.access));
  const lastPiece = (site: Site) => pieces.findLastIndex(({ accesses }) => accesses.has(site.access));
  return sites.every((first, position) =>
    sites.every((second, other) => {
      const [a, b] = [first.access, second.access];
      if (lastPiece(first) <= firstPiece(second) || firstPiece(second) < 0) return true;
      if ((a.action === 'load' && b.action === 'load') || placement(a.array).space !== placement(b.array).space)
        return true;
      const common = first.loops.filter((loop) => second.loops.includes(loop)).length;
      for (let depth = ITERATION; depth <= ITERATION + common; depth++)
        if (nest.meets(first, second, depth)) return false;
      return position > other || !nest.meets(first, second, ITERATION + common + 1, 0);
    }),
  );
}
