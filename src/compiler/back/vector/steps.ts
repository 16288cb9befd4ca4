/** How many iterations a body's steps may hold, from what the body does. */
import { findShapes } from '../../middle/analysis/shapes.js';
import { type Access, isPrivate, type Program, type Value } from '../../middle/ir/nodes.js';
import { liveValues } from '../../middle/ir/walk.js';

export const SHORTEST_STEP = 8;

/** The lanes of the body that takes what is too short for a step. Where whole rows are, it is fitted to them. */
export function shortStep(lanes: number, isMasked: boolean, rowLength: number): number {
  const usual = isMasked ? 2 * SHORTEST_STEP : SHORTEST_STEP;
  if (rowLength >= lanes) return usual;
  const fitted = 2 ** (isMasked ? Math.ceil : Math.floor)(Math.log2(rowLength));
  return Math.max(usual, Math.min(fitted, lanes / 2));
}

const accessesOf = (program: Program) => [...liveValues(program)].filter((value) => value.kind === 'access');

/** Whether it ever needs a control mask, which cannot hold more than MOST_STEERED lanes. */
export function isSteered(program: Program): boolean {
  const shapes = findShapes(program);
  const needsMask = (value: Value) =>
    value.kind === 'access'
      ? value.checked && shapes.strideOf(value.shown ?? value.args[0]) !== 0
      : value.kind === 'phi' && value.type === 'bool' && shapes.strideOf(value) !== 0;
  return shapes.diverges || [...liveValues(program)].some(needsMask);
}

/** Each lane has a copy of those, so a long step would take much memory. */
export const hasLocalArrays = (program: Program): boolean => accessesOf(program).some(({ array }) => isPrivate(array));

/** Whether a step can run with lanes that lie past the end. A load at a fixed stride would read their elements. */
export function canBePartial(program: Program): boolean {
  const shapes = findShapes(program);
  const isStrided = ({ array, args }: Access) =>
    !isPrivate(array) && !array.contents && ![0, 1, NaN].includes(shapes.strideOf(args[0]));
  return !accessesOf(program).some((node) => node.action === 'load' && !node.checked && isStrided(node));
}

/** An array whose element `x` each iteration stores. */
export function mainOutput(program: Program) {
  const isOwn = ({ action, array, args: [index] }: Access) =>
    action === 'store' &&
    (array.home === 'binding' || array.home === 'result') &&
    index.kind === 'input' &&
    index.role === 'x';
  return accessesOf(program).find(isOwn)?.array;
}
