/** The bindings that a derived program takes after those of the program that it was made from. */
import { ARGUMENTS, type Binding, type Expectation } from '../front/bindings.js';
import type { Element } from './ir/elements.js';
import type { Storage, Value } from './ir/nodes.js';
import type { NumberBuilder } from './ir/numbers.js';

/** Far from the ids that builders give. */
const FIRST_ID = 2 ** 24;

export class Parameters {
  readonly bindings: Binding[];

  constructor(inherited: readonly Binding[] = []) {
    this.bindings = [...inherited];
  }

  /** Returns its slot. */
  add(name: string, expected: Expectation): number {
    return this.bindings.push({ parent: ARGUMENTS, key: this.bindings.length, name, expected }) - 1;
  }

  integer(build: NumberBuilder, name: string): Value {
    return build.input('number', this.add(name, { kind: 'number', numbers: 'int32' }));
  }

  array(name: string, element: Element): Storage {
    const slot = this.add(name, { kind: 'array', element, length: undefined });
    return { id: FIRST_ID + slot, name, element, home: 'binding', slot, length: 0 };
  }
}
