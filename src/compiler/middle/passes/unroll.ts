/**
 * Unrolls the loops in which each lane walks along a row of its own, as in a matrix times a vector. The loads of
 * successive rounds then stand side by side, where they are made as one record for each lane, and transposed.
 */
import { countsOf, guardOf } from '../analysis/loops.js';
import { findShapes } from '../analysis/shapes.js';
import { isConstant, type Loop, operandsOf, type Program, type Statement, type Value } from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { liveValues, walk } from '../ir/walk.js';
import { MachineBuilder } from './machine.js';

const ROUNDS = 4;
const MAX_STATEMENTS = 40;

interface Walk {
  readonly counter: Value;
  readonly bound: Value;
  readonly guard: Statement;
}

/** Whether an index is the counter plus something from outside the loop. */
function follows(index: Value, counter: Value): boolean {
  const [a, b] = operandsOf(index, 'add') ?? [];
  const isFixed = (value: Value) => value.level < counter.level;
  return (
    index === counter || (a !== undefined && (isFixed(a) ? follows(b, counter) : isFixed(b) && follows(a, counter)))
  );
}

/** The loops that count from 0 in all lanes alike, hold no other control flow, and load along rows. */
function findWalks(program: Program): Map<Loop, Walk> {
  const walks = new Map<Loop, Walk>();
  const live = liveValues(program);
  walk(program, (loop) => {
    if (loop.kind !== 'loop' || loop.body.length > MAX_STATEMENTS) return;
    const shapes = findShapes(program);
    const [guard, another] = loop.body.filter((node) => node.kind === 'block');
    const count = countsOf(loop).find(({ block }) => block === guard);
    if (another || !count || guardOf(guard)?.exit.statements.length !== 0) return;
    const { counter, bound, initial, step, test } = count;
    const isPlain = count.rises && !count.inclusive && count.sign > 0 && isConstant(step, 1) && isConstant(initial, 0);
    if (!isPlain || counter.type !== 'i32' || bound.level >= counter.level || shapes.strideOf(test) !== 0) return;
    const isRow = (node: Statement) =>
      node.kind === 'access' &&
      node.action === 'load' &&
      node.array.home === 'binding' &&
      !node.checked &&
      live.has(node) &&
      !(Math.abs(shapes.strideOf(node.args[0])) < ROUNDS) &&
      follows(node.args[0], counter);
    if (loop.body.some(isRow)) walks.set(loop, { counter, bound, guard });
  });
  return walks;
}

class Unroller extends Rewriter<MachineBuilder> {
  constructor(
    program: Program,
    private readonly walks: ReadonlyMap<Loop, Walk>,
  ) {
    super(program, new MachineBuilder());
  }

  /** An unrolled loop runs first, and the loop itself then takes the rounds that are left. */
  protected override loop(old: Loop): void {
    const { build } = this;
    const found = this.walks.get(old);
    if (!found) {
      super.loop(old);
      return;
    }
    const types = old.phis.filter((phi) => this.live.has(phi)).map(({ type }) => type);
    const round = (values: readonly Value[], body: readonly Statement[]) => {
      this.bind(old.phis, values);
      this.statements(body);
      return build.ended ? [] : this.carried(old.phis, old.next, old, old.phis.length);
    };
    const last = build.apply('sub', build.apply('max', this.value(found.bound), 0), ROUNDS);
    const unguarded = old.body.filter((node) => node !== found.guard);
    const rest = build.block((done) =>
      build.loop(this.carried(old.phis, old.initial, old), types, (phis) => {
        this.bind(old.phis, phis);
        const fits = build.apply('le', this.value(found.counter), last);
        build.block((stay) =>
          build.branch(
            fits,
            () => build.jump(stay),
            () => build.jump(done, [...phis]),
          ),
        );
        let values: readonly Value[] = phis;
        for (let k = 0; k < ROUNDS; k++) values = round(values, unguarded);
        return values;
      }),
    );
    build.place = old.place;
    build.loop(rest as Value[], types, (phis) => round(phis, old.body));
  }
}

export function unrollRows(program: Program): Program {
  const walks = findWalks(program);
  return walks.size > 0 ? new Unroller(program, walks).run() : program;
}
