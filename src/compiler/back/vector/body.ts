/** Wraps a program in the loop over iterations. */

import { findShapes, ONE_LANE } from '../../middle/analysis/shapes.js';
import type { Program, Statement } from '../../middle/ir/nodes.js';
import { liveValues, originsOf, sliceOf } from '../../middle/ir/walk.js';
import type { Reduction } from '../../middle/plan.js';
import { add, br, brIf, type Code, type Func, i32, least, leave, loop, op, sub, type Unit, when } from '../code.js';
import type { Target } from '../target.js';
import { Accessor } from './accesses.js';
import { Control, type Observer } from './control.js';
import { RunningTotals } from './fold.js';
import { Lanes, PARAMS } from './lanes.js';
import type { Space } from './space.js';

/** A version of a kernel's body. It runs from `start` towards `end`, and returns how far it got, or -1 on a fault. */
export interface Body {
  readonly func: Func;
  /** The fewest iterations that it is worth calling for: as a rule, one step. */
  readonly fewest: number;
}

export interface BodyOptions {
  readonly target: Target;
  readonly lanes: number;
  /** What becomes of the iterations that don't fill a step. To overlap the step before runs some twice. */
  readonly tail: 'left' | 'overlapped' | 'masked';
  /** Set if the returned values may be totalled as they come. */
  readonly reduction: Reduction | undefined;
  readonly aliased: boolean;
  /** Whether the kernel's generator, and not a check, vouches for its indices. */
  readonly assured: boolean;
  readonly space: Space;
  readonly observer: Observer | undefined;
}

/** Fewer iterations than this are quicker one at a time than under a mask. */
const FEWEST_MASKED = 3;

/** The part of the setup that finds the limit, and the rest, whose loads are in range only if there is a step to run. */
function splitSetup(program: Program): (readonly Statement[])[] {
  const { setup, limit } = program;
  const needed = sliceOf(limit ? [limit] : [], originsOf(program));
  const end = setup.findLastIndex((node) => node.kind !== 'block' && needed.has(node)) + 1;
  const cut = limit?.kind === 'phi' ? setup.length : end;
  return [setup.slice(0, cut), setup.slice(cut)];
}

export function emitBody(unit: Unit, program: Program, options: BodyOptions): Body {
  const { target, tail, reduction, aliased, assured, space, observer } = options;
  const func = unit.define(PARAMS, 'i32');
  const live = liveValues(program);
  const isMasked = tail === 'masked';
  const lanes = new Lanes(target, func, options.lanes, options.lanes > 1 ? findShapes(program) : ONE_LANE, isMasked);
  const totals = reduction && lanes.fills(64) ? new RunningTotals(lanes, reduction) : undefined;
  const accessor = new Accessor(lanes, space, totals, assured);
  const control = new Control({ lanes, accessor, live, aliased, observer });
  const everyLane = { mask: undefined, resume: undefined };
  const { x, start, count, steering } = lanes;
  const [early, late] = splitSetup(program);

  control.statements(early, everyLane);
  const limit = program.limit ? lanes.scalar(program.limit) : lanes.end;
  const last = lanes.hold(sub(limit, isMasked ? 1 : count));
  lanes.emit(when(op('lt', last, start), leave(start)));
  control.statements(late, everyLane);
  lanes.emit(x.set(start), totals?.begin(limit) ?? []);
  const taken = func.local('i32');
  const step = (): Code =>
    lanes.nestedLoop(() => {
      if (isMasked) lanes.emit(taken.set(least(sub(limit, x), count)));
      const mask = isMasked ? steering.mask(lanes.hold(op('ushr', steering.every, sub(i32(count), taken)))) : undefined;
      control.statements([program.body], { mask, resume: undefined });
    });
  const steps = loop((again) => [
    step(),
    x.set(add(x, isMasked ? taken : count)),
    brIf(again, op('le', x, last)),
    tail === 'overlapped' ? when(op('lt', x, limit), [x.set(last), br(again)]) : [],
  ]);
  func.body = [lanes.entry, lanes.code, steps, totals?.end() ?? [], leave(x)];
  return { func, fewest: isMasked ? FEWEST_MASKED : count };
}
