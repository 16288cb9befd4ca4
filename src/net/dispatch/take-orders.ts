/**
 * A thread's side of `worker-threads.ts`. Orders have consecutive tickets, and a shared word holds the last that has been
 * started or recalled. The thread starts an order only if it can advance that word to its ticket.
 */
import type { Wiring } from '../model/wiring.js';
import type { Guest } from '../run/guest.js';
import { type Datum, NO_ARRAYS, Packed } from '../values/datum.js';
import { EOF } from '../values/tags.js';
import { convertEvent, convertOrder, type Event, evaluate, isVerdict, type Order } from './orders.js';

/** A portable datum as `postMessage` can carry it. */
export type Parcel = undefined | null | boolean | number | bigint | string | Uint8Array | { readonly isEof: true };

export const toParcel = (datum: Datum): Parcel =>
  datum instanceof Packed ? datum.bytes : datum === EOF ? { isEof: true } : (datum as Parcel);

export function fromParcel(parcel: Parcel): Datum {
  if (typeof parcel !== 'object' || parcel === null) return parcel;
  return 'isEof' in parcel ? EOF : new Packed(parcel, NO_ARRAYS);
}

/** `after` is the ticket before the first order's. Tickets wrap round as 32-bit integers. */
export type ToThread = { readonly after: number; readonly orders: readonly Order<Parcel>[] } | 'leave';

/** With no event, it says that the operation is awaiting something, and so the thread can take another. */
export type FromThread = { readonly ticket: number; readonly event?: Event<Parcel> } | 'ready';

/** An operation that has waited this many milliseconds is taken to be waiting for I/O. */
const IDLE = 2;

export function takeOrders(wiring: Wiring, started: Int32Array, guest: Guest): Promise<void> {
  const post: (message: FromThread) => void = guest.post;

  function start(ticket: number, order: Order<Parcel>): void {
    let idling: ReturnType<typeof setTimeout> | undefined;
    const report = (event: Event) => {
      if (isVerdict(event)) clearTimeout(idling);
      post({ ticket, event: convertEvent(event, toParcel) });
    };
    const isRunning = evaluate(wiring, convertOrder(order, fromParcel), report);
    if (isRunning && !wiring.steps[order.step].operation?.keepsThread)
      idling = setTimeout(() => post({ ticket }), IDLE);
  }

  return new Promise((resolve) => {
    post('ready');
    guest.onMessage((message: ToThread) => {
      if (message === 'leave') return resolve();
      let ticket = message.after;
      for (const order of message.orders) {
        if (Atomics.compareExchange(started, 0, ticket, ticket + 1) !== ticket) return;
        ticket = (ticket + 1) | 0;
        start(ticket, order);
      }
    });
  });
}
