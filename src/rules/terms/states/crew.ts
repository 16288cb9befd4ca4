/** The searcher's side of `jobs.ts`. */
import { type Lease, lendThread } from '../../../runtime/lease.js';
import type { Engine } from '../js/engine.js';
import { helperAddress } from './address.js';
import { Ints } from './arrays.js';
import { after, FRESH, numberAt, put } from './format.js';
import * as jobs from './jobs.js';
import type { StateStore } from './store.js';

const SLOTS_A_HELPER = 12;
/** The searcher stores every successor itself, so more helpers than this would only wait for it. */
const MOST_HELPERS = 3;
const FEWEST_OFFERED = 50;
const LONGEST_WAIT_MS = 1000;
const SOURCE = 'async ({ data, load }) => (await load(data.address)).help(data)';

/** A lease ends only when the event loop turns, and searches may follow one another without that. */
const MOST_LEASES = 4 * MOST_HELPERS;
let leases = 0;

type Visit = (successor: number) => void;

/** Stores and visits the successors in a state's report. `count` gets its rewrites, by their indices in the counts. */
export type Reader = (visit: Visit, count: (index: number, times: number) => void) => void;

export class Crew {
  private readonly assignment: jobs.Assignment;
  private readonly leases: Lease[] = [];
  /** The nearest job, and the first state that is in none. */
  private head = 0;
  private offers = 0;
  private unoffered = 0;
  /** The searcher has looked at the jobs for the states before `settled`, and has reports for those before `reported`. */
  private settled = 0;
  private reported = 0;
  private place = 0;
  private longest = jobs.LONGEST_JOB;
  private readonly fresh = new Ints();
  private readonly units = new Uint16Array(jobs.SLOT_UNITS);

  /** Undefined if no thread can be had. */
  static hire(engine: Engine, store: StateStore, threads: number): Crew | undefined {
    const address = helperAddress();
    const helpers = Math.min(threads - 1, MOST_HELPERS, MOST_LEASES - leases);
    if (address === undefined || helpers < 1 || !engine.theory.recipe) return undefined;
    let crew: Crew | undefined;
    try {
      crew = new Crew(engine, store, SLOTS_A_HELPER * helpers);
      for (let k = 0; k < helpers; k++, leases++)
        crew.leases.push(lendThread(SOURCE, { ...crew.assignment, address }, { onEnd: () => leases-- }));
    } catch {
      // The search goes on with the helpers that did start, if any.
    }
    return crew;
  }

  private constructor(
    private readonly engine: Engine,
    private readonly store: StateStore,
    slots: number,
  ) {
    const { recipe = [], name } = engine.theory;
    const { maxSteps, maxMemory } = engine.meter.settings;
    this.assignment = {
      ...{ recipe, name, slots, limits: { maxSteps, maxMemory } },
      control: new Int32Array(new SharedArrayBuffer(4 * jobs.wordsOf(slots))),
      reports: new Uint16Array(new SharedArrayBuffer(2 * slots * jobs.SLOT_UNITS)),
      states: store.states.share(),
      subterms: store.subterms.share(),
    };
  }

  get isOver(): boolean {
    return Atomics.load(this.assignment.control, jobs.IS_OVER) !== 0;
  }

  dismiss(): void {
    const { control } = this.assignment;
    Atomics.store(control, jobs.IS_OVER, 1);
    // One that is still starting would keep the process alive.
    for (const lease of this.leases.splice(0)) void lease.terminate();
  }

  /** For a search: stores and visits a state's successors, if a helper has found them. It must be asked of each state in turn. */
  replay(state: number, visit: Visit): boolean {
    if (state >= this.settled) this.advance(state);
    if (state >= this.reported) return false;
    this.read(visit, this.charge);
    return true;
  }

  /** For a model checker: if the next slot's job is finished, gives each of its reports to `receive`, which must read it. */
  collect(receive: (state: number, read: Reader) => void): void {
    const { control } = this.assignment;
    const words = this.wordsOf(++this.head);
    if (Atomics.load(control, words) !== jobs.FINISHED) return;
    const done = this.open(this.head);
    for (let k = 0; k < done; k++) receive(control[words + jobs.STATES + k], this.read);
    Atomics.store(control, words, jobs.EMPTY_SLOT);
  }

