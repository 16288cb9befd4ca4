/** Checks on what callers pass. */
import { checkNames, checkOptions, describe, whole as wholeRule } from '../../kernel/options.js';

export interface ThreadOptions {
  /** The most threads to use. By default all cores, when the work pays for them. It never changes the results. */
  readonly threads?: number | undefined;
}

export interface ProgressOptions {
  /** Called now and then during long work, and at its end. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/** The most that one model's tables may take. */
export const MAX_MODEL_BYTES = 2 ** 30;

export function checkCallOptions(options: unknown, caller: string, names: readonly string[]): void {
  checkNames(options, caller, names);
  const { threads, onProgress } = options as ThreadOptions & ProgressOptions;
  checkOptions({ threads });
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new TypeError(`\`onProgress\` must be a function, not ${describe(onProgress)}`);
}

export function whole(name: string, value: unknown, least: number, most: number): number {
  const [accepts, wanted] = wholeRule(least, most);
  if (accepts(value)) return value as number;
  const text = `\`${name}\` must be ${wanted}, not ${describe(value)}`;
  throw typeof value === 'number' ? new RangeError(text) : new TypeError(text);
}

export const seedOf = (seed: unknown = 1): number => whole('seed', seed, 0, 2 ** 32 - 1);

export function checkModelSize(bytes: number, advice: string): void {
  if (bytes <= MAX_MODEL_BYTES) return;
  const mebibytes = Math.ceil(bytes / 2 ** 20).toLocaleString('en-US');
  throw new RangeError(`the model would take ${mebibytes} MiB, and the limit is 1,024 MiB. ${advice}`);
}
