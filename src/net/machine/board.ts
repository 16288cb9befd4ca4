/**
 * The control state of a run: the paper's virtual machine. With threads it is in shared memory, under one lock, and
 * each thread finds its own next instruction. Methods marked "Locked" are called with the lock held.
 *
 * Firing makes the held operands neutral (5.4.3), and each gets its control state back at its transition. A sure operand
 * has its transition at once, and its reader keeps the datum. If that refers to shared memory, the reader also *pins*
 * the state, which keeps all but other readers away. A pin is no part of the model, so one that is in the way for too
 * long is broken, and whoever reads the state next gets a copy (7.5).
 */
import { ENDED, LEFT, type Link, NEUTRAL, RIGHT, type Wiring } from '../model/wiring.js';
import { sharedCopy, withCopies } from '../values/datum.js';
import { type Agenda, type Conditions, MAX_OVERLAP, NONE, Queues } from './agenda.js';
import { type Cells, type Glimpse, LocalCells, SharedCells } from './cells.js';
import { sureControl } from './firing.js';
import { Layout } from './layout.js';
import { Lock, type Memory } from './memory.js';
import { Journal, Ports } from './ports.js';
import { Sleepers } from './sleepers.js';

/** An instruction that has fired, and what its operation is to be given. */
export interface Claim {
  readonly step: number;
  readonly data: Glimpse[];
  readonly controls: number[];
  /** For each operand, and then for the guard: the epoch of its pin, if it has one. */
  readonly pins: (number | undefined)[] | undefined;
}

/** Told of every change, by a board that threads don't share. */
export interface Observer {
  changed(state: number): void;
  /** An input or output has been performed, with what its state now holds. */
  performed(step: number): void;
}

export interface BoardSettings {
  readonly seats: number;
  readonly isRecorded: boolean;
  readonly agenda?: ((layout: Layout, board: Conditions) => Agenda) | undefined;
  /** Steps go on being fired after the final configuration. */
  readonly ignoresFinal?: boolean | undefined;
}

/** Seats for threads that are added when all others are stuck in readers. */
export const SPARE_SEATS = 64;

const TOTAL = { running: 0, ended: 1, stopped: 2, failures: 3, wants: 4, wanted: 5, claims: 6 } as const;
const FAILED = 2 ** 30;

export class Board implements Conditions {
  readonly layout: Layout;
  readonly cells: Cells;
  readonly ports: Ports;
  readonly journal: Journal | undefined;
  readonly sleepers: Sleepers;
  readonly agenda: Agenda;
  readonly control: Int32Array;
  /** For each step: its firings so far, and those still running. */
  readonly fired: Float64Array;
  private readonly overlaps: Int32Array;
  observer: Observer | undefined;

  private readonly mutex: Lock;
  private readonly totals: Int32Array;
  /** For each state: its pins; how often they have been broken; and whether that has left its data in a reader's use. */
  private readonly pins: Int32Array;
  private readonly epochs: Int32Array;
  private readonly isOnLoan: Int32Array;
  /** Not 0 while pins are all that keeps some step from firing. Each such spell has a number of its own. */
  private readonly wanted: Int32Array;

  constructor(
    readonly wiring: Wiring,
    memory: Memory,
    private readonly settings: BoardSettings,
  ) {
    const layout = new Layout(wiring, settings.seats);
    const { stateCount, cellCount } = layout;
    this.layout = layout;
    this.mutex = new Lock(memory);
    this.totals = memory.words(8);
    this.control = memory.words(stateCount, LEFT);
    this.pins = memory.words(stateCount);
    this.epochs = memory.words(stateCount);
    this.isOnLoan = memory.words(stateCount);
    this.wanted = memory.words(stateCount);
    this.fired = memory.doubles(wiring.steps.length);
    this.overlaps = memory.words(wiring.steps.length);
    this.cells = memory.isShared ? new SharedCells(cellCount, memory) : new LocalCells(cellCount);
    this.sleepers = new Sleepers(settings.seats + (memory.isShared ? SPARE_SEATS : 0), memory);
    this.ports = new Ports(this, memory);
    this.journal = settings.isRecorded ? new Journal(memory) : undefined;
    this.agenda = settings.agenda?.(layout, this) ?? new Queues(layout, this, memory);
  }

  lock(): void {
    this.mutex.take();
  }

  /** Also wakes whoever there is now work for. `idleSeat` has just found nothing to do, and is going to sleep. */
  unlock(idleSeat = NONE): void {
    if (!this.isHalted && !this.journal?.isFull) this.sleepers.callFor(this.agenda);
    if (idleSeat !== NONE) this.sleepers.mark(true, idleSeat);
    this.mutex.release();
    this.sleepers.ringCalled();
  }

  get running(): number {
    return this.totals[TOTAL.running];
  }
  get failures(): number {
    return this.totals[TOTAL.failures];
  }
  /** A count of all firings, which wraps round. */
  get claims(): number {
    return this.totals[TOTAL.claims];
  }
  get isStopped(): boolean {
    return this.totals[TOTAL.stopped] === 1;
  }
  /** A net with no outputs is never final. */
  get isFinal(): boolean {
    return this.totals[TOTAL.ended] === this.wiring.outputs.length && this.wiring.outputs.length > 0;
  }
  /** Whether no more steps are to be fired. */
  get isHalted(): boolean {
    return this.isStopped || (this.isFinal && !this.settings.ignoresFinal);
  }

