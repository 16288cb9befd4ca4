/** Rough costs of the machine form, in units of one simple vector instruction. They only have to rank choices. */
import type { Op, Region, Statement, Type } from '../ir/nodes.js';
import { walkRegion } from '../ir/walk.js';
import { ROUTINES } from '../math/index.js';

const COSTS: Partial<Record<Op, number>> = {
  reinterpret: 0,
  select: 3,
  div: 8,
  sqrt: 12,
  round: 5,
  hypot: 20,
  remainder: 30,
  pow: 100,
};
const ROUTINE = 36;
/** What a mispredicted branch loses, and what it takes to load or store one lane on its own. */
export const MISPREDICTION = 40;
export const ONE_LANE = 2;
/** A loop in an arm is taken to go round this often. */
const ROUNDS = 8;

export const operationCost = (op: Op): number => COSTS[op] ?? (op in ROUTINES ? ROUTINE : 1);

/** The share of a vector that one lane takes. */
export const laneShare = (type: Type): number =>
  type === 'i16' ? 1 / 8 : type === 'f64' || type === 'i64' ? 1 / 2 : 1 / 4;

export function statementCost(node: Statement): number {
  if (node.kind === 'block') return regionCost(node.body);
  return node.kind === 'access'
    ? laneShare(node.type)
    : operationCost(node.op) * Math.max(laneShare(node.type), laneShare(node.args[0].type));
}

/** For each lane. */
export function regionCost(region: Region): number {
  let total = 0;
  walkRegion(region, (node) => {
    if (node.kind === 'operation' || node.kind === 'access') total += statementCost(node);
    else if (node.kind === 'loop') total += ROUNDS * node.body.reduce((sum, inner) => sum + statementCost(inner), 0);
  });
  return total;
}
