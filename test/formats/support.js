import fc from 'fast-check';
import { Diagnostic } from '../../src/diagnostic.js';

export const seeded = (numRuns) => ({ seed: 1, numRuns });
export const utf8 = (text) => new TextEncoder().encode(text);

/** The message of the Diagnostic that `action` throws, or undefined if it succeeds. Any other error is a crash. */
export async function messageOf(action) {
  try {
    await action();
    return undefined;
  } catch (error) {
    if (error instanceof Diagnostic) return error.message;
    throw error;
  }
}

/** Copies of the samples with a few bytes dropped, inserted or replaced, and sometimes the end cut off. */
export function mutationsOf(samples, byte = fc.nat(255)) {
  const edit = fc.tuple(fc.nat(9999), fc.nat(2), fc.array(byte, { maxLength: 2 }));
  const cut = fc.option(fc.nat(9999), { freq: 2 });
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 4 }), cut).map(([sample, edits, end]) => {
    const bytes = [...sample];
    for (const [at, dropped, added] of edits) bytes.splice(at % bytes.length, dropped, ...added);
    return Uint8Array.from(end === null ? bytes : bytes.slice(0, end % bytes.length));
  });
}
