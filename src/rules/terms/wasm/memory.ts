/**
 * The term heap's memory. No other thread sees it, but it is a shared one where a browser allows that: growing any other
 * kind detaches its buffer, after which V8 checks every typed array in the program for the same.
 */
import { MAX_PAGES, sharedMemory } from '../../../runtime/shared-memory.js';

let isShared: boolean | undefined;
/** The memory that was made to find out. */
let spare: WebAssembly.Memory | undefined;

export function isMemoryShared(): boolean {
  if (isShared === undefined) spare = sharedMemory(1);
  isShared ??= spare !== undefined;
  return isShared;
}

export function createMemory(): WebAssembly.Memory {
  const shared = isMemoryShared();
  const memory = spare ?? new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared });
  spare = undefined;
  return memory;
}
