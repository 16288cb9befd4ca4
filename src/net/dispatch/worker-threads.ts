/**
 * The threads that evaluate orders. One that dies, or is blocked past a time limit, is replaced. An order is blamed for
 * that only if it was the only one on the thread.
 */
import type { Lease } from '../../runtime/lease.js';
import { overrun, TICKS, withItem } from '../machine/attempts.js';
import type { Wiring } from '../model/wiring.js';
import type { Invite } from '../run/invite.js';
import { packThrown } from '../values/thrown.js';
import { within } from '../waiting.js';
import { convertEvent, convertOrder, type Event, isVerdict, type Order, referenceOf, type Verdict } from './orders.js';
import { type FromThread, fromParcel, type ToThread, toParcel } from './take-orders.js';

/** How many operations that are awaiting something one thread may have. */
const MAX_WAITING = 256;
/**
 * In milliseconds: how long an order may wait behind others of its job; how long one that is to run alone waits for the
 * others to end; and the time that a thread has to enforce a time limit itself.
 */
const RECALL = 50;
const DRAINING = 10_000;
const GRACE = 100;

export interface Client {
  /** Once it has aborted, no more of the client's orders are started. */
  readonly signal: AbortSignal;
  /** An order that is to run alone waits for what this returns when told so. */
  onEvent(event: Event): Promise<void> | undefined;
}

interface Task {
  readonly order: Order;
  readonly client: Client;
  /** How many of its operands are yet to be reported. */
  open: number;
}

interface Member {
  readonly lease: Lease;
  readonly ended: Promise<void>;
  /** The last ticket that has been given out, and the word that holds the last that was started. */
  issued: number;
  readonly started: Int32Array;
  readonly tasks: Map<number, Task>;
  /** The tasks that are using the thread, as against awaiting something. */
  readonly busy: Set<number>;
  isReady: boolean;
  /** Why it is being stopped, if it is. */
  fate?: 'dismissed' | 'overdue';
  recalling?: ReturnType<typeof setTimeout>;
  watchdog?: ReturnType<typeof setTimeout> | undefined;
}

export class WorkerThreads {
  private readonly members = new Set<Member>();
  private readonly waiters: (() => void)[] = [];
  /** The order that has all the threads to itself, or is waiting to. */
  private exclusive: Order | undefined;
  private isClosed = false;
  private readonly hasTimeLimits: boolean;

  constructor(
    private readonly wiring: Wiring,
    private readonly invite: Invite,
    private readonly onFatal: (error: Error) => void,
  ) {
    this.hasTimeLimits = wiring.steps.some(({ operation }) => operation?.policy?.timeout);
  }

  get count(): number {
    return this.members.size;
  }

  /** How many orders are being evaluated. */
  get load(): number {
    return [...this.members].reduce((total, { tasks }) => total + tasks.size, 0);
  }

  add(): void {
    let end = () => {};
    const ended = new Promise<void>((resolve) => {
      end = resolve;
    });
    const started = new Int32Array(new SharedArrayBuffer(4));
    const lease = this.invite(
      { started },
      {
        onMessage: (message) => this.hear(member, message as FromThread),
        onEnd: (thrown) => {
          end();
          this.lose(member, thrown);
        },
      },
    );
    const member: Member = { lease, ended, issued: 0, started, tasks: new Map(), busy: new Set(), isReady: false };
    this.members.add(member);
  }

  private wake(): void {
    for (const waiter of this.waiters.splice(0)) waiter();
  }

  private async until(condition: () => unknown): Promise<void> {
    while (!condition() && !this.isClosed) await new Promise<void>((wake) => this.waiters.push(wake));
  }

  private pass(member: Member, ticket: number, event: Event): void {
    const task = member.tasks.get(ticket);
    if (!task) return;
    const isLast = isVerdict(event);
    if (isLast) {
      member.tasks.delete(ticket);
      member.busy.delete(ticket);
      this.watch(member);
    }
    // An operation may run on for ever after its transitions.
    if (task.order === this.exclusive && (isLast || --task.open === 0)) this.exclusive = undefined;
    task.client.onEvent(event);
  }

  private hear(member: Member, message: FromThread): void {
    if (message === 'ready') member.isReady = true;
    else if (message.event) this.pass(member, message.ticket, convertEvent(message.event, fromParcel));
    else member.busy.delete(message.ticket);
    if (member.busy.size > 0) return;
    clearTimeout(member.recalling);
    this.wake();
  }

  /** Gives back the orders that the thread has not started. */
  private recall(member: Member): void {
    const last = Atomics.exchange(member.started, 0, member.issued);
    for (const [ticket, { order }] of member.tasks)
      if (((ticket - last) | 0) > 0) this.pass(member, ticket, { kind: 'returned', ...referenceOf(order) });
    this.wake();
  }

