/**
 * Emits a program's control flow, for any number of lanes.
 *
 * Where all lanes agree it is WebAssembly's own. Where they part, each arm runs in turn under a mask. A jump to a
 * divergent label notes its lanes there, and goes on with the lanes that are still waiting their turn. Nothing ever
 * runs with no active lane, so a uniform load or loop under a mask is one that some iteration really does.
 */
import { type Guard, guardOf } from '../../middle/analysis/loops.js';
import {
  type Access,
  type Block,
  type Branch,
  type Jump,
  type Label,
  type Loop,
  type Operation,
  type Phi,
  type Region,
  type Statement,
  type Switch,
  unreachable,
  type Value,
} from '../../middle/ir/nodes.js';
import { MANY_ARMS } from '../../middle/strategies/apply.js';
import { denseRows } from '../../middle/strategies/wheres.js';
import {
  block,
  br,
  brIf,
  brTable,
  type Code,
  type Func,
  i32,
  type Local,
  loop,
  type Mark,
  memory,
  op,
  when,
} from '../wasm/code.js';
import type { Accessor, Pattern } from './accesses.js';
import { findGroups } from './groups.js';
import { BITS, type Lanes, type Mask, ONES, sequence, ZERO } from './lanes.js';
import { scalarOperation, scalarType } from './scalars.js';
import { blend, vectorOperation } from './vectors.js';

/** How each node was emitted, for `explain`. */
export interface Observer {
  operation(node: Operation, how: 'uniform' | 'vector' | 'lane by lane'): void;
  access(node: Access, pattern: Pattern): void;
  control(node: Branch | Switch | Loop, diverges: boolean): void;
}

export interface Tools {
  readonly lanes: Lanes;
  readonly accessor: Accessor;
  readonly engine: ReadonlyMap<string, Func>;
  readonly live: ReadonlySet<Value>;
  readonly aliased: boolean;
  readonly observer: Observer | undefined;
}

/** The active lanes (undefined for all), and where to go on when they have all jumped. */
interface State {
  readonly mask: Mask | undefined;
  readonly resume: Mark | undefined;
}

interface Landing {
  readonly end: Mark;
  /** The lanes that have arrived, if they can be fewer than those that entered. */
  readonly arrived: Local | undefined;
  readonly level: number;
  /** What the phis start as. A jump that passes the same value has nothing to do. */
  readonly usual: readonly (Value | undefined)[];
  untouched: boolean;
}

const any = (mask: Code) => op('v128.any_true', mask);
const none = (mask: Code) => op('i32.eqz', any(mask));

export class Control {
  private readonly lanes: Lanes;
  private readonly landings = new Map<Label, Landing>();
  private readonly homes = new Map<Phi, Local[]>();
  private level = 1;

  constructor(private readonly tools: Tools) {
    this.lanes = tools.lanes;
  }

  /** Returns the mask that holds afterwards. */
  statements(statements: readonly Statement[], { mask: before, resume }: State): Mask | undefined {
    const { lanes, accessor, engine, live, observer, aliased } = this.tools;
    const groups = lanes.count > 1 ? findGroups(statements, lanes.shapes, aliased) : undefined;
    const waiting = new Set<Access>();
    let mask = before;
    for (const node of statements) {
      if (node.kind === 'block') mask = this.block(node, { mask, resume });
      else if (!live.has(node)) continue;
      else if (node.kind === 'access') {
        const group = groups?.get(node);
        const pattern = group ? 'strided' : accessor.access(node, mask);
        if (group?.every((store) => waiting.add(node).has(store))) accessor.storeGroup(group, mask);
        observer?.access(node, pattern);
      } else if (lanes.varies(node)) {
        const whole = vectorOperation(lanes, node, engine);
        observer?.operation(node, whole ? 'vector' : 'lane by lane');
      } else {
        const args = node.args.map((arg) => lanes.scalar(arg));
        lanes.bindScalar(node, lanes.hold(scalarType(node.type), scalarOperation(node, args, engine)));
        observer?.operation(node, 'uniform');
      }
    }
    return mask;
  }

  private widthOf(phi: Phi): number {
    return phi.type === 'bool' ? this.lanes.controlBits : BITS[phi.type];
  }

