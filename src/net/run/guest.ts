/** What runs on a thread that the pool has lent to a net: a seat at a shared board, or orders from a dispatcher. */
import { takeOrders } from '../dispatch/take-orders.js';
import { Board } from '../machine/board.js';
import { Memory } from '../machine/memory.js';
import { Seat } from '../machine/seat.js';
import { shapeOf, type Wiring } from '../model/wiring.js';
import { packThrown } from '../values/thrown.js';
import { toWire, type Wire } from '../values/wire.js';
import { pause } from '../waiting.js';
import type { Address } from './job.js';
import { codeOf } from './modules.js';

export interface Seating {
  readonly seat: number;
  readonly seats: number;
  readonly buffers: ArrayBufferLike[];
  readonly isRecorded: boolean;
  readonly isTimed: boolean;
}

/** A seat, or the word by which a thread that takes orders and its borrower settle which have been started. */
export type Role = { readonly seating: Seating } | { readonly started: Int32Array };

export interface Invitation extends Address {
  /** What the thread must find that it has loaded. */
  readonly shape: string;
  readonly code: string;
  readonly role: Role;
}

export interface Guest {
  readonly data: Invitation;
  post(message: unknown): void;
  onMessage(handle: (message: never) => void): void;
}

export type FromSeat =
  | { readonly kind: 'ready' }
  | { readonly kind: 'failure'; readonly step: number; readonly thrown: Wire }
  | { readonly kind: 'spans'; readonly spans: readonly [step: number, start: number, end: number][] };

async function takeSeat(wiring: Wiring, seating: Seating, post: (message: FromSeat) => void): Promise<void> {
  const { seat, seats, buffers, isRecorded, isTimed } = seating;
  const board = new Board(wiring, new Memory(true, buffers), { seats, isRecorded });
  const spans: [number, number, number][] = [];
  const onPause = () => spans.length > 0 && post({ kind: 'spans', spans: spans.splice(0) });
  const listener = {
    onFailure: (step: number, thrown: unknown) => post({ kind: 'failure', step, thrown: toWire(packThrown(thrown)) }),
    onSpan: isTimed ? (step: number, start: number, end: number) => spans.push([step, start, end]) : undefined,
    onPause,
  };
  post({ kind: 'ready' });
  await new Seat(board, seat, listener, true).work();
  // A thread that went back to the pool could no longer be stopped.
  while (board.sleepers.runningOn(seat) > 0) await pause(1);
  onPause();
}

export function host(wiring: Wiring, guest: Guest): Promise<void> {
  const { url, shape, code, role } = guest.data;
  if (codeOf(url) !== code)
    throw new Error('its files have changed since this process loaded them\nStart it again to use the new code.');
  if (shapeOf(wiring) !== shape) {
    throw new Error(
      'its module made a different net on a worker thread\nA module must make the same net each time that it is loaded.',
    );
  }
  return 'seating' in role ? takeSeat(wiring, role.seating, guest.post) : takeOrders(wiring, role.started, guest);
}
