/** Wraps a program in the loop over iterations. */

import { findShapes, ONE_LANE } from '../../middle/analysis/shapes.js';
import type { Program } from '../../middle/ir/nodes.js';
import { liveValues } from '../../middle/ir/walk.js';
import type { Reduction } from '../../middle/plan.js';
import { br, brIf, type Func, i32, loop, op, when } from '../wasm/code.js';
import type { Module } from '../wasm/module.js';
import { Accessor } from './accesses.js';
import { Control, type Observer } from './control.js';
import { RunningTotals } from './fold.js';
import { Lanes, PARAMS } from './lanes.js';
import type { Space } from './space.js';

/** A version of a kernel's body. It runs from `start` towards `end`, and returns how far it got, or -1 on a fault. */
export interface Body {
  readonly func: Func;
  /** How many iterations one step runs. */
  readonly lanes: number;
}

export interface BodyOptions {
  readonly lanes: number;
  /** Whether a last short step may overlap the one before, which runs some iterations twice. */
  readonly overlaps: boolean;
  /** Set if the returned values may be totalled as they come. */
  readonly reduction: Reduction | undefined;
  readonly aliased: boolean;
  readonly space: Space;
  readonly engine: ReadonlyMap<string, Func>;
  readonly observer: Observer | undefined;
}

export function emitBody(module: Module, program: Program, options: BodyOptions): Body {
  const { overlaps, aliased, space, engine, observer } = options;
  const func = module.define(PARAMS, 'i32');
  const live = liveValues(program);
  const lanes = new Lanes(func, options.lanes, options.lanes > 1 ? findShapes(program) : ONE_LANE);
  const totals = options.reduction && new RunningTotals(lanes, options.reduction);
  const control = new Control({ lanes, accessor: new Accessor(lanes, space, totals), engine, live, aliased, observer });
  const everyLane = { mask: undefined, resume: undefined };
  const { x, start, count } = lanes;

  control.statements(program.setup, everyLane);
  const limit = program.limit ? lanes.scalar(program.limit) : lanes.end;
  const last = lanes.hold('i32', op('i32.sub', limit, i32(count)));
  lanes.emit(when(op('i32.lt_s', last, start), op('return', start)), x.set(start), totals?.begin(limit) ?? []);
  const steps = loop((again) => [
    lanes.nestedLoop(() => control.statements([program.body], everyLane)),
    x.set(op('i32.add', x.get, i32(count))),
    brIf(again, op('i32.le_s', x.get, last)),
    overlaps ? when(op('i32.lt_s', x.get, limit), [x.set(last), br(again)]) : [],
  ]);
  func.body = [lanes.entry, lanes.code, steps, totals?.end() ?? [], x.get];
  return { func, lanes: count };
}
