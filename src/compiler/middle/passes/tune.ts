/**
 * Reshapes the machine form for vectors. Stores that every arm makes are made once, after the branch, and short
 * branches on which lanes differ become selects.
 */
import { findShapes, type Shapes } from '../analysis/shapes.js';
import type { Block, Branch, Label, Program, Region, Statement, Storage, Value } from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { armsOf } from '../ir/walk.js';
import { laneShare, operationCost, regionCost } from '../strategies/costs.js';
import { nextTest } from '../strategies/wheres.js';
import { MachineBuilder } from './machine.js';
import { mergeStores } from './stores.js';

/** Arms that cost more than this, all told, are worth a test that skips them when no lane takes them. */
const MAX_SELECT_COST = 28;
/** The same for a switch, whose tests are harder to predict, but counted for each lane and with the blending. */
const MAX_SWITCH_COST = 14;

function cost(node: Statement): number {
  if (node.kind === 'block') return treeCost(node.body, node.label);
  if (node.kind === 'access') return node.action === 'load' && !node.checked ? 1 : Infinity;
  return operationCost(node.op);
}

/** The cost of running all of a tree of branches that ends only at this label. */
function treeCost(region: Region, label: Label): number {
  const { statements, end } = region;
  if (end.kind === 'loop' || (end.kind === 'jump' && end.label !== label)) return Infinity;
  let total = end.kind === 'branch' ? 1 : 0;
  for (const statement of statements) if (total <= MAX_SELECT_COST) total += cost(statement);
  if (end.kind === 'switch') {
    const blend = 4 * Math.max(...label.phis.map(({ type }) => laneShare(type)), 1 / 8);
    const work = end.arms.reduce((sum, { cases, body }) => sum + cases.length / 4 + blend + regionCost(body), 0);
    return work <= MAX_SWITCH_COST && end.arms.every(({ body }) => treeCost(body, label) <= MAX_SELECT_COST)
      ? total + work
      : Infinity;
  }
  for (const arm of armsOf(end)) if (total <= MAX_SELECT_COST) total += treeCost(arm, label);
  return total;
}

class Flattener extends Rewriter<MachineBuilder> {
  private flattening = false;

  constructor(
    program: Program,
    neverChanges: (array: Storage) => boolean,
    private readonly shapes: Shapes,
    private readonly keepsChains: boolean,
  ) {
    super(program, new MachineBuilder());
    this.build.hoists = true;
    this.build.neverChanges = neverChanges;
  }

  private flattens(old: Block): boolean {
    if (!this.shapes.isDivergent(old.label) || cost(old) > MAX_SELECT_COST) return false;
    const { end } = old.body;
    return !this.keepsChains || (end.kind === 'branch' && !armsOf(end).some(nextTest));
  }

  protected override block(old: Block): Value[] | undefined {
    const was = this.flattening;
    if (!was && !this.flattens(old)) return super.block(old);
    this.flattening = true;
    const results = this.flatten(old.body);
    this.flattening = was;
    this.bind(old.label.phis, results);
    return results;
  }

  private flatten({ statements, end }: Region): Value[] {
    const { build } = this;
    this.statements(statements);
    if (end.kind === 'jump') return this.carried(end.label.phis, end.args, end);
    const arms = armsOf(end).map((arm) => this.flatten(arm));
    const otherwise = arms.pop() as Value[];
    build.place = end.place;
    const test = (arm: number): Value => {
      if (end.kind !== 'switch') return this.value((end as Branch).test);
      return end.arms[arm].cases
        .map((one) => build.apply('eq', this.value(end.selector), one))
        .reduce((a, b) => build.apply('either', a, b));
    };
    return otherwise.map((last, k) =>
      arms.reduce((rest, values, arm) => (values[k] === last ? rest : build.select(test(arm), values[k], rest)), last),
    );
  }
}

/** `keepsChains` leaves switches and `else if` chains whole, however short, for a strategy that has been asked for. */
export function tuneForVectors(
  program: Program,
  neverChanges: (array: Storage) => boolean,
  keepsChains = false,
): Program {
  const merged = mergeStores(program);
  const shapes = findShapes(merged);
  return shapes.diverges ? new Flattener(merged, neverChanges, shapes, keepsChains).run() : merged;
}