  private declare(phis: readonly Phi[]): void {
    const { lanes } = this;
    for (const phi of phis) {
      if (!this.tools.live.has(phi)) continue;
      const varies = lanes.varies(phi);
      const locals = sequence(varies ? lanes.vectorCount(this.widthOf(phi)) : 1, () =>
        lanes.func.local(varies ? 'v128' : scalarType(phi.type)),
      );
      const parts = locals.map((local) => local.get);
      this.homes.set(phi, locals);
      if (!varies) lanes.bindScalar(phi, parts[0]);
      else if (phi.type === 'bool') lanes.bindMask(phi, lanes.controlMask(parts[0]));
      else lanes.bindVectors(phi, parts);
    }
  }

  /** Sets all the phis at once, through the stack. Under a mask, other lanes keep what they hold. */
  private assign(phis: readonly Phi[], values: readonly (Value | undefined)[], mask?: Mask): void {
    const { lanes } = this;
    const pushes: Code[] = [];
    const sets: Code[] = [];
    phis.forEach((phi, k) => {
      const locals = this.homes.get(phi);
      const value = values[k];
      if (!locals || !value) return;
      const varies = lanes.varies(phi);
      const parts = !varies
        ? [lanes.scalar(value)]
        : phi.type === 'bool'
          ? lanes.mask(value, lanes.controlBits)
          : lanes.vectors(value);
      const active = mask && varies && lanes.resize(mask, this.widthOf(phi));
      locals.forEach((local, part) => {
        pushes.push(active ? blend(active[part], parts[part], local.get) : parts[part]);
        sets.push(local.set());
      });
    });
    lanes.emit(pushes, sets.reverse());
  }

  private block(node: Block, state: State): Mask | undefined {
    const { lanes } = this;
    const { label } = node;
    const guard = guardOf(node);
    if (guard && lanes.shapes.strideOf(guard.branch.test) !== 0) return this.guard(node, guard, state);
    const divergent = lanes.shapes.isDivergent(label);
    const arrived = lanes.shapes.leaks(label) ? lanes.func.local('v128') : undefined;
    this.declare(label.phis);
    const usual = divergent ? label.phis.map((_, k) => usualArgument(label, k)) : [];
    if (divergent) {
      // Without this, V8 would take the last step's values to be still in use.
      const unset = label.phis
        .filter((phi, k) => lanes.varies(phi) && !usual[k])
        .flatMap((phi) => this.homes.get(phi) ?? []);
      lanes.emit([...unset, ...(arrived ? [arrived] : [])].map((local) => local.set(ZERO)));
      this.assign(label.phis, usual);
    }
    lanes.emit(
      block((end) => {
        this.landings.set(label, { end, arrived, level: this.level, usual, untouched: true });
        return lanes.nested(() => this.region(node.body, divergent ? { ...state, resume: end } : state));
      }),
    );
    if (!arrived) return state.mask;
    if (divergent) lanes.emit(brIf(state.resume as Mark, none(arrived.get)));
    return lanes.controlMask(arrived.get);
  }

  /** While no lane leaves, this costs one test, and the mask stays as it is. */
  private guard({ body }: Block, { branch, passes, exit }: Guard, state: State): Mask {
    const { lanes } = this;
    const before = this.statements(body.statements, state);
    const leaving = this.where(branch.test, !passes, before);
    const staying = lanes.func.local('v128');
    const leave = lanes.nested(() => {
      this.arm(exit, leaving);
      lanes.emit(
        staying.set(op('v128.xor', staying.get, leaving.parts[0])),
        brIf(state.resume as Mark, none(staying.get)),
      );
    });
    lanes.emit(staying.set(before?.parts[0] ?? ONES), when(any(leaving.parts[0]), leave));
    this.tools.observer?.control(branch, true);
    return lanes.controlMask(staying.get);
  }

  /** The active lanes on which the test has this outcome. */
  private where(test: Value, outcome: boolean, mask: Mask | undefined): Mask {
    const { lanes } = this;
    const [holds] = lanes.mask(test, lanes.controlBits);
    if (!mask) return lanes.controlMask(outcome ? holds : lanes.hold('v128', op('v128.not', holds)));
    return lanes.controlMask(lanes.hold('v128', op(outcome ? 'v128.and' : 'v128.andnot', mask.parts[0], holds)));
  }

  private arm(region: Region, mask: Mask): void {
    const { lanes } = this;
    lanes.emit(block((resume) => lanes.nested(() => this.region(region, { mask, resume }))));
  }