  /** Then offers a job there, if the slot is free. `next` gives states, of about so many that wait, and -1 after the last. */
  offerAny(waiting: number, next: () => number): void {
    const isFree = Atomics.load(this.assignment.control, this.wordsOf(this.head)) === jobs.EMPTY_SLOT;
    if (isFree && waiting >= FEWEST_OFFERED && this.isReachable()) this.post(this.head, this.sizeFor(waiting), next);
  }

  private readonly charge = (index: number, times: number) => this.engine.meter.add(index, times);

  private readonly read: Reader = (visit, count) => {
    const { reports } = this.assignment;
    const { store, fresh, units } = this;
    fresh.length = 0;
    for (;;) {
      const { place } = this;
      const tag = reports[place];
      const start = place + jobs.HEADER_UNITS;
      const end = start + reports[place + 1];
      this.place = end;
      if (tag === jobs.REWRITES) {
        for (let k = start; k < end; k = after(reports, after(reports, k)))
          count(numberAt(reports, k), numberAt(reports, after(reports, k)));
        return;
      }
      const records = (tag & jobs.STATE) === 0 ? store.subterms : store.states;
      let number: number;
      if (tag < jobs.HAS_FRESH)
        number = records.find(reports, start, end, true, reports[place + 2] | (reports[place + 3] << 16));
      else {
        let length = 0;
        for (let k = start; k < end; k = after(reports, k)) {
          const written = numberAt(reports, k);
          length = put(units, length, written < FRESH ? written : fresh.values[written - FRESH]);
        }
        number = records.intern(units, 0, length);
      }
      if (records === store.states) visit(number);
      else fresh.push(number);
    }
  };

  private wordsOf(job: number): number {
    return jobs.wordsOf(job % this.assignment.slots);
  }

  /** Whether helpers can still read the store, which moves when it outgrows its room. */
  private isReachable(): boolean {
    const { states, subterms } = this.assignment;
    if (!this.store.states.isOn(states) || !this.store.subterms.isOn(subterms)) this.dismiss();
    return !this.isOver;
  }

  /** Goes to the first report of a finished job, and gives their count. */
  private open(job: number): number {
    const { control, slots } = this.assignment;
    const words = this.wordsOf(job);
    const done = Atomics.load(control, words + jobs.DONE);
    this.place = (job % slots) * jobs.SLOT_UNITS;
    if (done < control[words + jobs.LENGTH]) this.longest = Math.max(1, done);
    return done;
  }

  /** Takes up the job that starts at a state. The slot of the one before is free from here on. */
  private advance(state: number): void {
    const { control, slots } = this.assignment;
    this.settled = Number.MAX_SAFE_INTEGER;
    if (!this.isReachable()) return;
    const { count } = this.store;
    const size = this.sizeFor(count - state);
    this.unoffered = Math.max(this.unoffered, state);
    while (this.offers - this.head < slots && this.unoffered + size <= count)
      this.post(this.offers, size, () => this.unoffered++);
    const job = this.head++;
    const words = this.wordsOf(job);
    this.settled = state + control[words + jobs.LENGTH];
    if (Atomics.compareExchange(control, words, jobs.OFFERED, jobs.EMPTY_SLOT) === jobs.OFFERED) return;
    // The helper may be dead, or in work without end, which only this thread can report.
    if (Atomics.wait(control, words, jobs.CLAIMED, LONGEST_WAIT_MS) === 'timed-out') this.dismiss();
    else this.reported = state + this.open(job);
  }

  private sizeFor(waiting: number): number {
    return Math.max(1, Math.min(this.longest, Math.floor(waiting / this.assignment.slots)));
  }

  private post(job: number, size: number, next: () => number): void {
    const { control } = this.assignment;
    const words = this.wordsOf(job);
    let length = 0;
    for (let state = next(); state >= 0; state = length < size ? next() : -1)
      control[words + jobs.STATES + length++] = state;
    control[words + jobs.LENGTH] = length;
    control[words + jobs.SUBTERMS] = this.store.subterms.count;
    control[words + jobs.DONE] = 0;
    Atomics.store(control, words, jobs.OFFERED);
    Atomics.store(control, jobs.OFFERS, ++this.offers);
    Atomics.notify(control, jobs.OFFERS);
  }
}
