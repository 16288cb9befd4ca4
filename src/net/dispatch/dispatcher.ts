/**
 * A crew that keeps the board to itself and sends firings away, as orders. It applies the events that come back, and
 * decides what follows a failure. A `Carrier` takes the orders to threads or to Redis.
 */
import { yieldToEvents } from '../../runtime/host.js';
import { NONE } from '../machine/agenda.js';
import { delayAfter, withItem } from '../machine/attempts.js';
import type { Board, Claim } from '../machine/board.js';
import type { Crew, Supervisor } from '../machine/supervisor.js';
import type { Definition } from '../model/operations.js';
import { sideAfter } from '../model/states.js';
import { NEUTRAL } from '../model/wiring.js';
import type { Job } from '../run/job.js';
import { type Datum, unpack, weightOf } from '../values/datum.js';
import { packThrown } from '../values/thrown.js';
import { type Event, evaluate, type Order, type Reference, type Span, type Verdict } from './orders.js';

/** The most orders that are handed to the carrier at once. */
const ROUND = 512;
/** Short firings share a job, up to about this many milliseconds of work. These say what a firing adds besides its code. */
const JOB_MILLISECONDS = 2;
const FIRING_MILLISECONDS = 1 / 32;
const BYTES_PER_MILLISECOND = 100_000;
/** A firing runs alone once two workers have died with it, and has failed once three more have, with nothing else. */
const LOSSES = 2;
const DEATHS = 3;

/** What has befallen a firing. */
export interface History {
  failures?: number;
  losses?: number;
  deaths?: number;
  /** Its latest job is known to have started with nothing beside it. */
  isWatched?: boolean;
}

/** A firing that has not ended. */
export interface Running extends Pick<Order, 'firing' | 'step' | 'data' | 'controls'> {
  /** The operands for which no event has come yet. */
  readonly open: Set<number>;
  readonly pins?: Claim['pins'];
  /** Undefined while it waits to be sent. */
  job: number | undefined;
  failure?: Order['failure'];
  history?: History | undefined;
}

/** A firing that fails for good does not end. */
export type Change = 'begun' | 'changed' | 'ended';

export interface Carrier {
  start(dispatcher: Dispatcher, supervisor: Supervisor): void;
  /** The next call waits for this one. */
  send(jobs: readonly (readonly Order[])[]): Promise<void>;
  stop(): Promise<void>;
  /** Whether `send` should be called even with no jobs. */
  readonly isBehind?: boolean;
  onChange?(running: Running, change: Change): void;
}

export class Dispatcher implements Crew {
  readonly running = new Map<number, Running>();
  private supervisor!: Supervisor;
  private readonly due = new Set<Running>();
  private readonly timers = new Set<ReturnType<typeof setTimeout>>();
  /** How many milliseconds each operation has been taking. */
  private readonly durations = new Map<unknown, number>();
  /** Numbers firings and jobs. It starts anywhere, so that no event meant for an earlier coordinator's is taken for ours. */
  private serial = Math.floor(Math.random() * 2 ** 52);

  constructor(
    private readonly board: Board,
    private readonly carrier: Carrier,
    private readonly onSpan: Job['onSpan'],
  ) {}

  /** Before the start: takes on a firing that an earlier coordinator began. */
  inherit(running: Running): void {
    this.running.set(running.firing, running);
    this.board.begin(running.step);
    if (running.job === undefined) this.due.add(running);
  }

  start(supervisor: Supervisor): void {
    this.supervisor = supervisor;
    this.carrier.start(this, supervisor);
    this.dispatch().catch((error) => this.board.isStopped || supervisor.abandon(error));
  }

  stop(): Promise<void> {
    for (const timer of this.timers) clearTimeout(timer);
    return this.carrier.stop();
  }

  private operationOf({ step }: Running): Definition {
    return this.board.wiring.steps[step].operation as Definition;
  }

  private orderOf(running: Running, job: number): Order {
    const { firing, step, data, controls, open, failure, history } = running;
    running.job = job;
    this.carrier.onChange?.(running, 'changed');
    const isAlone = (history?.losses ?? 0) >= LOSSES || undefined;
    return { firing, job, step, data, controls, open: [...open], isAlone, failure };
  }

