/** A thread, as either host provides it, and what code on one of the pool's threads knows of the pool. */

export interface Thread {
  post(message: unknown, transfer?: readonly ArrayBuffer[]): void;
  /** A thread does not keep the process alive unless told to. */
  keepAlive(keep: boolean): void;
  /** Resolves once the thread has been stopped. */
  terminate(): Promise<unknown>;
}

export interface Listeners {
  onMessage(message: unknown): void;
  onExit(failure: unknown): void;
}

/** A thread of the pool keeps the pool's memory under this symbol, for any copy of the library that it loads. */
export const POOL_MEMORY = 'lanewise.memory';

/** The pool's memory, if this is one of its threads. */
export const inheritedMemory = (): WebAssembly.Memory | undefined => Reflect.get(globalThis, Symbol.for(POOL_MEMORY));

export const POOL_GATE = 'lanewise.gate';

/** Does work in the middle of which the pool will not stop this thread. */
export function undisturbed<T>(work: () => T): T {
  const gated: ((work: () => T) => T) | undefined = Reflect.get(globalThis, Symbol.for(POOL_GATE));
  return gated ? gated(work) : work();
}
