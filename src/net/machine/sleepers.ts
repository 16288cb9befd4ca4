/**
 * Who is asleep, and waking them. A *seat* fires instructions; the supervisor, on the caller's thread, feeds and drains
 * the queues.
 *
 * No wake-up is lost. A sleeper reads its bell's count and marks itself asleep while it holds the lock and can see that
 * it has nothing to do. Whoever makes work later holds the lock too, and so finds the mark. Bells are rung after the
 * lock is released, so that the woken thread does not find it held.
 */
import { type Agenda, NONE } from './agenda.js';
import { Bell, type Memory } from './memory.js';

/** A seat's words. Each seat has a cache line. */
const [BELL, IS_ASLEEP, WAITING, CURRENT, BEATS, MIXED, WORDS] = [0, 1, 2, 3, 4, 5, 16];

export class Sleepers {
  private readonly supervisor: number;
  private readonly words: Int32Array;
  /** How many seats are asleep. */
  private readonly asleep: Int32Array;
  private readonly bells: Bell[];
  private readonly called: number[] = [];

  constructor(seats: number, memory: Memory) {
    this.supervisor = seats;
    this.words = memory.words(WORDS * (seats + 1));
    this.asleep = memory.words(1);
    this.bells = Array.from(
      { length: seats + 1 },
      (_, seat) => new Bell(this.words, WORDS * seat + BELL, memory.isShared),
    );
  }

  bellOf(seat = this.supervisor): Bell {
    return this.bells[seat];
  }

  private isAsleep(seat: number): boolean {
    return this.words[WORDS * seat + IS_ASLEEP] === 1;
  }

  /** Locked. */
  mark(isAsleep: boolean, seat = this.supervisor): void {
    if (this.isAsleep(seat) === isAsleep) return;
    this.words[WORDS * seat + IS_ASLEEP] = isAsleep ? 1 : 0;
    if (seat !== this.supervisor) this.asleep[0] += isAsleep ? 1 : -1;
  }

  private call(seat: number): void {
    if (!this.isAsleep(seat)) return;
    this.mark(false, seat);
    this.called.push(seat);
  }

  /** Locked. */
  callSupervisor(): void {
    this.call(this.supervisor);
  }

  /** Locked. */
  callAll(): void {
    for (let seat = 0; seat <= this.supervisor; seat++) this.call(seat);
  }

  /** Locked. Wakes each seat that there is work for, as one that seems asleep may be busy in an async operation. */
  callFor(agenda: Agenda): void {
    if (this.asleep[0] === 0 || !agenda.hasWork(NONE)) return;
    for (let seat = 0, left = this.asleep[0]; left > 0; seat++) {
      if (!this.isAsleep(seat)) continue;
      left--;
      if (agenda.hasWork(seat)) this.call(seat);
    }
  }

  ringCalled(): void {
    while (this.called.length > 0) this.bells[this.called.pop() as number].ring();
  }

  /** How many of a seat's operations have begun and not ended. */
  runningOn(seat: number): number {
    return this.words[WORDS * seat + WAITING];
  }

  /** The instruction that a seat last began, or NONE. */
  latestOn(seat: number): number {
    return this.words[WORDS * seat + CURRENT] - 1;
  }

  /** The instruction that a seat is running, or NONE unless it has just one. It keeps the exclusive or of them all. */
  aloneOn(seat: number): number {
    return this.runningOn(seat) === 1 ? this.words[WORDS * seat + MIXED] : NONE;
  }

  /** A count that stands still while the seat's thread is blocked or has nothing to do. */
  beatsOf(seat: number): number {
    return this.words[WORDS * seat + BEATS];
  }

  /** Locked. */
  began(seat: number, step: number): void {
    this.words[WORDS * seat + WAITING]++;
    this.words[WORDS * seat + CURRENT] = step + 1;
    this.words[WORDS * seat + MIXED] ^= step;
    this.words[WORDS * seat + BEATS]++;
  }

  /** Locked. */
  ended(seat: number, step: number): void {
    this.words[WORDS * seat + MIXED] ^= step;
    this.words[WORDS * seat + WAITING]--;
  }
}
