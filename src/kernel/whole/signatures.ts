/** A part of a whole function is planned once for each class of its numbers, as a kernel is. */
import { type Binding, classOf } from '../../compiler/front/bindings.js';
import type { Definition } from '../../compiler/front/lower.js';
import { integralInputs } from '../../compiler/middle/analysis/integers.js';
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Program } from '../../compiler/middle/ir/nodes.js';
import { derive, type Plan } from '../../compiler/middle/plan.js';
import type { Extracted, Supply } from '../../compiler/middle/whole/extract.js';
import type { Execution } from './execution.js';

/** What all the parts of one function have in common. Its plan's back end changes once the function goes native. */
export interface Whole {
  plan: Plan;
  readonly reassociate: boolean;
}

export function planOf(
  { plan }: Whole,
  program: Program,
  bindings: readonly Binding[],
  { dimensions, lanes }: Pick<Definition, 'dimensions' | 'lanes'> = { dimensions: 1 },
): Plan {
  const { source, usedNames } = plan.definition;
  return derive(
    { ...plan, definition: { source, usedNames, dimensions, lanes }, isPart: true },
    program,
    bindings,
    false,
  );
}

const CLASSES = { int32: 0, whole: 1, any: 2 };

export class Signatures<T> {
  private readonly integral: readonly number[];
  private readonly made = new Map<number | string, T>();

  constructor(
    private readonly extracted: Extracted,
    private readonly make: (bindings: readonly Binding[]) => T,
  ) {
    const { program, parameters } = extracted;
    this.integral = [...integralInputs(program)].filter((slot) => parameters.bindings[slot].expected.kind === 'number');
  }

  /** The values of the part's bindings. `own` gives those that are neither a register nor an array of the function's. */
  valuesIn({ registers, memory }: Execution, own: (supply: Supply, slot: number) => number | TypedArray): unknown[] {
    const { supplies } = this.extracted;
    const values: unknown[] = [];
    for (let slot = 0; slot < supplies.length; slot++) {
      const supply = supplies[slot];
      if (supply.kind === 'value') values.push(registers[supply.value.id]);
      else values.push(supply.kind === 'array' ? memory.view(supply.array) : own(supply, slot));
    }
    return values;
  }

  for(values: readonly unknown[]): T {
    let key: number | string = this.integral.length > 30 ? '' : 0;
    for (const slot of this.integral) {
      const digit = CLASSES[classOf(values[slot] as number)];
      key = typeof key === 'number' ? 3 * key + digit : key + digit;
    }
    let found = this.made.get(key);
    if (!found) {
      const bindings = this.extracted.parameters.bindings.map((binding, slot): Binding => {
        if (binding.expected.kind !== 'number') return binding;
        const numbers = this.integral.includes(slot) ? classOf(values[slot] as number) : undefined;
        return { ...binding, expected: { ...binding.expected, numbers } };
      });
      found = this.make(bindings);
      this.made.set(key, found);
    }
    return found;
  }
}
