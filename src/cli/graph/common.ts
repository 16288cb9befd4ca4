/** What the four graph commands share. */
import { writeWhole } from '../shared/outputs.js';
import { print } from '../shared/print.js';

export interface CommonFlags {
  readonly threads?: number;
  readonly json?: boolean;
}

/** Writes the result to its file if it has one, and otherwise to stdout, unless JSON is going there. */
export async function deliver(
  pieces: Iterable<string | Uint8Array>,
  flags: CommonFlags & { readonly out?: string },
): Promise<void> {
  if (flags.out !== undefined) await writeWhole([{ file: flags.out, pieces }]);
  else if (!flags.json) await print(pieces);
}

export async function timed<T>(work: () => T | Promise<T>): Promise<[result: T, milliseconds: number]> {
  const start = performance.now();
  const result = await work();
  return [result, performance.now() - start];
}
