/**
 * What passes between a dispatcher and those who evaluate its firings: orders one way, and events the other. `Data` is
 * the form that data has on that part of the way.
 *
 * An order may be evaluated more than once. Each evaluation is of the same function on the same data, so the first event
 * for an operand is taken, whoever sent it. An event that tells of a mishap counts only if it is of the firing's latest job.
 */
import { Attempt } from '../machine/attempts.js';
import { UNWRITTEN } from '../machine/firing.js';
import type { Wiring } from '../model/wiring.js';
import type { Datum } from '../values/datum.js';
import { packThrown } from '../values/thrown.js';
import { clock } from '../waiting.js';

export interface Reference {
  readonly firing: number;
  /** The orders of one job go to one thread together. */
  readonly job: number;
}

export interface Order<Data = Datum> extends Reference {
  readonly step: number;
  readonly data: readonly Data[];
  readonly controls: readonly number[];
  /** The operands whose transitions are still to be reported. */
  readonly open: readonly number[];
  /** It is suspected of killing workers, so nothing else is to run beside it. */
  readonly isAlone?: boolean | undefined;
  /** Its attempts are used up, and it is to recover from this. */
  readonly failure?: { readonly datum: Data } | undefined;
}

export type Span = readonly [start: number, end: number];

/** Each order leads to one `Verdict`, which is its last event. */
export type Verdict<Data = Datum> = Reference &
  (
    | { readonly kind: 'end'; readonly span: Span }
    /** With no span, it took its thread with it. */
    | { readonly kind: 'failed'; readonly datum: Data; readonly span?: Span }
    /** It was given back, through no fault of its own. */
    | { readonly kind: 'returned'; readonly lacksData?: boolean }
    /** The worker that had it died; or its thread did, with others on it too, and then it `isSuspect`. */
    | { readonly kind: 'lost'; readonly isSuspect?: boolean }
  );

export type Event<Data = Datum> =
  | Verdict<Data>
  /** It has no `datum` if the operand was not written. */
  | {
      readonly kind: 'operand';
      readonly firing: number;
      readonly place: number;
      readonly control: number;
      readonly datum?: Data;
    }
  /** It is about to start, with nothing beside it. */
  | (Reference & { readonly kind: 'alone' });

export const isVerdict = <Data>(event: Event<Data>): event is Verdict<Data> =>
  event.kind !== 'operand' && event.kind !== 'alone';

export const referenceOf = ({ firing, job }: Reference): Reference => ({ firing, job });

type Carrying<Data> = Pick<Order<Data>, 'data' | 'failure'>;

export const dataOf = <Data>({ data, failure }: Carrying<Data>): readonly Data[] =>
  failure ? [...data, failure.datum] : data;

export function convertData<From, To>({ data, failure }: Carrying<From>, convert: (datum: From) => To) {
  return { data: data.map((datum) => convert(datum)), failure: failure && { datum: convert(failure.datum) } };
}

export const convertOrder = <From, To>(order: Order<From>, convert: (datum: From) => To): Order<To> => ({
  ...order,
  ...convertData(order, convert),
});

export const convertEvent = <From, To>(event: Event<From>, convert: (datum: From) => To): Event<To> =>
  ('datum' in event ? { ...event, datum: convert(event.datum as From) } : event) as Event<To>;

/** Makes one attempt, and reports each transition as it is made. Returns whether the operation is still running. */
export function evaluate(wiring: Wiring, order: Order, report: (event: Event) => void): boolean {
  const { firing, job, controls } = order;
  const open = new Set(order.open);
  const began = clock();
  const subject = { wiring, step: wiring.steps[order.step], data: [...order.data], controls, copies: [] };
  return new Attempt(subject, {
    onClose(place, control, written) {
      if (!open.has(place)) return;
      const event = { kind: 'operand', firing, place, control } as const;
      report(written === UNWRITTEN ? event : { ...event, datum: written });
    },
    onEnd(failure) {
      const span = [began, clock()] as const;
      if (failure) report({ kind: 'failed', firing, job, span, datum: packThrown(failure.thrown) });
      else report({ kind: 'end', firing, job, span });
    },
  }).run(order.failure, true);
}
