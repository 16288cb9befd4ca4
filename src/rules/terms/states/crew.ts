/** The searcher's side of `jobs.ts`. */
import { type Lease, lendThread } from '../../../runtime/lease.js';
import type { Limits } from '../core/limits.js';
import type { Engine } from '../js/engine.js';
import { helperAddress } from './address.js';
import { Ints } from './arrays.js';
import { after, hashOfUnits, numberAt, put } from './format.js';
import * as jobs from './jobs.js';
import type { StateStore } from './store.js';

const SLOTS_A_HELPER = 12;
/** The searcher stores every successor itself, so more helpers than this would only wait for it. */
const MOST_HELPERS = 3;
const LONGEST_JOB = 128;
const LONGEST_WAIT_MS = 1000;
const SOURCE = 'async ({ data, load }) => (await load(data.address)).help(data)';

/** A lease ends only when the event loop turns, and searches may follow one another without that. */
const MOST_LEASES = 4 * MOST_HELPERS;
let leases = 0;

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
  private longest = LONGEST_JOB;
  private readonly fresh = new Ints();
  private readonly units = new Uint16Array(jobs.SLOT_UNITS);

  /** Undefined if no thread can be had. */
  static hire(engine: Engine, store: StateStore, limits: Limits, threads: number): Crew | undefined {
    const address = helperAddress();
    const helpers = Math.min(threads - 1, MOST_HELPERS, MOST_LEASES - leases);
    if (address === undefined || helpers < 1 || !engine.theory.recipe) return undefined;
    let crew: Crew | undefined;
    try {
      crew = new Crew(engine, store, limits, SLOTS_A_HELPER * helpers);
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
    { maxSteps, maxMemory }: Limits,
    slots: number,
  ) {
    const { recipe = [], name } = engine.theory;
    this.assignment = {
      ...{ recipe, name, slots, limits: { maxSteps, maxMemory } },
      control: new Int32Array(new SharedArrayBuffer(4 * (jobs.FIRST_SLOT + slots * jobs.SLOT_WORDS))),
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

  /** Stores and visits a state's successors, if a helper has found them. It must be asked of each state in turn. */
  replay(state: number, visit: (successor: number) => void): boolean {
    if (state >= this.settled) this.advance(state);
    if (state >= this.reported) return false;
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
          this.engine.meter.add(numberAt(reports, k), numberAt(reports, after(reports, k)));
        return true;
      }
      const records = (tag & jobs.STATE) === 0 ? store.subterms : store.states;
      let number: number;
      if (tag < jobs.HAS_FRESH)
        number = records.find(reports, start, end, reports[place + 2] | (reports[place + 3] << 16), true);
      else {
        let length = 0;
        for (let k = start; k < end; k = after(reports, k)) {
          const written = numberAt(reports, k);
          length = put(units, length, written < jobs.FRESH ? written : fresh.values[written - jobs.FRESH]);
        }
        number = records.find(units, 0, length, hashOfUnits(units, 0, length), true);
      }
      if (records === store.states) visit(number);
      else fresh.push(number);
    }
  }

  private wordsOf(job: number): number {
    return jobs.FIRST_SLOT + (job % this.assignment.slots) * jobs.SLOT_WORDS;
  }

  /** Takes up the job that starts at a state. The slot of the one before is free from here on. */
  private advance(state: number): void {
    const { control, states, subterms, slots } = this.assignment;
    if (!this.store.states.isOn(states) || !this.store.subterms.isOn(subterms)) this.dismiss();
    this.settled = Number.MAX_SAFE_INTEGER;
    if (this.isOver) return;
    this.offer(state);
    const words = this.wordsOf(this.head);
    this.place = (this.head++ % slots) * jobs.SLOT_UNITS;
    this.settled = control[words + jobs.TO];
    if (Atomics.compareExchange(control, words, jobs.OFFERED, jobs.EMPTY_SLOT) === jobs.OFFERED) return;
    if (Atomics.wait(control, words, jobs.CLAIMED, LONGEST_WAIT_MS) === 'timed-out') {
      // The helper may be dead, or in work without end, which only this thread can report.
      this.dismiss();
      return;
    }
    this.reported = state + Atomics.load(control, words + jobs.DONE);
    if (this.reported < this.settled) this.longest = Math.max(1, this.reported - state);
  }

  /** There is a job for the state afterwards. */
  private offer(state: number): void {
    const { control, slots } = this.assignment;
    const { count, subterms } = this.store;
    const size = Math.max(1, Math.min(this.longest, Math.floor((count - state) / slots)));
    this.unoffered = Math.max(this.unoffered, state);
    for (; this.offers - this.head < slots && this.unoffered + size <= count; this.offers++) {
      const words = this.wordsOf(this.offers);
      control[words + jobs.FROM] = this.unoffered;
      this.unoffered += size;
      control[words + jobs.TO] = this.unoffered;
      control[words + jobs.SUBTERMS] = subterms.count;
      control[words + jobs.DONE] = 0;
      Atomics.store(control, words, jobs.OFFERED);
    }
    Atomics.store(control, jobs.OFFERS, this.offers);
    Atomics.notify(control, jobs.OFFERS);
  }
}
