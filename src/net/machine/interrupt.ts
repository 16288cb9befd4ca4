/** Stops code that does not yield. In the browser's build, `interrupt.browser.ts` takes this file's place. */
import { type Context, createContext, runInContext } from 'node:vm';

let context: Context | undefined;

/** Calls `work`, and if it has not returned in so many milliseconds, stops it and throws what `overrun` gives. */
export function interruptAfter(timeout: number, work: () => unknown, overrun: () => Error): unknown {
  context ??= createContext();
  context.work = work;
  try {
    return runInContext('work()', context, { timeout, displayErrors: false });
  } catch (error) {
    throw (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? overrun() : error;
  } finally {
    context.work = undefined;
  }
}