  /** Runs an arm unless no lane takes it. One that only jumps is cheaper than the test. */
  private maskedArm(region: Region, mask: Mask, alwaysTest = false): void {
    const { lanes } = this;
    const { statements, end } = region;
    if (
      !alwaysTest &&
      statements.length === 0 &&
      end.kind === 'jump' &&
      this.landings.get(end.label)?.level === this.level
    )
      this.arm(region, mask);
    else
      lanes.emit(
        when(
          any(mask.parts[0]),
          lanes.nested(() => this.arm(region, mask)),
        ),
      );
  }

  private region({ statements, end }: Region, outer: State): void {
    const state = { mask: this.statements(statements, outer), resume: outer.resume };
    switch (end.kind) {
      case 'jump':
        this.jump(end, state);
        break;
      case 'branch':
        this.branch(end, state);
        break;
      case 'switch':
        this.switch(end, state);
        break;
      case 'loop':
        this.loop(end, state);
        break;
      default:
        unreachable(end);
    }
  }

  private jump({ label, args }: Jump, { mask, resume }: State): void {
    const { lanes } = this;
    const landing = this.landings.get(label) as Landing;
    const { arrived, end } = landing;
    const active = mask?.parts[0] ?? ONES;
    if (!lanes.shapes.isDivergent(label)) {
      this.assign(label.phis, args);
      lanes.emit(arrived?.set(active) ?? [], br(end));
      return;
    }
    // The first lanes to arrive have nothing to preserve.
    const first = landing.untouched && landing.level === this.level;
    const changed = args.map((arg, k) => (arg === landing.usual[k] ? undefined : arg));
    const pick = (isFresh: boolean) =>
      changed.map((arg, k) => ((first && !landing.usual[k]) === isFresh ? arg : undefined));
    this.assign(label.phis, pick(true));
    this.assign(label.phis, pick(false), mask);
    landing.untouched = false;
    lanes.emit(arrived?.set(op('v128.or', arrived.get, active)) ?? [], br(resume as Mark));
  }

  private branch(node: Branch, state: State): void {
    const { lanes } = this;
    const { test, yes, no } = node;
    const diverges = lanes.varies(test);
    this.tools.observer?.control(node, diverges);
    if (!diverges) {
      const [first, second] = [yes, no].map((arm) => lanes.nested(() => this.region(arm, state)));
      lanes.emit(when(lanes.scalar(test), first, second));
      return;
    }
    // An arm that only passes values on goes first, where it needs no blend.
    const order = no.statements.length === 0 && no.end.kind === 'jump' ? [false, true] : [true, false];
    for (const outcome of order)
      this.maskedArm(outcome ? yes : no, this.where(test, outcome, state.mask), node.rare && outcome !== order[0]);
    lanes.emit(br(state.resume as Mark));
  }

  private switch(node: Switch, state: State): void {
    const { lanes } = this;
    const { selector, arms } = node;
    const diverges = lanes.shapes.strideOf(selector) !== 0;
    this.tools.observer?.control(node, diverges);
    if (!diverges) {
      lanes.emit(
        dispatch(
          lanes.scalar(selector),
          arms.map((arm) => arm.cases),
          (k) => lanes.nested(() => this.region(arms[k].body, state)),
        ),
      );
      return;
    }
    const dense = arms.length >= MANY_ARMS ? denseRows(arms.slice(0, -1).map((arm) => arm.cases)) : undefined;
    if (dense && dense.armOfRow.length <= 2 * arms.length) {
      this.switchByLane(node, dense.least, dense.armOfRow.length - 1, state);
      return;
    }
    const parts = lanes.vectors(selector);
    let rest = state.mask?.parts[0] ?? ONES;
    for (const { cases, body } of arms) {
      let taken = rest;
      if (cases.length > 0) {
        const matches = (part: Code) =>
          cases.map((one) => op('i32x4.eq', part, op('i32x4.splat', i32(one)))).reduce((a, b) => op('v128.or', a, b));
        taken = lanes.hold(
          'v128',
          op('v128.and', rest, lanes.resize({ bits: 32, parts: parts.map(matches) }, lanes.controlBits)[0]),
        );
        rest = lanes.hold('v128', op('v128.xor', rest, taken));
      }
      this.maskedArm(body, lanes.controlMask(taken));
    }
    lanes.emit(br(state.resume as Mark));
  }