  obstacle(step: number): number {
    const { control, pins, wanted, totals } = this;
    const needs = this.layout.needs[step];
    let pinned = NONE;
    for (let k = 0; k < needs.length; k++) {
      const { state, mask, isReader, gate } = needs[k];
      if ((control[state] & mask) === 0) return gate;
      if (pins[state] > 0 && (!isReader || wanted[state] !== 0)) pinned = k;
    }
    if (pinned === NONE) return NONE;
    const { state, gate } = needs[pinned];
    if (wanted[state] === 0) {
      totals[TOTAL.wants] = (totals[TOTAL.wants] % 2 ** 30) + 1;
      wanted[state] = totals[TOTAL.wants];
      totals[TOTAL.wanted]++;
    }
    return gate;
  }

  isOpen(gate: number): boolean {
    const { state, mask } = this.layout.gates[gate];
    return (this.control[state] & mask) !== 0 && this.wanted[state] === 0;
  }

  isRested(step: number): boolean {
    return this.overlaps[step] >= MAX_OVERLAP;
  }

  /** Locked. */
  setControl(state: number, control: number): void {
    const { states } = this.wiring;
    const hasEnded = control === RIGHT && states[state].kind === 'output' && this.cells.isEof(state);
    this.control[state] = hasEnded ? ENDED : control;
    if (hasEnded) {
      this.totals[TOTAL.ended]++;
      this.sleepers.callSupervisor();
    } else if (control !== NEUTRAL) this.agenda.changed(state);
    if (state < states.length) this.observer?.changed(state);
  }

  /** Locked. Performs inputs and outputs until it finds an instruction, and fires that. */
  claim(seat: number): Claim | undefined {
    const { agenda, journal } = this;
    while (!this.isHalted) {
      if (journal?.isFull) {
        this.sleepers.callSupervisor();
        break;
      }
      const step = agenda.next(seat);
      if (step === NONE) break;
      this.fired[step]++;
      journal?.add(step);
      const claim = step < this.wiring.instructions ? this.fire(step) : this.ports.perform(step);
      agenda.fired(step);
      if (claim) return claim;
    }
    return undefined;
  }

  private fire(step: number): Claim {
    const { links } = this.wiring.steps[step];
    const data = new Array<Glimpse>(links.length);
    const controls = new Array<number>(links.length);
    let pins: Claim['pins'];
    for (let place = 0; place < links.length; place++) {
      const link = links[place];
      const { state } = link;
      if (link.read && this.isOnLoan[state] === 1) this.reclaim(state);
      data[place] = link.read ? this.cells.glimpse(state) : undefined;
      controls[place] = this.control[state];
      if (link.isSure && this.needsPin(link)) {
        pins ??= [];
        pins[place] = this.pin(state);
      }
      if (!link.isReader)
        this.setControl(state, link.isSure ? sureControl(this.wiring, link, controls[place]) : NEUTRAL);
    }
    const guard = this.layout.guards[step];
    if (guard !== NONE) {
      pins ??= [];
      pins[links.length] = this.pin(guard);
    }
    this.begin(step);
    return { step, data, controls, pins };
  }

  /** Locked. Counts a firing as running. */
  begin(step: number): void {
    this.overlaps[step]++;
    this.totals[TOTAL.running]++;
    this.totals[TOTAL.claims]++;
  }

  /** An operand with no data is there only to say when, so the next instruction waits for its `grant`. */
  private needsPin({ state, read, grant }: Link): boolean {
    return read ? this.cells.hasSharedArrays(state) || this.wiring.states[state].data === 'share' : grant;
  }

  private pin(state: number): number {
    this.pins[state]++;
    return this.epochs[state];
  }

  private reclaim(state: number): void {
    const { cells } = this;
    cells.set(state, withCopies(cells.open(cells.glimpse(state)), sharedCopy));
    this.isOnLoan[state] = 0;
  }

  private open(state: number): void {
    this.pins[state] = 0;
    if (this.wanted[state] === 0) return;
    this.wanted[state] = 0;
    this.totals[TOTAL.wanted]--;
    this.agenda.changed(state);
  }

  /** Locked. */
  unpin(state: number, epoch: number): void {
    if (epoch === this.epochs[state] && --this.pins[state] === 0) this.open(state);
  }

  /** Locked. The states whose pins are in the way, each with the number of its spell. */
  obstructions(): [state: number, spell: number][] {
    const found: [number, number][] = [];
    for (let state = 0; found.length < this.totals[TOTAL.wanted]; state++)
      if (this.wanted[state] !== 0) found.push([state, this.wanted[state]]);
    return found;
  }

  /** Locked. */
  breakPins(state: number): void {
    this.epochs[state]++;
    this.isOnLoan[state] = 1;
    this.open(state);
  }

  /** The holder of a state has given it other data, which no earlier reader has. */
  overwritten(state: number): void {
    this.isOnLoan[state] = 0;
  }

  /** Locked. An instruction that has thrown does not fire again. */
  disable(step: number): void {
    this.overlaps[step] |= FAILED;
    this.totals[TOTAL.failures]++;
  }

  /** Locked. An operation has ended. */
  finish(step: number): void {
    if (this.overlaps[step]-- === MAX_OVERLAP) this.agenda.resume(step);
    if (--this.totals[TOTAL.running] === 0 && (this.isHalted || !this.agenda.hasWork(NONE)))
      this.sleepers.callSupervisor();
  }

  /** Nothing is fired after this. If a thread has died, the lock is not waited for, as it may have had it. */
  stop(isBroken: boolean): void {
    Atomics.store(this.totals, TOTAL.stopped, 1);
    if (!isBroken) this.lock();
    this.sleepers.callAll();
    this.unlock();
  }
}
