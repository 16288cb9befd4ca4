import type { Binding } from '../compiler/front/bindings.js';

const namesOf = (bindings: readonly Binding[]) => [...new Set(bindings.map(({ name }) => `\`${name}\``))].join(', ');

export const gatheredNames = (bindings: readonly Binding[], values: readonly unknown[]): string =>
  namesOf(bindings.filter(({ expected }, slot) => expected.kind === 'list' && (values[slot] as unknown[]).length > 1));

/** What `explain` says of the work that comes before each call. */
export function aboutData(bindings: readonly Binding[], values: readonly unknown[]): string[] {
  const gathered = gatheredNames(bindings, values);
  const reread = namesOf(bindings.filter((binding) => binding.isReread?.(values)));
  return [
    gathered &&
      `Gathered into typed arrays on each call: ${gathered}. That takes at least as long as a plain loop over them, so for a light kernel keep the data in typed arrays.`,
    reread &&
      `Read again from their scopes on each call, as they may change: ${reread}. That takes up to a millisecond, so for short calls pass them as arguments.`,
  ].filter((text) => text !== '');
}
