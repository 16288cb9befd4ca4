/** The back end that seats threads of the pool at a board in shared memory. */
import type { Lease } from '../../runtime/lease.js';
import { coreCount } from '../../runtime/pool.js';
import { Board, SPARE_SEATS } from '../machine/board.js';
import { Memory } from '../machine/memory.js';
import type { Crew, Supervisor } from '../machine/supervisor.js';
import { pack, unpack } from '../values/datum.js';
import { fromWire } from '../values/wire.js';
import { within } from '../waiting.js';
import type { FromSeat } from './guest.js';
import { type Invite, inviter } from './invite.js';
import { type Address, type Job, type Outcome, setInitialData, supervise } from './job.js';

/** In milliseconds, once the run has ended: for an operation to finish, and for a thread that is still loading. */
const TO_FINISH = 50;
const TO_LEAVE = 1000;

interface Member {
  readonly lease: Lease;
  readonly ended: Promise<void>;
  isReady: boolean;
  /** Its count of firings when that last changed, and the time. */
  beats: number;
  since: number;
}

class Threads implements Crew {
  private readonly members: Member[] = [];
  private supervisor!: Supervisor;

  constructor(
    private readonly board: Board,
    private readonly memory: Memory,
    private readonly job: Job,
    private readonly invite: Invite,
  ) {}

  start(supervisor: Supervisor): void {
    this.supervisor = supervisor;
    while (this.members.length < this.board.layout.seats) this.add();
  }

  private hear(seat: number, message: FromSeat): void {
    if (message.kind === 'ready') this.members[seat].isReady = true;
    else if (message.kind === 'failure') this.supervisor.fail({ ...message, thrown: unpack(fromWire(message.thrown)) });
    else
      for (const [step, start, end] of message.spans) this.job.onSpan?.({ step, track: `thread ${seat}`, start, end });
  }

  private lose(seat: number, thrown: unknown): void {
    const { board, supervisor } = this;
    if (board.isStopped) return;
    if (!this.members[seat].isReady) {
      const cause = thrown instanceof Error ? thrown.message : String(thrown);
      supervisor.abandon(new Error(`a thread could not load the net: ${cause}`, { cause: thrown }));
    } else supervisor.breakOff({ step: board.sleepers.aloneOn(seat), thrown });
  }

  private add(): void {
    const { board, job } = this;
    const seat = this.members.length;
    const seating = {
      seat,
      seats: board.layout.seats,
      buffers: this.memory.buffers,
      isRecorded: Boolean(board.journal),
      isTimed: Boolean(job.onSpan),
    };
    let end = () => {};
    const ended = new Promise<void>((resolve) => {
      end = resolve;
    });
    const lease = this.invite(
      { seating },
      {
        onMessage: (message) => this.hear(seat, message as FromSeat),
        onEnd: (thrown) => {
          this.lose(seat, thrown);
          end();
        },
      },
    );
    this.members.push({ lease, ended, isReady: false, beats: 0, since: performance.now() });
  }

  /** Neither advice nor a reader that is stuck in a loop may keep other instructions from firing for good. */
  look(now: number): void {
    const { sleepers, agenda, layout, wiring } = this.board;
    let stalled = 0;
    let hasStuckReader = false;
    for (const [seat, member] of this.members.entries()) {
      const beats = sleepers.beatsOf(seat);
      if (beats !== member.beats || sleepers.runningOn(seat) === 0 || !agenda.hasWork(seat)) {
        member.beats = beats;
        member.since = now;
      } else if (now - member.since >= this.job.patience) {
        stalled++;
        agenda.release(seat);
        hasStuckReader ||= wiring.steps[sleepers.latestOn(seat)].links.some((link) => this.isWritable(link));
      }
    }
    const isFull = this.members.length === layout.seats + SPARE_SEATS;
    if (stalled === this.members.length && hasStuckReader && !isFull && !this.board.isHalted)
      queueMicrotask(() => this.addSpare());
  }

  /** Whether this is a reader's link to a state that something could now write. */
  private isWritable({ state, isReader }: { readonly state: number; readonly isReader: boolean }): boolean {
    const { wiring, control } = this.board;
    const isEnabled = (step: number) => wiring.steps[step].links.every((link) => control[link.state] & link.mask);
    return isReader && wiring.uses[state].some(({ step, link }) => !link.isReader && isEnabled(step));
  }

  private addSpare(): void {
    try {
      if (!this.board.isStopped) this.add();
    } catch (error) {
      this.supervisor.abandon(error);
    }
  }

  /** Terminates the threads that pass the test and have not left within so many milliseconds. */
  private async dismiss(milliseconds: number, applies: (seat: number) => boolean): Promise<void> {
    const { board, members } = this;
    await within(milliseconds, Promise.all(members.map(({ ended }) => ended)));
    // With the lock held, so that no thread can be stopped while it has it.
    board.lock();
    await Promise.all(members.map(({ lease }, seat) => applies(seat) && lease.terminate()));
    board.unlock();
  }

  async stop(): Promise<void> {
    await this.dismiss(TO_FINISH, (seat) => this.board.sleepers.runningOn(seat) > 0);
    await this.dismiss(TO_LEAVE, () => true);
  }
}

export function runOnThreads(job: Job, address: Address): Promise<Outcome> {
  const { wiring } = job;
  const memory = new Memory(true);
  const seats = job.threads ?? Math.min(coreCount(), wiring.instructions);
  const board = new Board(wiring, memory, { seats, isRecorded: Boolean(job.onSteps) });
  setInitialData(board, pack);
  return supervise(board, new Threads(board, memory, job, inviter(wiring, address)), job);
}
