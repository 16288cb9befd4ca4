/** Joins the x64 target to the loader of machine code. In the browser's build, `native.browser.ts` takes its place. */
import type { Assembly, Target } from '../compiler/back/target.js';
import { CONTEXT } from '../compiler/back/x64/convention.js';
import { assembleStubs, missingFeature } from '../compiler/back/x64/stubs.js';
import { avx2 } from '../compiler/back/x64/target.js';
import { isLoaderTried, platformObstacle, theLoader } from '../runtime/machine-code.js';
import type { Backend } from './backend.js';

let backend: Backend | undefined;

/** The value of LANEWISE_BACKEND. */
export const requestedBackend = (): string | undefined => process.env.LANEWISE_BACKEND || undefined;

/** Whether it is worth trying, as far as can be told for free. */
export const mayBeNative = (): boolean => platformObstacle() === undefined;

/** Whether the cost of the first use has been paid. */
export const isNativeTried = isLoaderTried;

/** The native back end, or the reason why there is none. */
export function nativeBackend(): Backend | string {
  const loader = theLoader(() => ({ stubs: assembleStubs(), context: CONTEXT, missingFeature }));
  if (typeof loader === 'string') return loader;
  const target: Target = backend?.target ?? avx2(loader.memory);
  backend ??= {
    target,
    origin: loader.memory,
    addressOf: (buffer) => loader.addressOf(buffer),
    load: ({ bytes, entries = {} }: Assembly) => loader.load(bytes, entries),
  };
  return backend;
}
