/**
 * Reshapes the machine form. Stores that every arm makes are made once, after the branch, and short
 * branches become selects: in vectors where lanes differ, and in scalars where the data decides.
 */
import { findShapes } from '../analysis/shapes.js';
import {
  type Block,
  type Branch,
  isFloat,
  type Label,
  type Program,
  type Region,
  type Statement,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { armsOf, reachedFrom, walk, walkRegion } from '../ir/walk.js';
import { laneShare, operationCost, regionCost } from '../strategies/costs.js';
import { nextTest } from '../strategies/wheres.js';
import { MachineBuilder } from './machine.js';
import { type Chooser, mergeStores } from './stores.js';

/** Arms that cost more than this, all told, are worth a test that skips them when no lane takes them. */
const MAX_SELECT_COST = 28;
/** The same for a switch, whose tests are harder to predict, but counted for each lane and with the blending. */
const MAX_SWITCH_COST = 14;
/** The most operations in the arms of a scalar branch that is made a select. */
const MAX_SCALAR_SIZE = 16;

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
    private readonly isChosen: (label: Label) => boolean,
    private readonly keepsChains: boolean,
  ) {
    super(program, new MachineBuilder());
    this.build.hoists = true;
    this.build.neverChanges = neverChanges;
  }

  private flattens(old: Block): boolean {
    if (!this.isChosen(old.label) || cost(old) > MAX_SELECT_COST) return false;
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
  const merged = mergeStores(program, divergent);
  return findShapes(merged).diverges
    ? new Flattener(merged, neverChanges, divergent(merged), keepsChains).run()
    : merged;
}

const divergent: Chooser = (program) => (label) => findShapes(program).isDivergent(label);

/** A branch on the data is often mispredicted, and a choice between integers takes one cycle. */
const unpredictable: Chooser = (program) => {
  const data = reachedFrom(program, (value) => value.kind === 'access' && value.level > 0);
  const labels = new Set<Label>();
  walk(program, (node) => {
    if (node.kind !== 'block' || node.body.end.kind !== 'branch' || !data.has(node.body.end.test)) return;
    let size = 0;
    for (const arm of armsOf(node.body.end)) {
      walkRegion(arm, (inner) => {
        if (inner.kind === 'operation' || inner.kind === 'access') size += isFloat(inner.type) ? Infinity : 1;
      });
    }
    if (size <= MAX_SCALAR_SIZE && !node.label.phis.some(({ type }) => isFloat(type))) labels.add(node.label);
  });
  return (label) => labels.has(label);
};

export function tuneForScalars(program: Program, neverChanges: (array: Storage) => boolean): Program {
  const merged = mergeStores(program, unpredictable);
  return new Flattener(merged, neverChanges, unpredictable(merged), false).run();
}
