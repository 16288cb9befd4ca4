/** A browser has no native back end. This has the exports of `native.ts`. */
import type * as Native from './native.js';

export const requestedBackend: typeof Native.requestedBackend = () => undefined;
export const mayBeNative: typeof Native.mayBeNative = () => false;
export const isNativeTried: typeof Native.isNativeTried = () => true;
export const nativeBackend: typeof Native.nativeBackend = () => 'a browser runs only WebAssembly';
