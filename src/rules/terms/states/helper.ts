/** What a borrowed thread does for a search, as `jobs.ts` describes. The build makes this file an entry of its own. */
import type { Node } from '../core/node.js';
import { EMPTY, toArray } from '../core/sequence.js';
import { Engine } from '../js/engine.js';
import { Account } from '../js/meter.js';
import { Library } from '../maude/library.js';
import { Decoder } from './decoder.js';
import { hashOfUnits, put, putHead, roomFor, textOf } from './format.js';
import * as jobs from './jobs.js';
import { Records } from './records.js';
import { newStoreId } from './store.js';

/** A search that is dropped half way says nothing, so its helpers leave once no job has come for this long. */
const PATIENCE_MS = 300;
/** The parts that states have in common turn up early, so only the first are worth looking up here. */
const MOST_MIRRORED = 30_000;
const DEEPEST = 500;

class Helper {
  private readonly engine: Engine;
  private readonly id = newStoreId();
  private readonly decoder: Decoder;
  /** A copy of the first subterms, with the same numbers. */
  private readonly mirror = new Records();
  private readonly numbers: number[] = [];
  private place = 0;
  private end = 0;
  private fresh = 0;

  private readonly visit = (term: Node) => this.write(term, jobs.STATE, 0) < 0;

  constructor(private readonly assignment: jobs.Assignment) {
    this.engine = new Engine(Library.rebuild(assignment.recipe, assignment.name));
    this.decoder = new Decoder(this.engine, assignment.subterms, this.id);
  }

  /** Whatever goes wrong is left for the searcher, which does the states that have no report. */
  run(slot: number): void {
    const { control, states, limits } = this.assignment;
    const { meter, redexes, theory } = this.engine;
    const words = jobs.wordsOf(slot);
    const account = new Account(theory, limits);
    this.place = slot * jobs.SLOT_UNITS;
    this.end = this.place + jobs.SLOT_UNITS;
    this.numbers.length = 0;
    this.copySubterms(control[words + jobs.SUBTERMS]);
    try {
      meter.charge(account, () => {
        for (let k = 0; k < control[words + jobs.LENGTH]; k++) {
          const state = control[words + jobs.STATES + k];
          this.fresh = 0;
          redexes.successors(this.decoder.term(states.units, states.starts.values[state]), this.visit);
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
    for (let k = this.mirror.count; k < Math.min(count - 1, MOST_MIRRORED); k++) {
      const [start, end] = [starts.values[k], starts.values[k + 1] - 2];
      this.mirror.find(units, start, end, hashOfUnits(units, start, end), true);
    }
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
      if (counts[k] >= jobs.FRESH || end + 4 > this.end) throw new RangeError('the slot is full');
      end = put(reports, put(reports, end, k), counts[k]);
      counts[k] = 0;
    }
    this.close(jobs.REWRITES, end, 0);
  }

  /** Gives a subterm's number. A fresh one is not noted in the term, since an equal term may have a real one. */
  private write(term: Node, tag: number, depth: number): number {
    if (depth > DEEPEST) throw new RangeError('the term is too deep');
    const { numbers, id } = this;
    const { reports } = this.assignment;
    const items = term.datum === undefined ? toArray(term.items) : EMPTY;
    let hasFresh = false;
    for (let k = items.length - 1; k >= 0; k--) {
      if (items[k].store === id) continue;
      const number = this.write(items[k], jobs.SUBTERM, depth + 1);
      if (number < jobs.FRESH) continue;
      numbers.push(number);
      hasFresh = true;
    }
    const text = textOf(term);
    const start = this.open(roomFor(items, text));
    let end = putHead(reports, start, term, text);
    for (let k = 0; k < items.length; k++)
      end = put(reports, end, items[k].store !== id ? (numbers.pop() as number) : items[k].number);
    const hash = hasFresh ? 0 : hashOfUnits(reports, start, end);
    const known = hasFresh || tag === jobs.STATE ? -1 : this.mirror.find(reports, start, end, hash, false);
    if (known < 0) {
      this.close(hasFresh ? tag + jobs.HAS_FRESH : tag, end, hash);
      return tag === jobs.STATE ? 0 : jobs.FRESH + this.fresh++;
    }
    term.store = id;
    term.number = known;
    return known;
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