  /** What is known of an operation's start is done here and now, which saves the next firing a journey. */
  private begin({ step, data, controls, pins }: Claim): void {
    const { wiring, layout } = this.board;
    const open = new Set(data.keys());
    const running: Running = {
      firing: ++this.serial,
      step,
      data: data as Datum[],
      controls,
      open,
      pins,
      job: undefined,
    };
    this.running.set(running.firing, running);
    this.carrier.onChange?.(running, 'begun');
    const { isPlumbing, takes } = this.operationOf(running);
    if (isPlumbing) {
      evaluate(wiring, this.orderOf(running, ++this.serial), (event) => this.apply(event, 'coordinator'));
      return;
    }
    for (const [place, { state, mask, isSure }] of wiring.steps[step].links.entries()) {
      const isAwaited = pins?.[place] !== undefined || layout.guards[step] !== NONE;
      if (place === takes)
        this.close(running, place, sideAfter(wiring.states[state], controls[place] & mask), { datum: undefined });
      else if (isSure && (takes !== undefined || !isAwaited)) this.close(running, place, NEUTRAL, {});
    }
    this.due.add(running);
  }

  private costOf(running: Running): number {
    const duration = running.history ? undefined : this.durations.get(this.operationOf(running));
    const bytes = running.data.reduce<number>((total, datum) => total + weightOf(datum), 0);
    return (duration ?? JOB_MILLISECONDS) + FIRING_MILLISECONDS + bytes / BYTES_PER_MILLISECOND;
  }

  private takeJobs(): Order[][] {
    const jobs: Order[][] = [];
    let shared = { orders: [] as Order[], job: 0, room: 0 };
    let taken = 0;
    for (const running of this.due) {
      if (taken++ === ROUND) break;
      this.due.delete(running);
      const cost = this.costOf(running);
      if (cost > JOB_MILLISECONDS) {
        jobs.push([this.orderOf(running, ++this.serial)]);
        continue;
      }
      if (cost > shared.room) {
        shared = { orders: [], job: ++this.serial, room: JOB_MILLISECONDS };
        jobs.push(shared.orders);
      }
      shared.room -= cost;
      shared.orders.push(this.orderOf(running, shared.job));
    }
    return jobs;
  }

  private async dispatch(): Promise<void> {
    const { board, carrier, due } = this;
    const bell = board.sleepers.bellOf(0);
    for (let unsent = 0; !board.isStopped; ) {
      const before = unsent;
      board.sleepers.mark(false, 0);
      for (let claim = board.claim(0); claim; claim = ++unsent < ROUND ? board.claim(0) : undefined) this.begin(claim);
      const seen = bell.rings;
      if (board.running === 0) board.sleepers.callSupervisor();
      board.unlock(0);
      // The supervisor may have more inputs, or room for more outputs, and then more firings can go together.
      if (unsent > before && unsent < ROUND) await yieldToEvents();
      else if (unsent > 0 || due.size > 0 || carrier.isBehind) {
        unsent = 0;
        await carrier.send(this.takeJobs());
      } else await bell.wait(seen);
    }
  }

  /** To be called after some events have been applied. */
  wake(): void {
    this.board.sleepers.bellOf(0).ring();
    this.board.unlock();
  }

  private unpin({ step, pins }: Running, place: number): void {
    const { board } = this;
    const epoch = pins?.[place];
    if (!pins || epoch === undefined) return;
    pins[place] = undefined;
    board.unpin(board.wiring.steps[step].links[place]?.state ?? board.layout.guards[step], epoch);
  }

  private close(running: Running, place: number, control: number, written: { readonly datum?: Datum }): void {
    if (!running.open.delete(place)) return;
    const { board } = this;
    const { links } = board.wiring.steps[running.step];
    const { state, isSure } = links[place];
    if ('datum' in written) board.cells.set(state, written.datum);
    if (isSure) this.unpin(running, place);
    else board.setControl(state, control);
    if (running.open.size === 0) this.unpin(running, links.length);
    this.carrier.onChange?.(running, 'changed');
  }

