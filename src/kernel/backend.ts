/** Where code runs, and the choice between WebAssembly and native code. */

import type { Assembly, Target } from '../compiler/back/target.js';
import { assemble } from '../compiler/back/wasm/assemble.js';
import { WASM } from '../compiler/back/wasm/target.js';
import type { Choices } from '../compiler/middle/plan.js';
import { theHeap } from '../runtime/heap.js';
import { load, type Runnable } from '../runtime/pool.js';
import { nativeBackend, requestedBackend } from './native.js';

export interface Backend {
  readonly target: Target;
  /** The address at which its code sees the start of the kernels' memory. */
  readonly origin: number;
  /** Set if its code can reach any buffer that is not empty. */
  readonly addressOf?: (buffer: ArrayBufferLike) => number;
  load(assembly: Assembly): Runnable;
}

export const WASM_BACKEND: Backend = {
  target: { ...WASM, assemble: (unit) => assemble(unit, theHeap().isShared) },
  origin: 0,
  load: ({ bytes }) => load(bytes),
};

const NAMES = ['auto', 'wasm', 'native', 'avx2', 'avx512'];

/** What the option asks for, or without it the environment. Throws if that cannot be had. */
export function chooseBackend(option: Choices['backend']): Backend | 'auto' {
  const name = option ?? requestedBackend() ?? 'auto';
  if (!NAMES.includes(name)) throw new TypeError(`LANEWISE_BACKEND must be one of ${NAMES.join(', ')}, not '${name}'`);
  if (name === 'auto') return name;
  if (name === 'wasm') return WASM_BACKEND;
  const backend = nativeBackend();
  if (typeof backend !== 'string') return backend;
  const asked = option ? "`backend: 'native'`" : `LANEWISE_BACKEND=${name}`;
  throw new Error(`${asked} cannot be used: ${backend}\nWith 'auto', the same code runs as WebAssembly.`);
}
