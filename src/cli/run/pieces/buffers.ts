/** The memory of pieces and parts: megabytes each, and needed only for a moment. */
import { MessageChannel, type MessagePort } from 'node:worker_threads';

/** Smaller buffers are copied, and left to the collector. They may be shared with others, as a schema's are. */
const WORTH_MOVING = 2 ** 14;

/** The buffers of the large arrays in some plain data. */
export function buffersOf(value: unknown): ArrayBuffer[] {
  const found = new Set<ArrayBuffer>();
  (function visit(one: unknown): void {
    if (ArrayBuffer.isView(one)) {
      if (one.buffer instanceof ArrayBuffer && one.byteLength >= WORTH_MOVING) found.add(one.buffer);
    } else if (typeof one === 'object' && one !== null) for (const inner of Object.values(one)) visit(inner);
  })(value);
  return [...found];
}

let nowhere: MessagePort | undefined;

/**
 * Frees buffers now, by moving them into a closed channel, and leaves their arrays empty. Left to itself, V8 would let
 * 64 MB of them gather on each thread, and then mark its whole heap to find them.
 */
export function release(buffers: readonly ArrayBuffer[]): void {
  if (!nowhere) {
    nowhere = new MessageChannel().port1;
    nowhere.close();
  }
  nowhere.postMessage(undefined, buffers);
}
