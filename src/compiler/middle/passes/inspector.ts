/**
 * Makes an inspector: a program that runs ahead of a kernel whose indices follow no rule, computes those indices alone,
 * and cuts the iterations into stretches in which none is repeated.
 *
 * It stamps each index with the last iteration to use it, plus 1. `state` holds the start of the current stretch, and
 * then the number of cuts.
 */
import { dominates, findPaths } from '../analysis/dependence/paths.js';
import type { Lookahead } from '../analysis/lookahead.js';
import { totalWork } from '../analysis/work.js';
import { INT32 } from '../ir/elements.js';
import type { Storage, Value } from '../ir/nodes.js';
import { liveValues } from '../ir/walk.js';
import { Parameters } from '../parameters.js';
import type { Plan } from '../plan.js';
import type { Stage } from './fission.js';
import { findSlice, type Slice, Slicer } from './slice.js';
import { load, Position, store, when } from './windows.js';

/** It takes the call's width and height, and then the stamps, the state and the cuts. */
export interface Inspector extends Stage {
  /** The work that can then run in parallel, less the inspector's own. */
  readonly saved: number;
}

/** What it costs to stamp an index, which is seldom in the cache. */
const STAMP = 24;

class InspectorBuilder extends Slicer {
  readonly parameters: Parameters;
  private readonly position: Position;
  private readonly arrays: readonly Storage[];

  /** `stamps` gives the indices to stamp where each value is defined. */
  constructor(
    { program, bindings, definition }: Plan,
    slice: Slice,
    private readonly stamps: ReadonlyMap<Value, Value>,
  ) {
    super(program, slice);
    this.parameters = new Parameters(bindings);
    this.position = new Position(this.build, this.parameters, definition.dimensions);
    this.arrays = ['the stamps', 'the state', 'the cuts'].map((name) => this.parameters.array(name, INT32));
  }

  protected override defined(value: Value): void {
    const old = this.stamps.get(value);
    if (!old) return;
    const { build } = this;
    const [stamps, state, cuts] = this.arrays;
    const [index, zero, one] = [this.value(old), build.constant(0), build.constant(1)];
    const { iteration } = this.position;
    const both = (a: Value, b: Value) => build.apply('both', a, b);
    build.place = undefined;
    when(build, both(build.apply('le', 0, index), build.apply('lt', index, build.input('length', stamps.slot))), () => {
      const stamp = load(build, stamps, index);
      when(build, both(build.apply('lt', load(build, state, zero), stamp), build.apply('le', stamp, iteration)), () => {
        const count = load(build, state, one);
        store(build, cuts, count, iteration);
        store(build, state, one, build.apply('add', count, 1));
        store(build, state, zero, iteration);
      });
      store(build, stamps, index, build.apply('add', iteration, 1));
    });
  }
}

/** Undefined if the indices of these arrays cannot be known ahead, or knowing them would not pay. */
export function inspect(plan: Plan, arrays: ReadonlySet<Storage>, { late, unsure }: Lookahead): Inspector | undefined {
  const { program } = plan;
  const sites = findPaths(program).sites.filter(({ access }) => arrays.has(access.array));
  const stamps = new Map<Value, Value>();
  for (const site of sites) {
    const { access } = site;
    const [index] = access.args;
    if (late.has(index)) return undefined;
    if (sites.some((other) => other.access.args[0] === index && dominates(other, site))) continue;
    // An access that may or may not happen is taken to happen whenever its index is computed.
    if (!unsure.has(access)) stamps.set(access, index);
    else if (index.kind === 'operation' || index.kind === 'access') stamps.set(index, index);
    else return undefined;
  }
  const slice = findSlice(program, { roots: stamps.values(), cuts: unsure, reaches: stamps.keys() });
  const stamping = [...stamps.keys()].reduce((sum, place) => sum + STAMP * totalWork([place]), 0);
  const saved = totalWork(liveValues(program)) - totalWork(slice.values) - stamping;
  if (saved <= 0) return undefined;
  const builder = new InspectorBuilder(plan, slice, stamps);
  return { program: builder.run(), parameters: builder.parameters, saved };
}
