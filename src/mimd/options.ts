import { type Backend, chooseBackend } from '../kernel/backend.js';
import { checkOptions, describe } from '../kernel/options.js';
import { coreCount } from '../runtime/pool.js';

export interface CommonOptions {
  /** The most rounds that the loops of one program may make in one run, all together. The default is 1,000,000. */
  readonly steps?: number | undefined;
  /** The most threads to use. By default all cores, when the work pays for them. It never changes the results. */
  readonly threads?: number | undefined;
  /** Programs stay in WebAssembly's sandbox unless this is `'native'`. It never changes the results. */
  readonly backend?: 'auto' | 'wasm' | 'native' | undefined;
}

export interface Settings {
  readonly steps: number;
  readonly threads: number;
  readonly threadsAreExplicit: boolean;
  readonly backend: Backend;
}

const DEFAULT_STEPS = 1_000_000;
const MAX_STEPS = 2 ** 31 - 1;

export function settingsOf({ steps = DEFAULT_STEPS, threads, backend }: CommonOptions): Settings {
  checkOptions({ threads, backend });
  if (!Number.isInteger(steps) || steps < 0 || steps > MAX_STEPS)
    throw new TypeError(`\`steps\` must be a whole number from 0 to ${MAX_STEPS}, not ${describe(steps)}`);
  return {
    steps,
    threads: threads ?? coreCount(),
    threadsAreExplicit: threads !== undefined,
    backend: chooseBackend(backend === 'native' ? backend : 'wasm') as Backend,
  };
}
