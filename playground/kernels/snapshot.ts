/** What a call may change, as it was before the call, so that each contender starts from the same data. */
import type { TypedArray } from '../../src/compiler/middle/ir/elements.js';
import type { Bound } from './calls.js';

export interface Named {
  readonly name: string;
  readonly values: TypedArray;
}

type Holder = Record<string, unknown>;
const isNumeric = (value: unknown) => typeof value === 'number' || typeof value === 'boolean';

/** The typed arrays in a value, and the places of the numbers that it holds in plain arrays and objects. */
function contentsOf(root: unknown): { arrays: TypedArray[]; fields: [Holder, string][] } {
  const arrays: TypedArray[] = [];
  const fields: [Holder, string][] = [];
  const found = new Set([root]);
  for (const part of found) {
    if (typeof part !== 'object' || part === null || part instanceof DataView) continue;
    if (ArrayBuffer.isView(part)) arrays.push(part as TypedArray);
    else {
      for (const [key, value] of Object.entries(part))
        if (isNumeric(value)) fields.push([part as Holder, key]);
        else found.add(value);
    }
  }
  return { arrays, fields };
}

const read = (fields: readonly [Holder, string][]) => Float64Array.from(fields, ([holder, key]) => Number(holder[key]));

/** What a call returned, as lists of numbers. */
export function returned(result: unknown): Named[] {
  const { arrays, fields } = contentsOf([result]);
  return [...arrays, ...(fields.length > 0 ? [read(fields)] : [])].map((values) => ({ name: 'result', values }));
}

export class Snapshot {
  /** The typed arrays that the call writes. */
  readonly written: readonly Named[];
  private readonly initial: readonly TypedArray[];
  private readonly fields: readonly [Holder, string][];
  private readonly values: readonly unknown[];

  constructor(args: readonly unknown[], { operands }: Bound) {
    this.written = operands.flatMap(({ usage, view }) =>
      usage.writes ? { name: usage.array.name, values: view } : [],
    );
    this.initial = this.written.map(({ values }) => values.slice());
    this.fields = args.flatMap((arg) => contentsOf(arg).fields);
    this.values = this.fields.map(([holder, key]) => holder[key]);
  }

  private get isChanged(): boolean {
    return this.fields.some(([holder, key], k) => !Object.is(holder[key], this.values[k]));
  }

  /** `targets` are the written arrays, or copies that stand for them. */
  restore(targets: readonly TypedArray[]): void {
    for (const [k, target] of targets.entries()) target.set(this.initial[k]);
    for (const [k, [holder, key]] of this.fields.entries())
      if (!Object.is(holder[key], this.values[k])) holder[key] = this.values[k];
  }

  /** A copy of what a run has left. */
  take(targets: readonly TypedArray[]): Named[] {
    const arrays = targets.map((target, k) => ({ name: this.written[k].name, values: target.slice() }));
    return this.isChanged ? [...arrays, { name: 'arguments', values: read(this.fields) }] : arrays;
  }
}
