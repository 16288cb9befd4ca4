/** Gathered data goes back to the caller's objects when a call ends. A later call must gather only after that. */
import { writeBack } from '../compiler/front/bindings.js';
import { finishEarlier } from './background.js';
import type { Operand } from './operands.js';

interface Ending {
  readonly plan: { readonly bindings: Parameters<typeof writeBack>[0] };
  readonly values: readonly unknown[];
  readonly operands: readonly Operand[];
  /** Set for a whole function, which must write back before it makes its result, and when it throws. */
  readonly endsItself?: true;
}

/** The background calls that have something to write back, and a promise of each one's end. */
const pending = new Map<Ending, Promise<unknown>>();

export const endCall = <T>({ plan, values, endsItself }: Ending, result: T): T =>
  endsItself ? result : ((writeBack(plan.bindings, values) as T) ?? result);

export function endLater<T>(call: Ending, running: Promise<T>): Promise<T> {
  if (!call.plan.bindings.some((binding) => binding.writesBack)) return running.then((result) => endCall(call, result));
  const ended = running
    .then((result) => (pending.has(call) ? endCall(call, result) : result))
    .finally(() => pending.delete(call));
  pending.set(
    call,
    ended.catch(() => {}),
  );
  return ended;
}

/** Before a call that blocks. */
export function finishWriteBacks(): void {
  if (pending.size === 0) return;
  for (const call of pending.keys()) {
    finishEarlier(call);
    pending.delete(call);
    endCall(call, undefined);
  }
}

/** Starts a background call: at once, unless it must wait for others to write back. */
export function afterWriteBacks<T>(start: () => Promise<T>): Promise<T> {
  const [first] = pending.values();
  return first ? first.then(() => afterWriteBacks(start)) : start();
}
