import remapping, { type SourceMapInput } from '@jridgewell/remapping';
import { annotate } from './annotate.js';

export interface Transformed {
  readonly code: string;
  /** As JSON. */
  readonly map: string;
}

/**
 * Annotates a module for a bundler. `earlier` maps `code` to the user's file, where the bundler leaves it to plugins
 * to compose maps. Code that cannot be read is left to the bundler, which may know its syntax, with a warning.
 */
export function transform(
  code: string,
  file: string,
  warn: (message: string) => void,
  earlier?: SourceMapInput,
): Transformed | undefined {
  try {
    const done = annotate(code, file);
    if (!done) return undefined;
    const map = done.map.toString();
    return { code: done.code, map: earlier ? remapping([map, earlier], () => null).toString() : map };
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    warn(`${file} could not be read as JavaScript, so its kernels need \`uses\`: ${error.message}`);
    return undefined;
  }
}
