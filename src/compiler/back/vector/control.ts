/**
 * Emits a program's control flow, for any number of lanes.
 *
 * Where all lanes agree it is the target's own. Where they part, each arm runs in turn under a mask. A jump to a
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
  assign,
  at,
  block,
  br,
  brIf,
  brTable,
  type Code,
  type Expression,
  i32,
  type Local,
  load,
  loop,
  type Mark,
  op,
  rarely,
  repeat,
  sequence,
  sub,
  when,
} from '../code.js';
import { BITS } from '../target.js';
import type { Accessor, Pattern } from './accesses.js';
import { withGroups } from './groups.js';
import type { Lanes } from './lanes.js';
import type { Mask, Steering } from './masks.js';
import { scalarOperation, scalarType } from './scalars.js';
import { vectorOperation } from './vectors.js';

/** How each node was emitted, for `explain`. */
export interface Observer {
  operation(node: Operation, how: 'uniform' | 'vector' | 'lane by lane'): void;
  access(node: Access, pattern: Pattern): void;
  control(node: Branch | Switch | Loop, diverges: boolean): void;
}

export interface Tools {
  readonly lanes: Lanes;
  readonly accessor: Accessor;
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

const isBare = ({ statements, end }: Region) => statements.length === 0 && end.kind === 'jump';

export class Control {
  private readonly lanes: Lanes;
  private readonly steering: Steering;
  private readonly landings = new Map<Label, Landing>();
  private readonly homes = new Map<Phi, Local[]>();
  private level = 1;

  constructor(private readonly tools: Tools) {
    this.lanes = tools.lanes;
    this.steering = tools.lanes.steering;
  }

  /** Returns the mask that holds afterwards. */
  statements(all: readonly Statement[], { mask: before, resume }: State): Mask | undefined {
    const { lanes, accessor, live, observer, aliased } = this.tools;
    const statements = all.filter((node) => node.kind === 'block' || live.has(node));
    let mask = before;
    for (const node of lanes.count > 1 ? withGroups(statements, lanes.shapes, aliased) : statements) {
      if ('members' in node) {
        const pattern = accessor.access(node, mask);
        for (const member of node.members) observer?.access(member, pattern);
      } else if (node.kind === 'block') mask = this.block(node, { mask, resume });
      else if (node.kind === 'access') {
        const pattern = accessor.access(node, mask);
        observer?.access(node, pattern);
      } else if (lanes.varies(node)) {
        const whole = vectorOperation(lanes, node);
        observer?.operation(node, whole ? 'vector' : 'lane by lane');
      } else {
        const args = node.args.map((arg) => lanes.scalar(arg));
        lanes.bindScalar(node, lanes.hold(scalarOperation(lanes.func, node, args)));
        observer?.operation(node, 'uniform');
      }
    }
    return mask;
  }

  private widthOf(phi: Phi): number {
    return phi.type === 'bool' ? this.steering.bits : BITS[phi.type];
  }

  private declare(phis: readonly Phi[]): void {
    const { lanes, steering } = this;
    for (const phi of phis) {
      if (!this.tools.live.has(phi)) continue;
      const varies = lanes.varies(phi);
      const type = !varies ? scalarType(phi.type) : phi.type === 'bool' ? steering.type : 'vector';
      const locals = sequence(varies ? lanes.vectorCount(this.widthOf(phi)) : 1, () => lanes.func.local(type));
      this.homes.set(phi, locals);
      if (!varies) lanes.bindScalar(phi, locals[0]);
      else if (phi.type === 'bool') lanes.bindMask(phi, steering.mask(locals[0]));
      else lanes.bindVectors(phi, locals);
    }
  }

  /** Sets all the phis at once. Under a mask, other lanes keep what they hold. */
  private assign(phis: readonly Phi[], values: readonly (Value | undefined)[], mask?: Mask): void {
    const { lanes, steering } = this;
    const targets: Local[] = [];
    const sources: Expression[] = [];
    phis.forEach((phi, k) => {
      const locals = this.homes.get(phi);
      const value = values[k];
      if (!locals || !value) return;
      const [varies, bits] = [lanes.varies(phi), this.widthOf(phi)];
      const parts = !varies
        ? [lanes.scalar(value)]
        : phi.type === 'bool'
          ? lanes.mask(value, bits)
          : lanes.vectors(value);
      const active = mask && varies && lanes.resize(mask, bits);
      locals.forEach((local, part) => {
        targets.push(local);
        sources.push(active ? steering.blend(bits, active[part], parts[part], local) : parts[part]);
      });
    });
    if (targets.length > 0) lanes.emit(assign(targets, sources));
  }

