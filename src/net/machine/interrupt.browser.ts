/** A page cannot stop its own thread, so it can only find out afterwards that the code took too long. */
import type * as Interrupt from './interrupt.js';

export const interruptAfter: typeof Interrupt.interruptAfter = (timeout, work, overrun) => {
  const deadline = performance.now() + timeout;
  const result = work();
  if (performance.now() <= deadline) return result;
  Promise.resolve(result).catch(() => {});
  throw overrun();
};
