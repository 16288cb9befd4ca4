/** Turns a seat's record of an index out of range into an error. */

import { SEAT } from '../compiler/back/layout.js';
import type { Site } from '../compiler/back/vector/checks.js';
import { iterationName as nameIteration, rangeError } from '../compiler/front/traps.js';
import { inputValue } from '../compiler/middle/analysis/assumptions.js';
import { Interpreter } from '../compiler/middle/ir/interpreter.js';
import type { Storage } from '../compiler/middle/ir/nodes.js';
import type { Plan } from '../compiler/middle/plan.js';
import { theHeap } from '../runtime/heap.js';
import type { Operand } from './operands.js';

export interface Fault extends Pick<Site, 'array' | 'place'> {
  readonly index: number;
  readonly x: number;
  readonly y: number;
  /** The first iteration of the vector step that failed. */
  readonly stepX: number;
}

export const iterationName = ({ definition }: Plan, x: number, y: number): string =>
  nameIteration(definition.dimensions, x, y);

export function readFault(seat: number, sites: readonly Site[]): Fault | undefined {
  const { words, doubles } = theHeap();
  const word = (offset: number) => words[(seat + offset) >>> 2];
  const site = sites[word(SEAT.fault) - 1];
  if (!site) return undefined;
  const failing = word(SEAT.faultLanes);
  const lane = 31 - Math.clz32(failing & -failing);
  const position = site.lanes > 0 ? lane : 0;
  const index =
    site.type === 'f64'
      ? doubles[((seat + SEAT.faultIndices) >>> 3) + position]
      : word(SEAT.faultIndices + 4 * position);
  return {
    array: site.array,
    place: site.place,
    index,
    x: word(SEAT.faultX) + lane,
    y: word(SEAT.faultY),
    stepX: word(SEAT.faultX),
  };
}

const REPLAYED_STEPS = 200_000;

/**
 * A step stops at its first failing access, but a lower lane might have failed at a later one. Those lanes are
 * replayed here. The step may already have stored, so what is read from a written array counts as unknown, unless the
 * iteration has stored it itself.
 */
function earliest(fault: Fault, plan: Plan, values: readonly unknown[], operands: readonly Operand[]): Fault {
  let found: Fault | undefined;
  for (let x = fault.stepX; x < fault.x && !found; x++) {
    const stored = new Map<string, number | undefined>();
    const interpreter = new Interpreter(plan.program, {
      rounds: Infinity,
      patience: REPLAYED_STEPS,
      input: (input) => inputValue(input, values),
      access({ array, place, action }, [index, value], certain) {
        if (array.home === 'result') return undefined;
        const operand = operands.find(({ usage }) => usage.array === array);
        const isOutside =
          index !== undefined && !(Number.isInteger(index) && index >= 0 && index < lengthOf(array, values));
        if (isOutside || array.raise) {
          if (certain) found = { ...fault, array, place, index: index ?? NaN, x };
          return certain ? false : undefined;
        }
        if (operand && !operand.usage.writes && !operand.group)
          return index === undefined ? undefined : operand.view[index];
        const key = `${array.id} ${index}`;
        if (action === 'load') return stored.get(key);
        if (index === undefined || operand?.group) stored.clear();
        else
          stored.set(
            key,
            certain && action === 'store' && value !== undefined
              ? new array.element.create(1).fill(value)[0]
              : undefined,
          );
        return undefined;
      },
    });
    interpreter.run(x, fault.y);
  }
  return found ?? fault;
}

const lengthOf = (array: Storage, values: readonly unknown[]) =>
  array.home === 'local' ? array.length : (values[array.slot] as unknown[]).length;

/** A fault in a part of a whole function. The function's interpreter makes the error that the caller gets. */
export class PartFault extends Error {
  constructor(
    readonly fault: Pick<Fault, 'array' | 'place' | 'index'>,
    readonly length: number,
  ) {
    super(`lanewise: ${fault.array.name} failed`);
  }
}

export function faultError(
  fault: Fault,
  plan: Plan,
  values: readonly unknown[],
  operands: readonly Operand[],
): unknown {
  const { array, place, index, x, y } = plan.embedded ? fault : earliest(fault, plan, values, operands);
  if (plan.isPart) return new PartFault({ array, place, index }, lengthOf(array, values));
  if (array.raise) return array.raise({ index, x, y, values });
  const length = lengthOf(array, values);
  const text = `\`${array.name}[${index}]\` is out of range at ${iterationName(plan, x, y)}: its length is ${length}`;
  return rangeError(text, index, place);
}