  private active(mask: Mask | undefined): Expression {
    return mask?.parts[0] ?? this.steering.every;
  }

  private block(node: Block, state: State): Mask | undefined {
    const { lanes, steering } = this;
    const { label } = node;
    const guard = guardOf(node);
    if (guard && lanes.shapes.strideOf(guard.branch.test) !== 0) return this.guard(node, guard, state);
    const divergent = lanes.shapes.isDivergent(label);
    const arrived = lanes.shapes.leaks(label) ? lanes.func.local(steering.type) : undefined;
    this.declare(label.phis);
    const usual = divergent ? label.phis.map((_, k) => usualArgument(label, k)) : [];
    if (divergent) {
      // Without this, the last step's values would seem to be still in use.
      const unset = label.phis
        .filter((phi, k) => lanes.varies(phi) && !usual[k])
        .flatMap((phi) => this.homes.get(phi) ?? []);
      lanes.emit(
        [...unset, ...(arrived ? [arrived] : [])].map((local) =>
          local.set(local.type === 'vector' ? lanes.target.zero : 0),
        ),
      );
      this.assign(label.phis, usual);
    }
    lanes.emit(
      block((end) => {
        this.landings.set(label, { end, arrived, level: this.level, usual, untouched: true });
        return lanes.nested(() => this.region(node.body, divergent ? { ...state, resume: end } : state));
      }),
    );
    if (!arrived) return state.mask;
    if (divergent) lanes.emit(brIf(state.resume as Mark, steering.isEmpty(arrived)));
    return steering.mask(arrived);
  }

  /** While no lane leaves, this costs one test, and the mask stays as it is. */
  private guard({ body }: Block, { branch, passes, exit }: Guard, state: State): Mask {
    const { lanes, steering } = this;
    const before = this.statements(body.statements, state);
    const leaving = this.where(branch.test, !passes, before);
    const staying = lanes.func.local(steering.type);
    const leave = lanes.nested(() => {
      this.arm(exit, leaving);
      lanes.emit(
        staying.set(steering.combine('xor', staying, leaving.parts[0])),
        brIf(state.resume as Mark, steering.isEmpty(staying)),
      );
    });
    lanes.emit(staying.set(this.active(before)), rarely(steering.any(leaving.parts[0]), leave));
    this.tools.observer?.control(branch, true);
    return steering.mask(staying);
  }

  /** The active lanes on which the test has this outcome. */
  private where(test: Value, outcome: boolean, mask: Mask | undefined): Mask {
    const { lanes, steering } = this;
    const [holds] = lanes.mask(test, steering.bits);
    if (!mask) return steering.mask(lanes.hold(outcome ? holds : steering.not(holds)));
    return steering.mask(lanes.hold(steering.combine(outcome ? 'and' : 'andNot', mask.parts[0], holds)));
  }

  private arm(region: Region, mask: Mask): void {
    const { lanes } = this;
    lanes.emit(block((resume) => lanes.nested(() => this.region(region, { mask, resume }))));
  }

