export const MAX_PAGES = 65536;

/** A browser may hide the SharedArrayBuffer constructor and still make shared memories. */
export const isSharedBuffer = (buffer: ArrayBufferLike): boolean => buffer[Symbol.toStringTag] === 'SharedArrayBuffer';

/** Undefined if the host refuses one, by throwing or by giving the other kind. */
export function sharedMemory(initial: number): WebAssembly.Memory | undefined {
  try {
    const memory = new WebAssembly.Memory({ initial, maximum: MAX_PAGES, shared: true });
    return isSharedBuffer(memory.buffer) ? memory : undefined;
  } catch {
    return undefined;
  }
}
