/** Keeps chosen elements of arrays in SSA values, as a pass rewrites a program. */
import type { Element } from '../ir/elements.js';
import type { Block, Branch, Jump, Label, Loop, Region, Statement, Switch, Value } from '../ir/nodes.js';
import type { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { walkStatements } from '../ir/walk.js';

/** What an element holds once the value has been stored in it. */
export function asStored(build: NumberBuilder, { holds, bytes }: Element, given: Value): Value {
  const value = given.type === 'bool' ? build.apply('select', given, 1, 0) : given;
  if (holds === 'float') return bytes === 4 ? build.apply('fround', value) : value;
  if (holds === 'clamped') return build.apply('clamp', value);
  if (bytes === 4) return build.apply(holds === 'signed' ? 'or' : 'ushr', value, 0);
  const spare = 32 - 8 * bytes;
  return holds === 'signed'
    ? build.apply('shr', build.apply('shl', value, spare), spare)
    : build.apply('and', value, 2 ** (8 * bytes) - 1);
}

/**
 * Carries `cells` along every path. A subclass reads and sets them as it meets accesses, and says which statements
 * may set which, so that only those get phis.
 */
export abstract class Promoter<Cell> extends NumberRewriter {
  protected cells = new Map<Cell, Value>();
  private readonly joined = new Map<Label, Cell[]>();

  protected abstract cellSetBy(statement: Statement): Cell | undefined;

  private setIn(statements: readonly Statement[]): Cell[] {
    const set = new Set<Cell | undefined>();
    walkStatements(statements, (node) => {
      if (node.kind === 'access') set.add(this.cellSetBy(node));
    });
    return [...this.cells.keys()].filter((cell) => set.has(cell));
  }

  protected current(cells: readonly Cell[]): Value[] {
    return cells.map((cell) => this.cells.get(cell) as Value);
  }

  protected take(cells: readonly Cell[], values: readonly Value[]): void {
    for (const [k, cell] of cells.entries()) this.cells.set(cell, values[values.length - cells.length + k]);
  }

  protected override block(old: Block): Value[] | undefined {
    const cells = this.setIn([old]);
    this.joined.set(old.label, cells);
    const results = super.block(old);
    if (results) this.take(cells, results);
    return results;
  }

  protected override jump(old: Jump): void {
    super.jump(old, this.current(this.joined.get(old.label) ?? []));
  }

  private arm(region: Region): void {
    const before = new Map(this.cells);
    this.region(region);
    this.cells = before;
  }

  protected override branch(old: Branch): void {
    this.build.branch(
      this.value(old.test),
      () => this.arm(old.yes),
      () => this.arm(old.no),
      old,
    );
  }

  protected override switch(old: Switch): void {
    const cases = old.arms.slice(0, -1).map((arm) => arm.cases);
    this.build.switch(this.value(old.selector), cases, (arm) => this.arm(old.arms[arm].body));
  }

  protected override loop(old: Loop): void {
    const cells = this.setIn(old.body);
    const types = old.phis.filter((phi) => this.live.has(phi)).map((phi) => phi.type);
    const initial = [...this.carried(old.phis, old.initial, old), ...this.current(cells)];
    this.build.loop(initial, [...types, ...cells.map(() => 'f64' as const)], (phis) => {
      this.bind(old.phis, phis);
      this.take(cells, phis);
      this.statements(old.body);
      return this.build.ended ? [] : [...this.carried(old.phis, old.next, old), ...this.current(cells)];
    });
  }
}
