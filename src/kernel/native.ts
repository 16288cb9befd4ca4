/** Joins the x64 targets to the loader of machine code. In the browser's build, `native.browser.ts` takes its place. */
import { Avx2 } from '../compiler/back/x64/avx2.js';
import { Avx512 } from '../compiler/back/x64/avx512.js';
import { CONTEXT } from '../compiler/back/x64/convention.js';
import { type Features, findFeatures } from '../compiler/back/x64/features.js';
import { assembleStubs } from '../compiler/back/x64/stubs.js';
import { isLoaderTried, platformObstacle, theLoader } from '../runtime/machine-code.js';
import type { Backend } from './backend.js';

type Instructions = keyof Features['missing'];

let features: Features | undefined;
const backends: Partial<Record<Instructions, Backend>> = {};

/** The value of LANEWISE_BACKEND. */
export const requestedBackend = (): string | undefined => process.env.LANEWISE_BACKEND || undefined;

/** Whether it is worth trying, as far as can be told for free. */
export const mayBeNative = (): boolean => platformObstacle() === undefined;

/** Whether the cost of the first use has been paid. */
export const isNativeTried = isLoaderTried;

/** The native back end, or the reason why there is none. It has the widest vectors, unless LANEWISE_BACKEND names others. */
export function nativeBackend(asked = requestedBackend()): Backend | string {
  const loader = theLoader(() => ({ stubs: assembleStubs(), context: CONTEXT }));
  if (typeof loader === 'string') return loader;
  features ??= findFeatures(loader.query);
  const { missing, gathersQuickly } = features;
  const name = asked === 'avx2' || asked === 'avx512' ? asked : missing.avx512 ? 'avx2' : 'avx512';
  if (missing[name]) return missing[name];
  backends[name] ??= {
    target: name === 'avx2' ? new Avx2(loader.memory) : new Avx512(loader.memory, gathersQuickly),
    origin: loader.memory,
    addressOf: (buffer) => loader.addressOf(buffer),
    load: ({ bytes, entries = {} }) => loader.load(bytes, entries),
  };
  return backends[name];
}
