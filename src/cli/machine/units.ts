import { Diagnostic } from '../../diagnostic.js';

/** Reads the values of `--unit`. The model checks the names and the ranges. `example` is one that it has. */
export function readUnits(pairs: readonly string[] | undefined, example: string): Record<string, number> {
  const entries = (pairs ?? []).map((pair) => {
    const [, name, text] = /^(\w+)=(\S+)$/.exec(pair) ?? [];
    if (!Number.isNaN(Number(text))) return [name, Number(text)];
    throw new Diagnostic(`--unit ${pair} cannot be understood`, { hint: `Write name=number, as in ${example}.` });
  });
  return Object.fromEntries(entries);
}