  private historyOf(running: Running): History {
    running.history ??= {};
    this.carrier.onChange?.(running, 'changed');
    return running.history;
  }

  /** Sends a firing again, in a job of its own. */
  resend(running: Running, delay = 0): void {
    this.historyOf(running).isWatched = false;
    running.job = undefined;
    if (delay === 0) {
      this.due.add(running);
      return;
    }
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      if (this.running.has(running.firing)) this.due.add(running);
      this.wake();
    }, delay);
    this.timers.add(timer);
  }

  private retire(running: Running): void {
    this.running.delete(running.firing);
    this.due.delete(running);
    this.board.finish(running.step);
  }

  /** The operands that it holds stay neutral, as they are while it runs. So what is saved can still be resumed. */
  private giveUp(running: Running, thrown: Datum): void {
    Object.assign(running, { job: undefined, failure: undefined, history: undefined });
    this.carrier.onChange?.(running, 'changed');
    for (const place of running.pins?.keys() ?? []) this.unpin(running, place);
    this.board.disable(running.step);
    this.retire(running);
    this.supervisor.fail({ step: running.step, thrown: unpack(thrown) });
  }

  private fail(running: Running, thrown: Datum, mayRetry: boolean): void {
    const { policy } = this.operationOf(running);
    const history = this.historyOf(running);
    history.failures = (history.failures ?? 0) + 1;
    const delay = mayRetry ? delayAfter(history.failures, policy) : undefined;
    if (running.failure || (delay === undefined && !policy?.recover)) this.giveUp(running, thrown);
    else {
      if (delay === undefined) Object.assign(running, { failure: { datum: thrown }, history: {} });
      this.resend(running, delay);
    }
  }

  private lose(running: Running, isSuspect: boolean | undefined): void {
    const history = this.historyOf(running);
    history.losses = (history.losses ?? 0) + (isSuspect ? LOSSES : 1);
    history.deaths = (history.deaths ?? 0) + (history.isWatched ? 1 : 0);
    if (history.deaths < DEATHS) this.resend(running);
    else {
      const text = withItem(`${DEATHS} workers in turn died while they ran nothing else`, running.data);
      this.fail(running, packThrown(new Error(text)), false);
    }
  }

  /** Workers may seem to have died when they were only cut off. No firing that is under way is blamed for that. */
  excuse(): void {
    for (const { history } of this.running.values()) if (history) history.isWatched = false;
  }

  private time(running: Running, [start, end]: Span, track: string): void {
    const operation = this.operationOf(running);
    const duration = end - start;
    this.durations.set(operation, (3 * (this.durations.get(operation) ?? duration) + duration) / 4);
    this.onSpan?.({ step: running.step, track, start, end });
  }

  private judge(running: Running, verdict: Verdict, track: string): void {
    // An end is worth nothing if an event before it has been lost.
    const hasEnded = verdict.kind === 'end' && running.open.size === 0;
    if (!hasEnded && !this.isLatest(verdict)) return;
    if ('span' in verdict && verdict.span) this.time(running, verdict.span, track);
    if (hasEnded) {
      this.carrier.onChange?.(running, 'ended');
      this.retire(running);
    } else if (verdict.kind === 'failed') this.fail(running, verdict.datum, true);
    else if (verdict.kind === 'lost') this.lose(running, verdict.isSuspect);
    else this.resend(running);
  }

  isLatest({ firing, job }: Reference): boolean {
    return job !== undefined && this.running.get(firing)?.job === job;
  }

  /** `track` is who sent it. Whatever has been reported before is dropped. */
  apply(event: Event, track: string): void {
    const running = this.running.get(event.firing);
    if (!running || this.board.isStopped) return;
    if (event.kind === 'operand') this.close(running, event.place, event.control, event);
    else if (event.kind !== 'alone') this.judge(running, event, track);
    else if (this.isLatest(event)) this.historyOf(running).isWatched = true;
  }
}