  /** Takes the first lane that is still waiting, and runs its arm for all the lanes that have the same selector. */
  private switchByLane({ selector, arms }: Switch, least: number, last: number, state: State): void {
    const { lanes } = this;
    const all = (value: number) => lanes.integers([value, value, value, value]);
    const rows = lanes.holdAll(
      lanes.vectors(selector).map((part) => op('i32x4.min_u', op('i32x4.sub', part, all(least)), all(last))),
    );
    const table = op('i32.add', lanes.seat, i32(this.tools.accessor.reserve(4 * lanes.count)));
    const rest = lanes.func.local('v128');
    lanes.emit(
      rows.map((part, k) => memory('v128.store', 16 * k, table, part)),
      rest.set(state.mask?.parts[0] ?? ONES),
    );
    const cases = arms.map((arm) => arm.cases.map((one) => one - least));
    // An arm may run more than once, so no jump is the first to its label.
    this.level++;
    const code = loop((again) =>
      lanes.nested(() => {
        lanes.emit(brIf(state.resume as Mark, none(rest.get)));
        const lane = op('i32.ctz', lanes.summary('bitmask', rest.get));
        const row = lanes.hold('i32', memory('i32.load', 0, op('i32.add', table, op('i32.shl', lane, i32(2)))));
        const matches = rows.map((part) => op('i32x4.eq', part, op('i32x4.splat', row)));
        const mask = lanes.controlMask(
          lanes.hold(
            'v128',
            op('v128.and', rest.get, lanes.resize({ bits: 32, parts: matches }, lanes.controlBits)[0]),
          ),
        );
        lanes.emit(rest.set(op('v128.xor', rest.get, mask.parts[0])));
        lanes.emit(dispatch(row, cases, (k) => lanes.seldom(() => this.region(arms[k].body, { mask, resume: again }))));
      }),
    );
    this.level--;
    lanes.emit(code);
  }

  private loop(node: Loop, state: State): void {
    const { lanes } = this;
    const active = lanes.shapes.leaks(node) ? lanes.func.local('v128') : undefined;
    this.tools.observer?.control(node, active !== undefined);
    this.declare(node.phis);
    this.assign(node.phis, node.initial);
    lanes.emit(active?.set(state.mask?.parts[0] ?? ONES) ?? []);
    this.level++;
    const code = loop((again) =>
      lanes.nestedLoop(() => {
        const mask = this.statements(node.body, active ? { ...state, mask: lanes.controlMask(active.get) } : state);
        this.assign(node.phis, node.next);
        lanes.emit(active?.set(mask?.parts[0] ?? ONES) ?? [], br(again));
      }),
    );
    this.level--;
    lanes.emit(code);
  }
}

/** A value from before the block that several jumps pass, as for a variable that most arms leave alone. */
function usualArgument({ id, jumps }: Label, position: number): Value | undefined {
  const counts = new Map<Value, number>();
  for (const { args } of jumps) {
    const arg = args[position];
    if (arg.id < id || arg.kind === 'constant' || arg.kind === 'input') counts.set(arg, (counts.get(arg) ?? 0) + 1);
  }
  const [value, count] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [];
  return count > 1 ? value : undefined;
}

/** A jump table where the cases are close together, and otherwise a chain of tests. No arm runs off its end. */
function dispatch(selector: Code, cases: readonly (readonly number[])[], arm: (k: number) => Code): Code {
  const all = cases.flat();
  const [least, most] = [Math.min(...all), Math.max(...all)];
  const marks: Mark[] = [];
  const jump = (): Code => {
    const fallback = marks[cases.length - 1];
    if (most - least > 4 * all.length + 16) {
      return [
        cases.map((list, k) => list.map((one) => brIf(marks[k], op('i32.eq', selector, i32(one))))),
        br(fallback),
      ];
    }
    const table = sequence(most - least + 2, () => fallback);
    for (const [k, list] of cases.entries()) for (const one of list) table[one - least] = marks[k];
    return brTable(op('i32.sub', selector, i32(least)), table);
  };
  const nest = (k: number): Code => {
    if (k < 0) return jump();
    const inner = block((mark) => {
      marks[k] = mark;
      return nest(k - 1);
    });
    return [inner, arm(k)];
  };
  return nest(cases.length - 1);
}
