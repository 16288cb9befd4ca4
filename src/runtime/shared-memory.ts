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

const comparisons = new WeakMap<object, WeakMap<object, boolean>>();

/**
 * Whether two SharedArrayBuffers stand for one memory, as when it has been posted to a thread twice. A wait on one is
 * then woken through the other. `byte` is in both, at data that is about to be written, so nobody else waits there.
 */
export function areOneMemory(a: ArrayBufferLike, b: ArrayBufferLike, byte: number): boolean {
  const known = comparisons.get(a) ?? new WeakMap<object, boolean>();
  if (known.has(b)) return known.get(b) as boolean;
  const word = Math.min(Math.floor(byte / 4), Math.floor(Math.min(a.byteLength, b.byteLength) / 4) - 1);
  const waitAsync = Reflect.get(Atomics, 'waitAsync');
  if (word < 0 || !waitAsync) return false;
  const [one, other] = [a, b].map((buffer) => new Int32Array(buffer, 4 * word, 1));
  while (!waitAsync(one, 0, Atomics.load(one, 0)).async);
  Atomics.notify(other, 0);
  const isSame = Atomics.notify(one, 0) === 0;
  comparisons.set(a, known.set(b, isSame));
  return isSame;
}