  /** A thread that runs its event loop ends an attempt at its time limit. So if nothing ends for longer, it is blocked. */
  private watch(member: Member): void {
    if (!this.hasTimeLimits) return;
    clearTimeout(member.watchdog);
    const limits = [...member.tasks.values()].flatMap(
      ({ order }) => this.wiring.steps[order.step].operation?.policy?.timeout ?? [],
    );
    member.watchdog = undefined;
    if (limits.length === 0) return;
    // The second timer lets in the messages that came while this thread was itself blocked.
    const confirm = () => {
      member.watchdog = setTimeout(() => void this.stop(member, 'overdue'), GRACE);
    };
    member.watchdog = setTimeout(confirm, Math.min(...limits) * (1 + 1 / TICKS));
  }

  private verdictOn({ fate, tasks }: Member, order: Order, thrown: unknown): Verdict {
    const reference = referenceOf(order);
    if (fate === 'dismissed') return { kind: 'returned', ...reference };
    if (tasks.size > 1) return { kind: 'lost', ...reference, isSuspect: true };
    const cause = thrown instanceof Error ? thrown.message : String(thrown);
    const error =
      fate === 'overdue'
        ? overrun(this.wiring.steps[order.step], order.data)
        : new Error(withItem(`it ended its thread (${cause})`, order.data), { cause: thrown });
    return { kind: 'failed', ...reference, datum: packThrown(error) };
  }

  private lose(member: Member, thrown: unknown): void {
    this.members.delete(member);
    clearTimeout(member.recalling);
    this.recall(member);
    const verdicts = [...member.tasks].map(
      ([ticket, { order }]) => [ticket, this.verdictOn(member, order, thrown)] as const,
    );
    for (const [ticket, verdict] of verdicts) this.pass(member, ticket, verdict);
    this.wake();
    if (this.isClosed) return;
    try {
      if (!member.isReady) throw new Error(`a thread could not load the net: ${(thrown as Error)?.message}`);
      this.add();
    } catch (error) {
      this.onFatal(error as Error);
    }
  }

  private freest(): Member | undefined {
    let best: Member | undefined;
    for (const member of this.members) {
      const { isReady, fate, busy, tasks } = member;
      if (isReady && !fate && busy.size === 0 && tasks.size < (best?.tasks.size ?? MAX_WAITING)) best = member;
    }
    return best;
  }

  /** A job is fetched only when it can start, so that it is not kept from another machine. */
  whenFree(): Promise<void> {
    return this.until(() => !this.exclusive && this.freest());
  }

  private async isolate(order: Order, client: Client): Promise<void> {
    this.exclusive = order;
    await within(
      DRAINING,
      this.until(() => this.load === 0),
    );
    await client.onEvent({ kind: 'alone', ...referenceOf(order) });
    await this.until(() => this.freest());
  }

  /** Resolves once a thread has the orders of a job. */
  async run(orders: readonly Order[], client: Client): Promise<void> {
    while (!this.isClosed && (this.exclusive || !this.freest())) await this.whenFree();
    if (orders[0].isAlone) await this.isolate(orders[0], client);
    const member = this.freest();
    if (!member || client.signal.aborted || this.isClosed) {
      if (this.exclusive === orders[0]) this.exclusive = undefined;
      for (const order of orders) client.onEvent({ kind: 'returned', ...referenceOf(order) });
      return this.wake();
    }
    const message: ToThread = { after: member.issued, orders: orders.map((order) => convertOrder(order, toParcel)) };
    for (const order of orders) {
      member.issued = (member.issued + 1) | 0;
      member.tasks.set(member.issued, { order, client, open: order.open.length });
      member.busy.add(member.issued);
    }
    member.lease.post(message);
    this.watch(member);
    clearTimeout(member.recalling);
    if (orders.length > 1) member.recalling = setTimeout(() => this.recall(member), RECALL);
  }

  private async stop(member: Member, fate: NonNullable<Member['fate']>): Promise<void> {
    member.fate ??= fate;
    await member.lease.terminate();
  }

  /** Stops the threads that are still at work for the clients that have this signal. Others take their places. */
  drop(signal: AbortSignal): void {
    for (const member of this.members)
      if ([...member.tasks.values()].some(({ client }) => client.signal === signal))
        void this.stop(member, 'dismissed');
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.wake();
    const leaving = [...this.members].map(async (member) => {
      if (member.tasks.size > 0 || !member.isReady) await this.stop(member, 'dismissed');
      else member.lease.post('leave' satisfies ToThread);
      await member.ended;
    });
    await Promise.all(leaving);
  }
}