  /** Runs an arm unless no lane takes it. One that only jumps is cheaper than the test. */
  private maskedArm(region: Region, mask: Mask, rare = false): void {
    const { lanes, steering } = this;
    const { statements, end } = region;
    if (!rare && statements.length === 0 && end.kind === 'jump' && this.landings.get(end.label)?.level === this.level)
      this.arm(region, mask);
    else
      lanes.emit(
        (rare ? rarely : when)(
          steering.any(mask.parts[0]),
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
    const { lanes, steering } = this;
    const landing = this.landings.get(label) as Landing;
    const { arrived, end } = landing;
    const active = this.active(mask);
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
    lanes.emit(arrived?.set(steering.combine('or', arrived, active)) ?? [], br(resume as Mark));
  }

  private branch(node: Branch, state: State): void {
    const { lanes } = this;
    const { test, yes, no } = node;
    const diverges = lanes.varies(test);
    this.tools.observer?.control(node, diverges);
    if (!diverges) {
      const [first, second] = [yes, no].map((arm) => lanes.nested(() => this.region(arm, state)));
      const holds = lanes.scalar(test);
      if (!node.rare) lanes.emit(when(holds, first, second));
      else lanes.emit(isBare(no) ? rarely(holds, first, second) : rarely(op('not', holds), second, first));
      return;
    }
    // An arm that only passes values on goes first, where it needs no blend.
    const order = isBare(no) ? [false, true] : [true, false];
    for (const outcome of order)
      this.maskedArm(outcome ? yes : no, this.where(test, outcome, state.mask), node.rare && outcome !== order[0]);
    lanes.emit(br(state.resume as Mark));
  }

  private switch(node: Switch, state: State): void {
    const { lanes, steering } = this;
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
    let rest = this.active(state.mask);
    for (const { cases, body } of arms) {
      let taken = rest;
      if (cases.length > 0) {
        taken = this.matching(parts, cases.map(i32), rest);
        rest = lanes.hold(steering.combine('xor', rest, taken));
      }
      this.maskedArm(body, steering.mask(taken));
    }
    lanes.emit(br(state.resume as Mark));
  }

  /** Those lanes of a control mask in which the selector is one of the cases. */
  private matching(selector: readonly Expression[], cases: readonly Expression[], among: Expression): Expression {
    const { lanes } = this;
    const matches = (part: Expression) =>
      cases
        .map((one) => lanes.apply('eq', 'i32', part, lanes.target.splat('i32', one)))
        .reduce((a, b) => lanes.apply('or', 'i32', a, b));
    const mask = { bits: 32, parts: lanes.holdAll(selector.map(matches)) };
    return lanes.hold(this.steering.combine('and', among, lanes.control(mask)));
  }

  /** Takes the first lane that is still waiting, and runs its arm for all the lanes that have the same selector. */
  private switchByLane({ selector, arms }: Switch, least: number, last: number, state: State): void {
    const { lanes, steering } = this;
    const { target, seat } = lanes;
    const all = (value: number) => lanes.words(() => value);
    const rowOf = (part: Expression) =>
      lanes.apply('minUnsigned', 'i32', lanes.apply('sub', 'i32', part, all(least)), all(last));
    const rows = lanes.holdAll(lanes.vectors(selector).map(rowOf));
    const table = this.tools.accessor.reserve(4 * lanes.count);
    const size = target.bits / 8;
    const rest = lanes.func.local(steering.type);
    lanes.emit(
      rows.map((part, k) => target.store(at(seat, table + size * k), size, part)),
      rest.set(this.active(state.mask)),
    );
    const cases = arms.map((arm) => arm.cases.map((one) => one - least));
    // An arm may run more than once, so no jump is the first to its label.
    this.level++;
    const code = loop((again) =>
      lanes.nested(() => {
        lanes.emit(brIf(state.resume as Mark, steering.isEmpty(rest)));
        const row = lanes.hold(load('i32', at(seat, table, op('ctz', steering.asBits(rest)), 4)));
        const mask = steering.mask(this.matching(rows, [row], rest));
        lanes.emit(rest.set(steering.combine('xor', rest, mask.parts[0])));
        lanes.emit(dispatch(row, cases, (k) => lanes.seldom(() => this.region(arms[k].body, { mask, resume: again }))));
      }),
    );
    this.level--;
    lanes.emit(code);
  }

  private loop(node: Loop, state: State): void {
    const { lanes, steering } = this;
    const active = lanes.shapes.leaks(node) ? lanes.func.local(steering.type) : undefined;
    this.tools.observer?.control(node, active !== undefined);
    this.declare(node.phis);
    this.assign(node.phis, node.initial);
    lanes.emit(active?.set(this.active(state.mask)) ?? []);
    this.level++;
    const code = loop((again) =>
      lanes.nestedLoop(() => {
        const mask = this.statements(node.body, active ? { ...state, mask: steering.mask(active) } : state);
        this.assign(node.phis, node.next);
        lanes.emit(active?.set(this.active(mask)) ?? [], repeat(again));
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
function dispatch(selector: Expression, cases: readonly (readonly number[])[], arm: (k: number) => Code): Code {
  const all = cases.flat();
  const [least, most] = [Math.min(...all), Math.max(...all)];
  const marks: Mark[] = [];
  const jump = (): Code => {
    const fallback = marks[cases.length - 1];
    if (most - least > 4 * all.length + 16) {
      return [cases.map((list, k) => list.map((one) => brIf(marks[k], op('eq', selector, one)))), br(fallback)];
    }
    const table = sequence(most - least + 2, () => fallback);
    for (const [k, list] of cases.entries()) for (const one of list) table[one - least] = marks[k];
    return brTable(sub(selector, least), table);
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
