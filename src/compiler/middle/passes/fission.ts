/**
 * Splits a kernel that must run in order into two stages. The first computes, in parallel, what depends on no earlier
 * iteration, and changes nothing. The second does the rest in order. The first also makes the checks of its loads, so
 * if it fails, so does the kernel.
 */
import type { Lookahead } from '../analysis/lookahead.js';
import { isInt32 } from '../analysis/range.js';
import type { Ranges } from '../analysis/ranges.js';
import { totalWork, workOf } from '../analysis/work.js';
import { type Element, FLOAT32, FLOAT64, INT32 } from '../ir/elements.js';
import type { Access, Program, Storage, Value } from '../ir/nodes.js';
import { liveValues } from '../ir/walk.js';
import { Parameters } from '../parameters.js';
import type { Plan } from '../plan.js';
import { findSlice, type Slice, Slicer } from './slice.js';
import { load, Position, store } from './windows.js';

export interface Stage {
  readonly program: Program;
  readonly parameters: Parameters;
}

export interface Fission {
  /** Both take the call's width and height, and then the windows. */
  readonly pure: Stage;
  readonly ordered: Stage;
  readonly windows: readonly Element[];
  /** The work that leaves the ordered stage, for each iteration. */
  readonly saved: number;
}

export const FISSION_ROUND = 2 ** 14;
/** A value that takes no more work than this is computed again, and not passed. */
const CHEAP = 4;
/** What a second pass over the iterations costs, and each value that is passed. */
const [PASS, WINDOW] = [14, 3];

function elementFor(value: Value, ranges: Ranges): Element {
  const range = ranges.of(value);
  return isInt32(range) && !range.negativeZero ? INT32 : range.single ? FLOAT32 : FLOAT64;
}

class StageBuilder extends Slicer {
  private readonly position: Position;
  private readonly windows: Map<Value, Storage>;
  readonly parameters: Parameters;

  constructor({ program, bindings, ranges, definition }: Plan, slice: Slice, passed: readonly Value[]) {
    super(program, slice);
    this.parameters = new Parameters(bindings);
    this.position = new Position(this.build, this.parameters, definition.dimensions);
    this.windows = new Map(
      passed.map((value) => [value, this.parameters.array('a window', elementFor(value, ranges))]),
    );
  }

  protected override defined(value: Value): void {
    const { build } = this;
    const window = this.windows.get(value);
    if (!window) return;
    build.place = undefined;
    const place = this.position.place(FISSION_ROUND);
    if (!this.slice.given.has(value)) store(build, window, place, this.value(value));
    else {
      const held = load(build, window, place);
      this.copies.set(value, value.type === 'bool' ? build.apply('truthy', held) : held);
    }
  }
}

/** Undefined if too little would leave the ordered stage. */
export function split(plan: Plan, { late, unsure }: Lookahead): Fission | undefined {
  const { program, ranges } = plan;
  const live = liveValues(program);
  const effects = [...live].filter(
    (value): value is Access => value.kind === 'access' && (value.checked || value.action !== 'load'),
  );
  const work = new Map<Value, number>();
  const workBehind = (value: Value): number => {
    let total = work.get(value);
    if (total !== undefined) return total;
    total = value.kind === 'phi' ? Infinity : workOf(value);
    if ('args' in value) for (const arg of value.args) total += workBehind(arg);
    work.set(value, total);
    return total;
  };
  const rest = findSlice(program, {
    roots: effects.filter((effect) => late.has(effect)),
    isGiven: (value) =>
      value.level === 1 &&
      !late.has(value) &&
      (value.kind !== 'access' || value.action === 'load') &&
      workBehind(value) > CHEAP,
  });
  const passed = [...rest.given];
  const saved = totalWork(live) - totalWork(rest.values) - PASS - WINDOW * passed.length;
  if (saved <= 0) return undefined;

  const roots = [...passed, ...effects.filter((effect) => !late.has(effect))];
  const [pure, ordered] = [findSlice(program, { roots, cuts: unsure }), rest].map((slice) => {
    const builder = new StageBuilder(plan, slice, passed);
    return { program: builder.run(), parameters: builder.parameters };
  });
  return { pure, ordered, windows: passed.map((value) => elementFor(value, ranges)), saved };
}
