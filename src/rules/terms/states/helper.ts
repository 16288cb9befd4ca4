/** What a borrowed thread does for a search, as `jobs.ts` describes. The build makes this file an entry of its own. */
import { Engine } from '../js/engine.js';
import { Account } from '../js/meter.js';
import { Library } from '../maude/library.js';
import { Decoder } from './decoder.js';
import { Encoder, type Table } from './encoder.js';
import { Expander } from './expander.js';
import { after, FRESH, hashOfUnits, numberAt, put } from './format.js';
import * as jobs from './jobs.js';
import { Records } from './records.js';

/** A search that is dropped half way says nothing, so its helpers leave once no job has come for this long. */
const PATIENCE_MS = 300;
/** The parts that states have in common turn up early, so only the first are worth looking up here. */
const MOST_MIRRORED = 30_000;

class Helper {
  private readonly engine: Engine;
  private readonly expander: Expander;
  private readonly decoder: Decoder;
  /** A copy of the first subterms, with the same numbers. */
  private readonly mirror = new Records();
  private place = 0;
  private end = 0;
  private fresh = 0;

  constructor(private readonly assignment: jobs.Assignment) {
    this.engine = new Engine(Library.rebuild(assignment.recipe, assignment.name));
    const tableOf = (tag: number): Table => ({ intern: (units, start, end) => this.write(tag, units, start, end) });
    const encoder = new Encoder(tableOf(jobs.SUBTERM));
    this.expander = new Expander(this.engine, encoder, tableOf(jobs.STATE), () => {});
    this.decoder = new Decoder(this.engine, assignment.subterms, encoder.id);
  }

  /** Whatever goes wrong is left for the searcher, which does the states that have no report. */
  run(slot: number): void {
    const { control, states, limits } = this.assignment;
    const { meter, theory } = this.engine;
    const words = jobs.wordsOf(slot);
    const account = new Account(theory, limits);
    this.place = slot * jobs.SLOT_UNITS;
    this.end = this.place + jobs.SLOT_UNITS;
    this.copySubterms(control[words + jobs.SUBTERMS]);
    try {
      meter.charge(account, () => {
        for (let k = 0; k < control[words + jobs.LENGTH]; k++) {
          const state = control[words + jobs.STATES + k];
          this.fresh = 0;
          this.expander.expand(this.decoder.term(states.units, states.starts.values[state], false));
          meter.settle(account);
          this.writeRewrites(account.counts);
          control[words + jobs.DONE]++;
        }
      });
    } catch {
      // `DONE` says how far it came.
    }
    Atomics.store(control, words + jobs.STATUS, jobs.FINISHED);
    Atomics.notify(control, words + jobs.STATUS);
  }

  private copySubterms(count: number): void {
    const { units, starts } = this.assignment.subterms;
    // A record ends where the next one's number starts, so the last must wait.
    for (let k = this.mirror.count; k < Math.min(count - 1, MOST_MIRRORED); k++)
      this.mirror.intern(units, starts.values[k], starts.values[k + 1] - 2);
  }

  /** Gives where the next entry's record starts. */
  private open(room: number): number {
    if (this.place + jobs.HEADER_UNITS + room > this.end) throw new RangeError('the slot is full');
    return this.place + jobs.HEADER_UNITS;
  }

  private close(tag: number, end: number, hash: number): void {
    const { place } = this;
    const { reports } = this.assignment;
    reports[place] = tag;
    reports[place + 1] = end - place - jobs.HEADER_UNITS;
    reports[place + 2] = hash;
    reports[place + 3] = hash >>> 16;
    this.place = end;
  }

  private writeRewrites(counts: Float64Array): void {
    const { reports } = this.assignment;
    let end = this.open(0);
    for (let k = 0; k < counts.length; k++) {
      if (counts[k] === 0) continue;
      if (counts[k] >= FRESH || end + 4 > this.end) throw new RangeError('the slot is full');
      end = put(reports, put(reports, end, k), counts[k]);
      counts[k] = 0;
    }
    this.close(jobs.REWRITES, end, 0);
  }

  /** Reports a record, unless it is that of a known subterm. Gives a subterm's number. */
  private write(tag: number, units: Uint16Array, start: number, end: number): number {
    let hasFresh = false;
    for (let k = start; k < end; k = after(units, k)) hasFresh ||= numberAt(units, k) >= FRESH;
    const hash = hasFresh ? 0 : hashOfUnits(units, start, end);
    const known = hasFresh || tag === jobs.STATE ? -1 : this.mirror.find(units, start, end, false, hash);
    if (known >= 0) return known;
    const { reports } = this.assignment;
    let place = this.open(end - start);
    for (let k = start; k < end; k++) reports[place++] = units[k];
    this.close(hasFresh ? tag + jobs.HAS_FRESH : tag, place, hash);
    return tag === jobs.STATE ? 0 : FRESH + this.fresh++;
  }
}

export function help(assignment: jobs.Assignment): void {
  const { control, slots } = assignment;
  const helper = new Helper(assignment);
  while (Atomics.load(control, jobs.IS_OVER) === 0) {
    const offers = Atomics.load(control, jobs.OFFERS);
    let job = offers + slots - 1;
    const claims = () =>
      Atomics.compareExchange(control, jobs.wordsOf(job % slots), jobs.OFFERED, jobs.CLAIMED) === jobs.OFFERED;
    while (job >= offers && !claims()) job--;
    if (job >= offers) helper.run(job % slots);
    else if (Atomics.wait(control, jobs.OFFERS, offers, PATIENCE_MS) === 'timed-out')
      Atomics.store(control, jobs.IS_OVER, 1);
  }
}
