/** Finds the statements on which lanes go different ways: Collins's *where* statements. */
import type { Shapes } from '../analysis/shapes.js';
import {
  type Branch,
  operandsOf,
  type Program,
  type Region,
  type Statement,
  type Switch,
  type Value,
} from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { armsOf, walk, walkStatements } from '../ir/walk.js';
import { MachineBuilder } from '../passes/machine.js';
import { operationCost } from './costs.js';

/** How a lane finds its arm: a number is an arm, and anything else a further test. */
export type Tree = number | { readonly branch: Branch; readonly yes: Tree; readonly no: Tree };

export interface Where {
  readonly node: Branch | Switch;
  readonly arms: readonly Region[];
  /** What an `else if` computes on the way to its test. All lanes can safely compute all of it. */
  readonly lead: readonly Statement[];
  readonly tree: Tree | undefined;
  readonly inLoop: boolean;
  /** Set if the arm follows from comparing one integer with constants. The last arm is the default. */
  readonly table: { readonly selector: Value; readonly cases: readonly (readonly number[])[] } | undefined;
}

const MAX_LEAD_COST = 16;
const MAX_ROWS = 1024;

const leadCost = (node: Statement) =>
  node.kind === 'operation'
    ? operationCost(node.op)
    : node.kind === 'access' && node.action === 'load' && !node.checked
      ? 1
      : Infinity;

/** The branch that an arm is no more than the way to. */
export function nextTest({ statements, end }: Region): Branch | undefined {
  return end.kind === 'branch' && statements.reduce((sum, node) => sum + leadCost(node), 0) <= MAX_LEAD_COST
    ? end
    : undefined;
}

function tableOf(root: Tree): Where['table'] {
  const cases: number[][] = [];
  let selector: Value | undefined;
  for (let tree = root; typeof tree !== 'number'; tree = tree.no) {
    const [value, constant] = (operandsOf(tree.branch.test, 'eq') ?? []).toSorted(
      (a, b) => +(a.kind === 'constant') - +(b.kind === 'constant'),
    );
    selector ??= value;
    if (constant?.kind !== 'constant' || value !== selector || typeof tree.yes !== 'number') return undefined;
    if ((value.type !== 'i32' && value.type !== 'i16') || cases.some(([known]) => known === constant.value))
      return undefined;
    cases.push([constant.value]);
  }
  return selector && { selector, cases };
}

export function findWheres(program: Program, shapes: Shapes): Where[] {
  const wheres: Where[] = [];
  const taken = new Set<Branch>();
  const looped = new Set<unknown>();
  walk(program, (node) => {
    const inLoop = looped.has(node);
    if (node.kind === 'loop' && !inLoop) walkStatements(node.body, (inner) => looped.add(inner));
    if (node.kind === 'switch' && shapes.strideOf(node.selector) !== 0) {
      const table = { selector: node.selector, cases: node.arms.slice(0, -1).map((arm) => arm.cases) };
      wheres.push({ node, arms: armsOf(node), lead: [], tree: undefined, table, inLoop });
    }
    if (node.kind !== 'branch' || taken.has(node) || shapes.strideOf(node.test) === 0) return;
    const arms: Region[] = [];
    const lead: Statement[] = [];
    const follow = (arm: Region): Tree => {
      const next = nextTest(arm);
      if (!next) return arms.push(arm) - 1;
      lead.push(...arm.statements);
      return grow(next);
    };
    const grow = (branch: Branch): Tree => {
      taken.add(branch);
      return { branch, yes: follow(branch.yes), no: follow(branch.no) };
    };
    const tree = grow(node);
    // A test that only lets some lanes leave, such as a loop's, has nothing to run side by side.
    const labels = new Set(arms.map(({ end }) => (end.kind === 'jump' ? end.label : end)));
    if (arms.length > 2 || labels.size === 1 || arms.every((arm) => arm.statements.length > 0)) {
      wheres.push({ node, arms, lead, tree, table: tableOf(tree), inLoop });
    }
  });
  return wheres;
}

/** A small number for each lane, which settles its arm. Idle lanes get a valid one too. */
export interface Rows {
  readonly row: Value;
  readonly armOfRow: readonly number[];
}

/** For cases that lie close together: the least, and the arm of each number from there on, then the default. */
export function denseRows(cases: readonly (readonly number[])[]): { least: number; armOfRow: number[] } | undefined {
  const all = cases.flat();
  const least = Math.min(...all);
  const span = Math.max(...all) - least + 1;
  if (span >= MAX_ROWS || span > 4 * all.length + 16) return undefined;
  const armOfRow = new Array<number>(span + 1).fill(cases.length);
  for (const [arm, list] of cases.entries()) for (const one of list) armOfRow[one - least] = arm;
  return { least, armOfRow };
}

export const rowCount = ({ table, arms }: Where): number =>
  (table && denseRows(table.cases)?.armOfRow.length) ?? arms.length;

/** A rewriter of the machine form that treats some where statements its own way. */
export abstract class WhereRewriter extends Rewriter<MachineBuilder> {
  private readonly wheres: ReadonlyMap<Branch | Switch, Where>;

  constructor(program: Program, wheres: readonly Where[]) {
    super(program, new MachineBuilder());
    this.build.hoists = true;
    this.wheres = new Map(wheres.map((where) => [where.node, where]));
  }

  /** Must end the current region. */
  protected abstract where(where: Where, rows: Rows): void;

  private rows({ lead, table, tree, arms, node }: Where): Rows {
    const { build } = this;
    this.statements(lead);
    build.place = node.place;
    const identity = arms.map((_, arm) => arm);
    const number = (arm: number) => build.number(arm, 'i32');
    if (!table) {
      const choose = (part: Tree): Value =>
        typeof part === 'number'
          ? number(part)
          : build.select(this.value(part.branch.test), choose(part.yes), choose(part.no));
      return { row: choose(tree as Tree), armOfRow: identity };
    }
    const selector = build.convert(this.value(table.selector), 'i32');
    const dense = denseRows(table.cases);
    if (dense) {
      return {
        row: build.apply('minUnsigned', build.apply('sub', selector, dense.least), dense.armOfRow.length - 1),
        armOfRow: dense.armOfRow,
      };
    }
    let row = number(table.cases.length);
    for (const [arm, list] of table.cases.entries())
      for (const one of list) row = build.select(build.apply('eq', selector, one), number(arm), row);
    return { row, armOfRow: identity };
  }

  /** Runs each of these arms, in its own way, for the lanes of its rows. Any other lane takes the last. */
  protected dispatch({ row, armOfRow }: Rows, arms: readonly number[], fill: (arm: number) => void): void {
    const rowsOf = (arm: number) => [...armOfRow.keys()].filter((k) => armOfRow[k] === arm);
    this.build.switch(row, arms.slice(0, -1).map(rowsOf), (k) => fill(arms[k]));
  }

  protected override branch(old: Branch): void {
    const where = this.wheres.get(old);
    if (where) this.where(where, this.rows(where));
    else super.branch(old);
  }

  protected override switch(old: Switch): void {
    const where = this.wheres.get(old);
    if (where) this.where(where, this.rows(where));
    else super.switch(old);
  }
}
