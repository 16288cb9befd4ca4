/**
 * Plain arrays and objects are gathered into typed arrays at each call, which takes as long as a light loop over them.
 * A function that does little more than that is quickest as it is.
 */

import { ARGUMENTS, type Binding } from '../../compiler/front/bindings.js';
import { entryOf } from '../../compiler/memo.js';
import { magnitude } from '../../compiler/middle/analysis/assumptions.js';
import { Recall } from '../recall.js';

/** The share of a function's work that compiling it is taken to save. */
const SAVED = 0.7;
/** Less gathering than this is not worth avoiding. */
const LEAST = 20_000;

/** `work` is asked only if there is much to gather. */
export function isLight(bindings: readonly Binding[], values: readonly unknown[], work: () => number): boolean {
  let cost = 0;
  for (let slot = 0; slot < bindings.length; slot++) {
    const { gathering } = bindings[slot];
    if (gathering) cost += gathering * (values[slot] as unknown[]).length;
  }
  return cost >= LEAST && SAVED * work() < cost;
}

/** The sizes of a call's arguments, and of those fields of theirs that the function uses. Nothing is gathered. */
function outlineOf(bindings: readonly Binding[], args: readonly unknown[]): number[] {
  const values: unknown[] = [];
  return bindings.map(({ parent, key, read }) => {
    const holder = parent === ARGUMENTS ? args : values[parent];
    const value = read ? undefined : (holder as Record<typeof key, unknown> | undefined)?.[key];
    values.push(value);
    if (typeof value === 'number') return magnitude(value);
    if (Array.isArray(value)) return magnitude(value.length) + 0.25;
    return ArrayBuffer.isView(value) ? magnitude(value.byteLength) + 0.5 : Infinity;
  });
}

/** Knows a call like one that was light, before its data has been gathered. A mistake costs only time. */
export class LightCalls {
  private readonly known = new Map<readonly Binding[], Recall<{ isLight: boolean }>>();

  private entry(bindings: readonly Binding[], args: readonly unknown[]) {
    const recall = entryOf(this.known, bindings, () => new Recall<{ isLight: boolean }>());
    return recall.get(outlineOf(bindings, args), () => ({ isLight: false }));
  }

  add(bindings: readonly Binding[], args: readonly unknown[]): void {
    this.entry(bindings, args).isLight = true;
  }

  has(args: readonly unknown[]): boolean {
    for (const bindings of this.known.keys()) if (this.entry(bindings, args).isLight) return true;
    return false;
  }
}
