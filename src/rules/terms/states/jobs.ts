/**
 * How helpers share a search. Only the searching thread adds to the store, and in the order that it would alone, so
 * nothing that it finds depends on them. Helpers read the store, and find the successors of states ahead of it.
 *
 * A job is a list of states, in one of a ring of slots. The searcher offers jobs at the far end, and takes back the
 * nearest if it is still on offer. A helper claims the farthest, so it is seldom waited for. A model checker never
 * waits: it takes in whichever jobs are finished. Records are only ever appended, and those of a job are written before
 * the job is offered, so they need no lock.
 */
import type { Limits } from '../core/limits.js';
import type { Recipe } from '../core/theory.js';
import type { Shelf } from './records.js';

/** The words of `control`. `OFFERS` counts the jobs so far, and is what helpers sleep on. */
export const [OFFERS, IS_OVER] = [0, 1];
const FIRST_SLOT = 2;
/** The words of a slot. `SUBTERMS` is their count at the time, and `DONE` that of the states that have a report. */
export const [STATUS, LENGTH, SUBTERMS, DONE, STATES] = [0, 1, 2, 3, 4];
export const LONGEST_JOB = 128;
const SLOT_WORDS = STATES + LONGEST_JOB;

/** Where a slot's words start. */
export const wordsOf = (slot: number): number => FIRST_SLOT + slot * SLOT_WORDS;

export const [EMPTY_SLOT, OFFERED, CLAIMED, FINISHED] = [0, 1, 2, 3];

/**
 * A state's report is a list of entries. Each is a tag, a length, two units of a hash, and a record. Its successors are
 * `STATE`s, each after those of its `SUBTERM`s that the helper has no number for. The last entry is `REWRITES`, with
 * pairs of a statement's index and a count.
 */
export const [SUBTERM, STATE, REWRITES] = [0, 1, 2];
export const HEADER_UNITS = 4;
/** Added to a tag if the record has numbers from the format's `FRESH` up, which stand for the report's own subterms, in order. */
export const HAS_FRESH = 4;
export const SLOT_UNITS = 2 ** 16;

export interface Assignment {
  readonly recipe: Recipe;
  readonly name: string;
  readonly limits: Limits;
  readonly slots: number;
  readonly control: Int32Array;
  readonly reports: Uint16Array;
  readonly states: Shelf;
  readonly subterms: Shelf;
}
